"""A plan as GeoJSON, for a map: a line for each vehicle, and a point for each stop."""

import json
from typing import Any

from eadarp.formats.files import AnyPath, write_text
from eadarp.problem.errors import InputError
from eadarp.problem.instance import Id
from eadarp.problem.plan import Plan, route_nodes
from eadarp.views.export import timetable_rows
from eadarp.views.sketch import driven_nodes
from eadarp.views.timetable import instance_of, is_idle, of_vehicle


def write_geojson(plan: Plan, path: AnyPath, vehicle: Id | None = None) -> None:
    """The lines are straight. A point has the cells of its row in the timetable."""
    instance, plan = instance_of(plan), plan if vehicle is None else of_vehicle(plan, vehicle)
    if instance.positions is None or not instance.geographic:
        raise InputError("GeoJSON needs a lat and a lon for every place", instance.name)
    positions, features = instance.positions.tolist(), []
    routes = [route for route in plan.routes if not is_idle(instance, route)]
    for route in routes:
        if len(line := [positions[node] for node in driven_nodes(instance, route)]) > 1:
            features.append(
                _feature("LineString", line, {"vehicle": instance.vehicle_name(route.vehicle)})
            )
    header, *rows = timetable_rows(plan)
    stops = [dict(zip(header, row, strict=True)) for row in rows]
    nodes = iter(node for route in routes for node in route_nodes(instance, route))
    for stop in (stop for stop in stops if stop["kind"] != "break"):
        node = instance.inner_nodes[stop["node"]] if stop["kind"] == "unserved" else next(nodes)
        if node not in instance.anywhere:
            features.append(_feature("Point", positions[node], stop))
    collection = {"type": "FeatureCollection", "features": features}
    write_text(path, json.dumps(collection, ensure_ascii=False, allow_nan=False) + "\n")


def _feature(kind: str, coordinates: list[Any], properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
