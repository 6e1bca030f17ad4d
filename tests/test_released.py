"""Programs written against a release keep working, and the files that it wrote open whole."""

import inspect
import json
import subprocess
import sys
from dataclasses import asdict, replace
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import eadarp
from eadarp.cli import main
from eadarp.paper import catalogue
from eadarp.paper.results import Results
from eadarp.workflow import settings
from eadarp.workflow.own_study import OwnStudy
from eadarp.workflow.records import Record

ROOT = Path(__file__).parents[1]
RELEASES = [ROOT / "tests" / "released" / commit for commit in ("c5f1ad8", "4107835", "93fe89b")]
FIRST, SECOND, THIRD = RELEASES
INTERFACES = {each: json.loads((each / "interface.json").read_text()) for each in RELEASES}
SOLVED_FROM = {
    "complete": ("day.txt", {"gamma": 0.7}),
    "cut-short": ("busy-day.txt", {}),
    "weighted": ("day.txt", {"gamma": 0.7}),
    "infeasible": ("short-day.txt", {}),
    "from-tables": ("bookings", {}),
    "breaks": ("breaks", {}),
    "one-plug": ("one-plug", {}),
    "unserved": ("unserved", {}),
    "costs": ("day-cost", {}),
    "fewest": ("bookings", {}),
    "amended": ("bookings", {}),
}


def in_each_release(part):
    """Each name in this part of an interface, with what its release had for it."""
    return [
        pytest.param(name, old, id=f"{release.name}-{name}")
        for release, interface in INTERFACES.items()
        for name, old in interface[part].items()
    ]


def stored(pattern):
    paths = [path for release in RELEASES for path in sorted(release.glob(pattern))]
    return [pytest.param(path, id=str(path.relative_to(FIRST.parent))) for path in paths]


def instance_of(result, release=FIRST):
    name, options = SOLVED_FROM[result]
    return eadarp.read(release / name, **options)


def stored_points(result, release=FIRST):
    return np.array(eadarp.load_front(release / "results" / f"{result}.json").points)


