"""A grid with its header found: records whose cells are read by column, with precise errors."""

import datetime as dt
import difflib
import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from eadarp.formats.tables import cells, moments
from eadarp.formats.tables.columns import (
    ADDED,
    COLUMNS,
    COSTS,
    MATRIX,
    NAMES,
    REMARKS,
    key,
    known_as,
)
from eadarp.formats.tables.grids import Grid
from eadarp.problem.errors import InputError
from eadarp.problem.notes import note

Value = TypeVar("Value")

_UNITS = {
    "speed_kmh": "km/?h",
    "battery_kwh": "kWh",
    "initial_kwh": "kWh",
    "kwh_per_minute": "kWh(/min)?",
    "power_kw": "kW",
    **dict.fromkeys(COSTS, "[€$£]"),
}
_SHARES = ("gamma", "min_charge", "initial_kwh", "ride_factor")
"""The columns that may hold a percentage."""
_TOTAL = re.compile(r"(\w+_)?((sub)?totals?|sum|summe|gesamt(ergebnis)?)(_\w+)?")


@dataclass(frozen=True)
class TableRow:
    """One row. A getter without a default requires its cell."""

    source: str
    line: int
    values: dict[str, Any]
    """The cells that are not blank, by column."""
    mark: str | None
    table: str = ""

    def __post_init__(self) -> None:
        check_readable(self.values.values(), self.source, self.line)

    def __contains__(self, column: str) -> bool:
        return column in self.values

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.source, self.line)

    def parse(self, column: str, parser: Callable[[Any], Value]) -> Value:
        if column not in self:
            raise self.error(f"{column} is missing")
        try:
            return parser(self.values[column])
        except ValueError as error:
            cause = error.cause if isinstance(error, InputError) else None
            raise self.error(cause or f"{column}: {self.shown(column)} {error}") from None

    def shown(self, column: str) -> str:
        return repr(str(self.values[column])[:60])

    def name(self, column: str = "id") -> str:
        return self.parse(column, cells.name)

    def flag(self, column: str) -> bool:
        return column in self and self.parse(column, cells.flag)

    def is_percent(self, column: str) -> bool:
        return str(self.values.get(column)).endswith("%")

    def number(self, column: str) -> float:
        cell = self.values.get(column)
        if column == "wheelchairs" and cells.name(cell).casefold() in cells.YES + cells.NO:
            return float(self.flag(column))
        if column in _SHARES and self.is_percent(column):
            return self.parse(column, lambda cell: cells.number(cell, self.mark, "%")) / 100
        mark, unit = self.mark, _UNITS.get(column, "")
        if column.endswith(("lat", "lon")):  # no angle reaches a thousand
            mark, unit = "," if "," in str(cell) else ".", "°"
        if column in COSTS and isinstance(cell, str):
            cell = cell.lstrip("€$£ ")
        return self.parse(column, lambda _: cells.number(cell, mark, unit))

    def amount(self, column: str, default: float | None = None, *, positive: bool = False) -> float:
        if default is not None and column not in self:
            return default
        value = self._not_negative(column, self.number(column))
        if positive and value == 0:
            raise self.error(f"{column} must be above 0")
        return value

    def count(self, column: str, default: int | None = None, *, positive: bool = True) -> int:
        value = self.amount(column, default, positive=positive)
        if value != int(value) or value > 1e9:
            raise self.error(f"{column}: {self.shown(column)} is not a count")
        return int(value)

    def minutes(self, column: str, default: float | None = None) -> float:
        if default is not None and column not in self:
            return default
        value = self.parse(column, lambda cell: moments.duration(cell, self.mark))
        return self._not_negative(column, value)

    def seconds(self, column: str) -> float:
        value = self.parse(column, lambda cell: cells.number(cell, self.mark, "s|secs?|seconds"))
        return self._not_negative(column, value)

    def moment(self, column: str) -> moments.Moment:
        moment = self.parse(column, lambda cell: moments.moment(cell, self.mark))
        if type(self.values[column]) is dt.date and not column.endswith("earliest"):
            raise self.error(f"{column}: {self.shown(column)} {moments.NO_TIME}")
        self._not_negative(column, moment.minutes)
        digits = re.fullmatch(r"(0\d)([0-5]\d)", cells.name(self.values[column]))
        if digits and moment.minutes:
            raise self.error(
                f"{column}: {self.shown(column)} could be minutes or a time of day; "
                f"write {digits[1]}:{digits[2]}, or {moment.minutes:g} for minutes"
            )
        return moment

    def _not_negative(self, column: str, value: float) -> float:
        if value < 0:
            raise self.error(f"{column}: {self.shown(column)} is negative")
        return value


