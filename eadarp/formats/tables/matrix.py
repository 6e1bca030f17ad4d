"""Travel times that the user gives: as a square matrix, or as a list of pairs."""

import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from eadarp.formats.tables import cells
from eadarp.formats.tables.columns import COLUMNS, MATRIX, REMARKS, key, known_as
from eadarp.formats.tables.geography import Site
from eadarp.formats.tables.grids import Grid
from eadarp.formats.tables.table import Record, check_width, records, suggestion, table_mark
from eadarp.problem.errors import InputError
from eadarp.problem.instance import Floats
from eadarp.problem.notes import note
from eadarp.problem.travel import MINUTES, SECONDS, Unit, metric_matrix

MAX_PLACES = 1000
"""In a matrix, which may hold places that the day does not use."""
LONGEST_STANDSTILL = 2
"""Minutes from a place to itself that a routing engine's snapping to the road can explain."""
LONGEST_USUAL_DRIVE = 180
"""Minutes. A matrix without a unit whose median lies above this is likely to hold seconds."""

_NO_ROUTE = ("null", "none", "nan", "na", "n/a")
_UNIT_WORDS = {
    MINUTES: re.compile(r"(?<![a-z])min(ute)?s?(?![a-z])"),
    SECONDS: re.compile(r"(?<![a-z])(seconds|secs?)(?![a-z])|(?<!\w)[(\[]s[)\]]"),
}
_OTHER_UNITS = re.compile(r"(?<![a-z])(hours|km|miles|(kilo)?met(er|re)s)(?![a-z/])")


@dataclass(frozen=True)
class Matrix:
    source: str
    unit: Unit
    entries: dict[tuple[str, str], float] = field(default_factory=dict)
    """In the matrix's own unit. Infinite where it knows no route."""

    def enter(self, start: str, end: str, time: float, line: int | None = None) -> None:
        if (start, end) in self.entries:
            cause = f"duplicate: the time from {start} to {end} is given twice"
            raise InputError(cause, self.source, line)
        if start == end and LONGEST_STANDSTILL * self.unit.per_minute < time < np.inf:
            cause = f"the time from {start} to itself must be 0, not {time:g} {self.unit.symbol}"
            raise InputError(cause, self.source, line)
        self.entries[start, end] = time


def read_matrix(grid: Grid) -> Matrix:
    listed = any(
        {known_as(cell, COLUMNS[MATRIX]) for cell in row[:10]} >= {"from", "to"}
        for _, row in grid.rows[:60]
    )
    return _listed(grid) if listed else _square(grid)


def matrix_times(given: Matrix, sites: Sequence[Site], shortest_paths: bool) -> Floats:
    """The minutes between the sites."""
    entries, source, unit = given.entries, given.source, given.unit
    names = list(dict.fromkeys(name for pair in entries for name in pair))
    check_places(len(names), source)
    for site in sites:
        if site.name is None:
            raise site.row.error("with a travel-time matrix, pickup and dropoff must name places")
        if site.name not in names:
            hint = suggestion(site.name, names)
            raise site.row.error(f"the place {site.name!r} is not in the travel times{hint}")
    wanted = [str(site.name) for site in sites]
    if not shortest_paths:  # only a shortest path can lead through a place that is not used
        names = list(dict.fromkeys(wanted))
    matrix = np.array([[entries.get((start, end), np.inf) for end in names] for start in names])
    standstills = np.nan_to_num(matrix.diagonal(), posinf=0)
    if standstills.any():
        longest = f"{standstills.max():g} {unit.symbol} at {names[standstills.argmax()]}"
        note(f"times from a place to itself, up to {longest}, are read as 0", source)
    np.fill_diagonal(matrix, 0)
    if shortest_paths or np.isfinite(matrix).all():
        matrix = metric_matrix(matrix, names, shortest_paths, source, unit=unit)
    index = [names.index(name) for name in wanted]
    travel = matrix[np.ix_(index, index)]
    for start, end in np.argwhere(np.isinf(travel)):
        hint = "" if shortest_paths else "; give it, or use --shortest-paths"
        raise InputError(f"no time from {wanted[start]} to {wanted[end]}{hint}", source)
    return travel / unit.per_minute


