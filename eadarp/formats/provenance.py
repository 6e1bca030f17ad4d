"""What a result was computed from and on. It holds no booking, path or host name."""

import hashlib
import json
import math
import platform
from contextlib import suppress
from dataclasses import astuple, fields
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from eadarp.problem.booking import CONTACT, Booking
from eadarp.problem.fleet import Charger, Vehicle
from eadarp.problem.instance import Instance

_PACKAGES = ("eadarp", "numpy", "scipy", "numba", "highspy", "cvxpy", "pyscipopt")
_ALWAYS_HASHED = {Vehicle: 10, Charger: 3}
"""How many fields these classes had when results were first stored with their hash."""


def describe(instance: Instance) -> dict[str, Any]:
    """The instance's name, hash, settings and calendar, the library versions and the processor."""
    # A setting that vehicles or stations do not share is left out: a check reads it from the input.
    gammas = {terms.gamma for terms in instance.terms if terms.capacity}
    visits = {outlet.visits for outlet in instance.outlets.values()} or {instance.station_visits}
    stated = ["unlimited" if count == math.inf else int(count) for count in visits]
    return {
        "instance": instance.name,
        "instance_hash": instance_hash(instance),
        "requests": instance.n_requests,
        "vehicles": instance.n_vehicles,
        "battery": instance.battery is not None,
        "costs": instance.has_costs,
        "gamma": gammas.pop() if len(gammas) == 1 else None,
        "station_visits": stated[0] if instance.battery and len(stated) == 1 else None,
        "calendar": {
            "dates": [date.isoformat() for date in instance.calendar.dates],
            "utc_offset": instance.calendar.offset,
        },
        "read_options": dict(instance.read_options),
        "overridden": list(instance.overridden),
        "versions": dict(_versions()),
        "cpu": _processor(),
        "system": f"{platform.system()} {platform.machine()}",
    }


def instance_hash(instance: Instance) -> str:
    """SHA-256 of all that decides the front, gamma included. How a file was saved has no effect."""
    numbers = [
        instance.travel,
        instance.service,
        instance.load,
        instance.earliest,
        instance.latest,
        instance.ride_limit,
        instance.origins,
        instance.destinations,
        instance.destination_visits,
        instance.stations,
        (instance.seats, instance.station_visits, instance.duration_limit),
        *(astuple(instance.battery) if instance.battery else ()),
    ]
    digest = hashlib.sha256(json.dumps([str(node) for node in instance.ids]).encode())
    for values in numbers:
        array = np.asarray(values, "<f8")
        digest.update(repr(array.shape).encode())
        for row in np.atleast_2d(array):
            # Rounded, since the last bit of a distance differs between maths libraries.
            digest.update((np.round(row, 7) + 0.0).tobytes())
    # A day without these has the hash that it always had.
    for rules in (instance.wheelchairs, instance.vehicles, instance.chargers):
        if rules:
            plain = [rule if isinstance(rule, int) else _values(rule) for rule in rules]
            digest.update(json.dumps(plain).encode())
    # Contacts change no plan, so bookings that are there only for them count as none.
    own = [_rules(booking) for booking in instance.bookings]
    has_contacts = any(getattr(each, name) for each in instance.bookings for name in CONTACT)
    if own and not (has_contacts and all(each == _rules(Booking()) for each in own)):
        digest.update(json.dumps(own).encode())
    return digest.hexdigest()


def _rules(booking: Booking) -> list[Any]:
    return [getattr(booking, each.name) for each in fields(booking) if each.name not in CONTACT]


def _values(rules: Vehicle | Charger) -> list[Any]:
    """A later field counts only where it is set, so that a new rule changes no stored hash."""
    count = _ALWAYS_HASHED[Vehicle if isinstance(rules, Vehicle) else Charger]
    values = astuple(rules)
    later = zip(fields(rules)[count:], values[count:], strict=True)
    return [*values[:count], *({f.name: value} for f, value in later if value != f.default)]


@cache
def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions


@cache
def _processor() -> str:
    with suppress(OSError):
        if name := processor_in(Path("/proc/cpuinfo").read_text()):
            return name
    return platform.processor() or platform.machine()


def processor_in(cpuinfo: str) -> str | None:
    """The processor that Linux's ``/proc/cpuinfo`` describes.

    A virtual machine may give one name to generations whose speed differs threefold, so the name
    is followed by the family and the model.
    """
    lines = (line.partition(":") for line in cpuinfo.splitlines())
    fields = {key.strip(): value.strip() for key, _, value in lines}
    name, family, model = map(fields.get, ("model name", "cpu family", "model"))
    return f"{name}, family {family} model {model}" if name and family and model else name