def records(grid: Grid, table: str) -> list[TableRow]:
    """The rows under the header. Whatever stands above the header is a title."""
    known = COLUMNS[table]
    if not grid.rows:
        return []
    start = _header_row(grid, known)
    line, header = grid.rows[start]
    found = _body(grid, start, _columns(header, table, grid.source, line), table)
    if "id" in known:
        _check_ids(found := _without_totals(found))
    return found


def named_rows(
    grid: Grid, required: tuple[str, ...], optional: tuple[str, ...] = ()
) -> list[TableRow]:
    """The rows of a table of which only these columns matter."""
    known = required + optional
    start = _header_row(grid, known) if grid.rows else 0
    line, header = grid.rows[start] if grid.rows else (1, [])
    columns = _known_columns(header, known, grid.source, line)
    if missing := [column for column in required if column not in columns.values()]:
        cause = f"there is no column {missing[0]}; the header must hold {', '.join(required)}"
        raise InputError(cause, grid.source, line)
    return _body(grid, start, columns)


def _header_row(grid: Grid, known: tuple[str, ...]) -> int:
    hits = [sum(bool(known_as(cell, known)) for cell in row) for _, row in grid.rows[:60]]
    return hits.index(max(hits))


def _body(grid: Grid, start: int, columns: dict[int, str], table: str = "") -> list[TableRow]:
    """The rows below the header, which is the row with the index ``start``."""
    line, header = grid.rows[start]
    check_readable(header, grid.source, line)
    body = [(line, row) for line, row in grid.rows[start + 1 :] if row != header]
    mark = table_mark(grid, (row[at] for _, row in body for at in columns if at < len(row)))
    found = []
    for line, row in body:
        check_width(row, header, grid.source, line)
        values = {column: row[at] for at, column in columns.items() if row[at] is not None}
        if table != MATRIX:
            values = {column: cell for column, cell in values.items() if not _blank(column, cell)}
        if values:
            found.append(TableRow(grid.source, line, values, mark, table))
    return found


def _blank(column: str, cell: Any) -> bool:
    """Whether a cell says that it has no value. Among names, only a database's NULL does."""
    if not isinstance(cell, str) or column == "id":
        return False
    return cell in ("NULL", "null", r"\N") if column in NAMES else cell.casefold() in cells.BLANKS


def check_readable(values: Iterable[Any], source: str, line: int) -> None:
    for cell in values:
        if isinstance(cell, cells.Unreadable):
            raise InputError(cell.fault, source, line)


def table_mark(grid: Grid, values: Iterable[Any]) -> str | None:
    """The decimal mark. Where no number settles it, semicolons suggest the commas that occur."""
    values = list(values)
    commas = any(isinstance(cell, str) and re.search(r"\d,\d", cell) for cell in values)
    return cells.decimal_mark(values, "," if grid.delimiter == ";" and commas else None)


def check_width(row: list[Any], header: list[Any], source: str, line: int) -> None:
    named = max(at for at, name in enumerate(header) if name is not None) + 1
    if len(row) < named or any(cell is not None for cell in row[len(header) :]):
        raise InputError(
            f"the row has {len(row)} cells, but the header has {named}; "
            "put quotes around a value that holds the separator",
            source,
            line,
        )
    if any(cell is not None for cell in row[named:]):
        raise InputError("a value stands in a column without a header", source, line)


