"""A grid with its header found: records whose cells are read by column, with precise errors."""

import datetime as dt
import math
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

from eadarp.formats.tables import cells, moments
from eadarp.formats.tables.columns import (
    COLUMNS,
    COSTS,
    MATRIX,
    NAMES,
    TIMETABLE,
    TIMETABLE_COLUMNS,
    TIMETABLE_REQUIRED,
    key,
    known_as,
)
from eadarp.formats.tables.grids import Grid
from eadarp.formats.tables.headers import check_other_columns, known_columns
from eadarp.problem.booking import CONTACT
from eadarp.problem.errors import InputError
from eadarp.problem.notes import note

Value = TypeVar("Value")

_UNITS = {
    "speed_kmh": "km/?h",
    "battery_kwh": "kWh",
    "initial_kwh": "kWh",
    "kwh_per_minute": "kWh(/min)?",
    "power_kw": "kW",
}
THOUSANDS = "is read with a decimal point; if the point parts thousands, remove it"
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
    contact: dict[str, str] = field(default_factory=dict)
    """A request's name, phone and note. They are kept apart, since no text in them is a fault."""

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

    def about(self, column: str, cause: str) -> str:
        """The words of an error or a note that names a cell."""
        return f"{column}: {self.shown(column)} {cause}"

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
        if column in COSTS:
            return self.money(column)[0]
        return self.parse(column, lambda _: cells.number(cell, mark, unit))

    def money(self, column: str) -> tuple[float, str | None]:
        """A cost, and its currency if the cell names one."""
        per = "d|day" if column.endswith("day") else "h|hr|hour"
        return self.parse(column, lambda cell: cells.money(cell, self.mark, per))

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
    """The rows under the header of a booking table or a timetable. Other columns get a note."""
    known = TIMETABLE_COLUMNS if table == TIMETABLE else COLUMNS[table]
    if not grid.rows and table != TIMETABLE:
        return []
    start, columns = _header(grid, TIMETABLE_REQUIRED if table == TIMETABLE else known[:1], known)
    check_other_columns(grid.rows[start], grid.rows[start + 1 :], known, table, grid.source)
    found = _body(grid, start, columns, table)
    note_thousands(grid, found)
    if "id" in known:
        _check_ids(found := _without_totals(found))
    return [row for row in found if table != TIMETABLE or not _is_summary(row)]


def named_rows(
    grid: Grid, required: tuple[str, ...], optional: tuple[str, ...] = ()
) -> list[TableRow]:
    """The rows of a table of which only these columns matter."""
    return _body(grid, *_header(grid, required, required + optional))


def _header(
    grid: Grid, required: tuple[str, ...], known: tuple[str, ...]
) -> tuple[int, dict[int, str]]:
    """The header's index among the rows, and its known columns. What stands above it is a title."""
    start = _header_row(grid, known) if grid.rows else 0
    header = grid.rows[start] if grid.rows else (1, [])
    columns = known_columns(header, known, grid.source)
    if missing := [column for column in required if column not in columns.values()]:
        held = (
            f"must hold {', '.join(required)}" if required[1:] else f"may hold {', '.join(known)}"
        )
        raise InputError(
            f"there is no column {missing[0]}; the header {held}", grid.source, header[0]
        )
    return start, columns


def _header_row(grid: Grid, known: tuple[str, ...]) -> int:
    hits = [sum(bool(known_as(cell, known)) for cell in row) for _, row in grid.rows[:60]]
    return hits.index(max(hits))


def _body(grid: Grid, start: int, columns: dict[int, str], table: str = "") -> list[TableRow]:
    """The rows below the header, which is the row with the index ``start``."""
    line, header = grid.rows[start]
    check_readable(header, grid.source, line)
    body = [(line, row) for line, row in grid.rows[start + 1 :] if row != header]
    mark = table_mark(grid, (row[at] for _, row in body for at in columns if at < len(row)))
    found, texts = [], {key(name): at for at, name in enumerate(header) if key(name) in CONTACT}
    for line, row in body:
        check_width(row, header, grid.source, line)
        values = {column: row[at] for at, column in columns.items() if row[at] is not None}
        if table != MATRIX:
            values = {column: cell for column, cell in values.items() if not _blank(column, cell)}
        if values:
            contact = _contact(row, texts) if table == "requests" else {}
            found.append(TableRow(grid.source, line, values, mark, table, contact))
    return found


def _contact(row: list[Any], columns: dict[str, int]) -> dict[str, str]:
    """The cells of these columns as text, without those that are blank or cannot be read."""
    given = ((column, row[at]) for column, at in columns.items() if row[at] is not None)
    return {
        column: cells.name(cell)
        for column, cell in given
        if not isinstance(cell, cells.Unreadable) and not _blank("place", cell)
    }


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


def note_thousands(grid: Grid, rows: Sequence[TableRow]) -> None:
    """Note a 1.200 beside whole numbers, in a file whose semicolons suggest decimal commas."""
    if grid.delimiter != ";" or not rows or rows[0].mark is not None:
        return
    whole = {column for row in rows for column, cell in row.values.items() if cell.isdigit()}
    for row in rows:
        for column, cell in row.values.items():
            if (
                column in whole
                and column not in (*NAMES, *COSTS)
                and cells.may_part_thousands(cell)
            ):
                note(row.about(column, THOUSANDS), row.source, row.line)
                return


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


def _is_summary(row: TableRow) -> bool:
    """Whether a timetable's row is called a total, and is no kind of stop. It then gets a note."""
    called = [cell for cell in row.values.values() if _TOTAL.fullmatch(key(cell))]
    if found := bool(called) and ("kind" not in row or row.values["kind"] in called):
        note(f"the row of totals {called[0]!r} is not used", row.source, row.line)
    return found


def _adds_up(total: TableRow, rows: list[TableRow]) -> bool:
    for column in total.values:
        with suppress(InputError):
            added = sum(row.number(column) for row in rows if column in row)
            if added and math.isclose(total.number(column), added, rel_tol=1e-6):
                return True
    return False
