"""Plans as tables. Plots, reports and exports all start from these."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import pandas as pd

from eadarp.problem.errors import InputError
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan, Route

TIMES = ("arrival", "time", "departure")
ACTIVITIES = ("driving", "service", "waiting", "charging")


def instance_of(plan: Plan) -> Instance:
    if plan.instance is None:
        raise InputError("this needs the plan's instance: use eadarp.load_front(path, instance)")
    return plan.instance


def route_nodes(instance: Instance, route: Route) -> list[int]:
    """The index of each stop's node."""
    served = (*range(2 * instance.n_requests), *instance.stations)
    inner = {instance.ids[node]: node for node in served}
    ends = {instance.ids[node]: node for node in instance.destinations}
    try:
        middle = [inner[stop.node] for stop in route.stops[1:-1]]
        return [instance.origins[route.vehicle], *middle, ends[route.stops[-1].node]]
    except (KeyError, IndexError):
        raise InputError(f"the plan does not fit {instance.name}: see eadarp.verify") from None


def node_kind(instance: Instance, node: int) -> str:
    if node < 2 * instance.n_requests:
        return "pickup" if node < instance.n_requests else "dropoff"
    if node in instance.stations:
        return "station"
    return "destination" if node in instance.destinations else "origin"


def timetable(plan: Plan) -> pd.DataFrame:
    """One row a stop, in minutes and kWh. ``aboard`` is on leaving, ``battery`` on arriving."""
    if plan.instance is None:
        return pd.DataFrame(
            {"vehicle": route.name or route.vehicle, **vars(stop)}
            for route in plan.routes
            for stop in route.stops
        )
    rows = [row for route in plan.routes for row in stop_rows(plan.instance, route)]
    frame = pd.DataFrame(rows).drop(columns=["index", "battery_leaving"])
    frame["request"] = pd.Series([row["request"] for row in rows], dtype=object)
    absent = {"place": not plan.instance.places, "battery": plan.instance.battery is None}
    return frame.drop(columns=[column for column, lacking in absent.items() if lacking])


def stop_rows(instance: Instance, route: Route) -> Iterator[dict[str, Any]]:
    battery, n = instance.battery, instance.n_requests
    level = battery.initial[route.vehicle] if battery else math.nan
    nodes = route_nodes(instance, route)
    aboard, departure, boarded = 0, route.stops[0].time, {}
    for previous, node, stop in zip([None, *nodes], nodes, route.stops, strict=False):
        drive = 0.0 if previous is None else float(instance.travel[previous, node])
        arrival = min(departure + drive, stop.time)
        departure = stop.time + float(instance.service[node]) + stop.charge_time
        aboard += int(instance.load[node])
        boarded[node] = departure
        ride = stop.time - boarded.get(node - n, math.nan) if n <= node < 2 * n else math.nan
        on_arrival = level
        if battery:
            on_arrival -= battery.consumption * drive
            level = min(on_arrival + battery.charge_rate * stop.charge_time, battery.capacity)
        yield {
            "vehicle": instance.vehicle_name(route.vehicle),
            "index": node,
            "node": stop.node,
            "kind": node_kind(instance, node),
            "request": instance.request_name(node % n) if node < 2 * n else None,
            "place": instance.places.get(stop.node),
            "arrival": arrival,
            "time": stop.time,
            "departure": departure,
            "charge_time": stop.charge_time,
            "aboard": aboard,
            "ride_time": ride,
            "battery": on_arrival,
            "battery_leaving": level,
        }


def activities(plan: Plan) -> pd.DataFrame:
    """Each vehicle's day as spans: ``vehicle`` (its index), ``activity``, ``start``, ``end``,
    ``aboard``. Standing at the last depot is left out."""
    spans = []
    for route in plan.routes:
        rows = list(stop_rows(instance_of(plan), route))
        for before, row in pairwise(rows):
            plugged = row["departure"] - row["charge_time"]
            day = [("driving", before["departure"], row["arrival"], before["aboard"])]
            if row is not rows[-1]:
                day += [
                    ("waiting", row["arrival"], row["time"], before["aboard"]),
                    ("service", row["time"], plugged, row["aboard"]),
                    ("charging", plugged, row["departure"], row["aboard"]),
                ]
            spans += [(route.vehicle, *span) for span in day if span[2] - span[1] > 1e-6]
    return pd.DataFrame(spans, columns=["vehicle", "activity", "start", "end", "aboard"])


def battery_levels(instance: Instance, route: Route) -> list[tuple[float, float]]:
    """The corners (minutes, kWh) of a vehicle's charge over its day."""
    assert instance.battery is not None
    corners = []
    for row in stop_rows(instance, route):
        plugged = row["departure"] - row["charge_time"]
        full = plugged + (row["battery_leaving"] - row["battery"]) / instance.battery.charge_rate
        corners += [(row["arrival"], row["battery"]), (plugged, row["battery"])]
        corners += [(full, row["battery_leaving"]), (row["departure"], row["battery_leaving"])]
    return corners[:-3]


def overview(plans: Sequence[Plan]) -> pd.DataFrame:
    """One row a plan. ``vehicles_used`` needs the instance, and is left out without it."""
    frame = pd.DataFrame(
        [plan.point for plan in plans], columns=["travel_time", "excess_ride_time"], dtype=float
    )
    if all(plan.instance is not None for plan in plans):
        frame["vehicles_used"] = [_vehicles_used(plan) for plan in plans]
    frame["charge_time"] = [
        float(sum(stop.charge_time for route in plan.routes for stop in route.stops))
        for plan in plans
    ]
    return frame.rename_axis("plan")


def _vehicles_used(plan: Plan) -> int:
    instance = instance_of(plan)
    return sum(min(route_nodes(instance, route)) < instance.n_requests for route in plan.routes)


def clock_time(minutes: float, seconds: bool = True) -> str:
    """Minutes after midnight as ``HH:MM:SS``. The hours run on past 24."""
    total = round(minutes * 60) if seconds else round(minutes) * 60
    text = f"{total // 3600:02d}:{total // 60 % 60:02d}"
    return f"{text}:{total % 60:02d}" if seconds else text


def readable(plan: Plan) -> pd.DataFrame:
    """The timetable for people: clock times if the input had them, and two decimals."""
    frame = timetable(plan)
    if plan.instance is not None and plan.instance.clock:
        for column in TIMES:
            frame[column] = frame[column].map(clock_time)
    for column in frame.select_dtypes("float"):
        frame[column] = frame[column].round(2) + 0.0  # adding 0.0 turns -0.0 into 0.0
    return frame
