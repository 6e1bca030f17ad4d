"""One plan: its routes, each vehicle's day, and the battery levels."""

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MultipleLocator

from eadarp.plots.labels import add_labels
from eadarp.plots.theme import ACTIVITY_COLOURS, axes, literal, vehicle_colour, vehicle_dashes
from eadarp.problem.errors import InputError
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan
from eadarp.problem.wording import time_text, vehicle_label
from eadarp.views.sketch import (
    axis_titles,
    drawing_positions,
    driven_nodes,
    map_aspect,
    map_labels,
    working_routes,
)
from eadarp.views.timetable import activities, battery_levels, instance_of, reserves

_LEGEND: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "frameon": False}
_CROWDED, _MOST_NAMED = 128, 20
"""In requests on a map, and in vehicles in a legend."""


def _line(instance: Instance, vehicle: int, drawn: int) -> dict[str, Any]:
    """The style of a vehicle's line, in a figure in which so many vehicles are drawn."""
    name = literal(vehicle_label(instance, vehicle)) if drawn <= _MOST_NAMED else None
    return {"color": vehicle_colour(vehicle), "ls": vehicle_dashes(vehicle), "label": name}


def plot_routes(plan: Plan, ax: Axes | None = None, *, labels: bool = True) -> Axes:
    """Draw each route as arrows. Without ``labels``, the stops' names are left out.

    A name that finds no free room is left out, and a crowded map has neither arrows nor names.
    """
    instance, ax = instance_of(plan), axes(ax, (7.5, 5.5))
    positions, n = drawing_positions(instance), instance.n_requests
    sparse, routes = n <= _CROWDED, working_routes(plan)
    for route in routes:
        path = positions[driven_nodes(instance, route)].reshape(-1, 2)
        colour = vehicle_colour(route.vehicle)
        ax.plot(*path.T, **_line(instance, route.vehicle, len(routes)), lw=1.5 if sparse else 0.7)
        arrow = {"arrowstyle": "-|>", "color": colour, "lw": 0, "mutation_scale": 16}
        for start, end in pairwise(path) if sparse else ():
            if (step := end - start).any():
                head, tail = (tuple(start + at * step) for at in (0.6, 0.4))
                ax.annotate("", head, tail, arrowprops=arrow)
    for name, nodes, marker, size, face in (
        ("Station", instance.stations, "D", 130, "#ffffff"),
        (
            "Depot",
            list({*instance.origins, *instance.destinations} - {*instance.anywhere}),
            "s",
            50,
            "#222222",
        ),
        ("Pickup", range(n), "^", 45 if sparse else 10, "#555555"),
        ("Drop-off", range(n, 2 * n), "v", 45 if sparse else 10, "#ffffff"),
    ):
        if len(nodes):
            x, y = positions[list(nodes)].T
            ax.scatter(x, y, s=size, c=face, marker=marker, ec="#222222", label=name, zorder=3)
    if labels and sparse:
        add_labels(ax, map_labels(instance, positions))
    ax.set_aspect(map_aspect(instance, positions), adjustable="datalim")
    ax.margins(0.12)
    ax.ticklabel_format(useOffset=False)
    ax.set(**dict(zip(("xlabel", "ylabel"), axis_titles(instance), strict=True)))
    ax.legend(**_LEGEND)
    return ax


def plot_timeline(plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw each working vehicle's driving, service, waiting and charging, under its passengers."""
    instance, fleet = instance_of(plan), [route.vehicle for route in working_routes(plan)]
    ax = axes(ax, (9, 1.4 + min(0.8 * max(len(fleet), 1), 4 + 0.3 * len(fleet), 24)))
    spans = activities(plan).assign(length=lambda spans: spans["end"] - spans["start"])
    stripes = int(spans["aboard"].max()) if len(spans) else 0
    height = 0.5 / max(stripes, 3)
    for row, vehicle in enumerate(fleet):
        own = spans[spans["vehicle"] == vehicle]
        bars = own[["start", "length"]].to_numpy()
        for activity, colour in ACTIVITY_COLOURS.items():
            band = (row + 0.15, 0.15) if activity == "break" else (row, 0.3)
            ax.broken_barh(bars[own["activity"] == activity], band, color=colour, lw=0)
        for passenger in range(max(own["aboard"], default=0)):
            band = (row - 0.02 - (passenger + 1) * height, 0.8 * height)
            carried = bars[own["aboard"] > passenger]
            ax.broken_barh(carried, band, color="#444444", lw=0, antialiased=False)
    named = range(0, len(fleet), 1 + len(fleet) // 80)
    ax.set_yticks(
        [row + 0.15 for row in named],
        [literal(vehicle_label(instance, fleet[row])) for row in named],
    )
    ax.set_ylim(len(fleet) - 0.5, -0.65)
    ax.grid(False, axis="y")
    keys = {name.capitalize(): colour for name, colour in ACTIVITY_COLOURS.items()}
    if instance.battery is None:
        del keys["Charging"]
    if not any(terms.rest for terms in instance.terms):
        del keys["Break"]
    keys["Passengers aboard,\na stripe each"] = "#444444"
    ax.legend(handles=[Patch(color=colour, label=name) for name, colour in keys.items()], **_LEGEND)
    _time_axis(ax, instance)
    return ax


def plot_battery(plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw each working vehicle's charge over the day, and the reserve due at its end."""
    instance = instance_of(plan)
    if not (due := reserves(instance)):
        raise InputError(f"{instance.name} has no battery to draw")
    ax, routes = axes(ax, (9, 3.5)), working_routes(plan)
    for route in routes:
        if corners := battery_levels(instance, route):
            style = _line(instance, route.vehicle, len(routes))
            ax.plot(*np.array(corners).T, **style, marker="o", markevery=[-1])
    gamma = f"\n(γ = {due[0][1]:g})" if len(due) == 1 else ""
    for at, (reserve, _) in enumerate(due):
        ax.axhline(reserve, color="#444444", ls=":", label=None if at else f"Due at the end{gamma}")
    ax.set(ylabel="Charge (kWh)", ylim=(0, 1.05 * max(each.capacity for each in instance.terms)))
    ax.legend(**_LEGEND)
    _time_axis(ax, instance)
    return ax


def _time_axis(ax: Axes, instance: Instance) -> None:
    ax.set_xlabel("Time of day (h:min)" if instance.clock else "Time (min)")
    if instance.clock:
        span = np.ptp(ax.get_xlim())
        step = next((step for step in (10, 15, 30, 60, 120, 240) if span <= 9 * step), 720)
        ax.xaxis.set_major_locator(MultipleLocator(step))
        ax.xaxis.set_major_formatter(
            lambda time, _: time_text(instance, time, False).replace(" ", "\n", 1)
        )
