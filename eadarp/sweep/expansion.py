"""The sweep itself, compiled: extend partial fleets, layer by layer, until all have finished.

A plan costs the node's bound plus the reduced costs of its routes. A state's *slack* is the least
that those can still sum to. The state lives while some zone has room for its slack.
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
_ONWARD, _TRAVEL, _EXCESS, _PRICE = range(4)
_NODE, _TRAIL, _VISITS = range(3)
_SPOT_TRAVEL, _SPOT_SUNK = 0, 4


class Fleet(NamedTuple):
    """The moves that a sweep may make."""

    graph: Graph
    """Each node's edges are sorted by their least onward cost."""
    values: Floats
    """Per edge: that onward cost, travel, excess and reduced cost."""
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
    """The zones that a sweep searches, and the bound that leads it to them."""

    weights: tuple[float, float]
    duals: Floats
    """Per node: of the request at a pickup, of the vehicles or visits elsewhere."""
    base: float
    """Minus the sum of the duals of all vehicles and visits."""
    table: Table
    step: float
    """What a request takes on the table's clock, or 0 if that is real time."""
    ceilings: Floats
    """Per zone, falling: the most excess that a plan in it has."""
    rooms: Floats
    """Per zone, the widest gap of it and of those before it."""


class Scratch(NamedTuple):
    """Working memory for extending one state."""

    ranks: Ints
    labels: Floats
    spot_ints: Ints
    spot_reals: Floats
    """The *spots* that the vehicle can get to before its next fragment: where it stands, and
    stations. Integers: node, trail, visits left. Reals: travel, label, slack without its future."""


@inlined
def _room(targets: Targets, excess: float) -> float:
    """The most slack that a state with this excess may have."""
    for zone in range(len(targets.rooms) - 1, -1, -1):
        if excess <= targets.ceilings[zone]:
            return targets.rooms[zone]
    return -math.inf


@inlined
def _on_clock(targets: Targets, label: Label, served: tuple[int, int]) -> Label:
    """A label as the table sees it. If that counts requests, only the unserved ones are left."""
    if targets.step == 0:
        return label
    time = targets.step * (_count(served[0]) + _count(served[1]))
    return time, time - label[2], label[2]


@inlined
def _rest(
    fleet: Fleet,
    targets: Targets,
    tables: tuple[int, int],
    node: int,
    label: Label,
    served: tuple[int, int],
    most: float,
) -> float:
    """The least reduced cost at which a vehicle can finish; infinity if over ``most``."""
    label, rest = _on_clock(targets, label, served), math.inf
    for table in range(tables[0], tables[1]):
        labels, most = table * len(fleet.rank) + node, min(most, rest)
        rest = min(rest, cheapest(targets.table, labels, label, served, fleet.graph.capacity, most))
    return rest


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
def _sunk(
    fleet: Fleet,
    targets: Targets,
    states: States,
    scratch: Scratch,
    duties: Duties | None,
    row: int,
) -> float:
    """A state's slack without the future of the vehicle that moves next."""
    ints, reals, duals = states.ints, states.reals, targets.duals
    served = ints[row, SERVED], ints[row, SERVED + 1]
    total = targets.weights[0] * reals[row, TRAVEL] + targets.weights[1] * reals[row, EXCESS]
    for word in range(2):
        rest = ints[row, SERVED + word]
        while rest:
            total, rest = total - duals[64 * word + trailing_zeros(rest)], rest & (rest - 1)
    for node in range(fleet.graph.first_source, len(fleet.rank)):
        word, unit, mask = fleet.lanes[node, 0], fleet.lanes[node, 1], fleet.lanes[node, 2]
        if unit and duals[node]:
            total += (ints[row, VISITS + word] & mask) // unit * duals[node]
    for vehicle in range(fleet.n_vehicles):
        if scratch.ranks[vehicle] != FINISHED:
            node, label = fleet.ranked[scratch.ranks[vehicle]], label_in(scratch.labels, vehicle)
            total += duals[node]
            if vehicle > 0:
                tables = tables_of(duties, vehicle)
                total += _rest(fleet, targets, tables, node, label, served, math.inf)
    return total + targets.base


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
    states: States,
    scratch: Scratch,
    duties: Duties | None,
    spots: int,
    station: int,
    label: Label,
    sunk: float,
) -> bool:
    """Make row 0's visits and travel a new spot, unless an earlier spot there is as good."""
    ints, reals, guards = scratch.spot_ints, scratch.spot_reals, states.guards
    travel = states.reals[0, TRAVEL]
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
    _set_spot(states, scratch, spots, 0, station, label, sunk)
    keep_spot(duties, spots)
    return True


@inlined
def _set_spot(
    states: States, scratch: Scratch, spot: int, row: int, node: int, label: Label, sunk: float
) -> None:
    ints, reals = scratch.spot_ints, scratch.spot_reals
    ints[spot, _NODE], reals[spot, _SPOT_TRAVEL] = node, states.reals[row, TRAVEL]
    reals[spot, 1], reals[spot, 2], reals[spot, 3] = label
    for word in range(len(states.guards)):
        ints[spot, _VISITS + word] = states.ints[row, VISITS + word]
    reals[spot, _SPOT_SUNK] = sunk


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

    sunk, room = (
        _sunk(fleet, targets, states, scratch, duties, row),
        _room(targets, reals[row, EXCESS]),
    )
    _set_spot(
        states, scratch, 0, row, fleet.ranked[scratch.ranks[0]], label_in(scratch.labels, 0), sunk
    )
    scratch.spot_ints[0, _TRAIL], spot, spots = ints[row, TRAIL], -1, 1
    while spot + 1 < spots:
        spot += 1
        node, start = scratch.spot_ints[spot, _NODE], label_in(scratch.spot_reals, spot)
        spent = scratch.spot_reals[spot, _SPOT_SUNK]
        for drive in range(graph.begin[node], graph.begin[node + 1]):
            if spent + values[drive, _ONWARD] > room:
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
                excess, sunk, own_room = reals[row, EXCESS], spent + values[drive, _PRICE], room
                if to_pickup:
                    if sunk + values[ride, _ONWARD] > room:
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
                    sunk, own_room = sunk + values[ride, _PRICE], _room(targets, excess)
                now_served = served[0] | members[0], served[1] | members[1]
                tables = tables_of(duties, MOVED)
                rest = _rest(fleet, targets, tables, end, label, now_served, own_room - sunk)
                if rest == math.inf:
                    continue
                score = max(sunk + rest, 0.0) / own_room
                reals[0, TRAVEL], trail = travel, scratch.spot_ints[spot, _TRAIL]
                if head >= graph.first_station:
                    if _charge_at(states, scratch, duties, spots, head, label, sunk):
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
            if halt[0] or states.counters[FULL]:
                return
            following = ints[row, NEXT]
            if states.reals[row, SCORE] < math.inf:
                if layer > 0:
                    unlink(states, row)
                _commit_move(states, row)
                if layer < last:
                    _load(fleet, states, scratch, row)
                    load_duties(duties, states.reals, row, fleet.n_vehicles)
                    states.counters[EXPANDED] += 1
                    _extend(fleet, targets, states, scratch, duties, row, layer)
            if layer < last:
                release(states, row)
            row = following
