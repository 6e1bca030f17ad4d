"""The data that the report's scripts draw from. ``scripts/data.js`` unpacks it."""

import json
import zlib
from base64 import b64encode
from itertools import groupby
from typing import Any

import numpy as np

from eadarp.plots import theme
from eadarp.plots.front import open_zones
from eadarp.problem.calendar import Calendar
from eadarp.problem.front import Front
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan
from eadarp.problem.wording import vehicle_label, zone_text
from eadarp.views.export import timetable_rows
from eadarp.views.question import options_remark
from eadarp.views.report.compared import ComparedTimetable
from eadarp.views.sheets import RUN_SHEET, contacts
from eadarp.views.shortlist import chosen
from eadarp.views.sketch import (
    axis_titles,
    drawing_positions,
    driven_nodes,
    map_aspect,
    map_labels,
    working_routes,
)
from eadarp.views.text import summarise_plan
from eadarp.views.timetable import activities, battery_levels, node_kind

_FIXED = ("node", "kind", "request", "place", "earliest", "latest", "party")
_DASHES = {"-": "solid", "--": "dash", "-.": "dashdot", ":": "dot"}
"""Plotly's names for matplotlib's line styles."""


def page_data(
    front: Front, instance: Instance, compared: ComparedTimetable | None
) -> dict[str, Any]:
    """Gather all that the page shows of the day and of each plan, in a form that JSON can hold."""
    positions, gap, roles = drawing_positions(instance), front.gap, chosen(front.plans)
    stops: dict[tuple[Any, ...], int] = {}
    plans = [
        _plan(plan, instance, stops) | {"id": str(at), "name": f"Plan {at}", "role": roles.get(at)}
        for at, plan in enumerate(front.plans)
    ]
    if compared:
        labels = {"id": "compared", "name": "Compared timetable", "role": compared.verdict}
        plans.append(
            _plan(compared.plan, instance, stops) | labels | {"marked": bool(compared.caveats)}
        )
    return {
        "title": instance.name,
        "options": options_remark(front),
        "runSheet": RUN_SHEET,
        "contacts": {column: list(texts.items()) for column, texts in contacts(instance).items()},
        "objectives": [theme.first_label(front.has_costs), theme.EXCESS_LABEL],
        "activityColours": theme.ACTIVITY_COLOURS,
        "clock": instance.clock,
        "timeZones": _time_zones(instance.calendar),
        "battery": max(terms.capacity for terms in instance.terms),
        "vehicles": [
            {
                "id": instance.vehicle_name(vehicle),
                "name": vehicle_label(instance, vehicle),
                "colour": theme.vehicle_colour(vehicle),
                "dash": _DASHES[theme.vehicle_dashes(vehicle)],
                "reserve": terms.capacity and (terms.gamma * terms.capacity, terms.gamma),
            }
            for vehicle, terms in enumerate(instance.terms)
        ],
        "map": {
            "titles": axis_titles(instance),
            "aspect": map_aspect(instance, positions),
            "positions": positions.tolist(),
            "kinds": [
                None if node in instance.anywhere else node_kind(instance, node)
                for node in range(instance.n_nodes)
            ],
            "ids": [str(node) for node in instance.ids],
            "labels": map_labels(instance, positions),
        },
        "zones": [zone.tolist() for zone in open_zones(gap, front.points)] if gap else [],
        "fixed": _FIXED,
        "stops": list(stops),
        "day": _day([*front.plans, *([compared.plan] if compared else [])]),
        "plans": plans,
    }


def _time_zones(calendar: Calendar) -> list[tuple[float, float, str]]:
    """For each zone that times are shown in: its first minute, its clocks' lead, and its name."""
    if (own := calendar.offset) is None:
        return []
    return [(since, offset - own, zone_text(offset)) for since, offset in calendar.shown_offsets]


def _day(plans: list[Plan]) -> tuple[float, float]:
    """From the first start to the last end of any route that has a stop between its depots."""
    routes = [route for plan in plans for route in plan.routes if len(route.stops) > 2]
    times = [stop.time for route in routes for stop in (route.stops[0], route.stops[-1])]
    return min(times, default=0.0), max(times, default=0.0)


def _plan(plan: Plan, instance: Instance, stops: dict[tuple[Any, ...], int]) -> dict[str, Any]:
    """Hundreds of plans must fit a page. So each is compressed, and ``stops`` holds, once for all,
    the cells of a timetable's row that no plan changes.
    """
    routes = working_routes(plan)
    header, *rows = timetable_rows(plan)
    fixed = [header.index(column) for column in _FIXED]
    keys = [stops.setdefault(tuple(row[at] for at in fixed), len(stops)) for row in rows]
    corners = {
        each.vehicle: np.round(battery_levels(instance, each), 2).tolist() for each in routes
    }
    details = {
        "working": [route.vehicle for route in routes],
        "paths": {route.vehicle: driven_nodes(instance, route) for route in routes},
        "spans": activities(plan).round(2).to_numpy().T.tolist(),
        "levels": {at: [corner for corner, _ in groupby(own)] for at, own in corners.items()},
        "header": header,
        "stops": keys,
        "columns": {
            name: [row[at] for row in rows] for at, name in enumerate(header) if at not in fixed
        },
    }
    packed = zlib.compress(json.dumps(details, separators=(",", ":")).encode())
    return {
        "point": plan.point,
        "summary": summarise_plan(plan),
        "unserved": plan.unserved,
        "packed": b64encode(packed).decode(),
    }
