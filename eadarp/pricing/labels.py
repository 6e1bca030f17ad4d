"""Labels of partial routes: how they are stored, extended along an edge, and looked up.

A label has a reduced cost, a battery label, and a *memory*: the requests on its route that time
would still let it serve again. Where those are many, only the nearest are remembered (ng-routes),
and visits to stations never are. A route may then repeat what it has forgotten, which weakens a
bound a little. The master LP's rows keep such routes out of plans.
"""

import math
from typing import NamedTuple

import numpy as np

from eadarp.jit import inlined
from eadarp.problem.instance import Floats, Ints
from eadarp.routes import battery
from eadarp.routes.battery import Label

advance = inlined(battery.advance)
recharge = inlined(battery.recharge)
joins = inlined(battery.joins)

COST, TIME, EMPTY, CHARGE = range(4)
"""The columns of a label's reals."""
EDGE, HEAD, MEMBERS = range(3)
"""The columns of an edge's links. ``MEMBERS`` is two wide."""
LATEST = 1
"""A column of an edge's motion."""


class Graph(NamedTuple):
    """A network, seen in one direction."""

    begin: Ints
    """A node's edges are ``begin[node]:begin[node + 1]``, by falling latest departure."""
    links: Ints
    motion: Floats
    """Per edge: earliest and latest departure, duration, energy."""
    expiry: Floats
    """Per node and request, the last time from which the request can still be served."""
    remembers: Ints
    """Per node, the requests that a label there keeps in mind, as two words."""
    first_source: int
    sources: Floats
    """The battery label at each node from which routes set out."""
    first_station: int
    capacity: float


class Table(NamedTuple):
    """Each node's labels, the rows ``begin[node]:end[node]``, by rising cost."""

    begin: Ints
    end: Ints
    reals: Floats
    bits: Ints
    """Two words of memory, and the label's number."""

    @classmethod
    def blank(cls, n_nodes: int, width: int) -> "Table":
        begin, rows = np.arange(n_nodes + 1) * width, n_nodes * width
        return cls(begin, begin[:-1].copy(), np.empty((rows, 4)), np.empty((rows, 3), np.int64))

    def packed(self) -> "Table":
        """A copy without the unused rows."""
        sizes = self.end - self.begin[:-1]
        begin = np.concatenate([[0], np.cumsum(sizes)])
        rows = np.repeat(self.begin[:-1] - begin[:-1], sizes) + np.arange(begin[-1])
        return Table(begin, begin[1:].copy(), self.reals[rows], self.bits[rows])

    @classmethod
    def stacked(cls, tables: list["Table"]) -> "Table":
        """Packed tables in one: table ``t``'s node ``v`` becomes ``t * n_nodes + v``."""
        sizes = np.concatenate([table.end - table.begin[:-1] for table in tables])
        begin = np.concatenate([[0], np.cumsum(sizes)])
        reals = np.concatenate([table.reals for table in tables])
        return cls(begin, begin[1:].copy(), reals, np.concatenate([table.bits for table in tables]))


@inlined
def label_in(reals: Floats, row: int) -> Label:
    return reals[row, TIME], reals[row, EMPTY], reals[row, CHARGE]


@inlined
def follow(graph: Graph, slot: int, label: Label) -> Label:
    """The label at the edge's head. Its charge is negative if the edge cannot be taken."""
    motion = graph.motion
    label = advance(label, motion[slot, 0], motion[slot, 1], motion[slot, 2], motion[slot, 3])
    if label[2] >= 0 and graph.links[slot, HEAD] >= graph.first_station:
        return recharge(label, graph.capacity)
    return label


@inlined
def cheapest_row(
    table: Table, node: int, label: Label, served: tuple[int, int], capacity: float, most: float
) -> int:
    """The cheapest opposite label that fits and costs no more than ``most``, or -1.

    A ``capacity`` of minus infinity ignores the battery. A label's memory holds only requests of
    each route that it dominates, so it may be tested against all that anyone has served.
    """
    for row in range(table.begin[node], table.end[node]):
        if table.reals[row, COST] > most:
            break
        if (
            joins(label, label_in(table.reals, row), capacity)
            and (table.bits[row, 0] & served[0]) | (table.bits[row, 1] & served[1]) == 0
        ):
            return row
    return -1


@inlined
def cheapest(
    table: Table, node: int, label: Label, served: tuple[int, int], capacity: float, most: float
) -> float:
    """The cost in ``cheapest_row``, or infinity."""
    row = cheapest_row(table, node, label, served, capacity, most)
    return table.reals[row, COST] if row >= 0 else math.inf
