"""Seeded booking tables like a paratransit operator's day: homes, a few hubs, and two peaks."""

from random import Random
from typing import Any, Literal, get_args

from eadarp.formats.tables.bookings import from_tables
from eadarp.problem.errors import InputError
from eadarp.problem.instance import MAX_SIZE, Instance
from eadarp.problem.validation import check_size

TownFleet = Literal["uniform", "mixed", "full", "dispatch"]
Tables = dict[str, list[dict[str, Any]]]

_HUBS, _FIRST, _LAST = 12, 5 * 60 + 30, 20 * 60 + 30
_VANS = (
    {"seats": 6, "wheelchairs": 2, "battery_kwh": 68, "kwh_per_minute": 0.25},
    {"seats": 8, "wheelchairs": 1},
    {"seats": 3, "wheelchairs": 0, "battery_kwh": 40, "kwh_per_minute": 0.12},
)
_SHIFTS = (4.0, 12.0, 6.0, 7.0, 9.0, 5.0, 8.0)
"""The hours at which they start, in turn. Each lasts ten and a half."""


def generate_town(requests: int = 200, seed: int = 0, fleet: TownFleet = "uniform") -> Instance:
    """Draw a paratransit day; the same arguments always give the same one.

    Most rides join a home and one of twelve hubs, in a town about 20 km across. Each has a pickup
    window of 30 minutes, and may take half as long again as the direct drive, plus 15 minutes.

    Args:
        fleet: ``uniform`` has equal electric vans. ``mixed`` has unequal seats, shifts and duration
            limits, and a wheelchair on a fifth of the rides. ``full`` adds unequal batteries,
            breaks, and two stations of unequal power with few plugs. ``dispatch`` adds costs, a
            minimum charge, a van whose route is open, and rides that are locked, private, linked
            or of a higher priority.
    """
    tables: dict[str, Any] = town_tables(requests, seed, fleet)
    return from_tables(**tables, name=f"town-{requests}-{fleet}")


def town_tables(requests: int, seed: int = 0, fleet: TownFleet = "uniform") -> Tables:
    check_size(requests=requests)
    if fleet not in get_args(TownFleet):
        raise InputError(
            f"the fleet must be one of {', '.join(get_args(TownFleet))}, not {fleet!r}"
        )
    random = Random(seed)
    hubs = [_spot(random, 3.0) for _ in range(_HUBS)]
    rides = sorted((_ride(random, hubs) for _ in range(requests)), key=lambda ride: ride[0])
    vehicles = min(5 + requests // 11, MAX_SIZE["vehicles"])
    tables: Tables = {
        "requests": [_request(at, *ride, fleet) for at, ride in enumerate(rides)],
        "vehicles": [_vehicle(number, fleet) for number in range(vehicles)],
        "depots": [{"id": "garage", "x": 0, "y": 0, "earliest": "03:00", "latest": "24:00"}],
    }
    yard = {"id": "yard", "x": 0, "y": 0, "power_kw": 50, "visits": "unlimited"}
    if fleet == "uniform":
        tables["stations"] = [yard]
    if fleet in ("full", "dispatch"):
        mall = {"id": "mall", "x": 5, "y": -2, "power_kw": 22, "plugs": 1}
        tables["stations"] = [yard | {"plugs": 1 + vehicles // 12}, yard | mall]
    if fleet == "dispatch":
        _add_dispatch_rules(tables)
    return tables


def _add_dispatch_rules(tables: Tables) -> None:
    rates = {"cost_per_day": 60, "cost_per_duty_hour": 30, "cost_per_driving_hour": 15}
    for shift in (1, 8):  # late ones, since these rules ask more of the fleet
        tables["vehicles"].append(_vehicle(shift, "full") | {"id": f"late{shift}"})
    del tables["vehicles"][MAX_SIZE["vehicles"] :]
    tables["depots"].append({"id": "home", "place": "anywhere", "capacity": 1})
    for number, van in enumerate(tables["vehicles"]):
        van |= rates | {"depot": "garage", "end_depot": "home" if number == 1 else "garage"}
        van |= {"min_charge": 0.1} if "battery_kwh" in van else {}
    requests = tables["requests"]
    for at, request in enumerate(requests):
        request |= {"pickup_service": request["service"] + 1, "priority": int(at % 7 == 3)}
        request |= {"private": "yes"} if at % 20 == 5 else {}
    for at in range(0, len(requests) // 2, 6):  # a ride out, and one home
        requests[at]["rider"] = requests[-1 - at]["rider"] = f"p{at + 1}"
    requests[0]["vehicle"] = "van1"


def _spot(random: Random, spread: float) -> tuple[float, float]:
    x, y = (round(min(max(random.gauss(0, spread), -10), 10), 1) for _ in "xy")
    return x, y


def _ride(random: Random, hubs: list[tuple[float, float]]) -> tuple[int, tuple[float, ...], bool]:
    """When its window opens, its two ends, and whether it has a wheelchair."""
    home, outbound = _spot(random, 4.5), random.random() < 0.5
    other = random.choice(hubs) if random.random() < 0.7 else _spot(random, 4.5)
    peak = random.gauss(9 * 60 if outbound else 15 * 60, 130)
    time = peak if _FIRST <= peak <= _LAST else random.uniform(_FIRST, _LAST)
    return int(time), (*home, *other) if outbound else (*other, *home), random.random() < 0.2


def _clock(minutes: float) -> str:
    return "{:02d}:{:02d}".format(*divmod(int(minutes), 60))


def _request(
    at: int, time: int, ends: tuple[float, ...], chair: bool, fleet: TownFleet
) -> dict[str, Any]:
    return {
        "id": f"r{at + 1}",
        **dict(zip(("pickup_x", "pickup_y", "dropoff_x", "dropoff_y"), ends, strict=True)),
        "pickup_earliest": _clock(time),
        "pickup_latest": _clock(time + 30),
        "service": 5 if chair else 2,
        "ride_factor": 1.5,
        "ride_slack": 15,
        **({} if fleet == "uniform" else {"wheelchairs": int(chair)}),
    }


def _vehicle(number: int, fleet: TownFleet) -> dict[str, Any]:
    row: dict[str, Any] = {"id": f"van{number + 1}", "speed_kmh": 30}
    if fleet == "uniform":
        return row | {"seats": 8, "battery_kwh": 50, "kwh_per_minute": 0.22, "gamma": 0.2}
    van, start = _VANS[number % len(_VANS)], 60 * _SHIFTS[number % len(_SHIFTS)]
    row |= {"earliest": _clock(start), "latest": _clock(start + 630), "max_duration": 540}
    if fleet == "mixed":
        return row | {column: van[column] for column in ("seats", "wheelchairs")}
    row |= {"break_earliest": _clock(start + 240), "break_latest": _clock(start + 360)}
    return row | {"break_minutes": 30} | van | ({"gamma": 0.2} if "battery_kwh" in van else {})
