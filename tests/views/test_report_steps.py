"""A dispatcher's steps in the report, in a real browser that can reach only local files."""

import re
from dataclasses import replace
from itertools import combinations
from operator import itemgetter
from pathlib import Path

import hand_made
import pandas as pd
import pytest
from matplotlib.transforms import Bbox
from playwright.sync_api import expect

import eadarp
from eadarp.formats.town import town_tables
from eadarp.problem.calendar import Calendar


@pytest.fixture(scope="module")
def front():
    """Many idle vehicles, a last one with a request, and a party that none has room for."""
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
    expect(page.locator("#shortlist tr").last).to_contain_text("Compared timetablebreaks no rule")
    expect(page.locator("#front .legendtext").filter(has_text="Compared")).to_have_text(
        "Compared timetable"
    )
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
          const plan = await latest;
          return plan.rows.filter((row) => row.kind === "pickup" && row.wheelchairs)
            .map((row) => [row.aboard, data.vehicles.findIndex(({ id }) => id === row.vehicle)])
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


def test_the_charts_are_legible_and_follow_a_row_chosen_with_the_space_key(visit, front):
    page, day = visit(), front.instance
    working = [day.vehicle_name(r.vehicle) for r in front.plans[0].routes if len(r.stops) > 2]
    assert "van28" in working and len(working) < day.n_vehicles
    assert page.locator("#timeline .ytick").all_text_contents() == working
    assert page.locator("#routes .legendtext").all_text_contents()[: len(working)] == working
    expect(page.locator(".drawn").first).to_contain_text(f"{29 - len(working)} idle")
    for objective, name in enumerate(("xaxis", "yaxis")):
        low, high = page.evaluate(f"element('front').layout.{name}.range")
        values = [point[objective] for point in front.points]
        assert low < min(values) < max(values) < high < low + 1.5 * (max(values) - min(values))
    names = page.locator("#routes .textpoint text:visible")
    shown = names.evaluate_all("all => all.map((name) => name.getBoundingClientRect().toJSON())")
    extents = [Bbox.from_bounds(*itemgetter("x", "y", "width", "height")(each)) for each in shown]
    assert len(extents) > 15 and not any(a.overlaps(b) for a, b in combinations(extents, 2))

    page.locator("#shortlist tbody tr").nth(2).press("Space")
    expect(page.locator("#download")).to_have_attribute("download", "timetable-2.csv")
    assert page.evaluate("scrollY") == 0
    on_top = page.evaluate("element('front').data.at(-1)")
    assert (*on_top["x"], *on_top["y"]) == front.points[2]


def test_a_run_sheet_is_saved_alone_and_the_charts_follow_a_resize_behind_it(visit, front):
    page = visit()
    page.select_option("#view", "28")
    with page.expect_download() as download:
        page.get_by_text("Save this run sheet as CSV").click()
    rows, sheet = pd.read_csv(download.value.path()), front.plans[0].run_sheet("van28")
    assert list(rows) == list(sheet) and set(rows.vehicle) == {"van28"}
    assert rows.request.dropna().tolist() == sheet.request.dropna().tolist()
    page.set_viewport_size({"width": 900, "height": 800})
    page.select_option("#view", "plan")
    expect(page.locator("#download")).to_have_attribute("download", "timetable-0.csv")
    widths = "charts => charts.map((chart) => chart.layout.width - chart.clientWidth)"
    assert page.locator(".chart").evaluate_all(widths) == [0] * 4


def test_a_timetable_that_lacks_a_request_is_marked_and_is_no_numbered_plan(visit, tmp_path):
    front = hand_made.front(hand_made.instance(first="Zoë", depot="Søndre garage"))
    (tmp_path / "ours.csv").write_text("vehicle,request,kind\nV1,b,pickup\nV1,b,dropoff\n")
    theirs = eadarp.read_timetable(tmp_path / "ours.csv", front.instance)
    front.save_report(report := tmp_path / "report.html", compare=theirs)
    page = visit(address=report.as_uri())
    for wanted, found in (("ZOE", "Zoë"), ("sondre", "Søndre garage")):
        page.fill("#search", wanted)
        expect(page.locator("#found tbody tr")).to_contain_text([found] * 2)
    (row := page.locator("#shortlist .marked")).click()
    expect(row.locator(".unserved")).to_have_text("Zoë")
    for marked in (row, page.locator("#front .legend"), page.locator("#compared")):
        expect(marked).to_contain_text(re.compile("breaks 2 rules ?and leaves out 1 request"))
    expect(page.locator("#download")).to_have_attribute("download", "timetable-compared.csv")
    assert "Plan 2" not in page.inner_text("body") and page.url.endswith("#plan=compared")


def test_after_the_clocks_change_the_charts_show_the_times_of_the_timetable(visit, tmp_path):
    calendar = Calendar(offset=60, shown_offsets=((0, 60), (25, 120)))
    front = hand_made.front(replace(hand_made.instance(), clock=True, calendar=calendar))
    front.save_report(report := tmp_path / "report.html")
    page, ax = visit(address=report.as_uri()), eadarp.plots.plot_timeline(front.plans[0])
    times = page.locator("#timetable td.time").all_inner_texts()[1:3]
    assert times == ["00:10:00 UTC+01:00", "01:25:00 UTC+02:00"]
    assert {"00:20UTC+01:00", "01:30UTC+02:00"} < {
        *page.locator("#timeline .xtick").all_text_contents()
    }
    assert ax.xaxis.get_major_formatter()(30) == "01:30\nUTC+02:00"


def test_on_a_phone_a_swipe_on_a_chart_scrolls(visit):
    page = visit(width=390, has_touch=True, is_mobile=True)
    expect(page.locator("#battery .trace").first).to_be_attached()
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


def test_a_run_sheet_shows_a_contact_as_text_and_the_search_finds_it(visit, tmp_path):
    folder, name = Path(__file__).parents[1] / "faults/amend-lengthens-rides", "<b>Rider & co</b>"
    bookings = [eadarp.Booking(name=name, phone="555 0100"), *[eadarp.Booking()] * 4]
    day = replace(eadarp.read(folder / "day"), bookings=bookings)
    eadarp.load_front(folder / "front.json", day).save_report(tmp_path / "report.html")
    page = visit("#plan=3&view=0", address=(tmp_path / "report.html").as_uri())
    expect(page.locator("#sheets td.name").nth(1)).to_have_text(name)
    expect(page.locator("#sheets td.time").nth(1)).to_have_text("08:06")
    page.fill("#search", "rider & co")
    expect(page.locator("#found td.phone")).to_have_text(["555 0100"] * 2)
