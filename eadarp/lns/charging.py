"""Decide where a route charges, within its windows and its duration limit.

A route is given as a row of *activities*, which are its blocks and its break. The charging that is
still possible is kept as a list of *pieces*. A piece is some minutes at an earlier station, and the
fastest comes first. A piece is used when the vehicle would otherwise wait or run empty, and is cut
short when a window leaves no time for it. That gives the most charge at any time, whatever the
stations' rates are.
"""

import math

from eadarp.common.jit import helper, inlined
from eadarp.lns.data import EPS, Records

_ENOUGH = 1e-6
"""A deficit of up to this many kWh is rounding, and counts as none."""


@inlined
def _charge_from(
    nodes: Records, vehicle: Records, activities: Records, count: int, pieces: Records, start: float
) -> float:
    """Set the minutes of charging at each activity, for a vehicle that leaves at ``start``.

    It returns the deficit in kWh, or infinity if a window or the duration limit is missed.
    """
    time, level, deficit = start, vehicle.initial, 0.0
    first, end, minutes = 0, 0, 0.0
    for at in range(count):
        activity, last = activities[at], at == count - 1
        latest = min(activity.latest, start + vehicle.limit) if last else activity.latest
        need, activity.charge = vehicle.reserve if last else 0.0, 0.0
        if max(time, activity.earliest) > latest + EPS:
            return math.inf
        while first < end and time + minutes > latest:
            cut = min(time + minutes - latest, pieces[end - 1].minutes)
            minutes -= cut
            if cut < pieces[end - 1].minutes:
                pieces[end - 1].minutes -= cut
                break
            end -= 1
        while first < end and (time < activity.earliest or level < need):
            piece = pieces[first]
            used = min(max(activity.earliest - time, (need - level) / piece.rate), piece.minutes)
            activities[piece.activity].charge += used
            time, level, minutes = time + used, level + used * piece.rate, minutes - used
            if used < piece.minutes:
                piece.minutes -= used
                break
            first += 1
        time, deficit, level = (
            max(time, activity.earliest),
            deficit + max(need - level, 0.0),
            max(level, need),
        )
        rate = nodes[activity.head].rate if activity.head >= 0 else 0.0
        if rate > 0:
            while first < end and (pieces[end - 1].rate <= rate or activity.overlap > 0):
                end -= 1
            room, minutes = vehicle.capacity - level, 0.0
            for index in range(first, end):
                room -= pieces[index].minutes * pieces[index].rate
                minutes += pieces[index].minutes
            possible = max(min(room / rate, activity.until - time - minutes), 0.0)
            activity.charge = min(possible, activity.overlap)
            level += activity.charge * rate
            pieces[end].activity, pieces[end].rate = at, rate
            pieces[end].minutes = possible - activity.charge
            minutes, end = minutes + pieces[end].minutes, end + 1
        if last:
            activities[0].duty = time - start - activities[0].duration
        time += activity.duration + activity.leg
        level -= vehicle.consumption * (activity.driven + activity.leg)
    return deficit if deficit > _ENOUGH else 0.0


@helper
def charge_route(
    nodes: Records, vehicle: Records, activities: Records, count: int, pieces: Records
) -> float:
    """Choose a route's start and its charging, and return its deficit in kWh.

    That is infinite if a window or the duration limit is missed even without charging. The start is
    left in the first activity. A later start shortens the route but leaves less time to charge. So
    under a duration limit the vehicle starts as late as it can, and then earlier by the time that
    its deficit takes to charge. The same holds if its duty costs money. The duty is left in the
    first activity too.
    """
    start = floor = activities[0].earliest
    fastest = 0.0
    if vehicle.limit < math.inf or vehicle.capacity == 0 or vehicle.duty > 0:
        offset, low, high = 0.0, -math.inf, math.inf
        for at in range(count):
            activity = activities[at]
            low, high = max(low, activity.earliest - offset), min(high, activity.latest - offset)
            if low > activity.latest - offset + EPS:
                return math.inf
            if at < count - 1:
                offset += activity.duration + activity.leg
            if vehicle.capacity > 0 and activity.head >= 0:
                fastest = max(fastest, nodes[activity.head].rate)
            activity.charge = 0.0
        start, floor = min(low, high), max(floor, offset + low - vehicle.limit)
        if floor > start + EPS:
            return math.inf
        activities[0].duty = offset + low - start - activities[0].duration
    activities[0].start, least = start, 0.0 if vehicle.capacity == 0 else math.inf
    for _ in range(3 if vehicle.capacity > 0 else 0):
        deficit = _charge_from(nodes, vehicle, activities, count, pieces, start)
        activities[0].start, least = start, min(least, deficit)
        if deficit == 0 or fastest == 0 or start <= floor:
            break
        start = max(start - deficit / fastest, floor)
    return least


@inlined
def set_times(nodes: Records, vehicle: Records, activities: Records, count: int) -> None:
    """Set the start of each activity, after ``charge_route``.

    The route charges no more than it needs, and ends as early as it can. All else is done as late
    as that allows.
    """
    level = vehicle.initial
    for at in range(count):
        activity = activities[at]
        activity.due = level  # on arrival
        if activity.charge > 0:
            level += activity.charge * nodes[activity.head].rate
        level -= vehicle.consumption * (activity.driven + activity.leg)
    surplus = level - vehicle.reserve
    for at in range(count - 1, -1, -1):
        activity = activities[at]
        if activity.charge > 0:
            cut = min(activity.charge, max(surplus, 0.0) / nodes[activity.head].rate)
            activity.charge, surplus = (
                activity.charge - cut,
                surplus - cut * nodes[activity.head].rate,
            )
            activity.duration += max(activity.charge - activity.overlap, 0.0)
        surplus = min(surplus, activity.due)
    time = activities[0].start
    for at in range(count):
        activities[at].start = max(time, activities[at].earliest)
        time = activities[at].start + activities[at].duration + activities[at].leg
    for at in range(count - 2, -1, -1):
        activity = activities[at]
        latest = min(activity.latest, activities[at + 1].start - activity.leg - activity.duration)
        activity.start = max(activity.start, min(latest, activity.until - activity.charge))
