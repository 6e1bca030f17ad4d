"""The values that a workbook's cells show, or an error where the file does not hold them."""

import datetime as dt
import io
import re
import warnings
import zipfile
from functools import cached_property
from pathlib import Path
from typing import Any

from eadarp.formats.files import read_bytes
from eadarp.formats.tables.cells import Unreadable
from eadarp.problem.errors import InputError

LARGEST_WORKBOOK = 60_000_000
"""Bytes of sheets once unpacked: the largest day, and a matrix of a thousand places."""

_STRICT = b"http://purl.oclc.org/ooxml/spreadsheetml/main"
_UNCALCULATED = re.compile(rb"""fullCalcOnLoad\s*=\s*["'](1|true)""")
_ZEROS = (0, dt.time(0), dt.timedelta(0))
_DIGITS_AS_CLOCK = re.compile(r'[0#]+(\\:|":"|:)00')


class Workbook:
    def __init__(self, path: Path) -> None:
        self._path, self._data = path, read_bytes(path)
        self._uncalculated = bool(_UNCALCULATED.search(self._settings()))
        """A program that cannot calculate stores 0 for a formula, and asks for a calculation."""
        self.sheets = self._load(computed=False).worksheets

    def rows(self, sheet: Any) -> list[tuple[int, list[Any]]]:
        rows: dict[int, dict[int, Any]] = {}
        # Only stored cells are visited: formatting can stretch a sheet over a million rows.
        for (line, column), cell in sheet._cells.items():
            if (value := self._value(cell)) is not None:
                rows.setdefault(line, {})[column] = value
        for merged in sheet.merged_cells.ranges:  # a cell merged downwards holds for each row
            value = rows.get(merged.min_row, {}).get(merged.min_col)
            for line in rows.keys() & range(merged.min_row, merged.max_row + 1):
                rows[line][merged.min_col] = value
        used = sorted({column for row in rows.values() for column in row})
        return [(line, [rows[line].get(column) for column in used]) for line in sorted(rows)]

    def _value(self, cell: Any) -> Any:
        if cell.data_type == "f":
            cell = self._computed[cell.parent.title][cell.coordinate]
            absent = cell.value is None and cell.data_type == "n"
            if absent or (self._uncalculated and cell.value in _ZEROS):
                fault = "a formula without a value; open the workbook, recalculate it and save it"
                return Unreadable(f"cell {cell.coordinate} is {fault}")
        if cell.data_type == "e":
            return Unreadable(f"cell {cell.coordinate} holds the error {cell.value}")
        shows = re.sub(r'"[^"]*"|\\.|\[[^]]*]', "", cell.number_format).casefold()
        if type(cell.value) in (int, float) and "%" in shows:
            return f"{100 * cell.value:.10g}%"
        if type(cell.value) is dt.datetime and "h" not in shows and cell.value.time() == dt.time(0):
            return cell.value.date()
        if type(cell.value) is int and _DIGITS_AS_CLOCK.fullmatch(cell.number_format):
            return f"{cell.value // 100}:{cell.value % 100:02d}"  # 850, shown as 08:50
        return cell.value

    @cached_property
    def _computed(self) -> Any:
        return self._load(computed=True)

    def _settings(self) -> bytes:
        """The workbook's own XML. openpyxl puts defaults in the place of what it lacks."""
        try:
            with zipfile.ZipFile(io.BytesIO(self._data)) as archive:
                parts = [item for item in archive.infolist() if "xml" in item.filename]
                size = sum(item.file_size for item in parts)
                own = [item for item in parts if re.search(r"workbook\d*\.xml$", item.filename)]
                settings = b"".join(map(archive.read, own)) if size <= LARGEST_WORKBOOK else None
        except Exception as error:
            raise self._damaged(error) from None
        if settings is None:
            limit = f"the limit is {LARGEST_WORKBOOK / 1e6:.0f} MB"
            raise InputError(f"the sheets hold {size / 1e6:.0f} MB unpacked; {limit}", self._path)
        if _STRICT in settings:
            cause = "this is Strict Open XML; save it as an ordinary Excel workbook (.xlsx)"
            raise InputError(cause, self._path)
        return settings

    def _load(self, computed: bool) -> Any:
        from openpyxl import load_workbook

        try:
            with warnings.catch_warnings(action="ignore"):  # about styles that it cannot keep
                return load_workbook(io.BytesIO(self._data), data_only=computed)
        except Exception as error:
            raise self._damaged(error) from None

    def _damaged(self, error: Exception) -> InputError:
        """A damaged archive fails in many ways, deep in the libraries."""
        return InputError(f"this is not an intact xlsx workbook ({error})", self._path)
