"""The labelling algorithm, compiled. It lists the non-dominated partial routes in order of time."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eadarp.common.jit import helper, inlined, kernel, trailing_zeros
from eadarp.common.labelling.labels import (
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
    cheapest_place,
    follow,
    held,
    label_in,
)
from eadarp.common.routes.battery import LABEL_CHARGE, LABEL_EMPTY, LABEL_TIME, Label
from eadarp.common.vectors import WIDTH, count_true, load
from eadarp.preprocess import SLACK
from eadarp.problem.instance import Floats, Ints

_TIE = 1e-10
_BY_TIME, _BY_COST = 4096, 16
"""A label's key in the heap weighs its time and its reduced cost by these. So of two labels at one
time the cheaper goes first. The order bears on speed alone."""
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
    """Each entry has a label's key in its upper half, and its number in the lower."""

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
def _push(queue: Ints, size: int, entry: int) -> None:
    """Add an entry to the heap, which has ``size`` entries before."""
    while size > 0 and queue[(size - 1) >> 1] > entry:
        queue[size] = queue[(size - 1) >> 1]
        size = (size - 1) >> 1
    queue[size] = entry


@inlined
def _pop(queue: Ints, size: int) -> int:
    """Take the earliest label out of the heap, which has ``size`` entries afterwards."""
    top, hole, child = queue[0], 0, 1
    while child < size:
        child += queue[child + 1] < queue[child]
        queue[hole], hole, child = queue[child], child, 2 * child + 1
    if hole < size:
        _push(queue, hole, queue[size])
    return top & 0xFFFFFFFF


@inlined
def _remembered(graph: LabelGraph, node: int, time: float, word: int, first_request: int) -> int:
    """Return one word of a memory without the requests that this node forgets or is too late
    for."""
    rest = word = word & graph.remembers[node, first_request >> 6]
    while rest:
        request = trailing_zeros(rest)
        word ^= (time > graph.expiry[node, first_request + request]) * (rest & -rest)
        rest &= rest - 1
    return word


@inlined
def _enter(table: LabelTable, place: int, pool: LabelPool, number: int) -> None:
    """Copy a label from the pool into a place of the table."""
    for field in range(4):
        table.reals[field, place] = pool.reals[number, field]
    for word in range(MEMORY, MEMORY + 2):
        table.bits[word, place] = pool.bits[number, word]
    table.bits[NUMBER, place] = number


@inlined
def _is_dominated(
    table: LabelTable,
    node: int,
    cost: float,
    label: Label,
    memory: tuple[int, int],
    tolerance: float,
) -> bool:
    """Whether a label at the node is no dearer than this one, remembers no more, and is within the
    tolerance of its time and charge."""
    reals, bits, (time, empty, charge), tie = table.reals, table.bits, label, _TIE + tolerance
    begin, end = table.begin[node], table.end[node]
    place = begin + (end - begin - 1 & -WIDTH)
    while place >= begin:
        more = load(bits[MEMORY], place) & ~memory[0] | load(bits[MEMORY + 1], place) & ~memory[1]
        as_good = (
            (load(reals[COST], place) <= cost + _TIE)
            & (load(reals[TIME], place) <= time + tie)
            & (load(reals[EMPTY], place) <= empty + tie)
            & (load(reals[CHARGE], place) >= charge - tie)
            & (more == 0)
        )
        if held(as_good, end - place):
            return True
        place -= WIDTH
    return False


