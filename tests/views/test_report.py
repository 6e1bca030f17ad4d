"""The report, as a browser shows it."""

import html
from dataclasses import replace

import hand_made
import pytest
from playwright.sync_api import expect

import eadarp

NAME = "</script><b>x</b> &amp; %{y}"


@pytest.fixture
def address(tmp_path):
    path = tmp_path / "report.html"
    hand_made.front(replace(hand_made.instance(vehicle=NAME), name=NAME)).save_report(path)
    return path.as_uri()


def drawn(page, plan):
    """Once the plan is shown: its first stops, the size of its route, and the timeline's bars."""
    expect(page.locator("#download[href]")).to_have_attribute("download", f"timetable-{plan}.csv")
    expect(page.locator("#choice")).to_have_value(str(plan))
    return (
        page.locator("#timetable td:nth-child(2)").all_text_contents()[:3],
        page.evaluate("element('routes').data[1].x.length"),
        page.locator("#timeline .point").count(),
    )


def test_offline_a_click_on_a_point_shows_its_plan_with_names_as_text(visit):
    page = visit()
    stops, route, bars = drawn(page, 0)
    assert stops == ["D", "a pickup", "b pickup"]
    point = page.locator("#front .point").nth(1)
    point.hover(force=True)  # Plotly takes the mouse in a layer over the points
    expect(page.locator("#front .hovertext")).to_be_attached()
    point.click(force=True)
    stops, longer_route, more_bars = drawn(page, 1)
    assert stops == ["D", "a pickup", "a dropoff"]
    assert longer_route > route and more_bars > bars
    for names in ("#timetable td:nth-child(1)", "#routes .legendtext"):
        assert page.locator(names).first.text_content() == NAME
    assert page.locator("b").count() == 0
    assert page.evaluate("performance.getEntriesByType('resource').length") == 0


def test_an_infeasible_days_page_says_why_with_names_as_text(tmp_path):
    day = replace(hand_made.instance(first=NAME), seats=1)
    eadarp.solve(day).save_report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "no plan exists" in page and f"{html.escape(NAME)} (seats): 2 passengers" in page
