"""Labelling over single stops, for days that have too many fragments to list.

It finds the routes of least reduced cost in a relaxation that has windows, seats and ride limits.
A label follows Gschwind and Irnich (2015), "Effective handling of dynamic time windows and its
application to solving the dial-a-ride problem". For each rider aboard it holds the minutes ridden
if nobody had waited, and the latest time at which they can have boarded. A ride lasts at least the
first, and at least from the second to the earliest drop-off. That bounds its excess from below.

Where duty costs money, so does waiting. A label's cost holds for being at its stop at any time up
to ``until``, by leaving the origin later. Each minute after that costs the rate of duty. An earlier
label is then seldom the better one. So at *crowded* stops, where the labels would be too many and a
vehicle has little time to wait anyway, ``until`` is the end of the window. That is a relaxation.

Travel times must keep the triangle inequality. A label then dominates one with further riders.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from eadarp.common.jit import inlined, kernel, records, trailing_zeros
from eadarp.common.labelling.network import Mask
from eadarp.fragments.path import overloaded
from eadarp.problem.instance import Floats, Ints

_LATE = 2e-5
"""Minutes by which a time may be missed. It admits every plan that ``verify`` does."""
_MOST_COMPARED = 9
"""A label is compared with those that lack any of its first so many riders."""
_MEAN_ABOARD = 4
"""The pool has room for so many riders for each label."""
_LINKS = "node parent first aboard earlier"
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
    follows: Ints
    """For each node, the set of requests whose pickup can still be reached from it."""
    joins: Ints
    """For each request, the set of those that can board while it is aboard."""
    crowded: Mask
    """The nodes at which waiting within the window is free."""
    remembers: Ints
    """For each node, the set of requests that a label there may not serve again."""
    keys: Ints
    """A random number for each node, and then for each rider, to hash labels by."""


class StopPrices(NamedTuple):
    """One kind of vehicle, and what a route pays and earns."""

    driving: float
    duty: float
    excess: float
    """The price of a minute of driving, of one of service or of waiting, and of one of excess."""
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
    riders' times are, and a rider still owes this share of the dual for the way that lies ahead."""
    beam: float
    """A label is dropped if it costs so much more than an earlier one at its node, whoever is
    aboard. Only infinity keeps it exact."""


