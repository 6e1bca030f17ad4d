"""Which routes are drawn, and where nodes lie and what they are called, in plots and report."""

from collections import defaultdict

import numpy as np

from eadarp.problem.instance import Floats, Instance
from eadarp.problem.plan import Plan, Route, route_nodes
from eadarp.views.timetable import instance_of, is_idle


def drawing_positions(instance: Instance) -> Floats:
    """The nodes' positions or, if the input has none, a layout that mimics the travel times."""
    if instance.positions is not None:
        return instance.positions
    # Multidimensional scaling of some landmarks, by whose distances every node is then placed.
    marks = np.arange(0, instance.n_nodes, 1 + instance.n_nodes // 400)
    squared = ((instance.travel[:, marks] + instance.travel[marks].T) / 2) ** 2
    # An open route's depot is no place, so it is drawn at the first node.
    for node in instance.anywhere:
        squared[node] = squared[0]
        squared[:, marks == node] = squared[:, :1]
    centred = squared - squared[marks].mean(axis=0)
    centred -= centred.mean(axis=1)[:, None]
    values, vectors = np.linalg.eigh(-centred[marks] / 2)
    scales = np.where(values[:-3:-1] > 1e-9, values[:-3:-1], np.inf) ** -0.5
    return (-centred / 2 @ vectors[:, :-3:-1] * scales).round(6)


def working_routes(plan: Plan) -> list[Route]:
    """The routes of the vehicles that are not idle, in the order of the fleet."""
    routes = (route for route in plan.routes if not is_idle(instance_of(plan), route))
    return sorted(routes, key=lambda route: route.vehicle)


def driven_nodes(instance: Instance, route: Route) -> list[int]:
    """The nodes of a route that are places. An open route starts or ends at a stop."""
    return [node for node in route_nodes(instance, route) if node not in instance.anywhere]


def map_aspect(instance: Instance, positions: Floats) -> float:
    """How much longer a unit of y is than a unit of x: meridians converge."""
    return float(1 / np.cos(np.radians(positions[:, 1].mean()))) if instance.geographic else 1.0


def axis_titles(instance: Instance) -> tuple[str, str]:
    if instance.positions is None:
        return "Sketched from travel times (min)", "(min)"
    if instance.geographic:
        return "Longitude (°)", "Latitude (°)"
    return "x", "y"


def map_labels(instance: Instance, positions: Floats) -> list[tuple[tuple[float, float], str]]:
    """One label a spot: the place's name, or else ``7+`` for a pickup and ``7−`` for a drop-off."""
    names: dict[tuple[float, float], dict[str, None]] = defaultdict(dict)
    n = instance.n_requests
    for node, (x, y) in enumerate(positions.tolist()):
        name = instance.places.get(instance.ids[node])
        if name is None and node < 2 * n:
            name = f"{instance.request_name(node % n)}{'+' if node < n else '−'}"
        if name is not None and node not in instance.anywhere:
            names[x, y][name] = None
    return [(spot, ", ".join(found)) for spot, found in names.items()]
