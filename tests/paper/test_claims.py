"""The verdicts follow the records, and the README follows the recorded run."""

import re
from pathlib import Path

import pytest
from test_paper_tables import A2_16, PUBLISHED, add

from eadarp.paper import catalogue, claims, findings, readme, replication, rival_tables
from eadarp.paper.contests import beats, factor_text
from eadarp.paper.evidence import Evidence
from eadarp.paper.published import RunFigures
from eadarp.paper.results import Results

ROOT = Path(__file__).parents[2]


@pytest.fixture
def results(tmp_path):
    return Results.open(ROOT, tmp_path)


def finding(results, words):
    (claim,) = [claim for claim in claims.CLAIMS if words in claim.text]
    return claim.test(Evidence.ours(results))


def verdict(results, words):
    return finding(results, words).verdict


@pytest.mark.parametrize("claim", claims.CLAIMS, ids=lambda claim: claim.text)
def test_each_rule_gives_the_papers_conclusion_on_the_papers_own_tables(claim):
    has_no_table = claim.test is claims.hardest_region
    expected = "untested" if has_no_table else "reproduced"
    assert claim.test(Evidence.of_paper(PUBLISHED)).verdict == expected


def test_without_records_every_claim_is_untested(results):
    assert set(catalogue.table("extra5-claims", results).data.verdict) == {"untested"}


def add_table_1(results):
    for method, bound in (("probe-plain", 60), ("probe-enhanced", 95)):
        trace = [{"iterations": [{"bound": bound, "cost": 100}]}]
        add(results, "a3-18", method, (), limit=30, trace=trace)


@pytest.mark.parametrize(
    ("run", "expected"),
    [
        ({"seconds": 1}, "reproduced"),
        ({"seconds": 9}, "partly"),
        ({"seconds": 30}, "partly"),
        ({"seconds": 1, "status": "memory_limit"}, "partly"),
    ],
)
def test_a_ranking_goes_to_the_first_to_complete(results, run, expected):
    add_table_1(results)
    add(results, "a2-16", "checker-plain", seconds=10)
    add(results, "a2-20", "checker-plain")  # unopposed, so left out
    add(results, "a2-16", "checker-mip", **run)
    assert verdict(results, "speeds the checker up") == expected


def test_hundredths_of_a_second_decide_no_ranking_and_hypervolume_decides_if_neither_completes():
    quick, slow = (RunFigures(1, True, seconds) for seconds in (0.02, 0.06))
    assert not beats(quick, slow)
    assert beats(*(RunFigures(1, False, 120, share) for share in (0.6, 0.5)))


@pytest.mark.parametrize("complete", [True, False])
@pytest.mark.parametrize(
    ("seconds", "status", "ahead"),
    [(900, "time_limit", False), (900, "memory_limit", True), (60, "time_limit", True)],
)
def test_a_run_is_not_ahead_for_having_had_more_time(complete, seconds, status, ahead):
    run, cut = RunFigures(2, complete, seconds, 0.6), RunFigures(1, False, 120, 0.5, status=status)
    assert beats(run, cut) == ahead and not beats(cut, run)


def test_completing_just_before_the_others_limit_is_a_tie():
    run, cut = RunFigures(2, True, 112, 0.6), RunFigures(1, False, 120, 0.5, status="time_limit")
    assert not beats(run, cut) and not beats(cut, run)


@pytest.mark.parametrize(
    ("checker", "rival", "expected", "order"),
    [
        (2.8, 29.7, "reproduced", "ahead on 1, behind on 0"),
        (2.8, 0.297, "depends on the implementation", "ahead on 0, behind on 1"),
        (0.028, 100, "depends on the implementation", "ahead on 1, behind on 0"),
    ],
)
def test_unequal_gains_leave_a_ranking_open_whichever_way_it_falls(
    results, checker, rival, expected, order
):
    add(results, "a2-16", "checker-bp", seconds=checker, statistics={"pricing_calls": 10})
    add(results, "a2-16", "epsilon-bp", seconds=rival, statistics={"pricing_calls": 70})
    found = finding(results, "on branch-and-price")  # the paper has 28 s and 297 s
    assert found.verdict == expected and order in found.evidence
    assert f"runs {factor_text(max(rival / checker, checker / rival))} times" in found.evidence
    assert "7 times the pricings" in found.detail
    assert ("measured on 1 case." in found.evidence) == (expected != "reproduced")


def test_with_equal_gains_a_ranking_can_fail(results):
    add(results, "a2-20", "checker-bp", seconds=49.76)
    add(results, "a2-20", "epsilon-bp", seconds=19.41)
    assert verdict(results, "on branch-and-price") == "not reproduced"


def test_a_longer_run_takes_the_place_of_the_short_one_and_stands_beside_the_papers_time(results):
    add(results, "a2-16", "checker-mip", seconds=2)
    add(results, "a2-16", "epsilon-mip", (), "time_limit", 120)
    assert "runs over 60 times as fast" in finding(results, "on the MILP").evidence
    add(results, "a2-16", "epsilon-mip", seconds=400, limit=1800)
    assert "runs 200 times as fast" in finding(results, "on the MILP").evidence
    data = catalogue.table("extra7-milp-rivals", results).data.dropna(subset="seconds")
    assert data[["seconds", "published_seconds"]].to_numpy().tolist() == [[400, 111]]


