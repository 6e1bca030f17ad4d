"""The parts of objective space in which a new point may still lie."""

import threading

import numpy as np

from eadarp.pricing.network import Mask
from eadarp.problem.archive import RESOLUTION, Archive, Point
from eadarp.problem.instance import Floats
from eadarp.sweep.bounds import Bound


def covered(corners: Floats, others: Floats) -> Mask:
    """Whether each zone lies within one of the others."""
    within = corners[:, None] <= others + 1e-9
    return np.any(within[..., 0] & within[..., 1], axis=1)


class Zones:
    """A zone lies below a local nadir of the known points. Threads share this record.

    Where the sweep relaxes some rules, ``archive`` has its points and ``plans`` the real plans.
    """

    def __init__(self, archive: Archive, ceiling: Point, plans: Archive | None = None) -> None:
        self.archive, self.ceiling, self.plans = archive, ceiling, plans or archive
        self.bounds: list[Bound] = []
        self._outer: list[Bound] = []
        self._searched = np.empty((0, 2))
        self._lock = threading.Lock()

    def catch_up(self) -> None:
        """Take note of the real plans: each is a plan of the relaxation too."""
        for plan in self.plans.plans if self.plans is not self.archive else ():
            self.archive.add(plan)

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
        corners, is_open = self._survey(self.archive)
        return corners[is_open]

    @property
    def all_bounds(self) -> list[Bound]:
        return self.bounds + self._outer

    def _survey(self, archive: Archive) -> tuple[Floats, Mask]:
        corners = np.array(archive.nadirs(self.ceiling)) - RESOLUTION
        is_open = (corners[:, 1] >= 0) & ~covered(corners, self._searched)
        for bound in self.all_bounds:
            is_open &= bound.gaps(corners) > 0
        return corners, is_open

    def unattained(self) -> list[Point]:
        """The relaxation's points that no real plan matches."""
        return [plan.point for plan in self.archive.plans if self.plans.accepts(plan.point)]

    def survey_plans(self) -> tuple[Floats, Mask]:
        """The zones between the real plans, and which of them may hold another."""
        corners, is_open = self._survey(self.plans)
        for point in self.unattained():
            is_open |= (corners >= point).all(axis=1)
        return corners, is_open
