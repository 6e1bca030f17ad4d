"""The labelling algorithm, compiled. It lists the non-dominated partial routes in order of time."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eadarp.jit import helper, inlined, kernel, trailing_zeros
from eadarp.labelling.labels import (
    CHARGE,
    COST,
    EDGE,
    EMPTY,
    HEAD,
    LATEST,
    MEMBERS,
    MEMORY,
    NUMBER,
    TIME,
    LabelGraph,
    LabelTable,
    cheapest,
    cheapest_row,
    follow,
    label_in,
)
from eadarp.preprocess import SLACK
from eadarp.problem.instance import Floats, Ints
from eadarp.routes.battery import LABEL_CHARGE, LABEL_EMPTY, LABEL_TIME, Label

_TIE = 1e-10
_MANY_LABELS = 6
"""From this many labels at a node on, coarse labelling drops labels that are nearly dominated."""
_NODE, _PARENT, _EDGE, _DOMINATED = range(2, 6)
"""The columns of ``LabelPool.bits`` that follow the memory."""
DONE, INEXACT, TABLE_FULL, POOL_FULL = range(4)
"""How a labelling ends: exactly, after dropping a label that was not dominated, or with a full
buffer."""
FORWARD, BACKWARD = range(2)
"""The order of the two directions, wherever there is one thing for each."""
LENGTH = 0
"""A route is stored as a row that holds the number of its edges here, and then the edges."""


class LabelPool(NamedTuple):
    """Every label that was made, by its number, and a heap of those still to be extended."""

    reals: Floats
    bits: Ints
    """For each label: two words of memory, its node, its parent label, the edge from that parent,
    and whether it is dominated."""
    queue: Ints

    @classmethod
    def blank(cls, size: int) -> "LabelPool":
        return cls(np.empty((size, 4)), np.empty((size, 6), np.int64), np.empty(size, np.int64))


class Bounding(NamedTuple):
    """Completion bounds from the opposite direction.

    A label is dropped if they show that it is part of no route of low reduced cost.
    """

    opposite: LabelTable
    capacity: float
    """The battery's size when two labels are joined. Minus infinity ignores the battery."""
    most: float
    """The highest reduced cost of a route that is of interest. If it is infinite, nothing is
    dropped."""
    through: Floats
    """An output. For each edge, a lower bound on the reduced cost of any route through it."""
    so_far: Floats
    """An output. For each edge, the least reduced cost of a label that has just taken it."""
    coarseness: float = 0.0
    """At a node with many labels, a label is also dropped if a cheaper one is worse by at most this
    many minutes for each label there. That is a heuristic: the outcome is then ``INEXACT``, and
    proves nothing."""
    always_full: bool = False
    """Whether every label gets a full battery. Such labels are few, and bound those of the opposite
    direction, but need not be routes."""


@inlined
def _push(pool: LabelPool, size: int, number: int) -> None:
    """Add a label to the heap, which has ``size`` entries before."""
    time = pool.reals[number, TIME]
    while size > 0 and pool.reals[pool.queue[(size - 1) >> 1], TIME] > time:
        pool.queue[size] = pool.queue[(size - 1) >> 1]
        size = (size - 1) >> 1
    pool.queue[size] = number


@inlined
def _pop(pool: LabelPool, size: int) -> int:
    """Take the earliest label out of the heap, which has ``size`` entries afterwards."""
    queue, reals = pool.queue, pool.reals
    top, moved, hole, child = queue[0], queue[size], 0, 1
    while child < size:
        if child + 1 < size and reals[queue[child + 1], TIME] < reals[queue[child], TIME]:
            child += 1
        if reals[queue[child], TIME] >= reals[moved, TIME]:
            break
        queue[hole], hole, child = queue[child], child, 2 * child + 1
    queue[hole] = moved
    return top


@inlined
def _remembered(graph: LabelGraph, node: int, time: float, word: int, first_request: int) -> int:
    """Return one word of a memory without the requests that this node forgets or is too late
    for."""
    rest = word = word & graph.remembers[node, first_request >> 6]
    while rest:
        if time > graph.expiry[node, first_request + trailing_zeros(rest)]:
            word ^= rest & -rest
        rest &= rest - 1
    return word


@inlined
def _write(
    reals: Floats, bits: Ints, row: int, cost: float, label: Label, memory: tuple[int, int]
) -> None:
    reals[row, COST] = cost
    reals[row, TIME], reals[row, EMPTY], reals[row, CHARGE] = label
    bits[row, MEMORY], bits[row, MEMORY + 1] = memory


@inlined
def _move(table: LabelTable, source: int, target: int) -> None:
    for column in range(4):
        table.reals[target, column] = table.reals[source, column]
    for column in range(3):
        table.bits[target, column] = table.bits[source, column]


