"""Step 1 of Select-and-Check: select fragments that serve each request once."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import cvxpy as cp
import numpy as np

from eadarp.fragments import Fragments
from eadarp.models import scip
from eadarp.models.exact import Choice, at_most
from eadarp.models.network import incidence
from eadarp.models.ranking import Ranking
from eadarp.preprocess import SLACK
from eadarp.problem.archive import Point
from eadarp.problem.instance import Instance
from eadarp.problem.travel import shortest_paths
from eadarp.run import Run

MARGIN = 0.01
"""Minutes of excess, far above any rounding, added where leaving something out only saves time."""

Select = Callable[[float], tuple[Choice, float] | None]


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
    e, last = fragments.windows(instance)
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
    """Step 1 for plans with ``z <= limits`` and an excess of at least ``floor``.

    It gives a function that returns the next fragment set and its weighted bound, or None if no
    bound is below the cutoff passed. No set comes twice, and no ``incompatible`` one at all.
    Each node of the instance must be for one visit.
    """
    kept = np.flatnonzero(fragments.excess <= limits[1] + MARGIN)
    if not len(kept):
        yield lambda cutoff: None
        return
    place = {fragment: place for place, fragment in enumerate(kept.tolist())}
    x = cp.Variable(len(kept), name="x", boolean=True)
    model = enhanced_knapsack if enhanced else knapsack
    travel, rows = model(instance, fragments.take(kept), x)
    excess = fragments.excess[kept] @ x
    rows += at_most((travel, excess), limits)
    if floor > 0:
        rows.append(excess >= floor)
    problem = cp.Problem(cp.Minimize(weights[0] * travel + weights[1] * excess), rows)

    def select(cutoff: float) -> tuple[Choice, float] | None:
        answer = ranking.next(cutoff)
        return answer and (tuple(kept[list(answer[0])].tolist()), answer[1])

    cuts = [
        tuple(place[fragment] for fragment in selected)
        for selected in incompatible
        if all(fragment in place for fragment in selected)
    ]
    with scip.Program(problem, run, "step1") as program:
        ranking = Ranking(program, x, cuts)
        yield select
