"""Recognise a sequence that no efficient plan contains, because a swap of stops improves it.

Two neighbouring blocks of stops change places, between a stop ``before`` and a stop ``after``.
That is a *shortcut* if it drives less, and if for every schedule of the sequence the new order has
one with the same times outside the blocks and no longer ride. The vehicle may run empty in the new
order, so shortcuts also end chains of requests that overlap to no purpose.

A stop is *held* if its old time limits its new one: a pickup must be no earlier, and a drop-off no
later. A request that now rides directly is free within its windows.
"""

from eadarp.common.jit import inlined
from eadarp.fragments.path import Path, Rides, overloaded

Swap = tuple[int, int, int]
"""The positions of ``before``, of the first block's last stop, and of ``after``."""

_TIE = 1e-9
_CLOCK, _RELEASE, _HELD = range(3)


@inlined
def _old_position(swap: Swap, position: int) -> int:
    before, middle, after = swap
    if position <= before or position >= after:
        return position
    moved = position + middle - before
    return moved if moved < after else moved - (after - before - 1)


@inlined
def _saves_driving(rides: Rides, path: Path, swap: Swap) -> bool:
    (before, middle, after), node, travel = swap, path.node, rides.travel
    old = (
        travel[node[before], node[before + 1]]
        + travel[node[middle], node[middle + 1]]
        + travel[node[after - 1], node[after]]
    )
    new = (
        travel[node[before], node[middle + 1]]
        + travel[node[after - 1], node[before + 1]]
        + travel[node[middle], node[after]]
    )
    return new < old - _TIE


@inlined
def _rides_directly(path: Path, swap: Swap, position: int) -> bool:
    """Whether the new order has a pickup here and its drop-off next, both within the blocks."""
    inside = swap[0] < position < swap[2] - 1
    return inside and path.pickup[_old_position(swap, position + 1)] == _old_position(
        swap, position
    )


@inlined
def _keeps_schedules(rides: Rides, path: Path, swap: Swap, end: int) -> bool:
    """Whether the new order is feasible, with no longer ride, however the old one is scheduled.

    Each stop gets a release and a deadline. They can be met if the time between any stop's release
    and any later stop's deadline suffices, at the worst that the shifts up to ``end`` allow.
    """
    (before, middle, after), stops = swap, path.swapped
    clock, load, previous = 0.0, path.load[before], path.node[before]
    stops[before, _CLOCK], stops[before, _HELD] = 0.0, 1.0
    stops[before, _RELEASE] = path.offset[before] + path.high[end, before]
    for position in range(before + 1, after + 1):
        old = _old_position(swap, position)
        node, pickup = path.node[old], path.pickup[old]
        clock += rides.service[previous] + rides.travel[previous, node]
        load, previous = load + rides.load[node], node
        if overloaded(load, rides.room) or (middle < old < after and before < pickup <= middle):
            return False
        release, deadline, held = rides.earliest[node], rides.latest[node], True
        if _rides_directly(path, swap, position):
            dropoff = _old_position(swap, position + 1)
            ride = rides.service[node] + rides.travel[node, path.node[dropoff]]
            release, held = max(release, rides.earliest[path.node[dropoff]] - ride), False
            if release > deadline or ride > path.offset[dropoff] - path.offset[old] + _TIE:
                return False
        elif _rides_directly(path, swap, position - 1):
            held = False
        held_above = held and (pickup >= 0 or position == after)
        if held_above:
            deadline = path.offset[old] + path.low[end, old]
        elif held:
            release = path.offset[old] + path.high[end, old]
        for earlier in range(before, position):
            needed, source = clock - stops[earlier, _CLOCK] - _TIE, _old_position(swap, earlier)
            apart = deadline - stops[earlier, _RELEASE]
            if held_above and stops[earlier, _HELD] and source < old:
                apart = max(apart, path.offset[old] - path.offset[source])
            if apart < needed:
                return False
        stops[position, _CLOCK], stops[position, _RELEASE] = clock, release
        stops[position, _HELD] = held and not held_above
    return True


@inlined
def _out_of_turn(rides: Rides, path: Path, end: int) -> bool:
    """Whether the last two stops drop off at one site, and could as well do so in boarding order.

    They would trade their times, which changes neither objective.
    """
    earlier, later = path.pickup[end], path.pickup[end - 1]
    waits, leaves = path.node[end], path.node[end - 1]
    return (
        0 <= earlier < later
        and rides.site[waits] == rides.site[leaves]
        and rides.earliest[waits] <= path.offset[end - 1] + path.low[end, end - 1] + _TIE
        and rides.latest[leaves] >= path.offset[end] + path.high[end, end] - _TIE
        and path.offset[earlier] + rides.span[path.node[earlier]]
        <= path.offset[later] + rides.span[path.node[later]]
    )


@inlined
def has_shortcut(rides: Rides, path: Path, end: int) -> bool:
    """Try the swaps up to the last stop. It narrows the shifts, so try the previous ones again."""
    if rides.longest_swap and _out_of_turn(rides, path, end):
        return True
    for after in range(end, max(end - 2, 2), -1):
        for before in range(after - 3, max(after - 2 - rides.longest_swap, -1), -1):
            for middle in range(before + 1, after - 1):
                swap = before, middle, after
                if _saves_driving(rides, path, swap) and _keeps_schedules(rides, path, swap, end):
                    return True
    return False
