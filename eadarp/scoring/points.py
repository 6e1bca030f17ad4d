"""The points that are to be scored, each with what its rounding leaves in doubt."""

from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from eadarp.formats.files import read_text
from eadarp.formats.tables import cells
from eadarp.formats.tables.grids import csv_grid
from eadarp.formats.tables.table import named_rows
from eadarp.problem.coercion import floats
from eadarp.problem.errors import InputError
from eadarp.problem.instance import Floats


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
    def rounded(cls, values: ArrayLike) -> "Points":
        """Numbers that have the decimals with which Python prints them."""
        table = _pairs(values)
        texts = [[repr(value).removesuffix(".0") for value in side] for side in table.T.tolist()]
        return cls(table, _rounding(texts), [f"point {at}" for at in range(len(table))])

    @classmethod
    def read(cls, path: Path, columns: tuple[str, str]) -> "Points":
        """Read these two columns of a CSV file. Any others are passed over."""
        rows = named_rows(csv_grid(read_text(path), path, columns), columns)
        values = [[row.number(column) for column in columns] for row in rows]
        texts = [[cells.plain(row.values[column], row.mark) for row in rows] for column in columns]
        return cls(_pairs(values), _rounding(texts), [f"line {row.line}" for row in rows])


def _pairs(values: ArrayLike) -> Floats:
    table = floats(values, "the points", 2) if np.size(values) else np.empty((0, 2))
    if table.shape[1] != 2 or not np.isfinite(table).all():
        raise InputError("the points must be pairs of finite numbers")
    return table


def _rounding(columns: list[list[str]]) -> Floats:
    """Half a unit of each number's last place.

    Programs drop trailing zeros, so a column's longest number tells how it was rounded. That may
    have been to so many decimals or to so many digits, and the coarser reading holds.
    """
    halves = []
    for column in columns:
        numbers = [Decimal(text).as_tuple() for text in column]
        places = np.array([int(number.exponent) for number in numbers], int)
        digits = np.array([len(number.digits) for number in numbers], int)
        by_digits = places + digits - digits.max(initial=0)
        halves.append(0.5 * 10.0 ** np.maximum(places.min(initial=0), by_digits.clip(max=0)))
    return np.column_stack(halves)
