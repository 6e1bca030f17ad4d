"""The search's turns in a solve, with the bounds of the LP over routes beside it."""

import math
from contextlib import suppress

import numpy as np

from eadarp.bounding.recombination import recombine
from eadarp.bounding.relaxed_day import FEW_REQUESTS, MOST_REQUESTS
from eadarp.bounding.route_bound import RouteBound
from eadarp.bounding.route_pricer import OutOfReach
from eadarp.indicators import hypervolume
from eadarp.lns.search import Search
from eadarp.problem.archive import Point
from eadarp.problem.instance import Floats, Instance
from eadarp.run import Run
from eadarp.solving.fleet_sizes import best_of, searches_by_fleet
from eadarp.solving.warmup import load_off_the_clock, sweep_groups

_TRAVEL_SHARES = (0.45, 0.75, 0.95, 0.12, 0.25, 0.6, 0.03)
"""The weights on the first objective of the bounds under a front, the most telling first."""
_BRANCHINGS, _UNLIMITED_BRANCHINGS, _FRONT_BRANCHINGS = 2000, 100, 3
"""With costs, the most for the bound on one sum, the same without a time limit, and the most for
each bound under a front."""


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
    run, limited, rivals = search.run, search.run.time_limit < math.inf, [search]
    bounded &= search.instance.n_requests <= MOST_REQUESTS
    if weights and search.instance.has_costs:
        rivals = searches_by_fleet(search, weights)
    elif bounded and limited:
        search.finish(run.shares.before_bounds)
    if bounded and limited:
        add_bounds(search, weights)
    best = best_of(rivals, weights, run.shares.fleet_final * share) if weights else search
    best.finish(share * (1 - run.shares.recombining * bool(weights)))
    if weights and recombine(best, weights, 0.6 * run.remaining * share) and limited:
        best.finish(share)
    if bounded and not limited:
        add_bounds(search, weights)


def vehicles_needed(instance: Instance, run: Run) -> None:
    """Raise the run's bound on the vehicles of any plan that serves riders as well as its own."""
    statistics, archive = run.statistics, run.archive
    if instance.n_requests > MOST_REQUESTS:
        return
    load_off_the_clock(run, "route-bound")
    seconds = run.shares.vehicles_bound * run.remaining
    with run.timed("route_bound"), run.time_slice(seconds), suppress(OutOfReach):
        for bound in RouteBound(instance, run, archive.most_unserved).vehicles(archive.plans[0]):
            statistics["fewest_vehicles_bound"] = max(bound, statistics["fewest_vehicles_bound"])


def add_bounds(search: Search, weights: Point | None = None) -> None:
    """Add bounds to the run: for these weights, or else for some that span the front."""
    instance, run, plans = search.instance, search.run, search.archive.plans
    if not plans or search.archive.unserved == instance.n_requests:
        return
    load_off_the_clock(run, "route-bound")
    unit, shares = search.cost_unit, run.shares
    wanted = [weights] if weights else [(s / unit, 1 - s) for s in _TRAVEL_SHARES]
    few = instance.n_requests <= FEW_REQUESTS
    share = shares.cost_bounds if weights and instance.has_costs and not few else shares.bounds
    seconds = run.remaining * (
        share if run.remaining > shares.brief_seconds else shares.brief_bounds
    )
    most = _BRANCHINGS if run.time_limit < math.inf else _UNLIMITED_BRANCHINGS
    branchings = (most if weights else _FRONT_BRANCHINGS) * (instance.has_costs and few)
    gap = 8e-3 if not weights else 5e-3 if instance.has_costs and not few else 1e-3
    with run.timed("route_bound"), run.time_slice(seconds), suppress(OutOfReach):
        bound = RouteBound(instance, run, search.archive.most_unserved)
        for at, each in enumerate(wanted):
            known = min(plans, key=lambda plan: np.dot(each, plan.point))
            with run.time_slice(run.available / min(len(wanted) - at, max(3.3 - at, 1.2))):
                for value in bound.bounds(each, known, gap, branchings):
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
