"""The sweep itself, compiled: extend partial fleets, layer by layer, until all have finished.

Under each weight, a plan costs the LP bound plus the reduced costs of its routes. A state's
*slack* is the least that those can still sum to. The state lives while some zone has room for its
slack under every weight.
"""

import math
from typing import NamedTuple

from eadarp.jit import inlined, kernel, trailing_zeros
from eadarp.pricing.labels import EDGE, HEAD, MEMBERS, Graph, Table, cheapest, follow, label_in
from eadarp.problem.instance import Floats, Ints
from eadarp.routes.battery import Label
from eadarp.sweep.duties import (
    MOVED,
    Duties,
    count_used,
    keep_spot,
    load_duties,
    may_carry,
    may_drive,
    put_duty,
    spot_is_as_good,
    tables_of,
)
from eadarp.sweep.guide import (
    LEADING,
    MODE,
    OVERFLOW,
    RECORDING,
    Guide,
    leads_on,
    link,
    visit,
)
from eadarp.sweep.states import (
    EXCESS,
    EXPANDED,
    FIRST,
    FULL,
    LAST_MOVE,
    NEXT,
    PLACES,
    SCORE,
    SERVED,
    TRAIL,
    TRAVEL,
    VISITS,
    States,
    add_trail,
    has_all,
    release,
    store,
    unlink,
)

FINISHED = 255
"""The rank of a vehicle that has reached a destination."""
_ONWARD, _TRAVEL, _EXCESS, _PRICES = range(4)
_NODE, _TRAIL, _VISITS = range(3)
_SPOT_TRAVEL, _SPOT_COSTS = 0, 4


class Fleet(NamedTuple):
    """The moves that a sweep may make."""

    graph: Graph
    """Each node's edges are sorted by their least onward cost under the first weight."""
    values: Floats
    """Per edge: that onward cost, travel, excess, and the reduced cost under each weight."""
    rank: Ints
    """Per node. A fleet lists its vehicles by rank and always extends the first, so equal fleets
    have equal keys. Early nodes rank first, which keeps the vehicles abreast in time."""
    ranked: Ints
    """The node of each rank."""
    lanes: Ints
    """Per node, where its visits are packed: word, unit and mask. The unit is 0 if not scarce."""
    everyone: tuple[int, int]
    n_vehicles: int


class Targets(NamedTuple):
    """The zones that a sweep searches, and the bounds that lead it to them."""

    weights: Floats
    """Per weight: its two factors, and the reduced cost up to which its labels are complete."""
    duals: Floats
    """Per node and weight: of the request at a pickup, of the vehicles or visits elsewhere."""
    base: Floats
    """Per weight, minus the sum of the duals of all vehicles and visits."""
    table: Table
    step: float
    """What a request takes on the table's clock, or 0 if that is real time."""
    gaps: Floats
    """Per zone and weight, how far the zone's corner is above the LP bound."""
    inverse_gaps: Floats
    corners: Floats
    """Per zone, by rising travel: the most travel and excess that a plan in it has."""
    guide: Guide


class Scratch(NamedTuple):
    """Working memory for extending one state."""

    ranks: Ints
    labels: Floats
    zones: Ints
    """The number of zones that the state can still reach, and then those."""
    room: Floats
    """Per weight, the widest gap of those zones."""
    costs: Floats
    slack: Floats
    spot_ints: Ints
    spot_reals: Floats
    """The *spots* that the vehicle can get to before its next fragment: where it stands, and
    stations. Integers: node, trail, visits left. Reals: travel, label, slack without its future."""


@inlined
def _score(targets: Targets, scratch: Scratch, zone: int, excess: float) -> float:
    """The largest share of the zone's gaps that the slack takes. Above 1, the zone is lost."""
    if excess > targets.corners[zone, 1]:
        return math.inf
    share = 0.0
    for weight in range(len(scratch.slack)):
        share = max(share, scratch.slack[weight] * targets.inverse_gaps[zone, weight])
    return share


