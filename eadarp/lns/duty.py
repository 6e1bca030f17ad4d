"""The rules that span a whole route: its break, the plugs, its duration and its battery.

A route's *pause* says where it takes its break: ``2k`` on the drive after block ``k``, ``2k + 1``
while charging at block ``k``. The origin's odd number stands for before leaving, and the
destination's even one for after being back.
"""

import math

from eadarp.jit import helper, inlined
from eadarp.lns.blocks import link
from eadarp.lns.charging import drive, set_times
from eadarp.lns.day import EPS, Day, Records
from eadarp.lns.state import Routes, Work
from eadarp.problem.instance import Floats

_BEFORE_LEAVING = 1


@inlined
def _plugged(booked: Floats, count: int, time: float) -> int:
    plugged = 0
    for index in range(count):
        plugged += booked[index, 0] <= time < booked[index, 1]
    return plugged


@helper
def _take_plug(day: Day, routes: Routes, booked: Floats, route: int, step: Records) -> None:
    """Confine a station stop to the first spell with a free plug that is long enough to fill the
    battery, or else to the longest. ``step.start`` and ``step.until`` bound the stay.
    """
    node, opens, closes, count = day.nodes[step.head], step.start, step.until, 0
    step.until, longest = -math.inf, 0.0
    for other in range(len(day.vans)):
        head = routes.heads[other]
        for at in range(head.blocks if head.stations and other != route else 0):
            block = routes.blocks[other, at]
            end = block.start + block.charge
            if block.head == step.head and max(block.start, opens) < min(end, closes):
                if count == len(booked):
                    return
                booked[count, 0], booked[count, 1] = block.start, end
                count += 1
    for first in range(-1, count):
        start, end = opens if first < 0 else booked[first, 1], closes
        for second in range(-1, count):
            time = start if second < 0 else booked[second, 0]
            if start <= time < end and _plugged(booked, count, time) >= node.plugs:
                end = time
        length = min(end - start, day.vans[route].capacity / node.rate)
        if start <= step.latest and (
            length > longest or (length == longest and start < step.start)
        ):
            step.start, step.until, longest = start, end, length
    step.earliest = max(step.earliest, step.start)


@inlined
def _may_pause(day: Day, van: Records, blocks: Records, count: int, pause: int) -> bool:
    block, opens, closes = blocks[pause // 2], van.rest_earliest, van.rest_latest + EPS
    if pause == _BEFORE_LEAVING:
        return opens + van.rest_minutes <= block.due + EPS
    if pause == 2 * (count - 1):
        return block.ready - block.duration <= closes
    due = blocks[pause // 2 + 1].due + EPS
    if pause % 2 and day.nodes[block.head].rate == 0:
        return False
    return block.ready <= closes and max(block.ready + block.leg, opens) + van.rest_minutes <= due


@helper
def _arrange(
    day: Day, routes: Routes, work: Work, route: int, blocks: Records, count: int, pause: int
) -> int:
    """Copy the blocks into ``work.steps``, with the break and the plugs. Returns their number."""
    van, steps, size = day.vans[route], work.steps, 0
    minutes = van.rest_minutes
    for at in range(count):
        steps[size] = blocks[at]
        step, size = steps[size], size + 1
        step.source = at
        if day.has_plugs and day.nodes[step.head].plugs < len(day.vans):
            step.start, step.until = step.ready - step.duration, blocks[at + 1].due - step.leg
            _take_plug(day, routes, work.booked, route, step)
        if minutes == 0 or pause // 2 != at:
            continue
        if pause == _BEFORE_LEAVING:
            step.earliest = max(step.earliest, van.rest_earliest + minutes)
        elif at == count - 1:
            step.latest = min(step.latest, van.rest_latest)
        else:
            rest, size = steps[size], size + 1
            rest.head, rest.source, rest.driven, rest.until = -1, -1, 0.0, math.inf
            rest.leg, step.leg = step.leg, 0.0
            if pause % 2:  # the station stop holds the break, and this step waits for its end
                step.latest, step.overlap = min(step.latest, van.rest_latest), minutes
                step.duration += minutes
                rest.earliest, rest.latest, rest.duration = van.rest_earliest + minutes, math.inf, 0
            else:  # it may drive first
                rest.earliest, rest.latest = van.rest_earliest - rest.leg, van.rest_latest
                rest.duration = minutes
    return size


@helper
def _best_pause(
    day: Day, routes: Routes, work: Work, route: int, blocks: Records, count: int
) -> tuple[float, int]:
    van, least, chosen = day.vans[route], math.inf, 0
    if not link(blocks, count):
        return least, chosen
    for turn in range(2 * count - 1 if van.rest_minutes else 1):
        # A break outside the route is tried first, since it makes the duty no longer.
        pause = (_BEFORE_LEAVING, 2 * (count - 1), 0)[turn] if turn < 3 else turn - 1
        if van.rest_minutes == 0 or _may_pause(day, van, blocks, count, pause):
            size = _arrange(day, routes, work, route, blocks, count, pause)
            lack = drive(day.nodes, van, work.steps, size, work.pieces)
            if lack < least:
                least, chosen = lack, pause
            if lack == 0:
                break
    return least, chosen


@inlined
def shortfall(
    day: Day, routes: Routes, work: Work, route: int, blocks: Records, count: int
) -> tuple[float, int]:
    """The kWh that a vehicle would lack on these blocks, and its pause. Infinity: it cannot."""
    van = day.vans[route]
    if van.rest_minutes or day.has_plugs:
        return _best_pause(day, routes, work, route, blocks, count)
    return drive(day.nodes, van, blocks, count, work.pieces), 0


@helper
def timetable(day: Day, routes: Routes, work: Work, route: int) -> None:
    """Set each block's ``start`` and ``charge``, which books its plug, and the break's time."""
    head, van, blocks, steps = (
        routes.heads[route],
        day.vans[route],
        routes.blocks[route],
        work.steps,
    )
    size = _arrange(day, routes, work, route, blocks, head.blocks, head.pause)
    drive(day.nodes, van, steps, size, work.pieces)
    set_times(day.nodes, van, steps, size)
    for at in range(size):
        if steps[at].source >= 0:
            block = blocks[steps[at].source]
            block.start, block.charge = steps[at].start, steps[at].charge
    at = head.pause // 2
    holder = steps[at if head.pause % 2 else min(at + 1, size - 1)]
    start = van.rest_earliest if head.pause == _BEFORE_LEAVING else holder.start
    head.rest_time, head.timed = max(start, van.rest_earliest), 1
