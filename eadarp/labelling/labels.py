"""Labels of partial routes: how they are stored, extended along an edge, and looked up.

A label has a reduced cost, a battery label, and a *memory*. The memory holds the requests on its
route that time would still let it serve again. Where those are many, only the nearest are
remembered, as in the ng-routes of Baldacci, Mingozzi and Roberti (2011). Visits to stations are
never remembered. A route may then repeat what it has forgotten, which weakens a bound a little. The
master LP's rows keep such routes out of plans.
"""

import math
from typing import NamedTuple

import numpy as np

from eadarp.jit import inlined
from eadarp.problem.instance import Floats, Ints
from eadarp.routes import battery
from eadarp.routes.battery import LABEL_CHARGE, Label

advance = inlined(battery.advance)
recharge = inlined(battery.recharge)
joins = inlined(battery.joins)

COST, TIME, EMPTY, CHARGE = range(4)
"""The columns of ``LabelTable.reals``: the reduced cost, and the three parts of a battery label."""
MEMORY, NUMBER = 0, 2
"""The columns of ``LabelTable.bits``. The memory takes two."""
EDGE, HEAD, MEMBERS = range(3)
"""The columns of ``LabelGraph.links``. The set of requests served, ``MEMBERS``, takes two."""
EARLIEST, LATEST, DURATION, ENERGY = range(4)
"""The columns of ``LabelGraph.motion``."""


class LabelGraph(NamedTuple):
    """A route network in one direction, as arrays that the kernels can read."""

    begin: Ints
    """A node's edges have the slots ``begin[node]:begin[node + 1]``, by falling latest
    departure."""
    links: Ints
    """For each slot: the edge's number in the network, its head, and the requests that it
    serves."""
    motion: Floats
    """For each slot: the earliest and the latest departure, the duration and the energy used."""
    expiry: Floats
    """For each node and request, the last time at the node from which it can still be served."""
    remembers: Ints
    """For each node, the requests that a label there keeps in its memory, as two words."""
    first_source: int
    sources: Floats
    """The battery label at each node where routes start. Those nodes begin at ``first_source``."""
    first_station: int
    capacity: float
    """The battery's size in minutes of charging, or 0 if there is none."""


class LabelTable(NamedTuple):
    """The non-dominated labels of all nodes.

    A node has the rows ``begin[node]:end[node]``, by rising reduced cost.
    """

    begin: Ints
    end: Ints
    reals: Floats
    bits: Ints
    """For each label: two words of memory, and its number in the ``LabelPool``."""

    @classmethod
    def blank(cls, n_nodes: int, width: int) -> "LabelTable":
        """Make an empty table with room for ``width`` labels at each node."""
        begin, rows = np.arange(n_nodes + 1) * width, n_nodes * width
        return cls(begin, begin[:-1].copy(), np.empty((rows, 4)), np.empty((rows, 3), np.int64))

    def packed(self) -> "LabelTable":
        """Return a copy without the unused rows."""
        sizes = self.end - self.begin[:-1]
        begin = np.concatenate([[0], np.cumsum(sizes)])
        rows = np.repeat(self.begin[:-1] - begin[:-1], sizes) + np.arange(begin[-1])
        return LabelTable(begin, begin[1:].copy(), self.reals[rows], self.bits[rows])

    @classmethod
    def stacked(cls, tables: list["LabelTable"]) -> "LabelTable":
        """Join packed tables into one, in which node ``v`` of table ``t`` is ``t * n_nodes +
        v``."""
        sizes = np.concatenate([table.end - table.begin[:-1] for table in tables])
        begin = np.concatenate([[0], np.cumsum(sizes)])
        reals = np.concatenate([table.reals for table in tables])
        return cls(begin, begin[1:].copy(), reals, np.concatenate([table.bits for table in tables]))


@inlined
def label_in(reals: Floats, row: int) -> Label:
    """Read the battery label from a row."""
    return reals[row, TIME], reals[row, EMPTY], reals[row, CHARGE]


@inlined
def follow(graph: LabelGraph, slot: int, label: Label) -> Label:
    """Extend a battery label along the edge in a slot.

    The charge that it returns is negative if the edge cannot be taken.
    """
    motion = graph.motion
    label = advance(
        label,
        motion[slot, EARLIEST],
        motion[slot, LATEST],
        motion[slot, DURATION],
        motion[slot, ENERGY],
    )
    if label[LABEL_CHARGE] >= 0 and graph.links[slot, HEAD] >= graph.first_station:
        return recharge(label, graph.capacity)
    return label


@inlined
def cheapest_row(
    table: LabelTable,
    node: int,
    label: Label,
    served: tuple[int, int],
    capacity: float,
    most: float,
) -> int:
    """Find the cheapest label of the opposite direction that completes a route at this node.

    It returns that label's row, or -1 if none fits at a cost of at most ``most``. A label fits if
    its times and its charge do, and it remembers none of the requests ``served``. A ``capacity`` of
    minus infinity ignores the battery.

    A label's memory holds only requests that every route it dominates has too. So it may be tested
    against all the requests that any vehicle has served.
    """
    for row in range(table.begin[node], table.end[node]):
        if table.reals[row, COST] > most:
            break
        if (
            joins(label, label_in(table.reals, row), capacity)
            and (table.bits[row, MEMORY] & served[0]) | (table.bits[row, MEMORY + 1] & served[1])
            == 0
        ):
            return row
    return -1


@inlined
def cheapest(
    table: LabelTable,
    node: int,
    label: Label,
    served: tuple[int, int],
    capacity: float,
    most: float,
) -> float:
    """Return the reduced cost of the label that ``cheapest_row`` finds, or infinity."""
    row = cheapest_row(table, node, label, served, capacity, most)
    return table.reals[row, COST] if row >= 0 else math.inf
