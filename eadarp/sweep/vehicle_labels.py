"""A vehicle's own rules within the sweep: seats, shift, end depot, duration limit and battery.

The network and its bounds know only some of these. So each vehicle of a state also has a *vehicle
label*. That holds its type, and a battery label that depends on the time ``s`` at which it left its
origin. The vehicle can be at its node at any time ``t`` from ``max(T, s + D)`` on, with the charge
``min(B, F - s, t - W, t - s - E)``, for any ``s`` up to ``S``. Every move keeps that form.

Its shortest duty so far is thus ``max(T - S, D)``. With costs, a state has paid for its vehicles'
days and their driving, and pays for a duty when that ends.

On an instance without such rules the kernels get None for the vehicle labels, and are compiled
without this code.
"""

import math
from typing import NamedTuple

import numpy as np

from eadarp.common.jit import inlined
from eadarp.fragments.path import overloaded
from eadarp.preprocess import SLACK
from eadarp.problem.instance import Floats, Ints
from eadarp.sweep.states import CANDIDATE

WIDTH = 10
_TYPE, _MINUS_TYPE, _USED, _T, _W, _B, _D, _E, _F, _S = range(WIDTH)
"""The columns of a vehicle label. Lower is better in each, so ``_USED``, ``_B``, ``_F`` and ``_S``
are stored negated. The type is stored with both signs, so that only equal types dominate each
other."""
_DRIVEN = WIDTH
"""One more column of ``VehicleLabels.rows``: the minutes driven in the move that is under way."""
TO_PICKUP, TO_DESTINATION, TO_STATION = range(3)
"""The roles of an empty drive."""
_EARLIEST, _LATEST_DEPARTURE, _DURATION, _TRAVEL = range(4)
"""The columns of ``VehicleLabels.edges``."""
ARRIVAL, MOVED, POSITIONS = 16, 17, 18
"""The rows of ``VehicleLabels.rows`` that follow the 16 vehicles': the moving vehicle on arriving
at a pickup, the same after its move, and the first of its positions."""


class VehicleType(NamedTuple):
    """The rules of one type of vehicle. Times are minutes, and energy is minutes of charging."""

    capacity: float
    per_minute: float
    reserve: float
    limit: float
    """The longest that its route may last."""
    latest: float
    end: float
    """The node of the network at which it must end, or -1 for any destination."""
    break_latest_start: float
    break_earliest_end: float
    initial: float
    first_start: float
    last_start: float
    """With ``first_start``, the span of the times worth leaving its origin at."""
    latest_start: float
    """The latest time at which it may leave. A later start than ``last_start`` only saves duty."""
    day: float
    duty: float
    driving: float
    """What it costs to use it, and for each minute on duty and of driving."""


(
    _CAPACITY,
    _PER_MINUTE,
    _RESERVE,
    _LIMIT,
    _LATEST,
    _END,
    _BREAK_LATEST_START,
    _BREAK_EARLIEST_END,
) = range(8)
_FIRST_START, _LAST_START, _DAY, _DUTY, _DRIVING = 9, 10, 12, 13, 14


class VehicleLabels(NamedTuple):
    """The rules of all types, and the working memory for the labels of one state."""

    types: Floats
    """A ``VehicleType`` for each of the network's groups of vehicles."""
    rooms: Ints
    """Each type's seats and wheelchair spaces, packed into one integer."""
    most_used: int
    """The most vehicles that may carry anyone, or -1 if all may."""
    parts: int
    """The number of parts that each type is priced in, as in ``RouteNetwork.limits``."""
    edges: Floats
    """For each edge: the earliest and the latest departure, the duration and the travel time."""
    peaks: Ints
    """For each edge, its highest load."""
    rows: Floats
    has_costs: bool
    sliced: bool
    """As in ``EdgeCosts``."""


def first_vehicle_label(number: int, vehicle_type: VehicleType) -> Floats:
    """Return the label of a vehicle that stands at its origin. ``number`` is that of its type."""
    start, charge = vehicle_type.first_start, vehicle_type.initial
    timed = [0.0, -charge, -math.inf, -vehicle_type.last_start]
    if vehicle_type.duty:
        timed[-1] = -vehicle_type.latest_start
    elif vehicle_type.limit == math.inf:  # then the start makes no difference
        timed = [-math.inf] * 4
    return np.array([number, -number, 0.0, start, start - charge, -charge, *timed])