@inlined
def _on_clock(targets: Targets, label: Label, served: tuple[int, int]) -> Label:
    """A label as the table sees it. If that counts requests, only the unserved ones are left."""
    if targets.step == 0:
        return label
    time = targets.step * (_count(served[0]) + _count(served[1]))
    return time, time - label[2], label[2]


@inlined
def _rate(
    fleet: Fleet,
    targets: Targets,
    scratch: Scratch,
    duties: Duties | None,
    node: int,
    label: Label,
    served: tuple[int, int],
    excess: float,
) -> float:
    """The best score over the zones, with the moving vehicle here and ``scratch.costs`` spent."""
    label = _on_clock(targets, label, served)
    for weight in range(len(scratch.slack)):
        spent, room = scratch.costs[weight], scratch.room[weight]
        rest = math.inf
        for table in range(*tables_of(duties, weight, MOVED)):
            labels, most = table * len(fleet.rank) + node, min(room - spent, rest)
            rest = min(
                rest, cheapest(targets.table, labels, label, served, fleet.graph.capacity, most)
            )
        scratch.slack[weight] = min(spent + rest, targets.weights[weight, 2])
        if scratch.slack[weight] > room:
            return math.inf
    best = math.inf
    for index in range(1, scratch.zones[0] + 1):
        best = min(best, _score(targets, scratch, scratch.zones[index], excess))
    return best


@inlined
def _load(fleet: Fleet, states: States, scratch: Scratch, row: int) -> None:
    ints, reals, first = states.ints, states.reals, VISITS + len(states.guards)
    for vehicle in range(fleet.n_vehicles):
        scratch.ranks[vehicle] = ints[row, PLACES + (vehicle >> 3)] >> 8 * (vehicle & 7) & 255
        if fleet.graph.capacity > 0:
            time, empty = reals[row, first + 3 * vehicle], reals[row, first + 3 * vehicle + 1]
            label = time, empty, -reals[row, first + 3 * vehicle + 2]
        else:
            label = reals[row, first + vehicle], reals[row, first + vehicle], 0.0
        scratch.labels[vehicle, 1], scratch.labels[vehicle, 2], scratch.labels[vehicle, 3] = label


@inlined
def _spent(fleet: Fleet, targets: Targets, states: States, scratch: Scratch, row: int) -> None:
    """Set ``scratch.costs`` to the reduced costs of all that the state has driven."""
    ints, reals, costs, duals = states.ints, states.reals, scratch.costs, targets.duals
    for weight in range(len(costs)):
        costs[weight] = (
            targets.weights[weight, 0] * reals[row, TRAVEL]
            + targets.weights[weight, 1] * reals[row, EXCESS]
            + targets.base[weight]
        )
    for word in range(2):
        rest = ints[row, SERVED + word]
        while rest:
            request, rest = 64 * word + trailing_zeros(rest), rest & (rest - 1)
            for weight in range(len(costs)):
                costs[weight] -= duals[request, weight]
    for vehicle in range(fleet.n_vehicles):
        if scratch.ranks[vehicle] != FINISHED:
            for weight in range(len(costs)):
                costs[weight] += duals[fleet.ranked[scratch.ranks[vehicle]], weight]
    for node in range(fleet.graph.first_source, len(fleet.rank)):
        unit = fleet.lanes[node, 1]
        if unit:
            left = (ints[row, VISITS + fleet.lanes[node, 0]] & fleet.lanes[node, 2]) // unit
            for weight in range(len(costs)):
                costs[weight] += left * duals[node, weight]


