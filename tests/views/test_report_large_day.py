"""The report of a large day with long names, on paper and on a phone."""

import re
import shutil
import subprocess
from dataclasses import replace
from itertools import groupby

import pytest
from playwright.sync_api import expect

import eadarp
from eadarp.formats.town import town_tables

PLACE = "Saint Bartholomew's Rehabilitation and Dialysis Centre, " * 2 + "Entrance" * 6
OVERFLOWING = """[...document.querySelectorAll("html, .scroll, #results, .chart, td, select")]
  .filter((part) => part.getBoundingClientRect().right > 390
    || (part.tagName !== "SELECT" && part.scrollWidth > part.clientWidth + 1))
  .map((part) => part.outerHTML.slice(0, 80))"""
needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="no pdftotext")


@pytest.fixture(scope="module")
def front():
    """Over 40 working vehicles, of which the first has more stops than a page holds."""
    tables = town_tables(200)
    tables["vehicles"] = [tables["vehicles"][0] | {"id": f"van{at}"} for at in range(50)]
    for at, request in enumerate(tables["requests"]):
        request["id"] += "-Featherstonehaugh-Cholmondeley" * (at % 3 == 0)
        request["vehicle"] = f"van{at}" if at < 42 else None if at % 12 else "van0"
    day = eadarp.from_tables(**tables, name="Monday")
    day = replace(day, places={node: f"{at} {PLACE}" for at, node in enumerate(day.ids)})
    found = eadarp.solve(day, "lns", 1.5, allow_unserved=True)
    return replace(found, plans=found.plans[:2])


@pytest.fixture(scope="module")
def address(front, tmp_path_factory):
    front.save_report(path := tmp_path_factory.mktemp("report") / "report.html")
    return path.as_uri()


def printed(page, pages=""):
    """The text of each page, on Letter, which is shorter than A4 upright and narrower across."""
    pdf = page.pdf(format="Letter", page_ranges=pages, prefer_css_page_size=True)
    read = subprocess.run(
        ["pdftotext", "-raw", "-", "-"], input=pdf, capture_output=True, check=True
    )
    return read.stdout.decode().split("\f")[:-1]


def working(front):
    return [f"van{route.vehicle}" for route in front.plans[0].routes if len(route.stops) > 2]


@needs_poppler
def test_every_page_of_a_run_sheet_has_its_vehicle_plan_and_number(visit, front):
    pages = printed(visit("#plan=0&view=sheets"))
    heads = [re.match(r"Run sheet of (\w+), page (\d+) of (\d+)\nMonday, Plan 0", p) for p in pages]
    assert all(heads)
    sheets = [(name, list(own)) for name, own in groupby(heads, lambda head: head[1])]
    assert [name for name, _ in sheets] == working(front) and len(sheets[0][1]) > 1
    for name, own in sheets:
        numbers = [(int(head[2]), int(head[3])) for head in own]
        assert numbers == [(at + 1, len(own)) for at in range(len(own))]
        stops = re.findall(r"^(\d\d:\d\d) ([a-z]+)", "".join(head.string for head in own), re.M)
        sheet = front.plans[0].run_sheet(name)
        assert stops == list(zip(sheet.time, sheet.kind, strict=True))


@needs_poppler
def test_on_paper_the_charts_say_which_vehicles_they_leave_out(visit, front):
    page, names = visit(), working(front)
    page.select_option("#group", index=1)
    expect(page.locator("#timeline .ytick")).to_have_text(names[40:])
    text = " ".join(" ".join(printed(page, "1-12")).split())
    assert text.count(f"Only {len(names) - 40} of the {len(names)} working vehicles") == 3
    assert "Earliest Latest Party" in text and "Plan 0, page 1 of" in text


def test_on_a_phone_nothing_overflows(visit):
    page = visit(width=390, has_touch=True, is_mobile=True)
    page.fill("#search", "featherstone")
    for view, shown in (("plan", "#timetable"), ("0", "#sheets")):
        page.select_option("#view", view)
        expect(page.locator(f"{shown} td.place").first).to_be_visible()
        assert page.evaluate(OVERFLOWING) == []
