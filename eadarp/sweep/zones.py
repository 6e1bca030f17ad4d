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
        self._searched, self._floor = np.empty((0, 2)), np.zeros((1, 2))
        self._nadirs: tuple[object, Floats] = None, self._searched
        self._lock = threading.Lock()

    def catch_up(self) -> None:
        """Take note of the real plans: each is a plan of the relaxation too."""
        for plan in self.plans.plans if self.plans is not self.archive else ():
            self.archive.add(plan)

    def drop_relaxation(self) -> None:
        """Go on among the real plans. None lies below the relaxation's front, if that is whole."""
        if not len(self.open()):
            self._floor = np.array([plan.point for plan in self.archive.plans]).reshape(-1, 2)
            self._floor -= 0.9 * RESOLUTION
        self.archive, self._searched = self.plans, np.empty((0, 2))

    def _above_floor(self, corners: Floats) -> Mask:
        return covered(-corners, -self._floor)

    def add_bound(self, bound: Bound) -> None:
        """One that holds for all plans."""
        with self._lock:
            self.bounds = [*self.bounds, bound]

    def close(self, corners: Floats) -> None:
        """Record that every non-dominated point up to these corners is known."""
        with self._lock:
            self._searched = np.concatenate([self._searched, corners])

    def open(self) -> Floats:
        """The corners of the zones that neither a search nor a bound has closed."""
        corners, is_open = self._survey(self.archive)
        return corners[is_open]

    def corners(self) -> Floats:
        """Of all zones, open or not, by rising travel."""
        plans, (known, nadirs) = self.archive.plans, self._nadirs
        if known is not plans:
            nadirs = np.array(self.archive.nadirs(self.ceiling)) - RESOLUTION
            self._nadirs = plans, nadirs
        return nadirs

    def left_of(self, corners: Floats) -> Floats:
        """What the known points leave of these zones."""
        nadirs = self.corners()
        pieces: list[list[float]] = []
        for travel, excess in corners.tolist():
            last = min(int(nadirs[:, 0].searchsorted(travel - 1e-9)), len(nadirs) - 1)
            first = last
            while first and nadirs[first, 1] < excess - 1e-9:
                first -= 1
            for own_travel, own_excess in nadirs[first : last + 1].tolist():
                pieces.append([min(own_travel, travel), min(own_excess, excess)])
        pieces.sort(reverse=True)
        kept: list[list[float]] = []
        for piece in pieces:
            if not kept or piece[1] > kept[-1][1]:
                kept.append(piece)
        left = np.array(kept[::-1]).reshape(-1, 2)
        return left[self._above_floor(left)]

    def _survey(self, archive: Archive) -> tuple[Floats, Mask]:
        corners = np.array(archive.nadirs(self.ceiling)) - RESOLUTION
        is_open = self._above_floor(corners) & ~covered(corners, self._searched)
        for bound in self.bounds:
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
