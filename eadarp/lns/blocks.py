"""A block's schedule of least excess ride time, and a row of blocks in time.

Offsets and shifts are those of ``fragments/path.py``.
"""

import math

from eadarp.fragments.waiting import Constraints, place_waiting
from eadarp.jit import helper, inlined
from eadarp.lns.day import EPS, Day, Records
from eadarp.lns.state import Work


@helper
def _wait(stretch: Records, end: int, lp: Constraints) -> float:
    """Schedule a fragment that must wait. Returns the excess which that adds, or infinity."""
    for at in range(end - 1, -1, -1):
        stretch[at].high = min(stretch[at].high, stretch[at + 1].high)
    for dropoff in range(end + 1):
        pickup = stretch[dropoff].pickup
        if pickup >= 0:
            most = stretch[pickup].high + max(stretch[dropoff].spare, 0.0)
            for at in range(pickup + 1, dropoff + 1):
                stretch[at].high = min(stretch[at].high, most)
    for dropoff in range(end, -1, -1):
        pickup = stretch[dropoff].pickup
        if pickup >= 0:
            least = stretch[dropoff].low - max(stretch[dropoff].spare, 0.0)
            for at in range(pickup, dropoff):
                stretch[at].low = max(stretch[at].low, least)
        if stretch[dropoff].low > stretch[dropoff].high + EPS:
            return math.inf
    place_waiting(
        lp,
        stretch["low"],
        stretch["high"],
        stretch["aboard"],
        stretch["pickup"],
        stretch["spare"],
        end,
    )
    waited = 0.0
    for at in range(end + 1):
        stretch[at].offset += lp.shift[at] - lp.shift[0]
        if stretch[at].pickup >= 0:
            waited += lp.shift[at] - lp.shift[stretch[at].pickup]
    return waited


@inlined
def fit(day: Day, work: Work, count: int, block: Records) -> bool:
    """Make a block of the first nodes and legs in ``work.stretch``, if they have a schedule."""
    stretch, nodes, n = work.stretch, day.nodes, day.n
    offset, driven, excess, low, high, aboard = 0.0, 0.0, 0.0, -math.inf, math.inf, 0
    for at in range(count):
        stop = stretch[at]
        node = nodes[stop.node]
        if at:
            leg = stretch[at - 1].leg
            offset, driven = offset + leg, driven + leg
        low = max(low, node.earliest - offset)
        stop.offset, stop.low, stop.high, stop.pickup = offset, low, node.latest - offset, -1
        high = min(high, stop.high)
        if low > stop.high + EPS:
            return False
        if stop.node < n:
            aboard += 1
        elif stop.node < 2 * n:
            pickup = at - 1
            while stretch[pickup].node != stop.node - n:
                pickup -= 1
            ride, booking = offset - stretch[pickup].offset, nodes[stop.node - n]
            stop.pickup, stop.spare = pickup, booking.span - ride
            if stop.spare < -EPS:
                return False
            aboard, excess = aboard - 1, excess + ride - booking.direct
        stop.aboard = aboard
        offset += node.service
    block.waited = 0.0
    if low > high + EPS:
        block.waited = _wait(stretch, count - 1, work.waiting)
        if block.waited == math.inf:
            return False
    last = stretch[count - 1]
    block.head, block.tail = stretch[0].node, last.node
    block.earliest, block.latest = min(low, high), high
    block.duration, block.driven = last.offset + nodes[last.node].service, driven
    block.excess = excess + block.waited if excess + block.waited > 1e-9 else 0.0
    return True


@inlined
def link(blocks: Records, count: int) -> bool:
    """Set ``ready`` and ``due``, and say whether every block can start in time."""
    arrival, due, feasible = -math.inf, math.inf, True
    for at in range(count):
        block, mirror = blocks[at], blocks[count - 1 - at]
        feasible &= max(arrival, block.earliest) <= block.latest + EPS
        block.ready = max(arrival, block.earliest) + block.duration
        arrival = block.ready + block.leg
        due = mirror.due = min(mirror.latest, due - mirror.leg - mirror.duration)
    return feasible
