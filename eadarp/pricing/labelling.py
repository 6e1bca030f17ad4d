"""The labelling algorithm, compiled: all non-dominated partial routes, in order of time."""

import math
from typing import NamedTuple

import numpy as np

from eadarp.jit import inlined, kernel, trailing_zeros
from eadarp.preprocess import SLACK
from eadarp.pricing.labels import (
    CHARGE,
    COST,
    EDGE,
    EMPTY,
    HEAD,
    LATEST,
    MEMBERS,
    TIME,
    Graph,
    Table,
    cheapest,
    cheapest_row,
    follow,
    label_in,
)
from eadarp.problem.instance import Floats, Ints
from eadarp.routes.battery import Label

_TIE = 1e-10
_NODE, _PARENT, _EDGE, _DEAD = range(2, 6)
DONE, TABLE_FULL, POOL_FULL = range(3)


class Pool(NamedTuple):
    """Every label made, by number, and the queue of those that wait to be extended."""

    reals: Floats
    bits: Ints
    """Two words of memory, the node, the parent, the edge from it, and whether it is dominated."""
    queue: Ints

    @classmethod
    def blank(cls, size: int) -> "Pool":
        return cls(np.empty((size, 4)), np.empty((size, 6), np.int64), np.empty(size, np.int64))


class Bounding(NamedTuple):
    """Labels from the opposite direction. A label that no cheap route can use is dropped."""

    opposite: Table
    capacity: float
    most: float
    """The most reduced cost of interest. Infinite: drop nothing."""
    through: Floats
    """Filled in per edge: a lower bound on the reduced cost of any route through it."""
    so_far: Floats
    """Filled in per edge: the least cost of a label that has just passed it."""


@inlined
def _push(pool: Pool, size: int, number: int) -> None:
    time = pool.reals[number, TIME]
    while size > 0 and pool.reals[pool.queue[(size - 1) >> 1], TIME] > time:
        pool.queue[size] = pool.queue[(size - 1) >> 1]
        size = (size - 1) >> 1
    pool.queue[size] = number


@inlined
def _pop(pool: Pool, size: int) -> int:
    """Take the earliest label out of the queue, which then has ``size`` entries."""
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
def _remembered(graph: Graph, node: int, time: float, word: int, first_request: int) -> int:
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
    bits[row, 0], bits[row, 1] = memory


@inlined
def _move(table: Table, source: int, target: int) -> None:
    for column in range(4):
        table.reals[target, column] = table.reals[source, column]
    for column in range(3):
        table.bits[target, column] = table.bits[source, column]


@inlined
def _insert(
    table: Table,
    pool: Pool,
    node: int,
    number: int,
    cost: float,
    label: Label,
    memory: tuple[int, int],
) -> bool:
    """File a label at its node unless it is dominated, and drop those that it dominates."""
    reals, bits, (time, empty, charge) = table.reals, table.bits, label
    place, end = table.begin[node], table.end[node]
    while place < end and reals[place, COST] <= cost + _TIE:
        if (
            (reals[place, TIME] <= time + _TIE)
            & (reals[place, EMPTY] <= empty + _TIE)
            & (reals[place, CHARGE] >= charge - _TIE)
            & ((bits[place, 0] & ~memory[0]) | (bits[place, 1] & ~memory[1]) == 0)
        ):
            return False
        place += 1
    while place > table.begin[node] and reals[place - 1, COST] >= cost:
        place -= 1
    kept = place
    for row in range(place, end):
        if (
            (time <= reals[row, TIME] + _TIE)
            & (empty <= reals[row, EMPTY] + _TIE)
            & (charge >= reals[row, CHARGE] - _TIE)
            & ((memory[0] & ~bits[row, 0]) | (memory[1] & ~bits[row, 1]) == 0)
        ):
            pool.bits[bits[row, 2], _DEAD] = 1
        else:
            if kept < row:
                _move(table, row, kept)
            kept += 1
    for row in range(kept, place, -1):
        _move(table, row - 1, row)
    _write(reals, bits, place, cost, label, memory)
    bits[place, 2], table.end[node] = number, kept + 1
    return True


@inlined
def _enrol(pool: Pool, number: int, node: int, parent: int, edge: int, queued: int) -> None:
    bits = pool.bits
    bits[number, _NODE], bits[number, _PARENT] = node, parent
    bits[number, _EDGE], bits[number, _DEAD] = edge, 0
    _push(pool, queued, number)