@inlined
def _advance(
    vehicle_labels: VehicleLabels, source: int, target: int, edge: int, ending: bool, riding: bool
) -> bool:
    """Extend the label in the row ``source`` along an edge, into the row ``target``.

    It returns False if the vehicle cannot take the edge. ``ending`` says that the edge leads to a
    destination, and ``riding`` that it is a fragment.
    """
    rows, vehicle_type = (
        vehicle_labels.rows,
        vehicle_labels.types[int(vehicle_labels.rows[source, _TYPE])],
    )
    opens, duration = vehicle_labels.edges[edge, _EARLIEST], vehicle_labels.edges[edge, _DURATION]
    if (
        riding
        and max(rows[source, _T], opens) + duration > vehicle_type[_BREAK_LATEST_START] + 2 * SLACK
    ):
        opens = max(
            opens, vehicle_type[_BREAK_EARLIEST_END]
        )  # a fragment that cannot precede the break follows it
    closes = min(vehicle_labels.edges[edge, _LATEST_DEPARTURE], vehicle_type[_LATEST] - duration)
    energy = vehicle_type[_PER_MINUTE] * vehicle_labels.edges[edge, _TRAVEL] + (
        vehicle_type[_RESERVE] if ending else 0.0
    )
    W, E = rows[source, _W], rows[source, _E]
    T, D = max(rows[source, _T], opens, W + energy), max(rows[source, _D], E + energy)
    B, F = min(-rows[source, _B], closes - W) - energy, min(-rows[source, _F], closes - E) - energy
    S = min(-rows[source, _S], closes - D, F)
    if (
        closes + SLACK < T
        or B < -SLACK
        or max(T - S, D) + duration > vehicle_type[_LIMIT] + 2 * SLACK
    ):
        return False
    for column in range(_T):
        rows[target, column] = rows[source, column]
    rows[target, _T], rows[target, _D] = T + duration, D + duration
    rows[target, _W] = max(W + energy, opens - max(B, 0.0)) + duration
    rows[target, _E] = max(E + energy, opens - F) + duration
    rows[target, _B], rows[target, _F], rows[target, _S] = -max(B, 0.0), -F, -S
    rows[target, _DRIVEN] = rows[source, _DRIVEN] + vehicle_labels.edges[edge, _TRAVEL]
    return True


@inlined
def _duty(label: Floats) -> float:
    return float(max(label[_T] + label[_S], label[_D]))


@inlined
def duty_owed(vehicle_labels: VehicleLabels | None, row: int) -> float:
    """Return the least that the duty of a vehicle under way costs beyond its further edges' prices.

    With slices, its last edge pays for all the time up to its return.
    """
    if vehicle_labels is not None:
        label = vehicle_labels.rows[row]
        rate = vehicle_labels.types[int(label[_TYPE]), _DUTY]
        if rate > 0:
            return float(rate * (label[_S] if vehicle_labels.sliced else _duty(label)))
    return 0.0


@inlined
def paid_after(
    vehicle_labels: VehicleLabels | None, paid: float, travel: float, leaves: bool, ends: bool
) -> float:
    """Return a state's first objective after a move, which is ``travel`` if there are no costs.

    ``paid`` is that before the move. The vehicle ``leaves`` its origin in it, or ``ends`` its day.
    One that does both carries nobody, and costs nothing.
    """
    if vehicle_labels is not None:  # noqa: SIM102  (Numba drops this branch if there are none)
        if vehicle_labels.has_costs:
            label = vehicle_labels.rows[MOVED]
            rates = vehicle_labels.types[int(label[_TYPE])]
            cost = rates[_DAY] * leaves + rates[_DRIVING] * label[_DRIVEN]
            cost += rates[_DUTY] * _duty(label) if ends and rates[_DUTY] else 0.0
            return float(paid if leaves and ends else paid + cost)
    return travel


@inlined
def tables_of(vehicle_labels: VehicleLabels | None, row: int) -> tuple[int, int]:
    """Return the range of the backward tables that can complete the label in a row.

    They are those of its type's parts, up to the latest span of times in which it can have left.
    """
    if vehicle_labels is not None:
        number = int(vehicle_labels.rows[row, _TYPE])
        first, vehicle_type = number * vehicle_labels.parts, vehicle_labels.types[number]
        span, late = (
            vehicle_type[_LAST_START] - vehicle_type[_FIRST_START],
            -vehicle_labels.rows[row, _S] - vehicle_type[_FIRST_START],
        )
        part = int(max(late, 0.0) / span * vehicle_labels.parts + 1e-6) if span > 0 else 0
        return first, first + min(part + 1, vehicle_labels.parts)
    return 0, 1


