"""The rules in the tables of vehicles and stations, and those that tie requests to vehicles."""

import math
from collections.abc import Iterator
from typing import Any

from eadarp.formats.fleets import Pack, fleet_of
from eadarp.formats.options import Options, parse_visits
from eadarp.formats.tables.cells import may_part_thousands
from eadarp.formats.tables.columns import BREAK, COSTS
from eadarp.formats.tables.names import Names, loosely
from eadarp.formats.tables.table import TableRow
from eadarp.formats.tables.windows import Windows
from eadarp.problem.booking import Booking
from eadarp.problem.fleet import Break, Outlet, Vehicle
from eadarp.problem.notes import note

_BATTERY = ("battery_kwh", "initial_kwh", "kwh_per_minute", "gamma")


def fleet_fields(
    vehicles: list[TableRow],
    depots: list[TableRow],
    stations: list[TableRow],
    ends: dict[str, int],
    windows: Windows,
    options: Options,
) -> dict[str, Any]:
    """An ``Instance``'s fields. ``ends`` has the node of each depot at which routes may end."""
    packs = [_pack(row, options) if options.battery else None for row in vehicles]
    if stations and not any(packs):
        raise stations[0].error(
            "there are stations, but the vehicles have no battery_kwh; add it, or use --no-battery"
        )
    own = [_vehicle(row, depots, ends, windows) for row in vehicles]
    _note_costs(vehicles)
    return fleet_of(own, packs, [_outlet(row, options) for row in stations])


def depot_named(vehicle: TableRow, column: str, depots: list[TableRow]) -> TableRow:
    if column not in vehicle and len(depots) == 1:
        return depots[0]
    named, name = {depot.name(): depot for depot in depots}, vehicle.name(column)
    if (found := Names(named).find(name)) is None:
        raise vehicle.error(f"there is no depot {name!r}{Names(named).suggestion(name)}")
    return named[found]


def _vehicle(
    row: TableRow, depots: list[TableRow], ends: dict[str, int], windows: Windows
) -> Vehicle:
    opens, closes = windows.window(row)
    end = depot_named(row, "end_depot", depots).name() if "end_depot" in row else None
    if end is not None and end not in ends:
        raise row.error(f"end_depot: {end!r} has the capacity 0, so no vehicle may end there")
    return Vehicle(
        seats=row.count("seats"),
        wheelchairs=row.count("wheelchairs", 0, positive=False),
        earliest=opens,
        latest=closes if closes < windows.end else math.inf,
        max_duration=row.minutes("max_duration", math.inf),
        end_depot=None if end is None else ends[end],
        rest=_break(row, windows),
        min_charge=_min_charge(row),
        **{column: row.amount(column, 0) for column in COSTS},  # type: ignore[arg-type]
    )


def charge_share(row: TableRow, column: str) -> float:
    if (share := row.amount(column, 0)) >= 1:
        raise row.error(f"{column} is a share of the battery, below 1: write 0.15 or 15%")
    return share


def _min_charge(row: TableRow) -> float:
    if (share := charge_share(row, "min_charge")) and "battery_kwh" not in row:
        raise row.error("min_charge needs a battery, but battery_kwh is missing")
    return share


def _note_costs(vehicles: list[TableRow]) -> None:
    """Note the first cost that could be a thousand times more or less, and a second currency."""
    costs = [(row, column) for row in vehicles for column in COSTS if column in row]
    for row, column in costs:
        amount = row.number(column)
        if may_part_thousands(row.values[column]) and (amount >= 1000 or row.mark != "."):
            cause = f"is read as {amount:g}; write costs without a thousands separator"
            note(row.about(column, cause), row.source, row.line)
            break
    named = [(name, row, column) for row, column in costs if (name := row.money(column)[1])]
    for name, row, column in named:
        if name != named[0][0]:
            cause = f"is taken to be in the same currency as {named[0][1].shown(named[0][2])}"
            note(row.about(column, cause), row.source, row.line)
            break


def bookings(requests: list[TableRow], vehicles: list[TableRow]) -> tuple[Booking, ...]:
    """Each request's own rules and contact, or none at all if no request has any."""
    numbers, found = {row.name(): at for at, row in enumerate(vehicles)}, []
    names = Names(numbers)
    for row, rider in zip(requests, _riders(requests), strict=True):
        vehicle = None
        if "vehicle" in row:
            name = row.name("vehicle")
            if (vehicle := numbers.get(names.find(name) or "")) is None:
                hint = "; to have this column passed over, call it #vehicle"
                hint = names.suggestion(name) or hint
                raise row.error(f"vehicle: there is no vehicle {name!r}{hint}")
        private, priority = row.flag("private"), priority_of(row, "priority")
        found.append(Booking(vehicle, private, rider, priority, **row.contact))
    return () if set(found) == {Booking()} else tuple(found)


def priority_of(row: TableRow, column: str) -> int:
    if not (priority := row.number(column) if column in row else 0.0).is_integer():
        raise row.error(row.about(column, "is not a whole number"))
    return int(priority)


def _riders(requests: list[TableRow]) -> Iterator[str | None]:
    """Yield each request's rider. Names that are loosely the same get their first spelling."""
    spellings: dict[str, str] = {}
    for row in requests:
        if "rider" not in row:
            yield None
            continue
        name = row.name("rider")
        if (first := spellings.setdefault(loosely(name), name)) != name:
            note(
                row.about("rider", f"is read as the same rider as {first!r}"), row.source, row.line
            )
        yield first


def _break(row: TableRow, windows: Windows) -> Break | None:
    if not any(column in row for column in BREAK):
        return None
    if (minutes := row.minutes("break_minutes")) == 0:
        return None
    if missing := [column for column in BREAK if column not in row]:
        raise row.error(f"{missing[0]} is missing: a break needs the window in which it starts")
    return Break(*windows.window(row, "break_"), minutes)


def _pack(row: TableRow, options: Options) -> Pack | None:
    if not any(column in row for column in _BATTERY):
        return None
    capacity = row.amount("battery_kwh", positive=True)
    initial = row.amount("initial_kwh", capacity) * (
        capacity if row.is_percent("initial_kwh") else 1
    )
    if initial > capacity:
        raise row.error(f"initial_kwh exceeds the battery's {capacity:g} kWh")
    if initial < _min_charge(row) * capacity - 1e-9:
        raise row.error("initial_kwh lies below min_charge, which the battery must never do")
    if (gamma := row.amount("gamma", 0)) > 1:
        raise row.error("gamma is a share of the battery: write 0.4 or 40%")
    gamma = gamma if options.gamma is None else options.gamma
    return Pack(capacity, row.amount("kwh_per_minute"), gamma, initial)


def _outlet(row: TableRow, options: Options) -> Outlet:
    if ("power_kw" in row) == ("kwh_per_minute" in row):
        raise row.error("a station needs either power_kw or kwh_per_minute")
    if "power_kw" in row:
        rate = row.amount("power_kw", positive=True) / 60
    else:
        rate = row.amount("kwh_per_minute", positive=True)
    stated = "visits" in row and options.station_visits is None
    limited = "plugs" in row and row.name("plugs").casefold() != "unlimited"
    return Outlet(
        rate,
        row.parse("visits", parse_visits) if stated else 1,
        row.count("plugs") if limited else math.inf,
    )
