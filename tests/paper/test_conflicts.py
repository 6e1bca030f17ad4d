"""The rules that find published figures in conflict, and class them."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import eadarp
from eadarp.indicators import hypervolume, reference_point
from eadarp.paper import catalogue, conflicts, findings
from eadarp.paper.results import Results
from eadarp.workflow.matrix import Case

RECORDED = Results.open(Path(__file__).parents[2])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("count", [1, 2, 4, 9])
def test_the_most_hypervolume_is_that_of_the_best_choice_of_points(seed, count):
    travel, excess = np.sort(np.random.default_rng(seed).uniform(0, 90, (2, 7)))
    front = list(zip(travel, excess[::-1], strict=True))
    best = max(hypervolume(some, (100, 80)) for some in combinations(front, min(count, 7)))
    assert conflicts.most_hypervolume(front, count, (100, 80)) == pytest.approx(best)


@pytest.mark.parametrize(
    ("table", "case", "method", "reason"),
    [
        ("table5", "a2-20-0.7", "checker-mip", "0.573 exceeds the exact front's 0.559"),
        ("table5", "a2-20-0.7", "reference", "0.573 exceeds"),
        ("table4", "a3-30", "bobp", "0.558 exceeds the exact front's 0.543"),
        ("table2", "a2-16", "checker-plain", "complete with an I_H of 0.533"),
        ("table4", "a3-36", "bobp", "an I_ε of 1.016 implies"),
        ("table5", "a3-18-0.7", "checker-hybrid", "complete, yet its I_ε is 1.028"),
        ("table4", "a2-20", "bobp", "ran to its time limit"),
    ],
)
def test_a_result_that_breaks_a_rule_is_found(table, case, method, reason):
    assert reason in conflicts.find(RECORDED)[table, Case.parse(case), method]


def test_a_thousandth_of_hypervolume_is_no_conflict():
    found = conflicts.find(RECORDED)
    assert ("table4", Case("a3-18"), "epsilon-bp") not in found  # 0.632, and 0.633 elsewhere
    assert ("table4", Case("a3-30"), "checker-hybrid") not in found  # 0.544, against 0.543


def test_the_table_flags_and_the_notebook_names_every_conflict():
    table = catalogue.table("extra3-cell-by-cell", RECORDED)
    flags = [row[-1].text for block in table.blocks for row in block]
    found, text = conflicts.find(RECORDED), findings.conflicts(RECORDED).data
    assert flags.count("CONFLICT") == len(found)
    assert all(f"on {case}: {reason}." in text for (_, case, _), reason in found.items())


def test_each_conflict_is_listed_once_with_its_kind():
    kinds = {(str(c.key[1]), c.key[2]): c.kind for c in conflicts.classified(RECORDED)}
    assert kinds == {
        ("a2-16", "checker-plain"): "misprint",
        ("a3-18-0.7", "checker-hybrid"): "misprint",
        ("a2-20", "bobp"): "inconsistency",
        ("a2-24", "epsilon-bp"): "inconsistency",
        ("a3-30", "bobp"): "inconsistency",
        ("a3-36", "bobp"): "inconsistency",
        ("a2-20-0.7", "checker-mip"): "unexplained difference",
    }


def test_a_slightly_smaller_reserve_would_explain_the_papers_front_of_a2_20(benchmark_dir):
    day = eadarp.read(benchmark_dir / "type-a" / "a2-20-0.7.txt", gamma=0.696)
    share = hypervolume(eadarp.solve(day).points, reference_point(day))
    assert share == pytest.approx(0.577, abs=5e-4)
