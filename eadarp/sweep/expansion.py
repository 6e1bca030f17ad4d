"""The sweep's dynamic programme, compiled. It extends states layer by layer until all are plans.

A state is a partial plan for the whole fleet. A plan's weighted cost is the node's bound plus the
reduced costs of its routes. A state's *slack* is the least that those reduced costs can still sum
to. The state is kept only while some zone that it can reach has a gap of at least its slack.
"""

import math
from typing import NamedTuple

from eadarp.common.jit import inlined, kernel, trailing_zeros
from eadarp.common.labelling.labels import (
    CHARGE,
    EDGE,
    EMPTY,
    HEAD,
    MEMBERS,
    TIME,
    LabelGraph,
    LabelTable,
    cheapest,
    follow,
    label_in,
)
from eadarp.common.routes.battery import LABEL_CHARGE, LABEL_EMPTY, LABEL_TIME, Label
from eadarp.problem.archive import Z1, Z2
from eadarp.problem.instance import Floats, Ints
from eadarp.sweep.states import (
    CANDIDATE,
    EXCESS,
    EXPANDED,
    FIRST,
    FULL,
    HISTORY,
    LAST_MOVE,
    NEXT,
    PLACES,
    SCORE,
    SERVED,
    TRAVEL,
    VISITS,
    States,
    add_history,
    has_all,
    release,
    store,
    unlink,
)
from eadarp.sweep.vehicle_labels import (
    MOVED,
    TO_DESTINATION,
    TO_PICKUP,
    TO_STATION,
    VehicleLabels,
    count_used,
    duty_owed,
    keep_position,
    load_vehicle_labels,
    may_carry,
    may_drive,
    paid_after,
    position_is_as_good,
    put_vehicle_label,
    tables_of,
)

FINISHED = 255
"""The rank of a vehicle that has reached a destination."""
_ONWARD, _TRAVEL, _EXCESS, _PRICE = range(4)
"""The columns of ``Moves.values``."""
_NODE, _HISTORY, _VISITS = range(3)
"""The columns of ``Scratch.position_ints``."""
_POSITION_TRAVEL, _POSITION_COST = 0, 4
"""The columns of ``Scratch.position_reals`` on either side of the battery label."""
_WORD, _UNIT, _MASK = range(3)
"""The columns of ``Moves.lanes``."""


class Moves(NamedTuple):
    """The edges that a sweep may take, and the order in which its vehicles move."""

    graph: LabelGraph
    """The forward graph. Each node's edges are sorted by their least onward cost."""
    values: Floats
    """For each edge: its least onward cost, travel time, excess ride time and reduced cost."""
    rank: Ints
    """Each node's rank. A state lists its vehicles by the ranks of their nodes and always moves the
    first, so states that differ only in the vehicles' names are equal. Early nodes rank first,
    which keeps the vehicles close in time."""
    ranked: Ints
    """The node of each rank."""
    lanes: Ints
    """For each node, where its visits left are packed: the word, the value of one visit, and the
    mask. That value is 0 unless the place is scarce."""
    everyone: tuple[int, int]
    """The set of all requests, as two words."""
    n_vehicles: int


class Targets(NamedTuple):
    """The zones that a sweep searches, and the bound that it prunes with."""

    weights: tuple[float, float]
    duals: Floats
    """For each node: the request's dual at a pickup, and elsewhere that of its vehicles or
    visits."""
    base: float
    """Minus the sum of the duals of all vehicles and all visits to scarce places."""
    per_vehicle: float
    """Minus the dual of the limit on the vehicles used, or 0 without such a limit."""
    table: LabelTable
    """The backward labels, which bound what it costs to finish a route."""
    step: float
    """The time that a request takes on the table's clock, or 0 if that clock is real time."""
    ceilings: Floats
    """For each zone, the most excess ride time that a plan in it has. The values fall."""
    widest_gaps: Floats
    """For each zone, the widest gap among it and the zones before it."""


