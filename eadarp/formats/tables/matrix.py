"""Travel times that the user gives: as a square matrix, or as a list of pairs."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from eadarp.formats.tables import cells
from eadarp.formats.tables.columns import COLUMNS, MATRIX, REMARKS, key, known_as
from eadarp.formats.tables.geography import Site
from eadarp.formats.tables.grids import Grid
from eadarp.formats.tables.names import Names
from eadarp.formats.tables.roads import (
    SMALLEST_STAND_IN,
    cut_off,
    mark_missing_roads,
    report_cut_off,
)
from eadarp.formats.tables.table import (
    THOUSANDS,
    TableRow,
    check_readable,
    check_width,
    records,
    table_mark,
)
from eadarp.problem.errors import InputError
from eadarp.problem.instance import Floats, Ints
from eadarp.problem.notes import note
from eadarp.problem.travel import MINUTES, SECONDS, Unit, metric_matrix

MAX_PLACES = 13_000
"""In a matrix, which may hold places that the day does not use."""
LONGEST_STANDSTILL = 2
"""Minutes from a place to itself that a routing engine's snapping to the road can explain."""
LONGEST_USUAL_DRIVE = 180
"""Minutes. A matrix without a unit whose median lies above this is likely to hold seconds."""

_UNIT_WORDS = {
    MINUTES: re.compile(r"(?<![a-z])min(ute)?s?(?![a-z])"),
    SECONDS: re.compile(r"(?<![a-z])(seconds|secs?)(?![a-z])|(?<!\w)[(\[]s[)\]]"),
}
_OTHER_UNITS = re.compile(r"(?<![a-z])(hours|km|miles|(kilo)?met(er|re)s)(?![a-z/])")


class TravelMatrix:
    """``times`` are in the matrix's own unit: infinite without a route, and NaN where not given."""

    def __init__(self, source: str, unit: Unit, names: Iterable[str]) -> None:
        self.source, self.unit = source, unit
        self.index = {name: at for at, name in enumerate(dict.fromkeys(names))}
        check_places(len(self.index), source)
        self.times = np.full((len(self.index),) * 2, np.nan)

    def enter(self, start: str, ends: Ints, times: Floats, line: int | None = None) -> None:
        """Add the times from one place to those with the numbers ``ends``."""
        row, itself = self.times[self.index[start]], ends == self.index[start]
        for end in ends[~np.isnan(row[ends]) & ~np.isnan(times)]:
            cause = f"duplicate: the time from {start} to {list(self.index)[end]} is given twice"
            raise InputError(cause, self.source, line)
        for time in times[itself]:
            if LONGEST_STANDSTILL * self.unit.per_minute < time < SMALLEST_STAND_IN:
                shown = f"{time:g} {self.unit.symbol}"
                cause = f"the time from {start} to itself must be 0, not {shown}"
                raise InputError(cause, self.source, line)
        row[ends] = np.fmin(row[ends], times)


def read_matrix(grid: Grid) -> TravelMatrix:
    listed = any(
        {known_as(cell, COLUMNS[MATRIX]) for cell in row[:10]} >= {"from", "to"}
        for _, row in grid.rows[:60]
    )
    return _listed(grid) if listed else _square(grid)


def matrix_times(
    given: TravelMatrix, sites: Sequence[Site], shortest_paths: bool, never: float
) -> Floats:
    """The minutes between the sites. A drive to or from a place off the roads takes ``never``."""
    source, unit, names = given.source, given.unit, list(given.index)
    known = Names(names)
    for site in sites:
        if site.name is None:
            raise site.row.error("with a travel-time matrix, pickup and dropoff must name places")
        if known.find(site.name) is None:
            hint = known.suggestion(site.name)
            raise site.row.error(f"the place {site.name!r} is not in the travel times{hint}")
    sites = [replace(site, name=known.find(site.name)) for site in sites]
    wanted = [str(site.name) for site in sites]
    _round_up_to_zero(given)
    if not shortest_paths:  # only a shortest path can lead through a place that is not used
        names = list(dict.fromkeys(wanted))
    used = [given.index[name] for name in names]
    matrix = given.times[np.ix_(used, used)]
    numbers = {name: at for at, name in enumerate(names)}
    index = np.array([numbers[name] for name in wanted])
    mark_missing_roads(matrix, names, unit, source)
    apart = cut_off(matrix, index)
    report_cut_off([names[place] for place in apart], sites, source)
    matrix[np.isnan(matrix)] = np.inf
    matrix[apart] = matrix[:, apart] = never * unit.per_minute
    matrix[apart, apart] = 0
    standstills = np.nan_to_num(matrix.diagonal(), posinf=0)
    if standstills.any():
        longest = f"{standstills.max():g} {unit.symbol} at {names[standstills.argmax()]}"
        note(f"times from a place to itself, up to {longest}, are read as 0", source)
    np.fill_diagonal(matrix, 0)
    if shortest_paths or np.isfinite(matrix).all():
        matrix = metric_matrix(matrix, names, shortest_paths, source, unit=unit)
    travel = matrix[np.ix_(index, index)]
    for start, end in np.argwhere(np.isinf(travel)):
        hint = "" if shortest_paths else "; give it, or use --shortest-paths"
        raise InputError(f"no time from {wanted[start]} to {wanted[end]}{hint}", source)
    travel /= unit.per_minute
    return travel


