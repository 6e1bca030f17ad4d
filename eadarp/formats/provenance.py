"""What a result was computed from and on. It holds no instance data, path or host name."""

import hashlib
import json
import math
import platform
from contextlib import suppress
from dataclasses import astuple
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from eadarp.problem.instance import Instance

_PACKAGES = ("eadarp", "numpy", "scipy", "numba", "highspy", "cvxpy", "pyscipopt")


def describe(instance: Instance) -> dict[str, Any]:
    """The instance's name, hash and settings, the library versions and the processor."""
    battery, visits = instance.battery, instance.station_visits
    stated_visits = "unlimited" if visits == math.inf else int(visits)
    return {
        "instance": instance.name,
        "instance_hash": instance_hash(instance),
        "requests": instance.n_requests,
        "vehicles": instance.n_vehicles,
        "battery": battery is not None,
        "gamma": battery.gamma if battery else None,
        "station_visits": stated_visits if battery else None,
        "read_options": dict(instance.read_options),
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
        # Rounded, since the last bit of a distance differs between maths libraries.
        array = np.round(np.asarray(values, "<f8"), 7) + 0.0
        digest.update(repr(array.shape).encode() + array.tobytes())
    return digest.hexdigest()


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
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
