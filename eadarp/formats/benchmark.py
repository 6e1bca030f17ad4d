"""The two text formats of the literature: Cordeau's DARP and the E-ADARP of Bongiovanni et al."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any

import numpy as np

from eadarp.formats.files import AnyPath
from eadarp.formats.fleets import Pack, fleet_of
from eadarp.formats.options import Options
from eadarp.formats.rows import NumberRow, NumberRows
from eadarp.problem.errors import InputError
from eadarp.problem.fleet import Outlet, Vehicle
from eadarp.problem.instance import Floats, Instance
from eadarp.problem.travel import euclidean, metric_matrix
from eadarp.problem.validation import check_size

NODE_FIELDS = 7
MATRIX_FACTOR = 2
"""The published results for type-u files use twice the travel times that the files list."""


@dataclass(frozen=True)
class _FileNode:
    row: NumberRow
    id: int
    position: tuple[float, float]
    service: float
    load: int
    earliest: float
    latest: float


def parse_benchmark(text: str, name: str, source: AnyPath, options: Options) -> Instance:
    """Read either format; the header's length tells which it is."""
    if options.speed is not None:
        raise InputError("a speed applies to tables only: here, distances are minutes", source)
    rows = NumberRows(text, source)
    header = rows.take("the header")
    if len(header.fields) not in (5, 7, 8):
        raise header.error(
            f"the header has {len(header.fields)} value(s); Cordeau's format has 5, "
            "and the E-ADARP format has 7"
        )
    if len(header.fields) == 5:
        return _cordeau(name, header, rows)
    return _electric(name, header, rows, options)


def _cordeau(name: str, header: NumberRow, rows: NumberRows) -> Instance:
    values = header.amounts("the header")
    vehicles, stated, seats = (header.whole(values[at], "a header count") for at in (0, 1, 3))
    duration_limit, ride_limit = values[2], values[4]
    depot = _node(rows.take("the depot's row"))
    nodes = _nodes(rows, len(rows.ahead), first_id=depot.id + 1)
    n = len(list(takewhile(lambda node: node.load > 0, nodes)))
    if len(nodes) < min(stated, 2 * n) or (stated == n and len(nodes) < 2 * n):
        rows.take(f"all {stated} requests of the header have a pickup and a drop-off")
    if stated not in (n, 2 * n):
        if len(nodes) in (2 * stated, 2 * stated + 1):
            _check_loads(nodes, stated)
        raise header.error(f"the header gives {stated} requests, but the rows hold {n} pickups")
    _check_size(header, requests=n, vehicles=vehicles)
    if len(nodes) > 2 * n + 1:
        raise nodes[2 * n + 1].row.error("a row follows the closing depot")
    if seats < 1:
        raise header.error("a vehicle needs at least one seat")
    end = nodes[2 * n] if len(nodes) > 2 * n else depot
    nodes = [*nodes[: 2 * n], depot, end]
    _check_loads(nodes, n)
    implied = end.latest - depot.earliest - depot.service <= duration_limit
    return Instance(
        name=name,
        **_node_fields(nodes),
        ride_limit=np.full(n, ride_limit),
        seats=seats,
        origins=(2 * n,) * vehicles,
        destinations=(2 * n + 1,),
        destination_visits=(vehicles,),
        duration_limit=math.inf if implied else duration_limit,
    )


