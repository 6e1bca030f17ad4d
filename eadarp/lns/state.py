"""One thread's current solution, and its working memory.

A route is a row of *stops*, which is cut into *blocks*. A block is a fragment, a station stop or a
depot. The arrays have two rows for each vehicle. The second half holds the routes that the current
step has changed, as they were before, so that the step can be undone.
"""

from typing import NamedTuple

import numpy as np

from eadarp.common.jit import helper, inlined, records
from eadarp.fragments.waiting import Constraints
from eadarp.lns.data import Records, SearchData
from eadarp.problem.instance import Floats, Ints

CURRENT, _SAVED, FEWEST = range(3)
"""The rows of ``Routes.out`` and ``Routes.left``: as they are now, and as last accepted. The third
row of ``out`` is that of the solution which left out the fewest."""


def _blocks(shape: int | tuple[int, int]) -> Records:
    """Make an array of blocks.

    A block runs from the node ``head`` to the node ``tail``. It starts between ``earliest`` and
    ``latest``, lasts ``duration``, and is followed by the drive ``leg``. Given the windows of its
    whole route, it can end at ``ready`` and must start by ``due``. ``waited`` is the part of its
    excess that waiting causes. The fields from ``start`` on are set by ``route_rules``,
    which leaves the whole route's ``duty`` in its first block.
    """
    reals = "earliest latest duration driven leg excess waited ready due"
    return records(
        shape, i4="head tail first source", f8=f"{reals} start charge until overlap duty"
    )


