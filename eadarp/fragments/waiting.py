"""Where a fragment that must wait does so, for the least excess ride time.

The LP minimises the drop-offs' shifts minus the pickups', under difference constraints. Its dual
sends one unit from each drop-off to a pickup at least cost, along one arc per constraint. For so
few nodes, successive shortest paths are a hundred times faster than an LP solver.
"""

import math
from typing import NamedTuple

import numpy as np

from eadarp.common.jit import inlined
from eadarp.preprocess import SLACK
from eadarp.problem.instance import Floats, Ints

_TAIL, _HEAD, _FLOW = range(3)


class Constraints(NamedTuple):
    """Arc ``(tail, head)`` stands for ``shift[head] - shift[tail] <= length``."""

    arcs: Ints
    length: Floats
    shift: Floats
    """The solution, and on the way to it the distances from a source."""
    reached_by: Ints
    wanting: Ints
    """Per node, whether it is a pickup that has not had its unit."""

    @classmethod
    def blank(cls, nodes: int) -> "Constraints":
        arcs, per_node = np.zeros((4 * nodes, 3), np.int64), np.zeros((2, nodes), np.int64)
        return cls(arcs, np.zeros(4 * nodes), np.zeros(nodes), *per_node)


@inlined
def _constrain(lp: Constraints, count: int, tail: int, head: int, length: float) -> int:
    lp.arcs[count, _TAIL], lp.arcs[count, _HEAD], lp.arcs[count, _FLOW] = tail, head, 0
    lp.length[count] = length
    return count + 1


@inlined
def _relax(lp: Constraints, tail: int, head: int, length: float, arc: int) -> bool:
    if lp.shift[tail] + length < lp.shift[head] - 1e-10:
        lp.shift[head], lp.reached_by[head] = lp.shift[tail] + length, arc
        return True
    return False


@inlined
def _distances(lp: Constraints, nodes: int, count: int, source: int) -> None:
    """Bellman-Ford, in which an arc with flow can also be taken backwards."""
    for node in range(nodes):
        lp.shift[node] = 0.0 if node == source else math.inf
    for _ in range(nodes):
        changed = False
        for arc in range(count):
            tail, head = lp.arcs[arc, _TAIL], lp.arcs[arc, _HEAD]
            changed |= _relax(lp, tail, head, lp.length[arc], arc)
            if lp.arcs[arc, _FLOW] > 0:
                changed |= _relax(lp, head, tail, -lp.length[arc], ~arc)
        if not changed:
            return


@inlined
def _least_waiting(lp: Constraints, pickups: Ints, zero: int, count: int) -> None:
    """Solve for the shifts of the nodes below ``zero``, which is the node whose shift is 0.

    ``pickups`` is negative at the pickups. The first ``count`` constraints must be feasible.
    """
    for node in range(zero):
        lp.wanting[node] = pickups[node] < 0
    for source in range(zero + 1):
        if source < zero and pickups[source] < 0:
            continue
        _distances(lp, zero + 1, count, source)
        if source == zero:
            return
        node = source
        while not lp.wanting[node]:  # there are at least as many pickups before as drop-offs
            node -= 1
        lp.wanting[node] = 0
        while node != source:
            arc = lp.reached_by[node]
            lp.arcs[max(arc, ~arc), _FLOW] += 1 if arc >= 0 else -1
            node = lp.arcs[arc, _TAIL] if arc >= 0 else lp.arcs[~arc, _HEAD]


@inlined
def _wait_greedily(shifts: Floats, low: Floats, high: Floats, aboard: Ints, end: int) -> None:
    """Spend each minute of waiting where the windows allow and the fewest are aboard."""
    shift, placed = high[0], 0
    while shift < low[end] - SLACK:
        best, until = end, low[end]
        for position in range(end, max(placed, 1) - 1, -1):
            if low[position - 1] > shift + SLACK:
                best, until = position - 1, low[position - 1]
            elif high[position] > shift and aboard[position - 1] <= aboard[best - 1]:
                best = position
        for position in range(placed, best):
            shifts[position] = shift
        shift, placed = min(until, max(high[best], shift + SLACK)), best
    for position in range(placed, end + 1):
        shifts[position] = shift


@inlined
def place_waiting(
    lp: Constraints, low: Floats, high: Floats, aboard: Ints, pickups: Ints, spare: Floats, end: int
) -> None:
    """Set ``lp.shift`` for the positions up to ``end``, between ``low`` and ``high``.

    At a drop-off, ``pickups`` has its pickup's position and ``spare`` what its ride can wait. The
    greedy schedule is optimal if it keeps the ride limits, as it mostly does.
    """
    _wait_greedily(lp.shift, low, high, aboard, end)
    kept = True
    for position in range(end + 1):
        if pickups[position] >= 0:
            kept &= lp.shift[position] - lp.shift[pickups[position]] <= spare[position] + SLACK
    if kept:
        return
    zero, count = end + 1, 0
    for position in range(end, -1, -1):
        least = max(low[position], high[0])
        count = _constrain(lp, count, position, zero, -least)
        count = _constrain(lp, count, zero, position, max(min(high[position], low[end]), least))
        if position > 0:
            count = _constrain(lp, count, position, position - 1, 0.0)
        if pickups[position] >= 0:
            count = _constrain(lp, count, pickups[position], position, max(spare[position], 0.0))
    _least_waiting(lp, pickups, zero, count)