class Scratch(NamedTuple):
    """Working memory for extending one state."""

    ranks: Ints
    labels: Floats
    """With ``ranks``, the state's vehicles, unpacked."""
    position_ints: Ints
    position_reals: Floats
    """With ``position_ints``, the *positions* that the moving vehicle can reach before its next
    fragment: the node where it stands, and stations. The integers are the node, the entry in the
    history and the visits left. The reals are the travel time, the battery label, and the slack
    without this vehicle's future."""


@inlined
def _most_slack(targets: Targets, excess: float) -> float:
    """Return the most slack that a state with this excess ride time may have."""
    for zone in range(len(targets.widest_gaps) - 1, -1, -1):
        if excess <= targets.ceilings[zone]:
            return targets.widest_gaps[zone]
    return -math.inf


@inlined
def _on_clock(targets: Targets, label: Label, served: tuple[int, int]) -> Label:
    """Convert a label to the table's clock.

    If that counts requests, the ``served`` ones have passed.
    """
    if targets.step == 0:
        return label
    time = targets.step * (_count(served[0]) + _count(served[1]))
    return time, time - label[LABEL_CHARGE], label[LABEL_CHARGE]


@inlined
def _completion_cost(
    moves: Moves,
    targets: Targets,
    tables: tuple[int, int],
    node: int,
    label: Label,
    served: tuple[int, int],
    most: float,
) -> float:
    """Return the least reduced cost at which a vehicle can finish, or infinity if over ``most``."""
    label, least = _on_clock(targets, label, served), math.inf
    for table in range(tables[0], tables[1]):
        labels, most = table * len(moves.rank) + node, min(most, least)
        least = min(
            least, cheapest(targets.table, labels, label, served, moves.graph.capacity, most)
        )
    return least


@inlined
def _load(moves: Moves, states: States, scratch: Scratch, row: int) -> None:
    """Unpack the ranks and the battery labels of a state's vehicles into the working memory."""
    ints, reals, first = states.ints, states.reals, VISITS + len(states.guards)
    for vehicle in range(moves.n_vehicles):
        scratch.ranks[vehicle] = ints[row, PLACES + (vehicle >> 3)] >> 8 * (vehicle & 7) & 255
        if moves.graph.capacity > 0:
            time, empty = (
                reals[row, first + 3 * vehicle],
                reals[row, first + 3 * vehicle + LABEL_EMPTY],
            )
            label = time, empty, -reals[row, first + 3 * vehicle + LABEL_CHARGE]
        else:
            label = reals[row, first + vehicle], reals[row, first + vehicle], 0.0
        (
            scratch.labels[vehicle, TIME],
            scratch.labels[vehicle, EMPTY],
            scratch.labels[vehicle, CHARGE],
        ) = label


@inlined
def _cost_without_mover(
    moves: Moves,
    targets: Targets,
    states: States,
    scratch: Scratch,
    vehicle_labels: VehicleLabels | None,
    row: int,
) -> float:
    """Return a state's slack, less the cost of finishing the route of the vehicle that moves
    next."""
    ints, reals, duals = states.ints, states.reals, targets.duals
    served = ints[row, SERVED], ints[row, SERVED + 1]
    total = targets.weights[Z1] * reals[row, TRAVEL] + targets.weights[Z2] * reals[row, EXCESS]
    for word in range(2):
        rest = ints[row, SERVED + word]
        while rest:
            total, rest = total - duals[64 * word + trailing_zeros(rest)], rest & (rest - 1)
    for node in range(moves.graph.first_source, len(moves.rank)):
        word, unit, mask = (
            moves.lanes[node, _WORD],
            moves.lanes[node, _UNIT],
            moves.lanes[node, _MASK],
        )
        if unit and duals[node]:
            total += (ints[row, VISITS + word] & mask) // unit * duals[node]
    for vehicle in range(moves.n_vehicles):
        if scratch.ranks[vehicle] != FINISHED:
            node, label = moves.ranked[scratch.ranks[vehicle]], label_in(scratch.labels, vehicle)
            total += duals[node]
            if node < moves.graph.first_source:
                total += targets.weights[Z1] * duty_owed(vehicle_labels, vehicle)
            if vehicle > 0:
                tables = tables_of(vehicle_labels, vehicle)
                total += _completion_cost(moves, targets, tables, node, label, served, math.inf)
    if targets.per_vehicle:  # a state's last value is the number of vehicles used so far
        total += targets.per_vehicle * reals[row, reals.shape[1] - 1]
    return total + targets.base


