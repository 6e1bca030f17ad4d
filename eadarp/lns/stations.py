"""Add, move and drop a route's station stops."""

import math
from typing import NamedTuple

from eadarp.common.jit import helper, inlined
from eadarp.lns.blocks import link
from eadarp.lns.data import Records, SearchData
from eadarp.lns.refresh import refresh
from eadarp.lns.route_rules import shortfall
from eadarp.lns.state import CURRENT, Routes, Workspace, insert_stop, random, touch

_MOST_ADDED = 4
_MOVE = 0.2
"""The probability that a stop which cannot be dropped is tried elsewhere, on a route without a
deficit."""


class Prices(NamedTuple):
    """What a step pays for a unit of travel or cost, a minute of excess and a kWh of deficit."""

    travel: float
    excess: float
    deficit: float
    blink: float
    """The probability that an insertion skips a place."""
    excess_penalty: float
    limit: float
    """``excess_penalty`` is the further price of the solution's excess ride time above this."""
    routes: int
    """How many routes are tried for a request."""


@inlined
def _shortfall_cost(
    data: SearchData,
    routes: Routes,
    workspace: Workspace,
    route: int,
    blocks: Records,
    count: int,
    prices: Prices,
) -> float:
    """Return the price of a route's deficit on these blocks, and of the change in its duty."""
    deficit, _, duty = shortfall(data, routes, workspace, route, blocks, count)
    longer = duty - routes.summaries[route].duty if deficit < math.inf else 0.0
    return prices.deficit * deficit + prices.travel * data.vehicles[route].duty * longer


@helper
def best_station(
    data: SearchData,
    routes: Routes,
    workspace: Workspace,
    route: int,
    count: int,
    prices: Prices,
    best: float,
) -> tuple[float, int, int]:
    """Find the cheapest station stop to add to the ``count`` blocks in the workspace's ``trial``.

    It returns the cost of the detour and of the deficit that remains, the block that the stop
    follows, and the station. The station is -1 if no stop costs less than ``best``.
    """
    trial, second, after_block, chosen, copied = workspace.trial, workspace.second, 0, -1, False
    vehicle = data.vehicles[route]
    link(trial, count)
    for gap in range(count - 1):
        before, after = trial[gap], trial[gap + 1]
        for station in data.stations:
            if routes.left[CURRENT, station - 2 * data.n] <= 0 or station in (
                before.tail,
                after.head,
            ):
                continue
            node = data.nodes[station]
            there, onward = data.into[station, before.tail], data.travel[station, after.head]
            cost = prices.travel * vehicle.driving * (there + onward - before.leg)
            arrival = max(before.ready + there, node.earliest)
            if cost >= best or arrival + node.service + onward >= after.due:
                continue
            if random(routes.counters[0]) < prices.blink:
                continue
            if not copied:
                for at in range(count):
                    second[at + (at > gap)] = trial[at]
                copied = True
            stop = second[gap + 1]
            stop.head = stop.tail = station
            stop.earliest, stop.latest, stop.duration = node.earliest, node.latest, node.service
            stop.driven, stop.until, stop.overlap = 0.0, math.inf, 0.0
            second[gap].leg, stop.leg = there, onward
            cost += _shortfall_cost(data, routes, workspace, route, second, count + 1, prices)
            if cost < best:
                best, after_block, chosen = cost, gap, station
        if copied:
            second[gap].leg = before.leg
            second[gap + 1] = after
    return best, after_block, chosen


@inlined
def _copy_without(
    data: SearchData, routes: Routes, workspace: Workspace, route: int, skipped: int
) -> float:
    """Copy a route into the workspace's ``trial`` without the block ``skipped``, or whole if that
    is -1.

    It returns the minutes of travel that leaving the block out saves.
    """
    blocks, trial = routes.blocks[route], workspace.trial
    for at in range(routes.summaries[route].blocks):
        trial[at - (0 <= skipped < at)] = blocks[at]
    if skipped < 0:
        return 0.0
    trial[skipped - 1].leg = data.travel[blocks[skipped - 1].tail, blocks[skipped + 1].head]
    return blocks[skipped - 1].leg + blocks[skipped].leg - trial[skipped - 1].leg


@helper
def _change(
    data: SearchData,
    routes: Routes,
    workspace: Workspace,
    route: int,
    dropped: int,
    prices: Prices,
    may_add: bool,
) -> int:
    """Drop the station stop in the block ``dropped``, add a stop, or do both, as far as that pays.

    With -1, none is dropped. It returns 1 if the route changed, 0 if it did not, and -1 if the step
    must be undone.
    """
    summary, stops, left = routes.summaries[route], routes.stops[route], routes.left[CURRENT]
    count, gone = summary.blocks - (dropped >= 0), routes.blocks[route, max(dropped, 0)]
    saved = _copy_without(data, routes, workspace, route, dropped)
    best = prices.deficit * summary.deficit + prices.travel * data.vehicles[route].driving * saved
    after_block, station, pays = 0, -1, False
    if dropped >= 0:
        left[gone.head - 2 * data.n] += 1
        cost = _shortfall_cost(data, routes, workspace, route, workspace.trial, count, prices)
        best, pays = min(best, cost), cost <= best + 1e-9
    if may_add and summary.n_stops < len(stops) and best > 1e-9:
        _, after_block, station = best_station(
            data, routes, workspace, route, count, prices, best - 1e-9
        )
    if not pays and station < 0:
        if dropped >= 0:
            left[gone.head - 2 * data.n] -= 1
        return 0
    touch(routes, route)
    at = workspace.trial[after_block + 1].first
    if dropped >= 0:
        summary.n_stops, at = summary.n_stops - 1, at - (at > gone.first)
        for later in range(gone.first, summary.n_stops):
            stops[later].node = stops[later + 1].node
    if station >= 0:
        left[station - 2 * data.n] -= 1
        insert_stop(routes, route, at, station)
    return 1 if refresh(data, routes, workspace, route) else -1


@helper
def add_stations(
    data: SearchData, routes: Routes, workspace: Workspace, route: int, prices: Prices
) -> bool:
    """Add station stops to a route while it has a deficit and they pay.

    It returns False if the step must be undone.
    """
    for _ in range(_MOST_ADDED):
        if routes.summaries[route].deficit == 0:
            break
        outcome = _change(data, routes, workspace, route, -1, prices, True)
        if outcome <= 0:
            return outcome == 0
    return True


@helper
def review_stations(
    data: SearchData, routes: Routes, workspace: Workspace, route: int, prices: Prices
) -> bool:
    """Try to drop or move each station stop of a route.

    It returns False if the step must be undone.
    """
    summary = routes.summaries[route]
    for at in range(summary.blocks - 2 if summary.stations else 0, 0, -1):
        if data.nodes[routes.blocks[route, at].head].rate > 0:
            may_move = summary.deficit > 0 or random(routes.counters[0]) < _MOVE
            if _change(data, routes, workspace, route, at, prices, may_move) < 0:
                return False
    return True
