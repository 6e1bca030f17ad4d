"""What the terminal, Jupyter and the report say about a result."""

import html
import re
from dataclasses import replace

import hand_made
import pytest

import eadarp
from eadarp.formats.example import write_example
from eadarp.formats.provenance import describe
from eadarp.problem.front import Gap
from eadarp.views.quality import quality
from eadarp.views.report.compared import check_timetable


def said(front, folder):
    """The words of the terminal, of Jupyter and of the page."""
    front.save_report(folder / "report.html")
    page = (folder / "report.html").read_text("utf-8").split("<body>")[1].split("<script")[0]
    tagged = (html.unescape(re.sub("<[^>]*>", " ", each)) for each in (front._repr_html_(), page))
    return [" ".join(text.split()) for text in (str(front), *tagged)]


@pytest.mark.parametrize(
    ("needed", "words"),
    [
        ({"fewest_vehicles_bound": 8}, "9 vehicles; at least 8 are needed."),
        ({"fewest_vehicles_bound": 9, "fewest_vehicles_proven": True}, "proven to be the fewest."),
        ({"fewest_vehicles_bound": 1}, "the fewest found, but not proven."),
        ({}, "the fewest found, but not proven."),
    ],
)
def test_the_vehicles_come_with_their_bound(needed, words, tmp_path):
    front = replace(hand_made.front(), statistics={"fewest_vehicles": 9} | needed)
    assert all(words in text for text in said(front, tmp_path))


def test_every_option_is_stated_and_a_wide_gap_ends_the_text(tmp_path):
    asked = {"max_vehicles": 1, "allow_unserved": True, "fewest_vehicles": True, "buffer": 5.0}
    gap = Gap(((160.0, 6.0),), ((20.0, 6.0), (40.0, 0.0)), 0.5, 0.9)
    front = replace(hand_made.front(), method="lns", provenance=asked, gap=gap)
    texts = said(front, tmp_path)
    for text in texts:
        assert (
            "Options: at most 1 vehicle; as few vehicles as can be found; requests may be left "
            "unserved; a buffer of 5 min"
        ) in text
        assert text.endswith(quality(front)) and "0 least travel" in text
        assert not re.search(r"\b(box|hypervolume|lns)\b", text)
    assert re.search("no plan that uses at most 1 vehicle .* more than 75% ", quality(front))
    assert "at most 1 of 2 vehicles" in texts[-1]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"speed": 7}, "a speed of 7 km/h"),
        ({"battery": False}, "no battery"),
        ({"gamma": 0}, "gamma 0"),
        ({"station_visits": "unlimited"}, "unlimited visits to each station"),
    ],
)
def test_a_proof_names_the_option_that_changed_the_day(tmp_path, options, words):
    day = eadarp.read(write_example(tmp_path), **options)
    text = str(eadarp.Front("sweep", "infeasible", 0, (), provenance=describe(day), instance=day))
    assert text.endswith(f"Options: {words}.\nProven: with {words}, no plan exists.")


def test_the_parts_of_cost_are_named_and_no_option_that_was_not_given(tmp_path):
    rates = [eadarp.Vehicle(cost_per_day=day, cost_per_duty_hour=30) for day in (60, 80)]
    day = replace(hand_made.instance(), vehicles=tuple(rates))
    for text in said(replace(hand_made.front(day), provenance=describe(day)), tmp_path):
        assert "Cost is 60 to 80 a day and 30 an hour of duty for each vehicle" in text
        assert "Options" not in text


def test_a_compared_timetable_is_held_to_the_options_of_the_front():
    front = hand_made.front()
    day, apart = front.instance, front.plans[1]
    assert check_timetable(apart, day, front).caveats == []
    stricter = replace(front, provenance={"max_vehicles": 1, "buffer": 55.0})
    verdict = check_timetable(apart, day, stricter).verdict
    assert verdict == "uses more than 1 vehicle and does not keep the buffer"
