"""Measure how far a front is from being proven."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from eadarp.common.labelling.network import Mask
from eadarp.indicators import hypervolume, reference_point
from eadarp.preprocess import ceiling
from eadarp.problem.archive import Z1, Archive, Point
from eadarp.problem.front import Gap
from eadarp.problem.instance import Floats, Instance
from eadarp.run import Run
from eadarp.sweep.bounds import Bound
from eadarp.sweep.zones import Zones


def gap_of(instance: Instance, zones: Zones, run: Run) -> Gap:
    """Return the open zones, the lower bound curve, and the shares of the area that is still
    open."""
    return _gap(instance, zones, run.bounds)


def gap_without_proof(instance: Instance, archive: Archive, bounds: Mapping[Point, float]) -> Gap:
    """Return the gap of an archive's plans where no zone has been searched."""
    return _gap(instance, Zones(archive, ceiling(instance)), bounds)


def _gap(instance: Instance, zones: Zones, bounds: Mapping[Point, float]) -> Gap:
    (corners, is_open), reference = zones.between_real_plans(), _reference(instance)
    points = [plan.point for plan in zones.plans.plans]
    routed = [Bound(weights, value, np.zeros(0)) for weights, value in bounds.items()]
    plain = _plain_bound(instance, zones.plans.most_unserved)
    curve = _lower_bound([*zones.bounds, *routed, plain])
    area = _open_area(corners, is_open, curve, (0.0, 0.0), reference)
    area /= reference[0] * reference[1] or 1.0
    known, box_share = hypervolume(points, reference), None
    if len(points) > 1:
        (left, top), (right, bottom) = points[0], points[-1]
        inside = _open_area(corners, is_open, curve, (left, bottom), (right, top))
        box_share = inside / ((right - left) * (top - bottom))
    return Gap(
        tuple(map(tuple, corners[is_open].tolist())),
        tuple(map(tuple, curve.tolist())),
        area / (area + known) if known else 1.0,
        box_share,
    )


def _plain_bound(instance: Instance, unserved: int) -> Bound:
    """Bound the travel time by the shortest drive out of each stop.

    That holds under any rules, and is weak.
    """
    n, least = instance.n_requests, np.empty(2 * instance.n_requests)
    for node, drives in enumerate(instance.travel[: 2 * n]):
        before, after = drives[:node], drives[node + 1 : 2 * n if node < n else None]
        least[node] = min(before.min(initial=math.inf), after.min(initial=math.inf))
    value = np.sort(least[:n] + least[n:])[: n - unserved].sum()
    if instance.has_costs:  # a minute of driving is a minute of duty too
        costs = np.array([terms.costs for terms in instance.terms])
        value = value * costs[:, 1:].sum(axis=1).min() / 60 + costs[:, 0].min() * (n > unserved)
    return Bound((1.0, 0.0), float(value), np.zeros(0))


def _reference(instance: Instance) -> Point:
    """Return a reference point that every plan dominates.

    The paper's point counts a station without a limit on visits once, so plans can lie beyond that.
    """
    visits = max((outlet.visits for outlet in instance.outlets.values()), default=1)
    travel, excess = reference_point(replace(instance, station_visits=visits))
    if math.isinf(visits) and not instance.has_costs:
        further_visits = instance.n_requests + instance.n_vehicles - 1
        travel += further_visits * float(instance.travel[list(instance.stations)].max(axis=1).sum())
    return travel, excess


def _open_area(corners: Floats, is_open: Mask, curve: Floats, low: Point, high: Point) -> float:
    """Return the area between the bound curve and the open zones' corners, from ``low`` to
    ``high``."""
    area, floor = 0.0, low[1]
    for zone in reversed(range(len(corners))):
        travel, excess = np.minimum(corners[zone], high)
        left = max(corners[zone - 1, Z1] if zone else 0.0, curve[0, 0], low[0])
        if not is_open[zone]:
            floor = max(floor, excess)  # all that lies below it and to its left is known
        elif travel > left:
            steps = np.linspace(left, travel, 500)
            heights = excess - np.interp(steps, *curve.T).clip(floor)
            area += np.trapezoid(heights.clip(0), steps)
    return float(area)


def _lower_bound(bounds: list[Bound]) -> Floats:
    """Return the vertices of the region that lies above every bound, and above both axes."""
    lines = np.array([(1, 0, 0), (0, 1, 0), *((*b.weights, b.value) for b in bounds)])
    lines = lines[np.isfinite(lines[:, 2])]
    crossings = np.cross(lines[:, None], lines).reshape(-1, 3)
    crossings = crossings[crossings[:, 2] > 1e-12]
    points = -crossings[:, :2] / crossings[:, 2:]
    vertices = points[(points @ lines[:, :2].T >= lines[:, 2] - 1e-7).all(axis=1)]
    return np.unique(vertices.round(9) + 0.0, axis=0)
