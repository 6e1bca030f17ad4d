"""Recompute all that is stored about a route from the order of its stops."""

import math

from eadarp.common.jit import helper, inlined
from eadarp.fragments.path import overloaded
from eadarp.lns.blocks import fit, link
from eadarp.lns.data import Records, SearchData
from eadarp.lns.route_rules import shortfall, timetable
from eadarp.lns.state import Routes, Workspace, drive_time


@inlined
def _heed_ride_limits(data: SearchData, stops: Records, size: int) -> None:
    """Narrow the stops' times by the ride limits, which lets insertions rule out more places."""
    for at in range(size - 2, 0, -1):
        if stops[at].pickup >= 0:
            pickup = stops[stops[at].pickup]
            span = data.nodes[pickup.node].span
            pickup.opens = max(pickup.opens, stops[at].early - span)
            stops[at].late = min(stops[at].late, pickup.late + span)
        stops[at].late = min(stops[at].late, stops[at + 1].late - stops[at].leg - stops[at].service)
    for at in range(1, size):
        before = stops[at - 1]
        stops[at].early = max(stops[at].opens, before.early + before.service + before.leg)


@helper
def refresh(data: SearchData, routes: Routes, workspace: Workspace, route: int) -> bool:
    """Recompute a route's blocks, times and totals after its stops have changed.

    It returns False if the route breaks a rule other than its battery's. The step must then be
    undone. Every changed route passes here, so this is where a rule is enforced.
    """
    summary, vehicle, stops = routes.summaries[route], data.vehicles[route], routes.stops[route]
    blocks, block_stops, n, size = (
        routes.blocks[route],
        workspace.block_stops,
        data.n,
        summary.n_stops,
    )
    load, aboard, count, first, early, busy = 0, 0, 0, 0, vehicle.earliest, 0.0
    summary.riders = summary.stations = summary.timed = 0
    summary.travel = summary.excess = summary.waited = summary.duty = 0.0
    private = 0
    for at in range(size):
        stop = stops[at]
        node = data.nodes[stop.node]
        if stop.node < n:
            routes.requests[stop.node].route = route
            private = private + node.private if aboard else node.private
            if (aboard and private) or (node.vehicle >= 0 and node.vehicle != route):
                return False
            aboard, summary.riders = aboard + 1, summary.riders + 1
        elif stop.node < 2 * n:
            aboard -= 1
        summary.stations += node.rate > 0
        load += node.load
        if overloaded(load, vehicle.room):
            return False
        stop.load, stop.aboard, stop.block, stop.spare = load, aboard, count, math.inf
        stop.private = private if aboard else 0
        stop.leg = drive_time(data, routes, stop.node, stops[at + 1].node) if at + 1 < size else 0.0
        stop.opens, stop.service, stop.late = node.earliest, node.service, node.latest
        stop.early, stop.busy = max(early, node.earliest), busy
        early, busy = stop.early + node.service + stop.leg, busy + node.service + stop.leg
        summary.travel += stop.leg
        block_stops[at - first].node, block_stops[at - first].leg = stop.node, stop.leg
        if aboard:
            continue
        block = blocks[count]
        if not fit(data, workspace, at + 1 - first, block):
            return False
        block.first, block.leg, block.until, block.overlap = first, stop.leg, math.inf, 0.0
        summary.excess, summary.waited = (
            summary.excess + block.excess,
            summary.waited + block.waited,
        )
        for inner in range(at + 1 - first):
            stops[first + inner].offset = block_stops[inner].offset
            stops[first + inner].pickup = (
                first + block_stops[inner].pickup if block_stops[inner].pickup >= 0 else -1
            )
            if block_stops[inner].pickup >= 0:
                for ridden in range(first + block_stops[inner].pickup, first + inner):
                    stops[ridden].spare = min(stops[ridden].spare, block_stops[inner].spare)
        count, first = count + 1, at + 1

    late = vehicle.latest + stops[size - 1].service
    for at in range(size - 1, -1, -1):
        stop = stops[at]
        late = stop.late = min(stop.late, late - stop.leg - stop.service)
    if summary.waited > 0:
        _heed_ride_limits(data, stops, size)
    blocks[0].earliest = max(blocks[0].earliest, vehicle.earliest)
    blocks[count - 1].latest = min(blocks[count - 1].latest, vehicle.latest)
    summary.blocks, summary.deficit, summary.break_position = count, 0.0, 0
    if not link(blocks, count) or (summary.stations and vehicle.capacity == 0):
        return False
    if vehicle.checked:
        summary.deficit, summary.break_position, summary.duty = shortfall(
            data, routes, workspace, route, blocks, count
        )
    summary.cost = summary.travel
    if data.cost_unit:
        summary.cost = vehicle.day + vehicle.duty * summary.duty + vehicle.driving * summary.travel
        summary.cost *= summary.riders > 0
    if data.has_plugs and summary.stations and summary.deficit < math.inf:
        timetable(data, routes, workspace, route)
    return summary.deficit < math.inf