@inlined
def _unreachable(moves: Moves, node: int, time: float, word: int, first_request: int) -> int:
    """Return those requests in one word that a vehicle at this node and time can no longer
    serve."""
    rest = word
    while rest:
        if time <= moves.graph.expiry[node, first_request + trailing_zeros(rest)]:
            word ^= rest & -rest
        rest &= rest - 1
    return word


@inlined
def _too_late(moves: Moves, node: int, time: float, required: tuple[int, int]) -> bool:
    """Whether a vehicle at this node and time misses a request that no other vehicle can serve."""
    low = _unreachable(moves, node, time, required[0], 0)
    return (low | _unreachable(moves, node, time, required[1], 64)) != 0


@inlined
def _put_vehicles(
    moves: Moves,
    states: States,
    scratch: Scratch,
    vehicle_labels: VehicleLabels | None,
    rank: int,
    moved: Label,
) -> None:
    """Write the vehicles into the candidate state by rank, with the first one at its new node."""
    ints, reals, first = states.ints, states.reals, VISITS + len(states.guards)
    ints[CANDIDATE, PLACES] = ints[CANDIDATE, PLACES + 1] = 0
    other, placed = 1, False
    for vehicle in range(moves.n_vehicles):
        if not placed and (other == moves.n_vehicles or rank <= scratch.ranks[other]):
            place, label, placed = rank, moved, True
            put_vehicle_label(
                vehicle_labels, reals, vehicle, MOVED, moves.n_vehicles, rank == FINISHED
            )
        else:
            put_vehicle_label(vehicle_labels, reals, vehicle, other, moves.n_vehicles, False)
            place, label, other = scratch.ranks[other], label_in(scratch.labels, other), other + 1
        ints[CANDIDATE, PLACES + (vehicle >> 3)] |= place << 8 * (vehicle & 7)
        if moves.graph.capacity > 0:
            (
                reals[CANDIDATE, first + 3 * vehicle],
                reals[CANDIDATE, first + 3 * vehicle + LABEL_EMPTY],
            ) = label[LABEL_TIME], label[LABEL_EMPTY]
            reals[CANDIDATE, first + 3 * vehicle + LABEL_CHARGE] = -label[LABEL_CHARGE]
        else:
            reals[CANDIDATE, first + vehicle] = label[LABEL_TIME]


@inlined
def _charge_at(
    states: States,
    scratch: Scratch,
    vehicle_labels: VehicleLabels | None,
    positions: int,
    station: int,
    label: Label,
    cost: float,
) -> bool:
    """Add a position at a station, with the candidate state's travel time and visits left.

    It returns False if an earlier position there is as good, or if the buffer is full.
    """
    ints, reals, guards = scratch.position_ints, scratch.position_reals, states.guards
    travel = states.reals[CANDIDATE, TRAVEL]
    for position in range(positions):
        as_good = (
            ints[position, _NODE] == station
            and reals[position, _POSITION_TRAVEL] <= travel + 1e-9
            and reals[position, TIME] <= label[LABEL_TIME] + 1e-9
            and reals[position, EMPTY] <= label[LABEL_EMPTY] + 1e-9
        )
        for word in range(len(guards)):
            as_good &= has_all(
                ints[position, _VISITS + word], states.ints[CANDIDATE, VISITS + word], guards[word]
            )
        if as_good and position_is_as_good(vehicle_labels, position):
            return False
    if positions == len(ints):
        states.counters[FULL] = 1
        return False
    _set_position(states, scratch, positions, CANDIDATE, station, label, cost)
    keep_position(vehicle_labels, positions)
    return True


