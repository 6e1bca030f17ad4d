"""The rules in the tables of vehicles and stations, and those that tie requests to vehicles."""

import math
from typing import Any

from eadarp.formats.fleets import Pack, fleet_of
from eadarp.formats.options import Options, parse_visits
from eadarp.formats.tables.columns import BREAK, COSTS
from eadarp.formats.tables.table import TableRow, suggestion
from eadarp.formats.tables.windows import Calendar
from eadarp.problem.booking import Booking
from eadarp.problem.fleet import Break, Outlet, Vehicle

_BATTERY = ("battery_kwh", "initial_kwh", "kwh_per_minute", "gamma")


def fleet_fields(
    vehicles: list[TableRow],
    depots: list[TableRow],
    stations: list[TableRow],
    ends: dict[str, int],
    calendar: Calendar,
    options: Options,
) -> dict[str, Any]:
    """An ``Instance``'s fields. ``ends`` has the node of each depot at which routes may end."""
    packs = [_pack(row, options) if options.battery else None for row in vehicles]
    if stations and not any(packs):
        raise stations[0].error(
            "there are stations, but the vehicles have no battery_kwh; add it, or use --no-battery"
        )
    own = [_vehicle(row, depots, ends, calendar) for row in vehicles]
    return fleet_of(own, packs, [_outlet(row, options) for row in stations])


def depot_named(vehicle: TableRow, column: str, depots: list[TableRow]) -> TableRow:
    if column not in vehicle and len(depots) == 1:
        return depots[0]
    named, name = {depot.name(): depot for depot in depots}, vehicle.name(column)
    if name not in named:
        raise vehicle.error(f"there is no depot {name!r}{suggestion(name, named)}")
    return named[name]


def _vehicle(
    row: TableRow, depots: list[TableRow], ends: dict[str, int], times: Calendar
) -> Vehicle:
    opens, closes = times.window(row)
    end = depot_named(row, "end_depot", depots).name() if "end_depot" in row else None
    if end is not None and end not in ends:
        raise row.error(f"end_depot: {end!r} has the capacity 0, so no vehicle may end there")
    return Vehicle(
        seats=row.count("seats"),
        wheelchairs=row.count("wheelchairs", 0, positive=False),
        earliest=opens,
        latest=closes if closes < times.end else math.inf,
        max_duration=row.minutes("max_duration", math.inf),
        end_depot=None if end is None else ends[end],
        rest=_break(row, times),
        min_charge=_min_charge(row),
        **{column: row.amount(column, 0) for column in COSTS},  # type: ignore[arg-type]
    )


def _min_charge(row: TableRow) -> float:
    if (share := row.amount("min_charge", 0)) >= 1:
        raise row.error("min_charge is a share of the battery, below 1: write 0.15 or 15%")
    if share and "battery_kwh" not in row:
        raise row.error("min_charge needs a battery, but battery_kwh is missing")
    return share


def bookings(requests: list[TableRow], vehicles: list[TableRow]) -> tuple[Booking, ...]:
    """Each request's own rules, or none at all if no request has any."""
    numbers, found = {row.name(): at for at, row in enumerate(vehicles)}, []
    for row in requests:
        name = row.name("vehicle") if "vehicle" in row else None
        if name is not None and name not in numbers:
            hint = (
                suggestion(name, numbers) or "; to have this column passed over, call it #vehicle"
            )
            raise row.error(f"vehicle: there is no vehicle {name!r}{hint}")
        priority = row.number("priority") if "priority" in row else 0.0
        if not priority.is_integer():
            raise row.error(f"priority: {row.shown('priority')} is not a whole number")
        rider = row.name("rider") if "rider" in row else None
        found.append(Booking(numbers.get(name or ""), row.flag("private"), rider, int(priority)))
    return () if set(found) == {Booking()} else tuple(found)


def _break(row: TableRow, calendar: Calendar) -> Break | None:
    if not any(column in row for column in BREAK):
        return None
    if (minutes := row.minutes("break_minutes")) == 0:
        return None
    if missing := [column for column in BREAK if column not in row]:
        raise row.error(f"{missing[0]} is missing: a break needs the window in which it starts")
    return Break(*calendar.window(row, "break_"), minutes)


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