def _electric(name: str, header: NumberRow, rows: NumberRows, options: Options) -> Instance:
    values = header.amounts("the header")
    vehicles, n, n_starts, n_ends, n_stations, visits = (
        header.whole(value, "a header count") for value in values[:6]
    )
    _check_size(header, requests=n, vehicles=vehicles)
    listed = _electric_nodes(header, rows, n)
    if len(values) == 8 and values[7] != len(listed):
        raise header.error(f"the header gives {values[7]:g} nodes, but {len(listed)} are listed")
    free = {node.id: node for node in listed[2 * n :]}
    _claim(rows, "the common origin", free, n_starts)
    _claim(rows, "the common destination", free, n_ends)
    origins = _claim(rows, "the vehicles' origins", free, vehicles, shared=True)
    ends = _claim(rows, "the destinations", free, None)
    copied = bool(rows.ahead) and len(rows.ahead[0].fields) == n_stations * visits
    if copied:  # some files list each visit as a station of its own
        n_stations, visits = n_stations * visits, 1
    stations = _claim(rows, "the stations", free, n_stations) if n_stations else []
    for node in free.values():
        raise node.row.error(f"node {node.id} is not a request, a depot or a station")

    ride_limit = rows.take("the ride limits").amounts("the ride limits", n)
    seat_row = rows.take("the seats")
    seats = [seat_row.whole(value, "seats") for value in seat_row.amounts("the seats", vehicles)]
    if min(seats) < 1:
        raise seat_row.error("a vehicle needs at least one seat")
    packs, rates = _batteries(rows, vehicles, n_stations, options)
    if not options.battery:
        stations = []
    elif stations and visits < 1:
        raise header.error("the header allows no visit to a station")

    _check_size(header, destinations=len(ends), stations=len(stations))
    starts = list({node.id: node for node in origins}.values())
    ends = [replace(node, latest=min(node.latest, values[6])) for node in ends]
    nodes = [*listed[: 2 * n], *starts, *ends, *stations]
    first_end = 2 * n + len(starts)
    fields = _node_fields(nodes)
    if rows.ahead:
        kept = [node.id - 1 for node in nodes]
        first = rows.ahead[0]
        matrix = MATRIX_FACTOR * _matrix(rows, len(listed))[np.ix_(kept, kept)]
        names = [f"node {node.id}" for node in nodes]
        fields["travel"] = metric_matrix(
            matrix, names, options.shortest_paths, first.source, first.line
        )
    return Instance(
        name=name,
        **fields,
        ride_limit=np.array(ride_limit),
        origins=tuple(2 * n + starts.index(node) for node in origins),
        destinations=tuple(range(first_end, first_end + len(ends))),
        destination_visits=(1,) * len(ends),
        stations=tuple(range(first_end + len(ends), len(nodes))),
        **fleet_of(
            [Vehicle(seats=count) for count in seats],
            packs,
            [Outlet(rate, visits, math.inf) for rate in rates],
        ),
    )


def _electric_nodes(header: NumberRow, rows: NumberRows, n: int) -> list[_FileNode]:
    # The node rows end at the common origin's row, which is too short to be a damaged node row.
    count = len(list(takewhile(lambda row: len(row.fields) > 2, rows.ahead)))
    nodes = _nodes(rows, count, first_id=1)
    if rows.ahead and rows.ahead[0].fields[0] == str(count + 1):
        _node(rows.ahead[0])
    if not rows.ahead:
        rows.take("the node rows are complete and the depots are listed")
    pickups = sum(node.load > 0 for node in nodes)
    if (pickups != n and pickups == sum(node.load < 0 for node in nodes)) or count < 2 * n:
        raise header.error(f"the header gives {n} requests, but the rows hold {pickups} pickups")
    _check_loads(nodes, n)
    return nodes


def _batteries(
    rows: NumberRows, vehicles: int, n_stations: int, options: Options
) -> tuple[list[Pack | None], list[float]]:
    """Read from the initial charges to the weights: each battery, and each station's rate."""
    initial_row, capacity_row = rows.take("the initial charges"), rows.take("the capacities")
    shape = [len(row.fields) for row in rows.ahead[:3]]
    tail = [n_stations, 1] if n_stations else [1]
    lacks_gamma = shape[: len(tail)] == tail and shape[len(tail) :][:1] > [1]
    gamma_row = None if lacks_gamma else rows.take("the gammas")
    rate_row = rows.take("the charging rates") if n_stations else None
    (consumption,) = rows.take("the consumption").amounts("the consumption", 1)
    rows.take("the objective weights").numbers("the objective weights", None if lacks_gamma else 2)
    initial = initial_row.amounts("the initial charges", vehicles)
    capacities = capacity_row.amounts("the battery capacities", vehicles)
    gammas = gamma_row.amounts("the gammas", vehicles) if gamma_row else []
    if gamma_row and max(gammas) > 1:
        raise gamma_row.error("gamma is a share of the capacity, so it cannot exceed 1")
    rates = rate_row.amounts("the charging rates", n_stations) if rate_row else []
    if not options.battery:
        return [None] * vehicles, []

    if min(capacities) == 0:
        raise capacity_row.error("a battery's capacity must be above 0")
    for charge, capacity in zip(initial, capacities, strict=True):
        if charge > capacity:
            raise initial_row.error(f"a charge of {charge:g} kWh exceeds the capacity")
    if rate_row and min(rates) == 0:
        raise rate_row.error("the charging rate must be above 0")
    if options.gamma is not None:
        gammas = [options.gamma] * vehicles
    elif not gamma_row:
        raise capacity_row.error("no row of gammas follows: give one with --gamma (gamma=)")
    figures = zip(capacities, [consumption] * vehicles, gammas, initial, strict=True)
    return [Pack(*each) for each in figures], rates


