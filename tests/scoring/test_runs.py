"""The files of points that people keep: several runs, no header, padded decimals."""

import warnings

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from documented import ROOT

import eadarp
from eadarp.cli import main

FILES = ROOT / "tests" / "faults" / "score"
HEADER = "travel_time,excess_ride_time\n"
FIRST, SECOND = "86.89,112.67\n101.82,23.48\n", "90.08,48.89\n106.03,18.91\n141.21,8.95\n"


@pytest.fixture(scope="module")
def exact():
    return eadarp.solve(eadarp.read(FILES / "day"))


def scored(exact, points):
    with warnings.catch_warnings(record=True, action="always") as notes:
        found = eadarp.score(exact.instance, points, exact)
    return found, " ".join(str(note.message) for note in notes)


def written(tmp_path, text):
    (tmp_path / "points.txt").write_text(text)
    return tmp_path / "points.txt"


def labelled(label, rows):
    return "".join(f"{label},{row}\n" for row in rows.split())


@pytest.mark.parametrize("file", ["front.txt", "padded.csv", "noise.csv"])
def test_the_true_front_matches_however_it_is_printed(exact, file):
    found, notes = scored(exact, FILES / file)
    assert (found.on_front, found.new, found.runs) == (7, 0, {})
    assert ("read as travel_time and excess_ride_time" in notes) == (file == "front.txt")


def test_single_precision_is_no_further_decimal(exact):
    points = np.round(exact.points, 2).astype(np.float32)
    assert scored(exact, points)[0].on_front == 7
    points[1, 0] -= 0.02
    assert len(scored(exact, points)[0].impossible) == 1


@pytest.mark.parametrize(
    "text",
    [
        HEADER + FIRST + "\n" + SECOND,
        HEADER + FIRST + HEADER + SECOND,
        "# seed 1, fast\n" + FIRST + "# seed 2, fast\n" + SECOND,
        ("# " + HEADER + FIRST + "\n\n" + SECOND).replace(",", "  "),
        (FIRST + "\n" + SECOND).replace(",", " ").replace(".", ","),
        (FIRST + "\n" + SECOND).replace(",", ";").replace(".", ","),
        "Seed," + HEADER + labelled(7, FIRST) + labelled(8, SECOND),
        "method," + HEADER + labelled("a", FIRST) + labelled("b", SECOND),
    ],
)
def test_each_run_in_a_file_is_scored_by_itself(exact, text, tmp_path):
    found, notes = scored(exact, written(tmp_path, text))
    assert [run.on_front for run in found.runs.values()] == [2, 3] and found.on_front == 5
    assert "2 runs" in notes


def test_a_data_frame_has_runs_too(exact):
    frame = pd.concat(pd.read_csv(FILES / f"run{at}.csv").assign(run=at) for at in (1, 2))
    assert scored(exact, frame)[0].runs["run 2"] == scored(exact, FILES / "run2.csv")[0]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (HEADER + FIRST + SECOND, "another front seems to start at line 4"),
        ((HEADER + FIRST + SECOND).replace("\n", "\n\n"), "read as one run"),
    ],
)
def test_runs_that_cannot_be_told_apart_get_a_note(exact, text, said, tmp_path):
    found, notes = scored(exact, written(tmp_path, text))
    assert (found.on_front, found.runs) == (5, {}) and said in notes


def test_a_third_number_without_a_header_is_refused(exact, tmp_path):
    with pytest.raises(eadarp.InputError, match="line 2: without a header"):
        scored(exact, written(tmp_path, "1 2\n1 2 3\n"))


def test_the_command_lists_the_runs_against_a_file_of_points():
    day, runs, reference = (str(FILES / name) for name in ("day", "runs.csv", "reference.csv"))
    done = CliRunner().invoke(main, ["score", day, runs, "--reference", reference])
    assert done.exit_code == 0 and "reference.csv, not proven, with 7 point(s)" in done.output
    assert "0.684174 (99.96%)" in done.output and "0.672561 (98.26%)" in done.output


def test_a_reference_of_points_may_be_rounded_and_hold_dominated_ones(exact):
    reference = [*np.round(exact.points, 1), (200, 200)]
    found = eadarp.score(exact.instance, FILES / "mine.csv", reference)
    assert (found.reference_size, found.on_front, found.new, found.proven) == (7, 4, 0, False)
