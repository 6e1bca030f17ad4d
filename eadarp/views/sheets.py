"""The tables that are handed out: a driver's run sheet, and the list for calling the riders."""

import math
from functools import partial
from typing import Any

import pandas as pd

from eadarp.problem.booking import CONTACT
from eadarp.problem.instance import Id, Instance
from eadarp.problem.plan import Plan, route_nodes
from eadarp.problem.promises import Amendment
from eadarp.problem.wording import time_text
from eadarp.views.timetable import instance_of, of_vehicle, place_of, readable

RUN_SHEET = (
    *("vehicle", "time", "kind", "request", "name", "phone", "party", "place"),
    *("earliest", "latest", "departure", "charge_time", "aboard", "wheelchairs", "note"),
)
"""The columns that a driver needs."""
_CALL_LIST = (
    *("request", "name", "phone", "change", "vehicle"),
    *("pickup", "from", "dropoff", "to", "note"),
)


def minute_text(instance: Instance, minutes: float) -> str:
    """Write a clock time to the minute: the timetable's, with 30 seconds or more rounded up."""
    return time_text(instance, (round(60 * minutes) + 30) // 60, seconds=False)


def contacts(instance: Instance) -> dict[str, dict[Id, str]]:
    """Return each of the columns name, phone and note that any request has, by request."""
    booked = [(instance.request_name(at), each) for at, each in enumerate(instance.bookings)]
    columns = {
        column: {name: text for name, each in booked if (text := getattr(each, column))}
        for column in CONTACT
    }
    return {column: texts for column, texts in columns.items() if texts}


def run_sheet(plan: Plan, vehicle: Id) -> pd.DataFrame:
    """Return one vehicle's stops with times to the minute, the booked windows and the contacts."""
    instance = instance_of(plan)
    frame = readable(of_vehicle(plan, vehicle), minute_text)
    for column, texts in contacts(instance).items():
        frame[column] = pd.Series([texts.get(name) for name in frame["request"]], dtype=object)
    return frame[[column for column in RUN_SHEET if column in frame]]


def call_list(plan: Plan, vehicle: Id | None = None) -> pd.DataFrame:
    """Return a row for each request, or each of one vehicle, by its pickup. The unserved are last.

    ``change`` says who is ``new`` or ``moved`` in an amended plan, and who is left out: ``lost``
    if the rider had a ride, ``declined`` if the booking is new, and else ``unserved``.
    """
    instance, plan = instance_of(plan), plan if vehicle is None else of_vehicle(plan, vehicle)
    n, known, record = instance.n_requests, contacts(instance), plan.amendment or Amendment()
    shown = partial(minute_text, instance) if instance.clock else partial(round, ndigits=2)
    rides: dict[int, dict[str, Any]] = {}
    starts: dict[int, float] = {}
    for route in plan.routes:
        nodes = route_nodes(instance, route)
        starts |= zip(nodes, (stop.time for stop in route.stops), strict=True)
        for at in (node for node in nodes if node < n):
            times = {"pickup": shown(starts[at]), "dropoff": shown(starts[n + at])}
            rides[at] = {"vehicle": instance.vehicle_name(route.vehicle), **times}
    marks = dict.fromkeys(record.new, "new") | dict.fromkeys(record.moved, "moved")
    for name in plan.unserved:
        marks[name] = ("declined" if name in marks else "lost") if plan.amendment else "unserved"
    rows = [
        {"request": name, "change": marks.get(name), **rides.get(at, {})}
        | {"from": place_of(instance, at), "to": place_of(instance, n + at)}
        | {column: texts.get(name) for column, texts in known.items()}
        for at in sorted(range(n), key=lambda at: starts.get(at, math.inf))
        if (name := instance.request_name(at)) in plan.unserved or at in rides
    ]
    absent = set(CONTACT) - known.keys() | (set() if plan.amendment or marks else {"change"})
    columns = [column for column in _CALL_LIST if column not in absent]
    cells = [[row.get(column) for column in columns] for row in rows]
    return pd.DataFrame(cells, columns=columns, dtype=object)


def stops_table(plan: Plan, vehicle: Id | None = None) -> pd.DataFrame:
    """Return the timetable for people, or the run sheet of a ``vehicle``."""
    return readable(plan) if vehicle is None else run_sheet(plan, vehicle)
