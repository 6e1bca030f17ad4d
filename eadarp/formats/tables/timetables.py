"""Read the stops of a timetable in CSV or xlsx: our own export, or an operator's."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from eadarp.formats.files import AnyPath, read_text
from eadarp.formats.tables.columns import (
    STOP_ORDERS,
    STOP_TIMES,
    TIMETABLE,
    TIMETABLE_COLUMNS,
    TIMETABLE_REQUIRED,
    key,
    known_as,
)
from eadarp.formats.tables.grids import Grid, csv_grid, sheet_grids
from eadarp.formats.tables.names import Names
from eadarp.formats.tables.newer_columns import Reader, fault_in, read_date, without_unreadable
from eadarp.formats.tables.stop_times import Rounded, StopTime, stop_times
from eadarp.formats.tables.table import TableRow, records
from eadarp.formats.tables.times import TimeCell
from eadarp.problem.errors import InputError
from eadarp.problem.instance import Id, Instance
from eadarp.problem.notes import note, note_left_out

_KINDS = ("pickup", "dropoff", "station", "break", "origin", "destination", "unserved")
_NEWER: dict[str, Reader] = {
    **dict.fromkeys(STOP_TIMES[1:], TableRow.moment),
    **dict.fromkeys(STOP_ORDERS, TableRow.number),
    "date": read_date,
}
"""The columns that a release has passed over, so that a bad cell in them may not be refused."""


@dataclass
class ListedRoute:
    """What a timetable says of one vehicle. Times are by the stop's place in ``nodes``."""

    nodes: list[int]
    """From the origin on. The destination is there only if the file names it."""
    times: dict[int, Rounded] = field(default_factory=dict)
    charges: dict[int, Rounded] = field(default_factory=dict)
    break_time: Rounded | None = None


class ListedStop(NamedTuple):
    """A row of a timetable. Its vehicle and its request are None if the instance lacks them."""

    row: TableRow
    kind: str
    vehicle: int | None
    request: int | None
    time: Rounded | None = None
    """In the instance's minutes."""

    def node(self, instance: Instance) -> int | None:
        """The node of a pickup or a drop-off."""
        if self.request is None or self.kind not in ("pickup", "dropoff"):
            return None
        return self.request + instance.n_requests * (self.kind == "dropoff")

    def is_known(self, instance: Instance) -> bool:
        """Whether the instance has the vehicle, the request and the place that the row needs."""
        if self.kind == "unserved":
            return self.request is not None
        if self.kind in ("station", "destination"):
            try:
                _place(self.row, self.kind, instance)
            except InputError:
                return False
        needs_request = self.kind in ("pickup", "dropoff")
        return self.vehicle is not None and not (needs_request and self.request is None)


def is_timetable(path: AnyPath) -> bool:
    """Whether a file is a workbook, or has a header with the columns that a timetable needs."""
    with warnings.catch_warnings(action="ignore"):
        return _is_workbook(path) or _has_header(_csv(path), 2)


def listed_stops(path: AnyPath, instance: Instance) -> list[ListedStop]:
    """Return the rows, each vehicle's in driving order. They need not all fit the instance."""
    rows = _rows(path, instance.read_options.get("encoding"))
    vehicles = _Lookup(map(instance.vehicle_name, range(instance.n_vehicles)))
    requests = _Lookup(map(instance.request_name, range(instance.n_requests)))
    runs: dict[object, list[ListedStop]] = defaultdict(list)
    for row in rows:
        if (kind := known_as(row.name("kind"), _KINDS)) is None:
            raise row.error(f"kind: {row.shown('kind')} is none of {', '.join(_KINDS)}")
        stop = ListedStop(row, kind, vehicles.find(row, "vehicle"), requests.find(row, "request"))
        vehicle = str(row.values.get("vehicle")) if stop.vehicle is None else stop.vehicle
        # A break or an unserved request may be listed anywhere, so it is a run of its own.
        runs[id(row) if kind in ("break", "unserved") else (vehicle,)].append(stop)
    ordered = _in_driving_order(list(runs.values()), _first_given(rows, STOP_ORDERS))
    column = _first_given(rows, STOP_TIMES)
    timed = [[_stop_time(s, column, instance) for s in run if column in s.row] for run in ordered]
    times = stop_times(timed, instance)
    return [stop._replace(time=times.get(id(stop.row))) for run in ordered for stop in run]


def listed_routes(path: AnyPath, instance: Instance) -> tuple[list[ListedRoute], tuple[Id, ...]]:
    """Return each vehicle's route, and the requests that the file calls unserved."""
    return routes_of(listed_stops(path, instance), instance)


def routes_of(
    stops: Iterable[ListedStop], instance: Instance
) -> tuple[list[ListedRoute], tuple[Id, ...]]:
    """Do what ``listed_routes`` does, for rows that have been read."""
    vehicles = _Lookup(map(instance.vehicle_name, range(instance.n_vehicles)))
    requests = _Lookup(map(instance.request_name, range(instance.n_requests)))
    routes, unserved = [ListedRoute([origin]) for origin in instance.origins], dict[Id, None]()
    for row, kind, _, _, time in stops:
        if kind == "unserved":
            unserved[instance.request_name(requests.require(row, "request"))] = None
            continue
        route = routes[vehicles.require(row, "vehicle")]
        if kind == "break":
            route.break_time = time
            continue
        if route.nodes[-1] in instance.destinations or (kind == "origin" and route.nodes[1:]):
            raise row.error(
                "a vehicle's origin must be its first row, and its destination its last"
            )
        if kind in ("pickup", "dropoff"):
            request = requests.require(row, "request")
            route.nodes.append(request + instance.n_requests * (kind == "dropoff"))
        elif kind != "origin":
            route.nodes.append(_place(row, kind, instance))
        if time is not None:
            route.times[len(route.nodes) - 1] = time
        if kind == "station" and "charge_time" in row:
            minutes = row.minutes("charge_time")
            route.charges[len(route.nodes) - 1] = Rounded(minutes, 0.005 if minutes % 1 else 0.5)
    return routes, tuple(unserved)


