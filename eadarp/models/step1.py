"""Step 1 of Select-and-Check: select fragments that serve each request once."""

import math
from collections.abc import Iterable

import cvxpy as cp
import numpy as np

from eadarp.archive import Point
from eadarp.fragments import Fragments
from eadarp.instance import Instance
from eadarp.models import scip
from eadarp.models.exact import Choice, at_most, chosen, cuts
from eadarp.models.network import incidence
from eadarp.preprocess import SLACK, shortest_paths
from eadarp.run import Run

MARGIN = 0.01
"""Minutes of excess, far above any rounding, added where leaving something out only saves time."""

SETTINGS = scip.LEAN


def knapsack(
    instance: Instance, fragments: Fragments, x: cp.Variable
) -> tuple[cp.Expression, list[cp.Constraint]]:
    """The plain model: its bound on the travel time counts the fragments alone."""
    a = fragments.coverage(instance.n_requests)
    return fragments.travel @ x, [a @ x == 1]


def enhanced_knapsack(
    instance: Instance, fragments: Fragments, x: cp.Variable
) -> tuple[cp.Expression, list[cp.Constraint]]:
    """The enhanced model: each fragment and depot is also linked to a successor, by arcs ``y``."""
    n, size, s = instance.n_requests, instance.n_nodes, instance.service
    P, D = list(range(n)), list(range(n, 2 * n))
    origins, F = list(instance.origins), list(instance.destinations)
    t = shortest_paths(instance.travel, via=instance.stations)

    # Variable fixing: no arc from i if even its earliest fragment is too late for all those at j.
    e, last = instance.earliest.copy(), instance.latest.copy()
    e[D], last[P] = math.inf, -math.inf
    np.minimum.at(e, fragments.last, fragments.earliest + fragments.duration)
    np.maximum.at(last, fragments.first, fragments.latest)
    free = np.zeros((size, size), bool)
    free[np.ix_(D + origins, P + F)] = True
    free[D, P] = False
    i, j = np.nonzero(free & ((e + s)[:, None] + t <= last + SLACK))

    # Given x, the rows on y are an assignment problem, so y is whole without being declared so.
    y = cp.Variable(len(i), name="y", nonneg=True)
    leaving, entering = incidence(i, size), incidence(j, size)
    travel, rows = knapsack(instance, fragments, x)
    return travel + t[i, j] @ y, [
        *rows,
        leaving[D] @ y == incidence(fragments.last, size)[D] @ x,
        entering[P] @ y == incidence(fragments.first, size)[P] @ x,
        leaving[origins] @ y == 1,
        entering[F] @ y <= 1,
    ]


class Selection:
    """Step 1 for plans with ``z <= limits`` and an excess of at least ``floor``.

    Each node of the instance must be for one visit.
    """

    def __init__(
        self, instance: Instance, fragments: Fragments, enhanced: bool, limits: Point, floor: float
    ) -> None:
        self.kept = np.flatnonzero(fragments.excess <= limits[1] + MARGIN)
        self.place = {fragment: place for place, fragment in enumerate(self.kept.tolist())}
        if not len(self.kept):
            return
        fragments = fragments.take(self.kept)
        self.x = cp.Variable(fragments.count, name="x", boolean=True)
        model = enhanced_knapsack if enhanced else knapsack
        self.travel, self.rows = model(instance, fragments, self.x)
        self.excess = fragments.excess @ self.x
        self.rows += at_most((self.travel, self.excess), limits)
        if floor > 0:
            self.rows.append(self.excess >= floor)

    def solve(
        self, run: Run, weights: Point, excluded: Iterable[Choice], cutoff: float
    ) -> tuple[float, Choice] | None:
        """The least weighted bound below the cutoff and its fragments, or None if there is none."""
        if not len(self.kept):
            return None
        incompatible = [
            tuple(self.place[fragment] for fragment in selected)
            for selected in excluded
            if all(fragment in self.place for fragment in selected)
        ]
        objective = cp.Minimize(weights[0] * self.travel + weights[1] * self.excess)
        problem = cp.Problem(objective, self.rows + cuts(self.x, incompatible))
        bound = scip.solve(problem, run, "step1", SETTINGS, cutoff=cutoff)
        if bound is None:
            return None
        return bound, tuple(self.kept[list(chosen(self.x))].tolist())
