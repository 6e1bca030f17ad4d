"""The front of a tiny instance, from all routes and an LP for each schedule.

It knows no fragments and uses nothing of the package but the ``Instance`` it is given.
"""

import math
from collections import defaultdict
from itertools import pairwise, product
from typing import NamedTuple

import highspy
import numpy as np

ROUNDING = 1e-7


class Solution(NamedTuple):
    travel: float
    excess: float
    routes: tuple[tuple[int, ...], ...]
    unserved: int = 0

    @property
    def point(self):
        return self.travel, self.excess


def sequences(instance, vehicle):
    """Every order of stops that survives the plainest tests of time, seats and range.

    One chain of stations never repeats a station: staying there would charge at least as much.
    """
    n, terms, travel = instance.n_requests, instance.terms[vehicle], instance.travel
    floor, booked = terms.min_charge * terms.capacity, instance.booked

    def extend(route, time, charge, aboard, served, chain):
        here = route[-1]
        if any(time > instance.latest[n + request] + ROUNDING for request in aboard) or any(
            length(instance, route[route.index(request) :]) > instance.ride_limit[request] + 1e-6
            for request in aboard
        ):
            return
        options = [n + request for request in aboard]
        seated, chairs = (sum(each[list(aboard)]) for each in (instance.load, instance.chairs))
        options += [
            request
            for request in range(n)
            if request not in served
            and seated + instance.load[request] <= terms.seats
            and chairs + instance.chairs[request] <= terms.wheelchairs
            and booked[request].vehicle in (None, vehicle)
            and not (aboard and any(booked[each].private for each in (request, *aboard)))
        ]
        if not aboard:
            options += [end for end in instance.destinations if terms.end_depot in (None, end)]
            options += [
                station
                for station, outlet in instance.outlets.items()
                if terms.capacity and station not in chain and route.count(station) < outlet.visits
            ]
        for node in options:
            leg = instance.service[here] + travel[here, node]
            start = max(time + leg, instance.earliest[node])
            left = charge - terms.consumption * travel[here, node]
            if start > instance.latest[node] + ROUNDING or left < floor - ROUNDING:
                continue
            longer = (*route, node)
            if node in instance.destinations:
                if left >= terms.gamma * terms.capacity - ROUNDING:
                    yield longer
            elif node in instance.stations:
                yield from extend(longer, start, terms.capacity, aboard, served, chain | {node})
            elif node < n:
                yield from extend(longer, start, left, aboard | {node}, served | {node}, set())
            else:
                yield from extend(longer, start, left, aboard - {node - n}, served, set())

    origin = instance.origins[vehicle]
    return extend((origin,), instance.earliest[origin], terms.initial, set(), set(), set())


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


def schedules(instance, vehicle, route):
    """An LP for each place of the break: cost, rows, bounds and the constant of the excess.

    Its variables are each stop's start, each stop's charging time, and the break's start.
    """
    n, terms, stops = instance.n_requests, instance.terms[vehicle], len(route)
    start, charging, (rest,) = np.split(np.eye(2 * stops + 1), [stops, 2 * stops])
    rates = [
        instance.outlets[node].charge_rate if node in instance.outlets else 0 for node in route
    ]
    rows, cost, direct, aboard, places = [], np.zeros(2 * stops + 1), 0.0, 0, []
    minutes = terms.rest.minutes if terms.rest else 0
    for place, (i, j) in enumerate(pairwise(route)):
        leg = instance.service[i] + instance.travel[i, j]
        leaves, arrives = start[place] + charging[place], start[place + 1]
        rows.append((leaves - arrives, -leg))
        if i < n:
            ride = start[route.index(n + i)] - start[place]
            rows.append((ride, instance.ride_limit[i] + instance.service[i]))
            cost += ride
            direct += instance.service[i] + instance.travel[i, n + i]
        if terms.capacity:
            gained = np.dot(rates[: place + 1], charging[: place + 1])
            on_leaving = terms.initial - terms.consumption * length(instance, route[: place + 1])
            on_arrival = on_leaving - terms.consumption * instance.travel[i, j]
            needed = terms.capacity * max(terms.gamma * (place == stops - 2), terms.min_charge)
            rows += [(gained, terms.capacity - on_leaving), (-gained, on_arrival - needed)]
        aboard += (i < n) - (n <= i < 2 * n)
        if not aboard:
            within = [(leaves - rest, -instance.service[i]), (rest - arrives, -minutes)]
            places.append([*within, (leaves - arrives, -leg - minutes)])
        if j in instance.outlets:
            onward = minutes + instance.travel[j, route[place + 2]]
            places.append([(leaves - rest, -leg), (rest - start[place + 2], -onward)])
    rows += [(-start[0], -terms.earliest), (start[-1], min(terms.latest, 1e7))]
    rows.append((start[-1] - start[0], min(terms.max_duration, 1e7) + instance.service[route[0]]))
    places += [[(rest - start[0], -minutes)], [(start[-1] - rest, 0)]]
    bounds = [(instance.earliest[node], instance.latest[node]) for node in route]
    bounds += [(0, math.inf if rate else 0) for rate in rates]
    rests = terms.rest and min(route) < n
    bounds.append((terms.rest.earliest, terms.rest.latest) if terms.rest else (0, 0))
    return [(cost, rows + place, bounds, direct) for place in (places if rests else [[]])]


def least_excess(instance, vehicle, route):
    """The least excess ride time of any schedule for the route, or None if it has none."""
    found = ((minimise(*lp), direct) for *lp, direct in schedules(instance, vehicle, route))
    return min((least - direct for least, direct in found if least is not None), default=None)


