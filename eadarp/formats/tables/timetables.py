"""Read the stops of a timetable in CSV or xlsx: our own export, or an operator's."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from eadarp.formats.files import AnyPath, read_text
from eadarp.formats.tables import cells
from eadarp.formats.tables.columns import key, known_as
from eadarp.formats.tables.grids import Grid, csv_grid, sheet_grids
from eadarp.formats.tables.table import TableRow, named_rows, suggestion
from eadarp.problem.errors import InputError
from eadarp.problem.instance import Id, Instance

_REQUIRED, _OPTIONAL = ("vehicle", "request", "kind"), ("time", "node", "place", "charge_time")
_KINDS = ("pickup", "dropoff", "station", "break", "origin", "destination", "unserved")


class Rounded(NamedTuple):
    """A number of minutes, and the most by which the file's rounding may have moved it."""

    value: float
    doubt: float


@dataclass
class ListedRoute:
    """What a timetable says of one vehicle. Times are by the stop's place in ``nodes``."""

    nodes: list[int]
    """From the origin on. The destination is there only if the file names it."""
    times: dict[int, Rounded] = field(default_factory=dict)
    charges: dict[int, Rounded] = field(default_factory=dict)
    break_time: Rounded | None = None


class ListedStop(NamedTuple):
    """A row, with its names as the file has them."""

    row: TableRow
    kind: str
    time: Rounded | None


def is_timetable(path: AnyPath) -> bool:
    """Whether a file is a workbook, or has a header with the columns that a timetable needs."""
    with warnings.catch_warnings(action="ignore"):
        return _is_workbook(path) or _has_header(_csv(path), 2)


def listed_stops(path: AnyPath) -> list[ListedStop]:
    """Return the rows in the file's order. Of a workbook, the first sheet with the columns is read,
    or all such sheets if none is called timetable."""
    if _is_workbook(path):
        sheets = {title: grid for title, grid in sheet_grids(Path(path)) if _has_header(grid, 3)}
        grids = [sheets["timetable"]] if "timetable" in sheets else list(sheets.values())
        if not grids:
            raise InputError(f"no sheet has the columns {', '.join(_REQUIRED)}", path)
    else:
        grids = [_csv(path)]
    rows = [row for grid in grids for row in named_rows(grid, _REQUIRED, _OPTIONAL)]
    stops = []
    for row, time in zip(rows, _times(rows), strict=True):
        if (kind := known_as(row.name("kind"), _KINDS)) is None:
            raise row.error(f"kind: {row.shown('kind')} is none of {', '.join(_KINDS)}")
        stops.append(ListedStop(row, kind, time))
    return stops


def listed_routes(path: AnyPath, instance: Instance) -> tuple[list[ListedRoute], tuple[Id, ...]]:
    """Return each vehicle's route, and the requests that the file calls unserved."""
    n, fleet = instance.n_requests, range(instance.n_vehicles)
    requests = {str(instance.request_name(at)): at for at in range(n)}
    vehicles = {str(instance.vehicle_name(at)): at for at in fleet}
    routes, unserved = [ListedRoute([origin]) for origin in instance.origins], dict[Id, None]()
    for row, kind, time in listed_stops(path):
        if kind == "unserved":
            unserved[instance.request_name(look_up(row, "request", requests))] = None
            continue
        route = routes[look_up(row, "vehicle", vehicles)]
        if kind == "break":
            route.break_time = time
            continue
        if route.nodes[-1] in instance.destinations or (kind == "origin" and route.nodes[1:]):
            raise row.error(
                "a vehicle's origin must be its first row, and its destination its last"
            )
        if kind in ("pickup", "dropoff"):
            route.nodes.append(look_up(row, "request", requests) + n * (kind == "dropoff"))
        elif kind != "origin":
            route.nodes.append(_place(row, kind, instance))
        if time is not None:
            route.times[len(route.nodes) - 1] = time
        if kind == "station" and "charge_time" in row:
            minutes = row.minutes("charge_time")
            route.charges[len(route.nodes) - 1] = Rounded(minutes, 0.005 if minutes % 1 else 0.5)
    return routes, tuple(unserved)


def name_in(row: TableRow, column: str, known: Mapping[str, object]) -> str:
    """A cell's name, without the apostrophe by which an export keeps it from being a formula."""
    name = row.name(column)
    return name if name in known else name.removeprefix("'")


def look_up(row: TableRow, column: str, known: Mapping[str, int]) -> int:
    if (name := name_in(row, column, known)) not in known:
        raise row.error(f"{column}: there is no {name!r} in the instance{suggestion(name, known)}")
    return known[name]


def _place(row: TableRow, kind: str, instance: Instance) -> int:
    """The station or destination that a row names by its id or its place, or the only one."""
    nodes = instance.stations if kind == "station" else instance.destinations
    known = {instance.places.get(instance.ids[node], ""): node for node in nodes}
    known |= {str(instance.ids[node]): node for node in nodes}
    named = [column for column in ("node", "request", "place") if column in row]
    for column in named:
        if name_in(row, column, known) in known:
            return look_up(row, column, known)
    if len(nodes) == 1 and "node" not in row:
        return nodes[0]
    if not named:
        raise row.error(f"say in a column called node or place which {kind} is meant")
    return look_up(row, named[0], known)


def _times(rows: list[TableRow]) -> list[Rounded | None]:
    """Each row's time. The column's finest time tells how they were all rounded."""
    moments = [row.moment("time") if "time" in row else None for row in rows]
    given = [moment for moment in moments if moment]
    first = min((min(filter(None, m.dates)) for m in given if any(m.dates)), default=None)
    units = (1, 1 / 60, 0.01) if any(moment.clock for moment in given) else (1, 0.1, 0.01, 0.001)
    whole = (
        u for u in units if all(abs(m.minutes / u - round(m.minutes / u)) < 1e-6 for m in given)
    )
    doubt, latest = next(whole, 1e-4) / 2, dict[str, float]()
    times: list[Rounded | None] = []
    for row, moment in zip(rows, moments, strict=True):
        if moment is None:
            times.append(None)
            continue
        vehicle, minutes = cells.name(row.values.get("vehicle")), moment.minutes
        if first and any(moment.dates):
            minutes += cells.DAY * (min(filter(None, moment.dates)) - first).days
        elif moment.clock and minutes < latest.get(vehicle, 0) - cells.DAY / 2:
            minutes += cells.DAY  # past midnight
        latest[vehicle] = minutes
        times.append(Rounded(minutes, doubt))
    return times


def _is_workbook(path: AnyPath) -> bool:
    return Path(path).suffix.lower() in (".xlsx", ".xlsm")


def _csv(path: AnyPath) -> Grid:
    return csv_grid(read_text(path), Path(path), _REQUIRED + _OPTIONAL)


def _has_header(grid: Grid, least: int) -> bool:
    return any(len({*map(key, row)} & {*_REQUIRED}) >= least for _, row in grid.rows[:60])