@inlined
def _appraise(
    fleet: Fleet,
    targets: Targets,
    states: States,
    scratch: Scratch,
    duties: Duties | None,
    row: int,
) -> bool:
    """Bound a state afresh, and list the zones that it can reach. Returns whether there are any.

    ``scratch.costs`` is left at its slack without the future of the vehicle that moves next.
    """
    _spent(fleet, targets, states, scratch, row)
    served = states.ints[row, SERVED], states.ints[row, SERVED + 1]
    for weight in range(len(scratch.costs)):
        total, rest = scratch.costs[weight], 0.0
        for vehicle in range(fleet.n_vehicles - 1, -1, -1):
            if scratch.ranks[vehicle] != FINISHED:
                total += rest
                label = _on_clock(targets, label_in(scratch.labels, vehicle), served)
                rest, capacity = math.inf, fleet.graph.capacity
                for table in range(*tables_of(duties, weight, vehicle)):
                    labels = table * len(fleet.rank) + fleet.ranked[scratch.ranks[vehicle]]
                    rest = min(rest, cheapest(targets.table, labels, label, served, capacity, rest))
        scratch.costs[weight], scratch.room[weight] = total, 0.0
        scratch.slack[weight] = min(total + rest, targets.weights[weight, 2])
    count = 0
    for zone in range(len(targets.gaps)):
        if _score(targets, scratch, zone, states.reals[row, EXCESS]) <= 1:
            count += 1
            scratch.zones[count] = zone
            for weight in range(len(scratch.room)):
                scratch.room[weight] = max(scratch.room[weight], targets.gaps[zone, weight])
    scratch.zones[0] = count
    return count > 0


@inlined
def _unreachable(fleet: Fleet, node: int, time: float, word: int, first_request: int) -> int:
    """Those of the requests in one word that a vehicle can no longer serve."""
    rest = word
    while rest:
        if time <= fleet.graph.expiry[node, first_request + trailing_zeros(rest)]:
            word ^= rest & -rest
        rest &= rest - 1
    return word


@inlined
def _strands(fleet: Fleet, node: int, time: float, owed: tuple[int, int]) -> bool:
    """Whether the vehicle is too late here for a request that no other can serve."""
    low = _unreachable(fleet, node, time, owed[0], 0)
    return (low | _unreachable(fleet, node, time, owed[1], 64)) != 0


@inlined
def _put_vehicles(
    fleet: Fleet, states: States, scratch: Scratch, duties: Duties | None, rank: int, moved: Label
) -> None:
    """Write the fleet into row 0, by rank, with its first vehicle replaced."""
    ints, reals, first = states.ints, states.reals, VISITS + len(states.guards)
    ints[0, PLACES] = ints[0, PLACES + 1] = 0
    other, placed = 1, False
    for vehicle in range(fleet.n_vehicles):
        if not placed and (other == fleet.n_vehicles or rank <= scratch.ranks[other]):
            place, label, placed = rank, moved, True
            put_duty(duties, reals, vehicle, MOVED, fleet.n_vehicles, rank == FINISHED)
        else:
            put_duty(duties, reals, vehicle, other, fleet.n_vehicles, False)
            place, label, other = scratch.ranks[other], label_in(scratch.labels, other), other + 1
        ints[0, PLACES + (vehicle >> 3)] |= place << 8 * (vehicle & 7)
        if fleet.graph.capacity > 0:
            reals[0, first + 3 * vehicle], reals[0, first + 3 * vehicle + 1] = label[0], label[1]
            reals[0, first + 3 * vehicle + 2] = -label[2]
        else:
            reals[0, first + vehicle] = label[0]


@inlined
def _charge_at(
    fleet: Fleet,
    states: States,
    scratch: Scratch,
    duties: Duties | None,
    spots: int,
    slot: int,
    label: Label,
) -> bool:
    """Make row 0's visits and travel a new spot, unless an earlier spot there is as good."""
    ints, reals, guards = scratch.spot_ints, scratch.spot_reals, states.guards
    station, travel = fleet.graph.links[slot, HEAD], states.reals[0, TRAVEL]
    for spot in range(spots):
        as_good = (
            ints[spot, _NODE] == station
            and reals[spot, _SPOT_TRAVEL] <= travel + 1e-9
            and reals[spot, 1] <= label[0] + 1e-9
            and reals[spot, 2] <= label[1] + 1e-9
        )
        for word in range(len(guards)):
            as_good &= has_all(
                ints[spot, _VISITS + word], states.ints[0, VISITS + word], guards[word]
            )
        if as_good and spot_is_as_good(duties, spot):
            return False
    if spots == len(ints):
        states.counters[FULL] = 1
        return False
    _set_spot(states, scratch, spots, 0, station, label)
    keep_spot(duties, spots)
    return True


