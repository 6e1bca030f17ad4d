"""The rules that span a whole route: its break, the plugs, its duration and its battery.

A route's *break position* is a number that says where the break is taken. ``2k`` stands for the
drive after block ``k``, and ``2k + 1`` for the time that it charges at block ``k``. The origin's
odd number stands for a break before leaving, and the destination's even number for one after being
back.
"""

import math

from eadarp.common.jit import helper, inlined
from eadarp.lns.blocks import link
from eadarp.lns.charging import charge_route, set_times
from eadarp.lns.data import EPS, Records, SearchData
from eadarp.lns.state import Routes, Workspace
from eadarp.problem.instance import Floats

_BEFORE_LEAVING = 1
_FROM, _UNTIL = range(2)
"""The columns of the bookings of a station's plugs."""


@inlined
def _plugged(booked: Floats, count: int, time: float) -> int:
    """Count the bookings that use a plug at this time."""
    plugged = 0
    for index in range(count):
        plugged += booked[index, _FROM] <= time < booked[index, _UNTIL]
    return plugged


@helper
def _take_plug(
    data: SearchData, routes: Routes, booked: Floats, route: int, activity: Records
) -> None:
    """Confine a station stop to a span of time in which a plug is free.

    That is the first span which is long enough to fill the battery, or else the longest. The
    activity's ``start`` and ``until`` bound the stay, before and after.
    """
    node, opens, closes, count = data.nodes[activity.head], activity.start, activity.until, 0
    activity.until, longest = -math.inf, 0.0
    for other in range(len(data.vehicles)):
        summary = routes.summaries[other]
        for at in range(summary.blocks if summary.stations and other != route else 0):
            block = routes.blocks[other, at]
            end = block.start + block.charge
            if block.head == activity.head and max(block.start, opens) < min(end, closes):
                if count == len(booked):
                    return
                booked[count, _FROM], booked[count, _UNTIL] = block.start, end
                count += 1
    for first in range(-1, count):
        start, end = opens if first < 0 else booked[first, _UNTIL], closes
        for second in range(-1, count):
            time = start if second < 0 else booked[second, _FROM]
            if start <= time < end and _plugged(booked, count, time) >= node.plugs:
                end = time
        length = min(end - start, data.vehicles[route].capacity / node.rate)
        if start <= activity.latest and (
            length > longest or (length == longest and start < activity.start)
        ):
            activity.start, activity.until, longest = start, end, length
    activity.earliest = max(activity.earliest, activity.start)


@inlined
def _break_minutes(data: SearchData, vehicle: Records, blocks: Records, count: int) -> float:
    """Return the length of the break. A vehicle that carries nobody has none."""
    for at in range(1, count - 1):
        if blocks[at].head < data.n:
            return float(vehicle.break_minutes)
    return 0.0