def check_places(count: int, source: str) -> None:
    if count > MAX_PLACES:
        raise InputError(f"there are {count} places; the limit is {MAX_PLACES}", source)


def _listed(grid: Grid) -> Matrix:
    rows = records(grid, MATRIX)
    filled = [column for column in ("minutes", "seconds") if any(column in row for row in rows)]
    if not filled:
        cause = "beside from and to, give the times in one column called minutes or seconds"
        raise InputError(cause, grid.source)
    if len(filled) > 1:
        note("the column seconds is not used, since minutes are given", grid.source)
    matrix = Matrix(grid.source, SECONDS if filled == ["seconds"] else MINUTES)
    for row in rows:
        matrix.enter(row.name("from"), row.name("to"), _time(row, filled[0], matrix.unit), row.line)
    return matrix


def _square(grid: Grid) -> Matrix:
    """The header is the first row whose names come again down the first column."""
    firsts = [cells.name("" if row[0] is None else row[0]) for _, row in grid.rows]
    spelt = {name.casefold(): name for name in firsts} | {name: name for name in firsts}

    def heading(cell: object) -> str | None:
        name = cells.name(cell)
        known = spelt.get(name) or spelt.get(name.casefold())
        return None if cell is None or (not known and key(name) in REMARKS) else known or name

    for start, (line, header) in enumerate(grid.rows[:60]):
        ends = list(map(heading, header[1:]))
        named = [end for end in ends if end is not None]
        if len(named) > 1 and 2 * len(set(named) & set(firsts[start + 1 :])) >= len(named):
            if len(set(named)) < len(named):
                raise InputError("duplicate id: a place heads two columns", grid.source, line)
            break
    else:
        raise InputError(
            "expected places along the first row and down the first column, "
            "or the columns from, to and minutes or seconds",
            grid.source,
        )
    body, unit = grid.rows[start + 1 :], _stated_unit(grid, start)
    mark = table_mark(grid, (cell for _, row in body for cell in row[1:]))
    matrix = Matrix(grid.source, unit or MINUTES)
    for (line, row), origin in zip(body, firsts[start + 1 :], strict=True):
        check_width(row, header, grid.source, line)
        if not origin:
            raise InputError("the row names no place; delete a row of units", grid.source, line)
        for end, cell in zip(ends, row[1:], strict=False):
            if end is not None and cell is not None:
                column = f"{origin} to {end}"
                record = Record(grid.source, line, {column: cell}, mark)
                matrix.enter(origin, end, _time(record, column, matrix.unit), line)
    drives = [time for time in matrix.entries.values() if 0 < time < np.inf]
    if unit is None and drives and (usual := statistics.median(drives)) > LONGEST_USUAL_DRIVE:
        cause = f"a typical time, {usual:g}, is read as minutes; write seconds or minutes"
        note(f"{cause} in the top left cell to say which is meant", grid.source)
    return matrix


def _stated_unit(grid: Grid, header: int) -> Unit | None:
    """The unit that a square matrix names in its top left cell, or else in a title above it."""

    def units(texts: list[Any]) -> list[Unit]:
        text = " ".join(map(str, texts)).casefold()
        return [unit for unit, words in _UNIT_WORDS.items() if words.search(text)]

    line, (corner, *_) = grid.rows[header]
    named = units([corner])
    other = not named and _OTHER_UNITS.search(str(corner).casefold())
    named = named or units([cell for _, row in grid.rows[:header] for cell in row])
    if other or len(named) > 1:
        cause = "the times must be minutes or seconds: write which in the top left cell"
        raise InputError(cause, grid.source, line)
    if named == [SECONDS] and not units([corner]):
        note("the times are read as seconds, as the title says", grid.source)
    return named[0] if named else None


def _time(row: Record, column: str, unit: Unit) -> float:
    if str(row.values.get(column)).casefold() in _NO_ROUTE:
        return np.inf
    return row.seconds(column) if unit == SECONDS else row.minutes(column)