@inlined
def _as_good(
    table: LabelTable, row: int, label: Label, memory: tuple[int, int], tolerance: float
) -> bool:
    """Whether the label in a row is no worse than this one in time, charge and memory."""
    reals, bits, (time, empty, charge), tie = table.reals, table.bits, label, _TIE + tolerance
    return (
        (reals[row, TIME] <= time + tie)
        & (reals[row, EMPTY] <= empty + tie)
        & (reals[row, CHARGE] >= charge - tie)
        & ((bits[row, MEMORY] & ~memory[0]) | (bits[row, MEMORY + 1] & ~memory[1]) == 0)
    )


@inlined
def _dominating_row(
    table: LabelTable,
    node: int,
    cost: float,
    label: Label,
    memory: tuple[int, int],
    tolerance: float,
) -> int:
    """Return the row of a label at the node that dominates this one, or -1.

    The dearest of the cheaper labels are tried first, since they have the most time and charge.
    """
    low, high = table.begin[node], table.end[node]
    while high - low > 4:
        middle = (low + high) >> 1
        low, high = (low, middle) if table.reals[middle, COST] > cost + _TIE else (middle, high)
    for row in range(high - 1, table.begin[node] - 1, -1):
        if (table.reals[row, COST] <= cost + _TIE) & _as_good(table, row, label, memory, tolerance):
            return row
    return -1


@inlined
def _insert(
    table: LabelTable,
    pool: LabelPool,
    node: int,
    number: int,
    cost: float,
    label: Label,
    memory: tuple[int, int],
) -> None:
    """Put a label into its node's rows, and drop the labels that it dominates."""
    reals, bits, (time, empty, charge) = table.reals, table.bits, label
    place = end = table.end[node]
    while place > table.begin[node] and reals[place - 1, COST] >= cost:
        place -= 1
    kept = place
    for row in range(place, end):
        if (
            (time <= reals[row, TIME] + _TIE)
            & (empty <= reals[row, EMPTY] + _TIE)
            & (charge >= reals[row, CHARGE] - _TIE)
            & ((memory[0] & ~bits[row, MEMORY]) | (memory[1] & ~bits[row, MEMORY + 1]) == 0)
        ):
            pool.bits[bits[row, NUMBER], _DOMINATED] = 1
        else:
            if kept < row:
                _move(table, row, kept)
            kept += 1
    for row in range(kept, place, -1):
        _move(table, row - 1, row)
    _write(reals, bits, place, cost, label, memory)
    bits[place, NUMBER], table.end[node] = number, kept + 1


@inlined
def _least(table: LabelTable, node: int) -> float:
    """Return the least reduced cost of a label at the node, or infinity if it has none."""
    return table.reals[table.begin[node], COST] if table.end[node] > table.begin[node] else math.inf


@inlined
def _register(pool: LabelPool, number: int, node: int, parent: int, edge: int, queued: int) -> None:
    """Record where a new label came from, and queue it for extension."""
    bits = pool.bits
    bits[number, _NODE], bits[number, _PARENT] = node, parent
    bits[number, _EDGE], bits[number, _DOMINATED] = edge, 0
    _push(pool, queued, number)


