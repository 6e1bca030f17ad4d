"""Labels of partial routes: how they are stored, extended along an edge, and looked up.

A label has a reduced cost, a battery label, and a *memory*. The memory holds the requests on its
route that time would still let it serve again. Where those are many, only the nearest are
remembered, as in the ng-routes of Baldacci, Mingozzi and Roberti (2011). Visits to stations are
never remembered. A route may then repeat what it has forgotten, which weakens a bound a little. The
master LP's rows keep such routes out of plans.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from eadarp.common.jit import inlined, trailing_zeros
from eadarp.common.routes import battery
from eadarp.common.routes.battery import LABEL_CHARGE, Label
from eadarp.common.vectors import WIDTH, as_bits, load
from eadarp.problem.instance import Floats, Ints

advance = inlined(battery.advance)
recharge = inlined(battery.recharge)
joins = inlined(battery.joins)

COST, TIME, EMPTY, CHARGE = range(4)
"""The fields of ``LabelTable.reals``: the reduced cost, and the three parts of a battery label."""
MEMORY, NUMBER = 0, 2
"""The fields of ``LabelTable.bits``. The memory takes two."""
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

    A node has the places ``begin[node]:end[node]``, by rising reduced cost. The arrays are indexed
    by field and then by place, and end in spare places, so that kernels can read whole vectors.
    """

    begin: Ints
    end: Ints
    reals: Floats
    bits: Ints
    """For each label: two words of memory, and its number in the ``LabelPool``."""

    @classmethod
    def blank(cls, n_nodes: int, width: int) -> "LabelTable":
        """Make an empty table with room for at least ``width`` labels at each node."""
        # An odd number of vectors spreads the nodes and the fields over the processor's cache.
        begin = np.arange(n_nodes + 1) * WIDTH * (-(-width // WIDTH) | 1)
        places = begin[-1] + WIDTH * (1 + n_nodes % 2)
        reals, bits = _aligned(4, places), _aligned(3, places).view(np.int64)
        return cls(begin, begin[:-1].copy(), reals, bits)

    @classmethod
    def stacked(cls, tables: list["LabelTable"]) -> "LabelTable":
        """Copy tables into one without unused places, in which node ``v`` of table ``t`` is ``t *
        n_nodes + v``."""
        sizes = np.concatenate([table.end - table.begin[:-1] for table in tables])
        begin, used = np.concatenate([[0], np.cumsum(sizes)]), [table._used() for table in tables]
        reals, bits = np.zeros((4, begin[-1] + WIDTH)), np.zeros((3, begin[-1] + WIDTH), np.int64)
        for table, places, at in zip(tables, used, begin[:: len(tables[0].end)], strict=False):
            reals[:, at : at + len(places)] = table.reals[:, places]
            bits[:, at : at + len(places)] = table.bits[:, places]
        return cls(begin, begin[1:].copy(), reals, bits)

    def packed(self) -> "LabelTable":
        """Return a copy without the unused places."""
        return self.stacked([self])

    def _used(self) -> Ints:
        """Return the places that hold labels."""
        sizes = self.end - self.begin[:-1]
        return np.repeat(self.end - np.cumsum(sizes), sizes) + np.arange(sizes.sum())


def _aligned(fields: int, places: int) -> Floats:
    """Return an array of zeros that starts on a line of the processor's cache."""
    flat = np.zeros(fields * places + WIDTH)
    skipped = -flat.ctypes.data // flat.itemsize % WIDTH
    return flat[skipped : skipped + fields * places].reshape(fields, places)


@inlined
def held(truths: Any, left: int) -> int:
    """Return as bits for which labels of a vector a test holds, if only ``left`` are labels."""
    return as_bits(truths) & (1 << min(left, WIDTH)) - 1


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
def cheapest_place(
    table: LabelTable,
    node: int,
    label: Label,
    served: tuple[int, int],
    capacity: float,
    most: float,
) -> int:
    """Find the cheapest label of the opposite direction that completes a route at this node.

    It returns that label's place, or -1 if none fits at a cost of at most ``most``. A label fits if
    its times and its charge do, and it remembers none of the requests ``served``. A ``capacity`` of
    minus infinity ignores the battery.

    A label's memory holds only requests that every route it dominates has too. So it may be tested
    against all the requests that any vehicle has served.
    """
    reals, bits, place, end = table.reals, table.bits, table.begin[node], table.end[node]
    while place < end and reals[COST, place] <= most:
        others = load(reals[TIME], place), load(reals[EMPTY], place), load(reals[CHARGE], place)
        shared = load(bits[MEMORY], place) & served[0] | load(bits[MEMORY + 1], place) & served[1]
        fits = joins(label, others, capacity) & (shared == 0) & (load(reals[COST], place) <= most)
        found = held(fits, end - place)
        if found:
            return place + trailing_zeros(found)
        place += WIDTH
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
    """Return the reduced cost of the label that ``cheapest_place`` finds, or infinity."""
    place = cheapest_place(table, node, label, served, capacity, most)
    return table.reals[COST, place] if place >= 0 else math.inf