@inlined
def _may_break(
    data: SearchData, vehicle: Records, blocks: Records, count: int, break_position: int
) -> bool:
    """Whether the windows leave time for the break at this position. The test is not sufficient."""
    block, opens, closes = (
        blocks[break_position // 2],
        vehicle.break_earliest,
        vehicle.break_latest + EPS,
    )
    if break_position == _BEFORE_LEAVING:
        return opens + vehicle.break_minutes <= block.due + EPS
    if break_position == 2 * (count - 1):
        return block.ready - block.duration <= closes
    due = blocks[break_position // 2 + 1].due + EPS
    if break_position % 2 and data.nodes[block.head].rate == 0:
        return False
    return (
        block.ready <= closes and max(block.ready + block.leg, opens) + vehicle.break_minutes <= due
    )


@helper
def _arrange(
    data: SearchData,
    routes: Routes,
    workspace: Workspace,
    route: int,
    blocks: Records,
    count: int,
    break_position: int,
) -> int:
    """Copy the blocks into the workspace's activities, with the break and the plugs.

    It returns the number of activities.
    """
    vehicle, activities, size = data.vehicles[route], workspace.activities, 0
    minutes = _break_minutes(data, vehicle, blocks, count)
    for at in range(count):
        activities[size] = blocks[at]
        activity, size = activities[size], size + 1
        activity.source = at
        if data.has_plugs and data.nodes[activity.head].plugs < len(data.vehicles):
            activity.start, activity.until = (
                activity.ready - activity.duration,
                blocks[at + 1].due - activity.leg,
            )
            _take_plug(data, routes, workspace.booked, route, activity)
        if minutes == 0 or break_position // 2 != at:
            continue
        if break_position == _BEFORE_LEAVING:
            activity.earliest = max(activity.earliest, vehicle.break_earliest + minutes)
        elif at == count - 1:
            activity.latest = min(activity.latest, vehicle.break_latest)
        else:
            break_activity, size = activities[size], size + 1
            (
                break_activity.head,
                break_activity.source,
                break_activity.driven,
                break_activity.until,
            ) = -1, -1, 0.0, math.inf
            break_activity.leg, activity.leg = activity.leg, 0.0
            if (
                break_position % 2
            ):  # the station stop holds the break, and this step waits for its end
                activity.latest, activity.overlap = (
                    min(activity.latest, vehicle.break_latest),
                    minutes,
                )
                activity.duration += minutes
                break_activity.earliest, break_activity.latest, break_activity.duration = (
                    vehicle.break_earliest + minutes,
                    math.inf,
                    0,
                )
            else:  # it may drive first
                break_activity.earliest, break_activity.latest = (
                    vehicle.break_earliest - break_activity.leg,
                    vehicle.break_latest,
                )
                break_activity.duration = minutes
    return size


@helper
def _best_break(
    data: SearchData, routes: Routes, workspace: Workspace, route: int, blocks: Records, count: int
) -> tuple[float, int, float]:
    """Return the least charge deficit over all positions of the break, its position and its duty.

    If duty costs money, the shortest decides among equal deficits.
    """
    vehicle, least, chosen, duty = data.vehicles[route], math.inf, 0, 0.0
    if not link(blocks, count):
        return least, chosen, duty
    minutes = _break_minutes(data, vehicle, blocks, count)
    for attempt in range(2 * count - 1 if minutes else 1):
        # A break outside the route is tried first, since it makes the route no longer.
        break_position = (
            (_BEFORE_LEAVING, 2 * (count - 1), 0)[attempt] if attempt < 3 else attempt - 1
        )
        if minutes == 0 or _may_break(data, vehicle, blocks, count, break_position):
            size = _arrange(data, routes, workspace, route, blocks, count, break_position)
            deficit = charge_route(
                data.nodes, vehicle, workspace.activities, size, workspace.pieces
            )
            if deficit < least or (deficit == least and workspace.activities[0].duty < duty):
                least, chosen, duty = deficit, break_position, workspace.activities[0].duty
            if deficit == 0 and vehicle.duty == 0:
                break
    return least, chosen, duty


@inlined
def shortfall(
    data: SearchData, routes: Routes, workspace: Workspace, route: int, blocks: Records, count: int
) -> tuple[float, int, float]:
    """Return a vehicle's deficit in kWh on these blocks, its break position and its duty.

    The deficit is infinite if the blocks break any other rule.
    """
    vehicle = data.vehicles[route]
    if vehicle.break_minutes or data.has_plugs:
        return _best_break(data, routes, workspace, route, blocks, count)
    return charge_route(data.nodes, vehicle, blocks, count, workspace.pieces), 0, blocks[0].duty


@helper
def timetable(data: SearchData, routes: Routes, workspace: Workspace, route: int) -> None:
    """Set the start and the charging of each block of a route, and the time of its break.

    That books its plugs.
    """
    summary, vehicle, blocks, activities = (
        routes.summaries[route],
        data.vehicles[route],
        routes.blocks[route],
        workspace.activities,
    )
    size = _arrange(data, routes, workspace, route, blocks, summary.blocks, summary.break_position)
    charge_route(data.nodes, vehicle, activities, size, workspace.pieces)
    set_times(data.nodes, vehicle, activities, size)
    for at in range(size):
        if activities[at].source >= 0:
            block = blocks[activities[at].source]
            block.start, block.charge = activities[at].start, activities[at].charge
    at = summary.break_position // 2
    holder = activities[at if summary.break_position % 2 else min(at + 1, size - 1)]
    start = vehicle.break_earliest if summary.break_position == _BEFORE_LEAVING else holder.start
    summary.break_time, summary.timed = max(start, vehicle.break_earliest), 1
