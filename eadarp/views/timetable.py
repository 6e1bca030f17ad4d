"""Plans as tables. Plots, reports and exports all start from these."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import pandas as pd

from eadarp.problem.errors import InputError
from eadarp.problem.fleet import Terms
from eadarp.problem.instance import Id, Instance
from eadarp.problem.plan import Plan, Route, route_nodes, vehicles_used
from eadarp.problem.wording import time_text

TIMES = ("arrival", "time", "departure", "earliest", "latest")
_COLUMNS = (
    *("vehicle", "node", "kind", "request", "place", "arrival", "time", "departure"),
    *("charge_time", "aboard", "ride_time", "battery", "wheelchairs", "earliest", "latest"),
    "party",
)


def instance_of(plan: Plan) -> Instance:
    if plan.instance is None:
        raise InputError("this needs the plan's instance: use eadarp.load_front(path, instance)")
    return plan.instance


def node_kind(instance: Instance, node: int) -> str:
    if node < 2 * instance.n_requests:
        return "pickup" if node < instance.n_requests else "dropoff"
    if node in instance.outlets:
        return "station"
    return "destination" if node in instance.destinations else "origin"


def timetable(plan: Plan) -> pd.DataFrame:
    """One row a stop, a break or an unserved request, in minutes and kWh.

    ``aboard`` and ``wheelchairs`` are on leaving, and ``battery`` on arriving. ``aboard`` counts
    all riders, also those in wheelchairs. ``earliest`` and ``latest`` are the booked window, and
    ``party`` says who boards or alights.
    """
    if (instance := plan.instance) is None:
        return pd.DataFrame(
            {"vehicle": route.name or route.vehicle, **vars(stop)}
            for route in plan.routes
            for stop in route.stops
        )
    rows = [row for route in plan.routes for row in _with_break(instance, route)]
    rows += _unserved_rows(instance, plan)
    absent = {"battery": instance.battery is None, "wheelchairs": not instance.wheelchairs}
    frame = pd.DataFrame(rows, columns=[column for column in _COLUMNS if not absent.get(column)])
    for column in ("vehicle", "node", "request"):  # or a blank would turn numbers into floats
        if frame[column].isna().any():
            frame[column] = pd.Series([row.get(column) for row in rows], dtype=object)
    return frame


def place_of(instance: Instance, node: int) -> str:
    """Its name, or else its position, with the latitude first."""
    if (name := instance.places.get(instance.ids[node])) is not None:
        return name
    if instance.positions is None:
        return str(instance.ids[node])
    x, y = instance.positions[node].tolist()
    return f"({y:.5f}, {x:.5f})" if instance.geographic else f"({x:.10g}, {y:.10g})"


def _booked(instance: Instance, node: int, terms: Terms | None = None) -> dict[str, Any]:
    """What holds at a node in any plan. At a depot, the vehicle's shift narrows the window."""
    n, kind = instance.n_requests, node_kind(instance, node)
    opens, closes = float(instance.earliest[node]), float(instance.latest[node])
    if terms and kind in ("origin", "destination"):
        opens, closes = max(opens, terms.earliest), min(closes, terms.latest)
    return {
        "node": instance.ids[node],
        "kind": kind,
        "request": instance.request_name(node % n) if node < 2 * n else None,
        "place": place_of(instance, node),
        "earliest": opens or math.nan,
        "latest": math.nan if closes == instance.open_end else closes,
        "party": _party(instance, node % n) if node < 2 * n else None,
    }


def _party(instance: Instance, request: int) -> str:
    seated, chairs = instance.load[request], instance.chairs[request]
    parts = [f"{seated} seated"] * bool(seated) + [f"{chairs} in a wheelchair"] * bool(chairs)
    return ", ".join(parts + ["private"] * instance.booked[request].private)


def _on_duty(rows: list[dict[str, Any]], start: float, end: float) -> bool:
    """Whether any of a span lies between a route's first and its last stop."""
    return bool(start < rows[-1]["time"] - 1e-6 and end > rows[0]["time"] + 1e-6)


