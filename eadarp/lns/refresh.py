"""Work out all that is kept about a route from the order of its stops."""

import math

from eadarp.fragments.path import overloaded
from eadarp.jit import helper
from eadarp.lns.blocks import fit, link
from eadarp.lns.day import Day
from eadarp.lns.duty import shortfall, timetable
from eadarp.lns.state import Routes, Work, drive_time


@helper
def refresh(day: Day, routes: Routes, work: Work, route: int) -> bool:
    """False if the route breaks a rule other than its battery's. The step must then be undone."""
    head, van, stops = routes.heads[route], day.vans[route], routes.stops[route]
    blocks, stretch, n, size = routes.blocks[route], work.stretch, day.n, head.size
    load, aboard, count, first, early, busy = 0, 0, 0, 0, van.earliest, 0.0
    head.riders = head.stations = head.timed = 0
    head.travel = head.excess = head.waited = 0.0
    for at in range(size):
        stop = stops[at]
        node = day.nodes[stop.node]
        if stop.node < n:
            routes.requests[stop.node].route = route
            aboard, head.riders = aboard + 1, head.riders + 1
        elif stop.node < 2 * n:
            aboard -= 1
        head.stations += node.rate > 0
        load += node.load
        if overloaded(load, van.room):
            return False
        stop.load, stop.aboard, stop.block, stop.spare = load, aboard, count, math.inf
        stop.leg = drive_time(day, routes, stop.node, stops[at + 1].node) if at + 1 < size else 0.0
        stop.opens, stop.service, stop.late = node.earliest, node.service, node.latest
        stop.early, stop.busy = max(early, node.earliest), busy
        early, busy = stop.early + node.service + stop.leg, busy + node.service + stop.leg
        head.travel += stop.leg
        stretch[at - first].node, stretch[at - first].leg = stop.node, stop.leg
        if aboard:
            continue
        block = blocks[count]
        if not fit(day, work, at + 1 - first, block):
            return False
        block.first, block.leg, block.until, block.overlap = first, stop.leg, math.inf, 0.0
        head.excess, head.waited = head.excess + block.excess, head.waited + block.waited
        for inner in range(at + 1 - first):
            stops[first + inner].offset = stretch[inner].offset
            if stretch[inner].pickup >= 0:
                for ridden in range(first + stretch[inner].pickup, first + inner):
                    stops[ridden].spare = min(stops[ridden].spare, stretch[inner].spare)
        count, first = count + 1, at + 1

    late = van.latest + stops[size - 1].service
    for at in range(size - 1, -1, -1):
        stop = stops[at]
        late = stop.late = min(stop.late, late - stop.leg - stop.service)
    blocks[0].earliest = max(blocks[0].earliest, van.earliest)
    blocks[count - 1].latest = min(blocks[count - 1].latest, van.latest)
    head.blocks, head.lack, head.pause = count, 0.0, 0
    if not link(blocks, count) or (head.stations and van.capacity == 0):
        return False
    if van.checked:
        head.lack, head.pause = shortfall(day, routes, work, route, blocks, count)
    if day.has_plugs and head.stations and head.lack < math.inf:
        timetable(day, routes, work, route)
    return head.lack < math.inf
