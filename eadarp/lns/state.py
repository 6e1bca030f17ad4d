"""One thread's plan in the making, and its working memory.

A route is a row of *stops*, cut into *blocks*: a fragment, a station stop or a depot. The rows
past the fleet's size hold the routes that the step in progress has touched, as they were before.
"""

from typing import NamedTuple

import numpy as np

from eadarp.fragments.waiting import Constraints
from eadarp.jit import helper, inlined
from eadarp.lns.day import Day, Records, records
from eadarp.problem.instance import Floats, Ints


def _blocks(shape: int | tuple[int, int]) -> Records:
    """A block starts within its window, lasts ``duration``, and is followed by the drive ``leg``.

    By time alone, it can end at ``ready`` and must start by ``due``. ``waited`` is the part of its
    excess that waiting causes. The fields from ``start`` on are those of ``duty``.
    """
    reals = "earliest latest duration driven leg excess waited ready due"
    return records(shape, i4="head tail first source", f8=f"{reals} start charge until overlap")


class Routes(NamedTuple):
    heads: Records
    """Per route, its totals. ``lack`` is the kWh that its battery falls short by."""
    stops: Records
    """``aboard``, ``load`` and ``spare``, the delay that every ride can take, hold for the leg
    after the stop. ``early`` and ``late`` bound its start, and ``busy`` sums the minutes before."""
    blocks: Records
    requests: Records
    """``route`` is -1 while a request is unplaced."""
    out: Ints
    """The unplaced requests."""
    left: Ints
    """The visits left at each node after the requests'. This and ``out`` have a row to undo to."""
    touched: Ints
    tally: Records
    legs: Records
    """Per node, the last drive looked up from it: a large day's matrix is slow to reach."""

    @classmethod
    def blank(cls, day: Day, seed: int) -> "Routes":
        n, fleet = day.n, len(day.vans)
        width = 3 * min(n, max(150, 4 * n // day.most_used)) + 8 + min(len(day.stations), 32)
        totals = "size blocks riders stations pause timed touched"
        times = "late early leg service opens spare busy offset"
        tally = records(1, i8="random out saved_out touched pending steps", f8="price")
        tally["random"], tally["price"] = seed, 3.0
        return cls(
            records(2 * fleet, i8=totals, f8="travel excess waited lack rest_time"),
            records((2 * fleet, width), f8=times, i8="load", i4="node aboard block"),
            _blocks((2 * fleet, width)),
            records(n, i8="route", f8="absence"),
            np.zeros((2, n), np.int64),
            np.zeros((2, len(day.nodes) - 2 * n), np.int64),
            np.zeros(fleet, np.int64),
            tally,
            records(len(day.nodes), i8="next_plus_one", f8="minutes"),
        )


class Work(NamedTuple):
    stretch: Records
    """The stops of the block being scheduled."""
    waiting: Constraints
    trial: Records
    second: Records
    """A route's blocks as a change would leave them, and with a station stop more."""
    steps: Records
    """A route's blocks with its break and its plugs."""
    pieces: Records
    booked: Floats
    pending: Records
    """The requests that the step is to place."""
    tried: Ints
    places: Ints
    """The routes in the order in which they are tried for a request, and each one's place."""

    @classmethod
    def blank(cls, routes: Routes) -> "Work":
        width = routes.stops.shape[1] + 2
        return cls(
            records(width, i8="node pickup aboard", f8="leg offset low high spare"),
            Constraints.blank(width + 1),
            _blocks(width),
            _blocks(width),
            _blocks(width),
            records(width, i8="step", f8="minutes rate"),
            np.zeros((64, 2)),
            records(len(routes.requests), i8="request", f8="key"),
            np.arange(len(routes.touched)),
            np.arange(len(routes.touched)),
        )


@inlined
def random(tally: Records) -> float:
    """Uniform within (0, 1), from the high bits of a linear congruential generator."""
    tally.random = tally.random * 6364136223846793005 + 1442695040888963407
    return ((tally.random >> 12 & 0xFFFFFFFFFFFFF) + 0.5) * 2.0**-52


@inlined
def below(tally: Records, count: int) -> int:
    return int(random(tally) * count)


@inlined
def drive_time(day: Day, routes: Routes, node: int, following: int) -> float:
    known = routes.legs[node]
    if known.next_plus_one != following + 1:
        known.next_plus_one, known.minutes = following + 1, day.travel[node, following]
    return float(known.minutes)


@inlined
def totals(heads: Records) -> tuple[float, float, float, int]:
    """The plan's travel, excess, lack of charge and vehicles used."""
    travel, excess, lack, used = 0.0, 0.0, 0.0, 0
    for route in range(len(heads) // 2):
        head = heads[route]
        travel, excess, lack = travel + head.travel, excess + head.excess, lack + head.lack
        used += head.riders > 0
    return travel, excess, lack, used


@helper
def _copy(heads: Records, stops: Records, blocks: Records, source: int, target: int) -> None:
    heads[target] = heads[source]
    for at in range(heads[source].size):
        stops[target, at] = stops[source, at]
    for at in range(heads[source].blocks):
        blocks[target, at] = blocks[source, at]


@inlined
def touch(routes: Routes, route: int) -> None:
    """Call this before changing a route."""
    if not routes.heads[route].touched:
        tally = routes.tally[0]
        _copy(routes.heads, routes.stops, routes.blocks, route, route + len(routes.touched))
        routes.heads[route].touched = 1
        routes.touched[tally.touched] = route
        tally.touched += 1


@inlined
def commit(routes: Routes) -> None:
    """Make the plan as it stands the one to undo to."""
    tally = routes.tally[0]
    for index in range(tally.touched):
        routes.heads[routes.touched[index]].touched = 0
    tally.touched, tally.saved_out = 0, tally.out
    for index in range(tally.out):
        routes.out[1, index] = routes.out[0, index]
    for index in range(routes.left.shape[1]):
        routes.left[1, index] = routes.left[0, index]


@inlined
def undo(routes: Routes) -> None:
    tally = routes.tally[0]
    for index in range(tally.touched):
        route = routes.touched[index]
        _copy(routes.heads, routes.stops, routes.blocks, route + len(routes.touched), route)
        for at in range(routes.heads[route].size):
            if routes.stops[route, at].node < len(routes.requests):
                routes.requests[routes.stops[route, at].node].route = route
    tally.touched, tally.out = 0, tally.saved_out
    for index in range(tally.out):
        routes.out[0, index] = routes.out[1, index]
        routes.requests[routes.out[1, index]].route = -1
    for index in range(routes.left.shape[1]):
        routes.left[0, index] = routes.left[1, index]


@inlined
def insert_stop(routes: Routes, route: int, at: int, node: int) -> None:
    head, stops = routes.heads[route], routes.stops[route]
    for later in range(head.size, at, -1):
        stops[later].node = stops[later - 1].node
    stops[at].node = node
    head.size += 1
