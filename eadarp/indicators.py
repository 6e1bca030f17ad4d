"""The paper's measures of a front's quality and of a method's speed."""

import math
from dataclasses import replace

import moocore
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from eadarp.preprocess import dearest, visits_listed
from eadarp.problem.archive import RESOLUTION, Point
from eadarp.problem.instance import Floats, Instance


def reference_point(instance: Instance) -> Point:
    """The paper's ``(C, L)`` in minutes, by which it scales travel and excess ride time.

    ``C`` sums the longest arc out of each node. A shared node counts once for each visit that it
    allows; a station without a limit counts once. ``L`` is the largest possible excess, the sum of
    ride limit less direct time: the paper's text has the limits alone, but its values fit this.
    With costs, ``C`` is what the fleet costs if it drives for all the hours of its shifts.
    """
    if math.isinf(instance.station_visits):
        instance = replace(instance, station_visits=1)
    ends, stations = visits_listed(instance)
    nodes = [*range(2 * instance.n_requests), *instance.origins, *ends, *stations]
    used = np.isin(np.arange(instance.n_nodes), nodes)
    longest = instance.travel.max(axis=1, where=used, initial=0.0)[nodes]
    pickups = np.arange(instance.n_requests)
    spare = instance.ride_limit - instance.travel[pickups, pickups + instance.n_requests]
    first = float(longest.sum())
    if instance.has_costs:
        back = instance.latest[list(instance.destinations)].max()
        spans = (min(v.max_duration, min(v.latest, back) - v.earliest) for v in instance.terms)
        first = dearest(instance, float(sum(max(span, 0.0) for span in spans)))
    return first, max(float(spare.clip(0).sum()), RESOLUTION)  # it is a divisor


def hypervolume(points: ArrayLike, reference: Point) -> float:
    """The share of the box from (0, 0) to ``reference`` that the points dominate. 0 for none."""
    scaled = _table(points) / reference
    return float(moocore.hypervolume(scaled, ref=[1, 1])) if len(scaled) else 0.0


def epsilon_indicator(points: ArrayLike, reference_set: ArrayLike) -> float:
    """The least factor on ``reference_set`` after which ``points`` weakly dominate all of it.

    It is 1 for equal sets. Zero against zero counts as 1, and anything more against zero is
    infinite, as is an empty ``points``. It is NaN for an empty ``reference_set``.
    """
    ours, theirs = _table(points), _table(reference_set)
    if not len(theirs):
        return math.nan
    factors = []
    # moocore takes positive values only. A point with a zero can be covered only by one with the
    # same zero, so each pattern of zeros is measured apart, with 1 in their place on both sides.
    for zeros in np.unique(theirs < RESOLUTION, axis=0):
        targets = theirs[((theirs < RESOLUTION) == zeros).all(axis=1)]
        able = ours[(ours[:, zeros] < RESOLUTION).all(axis=1)]
        if not len(able):
            return math.inf
        able, targets = (np.where(zeros, 1, np.maximum(z, 1e-12)) for z in (able, targets))
        factors.append(moocore.epsilon_mult(able, ref=targets))
    return float(max(factors))


def points_on_front(points: ArrayLike, front: ArrayLike) -> int:
    """How many of the points are points of ``front``, rounding aside."""
    apart = np.abs(_table(points)[:, None] - _table(front)).max(axis=2)
    return int((apart <= 2 * RESOLUTION).any(axis=1).sum())


def performance_profile(seconds: pd.DataFrame) -> pd.DataFrame:
    """The profiles of Dolan and Moré (2002), as columns ``method``, ``ratio`` and ``share``.

    ``seconds`` has a row a case and a column a method, with NaN where the method did not finish.
    ``share`` is the part of the cases that the method finishes within ``ratio`` times the fastest
    method's time. As in the paper, cases that no method finishes are left out. Every method has a
    row at each ratio that occurs, so the rows draw as step curves that end together.
    """
    solved = seconds.astype(float).dropna(how="all").clip(lower=1e-9)
    ratios = solved.div(solved.min(axis=1), axis=0)
    steps = np.unique(ratios.to_numpy()[ratios.notna().to_numpy()])
    rows = [
        (method, float(step), float((ratios[method] <= step).mean()))
        for method in ratios.columns
        for step in steps
    ]
    return pd.DataFrame(rows, columns=["method", "ratio", "share"])


def _table(points: ArrayLike) -> Floats:
    return np.asarray(points, dtype=float).reshape(-1, 2)
