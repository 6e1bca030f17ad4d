"""The search's loop: ruin, recreate, and accept by simulated annealing.

A plan in the making may leave requests out and fall short of charge. Both have a price, which
rises for as long as they last. Every plan without either is offered to the front.
"""

import math
from typing import NamedTuple

from eadarp.jit import helper, inlined, kernel
from eadarp.lns.day import Day, Records
from eadarp.lns.duty import timetable
from eadarp.lns.exchanges import any_route, change_end, swap_tails
from eadarp.lns.insertion import insert
from eadarp.lns.kept import BREAK, Kept, admit
from eadarp.lns.refresh import refresh
from eadarp.lns.ruin import make_pending, ruin
from eadarp.lns.settings import Settings
from eadarp.lns.state import Routes, Work, below, commit, random, totals, touch, undo
from eadarp.lns.stations import Prices, add_stations, review_stations
from eadarp.problem.instance import Ints

_CHEAPEST_LACK, _DEAREST_LACK = 0.3, 1e6


class Goal(NamedTuple):
    """What a round minimises: ``travel`` and ``excess`` are weights."""

    travel: float
    excess: float
    limit: float = math.inf
    steep: float = 0.0
    """The further weight on the excess above ``limit``."""
    spread: float = 0.0
    """How far the weights of single steps stray, and how much dearer a plan may be to be built."""
    unserved: int = 0
    """With more requests out than this, their price rises."""
    drive: float = 1.0
    kwh: float = 1.0
    """Under these weights, about what a request costs, and a kWh's worth of driving."""
    hot: float = 1.0
    cold: float = 1.0
    """The temperatures of the first and the last step."""
    haste: float = 1.0
    """How fast the price of lacking charge moves."""


@inlined
def _penalty(routes: Routes, settings: Settings, goal: Goal, request: int) -> float:
    return settings.penalty * goal.drive * (1 + routes.requests[request].absence)


@inlined
def _cost(routes: Routes, settings: Settings, goal: Goal) -> tuple[float, float]:
    """The plan's cost without its lack of charge, and that of the lack."""
    travel, excess, lack, _ = totals(routes.heads)
    cost = goal.travel * travel + goal.excess * excess + goal.steep * max(excess - goal.limit, 0.0)
    for index in range(routes.tally[0].out):
        cost += _penalty(routes, settings, goal, routes.out[0, index])
    return cost, routes.tally[0].price * goal.kwh * lack


@helper
def _sort_pending(day: Day, routes: Routes, work: Work, by_time: bool) -> None:
    """At random, by time, by length, by the width of the window, or the longest absent first."""
    tally, pending = routes.tally[0], work.pending
    order = 0 if by_time else below(tally, 10)
    for index in range(tally.pending):
        request, at = pending[index].request, index
        node, key = day.nodes[request], random(tally)
        if order < 2:
            key = node.latest if order == 0 else -node.earliest
        elif order < 4:
            key = -node.direct
        elif order == 4:
            key += node.latest - node.earliest
        elif order < 7:
            key -= 100 * routes.requests[request].absence
        while at and pending[at - 1].key > key:
            pending[at] = pending[at - 1]
            at -= 1
        pending[at].request, pending[at].key = request, key


@inlined
def _prices(routes: Routes, settings: Settings, goal: Goal) -> Prices:
    tally, excess, blink = routes.tally[0], goal.excess, settings.blink
    steep = goal.steep
    if steep > 0 and random(tally) < 0.5:  # spread the allowed excess among the requests
        excess, steep = excess + steep * random(tally) ** 2, 0.0
    if goal.spread > 0:
        excess *= math.exp(goal.spread * (2 * random(tally) - 1))
        blink = 0.6 * random(tally) if random(tally) < 0.05 + 2 / len(routes.requests) else blink
    fleet = len(routes.touched)
    tried = fleet if tally.out > goal.unserved or fleet <= 2 * settings.routes else settings.routes
    return Prices(goal.travel, excess, tally.price * goal.kwh, blink, steep, goal.limit, tried)


@inlined
def _short_of_charge(routes: Routes) -> int:
    """Any route that lacks charge, or -1."""
    chosen, count = -1, 0
    for route in range(len(routes.touched)):
        if routes.heads[route].lack > 0:
            count += 1
            chosen = route if below(routes.tally[0], count) == 0 else chosen
    return chosen


