"""The labelling algorithm, compiled: all non-dominated partial routes, in order of time."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eadarp.jit import helper, inlined, kernel, trailing_zeros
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
_CROWD = 6
_NODE, _PARENT, _EDGE, _DEAD = range(2, 6)
DONE, CUT, TABLE_FULL, POOL_FULL = range(4)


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
    grain: float = 0.0
    """At a crowded node, a label is ``CUT`` if a cheaper one is worse by no more than these minutes
    for each label there. That is a heuristic, after which nothing is proven."""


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
def _as_good(table: Table, row: int, label: Label, memory: tuple[int, int], blur: float) -> bool:
    reals, bits, (time, empty, charge), tie = table.reals, table.bits, label, _TIE + blur
    return (
        (reals[row, TIME] <= time + tie)
        & (reals[row, EMPTY] <= empty + tie)
        & (reals[row, CHARGE] >= charge - tie)
        & ((bits[row, 0] & ~memory[0]) | (bits[row, 1] & ~memory[1]) == 0)
    )


@inlined
def _rival(
    table: Table, node: int, cost: float, label: Label, memory: tuple[int, int], blur: float
) -> int:
    """The row of a label that dominates this one, or -1."""
    for row in range(table.begin[node], table.end[node]):
        if table.reals[row, COST] > cost + _TIE:
            break
        if _as_good(table, row, label, memory, blur):
            return row
    return -1


@inlined
def _insert(
    table: Table,
    pool: Pool,
    node: int,
    number: int,
    cost: float,
    label: Label,
    memory: tuple[int, int],
) -> None:
    """File a label at its node, and drop those that it dominates."""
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


@inlined
def _enrol(pool: Pool, number: int, node: int, parent: int, edge: int, queued: int) -> None:
    bits = pool.bits
    bits[number, _NODE], bits[number, _PARENT] = node, parent
    bits[number, _EDGE], bits[number, _DEAD] = edge, 0
    _push(pool, queued, number)


@helper
def label_graph(
    graph: Graph, costs: Floats, bounding: Bounding, table: Table, pool: Pool, halt: Ints
) -> int:
    """Fill the table. Edges that cost infinity are forbidden. Returns one of the outcomes."""
    outcome = DONE
    for node in range(len(table.end)):
        table.end[node] = table.begin[node]
    for slot in range(graph.begin[len(table.end)]):
        edge = graph.links[slot, EDGE]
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
            blur = bounding.grain * max(table.end[head] - table.begin[head] - _CROWD, 0)
            rival = _rival(table, head, cost, label, memory, blur)
            if rival >= 0:
                if blur > 0 and not _as_good(table, rival, label, memory, 0.0):
                    outcome = CUT
            else:
                _insert(table, pool, head, made, cost, label, memory)
                _write(pool.reals, pool.bits, made, cost, label, memory)
                _enrol(pool, made, head, parent, edge, queued)
                made += 1
                queued += 1
    return outcome


@inlined
def _length(bits: Ints, number: int) -> int:
    length = 0
    while number >= 0 and bits[number, _PARENT] >= 0:
        length, number = length + 1, bits[number, _PARENT]
    return length


@inlined
def join_labels(tables: tuple[Table, Table], capacity: float, costs: Floats, joins: Ints) -> None:
    """Per node: the cost of the cheapest route through it, and the numbers of its two labels."""
    forward, backward = tables
    for node in range(len(costs)):
        costs[node], joins[node, 0] = math.inf, -1
        for row in range(forward.begin[node], forward.end[node]):
            cost, label = forward.reals[row, COST], label_in(forward.reals, row)
            memory = forward.bits[row, 0], forward.bits[row, 1]
            match = cheapest_row(backward, node, label, memory, capacity, costs[node] - cost)
            if match >= 0:
                costs[node] = cost + backward.reals[match, COST]
                joins[node, 0], joins[node, 1] = forward.bits[row, 2], backward.bits[match, 2]


@inlined
def write_route(pools: tuple[Pool, Pool], head: int, tail: int, out: NDArray[np.integer]) -> None:
    """Write the route's length and then its edges. One that does not fit gets the length 0."""
    heads, tails = pools[0].bits, pools[1].bits
    length = _length(heads, head)
    if head < 0 or length + _length(tails, tail) >= len(out):
        out[0] = 0
        return
    for position in range(length, 0, -1):
        out[position], head = heads[head, _EDGE], heads[head, _PARENT]
    while tails[tail, _PARENT] >= 0:
        length += 1
        out[length], tail = tails[tail, _EDGE], tails[tail, _PARENT]
    out[0] = length


label_routes = kernel(label_graph)


@kernel
def best_routes(
    tables: tuple[Table, Table], pools: tuple[Pool, Pool], capacity: float, out: Ints, costs: Floats
) -> None:
    """The cheapest route through each node, as a row of ``out``, and its cost."""
    join_labels(tables, capacity, costs, out)
    for node in range(len(costs)):
        write_route(pools, out[node, 0], out[node, 1], out[node])