class StopLabels(NamedTuple):
    """The working memory."""

    labels: Any
    riders: Any
    """Those aboard, by rising request. A label's begin at its entry ``first``."""
    memory: Ints
    buckets: Any
    """A hash table of the labels that were extended, by their node and their riders. Each bucket
    has its least cost and its last label, which leads to the earlier ones."""
    flips: Ints
    heads: Ints
    heap: Any
    cheapest: Floats
    """For each pickup, the least cost of a label that is there alone when the window opens."""
    least: Floats
    """For each node, the least that a label which was extended there costs with what it owes."""
    ends: Any
    """For each request, the cheapest route that ends with its drop-off, and that label."""

    @classmethod
    def blank(cls, n: int, size: int) -> "StopLabels":
        return cls(
            records(size, f8="time until cost owed", i8="load key", i4=_LINKS),
            records(_MEAN_ABOARD * size + 4 * n, f8="ridden boarded", i8="request"),
            np.zeros((size, (n + 63) // 64), np.int64),
            records(1 << size.bit_length(), i8="key last", f8="least"),
            np.zeros(_MOST_COMPARED, np.int64),
            np.zeros(2 * n, np.int64),
            records(size + 1, f8="time cost", i8="label"),
            np.zeros(n),
            np.zeros(2 * n),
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
def _owed(graph: StopGraph, prices: StopPrices, node: int, rider: Any) -> float:
    """The price of a rider's excess if driven straight on from here, and any ``delivery``."""
    drive = graph.travel[node, rider.request + len(graph.span)]
    ride = rider.ridden + graph.service[node] + drive
    owed = prices.excess * (ride - graph.direct[rider.request])
    if prices.delivery == 0 or rider.request == node:
        return owed
    ahead = min(drive / max(graph.direct[rider.request], 1e-9), 1.0)
    return owed + prices.delivery * prices.duals[rider.request] * ahead


@inlined
def _dominates(graph: StopGraph, prices: StopPrices, pool: StopLabels, old: int, new: int) -> bool:
    """Whether a label that is no later can follow any way on from the new one, at no more cost."""
    ours, theirs, at = pool.labels[old], pool.labels[new], 0
    if ours.node != theirs.node:  # two keys have collided
        return False
    spare = theirs.cost + theirs.owed - ours.cost
    spare -= prices.duty * max(theirs.until - ours.until, 0.0)
    if spare < -1e-9:
        return False
    for index in range(ours.aboard):
        rider = pool.riders[ours.first + index]
        while at < theirs.aboard and pool.riders[theirs.first + at].request < rider.request:
            at += 1
        other = pool.riders[theirs.first + at]
        if at == theirs.aboard or other.request != rider.request:
            return False
        if prices.delivery > 0:
            spare -= _owed(graph, prices, ours.node, rider)
        elif rider.ridden > other.ridden + 1e-9 or rider.boarded < other.boarded - 1e-9:
            return False
        else:
            spare -= _owed(graph, prices, theirs.node, other)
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


@inlined
def _is_dominated(graph: StopGraph, prices: StopPrices, pool: StopLabels, new: int) -> bool:
    """Try the settled labels at the node whose riders are some of this one's, in a Gray code."""
    label, key, count = pool.labels[new], pool.labels[new].key, 0
    if label.cost + label.owed > pool.least[label.node] + prices.beam:
        return True
    for index in range(label.first, label.first + label.aboard):
        if pool.riders[index].request != label.node and count < len(pool.flips):
            pool.flips[count] = graph.keys[2 * len(graph.span) + pool.riders[index].request]
            count += 1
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
    pool.least[label.node] = min(pool.least[label.node], cost)
    label.earlier, bucket.last, bucket.key = bucket.last, number, label.key


@inlined
def _time_left(graph: StopGraph, label: Any, rider: Any) -> float:
    """The most minutes from the end of the label's service to the rider's drop-off."""
    due = graph.latest[len(graph.span) + rider.request]
    left = min(due - label.time, graph.span[rider.request] - rider.ridden)
    return left - graph.service[label.node] + _LATE


@inlined
def _deliverable(graph: StopGraph, pool: StopLabels, label: Any) -> bool:
    """Whether each two riders can still be dropped off in time, in one order or the other."""
    n, drives = len(graph.span), graph.travel[label.node]
    for one in range(label.first + 1, label.first + label.aboard):
        first, first_left = n + pool.riders[one].request, _time_left(graph, label, pool.riders[one])
        for other in range(label.first, one):
            second = n + pool.riders[other].request
            if drives[second] + graph.service[second] + graph.travel[second, first] > first_left:
                via_first = drives[first] + graph.service[first] + graph.travel[first, second]
                if via_first > _time_left(graph, label, pool.riders[other]):
                    return False
    return True


@inlined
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
    cost = before.cost + prices.driving * drive + prices.duty * graph.service[node]
    cost -= prices.duals[node] if node < n else 0.0
    latest = min(latest, prices.returns - graph.service[node] - prices.homeward[node])
    label.first = end = pool.labels[new - 1].first + pool.labels[new - 1].aboard
    placed = node >= n
    for index in range(before.first, before.first + before.aboard):
        rider = pool.riders[index]
        request, ridden = rider.request, max(rider.ridden + leg, time - rider.boarded)
        onward = (
            0.0 if node == n + request else graph.service[node] + graph.travel[node, n + request]
        )
        due = min(graph.latest[n + request], rider.boarded + graph.span[request])
        latest = min(latest, due - onward)
        if time > latest + _LATE or ridden + onward > graph.span[request] + _LATE:
            return False
        if node == n + request:
            cost += prices.excess * (ridden - graph.direct[request])
            continue
        if not placed and node < request:
            pool.riders[end].request, end, placed = node, end + 1, True
        kept, end = pool.riders[end], end + 1
        kept.request, kept.ridden, kept.boarded = request, ridden, rider.boarded
    if time > latest + _LATE:
        return False
    if not placed:
        pool.riders[end].request, end = node, end + 1
    until = min(before.until + leg, latest)
    cost += prices.duty * max(time - until - _LATE, 0.0)
    until = latest if graph.crowded[node] else until
    label.time, label.until, label.cost, label.owed = time, max(until, time), cost, 0.0
    label.node, label.parent, label.key = node, old, graph.keys[node]
    label.aboard, label.load = end - label.first, before.load + graph.load[node]
    for index in range(label.first, end):
        rider = pool.riders[index]
        if rider.request == node:
            rider.ridden, rider.boarded = 0.0, math.inf
        rider.boarded = min(rider.boarded, max(latest, time) - rider.ridden)
        label.owed += _owed(graph, prices, node, rider)
        label.key ^= graph.keys[2 * n + rider.request]
    later = 0.0 if graph.crowded[node] else prices.duty * (label.until - graph.earliest[node])
    if node < n and cost + label.owed - later >= pool.cheapest[node]:
        return False
    if not _deliverable(graph, pool, label):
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
        if label.aboard == 1 and time == graph.earliest[node] and not remembered:
            pool.cheapest[node] = min(pool.cheapest[node], cost)
    return not _is_dominated(graph, prices, pool, new)


@inlined
def _next_stops(graph: StopGraph, prices: StopPrices, pool: StopLabels, old: int) -> int:
    """List in the pool's ``heads`` the nodes that a label may go on to, and return their number."""
    n, label, count = len(graph.span), pool.labels[old], 0
    service, drives = (
        (graph.service[label.node], graph.travel[label.node]) if old else (0.0, prices.outward)
    )
    for index in range(label.first, label.first + label.aboard):
        pool.heads[count], count = n + pool.riders[index].request, count + 1
    for word in range(pool.memory.shape[1]):
        requests = graph.follows[label.node if old else 2 * n, word] & ~pool.memory[old, word]
        for index in range(label.first, label.first + label.aboard):
            requests &= graph.joins[pool.riders[index].request, word]
        while requests:
            head, requests = 64 * word + trailing_zeros(requests), requests & (requests - 1)
            least = label.cost + label.owed + prices.driving * drives[head] - prices.duals[head]
            waits = graph.earliest[head] - label.until - service - drives[head] - _LATE
            least += prices.duty * (max(waits, 0.0) if graph.crowded[head] else waits)
            if not (
                (old and prices.duals[head] <= 0)
                or label.time + service + drives[head] > graph.latest[head] + _LATE
                or graph.earliest[head] > prices.returns
                or least >= pool.cheapest[head]
                or overloaded(label.load + graph.load[head], prices.room)
            ):
                pool.heads[count], count = head, count + 1
    return count


@kernel
def price_stops(graph: StopGraph, prices: StopPrices, pool: StopLabels, halt: Ints) -> int:
    """Fill the pool's ``ends``, and return the number of labels made.

    It returns ``OVERFLOW`` if the pool is too small, or if ``halt`` was set.
    """
    n, labels = len(graph.span), pool.labels
    for request in range(n):
        pool.cheapest[request] = pool.ends[request].cost = math.inf
    for node in range(2 * n):
        pool.least[node] = math.inf
    for at in range(len(pool.buckets)):
        pool.buckets[at].last = 0
    labels[0].time, labels[0].until, made, size = prices.leaves, prices.returns, 1, 1
    _push(pool.heap, 0, prices.leaves, 0.0, 0)
    while size:
        old, size = _pop(pool.heap, size), size - 1
        label = labels[old]
        node, last = label.node, labels[made - 1]
        riders = last.first + last.aboard + (n + label.aboard + 1) * (label.aboard + 1)
        if halt[0] or made + 2 * n > len(labels) or riders > len(pool.riders):
            return OVERFLOW
        if old and _is_dominated(graph, prices, pool, old):
            continue
        if old:
            _settle(prices, pool, old)
        if old and not label.aboard:
            cost = label.cost + prices.driving * prices.homeward[node]
            if cost < pool.ends[node - n].cost:
                pool.ends[node - n].cost, pool.ends[node - n].label = cost, old
        for index in range(_next_stops(graph, prices, pool, old)):
            head = pool.heads[index]
            drive = graph.travel[node, head] if old else prices.outward[head]
            if _extend(graph, prices, pool, old, made, head, drive):
                _push(pool.heap, size, labels[made].time, labels[made].cost, made)
                made, size = made + 1, size + 1
    return made