@inlined
def _drop_dominated(
    table: LabelTable,
    pool: LabelPool,
    node: int,
    cost: float,
    label: Label,
    memory: tuple[int, int],
) -> None:
    """Drop the labels at the node that this one dominates. The last ones take their places."""
    reals, bits, (time, empty, charge) = table.reals, table.bits, label
    place, end = table.begin[node], table.end[node]
    while place < end:
        no_better = (
            (load(reals[COST], place) >= cost)
            & (load(reals[TIME], place) >= time - _TIE)
            & (load(reals[EMPTY], place) >= empty - _TIE)
            & (load(reals[CHARGE], place) <= charge + _TIE)
            & (load(bits[MEMORY], place) & memory[0] == memory[0])
            & (load(bits[MEMORY + 1], place) & memory[1] == memory[1])
        )
        found = held(no_better, end - place)
        if found:
            hole, end = place + trailing_zeros(found), end - 1
            pool.bits[bits[NUMBER, hole], _DOMINATED] = 1
            _enter(table, hole, pool, bits[NUMBER, end])
        else:
            place += WIDTH
    table.end[node] = end


@inlined
def _add(
    table: LabelTable,
    pool: LabelPool,
    number: int,
    queued: int,
    source: tuple[int, int],
    node: int,
    cost: float,
    label: Label,
    memory: tuple[int, int],
) -> None:
    """Add a label to the pool, its node and the heap. ``source`` is its parent and its edge."""
    reals, bits = pool.reals[number], pool.bits[number]
    reals[COST], (reals[TIME], reals[EMPTY], reals[CHARGE]) = cost, label
    (bits[MEMORY], bits[MEMORY + 1]), (bits[_PARENT], bits[_EDGE]) = memory, source
    bits[_NODE], bits[_DOMINATED] = node, 0
    _enter(table, table.end[node], pool, number)
    table.end[node] += 1
    key = int(min(max(_BY_TIME * label[LABEL_TIME] + _BY_COST * cost, -2e9), 2e9))
    _push(pool.queue, queued, key << 32 | number)


@inlined
def _sort(table: LabelTable, pool: LabelPool, node: int) -> None:
    """Sort a node's labels by their reduced costs. The heap serves as working memory."""
    begin, end, costs, order = table.begin[node], table.end[node], table.reals[COST], pool.queue
    for place in range(end, end + (begin - end & WIDTH - 1)):
        costs[place] = math.inf
    for rank in range(end - begin):
        order[rank] = -1
    for place in range(begin, end):
        rank = 0
        for others in range(begin, end, WIDTH):
            rank += WIDTH - count_true(load(costs, others) >= costs[place])
        while order[rank] >= 0:
            rank += 1
        order[rank] = table.bits[NUMBER, place]
    for rank in range(end - begin):
        _enter(table, begin + rank, pool, order[rank])


@inlined
def _least(table: LabelTable, node: int) -> float:
    """Return the least reduced cost of a label at the node, or infinity if it has none."""
    return table.reals[COST, table.begin[node]] if table.end[node] > table.begin[node] else math.inf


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
        _add(table, pool, number, number, (-1, -1), node, 0.0, label, (0, 0))

    while queued > 0 and halt[0] == 0:
        queued -= 1
        parent = _pop(pool.queue, queued)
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
            if not _is_dominated(table, head, cost, label, memory, tolerance):
                _drop_dominated(table, pool, head, cost, label, memory)
                _add(table, pool, made, queued, (parent, edge), head, cost, label, memory)
                made += 1
                queued += 1
            elif outcome == DONE and tolerance > 0:
                outcome = DONE if _is_dominated(table, head, cost, label, memory, 0.0) else INEXACT
    for node in range(len(table.end)):
        _sort(table, pool, node)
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
        for place in range(forward.begin[node], forward.end[node]):
            reals, bits = forward.reals[:, place], forward.bits[:, place]
            label, memory = (
                (reals[TIME], reals[EMPTY], reals[CHARGE]),
                (bits[MEMORY], bits[MEMORY + 1]),
            )
            most = costs[node] - reals[COST]
            match = cheapest_place(backward, node, label, memory, capacity, most)
            if match >= 0:
                costs[node] = reals[COST] + backward.reals[COST, match]
                joins[node, FORWARD] = bits[NUMBER]
                joins[node, BACKWARD] = backward.bits[NUMBER, match]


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