@helper
def _step(
    day: Day, routes: Routes, work: Work, settings: Settings, goal: Goal, most: float, first: bool
) -> bool:
    """Change the plan. False if that failed, or is sure to cost more than ``most``.

    The ``first`` step places all that are out.
    """
    tally, out, prices = routes.tally[0], routes.out[0], _prices(routes, settings, goal)
    tally.pending, seed = 0, below(tally, day.n)
    for _ in range(tally.out if first else min(tally.out, settings.batch)):
        index = below(tally, tally.out)
        make_pending(routes, work, out[index])
        tally.out -= 1
        out[index] = out[tally.out]
    short = _short_of_charge(routes) if random(tally) < 0.3 else -1
    if short >= 0:
        node = routes.stops[short, below(tally, routes.heads[short].size)].node
        seed = node % day.n if node < 2 * day.n else seed
    elif tally.pending and random(tally) < 0.5:
        seed = work.pending[0].request
    if not ruin(day, routes, work, settings, seed):
        return False
    if short >= 0:
        touch(routes, short)
    if random(tally) < settings.swap_tails:
        swapped = swap_tails(day, routes, work, day.nodes[seed].earliest)
        if not swapped or totals(routes.heads)[3] > day.most_used:
            return False
    diverted = len(day.ends) > 0 and random(tally) < settings.change_end
    if diverted and not change_end(day, routes, work, any_route(routes, below(tally, 2)), True):
        return False

    _sort_pending(day, routes, work, first)
    for index in range(tally.pending):
        request = work.pending[index].request
        worth = _penalty(routes, settings, goal, request) * (10 if first else 1)
        if not first:
            room = most - _cost(routes, settings, goal)[0]
            if room < 0:
                return False
            worth = min(worth, room * max(prices.excess / goal.excess, 1.0))
        outcome = insert(day, routes, work, request, prices, worth)
        if outcome == 0:
            out[tally.out] = request
            tally.out += 1
        if outcome < 0:
            return False
    sound = first or _cost(routes, settings, goal)[0] <= most
    for index in range(tally.touched):
        route = routes.touched[index]
        if len(day.ends) and random(tally) < 0.5:
            sound = sound and change_end(day, routes, work, route, False)
        sound = sound and review_stations(day, routes, work, route, prices)
    for index in range(tally.touched):
        sound = sound and add_stations(day, routes, work, routes.touched[index], prices)
    return sound


@helper
def _offer(day: Day, routes: Routes, work: Work, kept: Kept) -> None:
    travel, excess, lack, _ = totals(routes.heads)
    size = 0
    for route in range(len(day.vans)):
        size += routes.heads[route].size + (day.vans[route].rest_minutes > 0)
    if lack > 0 or size > kept.plans.shape[1]:
        return
    slot, size = admit(kept, travel, excess, routes.tally[0].out, size), 0
    for route in range(len(day.vans) if slot >= 0 else 0):
        head = routes.heads[route]
        if not head.timed:
            timetable(day, routes, work, route)
        for at in range(head.size + (day.vans[route].rest_minutes > 0)):
            entry, size = kept.plans[slot, size], size + 1
            entry.vehicle, entry.node, entry.time, entry.charge = route, BREAK, head.rest_time, 0.0
            if at < head.size:
                stop = routes.stops[route, at]
                block = routes.blocks[route, stop.block]
                entry.node, entry.time, entry.charge = (
                    stop.node,
                    block.start + stop.offset,
                    block.charge,
                )


@helper
def _load(day: Day, routes: Routes, work: Work, plan: Records) -> bool:
    tally, sound = routes.tally[0], True
    for route in range(len(day.vans)):
        head = routes.heads[route]
        head.size = head.blocks = head.touched = 0
    for index in range(routes.left.shape[1]):
        routes.left[0, index] = day.nodes[2 * day.n + index].visits
    for request in range(day.n):
        routes.requests[request].route = -1
    for index in range(len(plan)):
        head, node = routes.heads[plan[index].vehicle], plan[index].node
        if head.size == routes.stops.shape[1]:
            return False
        if node != BREAK:
            routes.stops[plan[index].vehicle, head.size].node = node
            head.size += 1
        if node >= 2 * day.n:
            routes.left[0, node - 2 * day.n] -= 1
    for route in range(len(day.vans)):
        sound = sound and refresh(day, routes, work, route)
    tally.out = tally.touched = 0
    for request in range(day.n):
        if routes.requests[request].route < 0:
            routes.out[0, tally.out] = request
            tally.out += 1
    commit(routes)
    return sound


@inlined
def _adapt(day: Day, routes: Routes, settings: Settings, goal: Goal) -> None:
    tally = routes.tally[0]
    factor = settings.adaptation**goal.haste
    factor = factor if totals(routes.heads)[2] > 0 else 1 / factor
    tally.price = min(max(tally.price * factor, _CHEAPEST_LACK), _DEAREST_LACK)
    tally.steps += 1
    if tally.out > goal.unserved:
        for index in range(tally.out):
            routes.requests[routes.out[0, index]].absence += settings.impatience
    elif tally.steps % (50 + day.n) == 0:
        for request in range(day.n):
            routes.requests[request].absence *= 0.9


@kernel
def anneal(
    day: Day,
    routes: Routes,
    work: Work,
    kept: Kept,
    settings: Settings,
    goal: Goal,
    start: Records,
    steps: int,
    halt: Ints,
) -> bool:
    """Go on from the plan ``start``, or if that is empty from where the last call ended.

    Returns False if ``start`` breaks a rule, other than by lacking charge or requests.
    """
    tally = routes.tally[0]
    if len(start) and not _load(day, routes, work, start):
        return False
    for step in range(-1 if len(start) else 0, steps):
        if halt[0] and step >= 0:
            break
        cost, lacking = _cost(routes, settings, goal)
        temperature = goal.hot * (goal.cold / goal.hot) ** (step / max(steps, 1))
        most = cost + lacking - temperature * math.log(random(tally))
        # Dropping a station stop or changing a destination may yet win something back.
        leeway = goal.drive * (goal.spread + 0.5 * (len(day.stations) + len(day.ends) > 0))
        first = tally.out == day.n
        changed = step >= 0 and _step(day, routes, work, settings, goal, most + leeway, first)
        if changed or step < 0:
            _offer(day, routes, work, kept)
        cost, lacking = _cost(routes, settings, goal) if changed else (math.inf, 0.0)
        if cost + lacking <= most or (first and changed):
            commit(routes)
        else:
            undo(routes)
        _adapt(day, routes, settings, goal)
    return True
