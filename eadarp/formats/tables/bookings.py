"""Build an instance from a planner's tables."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from eadarp.formats.options import Options
from eadarp.formats.tables.columns import ANYWHERE, COLUMNS, MATRIX, REQUIRED_TABLES, STOPS
from eadarp.formats.tables.fleet import bookings, depot_named, fleet_fields
from eadarp.formats.tables.geography import Atlas, Site, site
from eadarp.formats.tables.grids import (
    Grid,
    folder_grids,
    frame_grid,
    lone_workbook,
    workbook_grids,
)
from eadarp.formats.tables.matrix import TravelMatrix, matrix_times, read_matrix
from eadarp.formats.tables.newer_columns import without_own_columns
from eadarp.formats.tables.plausibility import check_plausible
from eadarp.formats.tables.replies import reply_matrix
from eadarp.formats.tables.table import TableRow, common, records
from eadarp.formats.tables.windows import Windows
from eadarp.problem.coercion import LONGEST_TIME
from eadarp.problem.errors import InputError
from eadarp.problem.instance import Floats, Instance
from eadarp.problem.notes import kept_notes, note
from eadarp.problem.validation import check_size


@dataclass(frozen=True)
class _TableNode:
    id: str
    site: Site
    window: tuple[float, float]
    service: float = 0.0
    load: int = 0


def from_tables(
    requests: Any,
    vehicles: Any,
    depots: Any,
    stations: Any = None,
    *,
    places: Any = None,
    travel_times: Any = None,
    name: str = "bookings",
    gamma: float | None = None,
    battery: bool = True,
    station_visits: float | str | None = None,
    speed: float | None = None,
    shortest_paths: bool = False,
) -> Instance:
    """Build an instance from pandas tables, or from anything that ``DataFrame`` accepts.

    The columns are those of the CSV files, and the options those of ``eadarp.read``. A missing
    value is a blank cell. An error counts lines as a CSV file would: the first row is line 2.
    ``travel_times`` may also be the parsed reply of OSRM or Valhalla for ``places``.
    """
    frames = zip(COLUMNS, (requests, vehicles, depots, stations, places, travel_times), strict=True)
    grids = {table: frame_grid(frame, table) for table, frame in frames if frame is not None}
    options = Options(gamma, battery, station_visits, speed, shortest_paths)
    with kept_notes() as notes:
        instance = _build(name, None, grids, options)
    return replace(instance, notes=tuple(notes))


def read_bookings(path: Path, options: Options) -> Instance:
    if path.is_dir() and (workbook := lone_workbook(path)):
        path = workbook
    if path.is_dir():
        return _build(path.resolve().name, path, folder_grids(path, options.encoding), options)
    return _build(path.stem, path, workbook_grids(path), options)


def _build(name: str, source: Path | None, grids: dict[str, Grid], options: Options) -> Instance:
    for table in REQUIRED_TABLES:
        if table not in grids:
            cause = f"there is no {table} table; `eadarp example` writes a complete set"
            raise InputError(cause, source)
    tables = {table: _records(grids.get(table), table) for table in COLUMNS if table != MATRIX}
    requests, vehicles, depots, stations, places = without_own_columns(tables).values()
    atlas = Atlas(
        [site(row) for row in (*places, *depots, *stations)]
        + [site(row, stop) for row in requests for stop in STOPS]
    )
    windows = Windows([*requests, *vehicles, *depots, *stations])
    stations = stations if options.battery else []

    homes = [depot_named(vehicle, "depot", depots) for vehicle in vehicles]
    starts = [depot for depot in depots if depot in homes]
    room = [depot.count("capacity", len(vehicles), positive=False) for depot in depots]
    ends = [depot for depot, count in zip(depots, room, strict=True) if count]
    nodes = [_stop(row, stop, windows) for stop in STOPS for row in requests]
    first_start = len(nodes)
    first_end = first_start + len(starts)
    first_station = first_end + len(ends)
    nodes += [
        _TableNode(row.name(), site(row), windows.window(row)) for row in starts + ends + stations
    ]

    end_nodes = {row.name(): first_end + at for at, row in enumerate(ends)}
    fleet = fleet_fields(vehicles, depots, stations, end_nodes, windows, options)
    chairs = tuple(row.count("wheelchairs", 0, positive=False) for row in requests)
    sites = [node.site for node in nodes]
    matrix = _matrix(grids.get(MATRIX), places, atlas)
    anywhere = [
        at for at in range(first_start, first_station) if _is_anywhere(sites[at], atlas, matrix)
    ]
    sites = [sites[0] if at in anywhere else each for at, each in enumerate(sites)]  # a stand-in
    travel = _travel(sites, atlas, vehicles, matrix, options, min(windows.end + 1, LONGEST_TIME))
    _open_routes(
        travel,
        [at for at in anywhere if at < first_end],
        [at for at in anywhere if at >= first_end],
    )
    direct = travel.diagonal(len(requests))
    instance = Instance(
        name=name,
        ids=tuple(node.id for node in nodes),
        travel=travel,
        service=np.array([node.service for node in nodes]),
        load=np.array([node.load for node in nodes], np.int64),
        earliest=np.array([node.window[0] for node in nodes], float),
        latest=np.array([node.window[1] for node in nodes], float),
        ride_limit=np.array(
            [_ride_limit(row, direct[at], windows.end) for at, row in enumerate(requests)], float
        ),
        origins=tuple(first_start + starts.index(home) for home in homes),
        destinations=tuple(range(first_end, first_station)),
        destination_visits=tuple(count for count in room if count),
        stations=tuple(range(first_station, len(nodes))),
        positions=atlas.positions(sites) if atlas.locates(sites) else None,
        geographic=atlas.geographic and atlas.locates(sites),
        clock=windows.clock,
        request_names=tuple(row.name() for row in requests),
        vehicle_names=tuple(row.name() for row in vehicles),
        places={node.id: node.site.name for node in nodes if node.site.name is not None},
        open_end=windows.end,
        wheelchairs=chairs if any(chairs) else (),
        bookings=bookings(requests, vehicles),
        anywhere=tuple(anywhere),
        calendar=windows.calendar,
        **fleet,
    )
    tables = {"requests": requests, "vehicles": vehicles, "stations": stations}
    check_plausible(instance, tables, sites, atlas, windows, matrix.source if matrix else None)
    return options.finish(instance, source)


def _is_anywhere(depot: Site, atlas: Atlas, matrix: TravelMatrix | None) -> bool:
    """Whether a depot is no place. A place that the input calls so keeps its meaning."""
    known = atlas.locates([depot]) or (matrix is not None and depot.name in matrix.index)
    return str(depot.name).casefold() == ANYWHERE and not known


def _open_routes(travel: Floats, origins: list[int], destinations: list[int]) -> None:
    """Make the drives from these origins, and to these destinations, take no time.

    No route drives the other way. Those drives get the longest time, so that no detour saves any.
    """
    if origins or destinations:
        travel[destinations] = travel[:, origins] = travel.max()
        travel[:, destinations] = travel[origins] = 0


def _records(grid: Grid | None, table: str) -> list[TableRow]:
    if grid is None:
        return []
    rows = records(grid, table)
    try:
        if table != "places":
            check_size(**{"destinations" if table == "depots" else table: len(rows)})
    except InputError as error:
        raise InputError(error.cause.replace("destinations", "depots"), grid.source) from None
    return rows


def _stop(row: TableRow, stop: str, windows: Windows) -> _TableNode:
    window = windows.window(row, f"{stop}_")
    chairs = row.count("wheelchairs", 0, positive=False)
    seats = row.count("passengers", 0 if chairs else 1, positive=not chairs)
    service = row.minutes(f"{stop}_service", row.minutes("service", 0))
    load = seats if stop == "pickup" else -seats
    return _TableNode(f"{row.name()} {stop}", site(row, stop), window, service, load)


def _ride_limit(row: TableRow, direct: float, unlimited: float) -> float:
    limit = row.minutes("ride_limit", unlimited)
    if "ride_factor" in row or "ride_slack" in row:
        limit = min(limit, row.amount("ride_factor", 1) * direct + row.minutes("ride_slack", 0))
    return limit


def _matrix(grid: Grid | None, places: list[TableRow], atlas: Atlas) -> TravelMatrix | None:
    if grid is None:
        return None
    if grid.reply is None:
        return read_matrix(grid)
    return reply_matrix(grid.reply, grid.source, [site(row) for row in places], atlas)


def _travel(
    sites: list[Site],
    atlas: Atlas,
    vehicles: list[TableRow],
    matrix: TravelMatrix | None,
    options: Options,
    never: float,
) -> Floats:
    """The minutes between the sites. ``never`` is longer than the day, and stands for no road."""
    stated = any("speed_kmh" in row for row in vehicles)
    if matrix is not None:
        if options.speed is not None:
            raise InputError("a speed cannot be set, since travel times are given", matrix.source)
        if stated:
            note("speed_kmh is not used, since travel times are given", vehicles[0].source)
        return matrix_times(matrix, sites, options.shortest_paths, never)
    speed, distances = options.speed, atlas.distances(sites)
    if speed is None and stated:
        speed = common(
            vehicles, "speeds", lambda row: row.amount("speed_kmh", positive=True), "speed_kmh"
        )
    if speed is None and atlas.geographic:
        raise vehicles[0].error("latitudes and longitudes need a speed: give speed_kmh, or --speed")
    if speed is not None:
        distances *= 60
        distances /= speed
    return distances
