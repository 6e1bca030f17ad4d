"""``front.explore()``, in a real JupyterLab and on a static page."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import hand_made
import nbformat
import pytest
import traitlets
from playwright.sync_api import expect, sync_playwright

import eadarp

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
CELLS = [
    "import hand_made\nexplorer = hand_made.front().explore()\nexplorer",
    "print('shown:', explorer.front.plans.index(explorer.plan))\nexplorer.chosen = 0",
]
PATIENCE = 120


@pytest.fixture
def lab(tmp_path):
    """The address of a notebook in a JupyterLab of its own, on loopback."""
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS)))
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, tmp_path / "explore.ipynb")
    token = secrets.token_hex()
    env = os.environ | {"JUPYTER_TOKEN": token, "PYTHONPATH": str(Path(__file__).parents[1])}
    for folder in ("CONFIG", "DATA", "RUNTIME"):
        env[f"JUPYTER_{folder}_DIR"] = str(tmp_path / folder)
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"),
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    server = subprocess.Popen([sys.executable, "-m", "jupyterlab", *options], cwd=tmp_path, env=env)
    try:
        # The page is written after the server's description.
        while not any(tmp_path.glob("RUNTIME/jpserver-*-open.html")):
            assert server.poll() is None
            time.sleep(0.1)
        port = json.loads(next(tmp_path.glob("RUNTIME/jpserver-*.json")).read_text())["port"]
        yield f"http://127.0.0.1:{port}/lab/tree/explore.ipynb?token={token}"
    finally:
        server.terminate()
        server.wait()


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
def test_offline_in_jupyterlab_a_click_shows_its_plan_and_tells_the_kernel(lab):
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
        page = browser.new_page(viewport={"width": 1500, "height": 1500})
        page.set_default_timeout(1000 * PATIENCE)
        page.goto(lab)
        expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle")
        page.locator(".jp-Cell .cm-content").first.click()
        page.keyboard.press("Shift+Enter")

        report = page.frame_locator(".jp-OutputArea iframe")
        third_stop = report.locator("#timetable td:nth-child(2)").nth(2)
        bars = report.locator("#timeline .point")
        expect(third_stop).to_have_text("b pickup")
        expect(bars.first).to_be_attached()
        before = bars.count()
        report.locator("#front .point").nth(1).click(force=True, delay=100)
        expect(third_stop).to_have_text("a dropoff")
        expect(bars).not_to_have_count(before)
        expect(report.locator("#routes .trace").first).to_be_attached()

        page.locator(".jp-Cell .cm-content").nth(1).click()
        page.keyboard.press("Shift+Enter")
        expect(page.locator(".jp-OutputArea").nth(1)).to_contain_text("shown: 1")
        expect(third_stop).to_have_text("b pickup")


def test_a_saved_notebook_holds_a_picture_and_not_the_page():
    explorer = hand_made.front().explore()
    data, _ = explorer._repr_mimebundle_()
    assert data["image/png"].startswith("iVBOR")
    assert len(json.dumps([data, explorer.get_state()])) < 300_000


def test_a_front_without_plans_has_none_to_choose():
    explorer = replace(hand_made.front(), status="infeasible", plans=()).explore()
    assert explorer.plan is None
    with pytest.raises(traitlets.TraitError, match="no plan 1"):
        explorer.chosen = 1


def test_a_front_without_its_instance_is_refused():
    with pytest.raises(eadarp.InputError, match="needs the instance"):
        replace(hand_made.front(), instance=None).explore()