def _break_of(instance: Instance, route: Route) -> tuple[float, float]:
    """Its start and its end, which without a break are infinite."""
    rest, start = instance.terms[route.vehicle].rest, route.break_time
    return (math.inf, math.inf) if rest is None or start is None else (start, start + rest.minutes)


def stop_rows(instance: Instance, route: Route) -> Iterator[dict[str, Any]]:
    terms, n = instance.terms[route.vehicle], instance.n_requests
    level = terms.initial if terms.capacity else math.nan
    nodes, (break_start, break_end) = route_nodes(instance, route), _break_of(instance, route)
    aboard, chairs, departure, boarded = 0, 0, route.stops[0].time, {}
    for previous, node, stop in zip([None, *nodes], nodes, route.stops, strict=False):
        drive = 0.0 if previous is None else float(instance.travel[previous, node])
        arrival = departure + drive
        if break_start < arrival - 1e-6 and departure < break_end:
            arrival += break_end - max(break_start, departure)
        departure = stop.time + float(instance.service[node]) + stop.charge_time
        aboard, chairs = aboard + int(instance.load[node]), chairs + int(instance.chairs[node])
        boarded[node] = departure
        ride = stop.time - boarded.get(node - n, math.nan) if n <= node < 2 * n else math.nan
        on_arrival = level - terms.consumption * drive
        rate = instance.outlets[node].charge_rate if node in instance.outlets else 0.0
        level = min(on_arrival + rate * stop.charge_time, terms.capacity)
        yield {
            "vehicle": instance.vehicle_name(route.vehicle),
            **_booked(instance, node, terms),
            "arrival": min(arrival, stop.time),
            "time": stop.time,
            "departure": departure,
            "charge_time": stop.charge_time,
            "aboard": aboard + chairs,
            "wheelchairs": chairs,
            "ride_time": ride,
            "battery": on_arrival,
            "battery_leaving": level,
            "charge_rate": rate,
        }


def _with_break(instance: Instance, route: Route) -> list[dict[str, Any]]:
    """A route's rows, with one for its break unless that lies outside the vehicle's duty."""
    rows, (start, end) = list(stop_rows(instance, route)), _break_of(instance, route)
    if not _on_duty(rows, start, end) or (rest := instance.terms[route.vehicle].rest) is None:
        return rows
    at = sum(row["time"] <= start + 1e-6 for row in rows)
    before, after = rows[max(at - 1, 0)], rows[at]
    place = (
        after["place"] if after["arrival"] <= start + 1e-6 else f"on the way to {after['place']}"
    )
    row = {
        "vehicle": before["vehicle"],
        "kind": "break",
        "place": before["place"] if not at or start <= before["departure"] + 1e-6 else place,
        **{"arrival": start, "time": start, "departure": end},
        **{"charge_time": 0.0, "aboard": 0, "wheelchairs": 0},
        **{"earliest": rest.earliest, "latest": rest.latest},
    }
    # It is ready for the next stop only once the break is over.
    after["arrival"] = min(max(after["arrival"], end), after["time"])
    return [*rows[:at], row, *rows[at:]]


def _unserved_rows(instance: Instance, plan: Plan) -> list[dict[str, Any]]:
    n, left_out = instance.n_requests, set(plan.unserved)
    return [
        _booked(instance, node) | {"kind": "unserved", "aboard": 0, "wheelchairs": 0}
        for request in range(n if left_out else 0)
        if instance.request_name(request) in left_out
        for node in (request, n + request)
    ]


