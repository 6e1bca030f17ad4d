"""Exact optima from a model that may promise too much.

Step 1 does so by design. The other models do so by rounding: SCIP's tolerance times a big-M is
larger than the distance between two points of a front. So no value of SCIP's is ever reported.
"""

import math
from collections.abc import Callable, Iterable

import cvxpy as cp
import numpy as np
from scipy.sparse import csr_array

from eadarp.problem.archive import UNBOUNDED, Point
from eadarp.problem.plan import Plan

Choice = tuple[int, ...]
"""The binary variables that are 1, by rising index: a set of arcs or of fragments."""

TOLERANCE = 2e-6
"""Minutes by which a plan may exceed a bound and still count as optimal."""


def chosen(binaries: cp.Expression) -> Choice:
    return tuple(np.flatnonzero(np.asarray(binaries.value) > 0.5).tolist())


def cuts(binaries: cp.Expression, choices: Iterable[Choice]) -> list[cp.Constraint]:
    """Rows that forbid making any of these choices again."""
    choices = list(choices)
    if not choices:
        return []
    sizes = np.array([len(choice) for choice in choices])
    members = csr_array(
        (np.ones(sizes.sum()), np.concatenate(choices), np.append(0, sizes.cumsum())),
        shape=(len(choices), binaries.size),
    )
    return [members @ binaries <= sizes - 1]


def within(point: Point, limits: Point) -> bool:
    return point[0] <= limits[0] and point[1] <= limits[1]


def at_most(objectives: Iterable[cp.Expression], limits: Point) -> list[cp.Constraint]:
    return [z <= top for z, top in zip(objectives, limits, strict=True) if math.isfinite(top)]


def best_checked(
    checked: dict[Choice, Plan | None],
    propose: Callable[[float], float | None],
    weights: Point,
    limits: Point = UNBOUNDED,
) -> Plan | None:
    """The best plan within the limits, once the model can promise no better one.

    ``propose(cutoff)`` solves the model without the choices in ``checked``, adds its optimum there
    with that choice's true best plan, and returns its value, or None if none is below the cutoff.
    """

    def value(plan: Plan | None) -> float:
        return math.inf if plan is None else float(np.dot(weights, plan.point))

    bound: float | None = 0.0
    while True:
        allowed = (plan for plan in checked.values() if plan and within(plan.point, limits))
        best = min(allowed, key=value, default=None)
        if bound is None or value(best) <= bound + TOLERANCE:
            return best
        bound = propose(value(best) - TOLERANCE)
