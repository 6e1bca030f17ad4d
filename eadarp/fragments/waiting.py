"""Where a fragment that must wait does so, for the least excess ride time.

The LP minimises the drop-offs' shifts minus the pickups', under difference constraints. Its dual
sends one unit from each drop-off to a pickup at least cost, along one arc per constraint. For so
few nodes, successive shortest paths are a hundred times faster than an LP solver.
"""

import math
from typing import NamedTuple

import numpy as np

from eadarp.jit import inlined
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
def constrain(lp: Constraints, count: int, tail: int, head: int, length: float) -> int:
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
def least_waiting(lp: Constraints, pickups: Ints, zero: int, count: int) -> None:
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
