"""The best times for a route under any rules, by a linear programme for each place of the break."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from highspy import HighsModelStatus

from eadarp.common.routes.highs import new_highs, optimise
from eadarp.common.timetabling.times import Itinerary, Times
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan, Route, Stop

Row = tuple[dict[int, float], float]
"""Some columns' coefficients, and the most that they may sum to."""
Slots = Mapping[int, tuple[float, float]]
"""For some station stops, by their place in the route, the span in which a plug is free."""

TIE = 1e-8


class RouteProgram:
    """Its columns are each stop's start, each stop's charging time, the break's start, and for each
    ``held`` stop how far it lies from the time that is held for it."""

    def __init__(self, route: Itinerary, slots: Slots, held: Mapping[int, float]) -> None:
        self._route, self._size = route, len(route.nodes)
        size, (opens, closes), rest = self._size, route.windows, route.terms.rest
        self._break = 2 * size
        self._lower = [*opens, *[0.0] * size, rest.earliest if rest else 0.0, *[0.0] * len(held)]
        self._upper = [*closes, *(math.inf if at in route.rates else 0.0 for at in range(size))]
        self._upper += [rest.latest if rest else 0.0, *[math.inf] * len(held)]
        self._rows = [*self._time_rows(), *self._battery_rows()]
        for at, (first, last) in slots.items():
            self._lower[at] = max(self._lower[at], first)
            self._rows.append(({at: 1, size + at: 1}, last))
        columns = range(self._break + 1, len(self._lower))
        for column, (at, time) in zip(columns, held.items(), strict=True):
            self._rows += [({at: 1, column: -1}, time), ({at: -1, column: -1}, -time)]
        riding = {at: sign for ride in route.rides for at, sign in zip(ride, (-1, 1), strict=True)}
        # A minute of duty outweighs a minute at every stop, and that a minute of charging.
        order = dict.fromkeys(range(size), 1.0) | {size + at: 1e-3 for at in route.rates}
        order |= {0: 1 - 20.0 * size, size - 1: 1 + 20.0 * size, self._break: 1e-3}
        self._objectives: list[Mapping[int, float]] = [dict.fromkeys(columns, 1.0), riding, order]

    def best(self, riding: float | None = None, least_duty: float = 0.0) -> Times | None:
        """Return the best times, or None if the route has none.

        A known least ``riding`` time saves a solve. A place of the break that gives the
        ``least_duty`` possible ends the search for one.
        """
        rows, objectives = self._rows, [each for each in self._objectives if each]
        if riding is not None:
            rows, objectives = [*rows, (dict(self._objectives[1]), riding + TIE)], objectives[-1:]
        best, rank = None, [math.inf]
        for place in self._break_places():
            found = lexicographic(self._lower, self._upper, rows + place, objectives)
            if found is not None and found[1] < rank:
                values, rank = found
                best = self.times(values, place)
                if riding is not None and best.duty < least_duty + 1e-6:
                    break
        return best

    def times(self, values: list[float], place: list[Row]) -> Times:
        """The times in a solution, which has a break if it was given a place for one."""
        charges = [max(value, 0.0) for value in values[self._size : self._break]]
        return Times(values[: self._size], charges, values[self._break] if place else None)

    def _time_rows(self) -> Iterator[Row]:
        route, size = self._route, self._size
        for at in range(size - 1):
            yield {at: 1, size + at: 1, at + 1: -1}, -route.service[at] - route.drives[at]
        for on, off in route.rides:
            yield {off: 1, on: -1}, route.instance.ride_limit[route.nodes[on]] + route.service[on]
        yield {size - 1: 1, 0: -1}, route.terms.max_duration + route.service[0]

    def _battery_rows(self) -> Iterator[Row]:
        route, size, gained = self._route, self._size, dict[int, float]()
        capacity, level, reserve = route.terms.usable
        for at in range(size if capacity else 0):
            if at in route.rates or at == size - 1:
                due = reserve if at == size - 1 else 0.0
                yield {column: -rate for column, rate in gained.items()}, level - due
            if at in route.rates:
                gained[size + at] = route.rates[at]
                yield dict(gained), capacity - level
            level -= route.terms.consumption * route.drives[at]

    def _break_places(self) -> Iterator[list[Row]]:
        """Yield the rows for each place that the windows leave for the break, from the latest."""
        route, size, start = self._route, self._size, self._break
        if (rest := route.terms.rest) is None or not route.rides:
            yield []
            return
        ready, due = map(list, route.windows)
        for at in range(1, size):
            ready[at] = max(ready[at], ready[at - 1] + route.service[at - 1] + route.drives[at - 1])
        for at in reversed(range(size - 1)):
            due[at] = min(due[at], due[at + 1] - route.service[at] - route.drives[at])
        ends = rest.earliest + rest.minutes - 1e-6
        if ready[-1] <= rest.latest + 1e-6:
            yield [({size - 1: 1, start: -1}, 0.0)]
        for at in (block[-1] for block in reversed(route.blocks[:-1])):
            leg = route.service[at] + route.drives[at]
            if ready[at] > rest.latest + 1e-6 or due[at + 1] < max(ends, ready[at] + rest.minutes):
                continue
            if at in route.rates:  # it may charge meanwhile
                arrival = {at - 1: 1.0, size + at - 1: 1, start: -1}
                yield [
                    (arrival, -route.service[at - 1] - route.drives[at - 1]),
                    ({start: 1, at + 1: -1}, -rest.minutes - route.drives[at]),
                ]
            yield [
                ({at: 1, size + at: 1, start: -1}, -route.service[at]),
                ({start: 1, at + 1: -1}, -rest.minutes),
                ({at: 1, size + at: 1, at + 1: -1}, -leg - rest.minutes),
            ]
        if due[0] >= ends:
            yield [({start: 1, 0: -1}, -rest.minutes)]


