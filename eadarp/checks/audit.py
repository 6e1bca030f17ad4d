"""Check a saved result: its plans, and what it claims about them."""

from dataclasses import replace
from typing import Any

from eadarp.checks.verification import ROUNDED, verify, verify_points
from eadarp.problem.errors import InputError
from eadarp.problem.front import Front
from eadarp.problem.instance import Instance, with_buffer

_SETTINGS: dict[str, Any] = {
    "battery": bool,
    "gamma": int | float,
    "station_visits": int | float | str,
    "speed": int | float,
    "shortest_paths": bool,
    "encoding": str,
}


def settings_of(front: Front, overrides: dict[str, Any]) -> dict[str, Any]:
    """The arguments of ``eadarp.read`` that a result was solved with, under a user's own."""
    read_options = front.provenance.get("read_options")
    recorded = front.provenance | (read_options if isinstance(read_options, dict) else {})
    settings = {name: recorded[name] for name in _SETTINGS if recorded.get(name) is not None}
    for name, value in settings.items():
        if not isinstance(value, _SETTINGS[name]):
            raise InputError(f"the result's provenance gives {name} as {value!r}")
    if overrides.keys() & {"gamma", "station_visits"}:
        settings.pop("battery", None)
    if not (settings | overrides).get("battery", True):
        settings.pop("gamma", None)
        settings.pop("station_visits", None)
    return settings | overrides


def as_options_only(front: Front) -> Front:
    """The result without the gamma and the station visits that came from its input.

    Only what an option had set should hold for an input that has changed since.
    """
    options = front.provenance.get("overridden")
    if not isinstance(options, list):  # an older result does not say
        return front
    unset = {name: None for name in ("battery", "gamma", "station_visits") if name not in options}
    return replace(front, provenance=front.provenance | unset)


def audit(instance: Instance, front: Front, tolerance: float | None = None) -> list[str]:
    """Every fault, as a line to print. That no point is missing cannot be checked here."""
    most = front.provenance.get("max_vehicles")
    if most is not None and type(most) is not int:
        raise InputError(f"the result's provenance gives max_vehicles as {most!r}")
    if type(buffer := front.provenance.get("buffer") or 0) not in (int, float):
        raise InputError(f"the result's provenance gives buffer as {buffer!r}")
    instance = with_buffer(instance, buffer)
    faults = [
        f"plan {number}: {violation}"
        for number, plan in enumerate(front.plans)
        for violation in verify(instance, plan, tolerance, max_vehicles=most)
    ]
    faults += map(str, verify_points(front.plans))
    left_out = {len(plan.unserved) for plan in front.plans}
    if any(left_out) and not front.provenance.get("allow_unserved"):
        faults.append("front: requests are unserved, which the solve did not allow")
    if len(left_out) > 1:
        faults.append("front: the plans serve different numbers of requests")
    if front.status == ("infeasible" if front.plans else "complete"):
        faults.append(f"front: the status is {front.status}, with {len(front.plans)} plans")
    if front.weights is not None and front.bound is not None:
        for plan in front.plans:
            cost = front.weights[0] * plan.point[0] + front.weights[1] * plan.excess_ride_time
            if (miss := front.bound - cost) > ROUNDED * sum(front.weights):
                faults.append(f"front: the lower bound lies {miss:.6g} above a plan's cost")
    return faults
