"""Put routes that the search has met in different plans together into a better plan."""

import math
from collections.abc import Iterable

import numpy as np

from eadarp.bounding.master import CoveringMaster, RouteColumn
from eadarp.lns.plans import nearest_ends
from eadarp.lns.search import Search
from eadarp.problem.archive import Point
from eadarp.problem.instance import Floats, Instance

_MOST_COLUMNS = 2000
"""The MIP gets the routes of least reduced cost in the LP, and at most so many."""


def recombine(search: Search, weights: Point, seconds: float) -> bool:
    """Solve a set covering problem over the search's routes, and say if that gave a better plan."""
    instance, run, archive = search.instance, search.run, search.archive
    if not archive.plans or archive.unserved or not search.routes:
        return False
    kinds = [instance.terms.index(terms) for terms in instance.terms]
    if any(booking.vehicle is not None for booking in instance.bookings):
        kinds = list(range(instance.n_vehicles))
    idle = weights[0] * _idle_travel(instance)
    best = min(float(np.dot(weights, plan.point)) for plan in archive.plans) - idle.sum()
    master = _master(instance, kinds, run.policy.vehicles(instance))
    rows = instance.n_requests + max(kinds) + 1
    cheapest: dict[object, RouteColumn] = {}
    for (vehicle, nodes), point in search.routes.items():
        cost = weights[0] * point[0] + weights[1] * point[1] - idle[vehicle]
        if (key := (kinds[vehicle], frozenset(nodes))) not in cheapest or cost < cheapest[key].cost:
            cheapest[key] = RouteColumn(kinds[vehicle], nodes, cost)
    with run.timed("recombination"), run.time_slice(seconds):
        master.add(list(cheapest.values()))
        master.confine(np.zeros(rows), abs(best) + 1)
        if (solved := master.relax(run)) is None:
            return False
        costs = master.reduced_costs()
        most = min(best - solved[0], np.sort(costs)[:_MOST_COLUMNS][-1])
        master.drop(np.flatnonzero(costs > most))
        chosen = master.whole(run, 0.9 * run.available, best - 1e-6)
        paths = nearest_ends(instance, _paths(instance, kinds, chosen)) if chosen else None
        plan = search.schedule(paths) if paths else None
        return bool(plan and not plan.unserved and archive.add(plan))
    return False


def _idle_travel(instance: Instance) -> Floats:
    """Each vehicle's least share of the first objective if it carries nobody."""
    drives = instance.travel[np.ix_(np.array(instance.origins), np.array(instance.destinations))]
    return drives.min(axis=1) * (not instance.has_costs)


def _master(instance: Instance, kinds: list[int], most_used: int) -> CoveringMaster:
    places = {node: its.visits for node, its in instance.outlets.items() if its.visits < math.inf}
    places |= dict(zip(instance.destinations, instance.destination_visits, strict=True))
    return CoveringMaster(instance.n_requests, np.bincount(kinds).tolist(), most_used, 0, places)


def _paths(instance: Instance, kinds: list[int], chosen: Iterable[RouteColumn]) -> list[list[int]]:
    """Give each route to a vehicle of its kind. A request covered twice stays in the first."""
    n, paths, served = instance.n_requests, [[origin] for origin in instance.origins], set[int]()
    for kind, nodes, *_ in chosen:
        vehicle = next(at for at, own in enumerate(kinds) if own == kind and len(paths[at]) == 1)
        paths[vehicle] += [node for node in nodes if node not in served]
        served |= {node for node in nodes if node < 2 * n}
    return paths
