"""The verdicts follow the records, and the README follows the recorded run."""

import re
from pathlib import Path

import pytest
from test_paper_tables import A2_16, FRONT, add

from eadarp.paper import catalogue, claims, findings, readme
from eadarp.paper.results import Results
from eadarp.workflow import settings

ROOT = Path(__file__).parents[2]


@pytest.fixture
def results(tmp_path):
    return Results.open(ROOT, tmp_path)


def verdict(results, words):
    (claim,) = [claim for claim in claims.CLAIMS if words in claim.text]
    return claim.test(results).verdict


def test_without_records_every_claim_is_untested(results):
    assert set(catalogue.table("extra5-claims", results).data.verdict) == {"untested"}


@pytest.mark.parametrize(
    ("run", "expected"),
    [
        ({"seconds": 1}, "holds"),
        ({"seconds": 9}, "tie"),
        ({"seconds": 12}, "tie"),
        ({"seconds": 30}, "reversed"),
        ({"seconds": 1, "status": "memory_limit"}, "reversed"),
    ],
)
def test_a_ranking_goes_to_the_first_to_complete(results, run, expected):
    add(results, "a2-16", "checker-plain", seconds=10)
    add(results, "a2-20", "checker-plain")  # unopposed, so left out
    add(results, "a2-16", "checker-mip", **run)
    assert verdict(results, "speeds the checker up") == expected


def test_hundredths_of_a_second_decide_no_ranking(results):
    add(results, "a2-16", "checker-plain", seconds=0.06)
    add(results, "a2-16", "checker-mip", seconds=0.02)
    assert verdict(results, "speeds the checker up") == "tie"


def add_battery_runs(results, gamma, **seconds):
    for method, time in {"epsilon_mip": 100, **seconds}.items():
        add(results, f"a2-16-{gamma}", method.replace("_", "-"), seconds=time)


def test_each_checker_and_each_gamma_is_judged_by_itself(results):
    add_battery_runs(results, 0.1, epsilon_bp=10, checker_mip=1, checker_bp=1)
    add_battery_runs(results, 0.7, epsilon_bp=10, checker_mip=50, checker_bp=1)
    assert verdict(results, "0.1, checker-mip beats") == "holds"
    assert verdict(results, "0.7, checker-mip beats") == "reversed"
    assert verdict(results, "0.7, checker-bp beats") == "holds"
    assert verdict(results, "0.4, checker-bp beats") == "untested"


def test_a_method_does_best_only_if_it_beats_every_other(results):
    for method, seconds in {"checker-hybrid": 2, "epsilon-bp": 9, "box-bp": 9, "bobp": 9}.items():
        add(results, "a2-16", method, seconds=seconds)
    assert verdict(results, "best in Table 4") == "untested"
    add(results, "a2-16", "checker-bp", seconds=1)
    assert verdict(results, "checker-hybrid beats the rivals") == "holds"
    assert verdict(results, "best in Table 4") == "reversed"


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [(5, 1, "holds"), (1, 5, "reversed"), (5, 5, "fails"), (90, 20, "fails")],
)
def test_a_lead_grows_only_if_it_is_a_lead_and_larger_at_the_high_gamma(
    results, low, high, expected
):
    add_battery_runs(results, 0.1, epsilon_bp=10, checker_mip=low)
    add_battery_runs(results, 0.7, epsilon_bp=10, checker_mip=high)
    assert verdict(results, "lead of checker-mip") == expected


def test_a_bound_that_leaves_no_set_to_check_is_the_tighter(results):
    checked = [{"iterations": [{"bound": 60, "cost": 100}]}]
    add(results, "a3-18", "probe-plain", (), "time_limit", limit=30, trace=checked)
    add(results, "a3-18", "probe-enhanced", (), limit=30, trace=[{"iterations": []}])
    assert verdict(results, "tighter bound") == "holds"


def test_the_strengthened_verdict_stands_beside_the_printed_one_where_they_differ(results):
    for form, seconds in ((results, 30), (results.in_form(False), 1)):
        add(form, "a2-16", "checker-plain", seconds=10)
        add(form, "a2-16", "checker-mip", seconds=seconds)
        add(form, "a2-16", "checker-dichotomic", seconds=99)
    data = catalogue.table("extra5-claims", results).data.dropna(subset="strengthened_verdict")
    assert data[["verdict", "strengthened_verdict"]].values.tolist() == [["reversed", "holds"]]
    text = readme.with_claims(readme.BEGIN + readme.END, results)
    assert re.search(r"speeds the checker up .*\*\*reversed\*\*.*\| holds \|", text)


def test_if_neither_completes_a_ranking_goes_to_the_larger_hypervolume(results):
    add(results, "a2-16", "checker-plain", FRONT[:1], "time_limit")
    add(results, "a2-16", "checker-mip", FRONT, "time_limit")
    assert verdict(results, "speeds the checker up") == "holds"


def test_one_wrong_point_fails_table_6(results):
    add(results, "a2-16-0.1", "sweep", A2_16)
    assert verdict(results, "Table 6") == "holds"
    add(results, "a2-16-0.1", "sweep", A2_16[1:])
    assert verdict(results, "Table 6") == "fails"


@pytest.mark.parametrize(
    ("top", "finished", "expected"),
    [(9, False, "holds"), (1, True, "fails"), (1, False, "untested"), (3.1, True, "tie")],
)
def test_a_region_cut_short_decides_only_if_it_took_the_longest(results, top, finished, expected):
    trace = [
        {"top": [2, 5], "seconds": 3, "finished": True},
        {"top": [1, 9], "seconds": top, "finished": finished},
    ]
    add(results, "a3-18", "regions", (), trace=trace)
    assert verdict(results, "top-left") == expected


@pytest.mark.parametrize(("limit", "expected"), [(120, "untested"), (18000, "holds")])
def test_only_runs_of_five_hours_test_that_limit(tmp_path, limit, expected):
    config = settings.load(ROOT / "config/default.yaml") | {"time_limit": limit}
    results = Results.open(ROOT, tmp_path, config)
    add(results, "a2-16", "checker-mip", limit=limit)
    assert verdict(results, "five hours") == expected


def test_the_text_speaks_of_a_reversal_only_if_there_is_one(results):
    case = "a4-32"  # the paper's checker completes it, and its epsilon-bp does not
    add(results, case, "epsilon-bp")
    add(results, case, "checker-bp", status="time_limit")
    assert "That reverses" in claims.standing(results)
    add(results, case, "epsilon-bp", status="time_limit")
    add(results, case, "checker-bp")
    assert "does not reverse" in claims.standing(results)


def test_the_conclusion_on_the_observations_follows_the_fronts(results):
    add(results, "a2-16", "sweep", [(step, 100 - step) for step in range(101)])
    assert findings.conclusion(results).data.count("**fails**") == 2
    add(results, "a2-16", "sweep", A2_16)
    assert findings.conclusion(results).data.count("**holds**") == 2


def test_the_readme_shows_every_claim_that_does_not_hold_and_counts_the_rest():
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    data = catalogue.table("extra5-claims", Results.open(ROOT)).data
    others = data[data.verdict != "holds"]
    assert len(others) and f"**{len(data) - len(others)} hold**" in text
    for each in others.itertuples():
        assert f"| {each.claim} | **{each.verdict}** |" in text


def test_the_readme_has_the_claims_of_the_recorded_run():
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    assert text == readme.with_claims(text, Results.open(ROOT)), "python -m eadarp.paper.readme"
