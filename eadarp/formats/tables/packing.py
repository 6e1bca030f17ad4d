"""A large matrix's rows as arrays. As cells, 12,000 places would take over ten gigabytes.

A packed row is a name and an array: NaN for a blank, and infinity for no route. Any row that is
not plainly numbers stays as cells, which are read one by one, with the errors that they deserve.
"""

import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from eadarp.formats.tables import cells

TOP = 70
"""The rows that stay as cells. They hold the header, and show the decimal mark."""
_NARROWEST = 100
_WORDS = {"": "nan"} | dict.fromkeys(cells.NO_ROUTE, "inf")

Rows = list[tuple[int, list[Any]]]


class RowPacker:
    def __init__(self, delimiter: str) -> None:
        self._default = "," if delimiter == ";" else None
        self._mark: str | None = None

    def pack(self, row: list[str], before: Rows) -> list[Any] | None:
        """The row as a name and an array, if it is as wide as the top rows and holds numbers."""
        if len(before) < TOP or not _NARROWEST <= len(row) == len(before[TOP - 1][1]):
            return None
        if self._mark is None:
            top = (cell for _, each in before[:TOP] for cell in each[1:])
            self._mark = cells.decimal_mark(top, self._default) or "."
        text = "\t".join(row[1:]).casefold()
        if not row[0].strip() or re.search(rf"[^0-9\t{self._mark}]", re.sub("null", "", text)):
            return None
        with suppress(ValueError):
            numbers = [_WORDS.get(cell, cell) for cell in text.replace(",", ".").split("\t")]
            if len(numbers) == len(row) - 1:
                return [row[0].strip(), np.array(numbers, float)]
        return None


def packed_frame(frame: pd.DataFrame) -> Rows | None:
    """A wide frame of names and then times, from its header on. None if it is anything else."""
    numeric = all(dtype.kind in "fiu" for dtype in frame.dtypes.iloc[1:])
    if frame.shape[1] < _NARROWEST or not numeric or frame.iloc[:, 0].isna().any():
        return None
    times = frame.iloc[:, 1:].to_numpy(float, na_value=np.nan)
    if (times < 0).any() or np.isinf(times).any():
        return None
    rows: list[list[Any]] = [list(frame.columns)]
    for name, row in zip(frame.iloc[:, 0].tolist(), times, strict=True):
        spelt = len(rows) < TOP
        rows.append(
            [name, *(None if t != t else t for t in row.tolist())] if spelt else [name, row]
        )
    return list(enumerate(rows, start=1))
