"""Step 1 of Select-and-Check: select fragments that serve each request once."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import cvxpy as cp
import numpy as np

from eadarp.fragments import Fragments
from eadarp.models import scip
from eadarp.models.exact import Choice, at_most
from eadarp.models.network import incidence
from eadarp.models.partners import partner_rows
from eadarp.models.ranking import Ranking
from eadarp.preprocess import SLACK, tighten
from eadarp.problem.archive import Point
from eadarp.problem.instance import Instance
from eadarp.problem.travel import shortest_paths
from eadarp.run import Run

Select = Callable[[float], tuple[Choice, float] | None]


def knapsack(
    instance: Instance, fragments: Fragments, x: cp.Variable
) -> tuple[cp.Expression, list[cp.Constraint]]:
    """The plain model: its bound on the travel time counts the fragments alone."""
    a = fragments.coverage(instance.n_requests)
    return fragments.travel @ x, [a @ x == 1]


def enhanced_knapsack(
    instance: Instance, fragments: Fragments, x: cp.Variable, tightened: bool = False
) -> tuple[cp.Expression, list[cp.Constraint]]:
    """The enhanced model: each fragment and depot is also linked to a successor, by arcs ``y``.

    The ``tightened`` model is our own, and has a higher bound than the printed one.
    """
    n, size, s = instance.n_requests, instance.n_nodes, instance.service
    P, D = list(range(n)), list(range(n, 2 * n))
    origins, F = list(instance.origins), list(instance.destinations)
    t = shortest_paths(instance.travel, via=instance.stations)

    # Variable fixing: no arc from i if a vehicle that leaves at once is still too late for j.
    if tightened:
        e, last = fragments.windows(instance)
    else:
        e, last = (narrowed := tighten(instance)).earliest, narrowed.latest
    free = np.zeros((size, size), bool)
    free[np.ix_(D + origins, P + F)] = True
    free[D, P] = not tightened  # from a drop-off back to its own pickup
    i, j = np.nonzero(free & ((e + s)[:, None] + t <= last + SLACK))

    # Given x, the rows on y are an assignment problem, so y is whole without being declared so.
    y = cp.Variable(len(i), name="y", nonneg=True)
    leaving, entering = incidence(i, size), incidence(j, size)
    travel, rows = knapsack(instance, fragments, x)
    if tightened:
        rows += partner_rows(instance, fragments, x, y, i, j, s[i] + t[i, j])
    return travel + t[i, j] @ y, [
        *rows,
        leaving[D] @ y == incidence(fragments.last, size)[D] @ x,
        entering[P] @ y == incidence(fragments.first, size)[P] @ x,
        leaving[origins] @ y == 1,
        entering[F] @ y <= 1,
    ]


@contextmanager
def ranking(
    instance: Instance,
    fragments: Fragments,
    run: Run,
    *,
    enhanced: bool,
    tightened: bool = True,
    weights: Point = (1.0, 0.0),
    most_travel: float = math.inf,
) -> Iterator[Ranking]:
    """Step 1, built once for all regions. Each node of the instance must be for one visit."""
    if not fragments.count:
        yield Ranking(None, cp.Variable(), fragments.excess)
        return
    x = cp.Variable(fragments.count, name="x", boolean=True)
    excess = cp.Variable(name="excess")  # a region sets its bounds
    if enhanced:
        travel, rows = enhanced_knapsack(instance, fragments, x, tightened)
    else:
        travel, rows = knapsack(instance, fragments, x)
    rows += [excess == fragments.excess @ x, *at_most((travel, excess), (most_travel, math.inf))]
    problem = cp.Problem(cp.Minimize(weights[0] * travel + weights[1] * excess), rows)
    with scip.Program(problem, run, "step1") as program:
        yield Ranking(program, excess, fragments.excess)


@contextmanager
def selection(
    instance: Instance,
    fragments: Fragments,
    run: Run,
    *,
    enhanced: bool,
    weights: Point,
    limits: Point,
    floor: float,
    incompatible: Iterable[Choice],
) -> Iterator[Select]:
    """Step 1 as printed, for plans with ``z <= limits`` and an excess of at least ``floor``.

    It gives a function that returns the next fragment set and its weighted bound, or None if no
    bound is below the cutoff passed. No set comes twice, and no ``incompatible`` one at all.
    """
    cuts = {tuple(selected) for selected in incompatible}

    def select(cutoff: float) -> tuple[Choice, float] | None:
        answers = iter(lambda: sets.next(floor, limits[1], cutoff), None)
        return next((answer for answer in answers if answer[0] not in cuts), None)

    with ranking(
        instance,
        fragments,
        run,
        enhanced=enhanced,
        tightened=False,
        weights=weights,
        most_travel=limits[0],
    ) as sets:
        yield select