class Routes(NamedTuple):
    """A solution. It may leave requests unplaced, and its batteries may fall short."""

    summaries: Records
    """The totals of each route. ``deficit`` is the kWh by which its battery falls short.
    ``cost`` is its share of the first objective, which without costs is its travel time."""
    stops: Records
    """The stops of each route. ``aboard``, ``load`` and ``private`` hold for the drive after the
    stop, and ``spare`` is the delay there that every ride can take. ``early`` and ``late`` bound
    the start of service, and ``busy`` sums the minutes of driving and service before it."""
    blocks: Records
    requests: Records
    """For each request: its route, or -1 while it is unplaced, and a measure of how long it has
    been unplaced."""
    out: Ints
    """The unplaced requests."""
    left: Ints
    """The visits that are left at each depot and station."""
    touched: Ints
    """The routes that the current step has changed."""
    counters: Records
    """One record with the random state, the sizes of the lists, and the price of a charge
    deficit."""
    legs: Records
    """For each node, the last drive that was looked up from it. A large matrix is slow to read."""

    @classmethod
    def blank(cls, data: SearchData, seed: int) -> "Routes":
        n, fleet = data.n, len(data.vehicles)
        width = 3 * min(n, max(150, 4 * n // data.most_used)) + 8 + min(len(data.stations), 32)
        totals = "n_stops blocks riders stations break_position timed touched"
        times = "late early leg service opens spare busy offset"
        counters = records(1, i8="random out saved_out touched pending steps fewest", f8="price")
        counters["random"], counters["price"] = seed, 3.0
        counters["fewest"] = n + 1
        return cls(
            records(2 * fleet, i8=totals, f8="cost duty travel excess waited deficit break_time"),
            records((2 * fleet, width), f8=times, i8="load", i4="node aboard block private pickup"),
            _blocks((2 * fleet, width)),
            records(n, i8="route", f8="absence"),
            np.zeros((3, n), np.int64),
            np.zeros((2, len(data.nodes) - 2 * n), np.int64),
            np.zeros(fleet, np.int64),
            counters,
            records(len(data.nodes), i8="next_plus_one", f8="minutes"),
        )


class Workspace(NamedTuple):
    """The working memory of a step."""

    block_stops: Records
    """The stops of the block that is being scheduled."""
    waiting: Constraints
    trial: Records
    second: Records
    """``trial`` holds a route's blocks as a change would leave them. This holds the same with one
    more station stop."""
    activities: Records
    """A route's blocks together with its break, and with its station stops confined to a free
    plug."""
    pieces: Records
    """The charging that is still possible at earlier stations; see ``charging``."""
    booked: Floats
    """The times at which other routes use a station's plugs."""
    pending: Records
    """The requests that the step has yet to insert."""
    tried: Ints
    places: Ints
    """``tried`` lists the routes in the order in which they are tried for a request. This gives
    each route's index in that list."""
    left_out: Ints
    """How many requests of each priority are unplaced."""
    roughly: Ints
    """Whether excess ride time has no price now, so that waiting need not be placed well."""

    @classmethod
    def blank(cls, data: SearchData, routes: Routes) -> "Workspace":
        width = routes.stops.shape[1] + 2
        return cls(
            records(width, i8="node pickup aboard", f8="leg offset low high spare"),
            Constraints.blank(width + 1),
            _blocks(width),
            _blocks(width),
            _blocks(width),
            records(width, i8="activity", f8="minutes rate"),
            np.zeros((64, 2)),
            records(len(routes.requests), i8="request", f8="key"),
            np.arange(len(routes.touched)),
            np.arange(len(routes.touched)),
            np.zeros(data.levels, np.int64),
            np.zeros(1, np.int64),
        )


@inlined
def random(counters: Records) -> float:
    """Draw a number between 0 and 1, from the high bits of a linear congruential generator."""
    counters.random = counters.random * 6364136223846793005 + 1442695040888963407
    return ((counters.random >> 12 & 0xFFFFFFFFFFFFF) + 0.5) * 2.0**-52


@inlined
def below(counters: Records, count: int) -> int:
    """Draw a whole number from 0 to ``count - 1``."""
    return int(random(counters) * count)


@inlined
def drive_time(data: SearchData, routes: Routes, node: int, following: int) -> float:
    """Return the minutes from one node to another, and remember them for the next look-up."""
    known = routes.legs[node]
    if known.next_plus_one != following + 1:
        known.next_plus_one, known.minutes = following + 1, data.travel[node, following]
    return float(known.minutes)


class Totals(NamedTuple):
    """The sums over a plan's routes. ``vehicles`` counts those that carry anyone."""

    cost: float
    excess: float
    deficit: float
    vehicles: int


@inlined
def totals(summaries: Records) -> Totals:
    """Add up the routes of the current solution."""
    cost, excess, deficit, used = 0.0, 0.0, 0.0, 0
    for route in range(len(summaries) // 2):
        summary = summaries[route]
        cost, excess, deficit = (
            cost + summary.cost,
            excess + summary.excess,
            deficit + summary.deficit,
        )
        used += summary.riders > 0
    return Totals(cost, excess, deficit, used)


@helper
def _copy(summaries: Records, stops: Records, blocks: Records, source: int, target: int) -> None:
    summaries[target] = summaries[source]
    for at in range(summaries[source].n_stops):
        stops[target, at] = stops[source, at]
    for at in range(summaries[source].blocks):
        blocks[target, at] = blocks[source, at]


@inlined
def touch(routes: Routes, route: int) -> None:
    """Save a route so that the step can be undone. Call this before changing the route."""
    if not routes.summaries[route].touched:
        counters = routes.counters[0]
        _copy(routes.summaries, routes.stops, routes.blocks, route, route + len(routes.touched))
        routes.summaries[route].touched = 1
        routes.touched[counters.touched] = route
        counters.touched += 1


@inlined
def commit(routes: Routes) -> None:
    """Accept the current solution, which makes it the one that ``undo`` returns to."""
    counters = routes.counters[0]
    for index in range(counters.touched):
        routes.summaries[routes.touched[index]].touched = 0
    counters.touched, counters.saved_out = 0, counters.out
    for index in range(counters.out):
        routes.out[_SAVED, index] = routes.out[CURRENT, index]
    for index in range(routes.left.shape[1]):
        routes.left[_SAVED, index] = routes.left[CURRENT, index]


@inlined
def undo(routes: Routes) -> None:
    """Return to the solution that was last accepted."""
    counters = routes.counters[0]
    for index in range(counters.touched):
        route = routes.touched[index]
        _copy(routes.summaries, routes.stops, routes.blocks, route + len(routes.touched), route)
        for at in range(routes.summaries[route].n_stops):
            if routes.stops[route, at].node < len(routes.requests):
                routes.requests[routes.stops[route, at].node].route = route
    counters.touched, counters.out = 0, counters.saved_out
    for index in range(counters.out):
        routes.out[CURRENT, index] = routes.out[_SAVED, index]
        routes.requests[routes.out[_SAVED, index]].route = -1
    for index in range(routes.left.shape[1]):
        routes.left[CURRENT, index] = routes.left[_SAVED, index]


@inlined
def index_of(routes: Routes, route: int, node: int) -> int:
    """Return the index of a request's node in the route that serves it."""
    at = 1
    while routes.stops[route, at].node != node:
        at += 1
    return at


@inlined
def insert_stop(routes: Routes, route: int, at: int, node: int) -> None:
    """Put a node into a route at an index. The route must be refreshed afterwards."""
    summary, stops = routes.summaries[route], routes.stops[route]
    for later in range(summary.n_stops, at, -1):
        stops[later].node = stops[later - 1].node
    stops[at].node = node
    summary.n_stops += 1
