"""A vehicle's own rules within the sweep: seats, shift, end depot, duration limit and battery.

The network and its bounds know only some of these. Beside that label, each vehicle of a
state has a *duty*: its kind, and a battery label that depends on the time ``s`` at which it set
out. It can be at its node from ``max(T, s + D)`` on, at any ``t``, holding
``min(B, F - s, t - W, t - s - E)``, for any ``s`` up to ``S``. That form survives every move.

On a day without such rules the kernels get None for the duties, and compile without them.
"""

import math
from typing import NamedTuple

import numpy as np

from eadarp.fragments.path import overloaded
from eadarp.jit import inlined
from eadarp.preprocess import SLACK
from eadarp.problem.instance import Floats, Ints

WIDTH = 10
_KIND, _MINUS_KIND, _USED, _T, _W, _B, _D, _E, _F, _S = range(WIDTH)
"""Lower is better in each column, so ``_USED``, ``_B``, ``_F`` and ``_S`` are stored negated."""
ARRIVAL, MOVED, SPOTS = 16, 17, 18
"""The rows after the vehicles'."""


class Kind(NamedTuple):
    """Energy is in minutes of charging, and ``end`` is a node of the network or -1."""

    capacity: float
    per_minute: float
    reserve: float
    limit: float
    latest: float
    end: float
    rest_begun: float
    rest_over: float
    """The latest start of its break, and the earliest end."""
    initial: float
    first_start: float
    last_start: float


_CAPACITY, _PER_MINUTE, _RESERVE, _LIMIT, _LATEST, _END, _REST_BEGUN, _REST_OVER = range(8)
_FIRST_START, _LAST_START = 9, 10


class Duties(NamedTuple):
    kinds: Floats
    """A ``Kind`` for each of the network's groups of vehicles."""
    rooms: Ints
    most_used: int
    """The most vehicles that may carry anyone, or -1 if all may."""
    parts: int
    """Per kind, as in the network's limits."""
    edges: Floats
    """Per edge: earliest and latest departure, duration, travel."""
    peaks: Ints
    """Per edge, the most that is aboard."""
    rows: Floats


def first_duty(number: int, kind: Kind) -> Floats:
    start, charge = kind.first_start, kind.initial
    timed = [0.0, -charge, -math.inf, -kind.last_start]
    if kind.limit == math.inf:  # then the start makes no difference
        timed = [-math.inf] * 4
    return np.array([number, -number, 0.0, start, start - charge, -charge, *timed])


@inlined
def _advance(
    duties: Duties, source: int, target: int, edge: int, ending: bool, riding: bool
) -> bool:
    rows, kind = duties.rows, duties.kinds[int(duties.rows[source, _KIND])]
    opens, duration = duties.edges[edge, 0], duties.edges[edge, 2]
    if riding and max(rows[source, _T], opens) + duration > kind[_REST_BEGUN] + 2 * SLACK:
        opens = max(opens, kind[_REST_OVER])  # a fragment that cannot precede the break follows it
    closes = min(duties.edges[edge, 1], kind[_LATEST] - duration)
    energy = kind[_PER_MINUTE] * duties.edges[edge, 3] + (kind[_RESERVE] if ending else 0.0)
    W, E = rows[source, _W], rows[source, _E]
    T, D = max(rows[source, _T], opens, W + energy), max(rows[source, _D], E + energy)
    B, F = min(-rows[source, _B], closes - W) - energy, min(-rows[source, _F], closes - E) - energy
    S = min(-rows[source, _S], closes - D, F)
    if closes + SLACK < T or B < -SLACK or max(T - S, D) + duration > kind[_LIMIT] + 2 * SLACK:
        return False
    for column in range(_T):
        rows[target, column] = rows[source, column]
    rows[target, _T], rows[target, _D] = T + duration, D + duration
    rows[target, _W] = max(W + energy, opens - max(B, 0.0)) + duration
    rows[target, _E] = max(E + energy, opens - F) + duration
    rows[target, _B], rows[target, _F], rows[target, _S] = -max(B, 0.0), -F, -S
    return True


@inlined
def tables_of(duties: Duties | None, row: int) -> tuple[int, int]:
    """The tables with a duty's completions: those of the parts in which it can have left."""
    if duties is not None:
        number = int(duties.rows[row, _KIND])
        first, kind = number * duties.parts, duties.kinds[number]
        span, late = (
            kind[_LAST_START] - kind[_FIRST_START],
            -duties.rows[row, _S] - kind[_FIRST_START],
        )
        part = int(max(late, 0.0) / span * duties.parts + 1e-6) if span > 0 else 0
        return first, first + min(part + 1, duties.parts)
    return 0, 1


@inlined
def load_duties(duties: Duties | None, reals: Floats, row: int, vehicles: int) -> None:
    """A state's duties are its last columns but one. That one counts the vehicles used."""
    if duties is not None:
        first = reals.shape[1] - 1 - WIDTH * vehicles
        for vehicle in range(vehicles):
            for column in range(WIDTH):
                duties.rows[vehicle, column] = reals[row, first + WIDTH * vehicle + column]
        for column in range(WIDTH):
            duties.rows[SPOTS, column] = duties.rows[0, column]


@inlined
def may_drive(
    duties: Duties | None, spot: int, edge: int, head: int, role: int, used: float
) -> bool:
    """Drive to a pickup (role 0), a destination (1) or a station (2). That sets the duty moved."""
    if duties is not None:
        rows, kind = duties.rows, duties.kinds[int(duties.rows[SPOTS + spot, _KIND])]
        opening = role == 0 and duties.most_used >= 0 and rows[SPOTS + spot, _USED] == 0
        if (opening and used >= duties.most_used) or (role == 2 and kind[_CAPACITY] == 0):
            return False
        if role == 1 and 0 <= kind[_END] != head:
            return False
        if not _advance(duties, SPOTS + spot, MOVED if role else ARRIVAL, edge, role == 1, False):
            return False
        if opening:
            rows[ARRIVAL, _USED] = -1.0
        if role == 2:
            rows[MOVED, _B], rows[MOVED, _F] = -kind[_CAPACITY], -math.inf
    return True


@inlined
def may_carry(duties: Duties | None, edge: int) -> bool:
    if duties is not None:
        if overloaded(duties.peaks[edge], duties.rooms[int(duties.rows[ARRIVAL, _KIND])]):
            return False
        return _advance(duties, ARRIVAL, MOVED, edge, False, True)
    return True


@inlined
def spot_is_as_good(duties: Duties | None, spot: int) -> bool:
    if duties is not None:
        for column in range(WIDTH):
            if duties.rows[SPOTS + spot, column] > duties.rows[MOVED, column] + 1e-9:
                return False
    return True


@inlined
def keep_spot(duties: Duties | None, spot: int) -> None:
    if duties is not None:
        for column in range(WIDTH):
            duties.rows[SPOTS + spot, column] = duties.rows[MOVED, column]


@inlined
def put_duty(
    duties: Duties | None, reals: Floats, slot: int, source: int, vehicles: int, finished: bool
) -> None:
    """Write a row into the state in row 0. What a finished vehicle did no longer matters."""
    if duties is not None:
        first = reals.shape[1] - 1 - WIDTH * (vehicles - slot)
        for column in range(WIDTH):
            reals[0, first + column] = 0.0 if finished else duties.rows[source, column]


@inlined
def count_used(duties: Duties | None, reals: Floats, row: int) -> None:
    if duties is not None:
        opened = duties.rows[0, _USED] - duties.rows[MOVED, _USED]
        reals[0, reals.shape[1] - 1] = reals[row, reals.shape[1] - 1] + opened
