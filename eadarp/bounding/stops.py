"""Labelling over single stops, for days that have too many fragments to list.

It finds the routes of least reduced cost in a relaxation that has windows, seats and ride limits.
A label follows Gschwind and Irnich (2015), "Effective handling of dynamic time windows and its
application to solving the dial-a-ride problem". For each rider aboard it holds the minutes ridden
if nobody had waited, and the latest time at which they can have boarded. A ride lasts at least the
first, and at least from the second to the earliest drop-off. That bounds its excess from below.

Travel times must keep the triangle inequality. A label then dominates one with further riders.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from eadarp.common.jit import helper, inlined, kernel, records, trailing_zeros
from eadarp.fragments.path import overloaded
from eadarp.problem.instance import Floats, Ints

_LATE = 2e-5
"""Minutes by which a time may be missed. It admits every plan that ``verify`` does."""
_MOST_COMPARED = 9
"""A label is compared with those that lack any of its first so many riders."""
OVERFLOW = -1


class StopGraph(NamedTuple):
    """The pickups and drop-offs of ``n`` requests. Times are minutes."""

    travel: Floats
    service: Floats
    earliest: Floats
    latest: Floats
    load: Ints
    span: Floats
    """Per request, the most time from its pickup's start to its drop-off's."""
    direct: Floats
    """The same time on a direct ride."""
    pickups: Ints
    """The requests by the opening of their windows."""
    remembers: Ints
    """For each node, the set of requests that a label there may not serve again."""
    keys: Ints
    """A random number for each node, and then for each rider, to hash labels by."""


class StopPrices(NamedTuple):
    """One kind of vehicle, and what a route pays and earns."""

    driving: float
    serving: float
    excess: float
    """With the two before, the price of a minute."""
    duals: Floats
    leaves: float
    returns: float
    """With ``leaves``, the span within which the route lies."""
    outward: Floats
    homeward: Floats
    """The drives from the origin to each node, and from each node to the nearest destination."""
    room: int
    delivery: float
    """At 0 the labelling is exact. Otherwise routes may be missed: a label dominates whatever its
    riders' times are, and each rider counts as owing this share of the drive to the drop-off."""