@kernel
def label_routes(
    graph: Graph, costs: Floats, bounding: Bounding, table: Table, pool: Pool, halt: Ints
) -> int:
    """Fill the table. Edges that cost infinity are forbidden. Returns ``DONE`` or what is full."""
    for node in range(len(table.end)):
        table.end[node] = table.begin[node]
    for edge in range(len(costs)):
        bounding.through[edge] = bounding.so_far[edge] = math.inf
    made = queued = len(graph.sources)
    for number in range(made):
        node, sources = graph.first_source + number, graph.sources
        label = sources[number, 0], sources[number, 1], sources[number, 2]
        _write(table.reals, table.bits, table.begin[node], 0.0, label, (0, 0))
        table.bits[table.begin[node], 2] = number
        table.end[node] += 1
        _write(pool.reals, pool.bits, number, 0.0, label, (0, 0))
        _enrol(pool, number, node, -1, -1, number)

    while queued > 0 and halt[0] == 0:
        queued -= 1
        parent = _pop(pool, queued)
        if pool.bits[parent, _DEAD]:
            continue
        node, start = pool.bits[parent, _NODE], label_in(pool.reals, parent)
        low, high = pool.bits[parent, 0], pool.bits[parent, 1]
        for slot in range(graph.begin[node], graph.begin[node + 1]):
            if start[0] > graph.motion[slot, LATEST] + SLACK:
                break
            edge, head = graph.links[slot, EDGE], graph.links[slot, HEAD]
            members = graph.links[slot, MEMBERS], graph.links[slot, MEMBERS + 1]
            cost = pool.reals[parent, COST] + costs[edge]
            if cost == math.inf or (low & members[0]) | (high & members[1]):
                continue
            label = follow(graph, slot, start)
            if label[2] < 0:
                continue
            memory = low | members[0], high | members[1]
            if bounding.most < math.inf:
                most = bounding.most - cost
                rest = cheapest(bounding.opposite, head, label, memory, bounding.capacity, most)
                if rest == math.inf:
                    continue
                bounding.through[edge] = min(bounding.through[edge], cost + rest)
                bounding.so_far[edge] = min(bounding.so_far[edge], cost)
            memory = (
                _remembered(graph, head, label[0], memory[0], 0),
                _remembered(graph, head, label[0], memory[1], 64),
            )
            if table.end[head] == table.begin[head + 1]:
                return TABLE_FULL
            if made == len(pool.queue):
                return POOL_FULL
            if _insert(table, pool, head, made, cost, label, memory):
                _write(pool.reals, pool.bits, made, cost, label, memory)
                _enrol(pool, made, head, parent, edge, queued)
                made += 1
                queued += 1
    return DONE


@inlined
def _length(bits: Ints, number: int) -> int:
    length = 0
    while number >= 0 and bits[number, _PARENT] >= 0:
        length, number = length + 1, bits[number, _PARENT]
    return length


@kernel
def best_routes(
    tables: tuple[Table, Table], pools: tuple[Pool, Pool], capacity: float, out: Ints, costs: Floats
) -> None:
    """Join forward and backward labels into the cheapest route through each node.

    Row ``node`` of ``out`` gets the route's length and then its edges; ``costs`` gets its cost.
    A route that loops so often that it does not fit gets the length 0.
    """
    forward, backward = tables
    heads, tails = pools[0].bits, pools[1].bits
    for node in range(len(costs)):
        costs[node], head, tail = math.inf, -1, -1
        for row in range(forward.begin[node], forward.end[node]):
            cost, label = forward.reals[row, COST], label_in(forward.reals, row)
            memory = forward.bits[row, 0], forward.bits[row, 1]
            match = cheapest_row(backward, node, label, memory, capacity, costs[node] - cost)
            if match >= 0:
                costs[node] = cost + backward.reals[match, COST]
                head, tail = forward.bits[row, 2], backward.bits[match, 2]
        length = _length(heads, head)
        if head < 0 or length + _length(tails, tail) >= out.shape[1]:
            out[node, 0] = 0
            continue
        for position in range(length, 0, -1):
            out[node, position], head = heads[head, _EDGE], heads[head, _PARENT]
        while tails[tail, _PARENT] >= 0:
            length += 1
            out[node, length], tail = tails[tail, _EDGE], tails[tail, _PARENT]
        out[node, 0] = length
