"""One self-contained HTML page: click a point of the front, and see its plan."""

import json
import zlib
from base64 import b64encode
from dataclasses import replace
from importlib import resources
from itertools import groupby
from typing import Any

import jinja2
import numpy as np
from plotly.offline import get_plotlyjs

from eadarp.checks.verification import verify
from eadarp.formats.files import AnyPath, check_writable, write_text
from eadarp.plots import theme
from eadarp.plots.front import open_zones
from eadarp.problem.errors import InputError
from eadarp.problem.front import Front
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan
from eadarp.problem.wording import vehicle_label
from eadarp.views.export import timetable_rows
from eadarp.views.sketch import axis_titles, drawing_positions, driven_nodes, map_aspect, map_labels
from eadarp.views.text import (
    front_remarks,
    shortlist_table,
    summarise_front,
    summarise_instance,
    summarise_plan,
)
from eadarp.views.timetable import RUN_SHEET, activities, battery_levels, node_kind, reserves

_FIXED = ("node", "kind", "request", "place", "earliest", "latest", "party")
_SCRIPTS = ("data", "charts", "front", "routes", "timeline", "tables", "choice")


def save_report(front: Front, path: AnyPath, compare: Plan | None = None) -> None:
    """Write a front's report. If the solve ended without a plan, first find out why."""
    check_writable(path)
    write_report(front, path, why_no_plan(front), compare)


def why_no_plan(front: Front) -> str:
    """The diagnosis of a solve that ended by itself without a plan. For any other it is empty."""
    if front.plans or front.instance is None or front.status not in ("infeasible", "unproven"):
        return ""
    from eadarp.diagnosing.diagnosis import SECONDS, explain_front  # it loads the solvers

    return str(explain_front(front, SECONDS))


def write_report(
    front: Front, path: AnyPath, diagnosis: str = "", compare: Plan | None = None
) -> None:
    if (instance := front.instance) is None:
        raise InputError("a report needs the instance: use eadarp.load_front(path, instance)")
    files = resources.files(__name__)
    template = jinja2.Template((files / "page.html").read_text("utf-8"), autoescape=True)
    compared = [replace(compare, instance=instance)] if compare else []
    page = template.render(
        title=instance.name,
        instance=summarise_instance(instance).removeprefix(f"{instance.name}: "),
        outcome=summarise_front(front),
        remarks=front_remarks(front),
        notes=front.notes,
        shortlist=shortlist_table(front, compared).to_dict("split")
        if front.plans or compare
        else None,
        faults=verify(instance, compare) if compare else None,
        diagnosis=diagnosis,
        data=_front(front, instance, compared),
        plotly=get_plotlyjs(),
        style=(files / "page.css").read_text("utf-8"),
        script="\n".join(
            (files / "scripts" / f"{name}.js").read_text("utf-8") for name in _SCRIPTS
        ),
    )
    write_text(path, page)


def _front(front: Front, instance: Instance, compared: list[Plan]) -> dict[str, Any]:
    positions, gap = drawing_positions(instance), front.gap
    stops: dict[tuple[Any, ...], int] = {}
    plans = [
        _plan(plan, instance, stops) | {"name": f"Plan {at}"} for at, plan in enumerate(front.plans)
    ]
    plans += [
        _plan(plan, instance, stops) | {"name": "The compared timetable", "compared": True}
        for plan in compared
    ]
    capacity = max(terms.capacity for terms in instance.terms)
    return {
        "title": instance.name,
        "runSheet": RUN_SHEET[1:],
        "objectives": [theme.first_label(front.has_costs), theme.EXCESS_LABEL],
        "activityColours": theme.ACTIVITY_COLOURS,
        "clock": instance.clock,
        "battery": capacity and {"capacity": capacity, "reserves": reserves(instance)},
        "vehicles": [
            {
                "id": instance.vehicle_name(vehicle),
                "name": vehicle_label(instance, vehicle),
                "colour": theme.vehicle_colour(vehicle),
                "dashed": theme.vehicle_dashes(vehicle) != "-",
            }
            for vehicle in range(instance.n_vehicles)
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
        "day": _day([*front.plans, *compared]),
        "plans": plans,
    }


def _day(plans: list[Plan]) -> tuple[float, float]:
    """From the first start to the last end of any route that has a stop between its depots."""
    routes = [route for plan in plans for route in plan.routes if len(route.stops) > 2]
    times = [stop.time for route in routes for stop in (route.stops[0], route.stops[-1])]
    return min(times, default=0.0), max(times, default=0.0)


def _plan(plan: Plan, instance: Instance, stops: dict[tuple[Any, ...], int]) -> dict[str, Any]:
    """Hundreds of plans must fit a page. So each is compressed, and ``stops`` holds, once for all,
    the cells of a timetable's row that no plan changes.
    """
    routes = sorted(plan.routes, key=lambda route: route.vehicle)
    header, *rows = timetable_rows(plan)
    fixed = [header.index(column) for column in _FIXED]
    keys = [stops.setdefault(tuple(row[at] for at in fixed), len(stops)) for row in rows]
    corners = (np.round(battery_levels(instance, route), 2).tolist() for route in routes)
    details = {
        "paths": [driven_nodes(instance, route) for route in routes],
        "spans": activities(plan).round(2).to_numpy().T.tolist(),
        "levels": [[corner for corner, _ in groupby(own)] for own in corners],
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