@inlined
def _set_spot(
    states: States, scratch: Scratch, spot: int, row: int, node: int, label: Label
) -> None:
    ints, reals = scratch.spot_ints, scratch.spot_reals
    ints[spot, _NODE], reals[spot, _SPOT_TRAVEL] = node, states.reals[row, TRAVEL]
    reals[spot, 1], reals[spot, 2], reals[spot, 3] = label
    for word in range(len(states.guards)):
        ints[spot, _VISITS + word] = states.ints[row, VISITS + word]
    for weight in range(len(scratch.costs)):
        reals[spot, _SPOT_COSTS + weight] = scratch.costs[weight]


@inlined
def _extend(
    fleet: Fleet,
    targets: Targets,
    states: States,
    scratch: Scratch,
    duties: Duties | None,
    row: int,
    layer: int,
) -> None:
    """Move a state's first vehicle through any stations, then along a fragment or to its end."""
    graph, values, ints, reals = fleet.graph, fleet.values, states.ints, states.reals
    served = ints[row, SERVED], ints[row, SERVED + 1]
    low, high = fleet.everyone[0] & ~served[0], fleet.everyone[1] & ~served[1]
    for other in range(1, fleet.n_vehicles):
        if scratch.ranks[other] != FINISHED:
            node, time = fleet.ranked[scratch.ranks[other]], scratch.labels[other, 1]
            low, high = (
                _unreachable(fleet, node, time, low, 0),
                _unreachable(fleet, node, time, high, 64),
            )

    guide, mode = targets.guide, targets.guide.counters[MODE]
    key = visit(guide, states, row) if mode == RECORDING else 0
    _set_spot(states, scratch, 0, row, fleet.ranked[scratch.ranks[0]], label_in(scratch.labels, 0))
    scratch.spot_ints[0, _TRAIL], spot, spots = ints[row, TRAIL], -1, 1
    while spot + 1 < spots:
        spot += 1
        node, start = scratch.spot_ints[spot, _NODE], label_in(scratch.spot_reals, spot)
        spent = scratch.spot_reals[spot, _SPOT_COSTS]
        for drive in range(graph.begin[node], graph.begin[node + 1]):
            if spent + values[drive, _ONWARD] > scratch.room[0]:
                break
            head = graph.links[drive, HEAD]
            to_pickup = head < graph.expiry.shape[1]
            if to_pickup and (served[1] if head >> 6 else served[0]) >> (head & 63) & 1:
                continue
            arrival = follow(graph, drive, start)
            word, unit, mask = fleet.lanes[head, 0], fleet.lanes[head, 1], fleet.lanes[head, 2]
            if arrival[2] < 0 or (unit and scratch.spot_ints[spot, _VISITS + word] & mask == 0):
                continue
            finishing = not to_pickup and head < graph.first_station
            if (low | high) and (finishing or _strands(fleet, head, arrival[0], (low, high))):
                continue
            edge, role = graph.links[drive, EDGE], 0 if to_pickup else 1 if finishing else 2
            if not may_drive(duties, spot, edge, head, role, reals[row, reals.shape[1] - 1]):
                continue
            for index in range(len(states.guards)):
                ints[0, VISITS + index] = scratch.spot_ints[spot, _VISITS + index]
            ints[0, VISITS + word] -= unit

            # A drive to a pickup goes on along each fragment from there. Any other ends the move.
            rides = (graph.begin[head], graph.begin[head + 1]) if to_pickup else (-1, 0)
            for ride in range(rides[0], rides[1]):
                end, label, members, size = head, arrival, (0, 0), 1
                travel = scratch.spot_reals[spot, _SPOT_TRAVEL] + values[drive, _TRAVEL]
                excess = reals[row, EXCESS]
                if to_pickup:
                    if spent + values[drive, _PRICES] + values[ride, _ONWARD] > scratch.room[0]:
                        break
                    members = graph.links[ride, MEMBERS], graph.links[ride, MEMBERS + 1]
                    if (members[0] & served[0]) | (members[1] & served[1]):
                        continue
                    end, label = graph.links[ride, HEAD], follow(graph, ride, arrival)
                    owed = low & ~members[0], high & ~members[1]
                    if label[2] < 0 or _strands(fleet, end, label[0], owed):
                        continue
                    if not may_carry(duties, graph.links[ride, EDGE]):
                        continue
                    travel, excess = travel + values[ride, _TRAVEL], excess + values[ride, _EXCESS]
                    size = _count(members[0]) + _count(members[1])
                for weight in range(len(scratch.costs)):
                    scratch.costs[weight] = (
                        scratch.spot_reals[spot, _SPOT_COSTS + weight]
                        + values[drive, _PRICES + weight]
                        + (values[ride, _PRICES + weight] if to_pickup else 0.0)
                    )
                now_served = served[0] | members[0], served[1] | members[1]
                score = _rate(fleet, targets, scratch, duties, end, label, now_served, excess)
                if score > 1:
                    continue
                reals[0, TRAVEL], trail = travel, scratch.spot_ints[spot, _TRAIL]
                if head >= graph.first_station:
                    if _charge_at(fleet, states, scratch, duties, spots, drive, label):
                        scratch.spot_ints[spots, _TRAIL] = add_trail(states, trail, edge)
                        spots += 1
                elif score <= states.thresholds[layer + size]:
                    ints[0, SERVED], ints[0, SERVED + 1] = now_served
                    reals[0, EXCESS], reals[0, SCORE], ints[0, TRAIL] = excess, score, trail
                    ridden = graph.links[ride, EDGE] + 1 if to_pickup else 0
                    ints[0, LAST_MOVE] = (edge + 1) << 32 | ridden
                    label = label if to_pickup else (0.0, 0.0, 0.0)
                    _put_vehicles(fleet, states, scratch, duties, fleet.rank[end], label)
                    count_used(duties, reals, row)
                    if key:
                        link(guide, states, key, edge, ridden - 1)
                    if mode != LEADING or leads_on(guide, states):
                        store(states, layer + size)