def test_the_longer_runs_stay_out_of_the_other_comparisons(results):
    add(results, "a2-16", "checker-mip", seconds=2)
    add(results, "a2-16", "checker-mip", seconds=9, limit=1800)
    add(results, "a2-16", "epsilon-bp", seconds=4)
    assert "ahead on 1, behind on 0" in finding(results, "on branch-and-price").evidence
    table = rival_tables.pairings(Evidence.ours(results), ["checker-mip"], ["epsilon-bp"])
    assert table.data[3].tolist() == ["1, 0, 0"]


@pytest.mark.parametrize(("cut_at", "expected"), [(0.7, "reproduced"), (0.1, "not reproduced")])
def test_the_lead_is_counted_in_cases_completed(results, cut_at, expected):
    add(results, "a2-16", "checker-mip", seconds=8)
    add(results, "a2-16", "epsilon-bp", seconds=297)
    for gamma, seconds in ((0.1, 110), (0.7, 360)):
        add(results, f"a2-16-{gamma}", "checker-mip", seconds=seconds)
        status = "time_limit" if gamma == cut_at else "complete"
        add(results, f"a2-16-{gamma}", "epsilon-bp", status=status, seconds=6477)
    assert verdict(results, "high γ") == expected


def test_the_strengthened_verdict_stands_beside_the_printed_one_where_they_differ(results):
    for form, seconds in ((results, 30), (results.in_form(False), 1)):
        add_table_1(form)
        add(form, "a2-16", "checker-plain", seconds=10)
        add(form, "a2-16", "checker-mip", seconds=seconds)
    data = catalogue.table("extra5-claims", results).data.dropna(subset="strengthened_verdict")
    assert data[["verdict", "strengthened_verdict"]].values.tolist() == [["partly", "reproduced"]]


def test_one_wrong_point_refutes_exactness(results):
    add(results, "a2-16-0.1", "sweep", A2_16)
    add(results, "a2-16-0.1", "checker-mip", A2_16)
    assert verdict(results, "is exact") == "reproduced"
    assert "reproduce exactly" in replication.agreement(results)
    add(results, "a2-16-0.1", "checker-mip", [(300.0, 99.0), *A2_16[1:]])
    assert verdict(results, "is exact") == "not reproduced"
    add(results, "a2-16-0.1", "sweep", A2_16[1:])
    assert "Not every front" in replication.agreement(results)


@pytest.mark.parametrize(
    ("top", "finished", "expected"),
    [(9, False, "reproduced"), (1, True, "not reproduced"), (1, False, "untested")],
)
def test_a_region_cut_short_decides_only_if_it_had_the_most_sets(results, top, finished, expected):
    trace = [
        {"top": [2, 5], "iterations": [{}] * 3, "finished": True},
        {"top": [1, 9], "iterations": [{}] * top, "finished": finished},
    ]
    add(results, "a3-18", "regions", (), trace=trace)
    assert verdict(results, "top-left") == expected


def test_the_dichotomic_starts_lead_is_named_if_it_comes_from_runs_cut_short(results):
    for method in ("checker-mip", "checker-hybrid", "checker-plain"):
        add(results, "a2-16", method, A2_16[:2], "time_limit", 120)
    add(results, "a2-16", "checker-dichotomic", [(10.0, 10.0)], "time_limit", 120)
    found = finding(results, "dichotomic")
    assert "leads on 1 only in the I_H" in found.detail
    add(results, "a2-16", "checker-dichotomic", seconds=5)
    assert "only in the I_H" not in finding(results, "dichotomic").detail


def test_no_region_is_the_hardest_if_none_has_a_set(results):
    trace = [{"top": top, "iterations": [], "finished": True} for top in ([2, 5], [1, 9])]
    add(results, "a3-18", "regions", (), trace=trace)
    found = finding(results, "top-left")
    assert found.verdict == "not reproduced" and "every region empty" in found.evidence


def test_the_two_ends_alone_are_no_good_approximation(results):
    add(results, "a2-16", "sweep", A2_16)
    add(results, "a2-16", "checker-mip", [A2_16[0], A2_16[-1]], "time_limit")
    found = finding(results, "cut short")
    assert found.verdict == "not reproduced" and "14% of the front's points" in found.detail


def test_a_reserve_that_costs_nothing_does_not_bear_out_the_claim_on_gamma(results):
    for gamma in (0.1, 0.7):
        add(results, f"a2-16-{gamma}", "sweep", A2_16)
    assert verdict(results, "raises travel") == "not reproduced"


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
    assert findings.conclusion(results).data.count("**not reproduced**") == 2
    add(results, "a2-16", "sweep", A2_16)
    assert findings.conclusion(results).data.count("**reproduced**") == 2


def test_the_readme_has_the_claims_of_the_recorded_run():
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    assert text == readme.with_claims(text, Results.open(ROOT)), "python -m eadarp.paper.readme"


def test_the_report_is_one_offline_page_with_every_claim_and_no_code():
    page = (ROOT / "figures" / "replication.html").read_text(encoding="utf-8")
    assert all(claim.text in page for claim in claims.CLAIMS)
    assert not re.search(r"<script|<link|src=.(?!data:)|catalogue", page)
