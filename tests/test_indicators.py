"""The quality indicators and performance profiles follow their definitions."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from tiny import tiny

from eadarp.indicators import (
    epsilon_indicator,
    hypervolume,
    performance_profile,
    points_on_front,
    reference_point,
)


def test_the_reference_point_sums_the_longest_arcs_and_the_largest_excesses():
    instance = replace(tiny("binding-battery"), ride_limit=np.full(4, 30.0))
    instance = replace(instance, travel=2 * (1 - np.eye(instance.n_nodes)))
    visits = 8 + 2 + 2 + 2  # requests' nodes, both depots once a vehicle, and stations
    assert reference_point(instance) == (2 * visits, 4 * 28)
    assert reference_point(replace(instance, station_visits=math.inf)) == (2 * visits, 4 * 28)
    no_detours = replace(instance, ride_limit=np.full(4, 2.0))
    assert hypervolume([(visits, 0)], reference_point(no_detours)) == pytest.approx(0.5)


def test_only_points_of_the_front_count_as_on_it():
    front = [(10, 4), (20, 0)]
    assert points_on_front([(10 + 1e-6, 4), (15, 4), (20, 0.002)], front) == 1
    assert points_on_front([], front) == points_on_front(front, []) == 0


@pytest.mark.parametrize(
    ("points", "share"),
    [([], 0), ([(0, 0)], 1), ([(5, 2)], 0.25), ([(5, 2), (8, 0), (9, 3)], 0.35), ([(11, 1)], 0)],
)
def test_the_hypervolume_is_the_dominated_share_of_the_box(points, share):
    assert hypervolume(points, (10, 4)) == pytest.approx(share)


@pytest.mark.parametrize(
    ("points", "factor"),
    [
        ([(10, 4), (20, 0)], 1),
        ([(10, 4), (20, 1e-9)], 1),
        ([(10, 5), (20, 0)], 1.25),
        ([(10, 4), (30, 0)], 1.5),
        ([(20, 0)], 2),
        ([(10, 4), (15, 0.1)], math.inf),
        ([], math.inf),
    ],
)
def test_the_epsilon_indicator_copes_with_zero_excess(points, factor):
    assert epsilon_indicator(points, [(10, 4), (20, 0)]) == pytest.approx(factor)


def test_the_epsilon_indicator_is_below_one_for_a_better_set_and_undefined_without_a_reference():
    assert epsilon_indicator([(5, 1)], [(10, 4)]) == pytest.approx(0.5)
    assert math.isnan(epsilon_indicator([(5, 1)], []))


def test_a_profile_counts_the_cases_that_some_method_finishes():
    seconds = pd.DataFrame({"a": [1, 8, None], "b": [2, None, None], "c": [None] * 3})
    shares = performance_profile(seconds).pivot(index="ratio", columns="method", values="share")
    assert shares.to_dict() == {"a": {1: 1, 2: 1}, "b": {1: 0, 2: 0.5}, "c": {1: 0, 2: 0}}
    assert performance_profile(seconds[["c"]]).empty