def lexicographic(
    lower: list[float],
    upper: list[float],
    rows: list[Row],
    objectives: Sequence[Mapping[int, float]],
) -> tuple[list[float], list[float]] | None:
    """Minimise each objective in turn, and return the columns' values and the objectives'."""
    highs, width, reached = new_highs(), len(lower), []
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("simplex_scale_strategy", 0)  # so that its tolerance is one in minutes
    highs.addVars(width, np.array(lower), np.array(upper))
    for objective in objectives:
        columns = [column for row, _ in rows for column in row]
        highs.addRows(
            len(rows),
            np.full(len(rows), -math.inf),
            np.array([most for _, most in rows], float),
            len(columns),
            np.cumsum([0, *(len(row) for row, _ in rows[:-1])]),
            np.array(columns),
            np.array([value for row, _ in rows for value in row.values()], float),
        )
        costs = np.zeros(width)
        costs[list(objective)] = list(objective.values())
        highs.changeColsCost(width, np.arange(width), costs)
        if optimise(highs) != HighsModelStatus.kOptimal:
            return None
        rows = [(dict(objective), highs.getObjectiveValue() + TIE)]
        reached.append(round(highs.getObjectiveValue(), 5))
    return list(highs.getSolution().col_value), reached


def plan_along(
    instance: Instance, routes: Sequence[list[int]], duration_limits: bool = True
) -> Plan | None:
    """The plan of least excess ride time along each vehicle's nodes, or None if there is none.

    It keeps the rules on each route's times and charge, and checks no others.
    """
    scheduled, travel, excess = [], 0.0, 0.0
    for vehicle, (terms, nodes) in enumerate(zip(instance.terms, routes, strict=True)):
        terms = terms if duration_limits else terms._replace(max_duration=math.inf)
        route = Itinerary(instance, terms, nodes)
        paired = len(route.rides) == sum(node < instance.n_requests for node in nodes)
        if not paired or (times := RouteProgram(route, {}, {}).best()) is None:
            return None
        stops = zip((instance.ids[node] for node in nodes), *times[:2], strict=True)
        own = Route(vehicle, tuple(Stop(*stop) for stop in stops), break_time=times.break_time)
        scheduled.append(own)
        travel, excess = travel + sum(route.drives), excess + route.riding(times) - route.direct
    return Plan(travel, max(round(excess, 7), 0.0), tuple(scheduled))
