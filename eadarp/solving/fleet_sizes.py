"""Find the number of vehicles that is best for one weighted sum with costs.

No step of the search saves a vehicle. So the vehicles are taken out one by one, and each number
gets a search of its own.
"""

import math
from dataclasses import replace

import numpy as np

from eadarp.lns.search import Search
from eadarp.lns.settings import SETTINGS
from eadarp.problem.archive import Archive, Point
from eadarp.problem.plan import Plan, vehicles_used

_CLOSE = 1.012
"""A brief trial cannot tell two numbers apart whose sums lie within this factor."""


def searches_by_fleet(search: Search, weights: Point) -> list[Search]:
    """Try ever fewer vehicles while that pays. Return the best search, and any close second."""
    run, instance = search.run, search.instance
    seconds = run.shares.fleet_trial * run.remaining
    search.improve(_steps(search), seconds)
    search.seek_first_plan()
    if not search.archive.plans:
        return [search]
    tried = [_limited(search, _best(search, weights), weights, instance.n_vehicles)]
    deadline = run.elapsed + run.shares.cost_emptying * run.remaining
    while fewer := search.with_fewer_vehicles(_best(tried[-1], weights), deadline - run.elapsed):
        tried.append(_limited(search, fewer, weights, vehicles_used(instance, fewer)))
        tried[-1].improve(_steps(search), seconds)
        if _value(tried[-1], weights) > _value(tried[-2], weights):
            break
    best, *others = sorted(tried, key=lambda each: _value(each, weights))
    rank, value = _value(best, weights)
    return [best, *(each for each in others[:1] if _value(each, weights) <= (rank, _CLOSE * value))]


def best_of(rivals: list[Search], weights: Point, share: float) -> Search:
    """Give these searches equal parts of a share of the time left, and return the best."""
    if len(rivals) == 1:
        return rivals[0]
    seconds = share * rivals[0].run.remaining / len(rivals)
    for rival in rivals:
        rival.improve(_steps(rival), seconds)
    return min(rivals, key=lambda each: _value(each, weights))


def _limited(search: Search, start: Plan, weights: Point, vehicles: int) -> Search:
    """Make a search from a plan, within so many vehicles. Its plans reach the first one's too."""
    run, own = search.run, Archive()
    own.heed_priorities(search.instance)
    own.add(start)
    own.on_add = search.archive.add
    most = max(min(vehicles, run.policy.vehicles(search.instance)), 1)
    return Search(search.instance, run.child(replace(run.policy, max_vehicles=most), own), weights)


def _steps(search: Search) -> float:
    """The steps of a trial. They count only without a time limit."""
    return math.inf if search.run.time_limit < math.inf else SETTINGS.most_steps / 8


def _best(search: Search, weights: Point) -> Plan:
    return min(search.archive.plans, key=lambda plan: float(np.dot(weights, plan.point)))


def _value(search: Search, weights: Point) -> tuple[tuple[int, ...], float]:
    """Whom a search's best plan leaves out, and its sum. Less is better."""
    return search.archive.standing[0], float(np.dot(weights, _best(search, weights).point))
