"""Part what a reader found into what the fleet shares and what is a vehicle's or station's own."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from eadarp.problem.fleet import Charger, Outlet, Vehicle
from eadarp.problem.instance import Battery


class Pack(NamedTuple):
    """One vehicle's battery."""

    capacity: float
    consumption: float
    gamma: float
    initial: float


def fleet_of(
    vehicles: Sequence[Vehicle], packs: Sequence[Pack | None], outlets: Sequence[Outlet]
) -> dict[str, Any]:
    """An ``Instance``'s fields. Equal vehicles and equal stations get no rules of their own."""
    seats = max(vehicle.seats for vehicle in vehicles)
    duration = max(vehicle.max_duration for vehicle in vehicles)
    first, common = next(filter(None, packs), None), outlets[0] if outlets else Outlet(1.0, 1, 0)
    own = []
    for vehicle, pack in zip(vehicles, packs, strict=True):
        changes: dict[str, Any] = {"capacity": 0.0} if first and not pack else {}
        if first and pack:
            for name in ("capacity", "consumption", "gamma"):
                changes[name] = _unless(getattr(pack, name), getattr(first, name), None)
        changes["seats"] = _unless(vehicle.seats, seats, math.inf)
        changes["max_duration"] = _unless(vehicle.max_duration, duration, math.inf)
        own.append(replace(vehicle, **changes))
    chargers = [
        Charger(
            _unless(rate, common.charge_rate, None), _unless(visits, common.visits, None), plugs
        )
        for rate, visits, plugs in outlets
    ]
    initial = tuple(pack.initial if pack else 0.0 for pack in packs)
    return {
        "seats": seats,
        "duration_limit": duration,
        "station_visits": common.visits,
        "battery": first
        and Battery(first.capacity, initial, first.gamma, common.charge_rate, first.consumption),
        "vehicles": () if set(own) == {Vehicle()} else tuple(own),
        "chargers": () if set(chargers) <= {Charger()} else tuple(chargers),
    }


def _unless(value: float, common: float, unset: float | None) -> float | None:
    return unset if math.isclose(value, common, rel_tol=1e-9) else value