class StopLabels(NamedTuple):
    """The working memory."""

    labels: Any
    riders: Any
    """For each label, those aboard, by rising request."""
    memory: Ints
    buckets: Any
    """A hash table of the labels that were extended, by their node and their riders. Each bucket
    has its least cost and its last label, which leads to the earlier ones."""
    flips: Ints
    heap: Any
    cheapest: Floats
    """For each pickup, the least cost of a label that nothing else there can beat but in cost."""
    ends: Any
    """For each request, the cheapest route that ends with its drop-off, and that label."""

    @classmethod
    def blank(cls, n: int, most_aboard: int, size: int) -> "StopLabels":
        return cls(
            records(size, f8="time cost owed", i8="load key", i4="node parent aboard earlier"),
            records((size, most_aboard), f8="ridden boarded", i8="request"),
            np.zeros((size, (n + 63) // 64), np.int64),
            records(1 << size.bit_length(), i8="key last", f8="least"),
            np.zeros(_MOST_COMPARED, np.int64),
            records(size + 1, f8="time cost", i8="label"),
            np.zeros(n),
            records(n, f8="cost", i8="label"),
        )

    def route(self, label: int) -> list[int]:
        """The stops that lead to a label."""
        nodes, parents, stops = self.labels["node"], self.labels["parent"], []
        while label > 0:
            stops.append(int(nodes[label]))
            label = parents[label]
        return stops[::-1]


@inlined
def _before(one: Any, time: float, cost: float) -> bool:
    return one.time < time or (one.time == time and one.cost < cost)


@inlined
def _push(heap: Any, size: int, time: float, cost: float, label: int) -> None:
    at = size + 1
    while at > 1 and not _before(heap[at >> 1], time, cost):
        heap[at] = heap[at >> 1]
        at >>= 1
    heap[at].time, heap[at].cost, heap[at].label = time, cost, label


@inlined
def _pop(heap: Any, size: int) -> int:
    """Remove the earliest of so many labels."""
    first, last, at = heap[1].label, heap[size], 1
    while 2 * at < size:
        child = 2 * at
        child += child + 1 < size and _before(heap[child + 1], heap[child].time, heap[child].cost)
        if not _before(heap[child], last.time, last.cost):
            break
        heap[at] = heap[child]
        at = child
    heap[at] = last
    return first


@inlined
def _owed(graph: StopGraph, prices: StopPrices, node: int, time: float, rider: Any) -> float:
    """The price of the excess that a rider would have if driven straight on from this stop."""
    drive = graph.travel[node, rider.request + len(graph.span)]
    ride = max(rider.ridden, time - rider.boarded) + graph.service[node] + drive
    owed = prices.excess * (ride - graph.direct[rider.request])
    return owed + prices.delivery * prices.driving * drive * (rider.request != node)


@inlined
def _dominates(graph: StopGraph, prices: StopPrices, pool: StopLabels, old: int, new: int) -> bool:
    """Whether a label that is no later can follow any way on from the new one, at no more cost."""
    ours, theirs, at = pool.labels[old], pool.labels[new], 0
    if ours.node != theirs.node:  # two keys have collided
        return False
    spare = theirs.cost + theirs.owed - ours.cost
    for index in range(ours.aboard):
        rider = pool.riders[old, index]
        while at < theirs.aboard and pool.riders[new, at].request < rider.request:
            at += 1
        if at == theirs.aboard or pool.riders[new, at].request != rider.request:
            return False
        other = pool.riders[new, at]
        if prices.delivery > 0:
            spare -= _owed(graph, prices, ours.node, ours.time, rider)
        elif rider.ridden > other.ridden + 1e-9 or rider.boarded < other.boarded - 1e-9:
            return False
        else:
            spare -= _owed(graph, prices, theirs.node, theirs.time, other)
    if spare < -1e-9:
        return False
    leaves = theirs.time + graph.service[theirs.node]
    for word in range(pool.memory.shape[1] if prices.delivery == 0 else 0):
        barred = pool.memory[old, word] & ~pool.memory[new, word]
        while barred:
            request = 64 * word + trailing_zeros(barred)
            if leaves + graph.travel[theirs.node, request] <= graph.latest[request] + _LATE:
                return False
            barred &= barred - 1
    return True


@inlined
def _bucket(pool: StopLabels, key: int) -> Any:
    """The bucket of a node's and some riders' key, or the free one that it would take."""
    at = key >> 8 & len(pool.buckets) - 1
    while pool.buckets[at].last and pool.buckets[at].key != key:
        at = at + 1 & len(pool.buckets) - 1
    return pool.buckets[at]


@helper
def _is_dominated(graph: StopGraph, prices: StopPrices, pool: StopLabels, new: int) -> bool:
    """Try the settled labels at the node whose riders are some of this one's, in a Gray code."""
    label, key, count = pool.labels[new], pool.labels[new].key, 0
    for index in range(label.aboard):
        if pool.riders[new, index].request != label.node and count < len(pool.flips):
            pool.flips[count], count = (
                graph.keys[2 * len(graph.span) + pool.riders[new, index].request],
                count + 1,
            )
    most = label.cost + label.owed + 1e-9
    for subset in range(1, (1 << count) + 1):
        bucket = _bucket(pool, key)
        old = bucket.last if bucket.least <= most else 0
        while old:
            if pool.labels[old].cost <= most and _dominates(graph, prices, pool, old, new):
                return True
            old = pool.labels[old].earlier
        key ^= pool.flips[trailing_zeros(subset)] if subset < 1 << count else 0
    return False


@inlined
def _settle(prices: StopPrices, pool: StopLabels, number: int) -> None:
    label = pool.labels[number]
    bucket, cost = _bucket(pool, label.key), label.cost + label.owed * (prices.delivery > 0)
    bucket.least = min(bucket.least, cost) if bucket.last else cost
    label.earlier, bucket.last, bucket.key = bucket.last, number, label.key


@helper
def _extend(
    graph: StopGraph,
    prices: StopPrices,
    pool: StopLabels,
    old: int,
    new: int,
    node: int,
    drive: float,
) -> bool:
    """Make the label of driving on to a node, and say whether it is worth keeping."""
    n, before, label = len(graph.span), pool.labels[old], pool.labels[new]
    leg = drive + (graph.service[before.node] if old else 0.0)
    time, latest = max(before.time + leg, graph.earliest[node]), graph.latest[node]
    cost = before.cost + prices.driving * drive + prices.serving * graph.service[node]
    cost -= prices.duals[node] if node < n else 0.0
    latest = min(latest, prices.returns - graph.service[node] - prices.homeward[node])
    count, placed = 0, node >= n
    for index in range(before.aboard):
        rider = pool.riders[old, index]
        request, ridden = rider.request, rider.ridden + leg
        onward = (
            0.0 if node == n + request else graph.service[node] + graph.travel[node, n + request]
        )
        due = min(graph.latest[n + request], rider.boarded + graph.span[request])
        latest = min(latest, due - onward)
        if time > latest + _LATE or ridden + onward > graph.span[request] + _LATE:
            return False
        if node == n + request:
            cost += prices.excess * (max(ridden, time - rider.boarded) - graph.direct[request])
            continue
        if not placed and node < request:
            pool.riders[new, count].request, count, placed = node, count + 1, True
        kept, count = pool.riders[new, count], count + 1
        kept.request, kept.ridden, kept.boarded = request, ridden, rider.boarded
    if time > latest + _LATE:
        return False
    if not placed:
        pool.riders[new, count].request, count = node, count + 1
    label.time, label.cost, label.owed, label.key = time, cost, 0.0, graph.keys[node]
    label.node, label.parent, label.aboard, label.load = (
        node,
        old,
        count,
        before.load + graph.load[node],
    )
    for index in range(count):
        rider = pool.riders[new, index]
        if rider.request == node:
            rider.ridden, rider.boarded = 0.0, math.inf
        rider.boarded = min(rider.boarded, latest - rider.ridden)
        label.owed += _owed(graph, prices, node, time, rider)
        label.key ^= graph.keys[2 * n + rider.request]
    if node < n and cost + label.owed >= pool.cheapest[node]:
        return False
    remembered = False
    for word in range(pool.memory.shape[1]):
        pool.memory[new, word] = pool.memory[old, word] & graph.remembers[node, word]
        barred = pool.memory[new, word]
        while barred:
            request = 64 * word + trailing_zeros(barred)
            if (
                time + graph.service[node] + graph.travel[node, request]
                > graph.latest[request] + _LATE
            ):
                pool.memory[new, word] ^= barred & -barred
            barred &= barred - 1
        remembered |= pool.memory[new, word] != 0
    if node < n:
        pool.memory[new, node >> 6] |= 1 << (node & 63)
        if count == 1 and time == graph.earliest[node] and not remembered:
            pool.cheapest[node] = cost
    return not _is_dominated(graph, prices, pool, new)


@inlined
def _may_board(pool: StopLabels, old: int, request: int) -> bool:
    if pool.memory[old, request >> 6] >> (request & 63) & 1:
        return False
    for index in range(pool.labels[old].aboard):
        if pool.riders[old, index].request == request:
            return False
    return True


@kernel
def price_stops(graph: StopGraph, prices: StopPrices, pool: StopLabels, halt: Ints) -> int:
    """Fill the pool's ``ends``, and return the number of labels made.

    It returns ``OVERFLOW`` if the pool is too small, or if ``halt`` was set.
    """
    n, labels = len(graph.span), pool.labels
    for request in range(n):
        pool.cheapest[request] = pool.ends[request].cost = math.inf
    for at in range(len(pool.buckets)):
        pool.buckets[at].last = 0
    labels[0].time, made, size = prices.leaves, 1, 1
    _push(pool.heap, 0, prices.leaves, 0.0, 0)
    while size:
        old, size = _pop(pool.heap, size), size - 1
        label = labels[old]
        node, closes = label.node, math.inf
        if halt[0] or made + 2 * n > len(labels):
            return OVERFLOW
        if old and _is_dominated(graph, prices, pool, old):
            continue
        if old:
            _settle(prices, pool, old)
        if old and not label.aboard:
            cost = label.cost + prices.driving * prices.homeward[node]
            if cost < pool.ends[node - n].cost:
                pool.ends[node - n].cost, pool.ends[node - n].label = cost, old
        for index in range(label.aboard):
            rider = pool.riders[old, index]
            closes = min(closes, rider.boarded + graph.span[rider.request])
        for index in range(-label.aboard, n):
            head = graph.pickups[index] if index >= 0 else n + pool.riders[old, ~index].request
            if index >= 0 and graph.earliest[head] > closes + _LATE:
                break
            if label.time > graph.latest[head] + _LATE:
                continue
            drive = graph.travel[node, head] if old else prices.outward[head]
            if index >= 0 and (
                prices.duals[head] <= 0
                or label.time + drive > graph.latest[head] + _LATE
                or label.cost + label.owed + prices.driving * drive - prices.duals[head]
                >= pool.cheapest[head]
                or overloaded(label.load + graph.load[head], prices.room)
                or not _may_board(pool, old, head)
            ):
                continue
            if _extend(graph, prices, pool, old, made, head, drive):
                _push(pool.heap, size, labels[made].time, labels[made].cost, made)
                made, size = made + 1, size + 1
    return made
