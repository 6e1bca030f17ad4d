"""One self-contained HTML page: click a point of the front, and see its plan."""

from importlib import resources
from typing import Any

import jinja2
import numpy as np
from plotly.offline import get_plotlyjs

from eadarp.formats.files import AnyPath, write_text
from eadarp.plots import theme
from eadarp.plots.front import open_zones
from eadarp.problem.errors import InputError
from eadarp.problem.front import Front
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan
from eadarp.views.export import timetable_csv, timetable_rows
from eadarp.views.sketch import (
    axis_titles,
    drawing_positions,
    map_aspect,
    map_labels,
    vehicle_label,
)
from eadarp.views.text import front_remarks, summarise_front, summarise_instance, summarise_plan
from eadarp.views.timetable import activities, battery_levels, node_kind, route_nodes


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
        diagnosis=diagnosis,
        data=_front(front, instance),
        plotly=get_plotlyjs(),
        script=(files / "page.js").read_text("utf-8"),
    )
    write_text(path, page)


def _front(front: Front, instance: Instance) -> dict[str, Any]:
    positions, battery, gap = drawing_positions(instance), instance.battery, front.gap
    return {
        "objectives": [theme.TRAVEL_LABEL, theme.EXCESS_LABEL],
        "activityColours": theme.ACTIVITY_COLOURS,
        "clock": instance.clock,
        "battery": battery and {"capacity": battery.capacity, "gamma": battery.gamma},
        "vehicles": [
            {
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
        "plans": [_plan(plan, instance) for plan in front.plans],
    }


def _plan(plan: Plan, instance: Instance) -> dict[str, Any]:
    routes = sorted(plan.routes, key=lambda route: route.vehicle)
    charged = routes if instance.battery else []
    return {
        "point": plan.point,
        "summary": summarise_plan(plan),
        "paths": [route_nodes(instance, route) for route in routes],
        "spans": activities(plan).round(3).to_numpy().tolist(),
        "levels": [np.round(battery_levels(instance, route), 3).tolist() for route in charged],
        "timetable": timetable_rows(plan),
        "csv": timetable_csv(plan),
    }
