"""Moves between two routes that no insertion can make: swapping their tails, their vehicles or
their destinations."""

import math

from eadarp.common.jit import helper, inlined
from eadarp.fragments.path import overloaded
from eadarp.lns.data import EPS, SearchData
from eadarp.lns.refresh import refresh
from eadarp.lns.ruin import make_pending, mark_string
from eadarp.lns.state import CURRENT, Routes, Workspace, below, index_of, insert_stop, random, touch

Tail = tuple[int, int]
"""A route, and the index of the stop at which its tail begins."""

_WHOLE = 0.1
"""The probability that two vehicles swap their whole routes."""
_TRIED, _STRING = 6, 2
"""How many routes ``cut_and_swap`` tries, and the longest string that it removes at a cut."""
_PER_RIDER = 0.2
"""What each rider aboard adds to the cost of a cut, as a share of a direct ride."""
_MOST_DISPLACED = 8
"""A route is handed over only if the other vehicle can serve all but so many of its requests."""


@inlined
def any_route(routes: Routes, rank: int) -> int:
    """Return the route that the step changed at this rank, or a random one if it changed fewer."""
    counters = routes.counters[0]
    return routes.touched[rank] if rank < counters.touched else below(counters, len(routes.touched))


@inlined
def _tails_fit(routes: Routes, ours: Tail, theirs: Tail) -> bool:
    """Whether the arrays have room for each route's head with the other's tail."""
    shift = ours[1] - theirs[1]
    sizes = routes.summaries[ours[0]].n_stops - shift, routes.summaries[theirs[0]].n_stops + shift
    return bool(max(sizes[0], sizes[1]) <= routes.stops.shape[1])


@helper
def _exchange(
    data: SearchData, routes: Routes, workspace: Workspace, ours: Tail, theirs: Tail
) -> None:
    """Swap the nodes of two tails. Both routes must be refreshed afterwards."""
    (one, first), (other, their_first) = ours, theirs
    summary, their_summary = routes.summaries[one], routes.summaries[other]
    length, their_length = summary.n_stops - first, their_summary.n_stops - their_first
    stops, their_stops = routes.stops[one], routes.stops[other]
    touch(routes, one)
    touch(routes, other)
    end, their_end = stops[summary.n_stops - 1].node, their_stops[their_summary.n_stops - 1].node
    for at in range(length):
        workspace.block_stops[at].node = stops[first + at].node
    for at in range(their_length):
        stops[first + at].node = their_stops[their_first + at].node
    for at in range(length):
        their_stops[their_first + at].node = workspace.block_stops[at].node
    summary.n_stops, their_summary.n_stops = first + their_length, their_first + length
    if max(data.vehicles[one].end, data.vehicles[other].end) >= 0:
        stops[summary.n_stops - 1].node = end
        their_stops[their_summary.n_stops - 1].node = their_end


@helper
def swap_tails(data: SearchData, routes: Routes, workspace: Workspace, time: float) -> bool:
    """Swap all that two routes do after a moment, near ``time``, at which both run empty.

    If there is no such moment, nothing changes. It returns False if the step must be undone.
    """
    counters, one, other = routes.counters[0], any_route(routes, 0), any_route(routes, 1)
    ours, theirs, cut = routes.blocks[one], routes.blocks[other], 0
    whole = random(counters) < _WHOLE
    while not whole and cut < routes.summaries[one].blocks - 2 and ours[cut + 1].due < time:
        cut += 1
    cut = min(cut + (0 if whole else below(counters, 2)), routes.summaries[one].blocks - 2)
    best, their_cut = math.inf, -1
    for at in range(1 if whole else routes.summaries[other].blocks - 1):
        across = data.travel[ours[cut].tail, theirs[at + 1].head]
        back = data.travel[theirs[at].tail, ours[cut + 1].head]
        fits = ours[cut].ready + across <= theirs[at + 1].due + EPS
        fits &= theirs[at].ready + back <= ours[cut + 1].due + EPS
        if fits and across + back - theirs[at].leg < best:
            best, their_cut = across + back - theirs[at].leg, at
    if one == other or their_cut < 0:
        return True

    first, their_first = ours[cut + 1].first, theirs[their_cut + 1].first
    if not _tails_fit(routes, (one, first), (other, their_first)):
        return True
    _exchange(data, routes, workspace, (one, first), (other, their_first))
    return refresh(data, routes, workspace, one) and refresh(data, routes, workspace, other)


