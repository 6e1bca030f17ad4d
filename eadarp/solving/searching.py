"""The search's turns in a solve, with the bounds of the LP over routes beside it."""

import math
from contextlib import suppress

import numpy as np

from eadarp.bounding.recombination import recombine
from eadarp.bounding.relaxed_day import MOST_REQUESTS
from eadarp.bounding.route_bound import OutOfReach, RouteBound
from eadarp.indicators import hypervolume
from eadarp.lns.search import Search
from eadarp.problem.archive import Point
from eadarp.problem.instance import Floats, Instance
from eadarp.run import Run
from eadarp.solving.warmup import load_off_the_clock, sweep_groups

_TRAVEL_SHARES = (0.45, 0.75, 0.95, 0.12, 0.25, 0.6, 0.03)
"""The weights on the first objective of the bounds under a front, the most telling first."""


def new_search(
    instance: Instance, run: Run, weights: Point | None = None, beside_sweep: bool = False
) -> Search:
    """Make a search. If a sweep is to follow, the kernels of both compile side by side."""
    load_off_the_clock(run, "search", *(sweep_groups(instance, run.policy) if beside_sweep else ()))
    return Search(instance, run, weights)


def search_to_the_end(
    search: Search, weights: Point | None, bounded: bool, share: float = 1.0
) -> None:
    """Search for at most this share of the time that is left.

    With a time limit the bounds come early, since it is not known how long they take.
    """
    run, limited = search.run, search.run.time_limit < math.inf
    bounded &= search.instance.n_requests <= MOST_REQUESTS
    if bounded and limited:
        search.finish(run.shares.before_bounds)
        add_bounds(search, weights)
    search.finish(share * (1 - run.shares.recombining * bool(weights)))
    if weights and recombine(search, weights, 0.6 * run.remaining * share) and limited:
        search.finish(share)
    if bounded and not limited:
        add_bounds(search, weights)


def add_bounds(search: Search, weights: Point | None = None) -> None:
    """Add bounds to the run: for these weights, or else for some that span the front."""
    instance, run, plans = search.instance, search.run, search.archive.plans
    if not plans or search.archive.unserved == instance.n_requests:
        return
    load_off_the_clock(run, "route-bound")
    unit, shares = search.cost_unit, run.shares
    wanted = [weights] if weights else [(s / unit, 1 - s) for s in _TRAVEL_SHARES]
    seconds = run.remaining * (
        shares.bounds if run.remaining > shares.brief_seconds else shares.brief_bounds
    )
    with run.timed("route_bound"), run.time_slice(seconds), suppress(OutOfReach):
        bound = RouteBound(instance, run, search.archive.most_unserved)
        for at, each in enumerate(wanted):
            known = min(plans, key=lambda plan: np.dot(each, plan.point))
            with run.time_slice(run.available / min(len(wanted) - at, max(3.3 - at, 1.2))):
                for value in bound.bounds(each, known, 1e-3 if weights else 8e-3):
                    run.bounds = run.bounds | {each: max(value, run.bounds.get(each, 0.0))}


def search_while_productive(search: Search) -> None:
    """Take over from a proof that is slow, for as long as doubling the search's time pays.

    A front that the search has yet to find is one that no proof would finish in time.
    """
    run, productive, gain = search.run, search.run.shares.productive, 0.0
    seconds = run.shares.first_burst * run.time_limit
    for burst in range(20):
        before = [plan.point for plan in search.archive.plans]
        # Far from its front, the search does best in one long burst.
        last = run.remaining < (3.5 if gain < 5 * productive or burst < 2 else 15) * seconds
        search.improve(math.inf, run.remaining if last else seconds)
        after = np.array([plan.point for plan in search.archive.plans]).reshape(-1, 2)
        gain = _gain(np.array(before), after) if before else 1.0
        if last or search.stagnant or gain < productive:
            return
        if burst == 0:
            add_bounds(search)
        seconds *= 2


def _gain(before: Floats, after: Floats) -> float:
    """The share of the later points' hypervolume, just beyond their ends, that the earlier lack."""
    corner, size = after.min(axis=0), 1.1 * np.ptp(after, axis=0) + 1e-3
    areas = [hypervolume((points - corner).clip(0), tuple(size)) for points in (before, after)]
    return 1 - areas[0] / areas[1]
