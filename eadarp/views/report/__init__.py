"""One self-contained HTML page: click a point of the front, and see its plan."""

import json
import zlib
from base64 import b64encode
from importlib import resources
from itertools import groupby
from typing import Any

import jinja2
import numpy as np
from plotly.offline import get_plotlyjs

from eadarp.formats.files import AnyPath, check_writable, write_text
from eadarp.plots import theme
from eadarp.plots.front import open_zones
from eadarp.problem.errors import InputError
from eadarp.problem.front import Front
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan, route_nodes
from eadarp.problem.wording import vehicle_label
from eadarp.views.export import timetable_rows
from eadarp.views.sketch import axis_titles, drawing_positions, map_aspect, map_labels
from eadarp.views.text import (
    front_remarks,
    shortlist_table,
    summarise_front,
    summarise_instance,
    summarise_plan,
)
from eadarp.views.timetable import activities, battery_levels, node_kind, reserves

_FIXED = ("node", "kind", "request", "place", "earliest", "latest")


def save_report(front: Front, path: AnyPath) -> None:
    """Write a front's report. If the solve ended without a plan, first find out why."""
    diagnosis = ""
    if front.status in ("infeasible", "unproven") and front.instance and not front.plans:
        from eadarp.solving.diagnosis import SECONDS, explain_front  # it loads the solvers

        check_writable(path)
        diagnosis = str(explain_front(front, SECONDS))
    write_report(front, path, diagnosis)


def write_report(front: Front, path: AnyPath, diagnosis: str = "") -> None:
    if (instance := front.instance) is None:
        raise InputError("a report needs the instance: use eadarp.load_front(path, instance)")
    files = resources.files(__name__)
    template = jinja2.Template((files / "page.html").read_text("utf-8"), autoescape=True)
    page = template.render(
        title=instance.name,
        instance=summarise_instance(instance).removeprefix(f"{instance.name}: "),
        outcome=summarise_front(front),
        remarks=front_remarks(front),
        notes=front.notes,
        shortlist=shortlist_table(front).to_dict("split") if front.plans else None,
        diagnosis=diagnosis,
        data=_front(front, instance),
        plotly=get_plotlyjs(),
        script=(files / "page.js").read_text("utf-8"),
    )
    write_text(path, page)


def _front(front: Front, instance: Instance) -> dict[str, Any]:
    positions, gap = drawing_positions(instance), front.gap
    stops: dict[tuple[Any, ...], int] = {}
    plans = [_plan(plan, instance, stops) for plan in front.plans]
    capacity = max(terms.capacity for terms in instance.terms)
    return {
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
            "kinds": [node_kind(instance, node) for node in range(instance.n_nodes)],
            "ids": [str(node) for node in instance.ids],
            "labels": map_labels(instance, positions),
        },
        "zones": [zone.tolist() for zone in open_zones(gap, front.points)] if gap else [],
        "fixed": _FIXED,
        "stops": list(stops),
        "day": _day(front),
        "plans": plans,
    }


def _day(front: Front) -> tuple[float, float]:
    """From the first start to the last end of any route that has a stop between its depots."""
    routes = [route for plan in front.plans for route in plan.routes if len(route.stops) > 2]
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
        "paths": [route_nodes(instance, route) for route in routes],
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
        "packed": b64encode(packed).decode(),
    }
