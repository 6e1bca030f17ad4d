"""The verdicts follow the records, and the README follows the recorded run."""

from pathlib import Path

import pytest
from test_paper_tables import A2_16, FRONT, add

from eadarp.paper import catalogue, claims, findings, readme
from eadarp.paper.results import Results
from eadarp.workflow import settings

ROOT = Path(__file__).parents[1]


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
        ({"seconds": 10.5}, "mixed"),
        ({"seconds": 30}, "reversed"),
        ({"seconds": 1, "status": "memory_limit"}, "reversed"),
    ],
)
def test_a_ranking_goes_to_the_first_to_complete(results, run, expected):
    add(results, "a2-16", "checker-plain", seconds=10)
    add(results, "a2-20", "checker-plain")  # unopposed, so left out
    add(results, "a2-16", "checker-mip", **run)
    assert verdict(results, "speeds the checker up") == expected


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
    [(9, False, "holds"), (1, True, "fails"), (1, False, "untested")],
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


def test_the_readme_has_the_claims_of_the_recorded_run():
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    assert text == readme.with_claims(text, Results.open(ROOT)), "python -m eadarp.paper.readme"