@inlined
def _set_position(
    states: States, scratch: Scratch, position: int, row: int, node: int, label: Label, cost: float
) -> None:
    """Write a position, with the travel time and the visits left of the state in ``row``."""
    ints, reals = scratch.position_ints, scratch.position_reals
    ints[position, _NODE], reals[position, _POSITION_TRAVEL] = node, states.reals[row, TRAVEL]
    reals[position, TIME], reals[position, EMPTY], reals[position, CHARGE] = label
    for word in range(len(states.guards)):
        ints[position, _VISITS + word] = states.ints[row, VISITS + word]
    reals[position, _POSITION_COST] = cost


@inlined
def _extend(
    moves: Moves,
    targets: Targets,
    states: States,
    scratch: Scratch,
    vehicle_labels: VehicleLabels | None,
    row: int,
    layer: int,
) -> None:
    """Store each successor of a state that can still lead to a new point.

    The state's first vehicle drives through any stations, and then along one fragment or to a
    destination.
    """
    graph, values, ints, reals = moves.graph, moves.values, states.ints, states.reals
    served = ints[row, SERVED], ints[row, SERVED + 1]
    low, high = moves.everyone[0] & ~served[0], moves.everyone[1] & ~served[1]
    for other in range(1, moves.n_vehicles):
        if scratch.ranks[other] != FINISHED:
            node, time = moves.ranked[scratch.ranks[other]], scratch.labels[other, TIME]
            low, high = (
                _unreachable(moves, node, time, low, 0),
                _unreachable(moves, node, time, high, 64),
            )

    cost, most_slack = (
        _cost_without_mover(moves, targets, states, scratch, vehicle_labels, row),
        _most_slack(targets, reals[row, EXCESS]),
    )
    _set_position(
        states, scratch, 0, row, moves.ranked[scratch.ranks[0]], label_in(scratch.labels, 0), cost
    )
    leaves = scratch.position_ints[0, _NODE] >= graph.first_source
    owed = 0.0 if leaves else duty_owed(vehicle_labels, 0)
    scratch.position_ints[0, _HISTORY], position, positions = ints[row, HISTORY], -1, 1
    while position + 1 < positions:
        position += 1
        node, start = (
            scratch.position_ints[position, _NODE],
            label_in(scratch.position_reals, position),
        )
        spent = scratch.position_reals[position, _POSITION_COST]
        for drive in range(graph.begin[node], graph.begin[node + 1]):
            if spent + values[drive, _ONWARD] > most_slack:
                break
            head = graph.links[drive, HEAD]
            to_pickup = head < graph.expiry.shape[1]
            if to_pickup and (served[1] if head >> 6 else served[0]) >> (head & 63) & 1:
                continue
            arrival = follow(graph, drive, start)
            word, unit, mask = (
                moves.lanes[head, _WORD],
                moves.lanes[head, _UNIT],
                moves.lanes[head, _MASK],
            )
            if arrival[LABEL_CHARGE] < 0 or (
                unit and scratch.position_ints[position, _VISITS + word] & mask == 0
            ):
                continue
            finishing = not to_pickup and head < graph.first_station
            if (low | high) and (
                finishing or _too_late(moves, head, arrival[LABEL_TIME], (low, high))
            ):
                continue
            edge, role = (
                graph.links[drive, EDGE],
                TO_PICKUP if to_pickup else TO_DESTINATION if finishing else TO_STATION,
            )
            if not may_drive(
                vehicle_labels, position, edge, head, role, reals[row, reals.shape[1] - 1]
            ):
                continue
            for index in range(len(states.guards)):
                ints[CANDIDATE, VISITS + index] = scratch.position_ints[position, _VISITS + index]
            ints[CANDIDATE, VISITS + word] -= unit

            # A drive to a pickup goes on along each fragment from there. Any other ends the move.
            rides = (graph.begin[head], graph.begin[head + 1]) if to_pickup else (-1, 0)
            for ride in range(rides[0], rides[1]):
                end, label, members, size = head, arrival, (0, 0), 1
                travel = scratch.position_reals[position, _POSITION_TRAVEL] + values[drive, _TRAVEL]
                excess, cost, own_most_slack = (
                    reals[row, EXCESS],
                    spent + values[drive, _PRICE],
                    most_slack,
                )
                if to_pickup:
                    if cost + values[ride, _ONWARD] > most_slack:
                        break
                    members = graph.links[ride, MEMBERS], graph.links[ride, MEMBERS + 1]
                    if (members[0] & served[0]) | (members[1] & served[1]):
                        continue
                    end, label = graph.links[ride, HEAD], follow(graph, ride, arrival)
                    required = low & ~members[0], high & ~members[1]
                    if label[LABEL_CHARGE] < 0 or _too_late(
                        moves, end, label[LABEL_TIME], required
                    ):
                        continue
                    if not may_carry(vehicle_labels, graph.links[ride, EDGE]):
                        continue
                    travel, excess = travel + values[ride, _TRAVEL], excess + values[ride, _EXCESS]
                    size = _count(members[0]) + _count(members[1])
                    cost, own_most_slack = cost + values[ride, _PRICE], _most_slack(targets, excess)
                if head < graph.first_station:  # the move ends, and is paid at its own rates
                    paid = paid_after(vehicle_labels, reals[row, TRAVEL], travel, leaves, finishing)
                    owes = 0.0 if finishing else duty_owed(vehicle_labels, MOVED)
                    cost, travel = cost + targets.weights[Z1] * (paid - travel + owes - owed), paid
                now_served = served[0] | members[0], served[1] | members[1]
                tables = tables_of(vehicle_labels, MOVED)
                onward = _completion_cost(
                    moves, targets, tables, end, label, now_served, own_most_slack - cost
                )
                if onward == math.inf:
                    continue
                score = max(cost + onward, 0.0) / own_most_slack
                reals[CANDIDATE, TRAVEL], entry = travel, scratch.position_ints[position, _HISTORY]
                if head >= graph.first_station:
                    if _charge_at(states, scratch, vehicle_labels, positions, head, label, cost):
                        scratch.position_ints[positions, _HISTORY] = add_history(
                            states, entry, edge
                        )
                        positions += 1
                elif score <= states.thresholds[layer + size]:
                    ints[CANDIDATE, SERVED], ints[CANDIDATE, SERVED + 1] = now_served
                    reals[CANDIDATE, EXCESS], reals[CANDIDATE, SCORE], ints[CANDIDATE, HISTORY] = (
                        excess,
                        score,
                        entry,
                    )
                    ridden = graph.links[ride, EDGE] + 1 if to_pickup else 0
                    ints[CANDIDATE, LAST_MOVE] = (edge + 1) << 32 | ridden
                    label = label if to_pickup else (0.0, 0.0, 0.0)
                    _put_vehicles(moves, states, scratch, vehicle_labels, moves.rank[end], label)
                    count_used(vehicle_labels, reals, row)
                    store(states, layer + size)


@inlined
def _count(word: int) -> int:
    """Count the bits that are set in a word."""
    count = 0
    while word:
        count, word = count + 1, word & (word - 1)
    return count


@inlined
def _commit_move(states: States, row: int) -> None:
    """Add a state's last move to the history.

    Only the states that are never dominated need that.
    """
    move = states.ints[row, LAST_MOVE]
    for edge in (move >> 32, move & 0xFFFFFFFF):
        if edge:
            states.ints[row, HISTORY] = add_history(states, states.ints[row, HISTORY], edge - 1)


@kernel
def sweep_layers(
    moves: Moves,
    targets: Targets,
    states: States,
    scratch: Scratch,
    vehicle_labels: VehicleLabels | None,
    halt: Ints,
) -> None:
    """Run the dynamic programme from the start state. The complete plans are left in the last
    layer.

    It returns early if ``halt`` is set or a buffer is full.
    """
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
                    _load(moves, states, scratch, row)
                    load_vehicle_labels(vehicle_labels, states.reals, row, moves.n_vehicles)
                    states.counters[EXPANDED] += 1
                    _extend(moves, targets, states, scratch, vehicle_labels, row, layer)
            if layer < last:
                release(states, row)
            row = following