def _round_up_to_zero(matrix: TravelMatrix) -> None:
    """A routing engine can answer a fraction of a second below 0 for two points at one spot."""
    if (least := np.nanmin(matrix.times, initial=0)) < 0:
        start, end = (list(matrix.index)[at] for at in np.argwhere(matrix.times == least)[0])
        shown = f"{least:g} {matrix.unit.symbol} from {start} to {end}"
        note(f"times just below 0, such as {shown}, are read as 0", matrix.source)
        np.maximum(matrix.times, 0, out=matrix.times)


def check_places(count: int, source: str) -> None:
    if count > MAX_PLACES:
        raise InputError(f"there are {count} places; the limit is {MAX_PLACES}", source)


def _listed(grid: Grid) -> TravelMatrix:
    rows = records(grid, MATRIX)
    filled = [column for column in ("minutes", "seconds") if any(column in row for row in rows)]
    if not filled:
        cause = "beside from and to, give the times in one column called minutes or seconds"
        raise InputError(cause, grid.source)
    if len(filled) > 1:
        note("the column seconds is not used, since minutes are given", grid.source)
    pairs = [(row.name("from"), row.name("to")) for row in rows]
    unit = SECONDS if filled == ["seconds"] else MINUTES
    matrix = TravelMatrix(grid.source, unit, (name for pair in pairs for name in pair))
    for row, (start, end) in zip(rows, pairs, strict=True):
        time, at = _time(row, filled[0], unit), (matrix.index[start], matrix.index[end])
        if start != end and np.isnan(matrix.times[at]):
            matrix.times[at] = time
        else:
            matrix.enter(start, np.array(at[1:]), np.array([time]), row.line)
    return matrix


def _square(grid: Grid) -> TravelMatrix:
    """The header is the first row whose names come again down the first column."""
    for line, row in grid.rows:
        check_readable(row[:1] if line > grid.rows[0][0] else row, grid.source, line)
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
    origins = firsts[start + 1 :]
    matrix = TravelMatrix(grid.source, unit or MINUTES, filter(None, [*origins, *named]))
    used = np.flatnonzero([end is not None for end in ends])
    columns = np.array([matrix.index[end] for end in named])
    for (line, row), origin in zip(body, origins, strict=True):
        if not origin:
            raise InputError("the row names no place; delete a row of units", grid.source, line)
        if isinstance(row[-1], np.ndarray):  # see ``packing``
            times = row[-1][used]
            if not np.isnan(row[-1][used[-1] + 1 :]).all() and not any(header[used[-1] + 2 :]):
                raise InputError("a value stands in a column without a header", grid.source, line)
        else:
            check_width(row, header, grid.source, line)
            times = np.full(len(used), np.nan)
            for at, (end, cell) in enumerate(zip(named, (row[1 + at] for at in used), strict=True)):
                if cell is not None:
                    record = TableRow(grid.source, line, {f"{origin} to {end}": cell}, mark)
                    times[at] = _time(record, f"{origin} to {end}", matrix.unit)
        matrix.enter(origin, columns, times, line)
    if grid.delimiter == ";" and mark is None:
        _note_thousands(body, grid.source)
    sample = matrix.times[:: 1 + len(matrix.times) // 1000]
    drives = sample[(sample > 0) & (sample < np.inf)]
    if unit is None and len(drives) and (usual := np.median(drives)) > LONGEST_USUAL_DRIVE:
        cause = f"a typical time, {usual:g}, is read as minutes; write seconds or minutes"
        note(f"{cause} in the top left cell to say which is meant", grid.source)
    return matrix


def _note_thousands(body: Sequence[tuple[int, list[Any]]], source: str) -> None:
    """Note a 1.200 among whole numbers, in a square whose semicolons suggest decimal commas."""
    texts = [(line, cell) for line, row in body for cell in row[1:] if isinstance(cell, str)]
    doubtful = [(line, cell) for line, cell in texts if cells.may_part_thousands(cell)]
    if doubtful and any(cell.isdigit() and int(cell) for _, cell in texts):
        note(f"{doubtful[0][1]!r} {THOUSANDS}", source, doubtful[0][0])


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


def _time(row: TableRow, column: str, unit: Unit) -> float:
    if str(row.values.get(column)).casefold() in (*cells.NO_ROUTE, "-1", "-1.0", "inf", "infinity"):
        return np.inf
    if str(row.values.get(column)).startswith(("-", "\u2212")):
        time = row.number(column)
        if -1 < time * SECONDS.per_minute / unit.per_minute < 0:
            return time
    return row.seconds(column) if unit == SECONDS else row.minutes(column)
