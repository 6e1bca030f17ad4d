"""The best times for a route whose fragments only move as wholes, from battery labels.

That is most routes, and takes a fraction of the time of ``linear.py``.
"""

import math
from itertools import pairwise
from typing import NamedTuple

from eadarp.common.routes.battery import (
    LABEL_CHARGE,
    LABEL_EMPTY,
    LABEL_TIME,
    Label,
    advance,
    recharge,
)
from eadarp.common.timetabling.times import Itinerary, Times

_ROUNDING = 1e-6


class _Move(NamedTuple):
    """From the start of one block to the start of the next. Energy is in minutes of charging."""

    earliest: float
    latest: float
    duration: float
    energy: float
    station: bool


def shifted(route: Itinerary, known: Times) -> Times | None:
    """Return the times of least duty, and then with each stop as early as can be, without a break.

    Each fragment keeps the schedule that it has in ``known``. It returns None if that may not be
    its earliest one, if the stations differ in power, or if a station's hours get in the way.
    """
    rates = set(route.rates.values())
    if len(rates) > 1 or _may_wait_later(route, known):
        return None
    terms, rate = route.terms, next(iter(rates), 1.0)
    capacity, initial, reserve = (kwh / rate if rates else 0.0 for kwh in terms.usable)
    moves = _moves(route, known, terms.consumption / rate if rates else 0.0)

    def latest_starts(end: float) -> list[Label]:
        """Each block's label in reverse, for a route that must end by this time."""
        labels = [(-end, -end - capacity + reserve, capacity - reserve)]
        for move in reversed(moves[:-1]):
            # The window of a station is for the start of charging, which the label leaves open.
            latest = math.inf if move.station else move.latest
            window = -latest - move.duration, -move.earliest - move.duration
            label = advance(labels[-1], *window, move.duration, move.energy)
            labels.append(recharge(label, capacity) if move.station else label)
        return labels[::-1]

    def earliest_end(start: float) -> float:
        label: Label = (start, start - initial, initial)
        for move, following in pairwise(moves):
            label = recharge(label, capacity) if move.station else label
            window = following.earliest - move.duration, following.latest - move.duration
            label = advance(label, *window, move.duration, move.energy)
        return max(label[LABEL_TIME], label[LABEL_EMPTY] + reserve)

    def latest_with(label: Label, charge: float) -> float:
        return -max(label[LABEL_TIME], label[LABEL_EMPTY] + capacity - charge)

    last_start = max(latest_with(latest_starts(moves[-1].latest)[0], initial), moves[0].earliest)
    duty = earliest_end(last_start) - last_start
    time = max(moves[0].earliest, earliest_end(moves[0].earliest) - duty)
    onward, level = latest_starts(time + duty)[1:], initial
    starts, charges = [], [0.0] * len(route.nodes)
    for block, move, following, label in zip(route.blocks, moves, moves[1:], onward, strict=False):
        starts += [time + known.starts[at] - known.starts[block[0]] for at in block]
        time, level = time + move.duration, level - move.energy
        if move.station:
            # The least that lets the rest of the route through, or all that the waiting allows.
            needed = max(capacity - label[LABEL_CHARGE] - level, following.earliest - time, 0.0)
            charge = max(min(needed, capacity - level - move.energy), 0.0)
            charges[block[0]], time, level = charge, time + charge, level + charge
        time = max(time, following.earliest)
        if time > following.latest + _ROUNDING or level < -_ROUNDING:
            return None
    fits = level > reserve - _ROUNDING and time - starts[0] < known.duty + _ROUNDING
    return Times([*starts, time], charges) if fits else None


def _moves(route: Itinerary, known: Times, per_minute: float) -> list[_Move]:
    (opens, closes), starts, moves = route.windows, known.starts, []
    for block in route.blocks:
        first, last = starts[block[0]], block[-1]
        moves.append(
            _Move(
                max(opens[at] - starts[at] for at in block) + first,
                max(min(closes[at] - starts[at] for at in block), 0.0) + first,
                starts[last] - first + route.service[last] + route.drives[last],
                per_minute * sum(route.drives[block[0] : last + 1]),
                last in route.rates,
            )
        )
    return moves


def _may_wait_later(route: Itinerary, known: Times) -> bool:
    """Whether riders wait aboard before a stop whose window is open already."""
    starts, opens = known.starts, route.windows[0]
    return any(
        starts[at]
        > max(starts[at - 1] + route.service[at - 1] + route.drives[at - 1], opens[at]) + 1e-6
        for block in route.blocks
        for at in block[1:]
    )
