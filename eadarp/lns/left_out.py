"""What the search keeps about the requests that a solution leaves out."""

from eadarp.common.jit import helper, inlined
from eadarp.lns.data import SearchData
from eadarp.lns.refresh import refresh
from eadarp.lns.state import CURRENT, FEWEST, Routes, Workspace, totals, touch


@helper
def drop_linked(data: SearchData, routes: Routes, workspace: Workspace) -> bool:
    """Take out each request whose rider has another that is unplaced.

    It returns False if the step must be undone.
    """
    counters, out, index = routes.counters[0], routes.out[CURRENT], 0
    while index < counters.out:
        request, index = data.nodes[out[index]].linked, index + 1
        route = routes.requests[request].route
        if route < 0:
            continue
        touch(routes, route)
        summary, stops, kept = routes.summaries[route], routes.stops[route], 0
        for at in range(summary.n_stops):
            if stops[at].node != request and stops[at].node != request + data.n:
                stops[kept].node, kept = stops[at].node, kept + 1
        summary.n_stops, routes.requests[request].route = kept, -1
        out[counters.out] = request
        counters.out += 1
        if not refresh(data, routes, workspace, route):
            return False
    return True


@inlined
def count_by_priority(data: SearchData, routes: Routes, workspace: Workspace) -> None:
    """Count the unplaced requests of each priority, from the highest, into the workspace."""
    for level in range(len(workspace.left_out)):
        workspace.left_out[level] = 0
    for index in range(routes.counters[0].out):
        workspace.left_out[data.nodes[routes.out[CURRENT, index]].level] += 1


@inlined
def remember_fewest(routes: Routes) -> None:
    """Keep the unplaced requests, if the rest is a plan that leaves out fewer than any before."""
    counters = routes.counters[0]
    if counters.out < counters.fewest and totals(routes.summaries).deficit == 0:
        counters.fewest = counters.out
        for index in range(counters.out):
            routes.out[FEWEST, index] = routes.out[CURRENT, index]
