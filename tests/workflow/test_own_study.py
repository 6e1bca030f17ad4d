"""A user's study is checked before it starts, and its comparison judges each run."""

from dataclasses import replace

import pytest
from documented import ROOT

import eadarp
from eadarp.paper.own_study import StudyResults
from eadarp.workflow import settings
from eadarp.workflow.measure import run_seeds, summarise
from eadarp.workflow.own_study import OwnStudy

SETS = {name: [] for name in ("type-a", "type-r", "large", "cordeau-laporte")}
SETS |= {"type-u": ["u/u2-16-0.4.txt", "u/u2-16-0.7.txt"], "cordeau": ["c/b2-16.txt"]}


@pytest.fixture(autouse=True)
def in_the_repository(monkeypatch):
    monkeypatch.chdir(ROOT)


def test_cases_files_and_folders_are_found():
    entries = ["u2-16", "u2-16-0.4", "b2-16", "g2-8-0.7", "tests/fleets/seats"]
    methods = ["bobp-as-printed", "examples.insertion:random_insertion"]
    study = OwnStudy.of({"instances": entries, "methods": methods}, SETS)
    assert [(each.path, each.options.get("gamma")) for each in study.instances.values()] == [
        ("u/u2-16-0.7.txt", None),
        ("u/u2-16-0.4.txt", 0.4),
        ("c/b2-16.txt", None),
        ("data/examples/g2-8.txt", 0.7),
        ("tests/fleets/seats", None),
    ]
    assert len(study.instances["seats"].files) == 3
    printed, own = study.methods.values()
    assert (printed.method, printed.options) == ("bobp", {"as_printed": True})
    assert own.files == [str(ROOT / "examples" / "insertion.py")]


@pytest.mark.parametrize(
    ("instances", "methods", "said"),
    [
        (["u9-99"], ["lns"], "no benchmark set holds"),
        (["missing.txt"], ["lns"], "no file or folder"),
        (["b2-16"], ["lsn"], "unknown method"),
        (["b2-16"], ["nowhere:f"], "no module nowhere"),
        (["b2-16"], ["lns", {"method": "lns", "seed": 1}], "two entries are called lns"),
        (["b2-16"], [{"method": "lns", "seed": 1, "seeds": [2]}], "both `seed` and `seeds`"),
        (["b2-16"], [{"method": "bobp", "constraint": "a:b"}], "bobp cannot take"),
    ],
)
def test_a_mistake_is_named_before_any_run(instances, methods, said):
    with pytest.raises(eadarp.InputError, match=f"configuration study: .*{said}"):
        OwnStudy.of({"instances": instances, "methods": methods}, SETS)


def test_a_false_proof_is_no_reference_where_one_of_ours_is_there(tmp_path):
    exact = eadarp.solve(day := eadarp.read("data/examples/g3-9.txt"))
    fronts = {"mine": replace(exact, method="a:b", plans=exact.plans[:1]), "sweep": exact}
    for name, front in fronts.items():
        summarise(front, day, "day", 5).save(tmp_path / name)
    results = StudyResults({"day": {name: tmp_path / name for name in fronts}})
    frame = results.frame()
    assert list(frame.on_front) == [1, len(exact.plans)] and set(frame.reference) == {"sweep"}
    assert frame.hypervolume_share[0] < frame.hypervolume_share[1] == 1
    assert "mine" in results.table().to_latex()
    assert all(ax.has_data() for ax in (*results.profiles().axes, *results.fronts().axes))


def test_seeds_and_variants_multiply_the_runs():
    methods = ["lns", {"method": "sweep", "seed": 3}, {"method": "bobp", "seeds": [7]}]
    section = {"instances": ["g2-6-0.4"], "methods": methods, "seeds": [1, 2]}
    section["vary"] = {"vehicles": [2, 3], "gamma": [0.1]}
    config = settings.load("config/default.yaml") | {"study": section}
    type_a = settings.load("config/benchmarks.yaml")["type-a"]
    settings.check(config, settings.load("config/schema.yaml"), type_a)
    study = OwnStudy.of(section, SETS)
    assert list(study.instances) == [f"g2-6-0.4_vehicles-{size}_gamma-0.1" for size in (2, 3)]
    assert [list(method.seeds) for method in study.methods.values()] == [[1, 2], [3], [7]]
    with pytest.raises(eadarp.InputError, match="study: g2-6: gamma cannot be varied"):
        OwnStudy.of(section | {"instances": ["g2-6"]}, SETS)


def test_the_runs_of_several_seeds_are_summarised_tested_and_drawn(tmp_path):
    files, seeds = {}, [1, 2, 3, 4]
    for name, method in {"nothing": lambda *_: None, "sweep": "sweep"}.items():
        files[name] = [tmp_path / name / f"{seed}.json" for seed in seeds]
        runs = [(seed, tmp_path / "result.json", files[name][seed - 1]) for seed in seeds]
        options = {"method": method, "time_limit": 9}
        run_seeds("day", "data/examples/g2-6.txt", {}, {"vehicles": 3}, options, runs)
    results = StudyResults({"day": files})
    frame = results.frame()
    assert list(frame.seed) == seeds * 2 and set(frame.vehicles) == {3}
    assert results.runs["day"]["sweep"].provenance["vehicles"] == 3
    assert list(results.summary().data.hypervolume_share_median) == [0, 1]
    assert list(results.tests().data.better) == ["sweep"]
    assert all(ax.has_data() for ax in (*results.attainment().axes, *results.profiles().axes))
    single = StudyResults({"day": {name: paths[0] for name, paths in files.items()}})
    assert "needs two methods with several seeds" in single.tests().to_latex()
