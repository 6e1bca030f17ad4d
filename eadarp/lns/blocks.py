"""Schedule one block for the least excess ride time, and check the windows of a row of blocks.

``fragments/path.py`` explains the offsets and the shifts.
"""

import math

from eadarp.common.jit import helper, inlined
from eadarp.fragments.waiting import Constraints, place_waiting
from eadarp.lns.data import EPS, Records, SearchData
from eadarp.lns.state import Workspace


@helper
def _wait(block_stops: Records, end: int, lp: Constraints, roughly: bool) -> float:
    """Place the waiting within a fragment that cannot be driven without any.

    It returns the minutes of excess ride time which that adds, or infinity if there is no schedule.
    If ``roughly`` will do, all waiting comes last. The fragment's duration is then still right, but
    its other times and its excess are not.
    """
    for at in range(end - 1, -1, -1):
        block_stops[at].high = min(block_stops[at].high, block_stops[at + 1].high)
    for dropoff in range(end + 1):
        pickup = block_stops[dropoff].pickup
        if pickup >= 0:
            most = block_stops[pickup].high + max(block_stops[dropoff].spare, 0.0)
            for at in range(pickup + 1, dropoff + 1):
                block_stops[at].high = min(block_stops[at].high, most)
    for dropoff in range(end, -1, -1):
        pickup = block_stops[dropoff].pickup
        if pickup >= 0:
            least = block_stops[dropoff].low - max(block_stops[dropoff].spare, 0.0)
            for at in range(pickup, dropoff):
                block_stops[at].low = max(block_stops[at].low, least)
        if block_stops[dropoff].low > block_stops[dropoff].high + EPS:
            return math.inf
    if roughly:
        block_stops[end].offset += block_stops[end].low - block_stops[0].high
        return EPS
    place_waiting(
        lp,
        block_stops["low"],
        block_stops["high"],
        block_stops["aboard"],
        block_stops["pickup"],
        block_stops["spare"],
        end,
    )
    waited = 0.0
    for at in range(end + 1):
        block_stops[at].offset += lp.shift[at] - lp.shift[0]
        if block_stops[at].pickup >= 0:
            waited += lp.shift[at] - lp.shift[block_stops[at].pickup]
    return waited


@inlined
def fit(data: SearchData, workspace: Workspace, count: int, block: Records) -> bool:
    """Make ``block`` of the first ``count`` stops in the workspace, and say if they have a
    schedule."""
    block_stops, nodes, n = workspace.block_stops, data.nodes, data.n
    offset, driven, excess, low, high, aboard = 0.0, 0.0, 0.0, -math.inf, math.inf, 0
    for at in range(count):
        stop = block_stops[at]
        node = nodes[stop.node]
        if at:
            leg = block_stops[at - 1].leg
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
            while block_stops[pickup].node != stop.node - n:
                pickup -= 1
            ride, booking = offset - block_stops[pickup].offset, nodes[stop.node - n]
            stop.pickup, stop.spare = pickup, booking.span - ride
            if stop.spare < -EPS:
                return False
            aboard, excess = aboard - 1, excess + ride - booking.direct
        stop.aboard = aboard
        offset += node.service
    block.waited = 0.0
    if low > high + EPS:
        block.waited = _wait(block_stops, count - 1, workspace.waiting, workspace.roughly[0])
        if block.waited == math.inf:
            return False
    last = block_stops[count - 1]
    block.head, block.tail = block_stops[0].node, last.node
    block.earliest, block.latest = min(low, high), high
    block.duration, block.driven = last.offset + nodes[last.node].service, driven
    block.excess = excess + block.waited if excess + block.waited > 1e-9 else 0.0
    return True


@inlined
def link(blocks: Records, count: int) -> bool:
    """Set each block's ``ready`` and ``due``, and say whether every block can start within its
    window."""
    arrival, due, feasible = -math.inf, math.inf, True
    for at in range(count):
        block, mirror = blocks[at], blocks[count - 1 - at]
        feasible &= max(arrival, block.earliest) <= block.latest + EPS
        block.ready = max(arrival, block.earliest) + block.duration
        arrival = block.ready + block.leg
        due = mirror.due = min(mirror.latest, due - mirror.leg - mirror.duration)
    return feasible