def holds(new, old):
    """Whether ``new`` has all that ``old`` has. Keys may have been added, at any depth."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize(("name", "old"), in_each_release("names"))
def test_each_name_imports_from_its_old_place_and_takes_its_old_arguments(name, old):
    module, path = name.split(":")
    path = path.split(".")
    found = reduce(getattr, path, __import__(module, fromlist=path[:1]))
    if old is None:
        return
    signature = inspect.signature(found)
    in_order = signature.bind_partial(*old["positional"]).arguments
    assert list(in_order) == old["positional"]
    signature.bind(**dict.fromkeys(old["positional"] + old["keyword"]))
    signature.bind(**dict.fromkeys(old["required"]))


@pytest.mark.parametrize(("command", "old"), in_each_release("commands"))
def test_each_command_has_its_old_flags(command, old):
    options = main.commands[command].params
    flags = {flag for option in options for flag in option.opts + option.secondary_opts}
    assert flags >= set(old)


def test_the_workflow_has_its_old_targets():
    command = [sys.executable, "-m", "snakemake", "--list-target-rules", "--cores", "1"]
    listed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    old = {target for interface in INTERFACES.values() for target in interface["targets"]}
    assert {line.partition(" ")[0] for line in listed.splitlines()} >= old


@pytest.mark.parametrize("path", stored("results/*.json"))
def test_a_stored_result_opens_whole_and_verifies(path, tmp_path):
    result, release = path.stem, path.parents[1]
    instance = instance_of(result, release)
    front = eadarp.load_front(path, instance)
    assert [eadarp.verify(instance, plan) for plan in front.plans] == [[]] * len(front.plans)
    front.save(tmp_path / "again.json")
    assert holds(json.loads((tmp_path / "again.json").read_text()), json.loads(path.read_text()))
    checked = CliRunner().invoke(main, ["verify", str(release / SOLVED_FROM[result][0]), str(path)])
    assert checked.exit_code == 0 and "other data" not in checked.output


@pytest.mark.parametrize("path", stored("records/**/*.json"))
def test_a_stored_record_opens_whole(path):
    assert holds(asdict(Record.load(path)), json.loads(path.read_text()))


def test_a_stored_folder_of_records_still_fills_a_table():
    config = settings.load(ROOT / "config" / "default.yaml")
    config["table5"] = {"cases": ["g2-6-0.7"], "methods": ["checker-mip", "epsilon-bp"]}
    table = catalogue.table("table5-eadarp", Results.open(ROOT, SECOND / "records", config))
    assert list(table.data.status[:2]) == ["complete", "complete"]
    assert "strengthened form" in " ".join(table.notes)


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_stored_tables_give_the_same_front_as_files_a_workbook_and_data_frames(release):
    frames = {path.stem: pd.read_csv(path) for path in release.glob("bookings/*.csv")}
    files, workbook = (eadarp.read(release / name) for name in ("bookings", "bookings.xlsx"))
    for instance in (files, workbook, eadarp.from_tables(**frames)):
        assert eadarp.solve(instance).points == pytest.approx(stored_points("from-tables", release))


@pytest.mark.parametrize("name", ["timetable.csv", "timetable.xlsx"])
def test_a_stored_timetable_opens_as_the_plan_that_it_was_written_from(name):
    day = instance_of("from-tables", THIRD)
    plan = eadarp.read_timetable(THIRD / name, day)
    assert eadarp.verify(day, plan) == []
    assert plan.point == pytest.approx(stored_points("from-tables", THIRD)[0], abs=0.05)


def test_a_stored_study_file_still_names_its_runs(monkeypatch):
    monkeypatch.chdir(ROOT)
    config = settings.load("config/default.yaml") | settings.load(THIRD / "study.yaml")
    type_a = settings.load("config/benchmarks.yaml")["type-a"]
    settings.check(config, settings.load("config/schema.yaml"), type_a)
    study = OwnStudy.of(config["study"], {})
    assert len(study.methods) == len(config["study"]["methods"]) and "g2-8" in study.instances


def test_a_program_on_the_library_still_runs(tmp_path):
    day = eadarp.generate(vehicles=2, requests=6, seed=7, gamma=0.7)
    front = eadarp.solve(day, method="sweep", time_limit=60, memory_limit=8000, threads=1)
    assert (front.status, front.gap) == ("complete", None)
    assert front.points == pytest.approx(stored_points("complete"))
    assert len(front.to_frame()) == len(front.plans)
    best = eadarp.solve_weighted(day, (0.75, 0.25), 60)
    assert best.status == "complete" and best.points == pytest.approx(stored_points("weighted"))
    assert best.bound == pytest.approx(np.dot(best.weights, best.points[0]), abs=1e-3)

    plan = front.plans[0]
    plan.to_csv(tmp_path / "plan.csv")
    plan.to_excel(tmp_path / "plan.xlsx")
    front.save_report(tmp_path / "report.html")
    assert len(list(tmp_path.iterdir())) == 3 and "tabular" in plan.to_latex()
    assert len(plan.to_frame()) == sum(len(route.stops) for route in plan.routes)
    with eadarp.plots.style():
        assert front.plot().has_data() and eadarp.plots.plot_timeline(plan).has_data()

    flat = replace(day, battery=replace(day.battery, initial=(0.0, 0.0)))
    assert "battery" in {violation.rule for violation in eadarp.verify(flat, plan)}
    assert eadarp.solve(replace(day, seats=1)).points[-1][1] == pytest.approx(0, abs=1e-6)
    assert eadarp.diagnose(instance_of("infeasible")).feasible is False
    with pytest.raises(eadarp.InputError) as refusal:
        eadarp.read(tmp_path / "missing.txt")
    assert refusal.value.cause and Path(refusal.value.source).name == "missing.txt"


def test_a_program_copied_from_the_notebooks_still_runs():
    from eadarp.fragments import enumerate_fragments
    from eadarp.methods.checker import probe_region
    from eadarp.methods.registry import METHODS
    from eadarp.models import step1, step2
    from eadarp.preprocess import single_visits
    from eadarp.run import Run

    for interface in INTERFACES.values():
        assert list(METHODS)[: len(interface["methods"])] == interface["methods"]
    assert METHODS["bobp"].papers and METHODS["bobp"].compiled and not METHODS["sweep"].papers
    day, (top, *_, bottom) = instance_of("complete"), map(tuple, stored_points("complete"))
    fragments, run, expanded = enumerate_fragments(day), Run(), single_visits(day)
    region = {"limits": (np.inf, top[1] - 1e-4), "floor": bottom[1], "incompatible": []}
    with step1.selection(
        expanded, fragments, run, enhanced=True, weights=(1, 0), **region
    ) as select:
        selected, bound = select(bottom[0])
    assert step2.best_plan(expanded, fragments, run, selected).travel_time >= bound - 1e-6
    assert probe_region(day, top, bottom, enhanced=True, time_limit=60)["found"]
    METHODS["epsilon-bp"](day, run := Run())
    assert [plan.point for plan in run.archive.plans] == pytest.approx(stored_points("complete"))
