"""The route LP's bound does not depend on the duals that it starts from."""

import math

import numpy as np
import pytest

import eadarp
from eadarp.common.labelling.network import RouteNetwork
from eadarp.fragments import enumerate_fragments
from eadarp.pricing import column_generation
from eadarp.pricing.column_generation import ColumnGeneration, RouteProblem
from eadarp.run import Run


def bounds_from(sizes):
    """The LP's value on shared rides, which leave the duals free, and its bound from each size."""
    instance = eadarp.generate(2, 8, seed=0, battery=False)
    network = RouteNetwork.build(instance, enumerate_fragments(instance))
    generation = ColumnGeneration(network, Run())
    best = generation.solve(RouteProblem((1.0, 0.0)))
    allowed = network.edges.fragment < 0
    allowed[np.concatenate(best.routes)] = True
    served = network.usage[allowed][:, : instance.n_requests].toarray()
    shared = np.flatnonzero(served[served.sum(axis=1).argmax()])[:2]
    free = np.zeros(len(best.duals))
    free[shared] = 1, -1
    assert not (served @ free[: instance.n_requests]).any()
    problem = RouteProblem((1.0, 0.0), allowed=allowed)
    bounds = [generation.solve(problem, best.duals + size * free).bound for size in sizes]
    return best.point[0], bounds


def test_the_bound_is_precise_from_any_start():
    value, bounds = bounds_from(10.0 ** np.arange(14))
    assert bounds == pytest.approx([value] * 14, abs=1e-6)


def test_a_bound_from_huge_duals_is_weak_but_holds(monkeypatch):
    monkeypatch.setattr(column_generation, "_LARGEST_DUAL", math.inf)
    value, bounds = bounds_from(np.geomspace(1e9, 1e12, 12))
    assert value - 0.1 < min(bounds) <= max(bounds) <= value + 1e-9
