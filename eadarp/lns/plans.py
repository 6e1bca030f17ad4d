"""Convert between a ``Plan`` and the array of entries in which the search stores one."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from eadarp.lns.data import EPS, Records
from eadarp.lns.elite import BREAK, EliteSet, entries
from eadarp.problem.instance import Instance, Ints
from eadarp.problem.plan import Plan, Route, Stop, route_nodes, with_cost

Paths = Sequence[Sequence[int]]
"""Each vehicle's nodes, from its origin to a destination."""


def from_paths(paths: Paths) -> Records:
    """Return the entries of these routes. They have no times, which a start does not need."""
    stops = [(vehicle, node, 0, 0) for vehicle, path in enumerate(paths) for node in path]
    return np.array(stops, entries(0).dtype)


def from_plan(instance: Instance, plan: Plan) -> Records:
    """Return the entries of a plan, with its times and its breaks."""
    stops = []
    for route in plan.routes:
        for node, stop in zip(route_nodes(instance, route), route.stops, strict=True):
            stops.append((route.vehicle, node, stop.time, stop.charge_time))
        if route.break_time is not None:
            stops.append((route.vehicle, BREAK, route.break_time, 0.0))
    return np.array(stops, entries(0).dtype)


def to_plan(instance: Instance, elite: EliteSet, point: Records) -> Plan:
    """Make the plan of an elite set's point. The requests that it lacks are its unserved ones."""
    stored, n = elite.plan(point), instance.n_requests
    stops: list[list[Stop]] = [[] for _ in instance.origins]
    breaks, ids = {}, instance.ids
    for vehicle, node, time, charge in stored.tolist():
        if node == BREAK:
            breaks[vehicle] = time
        else:
            stops[vehicle].append(Stop(ids[node], time, charge))
    carrying = set(stored["vehicle"][(stored["node"] >= 0) & (stored["node"] < n)].tolist())
    routes = (
        Route(at, tuple(own), break_time=breaks.get(at) if at in carrying else None)
        for at, own in enumerate(stops)
    )
    travel = float(point["travel"])
    if instance.has_costs:
        driven = stored[stored["node"] != BREAK]
        legs = instance.travel[driven["node"][:-1], driven["node"][1:]]
        travel = float(legs[np.diff(driven["vehicle"]) == 0].sum())
    unserved = tuple(map(instance.request_name, missing(stored, n).tolist()))
    return with_cost(
        instance, Plan(travel, float(point["excess"]), tuple(routes), unserved=unserved)
    )


def missing(stored: Records, n: int) -> Ints:
    """Return the requests that these entries lack."""
    served = np.zeros(n, bool)
    served[stored["node"][(stored["node"] >= 0) & (stored["node"] < n)]] = True
    return np.flatnonzero(~served)


def without_a_route(stored: Records, n: int, random: np.random.Generator) -> tuple[Records, int]:
    """Return the entries with one route emptied, and how many vehicles still carry anyone.

    A route with few requests is the likeliest to be drawn.
    """
    riders = np.bincount(stored["vehicle"][(stored["node"] >= 0) & (stored["node"] < n)])
    used = np.flatnonzero(riders)
    chosen = used[(riders[used] * random.uniform(0.4, 1, len(used))).argmin()]
    own = np.flatnonzero((stored["vehicle"] == chosen) & (stored["node"] != BREAK))
    return np.delete(stored, own[1:-1]), len(used) - 1


def idle_paths(instance: Instance) -> Paths | None:
    """Return the routes of a fleet that serves nobody, or None if it cannot end its day."""
    return nearest_ends(instance, [[origin] for origin in instance.origins])


def nearest_ends(instance: Instance, paths: Paths) -> Paths | None:
    """Send the paths that have no destination yet to one each, at the least travel time.

    It returns None if the destinations that they can reach in time have no room for that.
    """
    room = np.minimum(instance.destination_visits, instance.n_vehicles)
    ends = np.repeat(instance.destinations, room)
    costs = instance.travel[np.ix_(np.array([path[-1] for path in paths]), ends)]
    for row, terms, (*_, last) in zip(costs, instance.terms, paths, strict=True):
        barred = (terms.end_depot is not None) & (ends != terms.end_depot)
        if last in instance.destinations:
            row[:] = np.where(barred | (ends != last), np.inf, 0.0)
            continue
        leaves = max(terms.earliest, instance.earliest[last])
        arrival = np.maximum(leaves + instance.service[last] + row, instance.earliest[ends])
        barred |= arrival > np.minimum(instance.latest[ends], terms.latest) + EPS
        row[barred | (row > terms.max_duration + EPS)] = np.inf
    try:
        _, chosen = linear_sum_assignment(costs)
    except ValueError:  # there is no such assignment
        return None
    return [
        path if path[-1] == end else [*path, end]
        for path, end in zip(paths, ends[chosen].tolist(), strict=True)
    ]
