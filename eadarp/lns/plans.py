"""Convert between a ``Plan`` and the array of entries in which the search stores one."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from eadarp.lns.data import EPS, Records
from eadarp.lns.elite import BREAK, entries
from eadarp.problem.archive import Point
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan, Route, Stop, route_nodes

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


def to_plan(instance: Instance, point: Point, stored: Records) -> Plan:
    """Make the plan of these entries. The requests that they lack are its unserved ones."""
    stops: list[list[Stop]] = [[] for _ in instance.origins]
    breaks, ids = {}, instance.ids
    for vehicle, node, time, charge in stored.tolist():
        if node == BREAK:
            breaks[vehicle] = time
        else:
            stops[vehicle].append(Stop(ids[node], time, charge))
    routes = (Route(at, tuple(own), break_time=breaks.get(at)) for at, own in enumerate(stops))
    out = np.flatnonzero(~np.isin(np.arange(instance.n_requests), stored["node"])).tolist()
    unserved = tuple(map(instance.request_name, out))
    return Plan(float(point[0]), float(point[1]), tuple(routes), unserved=unserved)


def idle_paths(instance: Instance) -> Paths | None:
    """Send each vehicle straight to a destination that it reaches in time, at the least travel
    time.

    It returns None if the destinations have no room for that.
    """
    room = np.minimum(instance.destination_visits, instance.n_vehicles)
    ends = np.repeat(instance.destinations, room)
    costs = instance.travel[np.ix_(np.array(instance.origins), ends)]
    for row, terms in zip(costs, instance.terms, strict=True):
        leaves = max(terms.earliest, instance.earliest[terms.origin])
        arrival = np.maximum(leaves + instance.service[terms.origin] + row, instance.earliest[ends])
        barred = arrival > np.minimum(instance.latest[ends], terms.latest) + EPS
        barred |= row > terms.max_duration + EPS
        row[barred | (terms.end_depot is not None) & (ends != terms.end_depot)] = np.inf
    try:
        _, chosen = linear_sum_assignment(costs)
    except ValueError:  # there is no such assignment
        return None
    return list(zip(instance.origins, ends[chosen].tolist(), strict=True))