def common(
    rows: list[TableRow], what: str, getter: Callable[[TableRow], float], *columns: str
) -> float:
    """The value that all rows must share. An error shows ``columns`` as they were typed."""

    def typed(row: TableRow) -> str:
        given = (f"{column} {row.shown(column)}" for column in columns if column in row)
        return f"{row.name()} has {next(given, 'a blank')}"

    first = getter(rows[0])
    for row in rows[1:]:
        if not math.isclose(getter(row), first, rel_tol=1e-9):
            raise row.error(f"unequal {what} are not supported: {typed(rows[0])}, and {typed(row)}")
    return first


def suggestion(name: str, options: Iterable[str]) -> str:
    folded = {option.casefold(): option for option in options}
    close = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=0.75)
    return f"; is {folded[close[0]]!r} meant?" if close else ""


def _known_columns(
    header: list[Any], known: tuple[str, ...], source: str, line: int
) -> dict[int, str]:
    columns: dict[int, str] = {}
    for at, name in enumerate(header):
        if column := known_as(name, known):
            if column in columns.values():
                raise InputError(f"the column {column} appears twice", source, line)
            columns[at] = column
    return columns


def _columns(header: list[Any], table: str, source: str, line: int) -> dict[int, str]:
    known = COLUMNS[table]
    columns = _known_columns(header, known, source, line)
    if known[0] not in columns.values():
        cause = f"there is no column {known[0]}; the header may hold {', '.join(known)}"
        raise InputError(cause, source, line)
    absent = [column for column in known if column not in columns.values()]
    for at, name in enumerate(header):
        if at in columns or name is None or key(name) in REMARKS or str(name).startswith("#"):
            continue
        # A misspelt column, or one in another unit, would drop a constraint.
        bare = key(re.sub(r"[(\[].*", "", str(name)))
        close = difflib.get_close_matches(bare, absent, n=1, cutoff=0.85)
        if close and close[0] not in ADDED.get(table, ()):
            cause = f"the column {name!r} is unknown: call it {close[0]}, or put # before its name"
            raise InputError(cause, source, line)
        hint = f"call it {close[0]} to have it kept, or " if close else ""
        advice = f"{hint}put # before its name to hide this note"
        note(f"the column {name!r} is not used ({advice})", source)
    return columns


def _check_ids(rows: list[TableRow]) -> None:
    lines: dict[str, int] = {}
    for row in rows:
        if "id" not in row:
            raise row.error("id is missing; a row of units or totals must be deleted")
        if (first := lines.setdefault(row.name(), row.line)) != row.line:
            raise row.error(f"duplicate id: {row.name()!r} is on line {first} too")


def _without_totals(rows: list[TableRow]) -> list[TableRow]:
    """Leave out each row that is called a total and adds up a column: a place may be called Total.

    It may add up all rows above it, or those since the last total.
    """
    kept: list[TableRow] = []
    start = 0
    for row in rows:
        called = "id" in row and _TOTAL.fullmatch(key(row.name()))
        least = 2 if row.table in ("places", "depots", "stations") else 1
        if called and any(
            len(some) >= least and _adds_up(row, some) for some in (kept, kept[start:])
        ):
            note(f"the row of totals {row.name()!r} is not used", row.source, row.line)
            start = len(kept)
            continue
        if called and row.table in ("requests", "vehicles"):
            cause = f"{row.name()!r} is read as one of the {row.table}; delete it if it is a total"
            note(cause, row.source, row.line)
        kept.append(row)
    return kept


def _adds_up(total: TableRow, rows: list[TableRow]) -> bool:
    for column in total.values:
        with suppress(InputError):
            added = sum(row.number(column) for row in rows if column in row)
            if added and math.isclose(total.number(column), added, rel_tol=1e-6):
                return True
    return False