class _Lookup:
    """Finds the place, in a list of the instance's names, of the name in a timetable's cell."""

    def __init__(self, names: Iterable[Id]) -> None:
        self._places = {str(name): at for at, name in enumerate(names)}
        self._names = Names(self._places)

    def find(self, row: TableRow, column: str) -> int | None:
        """An export's apostrophe, which keeps a name from being a formula, is passed over."""
        if column not in row:
            return None
        name = row.name(column)
        found = self._names.find(name) or self._names.find(name.removeprefix("'"))
        return None if found is None else self._places[found]

    def require(self, row: TableRow, column: str) -> int:
        name = row.name(column)
        if (found := self.find(row, column)) is None:
            hint = self._names.suggestion(name)
            raise row.error(f"{column}: there is no {name!r} in the instance{hint}")
        return found


def _rows(path: AnyPath, encoding: str | None) -> list[TableRow]:
    """Of a workbook, the sheet called timetable is read, or else all that have the columns."""
    if _is_workbook(path):
        sheets = [(title, grid) for title, grid in sheet_grids(Path(path)) if _has_header(grid, 3)]
        named = [grid for title, grid in sheets if title.strip().casefold() == TIMETABLE]
        if not (grids := named or [grid for _, grid in sheets]):
            raise InputError(f"no sheet has the columns {', '.join(TIMETABLE_REQUIRED)}", path)
    else:
        grids = [_csv(path, encoding)]
    rows = without_unreadable([r for grid in grids for r in records(grid, TIMETABLE)], _NEWER)
    for row in rows:
        for column in [column for column in _NEWER if column in row]:
            if error := fault_in(row, column, _NEWER[column]):
                note(f"{error.cause}; the cell is read as blank", row.source, row.line)
                del row.values[column]
    return rows


def _first_given(rows: Sequence[TableRow], columns: tuple[str, ...]) -> str:
    """Return the first of these columns of one meaning that has a value, and note the others."""
    given = {column: row for column in columns for row in rows if column in row}
    first, *others = given or columns[:1]
    for column in others:
        note(f"the column {column} is not used, since {first} is given", given[column].source)
    return first


def _in_driving_order(runs: list[list[ListedStop]], column: str) -> list[list[ListedStop]]:
    """Sort each vehicle's stops by their numbers, if those give every stop a place of its own."""
    if not any(column in stop.row for run in runs for stop in run):
        return runs
    ends, ordered = {"origin": -math.inf, "destination": math.inf}, []
    for run in runs:
        numbered: dict[float, ListedStop] = {}
        for stop in run:
            number = ends.get(stop.kind) or (
                stop.row.number(column) if column in stop.row else None
            )
            if (number is None and len(run) > 1) or number in numbered:
                fault = "has no number" if number is None else "repeats a number of its vehicle"
                cause = f"line {stop.row.line} {fault}, so the rows are read in their own order"
                note_left_out(column, cause, stop.row.source)
                return runs
            numbered[number or 0.0] = stop
        ordered.append([numbered[number] for number in sorted(numbered)])
    return ordered


def _stop_time(stop: ListedStop, column: str, instance: Instance) -> StopTime:
    """A stop's time with its date, and the window that its request and its vehicle leave it."""
    row, opens, closes = stop.row, 0.0, math.inf
    moment = row.moment(column)
    if "date" in row and not any(moment.dates):
        moment = replace(moment, dates=read_date(row, "date"))
    if (node := stop.node(instance)) is not None:
        opens, closes = float(instance.earliest[node]), float(instance.latest[node])
    if stop.vehicle is not None:
        terms = instance.terms[stop.vehicle]
        own = (terms.rest if stop.kind == "break" else None) or terms
        opens, closes = max(opens, own.earliest), min(closes, own.latest)
    return StopTime(TimeCell(row, column, moment), opens, closes)


def _place(row: TableRow, kind: str, instance: Instance) -> int:
    """The station or destination that a row names by its id or its place, or the only one."""
    nodes = instance.stations if kind == "station" else instance.destinations
    ids = [instance.ids[node] for node in nodes]
    known = _Lookup([*(instance.places.get(each, "") for each in ids), *ids])
    named = [column for column in ("node", "request", "place") if column in row]
    for column in named:
        if (found := known.find(row, column)) is not None:
            return nodes[found % len(nodes)]
    if len(nodes) == 1 and "node" not in row:
        return nodes[0]
    if not named:
        raise row.error(f"say in a column called node or place which {kind} is meant")
    return known.require(row, named[0])


def _is_workbook(path: AnyPath) -> bool:
    return Path(path).suffix.lower() in (".xlsx", ".xlsm")


def _csv(path: AnyPath, encoding: str | None = None) -> Grid:
    return csv_grid(read_text(path, encoding), Path(path), TIMETABLE_COLUMNS)


def _has_header(grid: Grid, least: int) -> bool:
    required = set(TIMETABLE_REQUIRED)
    return any(len({*map(key, row)} & required) >= least for _, row in grid.rows[:60])
