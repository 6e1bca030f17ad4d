"""Remove part of a solution: strings of stops, after Christiaens and Vanden Berghe (2020)."""

from eadarp.common.jit import helper, inlined
from eadarp.lns.data import SearchData
from eadarp.lns.refresh import refresh
from eadarp.lns.settings import SearchSettings
from eadarp.lns.state import CURRENT, Routes, Workspace, below, index_of, random, touch


@inlined
def make_pending(routes: Routes, workspace: Workspace, request: int) -> None:
    """Mark a request as unplaced, and add it to those that the step is to insert."""
    counters = routes.counters[0]
    routes.requests[request].route, workspace.pending[counters.pending].request = -1, request
    counters.pending += 1


@inlined
def mark_string(
    data: SearchData, routes: Routes, workspace: Workspace, route: int, middle: int, longest: int
) -> None:
    """Mark for removal a string of up to ``longest`` stops that holds the stop at ``middle``.

    A station stop in it is marked half of the time, by complementing its node.
    """
    counters, stops, inner = (
        routes.counters[0],
        routes.stops[route],
        routes.summaries[route].n_stops - 2,
    )
    length = 1 + below(counters, min(longest, inner))
    first = min(max(middle - below(counters, length), 1), inner + 1 - length)
    touch(routes, route)
    for at in range(first, first + length):
        node = stops[at].node
        if node >= 2 * data.n:
            stops[at].node = ~node if random(counters) < 0.5 else node
        elif routes.requests[node % data.n].route >= 0:
            make_pending(routes, workspace, node % data.n)


@inlined
def _mark_strings(
    data: SearchData, routes: Routes, workspace: Workspace, settings: SearchSettings, seed: int
) -> None:
    """Mark a string in each of a few routes that are near the request ``seed``."""
    counters = routes.counters[0]
    strings, by_time = 1 + below(counters, settings.strings), random(counters) < settings.by_time
    for rank in range(data.near.shape[1] + 1):
        request = data.near[seed, rank - 1] if rank else seed
        at_random = by_time and rank > 0
        route = below(counters, len(data.vehicles)) if at_random else routes.requests[request].route
        if route < 0 or routes.summaries[route].touched or routes.summaries[route].n_stops == 2:
            continue
        stops, middle = routes.stops[route], 1
        if at_random:
            while (
                middle < routes.summaries[route].n_stops
                and stops[middle].late < data.nodes[seed].earliest
            ):
                middle += 1
        else:
            middle = index_of(routes, route, request + data.n * below(counters, 2))
        mark_string(data, routes, workspace, route, middle, settings.string)
        if counters.touched >= strings:
            return


@helper
def mark_requests(
    data: SearchData, routes: Routes, workspace: Workspace, settings: SearchSettings, seed: int
) -> None:
    """Mark for removal some requests around the request ``seed``, or now and then random ones."""
    counters, n = routes.counters[0], data.n
    if random(counters) < settings.random_removal:
        for _ in range(1 + below(counters, settings.string)):
            request = below(counters, n)
            if routes.requests[request].route >= 0:
                touch(routes, routes.requests[request].route)
                make_pending(routes, workspace, request)
    else:
        _mark_strings(data, routes, workspace, settings, seed)


@helper
def remove_marked(
    data: SearchData, routes: Routes, workspace: Workspace, settings: SearchSettings
) -> bool:
    """Take the marked stops, and some station stops, out of the routes that the step has changed.

    It returns False if the step must be undone.
    """
    counters, n = routes.counters[0], data.n
    for index in range(counters.touched):
        route = routes.touched[index]
        summary, stops, kept = routes.summaries[route], routes.stops[route], 1
        station_removal = (
            1.0 if random(counters) < settings.station_removal / 2 else settings.station_removal / 2
        )
        for at in range(1, summary.n_stops):
            node = stops[at].node
            if node >= 0 and data.nodes[node].rate > 0 and random(counters) < station_removal:
                node = ~node
            if node < 0:
                routes.left[CURRENT, ~node - 2 * n] += 1
            elif node >= 2 * n or routes.requests[node % n].route >= 0:
                stops[kept].node, kept = node, kept + 1
        summary.n_stops = kept
        if not refresh(data, routes, workspace, route):
            return False
    return True
