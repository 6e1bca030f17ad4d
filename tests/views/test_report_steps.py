"""A dispatcher's steps in the report, in a real browser that can reach only local files."""

import re
import shutil
from dataclasses import replace

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import eadarp
from eadarp.formats.town import town_tables

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = ["--no-sandbox", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND"]
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def front():
    """Over 25 vehicles, of which the last has a request, and a party that none has room for."""
    tables = town_tables(30, fleet="full")
    tables["vehicles"] = [tables["vehicles"][at % 7] | {"id": f"van{at}"} for at in range(29)]
    tables["requests"][0]["vehicle"], tables["requests"][9]["passengers"] = "van28", 20
    found = eadarp.solve(eadarp.from_tables(**tables), "lns", 2, allow_unserved=True)
    return replace(found, plans=found.plans[:4])


@pytest.fixture(scope="module")
def address(front, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    front.save_report(path, compare=front.plans[1])
    path.with_name("other.html").write_text("<p>Elsewhere</p>")
    return path.as_uri()


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@pytest.fixture
def visit(browser, address):
    errors, contexts = [], []

    def opened(fragment="", width=1400, **options):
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


def saved(page):
    with page.expect_download() as download:
        page.click("#download[href]")
    return pd.read_csv(download.value.path()).node.dropna().tolist()


def test_the_plan_survives_going_back_a_reload_and_a_sent_address(visit, address, front):
    page = visit()
    first = saved(page)
    page.select_option("#choice", "3")
    expect(page.locator("#download")).to_have_attribute("download", "timetable-3.csv")
    third = saved(page)
    page.goto(address.replace("report.html", "other.html"))
    for step in (page.go_back, page.reload):
        step()
        expect(page.locator("#choice")).to_have_value("3")
        assert saved(page) == third != first
    assert saved(visit("#" + page.url.split("#")[1])) == third
    expect(visit("#plan=99&view=<b>").locator("#choice")).to_have_value("0")


def test_the_top_of_the_page_lists_the_unserved_explains_its_terms_and_finds_a_request(
    visit, front
):
    page, stops = visit(), front.plans[0].run_sheet("van28")
    expect(page.locator("#unserved")).to_contain_text("r10")
    expect(page.locator("#unserved")).to_be_in_viewport()
    assert {"Excess", "knee", "Gamma"} <= set(page.locator(".terms em").all_inner_texts())
    expect(page.locator("#shortlist tr").last).to_contain_text("compared timetable")
    expect(page.locator("#front .legendtext").last).to_have_text("Compared timetable")
    assert len(set(page.locator("#timetable td:nth-child(4)").all_inner_texts()) - {""}) == 30
    page.fill("#search", "r1")
    time = stops.query("request == 'r1'").time.iloc[0]
    expect(page.locator("#found tbody tr").first).to_contain_text(f"r1pickupvan28{time}")
    expect(page.locator("#found tbody tr")).to_have_count(2)


def test_the_table_and_the_timeline_count_a_wheelchairs_rider_alike(visit):
    page = visit()
    expect(page.locator("#timeline .point").first).to_be_attached()
    counts = page.evaluate(
        """async () => {
          const plan = await latest, at = (name) => plan.header.indexOf(name);
          return plan.rows.filter((row) => row[at("kind")] === "pickup" && row[at("wheelchairs")])
            .map((row) => [row[at("aboard")], data.vehicles.findIndex(({ id }) => id === row[0])])
            .filter(([, vehicle]) => shown(vehicle))
            .map(([aboard, vehicle]) =>
              plan.spans.some((s) => s[0] === vehicle && s[4] === aboard && aboard));
        }"""
    )
    assert counts and all(counts)


@pytest.mark.parametrize("width", [1400, 900])
def test_the_header_stays_while_the_timetable_scrolls(visit, width):
    page = visit(width=width)
    expect(page.locator("#battery .trace").first).to_be_attached()
    page.locator("#timetable tr").last.scroll_into_view_if_needed()
    box = page.locator("#timetable th").first.bounding_box()
    on_top = "([x, y]) => document.elementFromPoint(x, y)?.tagName"
    assert page.evaluate(on_top, [box["x"] + 5, box["y"] + 5]) == "TH"


def test_print_has_every_column_and_one_vehicle_to_a_page(visit, front):
    page = visit(width=1040)  # a landscape page
    page.emulate_media(media="print")
    expect(page.locator("nav")).to_be_hidden()
    box = page.locator("#timetable").bounding_box()
    assert (
        box["x"] + box["width"] <= 1040
        and box["height"] <= page.locator(".long").bounding_box()["height"] + 1
    )
    page = visit("#plan=0&view=sheets")
    working = sum(len(route.stops) > 2 for route in front.plans[0].routes)
    expect(page.locator("#sheets section")).to_have_count(working)
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True))) == working


def test_on_a_phone_the_page_fits_and_a_swipe_on_a_chart_scrolls(visit):
    page = visit(width=390, has_touch=True, is_mobile=True)
    expect(page.locator("#battery .trace").first).to_be_attached()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.evaluate("element('routes').scrollIntoView()")
    state = "[scrollY, element('routes').layout.xaxis.range]"
    (top, shown), touch = page.evaluate(state), page.context.new_cdp_session(page)
    for kind, y in (("touchStart", 300), *(("touchMove", y) for y in range(280, 80, -20))):
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": 200, "y": y}]})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    page.wait_for_timeout(300)
    assert page.evaluate(state)[0] > top + 50 and page.evaluate(state)[1] == shown


def test_a_day_without_a_plan_names_vehicles_and_times_on_the_page_and_in_explore(
    browser, tmp_path
):
    tables = town_tables(2, fleet="mixed")
    at_once = {"pickup_earliest": "09:00", "pickup_latest": "09:01", "private": "yes"}
    tables |= {
        "requests": [r | at_once for r in tables["requests"]],
        "vehicles": tables["vehicles"][:1],
    }
    front = eadarp.solve(eadarp.from_tables(**tables))
    front.save_report(tmp_path / "report.html")
    (page := browser.new_page()).goto((tmp_path / "report.html").as_uri())
    for text in (page.inner_text(".diagnosis"), repr(front.explore())):
        assert "r2 must be picked up between 09:00 and 09:01" in text
        assert "van1 has 6 seat(s): it may work from 04:00 to 14:30" in text
