"""A real browser that can reach only local files."""

import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = ["--no-sandbox", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND"]


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("Chromium is not installed")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@pytest.fixture
def visit(browser, address):
    """Open the report at the module's ``address``, or at another. A script's error fails."""
    errors, contexts = [], []

    def opened(fragment="", width=1400, address=address, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": 800}, **options))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(address + fragment)
        expect(page.locator("#download")).to_have_attribute("href", re.compile("blob"))
        return page

    yield opened
    for context in contexts:
        context.close()
    assert errors == []
