"""Moves between two routes that no insertion makes: swapping their tails, or their destinations."""

import math

from eadarp.jit import helper, inlined
from eadarp.lns.day import EPS, Day
from eadarp.lns.refresh import refresh
from eadarp.lns.state import Routes, Work, below, random, touch

_WHOLE = 0.1
"""How often two vehicles swap their whole routes."""


@inlined
def any_route(routes: Routes, rank: int) -> int:
    """The route that the step touched at this rank, or a random one."""
    tally = routes.tally[0]
    return routes.touched[rank] if rank < tally.touched else below(tally, len(routes.touched))


@helper
def swap_tails(day: Day, routes: Routes, work: Work, time: float) -> bool:
    """Two routes swap all that follows a moment, near ``time``, at which both run empty."""
    tally, one, other = routes.tally[0], any_route(routes, 0), any_route(routes, 1)
    ours, theirs, cut = routes.blocks[one], routes.blocks[other], 0
    whole = random(tally) < _WHOLE
    while not whole and cut < routes.heads[one].blocks - 2 and ours[cut + 1].due < time:
        cut += 1
    cut = min(cut + (0 if whole else below(tally, 2)), routes.heads[one].blocks - 2)
    best, their_cut = math.inf, -1
    for at in range(1 if whole else routes.heads[other].blocks - 1):
        across = day.travel[ours[cut].tail, theirs[at + 1].head]
        back = day.travel[theirs[at].tail, ours[cut + 1].head]
        fits = ours[cut].ready + across <= theirs[at + 1].due + EPS
        fits &= theirs[at].ready + back <= ours[cut + 1].due + EPS
        if fits and across + back - theirs[at].leg < best:
            best, their_cut = across + back - theirs[at].leg, at
    if one == other or their_cut < 0:
        return True

    first, their_first = ours[cut + 1].first, theirs[their_cut + 1].first
    head, their_head = routes.heads[one], routes.heads[other]
    length, their_length = head.size - first, their_head.size - their_first
    stops, their_stops = routes.stops[one], routes.stops[other]
    if max(first + their_length, their_first + length) > len(stops):
        return True
    touch(routes, one)
    touch(routes, other)
    end, their_end = stops[head.size - 1].node, their_stops[their_head.size - 1].node
    for at in range(length):
        work.stretch[at].node = stops[first + at].node
    for at in range(their_length):
        stops[first + at].node = their_stops[their_first + at].node
    for at in range(length):
        their_stops[their_first + at].node = work.stretch[at].node
    head.size, their_head.size = first + their_length, their_first + length
    if max(day.vans[one].end, day.vans[other].end) >= 0:
        stops[head.size - 1].node, their_stops[their_head.size - 1].node = end, their_end
    return refresh(day, routes, work, one) and refresh(day, routes, work, other)


@helper
def change_end(day: Day, routes: Routes, work: Work, route: int, at_random: bool) -> bool:
    """Send a route to the destination that saves the most travel, or to any.

    It takes a free place there, or swaps with a route that ends there.
    """
    stops, size, tally = routes.stops[route], routes.heads[route].size, routes.tally[0]
    last, end, left = stops[size - 2], stops[size - 1].node, routes.left[0]
    best, target, partner = math.inf if at_random else -1e-9, -1, -1
    for index in range(len(day.ends) + len(day.vans) if day.vans[route].end < 0 else 0):
        other = index - len(day.ends)
        if other < 0:
            node, cost = day.ends[index], 0.0
            possible = left[node - 2 * day.n] > 0
        else:
            theirs = routes.stops[other, routes.heads[other].size - 2]
            node = routes.stops[other, routes.heads[other].size - 1].node
            cost, possible = day.travel[theirs.node, end] - theirs.leg, day.vans[other].end < 0
        cost = random(tally) if at_random else cost + day.travel[last.node, node] - last.leg
        if possible and node != end and cost < best:
            best, target, partner = cost, node, other
    if target < 0:
        return True
    touch(routes, route)
    stops[size - 1].node = target
    if partner < 0:
        left[end - 2 * day.n] += 1
        left[target - 2 * day.n] -= 1
    else:
        touch(routes, partner)
        routes.stops[partner, routes.heads[partner].size - 1].node = end
    return refresh(day, routes, work, route) and (
        partner < 0 or refresh(day, routes, work, partner)
    )
