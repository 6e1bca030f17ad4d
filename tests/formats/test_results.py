"""The result file, and how plans are tabulated, exported and drawn."""

import csv
import json
import math
import os
import shutil
import subprocess
from dataclasses import replace

import hand_made
import matplotlib.pyplot as plt
import numpy as np
import openpyxl
import pytest

import eadarp
from eadarp import InputError, plots
from eadarp.formats.provenance import describe
from eadarp.plots.front import open_zones
from eadarp.problem.front import Gap
from eadarp.views.timetable import activities

GAP = Gap(((160.0, 6.0), (math.inf, 0.0)), ((80.0, 4.0), (120.0, 0.0)), 0.25)
AWKWARD = {"first": "=1+1", "vehicle": r"_$\x$ <b>&#%^~{", "depot": "007"}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture
def saved(tmp_path):
    front = hand_made.front()
    replace(front, provenance=describe(front.instance)).save(tmp_path / "front.json")
    return tmp_path / "front.json"


def test_every_field_survives_strict_json(tmp_path):
    front = replace(
        hand_made.front(),
        seconds=1 / 3,
        statistics={"labels": np.int64(7), "bound": -math.inf},
        provenance=describe(replace(hand_made.instance(), station_visits=math.inf)),
        trace=({"top": [1.5, math.inf], "found": None},),
        gap=GAP,
        weights=(0.75, 0.25),
        bound=-math.inf,
    )
    front.save(path := tmp_path / "new" / "front.json")
    record = json.loads(path.read_text(), parse_constant=pytest.fail)
    assert record["format"] == 1
    assert record["points"][0]["routes"][0]["stops"][5] == {
        "node": "S",
        "time": 48,
        "charge_time": 15,
    }
    assert eadarp.load_front(path) == front
    assert eadarp.load_front(path).plans[0].to_frame()["vehicle"][0] == "V1"


def test_a_failed_write_leaves_the_old_file_and_nothing_else(saved, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    before = saved.read_text()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        hand_made.front().save(saved)
    assert (saved.read_text(), list(saved.parent.iterdir())) == (before, [saved])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format": 1', '"format": 2', "format 2"),
        ("time_limit", "done", "status must be"),
        ('"time":10.0', '"time":"ten"', r"points\[0\].routes\[0\].stops\[1\].time must be"),
        ('"routes"', '"tours"', "routes is missing"),
        ('"points": [', '"points": [,', r"line \d+: this is not valid JSON"),
    ],
)
def test_a_damaged_result_says_where(saved, old, new, cause):
    saved.write_text(saved.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=cause):
        eadarp.load_front(saved)


def test_a_result_is_joined_only_to_its_own_instance(saved):
    day = hand_made.front().instance
    assert eadarp.load_front(saved, day).plans[0].instance is day
    with pytest.raises(InputError, match="not for bookings"):
        eadarp.load_front(saved, replace(day, seats=4))


def test_the_timetable_follows_passengers_and_charge():
    stops = hand_made.plan().to_frame().query("vehicle == 'V1'")
    assert list(stops["arrival"]) == [0, 10, 21, 36, 47, 48, 103]
    assert list(stops["aboard"]) == [0, 2, 3, 1, 0, 0, 0]
    assert list(stops["battery"]) == pytest.approx([10, 9, 8, 7, 6, 6, 5])
    assert list(stops["ride_time"].dropna()) == [25, 21]
    assert hand_made.front().to_frame().to_numpy().tolist() == [[80, 6, 1, 15], [160, 0, 2, 30]]
    spans = activities(hand_made.plan())
    minutes = (spans["end"] - spans["start"]).groupby(spans["activity"]).sum()
    assert minutes.to_dict() == {"driving": 80, "waiting": 4, "service": 4, "charging": 15}


def test_names_stay_text_in_spreadsheets(tmp_path):
    plan = hand_made.plan(replace(hand_made.instance(**AWKWARD), clock=True))
    plan.to_csv(tmp_path / "stops.csv")
    rows = list(csv.DictReader((tmp_path / "stops.csv").read_text().splitlines()))
    assert (rows[1]["request"], rows[1]["time"]) == ("'=1+1", "00:10:00")
    plan.to_excel(tmp_path / "stops.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "stops.xlsx").active
    assert [(sheet[at].value, sheet[at].data_type) for at in ("B2", "D3")] == [
        ("007", "s"),
        ("=1+1", "s"),
    ]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_names_compile_as_text_in_latex(tmp_path):
    table = hand_made.plan(hand_made.instance(**AWKWARD | {"vehicle": r"[_$\x&#%^~{"})).to_latex()
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "page.tex").write_text(preamble + table + r"\end{document}")
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "page.tex"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0


def test_jupyter_shows_tables_with_names_escaped():
    front = hand_made.front(hand_made.instance(first="<b>"))
    for shown in (front.instance, front.plans[0]):
        assert "&lt;b&gt;" in shown._repr_html_() and "<b>" not in shown._repr_html_()
    assert "160.00" in front._repr_html_() and "Nothing is proven" in str(front)


def test_open_zones_lie_between_the_bound_and_the_corners():
    (zone,) = open_zones(GAP, hand_made.front().points)
    assert zone.tolist() == [[80, 6], [80, 4], [120, 0], [160, 0], [160, 6]]
    ax = replace(hand_made.front(), gap=GAP).plot()
    assert (len(ax.patches), ax.lines[0].get_xydata().tolist()) == (1, [[80, 6], [160, 0]])
    assert not hand_made.front().plot().patches


@pytest.mark.parametrize("plot", [plots.plot_routes, plots.plot_timeline, plots.plot_battery])
def test_plans_are_drawn_on_the_given_axes_whatever_their_names(plot):
    figure, ax = plt.subplots()
    assert plot(hand_made.plan(replace(hand_made.instance(**AWKWARD), positions=None)), ax) is ax
    figure.canvas.draw()  # fails if a name is taken for mathematics
    texts = [*ax.get_legend().get_texts(), *ax.get_yticklabels()]
    assert any("<b>&#%" in text.get_text() for text in texts)


def test_the_battery_plot_stops_rising_at_the_capacity():
    day = hand_made.instance()
    fast = replace(day, battery=replace(day.battery, charge_rate=1.0))
    corners = plots.plot_battery(hand_made.plan(fast)).lines[0].get_xydata().round(9).tolist()
    assert corners[-3:] == [[52, 10], [63, 10], [103, 6]]


def test_leaving_the_style_undoes_it_but_not_a_notebooks_showing_of_figures():
    with plt.rc_context({"axes.grid": False, "interactive": False}):
        with plots.style():
            assert plt.rcParams["axes.grid"]
            plt.rcParams["interactive"] = True  # as a notebook's first figure does
        assert (plt.rcParams["axes.grid"], plt.rcParams["interactive"]) == (False, True)
