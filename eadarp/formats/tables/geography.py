"""Where the stops of the tables lie, and how long it takes to drive between them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eadarp.formats.tables import cells
from eadarp.formats.tables.columns import COLUMNS, MATRIX, REMARKS, key, known_as
from eadarp.formats.tables.grids import Grid
from eadarp.formats.tables.table import Record, check_width, records, suggestion, table_mark
from eadarp.problem.errors import InputError
from eadarp.problem.instance import Floats
from eadarp.problem.travel import euclidean, great_circle, metric_matrix

MAX_PLACES = 1000
"""In a matrix, which may hold places that the day does not use."""


@dataclass(frozen=True)
class Site:
    """A row's mention of a place: by name, by position, or both."""

    row: Record
    name: str | None
    position: tuple[float, float] | None
    """(x, y) or (longitude, latitude)."""
    geographic: bool


def site(row: Record, stop: str | None = None) -> Site:
    """The pickup or drop-off of a request; without ``stop``, a depot, a station or a place."""
    prefix, naming = (f"{stop}_", stop) if stop else ("", "place" if "place" in row else "id")
    name = row.name(naming) if naming in row else None
    flat, geographic = (
        any(prefix + axis in row for axis in axes) for axes in (("x", "y"), ("lon", "lat"))
    )
    if flat and geographic:
        raise row.error("give either x and y or lat and lon, not both")
    if not (flat or geographic):
        if name is None:
            raise row.error(
                f"the {stop} needs a place's name, or {prefix}x and {prefix}y, or "
                f"{prefix}lat and {prefix}lon"
            )
        return Site(row, name, None, False)
    east, north = (row.number(prefix + axis) for axis in (("x", "y") if flat else ("lon", "lat")))
    if geographic and (abs(east) > 180 or abs(north) > 90):
        raise row.error(f"latitude {north:g} and longitude {east:g} are not on the globe")
    return Site(row, name, (east, north), geographic)


class Atlas:
    """The positions that the tables give. A name needs one in one row only."""

    def __init__(self, sites: Sequence[Site]) -> None:
        located = [site for site in sites if site.position is not None]
        self.geographic = bool(located) and located[0].geographic
        self._named: dict[str, Site] = {}
        for site in located:
            if site.geographic != self.geographic:
                raise site.row.error("some positions are x and y, and others lat and lon")
            first = site if site.name is None else self._named.setdefault(site.name, site)
            if first.position != site.position:
                where = f"{first.row.source}, line {first.row.line}"
                raise site.row.error(f"the place {site.name!r} has another position in {where}")

    def locates(self, sites: Sequence[Site]) -> bool:
        return all(site.position or site.name in self._named for site in sites)

    def positions(self, sites: Sequence[Site]) -> Floats:
        for site in sites:
            if not self.locates([site]):
                hint = suggestion(str(site.name), self._named)
                raise site.row.error(f"the place {site.name!r} has no position{hint}")
        return np.array([site.position or self._named[str(site.name)].position for site in sites])

    def distances(self, sites: Sequence[Site]) -> Floats:
        return (great_circle if self.geographic else euclidean)(self.positions(sites))


def matrix_times(grid: Grid, sites: Sequence[Site], shortest_paths: bool) -> Floats:
    """The minutes between the sites, from a square matrix or a list of from, to and minutes."""
    listed = any(
        {known_as(cell, COLUMNS[MATRIX]) for cell in row[:10]} >= set(COLUMNS[MATRIX])
        for _, row in grid.rows[:60]
    )
    entries = _listed(grid) if listed else _square(grid)
    names = list(dict.fromkeys(name for pair in entries for name in pair))
    if len(names) > MAX_PLACES:
        raise InputError(f"there are {len(names)} places; the limit is {MAX_PLACES}", grid.source)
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
    np.fill_diagonal(matrix, 0)
    if shortest_paths or np.isfinite(matrix).all():
        matrix = metric_matrix(matrix, names, shortest_paths, grid.source)
    index = [names.index(name) for name in wanted]
    travel = matrix[np.ix_(index, index)]
    for start, end in np.argwhere(np.isinf(travel)):
        hint = "" if shortest_paths else "; give it, or use --shortest-paths"
        raise InputError(f"no time from {wanted[start]} to {wanted[end]}{hint}", grid.source)
    return travel


Entries = dict[tuple[str, str], float]


def _listed(grid: Grid) -> Entries:
    entries: Entries = {}
    for row in records(grid, MATRIX):
        _enter(entries, row, row.name("from"), row.name("to"), "minutes")
    return entries


def _square(grid: Grid) -> Entries:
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
            "or the columns from, to and minutes",
            grid.source,
        )
    body = grid.rows[start + 1 :]
    mark = table_mark(grid, (cell for _, row in body for cell in row[1:]))
    entries: Entries = {}
    for (line, row), origin in zip(body, firsts[start + 1 :], strict=True):
        check_width(row, header, grid.source, line)
        if not origin:
            raise InputError("the row names no place; delete a row of units", grid.source, line)
        for end, cell in zip(ends, row[1:], strict=False):
            if end is not None and cell is not None:
                column = f"{origin} to {end}"
                _enter(
                    entries, Record(grid.source, line, {column: cell}, mark), origin, end, column
                )
    return entries


def _enter(entries: Entries, row: Record, start: str, end: str, column: str) -> None:
    if (start, end) in entries:
        raise row.error(f"duplicate: the time from {start} to {end} is given twice")
    entries[start, end] = row.minutes(column)
    if start == end and entries[start, end]:
        raise row.error(f"the time from {start} to itself must be 0")
