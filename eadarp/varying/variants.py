"""Make the variants of an instance: a grid of settings, and the instance under each."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count, product
from typing import Any

import numpy as np

from eadarp.formats.fleets import Pack, fleet_of
from eadarp.problem.errors import InputError
from eadarp.problem.fleet import Outlet, Terms, Vehicle
from eadarp.problem.instance import MAX_SIZE, Instance
from eadarp.problem.validation import validate

Settings = Mapping[str, float | str]
"""A value for each name that is varied. It is a number, or the word ``unlimited``."""

MOST_VARIANTS = 200
NAMES = (
    *("vehicles", "seats", "battery_kwh", "gamma"),
    *("power_kw", "plugs", "station_visits", "ride_limit"),
)
_OF_STATIONS = ("power_kw", "plugs", "station_visits")
_UNLIMITED = "unlimited"
_LARGEST = 1_000_000


def grid(vary: Mapping[str, Any]) -> list[Settings]:
    """Return every combination of the values that are listed for each name.

    The last name changes fastest. A value that is listed twice counts once.
    """
    if not isinstance(vary, Mapping) or not vary:
        raise InputError(f"give the values to try for at least one of {', '.join(NAMES)}")
    axes = []
    for name, values in vary.items():
        if name not in NAMES:
            raise InputError(f"{name!r} cannot be varied; choose from {', '.join(NAMES)}")
        listed = (
            values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
        )
        axes.append(list(dict.fromkeys(_value(name, value) for value in listed)))
        if not axes[-1]:
            raise InputError(f"{name} has no value to try")
    if (size := math.prod(map(len, axes))) > MOST_VARIANTS:
        raise InputError(f"the grid has {size} variants; the limit is {MOST_VARIANTS}")
    return [dict(zip(vary, values, strict=True)) for values in product(*axes)]


def label(settings: Settings) -> str:
    """Write the settings as in ``vehicles=3, gamma=0.4``."""
    return ", ".join(f"{name}={value}" for name, value in settings.items())


def varied(instance: Instance, settings: Settings) -> Instance:
    """Return the instance under these settings. It raises if one of them cannot apply.

    Every node keeps its index, so the routes of one variant can be tried in another.
    """
    for name in settings:
        if name in ("battery_kwh", "gamma", *_OF_STATIONS) and instance.battery is None:
            raise InputError(f"{name} cannot be varied: there is no battery", instance.name)
        if name in _OF_STATIONS and not instance.stations:
            raise InputError(f"{name} cannot be varied: there is no station", instance.name)
    values = {name: math.inf if v == _UNLIMITED else float(v) for name, v in settings.items()}
    try:
        validate(changed := _changed(instance, values))
    except InputError as error:
        raise InputError(f"{label(settings)}: {error.cause}", instance.name) from None
    return changed


def _value(name: str, given: Any) -> float | str:
    """Check one value, which may be text. A whole number is returned as an ``int``."""
    try:
        value = math.inf if str(given).strip().lower() == _UNLIMITED else float(given)
    except (TypeError, ValueError, OverflowError):
        value = math.nan
    most = MAX_SIZE.get(name, _LARGEST)
    sound, wanted = 0 < value <= most, f"a number above 0, up to {most:,}"
    if name == "gamma":
        sound, wanted = 0 <= value <= 1, "a share from 0 to 1"
    elif name in ("vehicles", "seats", "plugs", "station_visits"):
        sound, wanted = sound and value.is_integer(), f"a whole number from 1 to {most:,}"
    if name in ("plugs", "station_visits"):
        if value == math.inf:
            return _UNLIMITED
        wanted += f", or {_UNLIMITED}"
    if not sound:
        raise InputError(f"{name} must be {wanted}, not {given!r}")
    return int(value) if value.is_integer() else value


def _changed(instance: Instance, values: Mapping[str, float]) -> Instance:
    """Describe each vehicle and station as a reader would, and put the fleet together again."""
    size = int(values.get("vehicles", instance.n_vehicles))
    originals = [at % instance.n_vehicles for at in range(size)]
    for request, booking in enumerate(instance.bookings):
        if booking.vehicle is not None and booking.vehicle >= size:
            name, vehicle = instance.request_name(request), instance.vehicle_name(booking.vehicle)
            raise InputError(f"this drops vehicle {vehicle}, to which request {name} is locked")
    terms = [instance.terms[at] for at in originals]
    vehicles = [_vehicle(instance.own[at], instance.terms[at], values) for at in originals]
    packs = [_pack(each, values) if each.capacity else None for each in terms]
    outlets = {at: _outlet(each, values) for at, each in instance.outlets.items() if any(packs)}
    changed = replace(
        instance,
        **fleet_of(vehicles, packs, list(outlets.values())),
        stations=tuple(outlets),
        origins=tuple(each.origin for each in terms),
        destination_visits=_room_at_depots(instance, terms),
        vehicle_names=_names(instance, originals),
        ride_limit=np.full(instance.n_requests, values.get("ride_limit", instance.ride_limit)),
    )
    if changed.has_costs != instance.has_costs:
        raise InputError("this drops every vehicle that has a cost, so the fronts do not compare")
    return changed


def _vehicle(own: Vehicle, terms: Terms, values: Mapping[str, float]) -> Vehicle:
    """Return a vehicle with its limits stated, and without its battery."""
    bare = replace(own, capacity=None, consumption=None, gamma=None)
    return replace(bare, seats=values.get("seats", terms.seats), max_duration=terms.max_duration)


def _pack(terms: Terms, values: Mapping[str, float]) -> Pack:
    capacity = values.get("battery_kwh", terms.capacity)
    initial = capacity * (terms.initial / terms.capacity)
    return Pack(capacity, terms.consumption, values.get("gamma", terms.gamma), initial)


def _outlet(outlet: Outlet, values: Mapping[str, float]) -> Outlet:
    rate = values["power_kw"] / 60 if "power_kw" in values else outlet.charge_rate
    visits = values.get("station_visits", outlet.visits)
    return Outlet(rate, visits, values.get("plugs", outlet.plugs))


def _room_at_depots(instance: Instance, fleet: list[Terms]) -> tuple[int, ...]:
    """Return how many vehicles of the new fleet may end at each destination.

    One that took the whole fleet still does. Any other grows only if a vehicle has no place to end.
    """
    ends, bound = list(instance.destinations), Counter(terms.end_depot for terms in fleet)
    room = [
        max(visits, len(fleet) if visits >= instance.n_vehicles else bound[end])
        for end, visits in zip(ends, instance.destination_visits, strict=True)
    ]
    for terms in fleet[sum(room) :]:
        room[int(instance.travel[terms.origin, ends].argmin())] += 1
    return tuple(room)


def _names(instance: Instance, originals: list[int]) -> tuple[str, ...]:
    """Name each copy of a vehicle as in ``Van (2)``. Vehicles without names stay so."""
    names = list(instance.vehicle_names[: len(originals)])
    for at in originals[len(names) :] if names else ():
        numbered = (f"{instance.vehicle_names[at]} ({number})" for number in count(2))
        names.append(next(name for name in numbered if name not in names))
    return tuple(names)