@inlined
def _cut_to_match(
    data: SearchData, routes: Routes, seed: int, one: int, cut: int
) -> tuple[int, int]:
    """Return another route, and a stop of it, whose tail best follows the stop ``cut`` of ``one``.

    The windows need fit only roughly, since the stops around both cuts are then removed. The route
    is -1 if none of those that are tried fits.
    """
    counters, ride = routes.counters[0], data.nodes[seed].direct
    ours, our_next = routes.stops[one, cut], routes.stops[one, cut + 1]
    best, chosen = math.inf, (-1, 0)
    for attempt in range(_TRIED):
        route = below(counters, len(data.vehicles))
        if attempt % 2 and data.n > 1:
            route = routes.requests[data.near[seed, below(counters, data.near.shape[1]) // 2]].route
        for at in range(routes.summaries[route].n_stops - 1 if 0 <= route != one else 0):
            theirs, their_next = routes.stops[route, at], routes.stops[route, at + 1]
            if theirs.early > our_next.late + ride:
                break
            if ours.early <= their_next.late + ride:
                cost = data.travel[ours.node, their_next.node] + _PER_RIDER * ride * theirs.aboard
                cost += data.travel[theirs.node, our_next.node] - theirs.leg
                if cost < best:
                    best, chosen = cost, (route, at)
    return chosen


@helper
def _mark_cut(data: SearchData, routes: Routes, workspace: Workspace, route: int, cut: int) -> None:
    """Mark for removal those who are aboard after the stop ``cut``, and a short string there."""
    stops, size = routes.stops[route], routes.summaries[route].n_stops
    touch(routes, route)
    for at in range(cut + 1, size):
        if 0 <= stops[at].pickup <= cut:
            make_pending(routes, workspace, stops[at].node - data.n)
    if size > 2:
        mark_string(data, routes, workspace, route, cut + below(routes.counters[0], 2), _STRING)


@helper
def cut_and_swap(data: SearchData, routes: Routes, workspace: Workspace, seed: int) -> bool:
    """Swap the tails of two routes at a stop of the request ``seed``, whoever is aboard.

    The requests that are in the way are marked for removal. It returns False if nothing changed.
    """
    one = routes.requests[seed].route
    if one < 0:
        return False
    node = seed + data.n * below(routes.counters[0], 2)
    cut = index_of(routes, one, node) - (node < data.n)  # before a pickup, or after a drop-off
    other, their_cut = _cut_to_match(data, routes, seed, one, cut)
    if other < 0 or not _tails_fit(routes, (one, cut + 1), (other, their_cut + 1)):
        return False
    _mark_cut(data, routes, workspace, one, cut)
    _mark_cut(data, routes, workspace, other, their_cut)
    _exchange(data, routes, workspace, (one, cut + 1), (other, their_cut + 1))
    return True


@helper
def hand_over(data: SearchData, routes: Routes, workspace: Workspace) -> bool:
    """Give a route that the step has changed to an idle vehicle, without what that cannot serve.

    The requests outside its shift, or too large for it, become pending. It returns False if the
    step must be undone.
    """
    counters, n, one = routes.counters[0], data.n, any_route(routes, 0)
    other, idle = one, 0
    for route in range(len(data.vehicles)):
        if routes.summaries[route].n_stops == 2:
            idle += 1
            other = route if below(counters, idle) == 0 else other
    if other == one:
        return True
    summary, stops, vehicle = routes.summaries[one], routes.stops[one], data.vehicles[other]
    origin, end = routes.stops[other, 0].node, routes.stops[other, 1].node
    touch(routes, one)
    touch(routes, other)
    most = counters.pending + _MOST_DISPLACED
    for at in range(1, summary.n_stops - 1):
        stop = stops[at]
        if stop.node < 2 * n and routes.requests[stop.node % n].route >= 0:
            early = stop.late < vehicle.earliest + data.travel[origin, stop.node]
            late = stop.early + stop.service + data.travel[stop.node, end] > vehicle.latest
            full = stop.node < n and overloaded(stop.load, vehicle.room)
            if early or late or full or data.nodes[stop.node % n].vehicle >= 0:
                make_pending(routes, workspace, stop.node % n)
    if counters.pending > most:
        return False
    for at in range(1, summary.n_stops - 1):
        node = stops[at].node
        if node >= 2 * n and vehicle.capacity == 0:
            routes.left[CURRENT, node - 2 * n] += 1
        elif node >= 2 * n or routes.requests[node % n].route >= 0:
            insert_stop(routes, other, routes.summaries[other].n_stops - 1, node)
    stops[1].node, summary.n_stops = stops[summary.n_stops - 1].node, 2
    return refresh(data, routes, workspace, one) and refresh(data, routes, workspace, other)


@helper
def change_end(
    data: SearchData, routes: Routes, workspace: Workspace, route: int, at_random: bool
) -> bool:
    """Send a route to the destination that saves the most travel time, or to one ``at_random``.

    It takes a free place there, or swaps with a route that ends there. It returns False if the step
    must be undone.
    """
    stops, size, counters = routes.stops[route], routes.summaries[route].n_stops, routes.counters[0]
    last, end, left = stops[size - 2], stops[size - 1].node, routes.left[CURRENT]
    best, target, partner = math.inf if at_random else -1e-9, -1, -1
    for index in range(len(data.ends) + len(data.vehicles) if data.vehicles[route].end < 0 else 0):
        other = index - len(data.ends)
        if other < 0:
            node, cost = data.ends[index], 0.0
            possible = left[node - 2 * data.n] > 0
        else:
            theirs = routes.stops[other, routes.summaries[other].n_stops - 2]
            node = routes.stops[other, routes.summaries[other].n_stops - 1].node
            cost, possible = (
                data.travel[theirs.node, end] - theirs.leg,
                data.vehicles[other].end < 0,
            )
        cost = random(counters) if at_random else cost + data.travel[last.node, node] - last.leg
        if possible and node != end and cost < best:
            best, target, partner = cost, node, other
    if target < 0:
        return True
    touch(routes, route)
    stops[size - 1].node = target
    if partner < 0:
        left[end - 2 * data.n] += 1
        left[target - 2 * data.n] -= 1
    else:
        touch(routes, partner)
        routes.stops[partner, routes.summaries[partner].n_stops - 1].node = end
    return refresh(data, routes, workspace, route) and (
        partner < 0 or refresh(data, routes, workspace, partner)
    )
