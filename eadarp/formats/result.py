"""The result file: strict JSON, format 1."""

import datetime as dt
import json
import math
import warnings
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any, get_args

import numpy as np

from eadarp.formats.files import AnyPath, read_bytes, read_text, write_text
from eadarp.formats.provenance import instance_hash
from eadarp.problem.calendar import DAY, Calendar
from eadarp.problem.errors import InputError
from eadarp.problem.front import Front, Gap, Status
from eadarp.problem.instance import Id, Instance
from eadarp.problem.plan import Plan, Route, Stop
from eadarp.problem.promises import Amendment

FORMAT = 1

_NON_FINITE = ("Infinity", "-Infinity", "NaN")
"""JSON has no such numbers, so they are written as these strings."""


def save_front(front: Front, path: AnyPath) -> None:
    write_text(path, front_to_json(front))


def front_to_json(front: Front) -> str:
    record = _plain(
        {
            "format": FORMAT,
            "method": front.method,
            "status": front.status,
            "seconds": front.seconds,
            "notes": front.notes,
            "provenance": front.provenance,
            "statistics": front.statistics,
            "weights": front.weights,
            "bound": front.bound,
            "gap": asdict(front.gap) if front.gap else None,
            "points": [_point(plan) for plan in front.plans],
            "trace": front.trace,
        }
    )
    # A line per key, point and step keeps files small and their differences readable.
    lines = []
    for key, value in record.items():
        if key in ("points", "trace") and value:
            lines.append(f'"{key}": [\n  ' + ",\n  ".join(map(_compact, value)) + "\n ]")
        else:
            lines.append(f'"{key}": {json.dumps(value, allow_nan=False, ensure_ascii=False)}')
    return "{\n " + ",\n ".join(lines) + "\n}\n"


def load_front(path: AnyPath, instance: Instance | None = None) -> Front:
    """Read a result file.

    Give the ``instance`` that was solved to draw the plans or to get their full timetables; it
    is refused if the result was computed for another.
    """
    front = parse_front(read_text(path, largest=math.inf), path)
    if instance is None:
        return front
    if not was_solved_for(front, instance):
        raise InputError(
            f"this result is not for {instance.name} as it was read: the data, gamma, "
            "the battery or the station visits differ",
            path,
        )
    return attach(front, instance)


def load_plan(path: AnyPath, number: int) -> Front:
    """Read a result file with only its plan of this number. A long front takes seconds to read."""
    front = parse_front(read_text(path, largest=math.inf), path, number)
    return front if front.plans else replace(front, plans=(load_front(path).plan(number, path),))


def is_result(path: AnyPath) -> bool:
    """Whether a file holds JSON, and so is meant as a result."""
    if (data := read_bytes(path, math.inf)).startswith((b"PK", b"{")):  # a workbook, or plain JSON
        return data.startswith(b"{")
    with warnings.catch_warnings(action="ignore"):  # its reader notes the code page
        return read_text(path, largest=math.inf).lstrip().startswith(("{", "["))


def was_solved_for(front: Front, instance: Instance) -> bool:
    """False if the result's provenance names another instance."""
    return front.provenance.get("instance_hash") in (None, instance_hash(instance))


def attach(front: Front, instance: Instance) -> Front:
    plans = tuple(replace(plan, instance=instance) for plan in front.plans)
    return replace(front, plans=plans, instance=instance)


def parse_front(text: str, source: AnyPath, only: int | None = None) -> Front:
    """Return the result in a text, with all its plans or ``only`` the one with this number."""
    try:
        record = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"this is not valid JSON: {error.msg}", source, error.lineno) from None
    except (RecursionError, ValueError):
        raise InputError("this is not a result file", source) from None
    try:
        return _front(_JsonObject(record, ""), only)
    except InputError as error:
        raise InputError(error.cause, source) from None


class _JsonObject:
    """A JSON object whose errors say where in the file it lies."""

    def __init__(self, fields: Any, path: str) -> None:
        if not isinstance(fields, dict):
            raise InputError(f"{path.rstrip('.') or 'a result'} must be a JSON object")
        self.fields, self.path = fields, path

    def get(self, key: str, kind: Any, default: Any = ...) -> Any:
        value = self.fields.get(key)
        if value is None:
            if default is ...:
                raise InputError(f"{self.path}{key} is missing")
            return default
        if kind is float:
            return _number(value, self.path + key)
        if not isinstance(value, kind) or isinstance(value, bool):
            raise InputError(f"{self.path}{key} cannot be {json.dumps(value)[:40]}")
        return value

    def ids(self, key: str) -> tuple[Id, ...]:
        if not all(type(name) in (int, str) for name in self.get(key, list, [])):
            raise InputError(f"{self.path}{key} must be a list of ids")
        return tuple(self.get(key, list, []))

    def each(self, key: str) -> list["_JsonObject"]:
        items = enumerate(self.get(key, list))
        return [_JsonObject(item, f"{self.path}{key}[{at}].") for at, item in items]