@inlined
def load_vehicle_labels(
    vehicle_labels: VehicleLabels | None, reals: Floats, row: int, vehicles: int
) -> None:
    """Copy a state's vehicle labels into the working memory.

    They are its last columns but one. The last counts the vehicles that carry anyone.
    """
    if vehicle_labels is not None:
        first = reals.shape[1] - 1 - WIDTH * vehicles
        for vehicle in range(vehicles):
            for column in range(WIDTH):
                vehicle_labels.rows[vehicle, column] = reals[row, first + WIDTH * vehicle + column]
        for column in range(WIDTH):
            vehicle_labels.rows[POSITIONS, column] = vehicle_labels.rows[0, column]


@inlined
def may_drive(
    vehicle_labels: VehicleLabels | None,
    position: int,
    edge: int,
    head: int,
    role: int,
    used: float,
) -> bool:
    """Whether the moving vehicle can take an empty drive from a position. If so, its label follows.

    ``used`` is the number of vehicles that carry anyone so far.
    """
    if vehicle_labels is not None:
        rows, vehicle_type = (
            vehicle_labels.rows,
            vehicle_labels.types[int(vehicle_labels.rows[POSITIONS + position, _TYPE])],
        )
        opening = (
            role == TO_PICKUP
            and vehicle_labels.most_used >= 0
            and rows[POSITIONS + position, _USED] == 0
        )
        if (opening and used >= vehicle_labels.most_used) or (
            role == TO_STATION and vehicle_type[_CAPACITY] == 0
        ):
            return False
        if role == TO_DESTINATION and 0 <= vehicle_type[_END] != head:
            return False
        if not _advance(
            vehicle_labels,
            POSITIONS + position,
            ARRIVAL if role == TO_PICKUP else MOVED,
            edge,
            role == TO_DESTINATION,
            False,
        ):
            return False
        if opening:
            rows[ARRIVAL, _USED] = -1.0
        if role == TO_STATION:
            rows[MOVED, _B], rows[MOVED, _F] = -vehicle_type[_CAPACITY], -math.inf
    return True


@inlined
def may_carry(vehicle_labels: VehicleLabels | None, edge: int) -> bool:
    """Whether the vehicle that has just reached a pickup can serve this fragment.

    If so, its label follows.
    """
    if vehicle_labels is not None:
        if overloaded(
            vehicle_labels.peaks[edge],
            vehicle_labels.rooms[int(vehicle_labels.rows[ARRIVAL, _TYPE])],
        ):
            return False
        return _advance(vehicle_labels, ARRIVAL, MOVED, edge, False, True)
    return True


@inlined
def position_is_as_good(vehicle_labels: VehicleLabels | None, position: int) -> bool:
    """Whether the label at an earlier position dominates that of the vehicle which has just
    moved."""
    if vehicle_labels is not None:
        for column in range(WIDTH + 1):
            if (
                vehicle_labels.rows[POSITIONS + position, column]
                > vehicle_labels.rows[MOVED, column] + 1e-9
            ):
                return False
    return True


@inlined
def keep_position(vehicle_labels: VehicleLabels | None, position: int) -> None:
    """Store the label of the vehicle that has just moved as that of a position."""
    if vehicle_labels is not None:
        for column in range(WIDTH + 1):
            vehicle_labels.rows[POSITIONS + position, column] = vehicle_labels.rows[MOVED, column]


@inlined
def put_vehicle_label(
    vehicle_labels: VehicleLabels | None,
    reals: Floats,
    slot: int,
    source: int,
    vehicles: int,
    finished: bool,
) -> None:
    """Write the label in the row ``source`` into the candidate state, as that of its vehicle
    ``slot``.

    A finished vehicle gets zeros, since what it did no longer matters.
    """
    if vehicle_labels is not None:
        first = reals.shape[1] - 1 - WIDTH * (vehicles - slot)
        for column in range(WIDTH):
            reals[CANDIDATE, first + column] = (
                0.0 if finished else vehicle_labels.rows[source, column]
            )


@inlined
def count_used(vehicle_labels: VehicleLabels | None, reals: Floats, row: int) -> None:
    """Set the candidate state's number of vehicles that carry anyone."""
    if vehicle_labels is not None:
        opened = vehicle_labels.rows[0, _USED] - vehicle_labels.rows[MOVED, _USED]
        reals[CANDIDATE, reals.shape[1] - 1] = reals[row, reals.shape[1] - 1] + opened
