"""The depth-first search for fragments, compiled."""

from eadarp.common.jit import inlined, kernel
from eadarp.fragments.budget import Budget, affordable
from eadarp.fragments.path import Path, Rides, overloaded
from eadarp.fragments.shortcuts import has_shortcut
from eadarp.fragments.table import Fragments
from eadarp.fragments.waiting import place_waiting
from eadarp.preprocess import SLACK
from eadarp.problem.instance import Ints


@inlined
def _spare(rides: Rides, path: Path, dropoff: int) -> float:
    """How long the request that leaves at this position can wait aboard."""
    pickup = path.pickup[dropoff]
    return rides.span[path.node[pickup]] - (path.offset[dropoff] - path.offset[pickup])


@inlined
def _schedulable(rides: Rides, path: Path, end: int) -> bool:
    """Raise the least shifts until all ride limits hold. These are difference constraints."""
    low, high = path.low, path.high
    for dropoff in range(end, 0, -1):
        if path.pickup[dropoff] >= 0:
            needed = low[end, dropoff] - max(_spare(rides, path, dropoff), 0.0)
            # No later drop-off rises, since its shift is at least this one's: one pass is enough.
            for position in range(path.pickup[dropoff], dropoff):
                if low[end, position] >= needed:
                    break
                if needed > high[end, position] + SLACK:
                    return False
                low[end, position] = needed
    return True


@inlined
def _due(rides: Rides, path: Path, row: int, pickup: int) -> float:
    """The latest drop-off of a passenger, as far as the stops up to position ``row`` tell."""
    request = path.node[pickup]
    ride_ends = path.offset[pickup] + path.high[row, pickup] + rides.span[request]
    return min(rides.latest[request + len(rides.span)], ride_ends) + SLACK


@inlined
def _time_left(rides: Rides, path: Path, end: int, pickup: int) -> float:
    """The most minutes that a passenger allows from position ``end`` to the drop-off."""
    ride_ends = path.offset[pickup] + rides.span[path.node[pickup]] + SLACK
    return min(_due(rides, path, end, pickup) - path.low[end, end], ride_ends) - path.offset[end]


@inlined
def _deliverable(rides: Rides, path: Path, end: int) -> bool:
    """Whether each passenger aboard, and each two of them, can still be dropped off in time."""
    n, here, least = len(rides.span), path.node[end], rides.least
    for one in range(path.n_aboard[end]):
        first = path.node[path.aboard[end, one]] + n
        first_left = _time_left(rides, path, end, path.aboard[end, one])
        if least[here, first] > first_left:
            return False
        for other in range(one):
            second = path.node[path.aboard[end, other]] + n
            second_left = _time_left(rides, path, end, path.aboard[end, other])
            if (
                least[here, first] + least[first, second] > second_left
                and least[here, second] + least[second, first] > first_left
            ):
                return False
    return True


@inlined
def _append(rides: Rides, path: Path, end: int, node: int, pickup: int) -> bool:
    """Put a node at position ``end``, and say whether the sequence can still become a fragment."""
    before, previous = end - 1, path.node[end - 1]
    offset = path.offset[before] + rides.service[previous] + rides.travel[previous, node]
    low = max(path.low[before, before], rides.earliest[node] - offset)
    high = rides.latest[node] - offset
    path.load[end] = path.load[before] + rides.load[node]
    path.driven[end] = path.driven[before] + rides.travel[previous, node]
    full = overloaded(path.load[end], rides.room)
    if low > high + SLACK or full or path.driven[end] > rides.range:
        return False
    longest_aboard = path.node[path.aboard[before, 0]]
    if low + offset > rides.latest[longest_aboard + len(rides.span)] + SLACK:
        return False
    path.node[end], path.offset[end], path.pickup[end] = node, offset, pickup
    if pickup >= 0:
        if _spare(rides, path, end) < -SLACK:
            return False
        high = min(high, path.high[before, pickup] + _spare(rides, path, end))
    for seat in range(path.n_aboard[before]):  # leave time for those who stay aboard
        stays = path.aboard[before, seat]
        if stays != pickup:
            onward = rides.least[node, path.node[stays] + len(rides.span)]
            high = min(high, _due(rides, path, before, stays) - onward - offset)
    if low > high + SLACK:
        return False
    for position in range(end):
        path.low[end, position] = path.low[before, position]
        path.high[end, position] = min(path.high[before, position], high)
    path.low[end, end], path.high[end, end] = low, high
    count = 0
    for seat in range(path.n_aboard[before]):
        if path.aboard[before, seat] != pickup:
            path.aboard[end, count] = path.aboard[before, seat]
            count += 1
    path.aboard[end, count] = end
    path.n_aboard[end] = count + (pickup < 0)
    if end + 1 + path.n_aboard[end] > rides.most_nodes:
        return False
    return _deliverable(rides, path, end) and (pickup < 0 or _schedulable(rides, path, end))