def _matrix(rows: NumberRows, size: int) -> Floats:
    what = f"a row of the {size} by {size} travel-time matrix"
    matrix = np.array([rows.take(what).amounts(what, size) for _ in range(size)])
    if rows.ahead:
        raise rows.ahead[0].error("a row follows the travel-time matrix")
    return matrix


def _claim(
    rows: NumberRows, what: str, free: dict[int, _FileNode], count: int | None, shared: bool = False
) -> list[_FileNode]:
    """Take a row of node ids, and remove those nodes from the ones still without a role."""
    row = rows.take(what)
    ids = [row.whole(value, "a node id") for value in row.numbers(what, count)]
    for at, node in enumerate(ids):
        if node not in free or (not shared and node in ids[:at]):
            raise row.error(f"{what}: node {node} does not exist, or has another role already")
    nodes = [free[node] for node in ids]
    for node in set(ids):
        del free[node]
    return nodes


def _node(row: NumberRow) -> _FileNode:
    what = "a node row (id, x, y, service, load, earliest, latest)"
    label, x, y, service, load, earliest, latest = row.numbers(what, NODE_FIELDS)
    if service < 0 or earliest < 0:
        raise row.error(f"a time is negative: {min(service, earliest):g}")
    if earliest > latest:
        raise row.error(f"the window is reversed: it opens at {earliest:g}, closes at {latest:g}")
    number = row.whole(label, "a node id")
    return _FileNode(row, number, (x, y), service, row.whole(load, "a load"), earliest, latest)


def _nodes(rows: NumberRows, count: int, first_id: int) -> list[_FileNode]:
    nodes = []
    for expected in range(first_id, first_id + count):
        node = _node(rows.take("a node row"))
        if first_id <= node.id < expected:
            raise node.row.error(f"duplicate id: node {node.id} is listed twice")
        if node.id != expected:
            raise node.row.error(f"expected node {expected}, found node {node.id}")
        nodes.append(node)
    return nodes


def _check_loads(nodes: Sequence[_FileNode], n: int) -> None:
    for pickup, dropoff in zip(nodes[:n], nodes[n : 2 * n], strict=True):
        if pickup.load < 1:
            raise pickup.row.error(f"a pickup's load must be 1 or more, not {pickup.load}")
        if dropoff.load != -pickup.load:
            raise dropoff.row.error(
                f"node {dropoff.id} is the drop-off of request {pickup.id}, "
                f"so its load must be {-pickup.load}, not {dropoff.load}"
            )
    for node in nodes[2 * n :]:
        if node.load:
            raise node.row.error(f"a depot or a station must have load 0, not {node.load}")


def _check_size(header: NumberRow, **counts: int) -> None:
    try:
        check_size(**counts)
    except InputError as error:
        raise header.error(error.cause) from None


def _node_fields(nodes: Sequence[_FileNode]) -> dict[str, Any]:
    positions = np.array([node.position for node in nodes])
    return {
        "ids": tuple(node.id for node in nodes),
        "travel": euclidean(positions),
        "service": np.array([node.service for node in nodes]),
        "load": np.array([node.load for node in nodes], np.int64),
        "earliest": np.array([node.earliest for node in nodes]),
        "latest": np.array([node.latest for node in nodes]),
        "positions": positions,
    }
