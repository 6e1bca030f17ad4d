"""Add, move and drop a route's station stops."""

import math
from typing import NamedTuple

from eadarp.jit import helper, inlined
from eadarp.lns.blocks import link
from eadarp.lns.day import Day
from eadarp.lns.duty import shortfall
from eadarp.lns.refresh import refresh
from eadarp.lns.state import Routes, Work, insert_stop, random, touch

_MOST_ADDED = 4
_MOVE = 0.2
"""How often a stop that cannot be dropped is tried elsewhere, if the route has charge enough."""


class Prices(NamedTuple):
    """What a step pays for a minute of travel, a minute of excess and a kWh that is lacking."""

    travel: float
    excess: float
    lack: float
    blink: float
    steep: float
    limit: float
    """The further price of the plan's excess above this."""
    routes: int
    """How many are tried for a request."""


@helper
def best_station(
    day: Day, routes: Routes, work: Work, route: int, count: int, prices: Prices, best: float
) -> tuple[float, int, int]:
    """The cheapest station stop for the blocks in ``work.trial``, if it costs less than ``best``.

    Returns the cost of its detour and of all that is then lacking, the block that it follows, and
    the station or -1.
    """
    trial, second, after_block, chosen, copied = work.trial, work.second, 0, -1, False
    link(trial, count)
    for gap in range(count - 1):
        before, after = trial[gap], trial[gap + 1]
        for station in day.stations:
            if routes.left[0, station - 2 * day.n] <= 0 or station in (before.tail, after.head):
                continue
            node = day.nodes[station]
            there, onward = day.into[station, before.tail], day.travel[station, after.head]
            cost = prices.travel * (there + onward - before.leg)
            arrival = max(before.ready + there, node.earliest)
            if cost >= best or arrival + node.service + onward >= after.due:
                continue
            if random(routes.tally[0]) < prices.blink:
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
            cost += prices.lack * shortfall(day, routes, work, route, second, count + 1)[0]
            if cost < best:
                best, after_block, chosen = cost, gap, station
        if copied:
            second[gap].leg = before.leg
            second[gap + 1] = after
    return best, after_block, chosen


@inlined
def _copy_without(day: Day, routes: Routes, work: Work, route: int, skipped: int) -> float:
    """Copy the route into ``work.trial``, but for one block or none. Returns the travel saved."""
    blocks, trial = routes.blocks[route], work.trial
    for at in range(routes.heads[route].blocks):
        trial[at - (0 <= skipped < at)] = blocks[at]
    if skipped < 0:
        return 0.0
    trial[skipped - 1].leg = day.travel[blocks[skipped - 1].tail, blocks[skipped + 1].head]
    return blocks[skipped - 1].leg + blocks[skipped].leg - trial[skipped - 1].leg


@helper
def _change(
    day: Day, routes: Routes, work: Work, route: int, dropped: int, prices: Prices, may_add: bool
) -> int:
    """Drop a station's block, or none if that is -1, and add a stop, as far as that pays.

    Returns 1 if the route changed, 0 if not, and -1 if the step must be undone.
    """
    head, stops, left = routes.heads[route], routes.stops[route], routes.left[0]
    count, gone = head.blocks - (dropped >= 0), routes.blocks[route, max(dropped, 0)]
    best = prices.lack * head.lack + prices.travel * _copy_without(
        day, routes, work, route, dropped
    )
    after_block, station, pays = 0, -1, False
    if dropped >= 0:
        left[gone.head - 2 * day.n] += 1
        cost = prices.lack * shortfall(day, routes, work, route, work.trial, count)[0]
        best, pays = min(best, cost), cost <= best + 1e-9
    if may_add and head.size < len(stops) and best > 1e-9:
        _, after_block, station = best_station(day, routes, work, route, count, prices, best - 1e-9)
    if not pays and station < 0:
        if dropped >= 0:
            left[gone.head - 2 * day.n] -= 1
        return 0
    touch(routes, route)
    at = work.trial[after_block + 1].first
    if dropped >= 0:
        head.size, at = head.size - 1, at - (at > gone.first)
        for later in range(gone.first, head.size):
            stops[later].node = stops[later + 1].node
    if station >= 0:
        left[station - 2 * day.n] -= 1
        insert_stop(routes, route, at, station)
    return 1 if refresh(day, routes, work, route) else -1


@helper
def add_stations(day: Day, routes: Routes, work: Work, route: int, prices: Prices) -> bool:
    for _ in range(_MOST_ADDED):
        if routes.heads[route].lack == 0:
            break
        outcome = _change(day, routes, work, route, -1, prices, True)
        if outcome <= 0:
            return outcome == 0
    return True


@helper
def review_stations(day: Day, routes: Routes, work: Work, route: int, prices: Prices) -> bool:
    head = routes.heads[route]
    for at in range(head.blocks - 2 if head.stations else 0, 0, -1):
        if day.nodes[routes.blocks[route, at].head].rate > 0:
            may_move = head.lack > 0 or random(routes.tally[0]) < _MOVE
            if _change(day, routes, work, route, at, prices, may_move) < 0:
                return False
    return True