def activities(plan: Plan) -> pd.DataFrame:
    """Each vehicle's day as spans: ``vehicle`` (its index), ``activity``, ``start``, ``end``,
    ``aboard``, which counts wheelchairs too. Standing at the last depot is left out."""
    instance, spans = instance_of(plan), []
    for route in plan.routes:
        rows, (break_start, break_end) = (
            list(stop_rows(instance, route)),
            _break_of(instance, route),
        )
        own = []
        for before, row in pairwise(rows):
            plugged = row["departure"] - row["charge_time"]
            riders, leaving = (each["aboard"] for each in (before, row))
            moving = [("driving", before["departure"], row["arrival"])]
            moving += [("waiting", row["arrival"], row["time"])] if row is not rows[-1] else []
            for activity, start, end in moving:
                own.append((activity, start, min(end, break_start), riders))
                own.append((activity, max(start, break_end), end, riders))
            if row is not rows[-1]:
                own.append(("service", row["time"], plugged, leaving))
                own.append(("charging", plugged, row["departure"], leaving))
        on_duty = _on_duty(rows, break_start, break_end)
        own += [("break", break_start, break_end, 0)] if on_duty else []
        own = sorted((span for span in own if span[2] - span[1] > 1e-6), key=lambda span: span[1])
        spans += [(route.vehicle, *span) for span in own]
    return pd.DataFrame(spans, columns=["vehicle", "activity", "start", "end", "aboard"])


def battery_levels(instance: Instance, route: Route) -> list[tuple[float, float]]:
    """The corners (minutes, kWh) of a vehicle's charge over its day. None without a battery."""
    corners = []
    for row in stop_rows(instance, route) if instance.terms[route.vehicle].capacity else ():
        plugged = row["departure"] - row["charge_time"]
        full = plugged + (row["battery_leaving"] - row["battery"]) / (row["charge_rate"] or 1.0)
        corners += [(row["arrival"], row["battery"]), (plugged, row["battery"])]
        corners += [(full, row["battery_leaving"]), (row["departure"], row["battery_leaving"])]
    return corners[:-3]


def reserves(instance: Instance) -> list[tuple[float, float]]:
    """The distinct (kWh, gamma) that are due at the day's end."""
    return sorted({(v.gamma * v.capacity, v.gamma) for v in instance.terms if v.capacity})


def overview(plans: Sequence[Plan]) -> pd.DataFrame:
    """One row a plan. ``vehicles_used`` needs the instance, and is left out without it."""
    frame = pd.DataFrame(
        [(plan.travel_time, plan.excess_ride_time) for plan in plans],
        columns=["travel_time", "excess_ride_time"],
        dtype=float,
    )
    if any(plan.cost is not None for plan in plans):
        frame.insert(0, "cost", [plan.cost for plan in plans])
    if all(plan.instance is not None for plan in plans):
        frame["vehicles_used"] = [vehicles_used(instance_of(plan), plan) for plan in plans]
    frame["charge_time"] = [
        float(sum(stop.charge_time for route in plan.routes for stop in route.stops))
        for plan in plans
    ]
    return frame.rename_axis("plan")


def is_idle(instance: Instance, route: Route) -> bool:
    """Whether the vehicle stays where it is all day."""
    nodes = route_nodes(instance, route)
    return len(nodes) == 2 and instance.travel[nodes[0], nodes[1]] == 0


def of_vehicle(plan: Plan, vehicle: Id) -> Plan:
    """The plan with only the route of the vehicle that has this id."""
    instance = instance_of(plan)
    names = [str(instance.vehicle_name(route.vehicle)) for route in plan.routes]
    if str(vehicle) not in names:
        raise InputError(f"there is no vehicle {vehicle!r}; choose from {', '.join(names)}")
    return replace(plan, routes=(plan.routes[names.index(str(vehicle))],), unserved=())


def _to_the_second(instance: Instance, minutes: float) -> str:
    return time_text(instance, minutes, seconds=True)


def readable(plan: Plan, clock: Callable[[Instance, float], str] = _to_the_second) -> pd.DataFrame:
    """The timetable for people, with two decimals and no rows for an idle vehicle.

    If the input had clock times, ``clock`` writes each time.
    """
    if (instance := plan.instance) is not None:
        plan = replace(plan, routes=tuple(r for r in plan.routes if not is_idle(instance, r)))
    frame = timetable(plan)
    if instance is not None and instance.clock:
        for column in TIMES:
            frame[column] = frame[column].map(partial(clock, instance), na_action="ignore")
    for column in frame.select_dtypes("float"):
        frame[column] = frame[column].round(2) + 0.0  # adding 0.0 turns -0.0 into 0.0
    return frame
