"""Summaries, rank tests and attainment surfaces, against values worked out by hand."""

import math

import numpy as np
import pandas as pd
import pytest

from eadarp.scoring.statistics import attainment_surface, holm, rank_tests, summary


def runs_of(**samples):
    rows = [(method, value) for method, values in samples.items() for value in values]
    return pd.DataFrame(rows, columns=["method", "hypervolume"]).assign(instance="day")


def test_a_summary_has_the_median_and_the_quartiles_even_of_infinite_values():
    runs = runs_of(a=[5, 1, 4, 2, 3]).assign(status="unproven", seconds=1, points=[0, 1, 1, 2, 2])
    runs = runs.assign(hypervolume_share=runs.hypervolume, epsilon=[math.inf] * 3 + [1, 2])
    (row,) = summary(runs).to_dict("records")
    assert [row[f"hypervolume_share_{part}"] for part in ("q1", "median", "q3")] == [2, 3, 4]
    assert (row["epsilon_q1"], row["epsilon_median"], row["with_plan"]) == (2, math.inf, 4)


def test_rank_tests_are_exact_with_ties_and_corrected_for_their_number():
    tests = rank_tests(runs_of(a=[1, 2, 3, 4, 5], b=[9] * 5, c=[9] * 5, once=[7]))
    assert list(tests.method + tests.other) == ["ab", "ac", "bc"]
    assert list(tests.a12) == [0, 0, 0.5]
    assert list(tests.p) == pytest.approx([2 / 252, 2 / 252, 1])
    assert list(tests.p_holm) == pytest.approx([6 / 252, 6 / 252, 1])
    assert rank_tests(runs_of(a=range(30), b=range(15, 45))).p[0] < 1e-5
    assert holm(np.array([0.04, 0.01, 0.03])) == pytest.approx([0.06, 0.03, 0.06])


def test_a_surface_is_what_so_many_runs_attain_and_an_empty_run_attains_nothing():
    runs = [[(1, 4), (3, 1)], [], [(2, 2)]]
    surfaces = [attainment_surface(runs, least).tolist() for least in (1, 2, 3)]
    assert surfaces == [[[1, 4], [2, 2], [3, 1]], [[2, 4], [3, 2]], []]