@inlined
def _in_order(rides: Rides, path: Path, end: int, node: int) -> bool:
    """Whether a next stop keeps equal requests in order.

    They can trade names at will. So a fragment needs only those with consecutive numbers, which
    board and alight by those numbers.
    """
    n = len(rides.span)
    twin = rides.twin[node % n]
    if node >= n:
        return twin < 0 or not path.visited[twin] or path.visited[twin + n] > 0
    for position in range(end if rides.kind[node] >= 0 else -1, -1, -1):
        if path.node[position] < n and rides.kind[path.node[position]] == rides.kind[node]:
            return path.node[position] == twin
    return True


@inlined
def _record(rides: Rides, path: Path, end: int, found: Fragments, index: int) -> None:
    """Write out a finished fragment with its schedule.

    One that must wait starts as late and ends as early as it can, which lengthens no ride.
    """
    waits = path.low[end, end] > path.high[end, 0]
    if waits:
        for position in range(end + 1):
            path.spare[position] = (
                _spare(rides, path, position) if path.pickup[position] >= 0 else 0
            )
        low, high = path.low[end], path.high[end]
        place_waiting(path.waiting, low, high, path.n_aboard, path.pickup, path.spare, end)
    begin, excess = found.bounds[index], 0.0
    found.members[index, 0] = found.members[index, 1] = 0
    for position in range(end + 1):
        waited = path.waiting.shift[position] - path.waiting.shift[0] if waits else 0.0
        found.nodes[begin + position] = path.node[position]
        found.offsets[begin + position] = path.offset[position] + waited
        if path.pickup[position] >= 0:
            request = path.node[path.pickup[position]]
            span = found.offsets[begin + position] - found.offsets[begin + path.pickup[position]]
            excess += span - rides.service[request] - rides.travel[request, path.node[position]]
            found.members[index, request >> 6] |= 1 << (request & 63)
    found.bounds[index + 1] = begin + end + 1
    found.first[index], found.last[index] = path.node[0], path.node[end]
    found.travel[index], found.excess[index] = path.driven[end], excess if excess > 1e-9 else 0.0
    found.earliest[index] = min(path.low[end, end], path.high[end, 0])
    found.latest[index] = path.high[end, 0]
    found.duration[index] = found.offsets[begin + end]


@kernel
def begin_at(rides: Rides, path: Path, first: int) -> int:
    """Start the path at a pickup. Returns the position to search from, or -1."""
    path.node[0], path.pickup[0], path.tried[0], path.visited[first] = first, -1, 0, 1
    path.load[0], path.n_aboard[0], path.aboard[0, 0] = rides.load[first], 1, 0
    path.low[0, 0], path.high[0, 0] = rides.earliest[first], rides.latest[first]
    path.event[0] = first
    full = overloaded(rides.load[first], rides.room)
    if full or rides.earliest[first] > rides.latest[first] + SLACK:
        path.visited[first] = 0
        return -1
    return 0


@kernel
def extend(
    rides: Rides, budget: Budget, path: Path, end: int, found: Fragments, halt: Ints
) -> tuple[int, int]:
    """Search on from position ``end``, until it is done or ``found`` is full.

    Returns the position to resume from (-1 when done) and the number of fragments written.
    """
    n, count = len(rides.span), 0
    while end >= 0 and halt[0] == 0:
        if count == len(found.first) or found.bounds[count] + 2 * n > len(found.nodes):
            break
        choice = path.tried[end]
        path.tried[end] += 1
        if choice < n:
            node, pickup = choice, -1
        elif choice < n + path.n_aboard[end]:
            pickup = path.aboard[end, choice - n]
            node = path.node[pickup] + n
        else:
            path.visited[path.node[end]] = 0
            end -= 1
            continue
        if path.visited[node] or not _in_order(rides, path, end, node):
            continue
        if not _append(rides, path, end + 1, node, pickup):
            continue
        if not affordable(budget, path, end + 1) or has_shortcut(rides, path, end + 1):
            continue
        if path.n_aboard[end + 1] == 0:
            _record(rides, path, end + 1, found, count)
            count += 1
        else:
            end += 1
            path.tried[end], path.visited[node] = 0, 1
    return end, count


@kernel
def mark_dominated(found: Fragments, order: Ints, dominated: Ints) -> None:
    """Mark each fragment that an earlier one in ``order`` can replace in any route.

    ``order`` brings those with the same requests, first node and last node together.
    """
    for place in range(len(order)):
        worse = order[place]
        for earlier in range(place - 1, -1, -1):
            better = order[earlier]
            if (
                found.first[better] != found.first[worse]
                or found.last[better] != found.last[worse]
                or found.members[better, 0] != found.members[worse, 0]
                or found.members[better, 1] != found.members[worse, 1]
            ):
                break
            if (
                found.travel[better] <= found.travel[worse] + 1e-9
                and found.excess[better] <= found.excess[worse] + 1e-9
                and found.latest[better] >= found.latest[worse] - 1e-9
                and found.duration[better] <= found.duration[worse] + 1e-9
                and found.earliest[better] + found.duration[better]
                <= found.earliest[worse] + found.duration[worse] + 1e-9
            ):
                dominated[worse] = 1
                break
