"""Take part of a plan apart: strings of stops, after Christiaens and Vanden Berghe (2020)."""

from eadarp.jit import helper, inlined
from eadarp.lns.day import Day
from eadarp.lns.refresh import refresh
from eadarp.lns.settings import Settings
from eadarp.lns.state import Routes, Work, below, random, touch


@inlined
def make_pending(routes: Routes, work: Work, request: int) -> None:
    tally = routes.tally[0]
    routes.requests[request].route, work.pending[tally.pending].request = -1, request
    tally.pending += 1


@inlined
def _mark_string(
    day: Day, routes: Routes, work: Work, route: int, middle: int, longest: int
) -> None:
    """A station stop that is to go gets its node complemented."""
    tally, stops, inner = routes.tally[0], routes.stops[route], routes.heads[route].size - 2
    length = 1 + below(tally, min(longest, inner))
    first = min(max(middle - below(tally, length), 1), inner + 1 - length)
    touch(routes, route)
    for at in range(first, first + length):
        node = stops[at].node
        if node >= 2 * day.n:
            stops[at].node = ~node if random(tally) < 0.5 else node
        elif routes.requests[node % day.n].route >= 0:
            make_pending(routes, work, node % day.n)


@inlined
def _mark_strings(day: Day, routes: Routes, work: Work, settings: Settings, seed: int) -> None:
    tally = routes.tally[0]
    strings, by_time = 1 + below(tally, settings.strings), random(tally) < settings.by_time
    for rank in range(day.near.shape[1] + 1):
        request = day.near[seed, rank - 1] if rank else seed
        at_random = by_time and rank > 0
        route = below(tally, len(day.vans)) if at_random else routes.requests[request].route
        if route < 0 or routes.heads[route].touched or routes.heads[route].size == 2:
            continue
        stops, middle = routes.stops[route], 1
        if at_random:
            while (
                middle < routes.heads[route].size and stops[middle].late < day.nodes[seed].earliest
            ):
                middle += 1
        else:
            node = request + day.n * below(tally, 2)
            while stops[middle].node != node:
                middle += 1
        _mark_string(day, routes, work, route, middle, settings.string)
        if tally.touched >= strings:
            return


@helper
def ruin(day: Day, routes: Routes, work: Work, settings: Settings, seed: int) -> bool:
    """Remove requests around the seed, into ``work.pending``. False: the step must be undone."""
    tally, n = routes.tally[0], day.n
    if random(tally) < settings.scatter:
        for _ in range(1 + below(tally, settings.string)):
            request = below(tally, n)
            if routes.requests[request].route >= 0:
                touch(routes, routes.requests[request].route)
                make_pending(routes, work, request)
    else:
        _mark_strings(day, routes, work, settings, seed)
    for index in range(tally.touched):
        route = routes.touched[index]
        head, stops, kept = routes.heads[route], routes.stops[route], 1
        unplug = 1.0 if random(tally) < settings.unplug / 2 else settings.unplug / 2
        for at in range(1, head.size):
            node = stops[at].node
            if node >= 0 and day.nodes[node].rate > 0 and random(tally) < unplug:
                node = ~node
            if node < 0:
                routes.left[0, ~node - 2 * n] += 1
            elif node >= 2 * n or routes.requests[node % n].route >= 0:
                stops[kept].node, kept = node, kept + 1
        head.size = kept
        if not refresh(day, routes, work, route):
            return False
    return True