@helper
def label_graph(
    graph: LabelGraph,
    costs: Floats,
    bounding: Bounding,
    table: LabelTable,
    pool: LabelPool,
    halt: Ints,
) -> int:
    """Fill the table with the non-dominated labels under these reduced costs of the edges.

    An edge that costs infinity is forbidden. It returns ``DONE``, ``INEXACT``, ``TABLE_FULL`` or
    ``POOL_FULL``. If ``halt`` is set it returns early, and the table must not be used.
    """
    outcome = DONE
    for node in range(len(table.end)):
        table.end[node] = table.begin[node]
    for slot in range(graph.begin[len(table.end)]):
        edge = graph.links[slot, EDGE]
        bounding.through[edge] = bounding.so_far[edge] = math.inf
    made = queued = len(graph.sources)
    for number in range(made):
        node, sources = graph.first_source + number, graph.sources
        label = (
            sources[number, LABEL_TIME],
            sources[number, LABEL_EMPTY],
            sources[number, LABEL_CHARGE],
        )
        _write(table.reals, table.bits, table.begin[node], 0.0, label, (0, 0))
        table.bits[table.begin[node], NUMBER] = number
        table.end[node] += 1
        _write(pool.reals, pool.bits, number, 0.0, label, (0, 0))
        _register(pool, number, node, -1, -1, number)

    while queued > 0 and halt[0] == 0:
        queued -= 1
        parent = _pop(pool, queued)
        if pool.bits[parent, _DOMINATED]:
            continue
        node, start = pool.bits[parent, _NODE], label_in(pool.reals, parent)
        low, high = pool.bits[parent, MEMORY], pool.bits[parent, MEMORY + 1]
        paid = pool.reals[parent, COST]
        for slot in range(graph.begin[node], graph.begin[node + 1]):
            if start[LABEL_TIME] > graph.motion[slot, LATEST] + SLACK:
                break
            edge, head = graph.links[slot, EDGE], graph.links[slot, HEAD]
            cost = paid + costs[edge]
            if bounding.most < math.inf and cost + _least(bounding.opposite, head) > bounding.most:
                continue
            members = graph.links[slot, MEMBERS], graph.links[slot, MEMBERS + 1]
            if cost == math.inf or (low & members[0]) | (high & members[1]):
                continue
            label = follow(graph, slot, start)
            if label[LABEL_CHARGE] < 0:
                continue
            if bounding.always_full:
                label = label[LABEL_TIME], label[LABEL_TIME] - graph.capacity, graph.capacity
            memory = low | members[0], high | members[1]
            if bounding.most < math.inf:
                most = bounding.most - cost
                rest = cheapest(bounding.opposite, head, label, memory, bounding.capacity, most)
                if rest == math.inf:
                    continue
                bounding.through[edge] = min(bounding.through[edge], cost + rest)
                bounding.so_far[edge] = min(bounding.so_far[edge], cost)
            memory = (
                _remembered(graph, head, label[LABEL_TIME], memory[0], 0),
                _remembered(graph, head, label[LABEL_TIME], memory[1], 64),
            )
            if table.end[head] == table.begin[head + 1]:
                return TABLE_FULL
            if made == len(pool.queue):
                return POOL_FULL
            tolerance = bounding.coarseness * max(
                table.end[head] - table.begin[head] - _MANY_LABELS, 0
            )
            dominating = _dominating_row(table, head, cost, label, memory, tolerance)
            if dominating >= 0:
                if tolerance > 0 and not _as_good(table, dominating, label, memory, 0.0):
                    outcome = INEXACT
            else:
                _insert(table, pool, head, made, cost, label, memory)
                _write(pool.reals, pool.bits, made, cost, label, memory)
                _register(pool, made, head, parent, edge, queued)
                made += 1
                queued += 1
    return outcome


@inlined
def _length(bits: Ints, number: int) -> int:
    """Count the edges of a label's partial route."""
    length = 0
    while number >= 0 and bits[number, _PARENT] >= 0:
        length, number = length + 1, bits[number, _PARENT]
    return length


@inlined
def join_labels(
    tables: tuple[LabelTable, LabelTable], capacity: float, costs: Floats, joins: Ints
) -> None:
    """Find the cheapest route through each node.

    Its reduced cost goes into ``costs``, and the numbers of its forward and its backward label into
    ``joins``.
    """
    forward, backward = tables
    for node in range(len(costs)):
        costs[node], joins[node, FORWARD] = math.inf, -1
        for row in range(forward.begin[node], forward.end[node]):
            cost, label = forward.reals[row, COST], label_in(forward.reals, row)
            memory = forward.bits[row, MEMORY], forward.bits[row, MEMORY + 1]
            match = cheapest_row(backward, node, label, memory, capacity, costs[node] - cost)
            if match >= 0:
                costs[node] = cost + backward.reals[match, COST]
                joins[node, FORWARD], joins[node, BACKWARD] = (
                    forward.bits[row, NUMBER],
                    backward.bits[match, NUMBER],
                )


@inlined
def write_route(
    pools: tuple[LabelPool, LabelPool], head: int, tail: int, out: NDArray[np.integer]
) -> None:
    """Write out the route that joins the forward label ``head`` and the backward label ``tail``.

    A route that does not fit into ``out`` gets the length 0.
    """
    heads, tails = pools[FORWARD].bits, pools[BACKWARD].bits
    length = _length(heads, head)
    if head < 0 or length + _length(tails, tail) >= len(out):
        out[LENGTH] = 0
        return
    for position in range(length, 0, -1):
        out[position], head = heads[head, _EDGE], heads[head, _PARENT]
    while tails[tail, _PARENT] >= 0:
        length += 1
        out[length], tail = tails[tail, _EDGE], tails[tail, _PARENT]
    out[LENGTH] = length


label_routes = kernel(label_graph)


@kernel
def best_routes(
    tables: tuple[LabelTable, LabelTable],
    pools: tuple[LabelPool, LabelPool],
    capacity: float,
    out: Ints,
    costs: Floats,
) -> None:
    """Write the cheapest route through each node into a row of ``out``, with its cost in
    ``costs``."""
    join_labels(tables, capacity, costs, out)
    for node in range(len(costs)):
        write_route(pools, out[node, FORWARD], out[node, BACKWARD], out[node])
