"""Drive a row of blocks within the duration limit, and charge where it takes the least time.

Charging that is still possible is a list of *pieces*: minutes at an earlier station, the fastest
first. A piece is used when the vehicle would otherwise wait or run empty, and cut short when a
window leaves no time for it. That gives the most charge at any time, whatever the stations' rates.
"""

import math

from eadarp.jit import helper, inlined
from eadarp.lns.day import EPS, Records

_ENOUGH = 1e-6
"""kWh that may be lacking, for rounding."""


@inlined
def _run(
    nodes: Records, van: Records, steps: Records, count: int, pieces: Records, start: float
) -> float:
    """Set each step's ``charge``, and return the kWh that are still lacking, or infinity."""
    time, level, lack = start, van.initial, 0.0
    first, end, minutes = 0, 0, 0.0
    for at in range(count):
        step, last = steps[at], at == count - 1
        latest = min(step.latest, start + van.limit) if last else step.latest
        need, step.charge = van.reserve if last else 0.0, 0.0
        if max(time, step.earliest) > latest + EPS:
            return math.inf
        while first < end and time + minutes > latest:
            cut = min(time + minutes - latest, pieces[end - 1].minutes)
            minutes -= cut
            if cut < pieces[end - 1].minutes:
                pieces[end - 1].minutes -= cut
                break
            end -= 1
        while first < end and (time < step.earliest or level < need):
            piece = pieces[first]
            used = min(max(step.earliest - time, (need - level) / piece.rate), piece.minutes)
            steps[piece.step].charge += used
            time, level, minutes = time + used, level + used * piece.rate, minutes - used
            if used < piece.minutes:
                piece.minutes -= used
                break
            first += 1
        time, lack, level = (
            max(time, step.earliest),
            lack + max(need - level, 0.0),
            max(level, need),
        )
        rate = nodes[step.head].rate if step.head >= 0 else 0.0
        if rate > 0:
            while first < end and (pieces[end - 1].rate <= rate or step.overlap > 0):
                end -= 1
            room, minutes = van.capacity - level, 0.0
            for index in range(first, end):
                room -= pieces[index].minutes * pieces[index].rate
                minutes += pieces[index].minutes
            possible = max(min(room / rate, step.until - time - minutes), 0.0)
            step.charge = min(possible, step.overlap)
            level += step.charge * rate
            pieces[end].step, pieces[end].rate = at, rate
            pieces[end].minutes = possible - step.charge
            minutes, end = minutes + pieces[end].minutes, end + 1
        time += step.duration + step.leg
        level -= van.consumption * (step.driven + step.leg)
    return lack if lack > _ENOUGH else 0.0


@helper
def drive(nodes: Records, van: Records, steps: Records, count: int, pieces: Records) -> float:
    """The kWh that the vehicle lacks, or infinity if the time does not suffice even so.

    ``steps[0].start`` is when it sets out. A later start shortens the route and leaves less time
    to charge, so under a limit it starts late, and then earlier by what it lacks.
    """
    start = floor = steps[0].earliest
    fastest = 0.0
    if van.limit < math.inf or van.capacity == 0:
        offset, low, high = 0.0, -math.inf, math.inf
        for at in range(count):
            step = steps[at]
            low, high = max(low, step.earliest - offset), min(high, step.latest - offset)
            if low > step.latest - offset + EPS:
                return math.inf
            if at < count - 1:
                offset += step.duration + step.leg
            if van.capacity > 0 and step.head >= 0:
                fastest = max(fastest, nodes[step.head].rate)
            step.charge = 0.0
        start, floor = min(low, high), max(floor, offset + low - van.limit)
        if floor > start + EPS:
            return math.inf
    steps[0].start, least = start, 0.0 if van.capacity == 0 else math.inf
    for _ in range(3 if van.capacity > 0 else 0):
        lack = _run(nodes, van, steps, count, pieces, start)
        steps[0].start, least = start, min(least, lack)
        if lack == 0 or fastest == 0 or start <= floor:
            break
        start = max(start - lack / fastest, floor)
    return least


@inlined
def set_times(nodes: Records, van: Records, steps: Records, count: int) -> None:
    """After ``drive``: charge no more than is needed, end early, and do all else late."""
    level = van.initial
    for at in range(count):
        step = steps[at]
        step.due = level  # on arrival
        if step.charge > 0:
            level += step.charge * nodes[step.head].rate
        level -= van.consumption * (step.driven + step.leg)
    surplus = level - van.reserve
    for at in range(count - 1, -1, -1):
        step = steps[at]
        if step.charge > 0:
            cut = min(step.charge, max(surplus, 0.0) / nodes[step.head].rate)
            step.charge, surplus = step.charge - cut, surplus - cut * nodes[step.head].rate
            step.duration += max(step.charge - step.overlap, 0.0)
        surplus = min(surplus, step.due)
    time = steps[0].start
    for at in range(count):
        steps[at].start = max(time, steps[at].earliest)
        time = steps[at].start + steps[at].duration + steps[at].leg
    for at in range(count - 2, -1, -1):
        step = steps[at]
        latest = min(step.latest, steps[at + 1].start - step.leg - step.duration)
        step.start = max(step.start, min(latest, step.until - step.charge))
