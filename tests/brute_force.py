"""The front of a tiny instance, from all routes and an LP for each schedule.

It knows no fragments and uses nothing of the package but the ``Instance`` it is given.
"""

import math
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import highspy
import numpy as np

ROUNDING = 1e-7


class Solution(NamedTuple):
    travel: float
    excess: float
    routes: tuple[tuple[int, ...], ...]

    @property
    def point(self):
        return self.travel, self.excess


def sequences(instance, vehicle):
    """Every order of stops that survives the plainest tests of time, seats and range.

    One chain of stations never repeats a station: staying there would charge at least as much.
    """
    n, battery, travel = instance.n_requests, instance.battery, instance.travel

    def extend(route, time, charge, aboard, served, chain):
        here = route[-1]
        if any(time > instance.latest[n + request] + ROUNDING for request in aboard) or any(
            length(instance, route[route.index(request) :]) > instance.ride_limit[request] + 1e-6
            for request in aboard
        ):
            return
        options = [n + request for request in aboard]
        seated = sum(instance.load[request] for request in aboard)
        options += [
            request
            for request in range(n)
            if request not in served and seated + instance.load[request] <= instance.seats
        ]
        if not aboard:
            options += instance.destinations
            options += [
                station
                for station in instance.stations
                if station not in chain and route.count(station) < instance.station_visits
            ]
        for node in options:
            leg = instance.service[here] + travel[here, node]
            start = max(time + leg, instance.earliest[node])
            left = charge - battery.consumption * travel[here, node] if battery else 0.0
            if start > instance.latest[node] + ROUNDING or left < -ROUNDING:
                continue
            longer = (*route, node)
            if node in instance.destinations:
                if not battery or left >= battery.gamma * battery.capacity - ROUNDING:
                    yield longer
            elif node in instance.stations:
                yield from extend(longer, start, battery.capacity, aboard, served, chain | {node})
            elif node < n:
                yield from extend(longer, start, left, aboard | {node}, served | {node}, set())
            else:
                yield from extend(longer, start, left, aboard - {node - n}, served, set())

    origin = instance.origins[vehicle]
    charge = battery.initial[vehicle] if battery else 0.0
    return extend((origin,), instance.earliest[origin], charge, set(), set(), set())


def length(instance, route):
    return sum(instance.travel[arc] for arc in pairwise(route))


def excess_without_waiting(instance, route):
    n = instance.n_requests
    legs = [instance.service[i] + instance.travel[i, j] for i, j in pairwise(route)]
    return sum(
        sum(legs[place : route.index(n + i)]) - instance.service[i] - instance.travel[i, n + i]
        for place, i in enumerate(route)
        if i < n
    )


def minimise(cost, rows, bounds):
    """The least ``cost · x`` with ``row · x <= top`` for each (row, top), or None."""
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("presolve", "off")
    solver.addVars(len(cost), *np.transpose(bounds))
    solver.changeColsCost(len(cost), np.arange(len(cost)), cost)
    matrix, tops = (np.array(part) for part in zip(*rows, strict=True))
    row, column = matrix.nonzero()
    starts = np.searchsorted(row, np.arange(len(tops)))
    solver.addRows(len(tops), tops - math.inf, tops, len(row), starts, column, matrix[row, column])
    solver.run()
    if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getObjectiveValue()


def least_excess(instance, vehicle, route):
    """The least excess ride time of any schedule for the route, or None if it has none."""
    n, battery, stops = instance.n_requests, instance.battery, len(route)
    start, charging = np.split(np.eye(2 * stops), 2)
    rows, cost, direct = [], np.zeros(2 * stops), 0.0
    for place, (i, j) in enumerate(pairwise(route)):
        leg = instance.service[i] + instance.travel[i, j]
        rows.append((start[place] + charging[place] - start[place + 1], -leg))
        if i < n:
            ride = start[route.index(n + i)] - start[place]
            rows.append((ride, instance.ride_limit[i] + instance.service[i]))
            cost += ride
            direct += instance.service[i] + instance.travel[i, n + i]
        if battery:
            gained = battery.charge_rate * charging[: place + 1].sum(axis=0)
            on_leaving = battery.initial[vehicle] - battery.consumption * length(
                instance, route[: place + 1]
            )
            on_arrival = on_leaving - battery.consumption * instance.travel[i, j]
            needed = battery.gamma * battery.capacity if place == stops - 2 else 0.0
            rows += [(gained, battery.capacity - on_leaving), (-gained, on_arrival - needed)]
    bounds = [(instance.earliest[node], instance.latest[node]) for node in route]
    bounds += [(0, math.inf if node in instance.stations else 0) for node in route]
    least = minimise(cost, rows, bounds)
    return None if least is None else least - direct


def useful_routes(instance, vehicle):
    """The vehicle's feasible routes, but for those that another beats with fewer station visits."""
    kept = defaultdict(list)
    for route in sorted(sequences(instance, vehicle), key=lambda route: length(instance, route)):
        rivals = kept[frozenset(node for node in route if node < instance.n_requests), route[-1]]
        to_beat = min(
            (
                rival.excess
                for rival in rivals
                if all(rival.routes[0].count(s) <= route.count(s) for s in instance.stations)
            ),
            default=math.inf,
        )
        if excess_without_waiting(instance, route) < to_beat - ROUNDING:
            excess = least_excess(instance, vehicle, route)
            if excess is not None and excess < to_beat - ROUNDING:
                rivals.append(Solution(length(instance, route), excess, (route,)))
    return [route for rivals in kept.values() for route in rivals]


def non_dominated(solutions):
    front = []
    for solution in sorted(solutions):
        if not front or solution.excess < front[-1].excess - 1e-6:
            if front and solution.travel < front[-1].travel + 1e-6:
                front.pop()
            front.append(solution)
    return front


def brute_force(instance):
    """One solution for each non-dominated point, by rising travel time. Empty if infeasible."""
    n = instance.n_requests
    allowed = dict.fromkeys(range(n), 1)
    allowed |= dict(zip(instance.destinations, instance.destination_visits, strict=True))
    if math.isfinite(instance.station_visits):
        allowed |= dict.fromkeys(instance.stations, instance.station_visits)
    fleets = {(): [Solution(0.0, 0.0, ())]}
    for vehicle in range(instance.n_vehicles):
        larger = defaultdict(list)
        for route in useful_routes(instance, vehicle):
            counted = [node for node in route.routes[0] if node in allowed]
            for used, solutions in fleets.items():
                visits = tuple(sorted([*used, *counted]))
                if all(visits.count(node) <= allowed[node] for node in counted):
                    larger[visits] += [
                        Solution(travel + route.travel, excess + route.excess, rest + route.routes)
                        for travel, excess, rest in solutions
                    ]
        fleets = {visits: non_dominated(solutions) for visits, solutions in larger.items()}
    everyone = tuple(range(n))
    return non_dominated(
        solution for visits, found in fleets.items() if visits[:n] == everyone for solution in found
    )