def best_times(instance, vehicle, route):
    """The least excess, then the least duty, and then the least sum of the stops' starts."""
    stops, found = len(route), []
    unit = np.eye(2 * stops + 1)
    for cost, rows, bounds, direct in schedules(instance, vehicle, route):
        values = []
        for objective in (cost, unit[stops - 1] - unit[0], unit[:stops].sum(axis=0)):
            if (least := minimise(objective, rows, bounds)) is not None:
                rows, values = [*rows, (objective, least + 1e-8)], [*values, least]
        if len(values) == 3:
            duty = values[1] - instance.service[route[0]]
            found.append(tuple(np.round([values[0] - direct, duty, values[2]], 5)))
    return min(found, default=None)


def route_cost(instance, vehicle, route):
    """A route's share of the first objective."""
    own = instance.own[vehicle]
    if not instance.has_costs:
        return length(instance, route)
    if min(route) >= instance.n_requests or not (times := best_times(instance, vehicle, route)):
        return 0.0
    hourly = own.cost_per_duty_hour * times[1] + own.cost_per_driving_hour * length(instance, route)
    return own.cost_per_day + hourly / 60


def least_excess_on_one_plug(instance, one, other):
    """Of two vehicles' routes, whose charges at one station must follow each other."""
    width, size = 2 * len(one) + 1, 2 * (len(one) + len(other)) + 2
    unit, found = np.eye(size), []
    pairs = [
        ((unit[a], unit[len(one) + a]), (unit[width + b], unit[width + len(other) + b]))
        for (a, i), (b, j) in product(enumerate(one), enumerate(other))
        if i == j and i in instance.outlets and instance.outlets[i].plugs == 1
    ]
    orders = [[(sum(x) - y[0], 0), (sum(y) - x[0], 0)] for x, y in pairs]
    for ours, theirs, *order in product(
        schedules(instance, 0, one), schedules(instance, 1, other), *orders
    ):
        rows = [(np.pad(row, (0, size - width)), top) for row, top in ours[1]]
        rows += [(np.pad(row, (width, 0)), top) for row, top in theirs[1]]
        least = minimise(np.concatenate([ours[0], theirs[0]]), rows + order, ours[2] + theirs[2])
        found += [] if least is None else [least - ours[3] - theirs[3]]
    return min(found, default=None)


def useful_routes(instance, vehicle):
    """The vehicle's feasible routes, but for those that another beats with fewer station visits."""
    kept = defaultdict(list)
    costs = {route: route_cost(instance, vehicle, route) for route in sequences(instance, vehicle)}
    for route in sorted(costs, key=costs.get):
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
                rivals.append(Solution(costs[route], excess, (route,)))
    return [route for rivals in kept.values() for route in rivals]


def non_dominated(solutions):
    front = []
    for solution in sorted(solutions):
        if not front or solution.excess < front[-1].excess - 1e-6:
            if front and solution.travel < front[-1].travel + 1e-6:
                front.pop()
            front.append(solution)
    return front


def with_plugs(instance):
    """Plugs tie two vehicles' schedules together, so every pair of routes gets its own LPs."""
    assert instance.n_vehicles == 2 and len(instance.destinations) == 1
    feasible = [
        [
            route
            for route in sequences(instance, at)
            if least_excess(instance, at, route) is not None
        ]
        for at in range(2)
    ]
    for one, other in product(*feasible):
        served = sorted(node for node in one + other if node < instance.n_requests)
        visits = all((one + other).count(s) <= its.visits for s, its in instance.outlets.items())
        if visits and served == list(range(instance.n_requests)):
            excess = least_excess_on_one_plug(instance, one, other)
            if excess is not None:
                yield Solution(
                    length(instance, one) + length(instance, other), excess, (one, other)
                )


def brute_force(instance, allow_unserved=False, max_vehicles=None):
    """One solution for each non-dominated point, by rising travel time. Empty if infeasible."""
    if any(outlet.plugs < math.inf for outlet in instance.outlets.values()):
        return non_dominated(with_plugs(instance))
    n, carrier = instance.n_requests, instance.n_nodes
    allowed = dict.fromkeys(range(n), 1) | ({carrier: max_vehicles} if max_vehicles else {})
    allowed |= dict(zip(instance.destinations, instance.destination_visits, strict=True))
    allowed |= {s: its.visits for s, its in instance.outlets.items() if its.visits < math.inf}
    fleets = {(): [Solution(0.0, 0.0, ())]}
    for vehicle in range(instance.n_vehicles):
        larger = defaultdict(list)
        for route in useful_routes(instance, vehicle):
            marks = [*route.routes[0], *([carrier] if min(route.routes[0]) < n else [])]
            counted = [node for node in marks if node in allowed]
            for used, solutions in fleets.items():
                visits = tuple(sorted([*used, *counted]))
                if all(visits.count(node) <= allowed[node] for node in counted):
                    larger[visits] += [
                        Solution(travel + route.travel, excess + route.excess, rest + route.routes)
                        for travel, excess, rest, _ in solutions
                    ]
        fleets = {visits: non_dominated(solutions) for visits, solutions in larger.items()}
    out = {}
    for visits in fleets:
        absent = [booking for at, booking in enumerate(instance.booked) if at not in visits]
        served = {booking.rider for at, booking in enumerate(instance.booked) if at in visits}
        if not any(booking.rider in served - {None} for booking in absent):
            out[visits] = sorted((booking.priority for booking in absent), reverse=True)
    fewest = min(out.values(), default=[]) if allow_unserved else []
    return non_dominated(
        solution._replace(unserved=len(fewest))
        for visits, found in fleets.items()
        if out.get(visits) == fewest
        for solution in found
    )