def _front(record: _JsonObject, only: int | None) -> Front:
    if (version := record.get("format", int)) != FORMAT:
        raise InputError(f"this is format {version}; this version of eadarp reads format {FORMAT}")
    if (status := record.get("status", str)) not in get_args(Status):
        raise InputError(f"the status must be one of {', '.join(get_args(Status))}: {status!r}")
    weights, gap = record.get("weights", list, None), record.get("gap", dict, None)
    provenance = record.get("provenance", dict, {})
    calendar = _calendar(_JsonObject(provenance.get("calendar", {}), "provenance.calendar."))
    notes = record.get("notes", list, [])
    if not all(isinstance(note, str) for note in notes):
        raise InputError("notes must be a list of texts")
    points = enumerate(record.each("points"))
    return Front(
        method=record.get("method", str),
        status=status,
        seconds=record.get("seconds", float),
        plans=tuple(_plan(point, calendar) for at, point in points if only in (None, at)),
        statistics=_revived(record.get("statistics", dict, {})),
        provenance={
            key: value if key == "instance" else _revived(value)
            for key, value in provenance.items()
        },
        trace=tuple(_revived(record.get("trace", list, []))),
        gap=None if gap is None else _gap(_JsonObject(gap, "gap.")),
        weights=None if weights is None else _pair(weights, "weights"),
        bound=record.get("bound", float, None),
        notes=tuple(notes),
    )


def _calendar(calendar: _JsonObject) -> Calendar:
    if not abs((offset := calendar.get("utc_offset", float, None)) or 0) <= DAY:
        raise InputError(f"{calendar.path}utc_offset must be the minutes ahead of UTC")
    texts = calendar.get("dates", list, [])
    try:
        return Calendar(tuple(map(dt.date.fromisoformat, texts)), offset)
    except (TypeError, ValueError):
        raise InputError(f"{calendar.path}dates must hold dates such as 2030-05-17") from None


def _plan(point: _JsonObject, calendar: Calendar) -> Plan:
    routes = tuple(
        Route(
            route.get("vehicle", int),
            tuple(_stop(stop) for stop in route.each("stops")),
            route.get("name", str, None),
            route.get("break_time", float, None),
        )
        for route in point.each("routes")
    )
    unserved, amendment = point.ids("unserved"), _amendment(point)
    objectives = point.get("travel_time", float), point.get("excess_ride_time", float)
    cost = point.get("cost", float, None)
    return Plan(
        *objectives, routes, unserved=unserved, cost=cost, calendar=calendar, amendment=amendment
    )


def _amendment(point: _JsonObject) -> Amendment | None:
    if (fields := point.get("amendment", dict, None)) is None:
        return None
    record = _JsonObject(fields, f"{point.path}amendment.")
    told = record.get("told", dict, {}).items()
    if not math.isfinite((now := record.get("now", float, None)) or 0):
        raise InputError(f"{record.path}now must be a finite number")
    return Amendment(
        {name: _pair(times, f"{record.path}told") for name, times in told},
        now,
        *map(record.ids, ("withdrawn", "new", "moved")),
    )


def _stop(stop: _JsonObject) -> Stop:
    node = stop.get("node", int | str)
    return Stop(node, stop.get("time", float), stop.get("charge_time", float, 0.0))


def _gap(gap: _JsonObject) -> Gap:
    zones, curve = (
        tuple(_pair(point, f"gap.{key}") for point in gap.get(key, list))
        for key in ("zones", "lower_bound")
    )
    return Gap(zones, curve, gap.get("open_share", float), gap.get("box_share", float, None))


def _pair(values: Any, where: str) -> tuple[float, float]:
    if not isinstance(values, list) or len(values) != 2:
        raise InputError(f"{where} must hold pairs of numbers")
    return _number(values[0], where), _number(values[1], where)


def _number(value: Any, where: str) -> float:
    if type(value) is float or value in _NON_FINITE or (type(value) is int and abs(value) < 1e300):
        return float(value)
    raise InputError(f"{where} must be a number, not {json.dumps(value)[:40]}")


def _point(plan: Plan) -> dict[str, Any]:
    names = plan.instance.vehicle_names if plan.instance else ()
    routes = []
    for route in plan.routes:
        name = names[route.vehicle] if names else route.name
        given = {"name": name, "break_time": route.break_time}
        named = {key: value for key, value in given.items() if value is not None}
        routes.append({"vehicle": route.vehicle, **named, "stops": list(map(vars, route.stops))})
    return {
        **({} if plan.cost is None else {"cost": plan.cost}),
        "travel_time": plan.travel_time,
        "excess_ride_time": plan.excess_ride_time,
        **({"unserved": plan.unserved} if plan.unserved else {}),
        **({"amendment": vars(plan.amendment)} if plan.amendment else {}),
        "routes": routes,
    }


def _compact(value: Any) -> str:
    return json.dumps(value, allow_nan=False, ensure_ascii=False, separators=(",", ":"))


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    return value


def _revived(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _revived(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_revived(item) for item in value]
    return float(value) if value in _NON_FINITE else value
