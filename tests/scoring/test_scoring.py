"""Scores against a reference front, and the library of best known fronts."""

from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from documented import ROOT

import eadarp
from eadarp.cli import main
from eadarp.scoring.library import FOLDER, KnownFront, library
from eadarp.workflow import fetch, settings
from eadarp.workflow.benchmark import Trial
from eadarp.workflow.library import library_cases

CASES = library_cases(settings.load(ROOT / "config" / "suites.yaml"))
DAY = ROOT / "data" / "examples" / "g3-9.txt"


@pytest.fixture(scope="module")
def exact():
    return eadarp.solve(eadarp.read(DAY))


def scored(tmp_path, rows, *more, header="travel_time,excess_ride_time"):
    (file := tmp_path / "points.csv").write_text("\n".join([header, *rows]))
    return CliRunner().invoke(main, ["score", str(DAY), str(file), *more])


@pytest.mark.parametrize("form", ["{:.0f}", "{:.1f}", "{:.2f}", "{:.4g}", "{:.3e}", "{!r}"])
def test_the_front_itself_matches_however_it_is_rounded(exact, form, tmp_path):
    rows = [";".join(form.format(z).replace(".", ",") for z in point) for point in exact.points]
    (file := tmp_path / "a.csv").write_text("\n".join(["Travel time;Excess ride time", *rows]))
    found = eadarp.score(exact.instance, file, exact)
    assert (found.on_front, found.dominated, found.impossible) == (len(exact.plans), 0, ())
    assert (found.epsilon, found.hypervolume_share) == pytest.approx((1, 1))


def test_points_are_told_apart_and_one_that_beats_a_proof_is_named(exact, tmp_path):
    (first, top), (second, low) = exact.points[:2]
    rows = [f"{first:.2f},{top:.2f}", f"{first:.2f},{top:.2f}", f"{second + 1:.2f},{low + 0.3:.2f}"]
    done = scored(tmp_path, rows)
    assert done.exit_code == 0 and "a fresh solve, proven" in done.output
    assert "on the front  1\ndominated     1\nnew           0" in done.output
    done = scored(tmp_path, [*rows, f"{second - 0.02:.2f},{low:.2f}"])
    assert done.exit_code == 1 and "line 5: " in done.output and "beats the proven" in done.output


@pytest.mark.parametrize(
    "change", [{"status": "unproven"}, {"weights": (1, 0)}, {"provenance": {"max_vehicles": 3}}]
)
def test_a_point_may_beat_a_reference_that_is_no_proven_front(exact, change):
    found = eadarp.score(exact.instance, exact, replace(exact, plans=exact.plans[:1], **change))
    assert (found.new, found.impossible, found.proven) == (len(exact.plans) - 1, (), False)


def test_a_results_plans_are_verified_and_must_be_for_the_instance(exact):
    worse = replace(exact.plans[0], travel_time=exact.plans[0].travel_time + 0.001)
    found = eadarp.score(exact.instance, replace(exact, plans=(worse,)), exact)
    assert "objective" in found.impossible[0]
    with pytest.raises(eadarp.InputError, match="is not for"):
        eadarp.score(eadarp.read(DAY, gamma=0.05), exact)


@pytest.mark.parametrize(
    ("header", "row", "said"),
    [
        ("a,b", "1,2", "line 1: there is no column travel_time"),
        ("travel_time,excess_ride_time", "1,x", "line 2: excess_ride_time: 'x'"),
        ("travel_time,excess_ride_time", "1,", "line 2: excess_ride_time is missing"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(header, row, said, tmp_path):
    done = scored(tmp_path, [row], header=header)
    assert done.exit_code == 2 and said in done.output


def test_an_entry_keeps_the_best_of_two_fronts_and_survives_its_file(exact, tmp_path):
    some, rest = (
        replace(exact, status="time_limit", plans=plans)
        for plans in (exact.plans[::2], exact.plans[1::2])
    )
    KnownFront.of("g3-9", some).improved(rest).save(tmp_path / "entry.json")
    entry = KnownFront.load(tmp_path / "entry.json")
    assert not entry.proven and entry.improved(exact).proven
    assert entry.rebuild(exact.instance).points == pytest.approx(np.array(exact.points), abs=1e-5)
    with pytest.raises(eadarp.InputError, match="give"):
        replace(entry, points=entry.points[::-1]).rebuild(exact.instance)


def test_the_library_has_every_case_in_a_few_megabytes():
    assert sorted(entry.case for entry in library().values()) == sorted(CASES)
    assert sum(not case.startswith("cordeau-") for case in CASES) == 132
    assert sum(file.stat().st_size for file in FOLDER.iterdir()) < 5e6


def instance_of(case, benchmark_dir):
    sets = settings.load(ROOT / "config" / "benchmarks.yaml").items()
    files = {n: [str(benchmark_dir / n / file) for file in fetch.file_names(s)] for n, s in sets}
    trial = Trial(case, "sweep")
    return replace(trial.read(trial.source(files)), name="renamed")


@pytest.mark.parametrize("case", CASES)
def test_the_librarys_plans_are_rebuilt_and_verify(case, benchmark_dir):
    instance = instance_of(case, benchmark_dir)
    front, entry = eadarp.best_known(instance), KnownFront.load(FOLDER / f"{case}.json")
    assert np.allclose(front.points, entry.points, atol=5e-5)
    assert eadarp.score(instance, entry.points).source == f"the library's {case}"
