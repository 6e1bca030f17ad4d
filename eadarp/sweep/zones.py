"""The parts of objective space in which a new point may still lie."""

import threading

import numpy as np

from eadarp.indicators import hypervolume
from eadarp.pricing.network import Mask
from eadarp.problem.archive import RESOLUTION, Archive, Point
from eadarp.problem.front import Gap
from eadarp.problem.instance import Floats
from eadarp.problem.plan import Plan
from eadarp.sweep.bounds import Bound


def covered(corners: Floats, others: Floats) -> Mask:
    """Whether each zone lies within one of the others."""
    within = corners[:, None] <= others + 1e-9
    return np.any(within[..., 0] & within[..., 1], axis=1)


class Zones:
    """A zone lies below a local nadir of the known points. Threads share this record."""

    def __init__(self, archive: Archive, ceiling: Point) -> None:
        self.archive, self.ceiling = archive, ceiling
        self.bounds: list[Bound] = []
        self._outer: list[Bound] = []
        self._searched = np.empty((0, 2))
        self._lock = threading.Lock()

    def add_plan(self, plan: Plan) -> bool:
        with self._lock:
            return self.archive.add(plan)

    def add_bound(self, bound: Bound) -> None:
        """It takes the place of any with the same weights."""
        with self._lock:
            others = [known for known in self.bounds if known.share != bound.share]
            self.bounds = sorted([*others, bound], key=lambda known: known.share)

    def add_outer_bound(self, bound: Bound) -> None:
        """One from another network. It closes zones, but leads no sweep."""
        self._outer = [*self._outer, bound]

    def close(self, corners: Floats) -> None:
        """Record that every non-dominated point up to these corners is known."""
        with self._lock:
            self._searched = np.concatenate([self._searched, corners])

    def open(self) -> Floats:
        """The corners of the zones that neither a search nor a bound has closed."""
        corners, is_open = self._survey()
        return corners[is_open]

    def _survey(self) -> tuple[Floats, Mask]:
        with self._lock:
            corners = np.array(self.archive.nadirs(self.ceiling)) - RESOLUTION
            searched = covered(corners, self._searched)
        is_open = (corners[:, 1] >= 0) & ~searched
        for bound in self.bounds + self._outer:
            is_open &= bound.gaps(corners) > 0
        return corners, is_open

    def gap(self, reference: Point) -> Gap:
        """What is still open. Areas are measured up to the hypervolume's reference point."""
        (corners, is_open), curve = self._survey(), self._lower_bound()
        area, floor = 0.0, 0.0
        for zone in reversed(range(len(corners))):
            travel, excess = np.minimum(corners[zone], reference)
            left = max(corners[zone - 1, 0] if zone else 0.0, curve[0, 0])
            if not is_open[zone]:
                floor = excess  # all that lies below it and to its left is known
            elif travel > left:
                steps = np.linspace(left, travel, 500)
                heights = excess - np.interp(steps, *curve.T).clip(floor)
                area += np.trapezoid(heights.clip(0), steps)
        area /= reference[0] * reference[1] or 1.0
        known = hypervolume([plan.point for plan in self.archive.plans], reference)
        return Gap(
            tuple(map(tuple, corners[is_open].tolist())),
            tuple(map(tuple, curve.tolist())),
            float(area / (area + known)) if known else 1.0,
        )

    def _lower_bound(self) -> Floats:
        """The vertices of the region that lies above every bound, and above both axes."""
        bounds = self.bounds + self._outer
        lines = np.array([(1, 0, 0), (0, 1, 0), *((*b.weights, b.value) for b in bounds)])
        lines = lines[np.isfinite(lines[:, 2])]
        crossings = np.cross(lines[:, None], lines).reshape(-1, 3)
        crossings = crossings[crossings[:, 2] > 1e-12]
        points = -crossings[:, :2] / crossings[:, 2:]
        vertices = points[(points @ lines[:, :2].T >= lines[:, 2] - 1e-7).all(axis=1)]
        return np.unique(vertices.round(9) + 0.0, axis=0)
