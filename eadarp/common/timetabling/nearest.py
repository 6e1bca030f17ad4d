"""The times that agree with a timetable's rounded ones, and break the rules as little as can be."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from eadarp.common.timetabling.linear import TIE, RouteProgram, Row, Slots, lexicographic
from eadarp.common.timetabling.times import Itinerary, Times
from eadarp.formats.tables.timetables import ListedRoute
from eadarp.problem.calendar import DAY
from eadarp.run import SolverFailure

Charge = tuple[int, int]
"""A vehicle, and the place of a station stop in its route."""


class TimedRoute(NamedTuple):
    """A route of a timetable with the times that were found for it."""

    way: Itinerary
    listed: ListedRoute
    times: Times
    fault: float
    """The minutes and kWh by which the times break the rules, together."""
    break_rows: list[Row]
    """The constraints that put the break between two of the stops."""


class _SoftProgram(NamedTuple):
    """A linear programme whose constraints may be broken. The firm ones give way last.

    The two kinds are minimised in turn. A large weight on the firm ones would multiply the
    solver's tolerance, and make a punctual stop late by more than ``verify`` allows.
    """

    lower: list[float]
    upper: list[float]
    firm: list[Row]
    soft: list[Row]
    objectives: list[Mapping[int, float]]

    def solve(self) -> tuple[list[float], list[float]] | None:
        """Return the columns' values, and the two sums of faults followed by the objectives'."""
        rows, width = [*self.firm, *self.soft], len(self.lower)
        faults = range(width, width + len(rows))
        kinds = faults[: len(self.firm)], faults[len(self.firm) :]
        return lexicographic(
            self.lower + [0.0] * len(rows),
            self.upper + [math.inf] * len(rows),
            [(row | {at: -1.0}, most) for (row, most), at in zip(rows, faults, strict=True)],
            [*(dict.fromkeys(kind, 1.0) for kind in kinds), *filter(None, self.objectives)],
        )


class ListedProgram(RouteProgram):
    """A route's programme, in which a listed time may move only as far as it was rounded."""

    def __init__(self, route: Itinerary, listed: ListedRoute, slots: Slots) -> None:
        super().__init__(route, slots, {})
        self._listed = listed

    def nearest(self) -> TimedRoute:
        """Return the best times. Of all the rules, those against running late give way first."""
        after_the_day: list[Row] = [({self._size - 1: 1.0, self._break: -1.0}, 0.0)]
        places = list(self._break_places()) or [after_the_day]
        solved = [(found, place) for place in places if (found := self.softened(place).solve())]
        if not solved:
            raise SolverFailure("HiGHS could not schedule a route")
        (values, rank), place = min(solved, key=lambda each: each[0][1])
        times = self.times(values, place)
        return TimedRoute(self._route, self._listed, times, rank[0] + rank[1], place)

    def softened(self, break_rows: list[Row]) -> _SoftProgram:
        """The programme for one place of the break. It has a solution whatever is listed."""
        size, route = self._size, self._listed
        listed = route.times | {size + at: each for at, each in route.charges.items()}
        if route.break_time and self._route.terms.rest:
            listed[self._break] = route.break_time
        first = min((value for value, _ in listed.values()), default=0.0)
        floor = first - DAY if first < 0 else 0.0  # a timetable may be dated before the bookings
        lower = [floor] * size + [0.0] * size + [floor]
        upper = [math.inf] * size + self._upper[size : self._break] + [math.inf]
        for column, (value, doubt) in listed.items():
            lower[column] = max(value - doubt - TIE, lower[column])
            upper[column] = value + doubt + TIE
        timed = [*range(size), self._break]
        # The half makes a stop start before its window rather than before the vehicle is there.
        opening = [({at: -0.5}, -0.5 * self._lower[at]) for at in timed]
        closing = [({at: 1.0}, self._upper[at]) for at in timed]
        drives, others = self._rows[: size - 1], self._rows[size - 1 :]
        return _SoftProgram(
            lower, upper, drives + opening, others + closing + break_rows, self._objectives[1:]
        )


def nearest_together(
    routes: Mapping[int, TimedRoute], successions: Iterable[tuple[Charge, Charge]]
) -> dict[int, Times]:
    """Time several vehicles' routes at once, so that they can share what rounding leaves open.

    In each succession, the first charge must have ended when the second starts. The result is
    empty if the solver finds no times.
    """
    programs = {at: ListedProgram(each.way, each.listed, {}) for at, each in routes.items()}
    parts = [programs[at].softened(each.break_rows) for at, each in routes.items()]
    starts = [0, *accumulate(len(part.lower) for part in parts)]
    first_column = dict(zip(routes, starts, strict=False))
    joint = _side_by_side(parts, starts)
    for (vehicle, at), (follower, following) in successions:
        start, next_start = first_column[vehicle] + at, first_column[follower] + following
        minutes = start + len(routes[vehicle].way.nodes)
        joint.soft.append(({start: 1.0, minutes: 1.0, next_start: -1.0}, 0.0))
    if (found := joint.solve()) is None:
        return {}
    return {
        at: programs[at].times(found[0][first_column[at] :], each.break_rows)
        for at, each in routes.items()
    }


def _side_by_side(parts: Sequence[_SoftProgram], starts: Sequence[int]) -> _SoftProgram:
    """Join programmes into one, in which each one's columns begin at its start."""

    def moved(row: Mapping[int, float], start: int) -> dict[int, float]:
        return {start + column: value for column, value in row.items()}

    joint = _SoftProgram([], [], [], [], [{}, {}])
    for part, start in zip(parts, starts, strict=False):
        joint.lower.extend(part.lower)
        joint.upper.extend(part.upper)
        joint.firm.extend((moved(row, start), most) for row, most in part.firm)
        joint.soft.extend((moved(row, start), most) for row, most in part.soft)
        for at, objective in enumerate(part.objectives):
            joint.objectives[at] = {**joint.objectives[at], **moved(objective, start)}
    return joint
