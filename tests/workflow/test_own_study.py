"""A user's study is checked before it starts, and its comparison judges each run."""

from dataclasses import replace

import pytest
from documented import ROOT

import eadarp
from eadarp.paper.own_study import StudyResults
from eadarp.workflow.measure import summarise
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
