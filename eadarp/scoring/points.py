"""The points that are to be scored, each with what its rounding leaves in doubt."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from eadarp.problem.coercion import floats
from eadarp.problem.errors import InputError
from eadarp.problem.instance import Floats

_MOST_DECIMALS = 9
_NOISE = 1.2e-7
"""The share by which a rounded number may be off once it has been stored in single precision."""


@dataclass(frozen=True)
class Points:
    """Points in objective space, a row each."""

    values: Floats
    rounding: Floats
    """The most by which each value may differ from the one that it was rounded from."""
    names: list[str]

    @classmethod
    def exact(cls, values: ArrayLike, noun: str) -> "Points":
        table = _pairs(values)
        return cls(table, np.zeros(table.shape), [f"{noun} {at}" for at in range(len(table))])

    @classmethod
    def rounded(cls, values: ArrayLike, names: list[str] | None = None) -> "Points":
        """Numbers whose values show how they were rounded, however they were printed."""
        table = _pairs(values)
        return cls(table, _rounding(table), names or [f"point {at}" for at in range(len(table))])

    @classmethod
    def pooled(cls, runs: Iterable["Points"]) -> "Points":
        """The points of one run or more, together."""
        runs = list(runs)
        return cls(
            np.vstack([run.values for run in runs]),
            np.vstack([run.rounding for run in runs]),
            [name for run in runs for name in run.names],
        )


def _pairs(values: ArrayLike) -> Floats:
    table = floats(values, "the points", 2) if np.size(values) else np.empty((0, 2))
    if table.shape[1] != 2 or not np.isfinite(table).all():
        raise InputError("the points must be pairs of finite numbers")
    return table


def _rounding(table: Floats) -> Floats:
    """Half a unit of each number's last place.

    Zeros at the end and floating-point noise say nothing, so the number that needs the most places
    tells how its column was rounded. That may have been to so many decimals or to so many digits,
    and the coarser reading holds.
    """
    noise = _NOISE * np.abs(table) + 10.0**-_MOST_DECIMALS
    decimals = np.full(table.shape, _MOST_DECIMALS)
    for places in reversed(range(_MOST_DECIMALS)):
        decimals[np.abs(table - table.round(places)) <= noise] = places
    before_the_point = np.floor(np.log10(np.abs(table) + noise)) + 1
    by_digits = (before_the_point + decimals).max(axis=0, initial=0) - before_the_point
    return 0.5 * 10.0 ** -np.minimum(decimals.max(axis=0, initial=0), by_digits.clip(0)) + noise