@inlined
def _count(word: int) -> int:
    count = 0
    while word:
        count, word = count + 1, word & (word - 1)
    return count


@inlined
def _commit_move(states: States, row: int) -> None:
    """Add a state's last move to the trails. Only the states that get this far need it."""
    move = states.ints[row, LAST_MOVE]
    for edge in (move >> 32, move & 0xFFFFFFFF):
        if edge:
            states.ints[row, TRAIL] = add_trail(states, states.ints[row, TRAIL], edge - 1)


@kernel
def sweep_layers(
    fleet: Fleet,
    targets: Targets,
    states: States,
    scratch: Scratch,
    duties: Duties | None,
    halt: Ints,
) -> None:
    """Search from the state in row 1. The complete plans are left in the last layer."""
    ints, last = states.ints, len(states.layers) - 1
    for layer in range(last + 1):
        row = states.layers[layer, FIRST]
        while row:
            if halt[0] or states.counters[FULL] or targets.guide.counters[OVERFLOW]:
                return
            following = ints[row, NEXT]
            if states.reals[row, SCORE] < math.inf:
                if layer > 0:
                    unlink(states, row)
                _load(fleet, states, scratch, row)
                load_duties(duties, states.reals, row, fleet.n_vehicles)
                if layer == last or _appraise(fleet, targets, states, scratch, duties, row):
                    _commit_move(states, row)
                    if layer < last:
                        states.counters[EXPANDED] += 1
                        _extend(fleet, targets, states, scratch, duties, row, layer)
                    elif targets.guide.counters[MODE] == RECORDING:
                        visit(targets.guide, states, row)
            if layer < last:
                release(states, row)
            row = following
