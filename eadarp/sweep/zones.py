"""The zones: the parts of objective space in which a new point may still lie.

A zone is given by its corner, a local nadir of the known points, and holds all that lies below and
left of it. Corners are rows of (travel time, excess ride time), in minutes.
"""

import threading

import numpy as np

from eadarp.common.labelling.network import Mask
from eadarp.problem.archive import RESOLUTION, Z1, Z2, Archive, Point
from eadarp.problem.instance import Floats
from eadarp.sweep.bounds import Bound


def covered(corners: Floats, others: Floats) -> Mask:
    """Return for each zone whether it lies within one of the ``others``."""
    within = corners[:, None] <= others + 1e-9
    return np.any(within[..., 0] & within[..., 1], axis=1)


class Zones:
    """Keeps track of which zones are still open. Threads share it.

    If the sweep relaxes some rules, ``archive`` holds the points of the relaxation and ``plans``
    the real plans. Otherwise the two are one archive.
    """

    def __init__(self, archive: Archive, ceiling: Point, plans: Archive | None = None) -> None:
        self.archive, self.ceiling, self.plans = archive, ceiling, plans or archive
        self.bounds: list[Bound] = []
        self._searched, self._floor = np.empty((0, 2)), np.zeros((1, 2))
        self._nadirs: tuple[object, Floats] = None, self._searched
        self._lock = threading.Lock()

    def add_real_plans(self) -> None:
        """Add the real plans to the relaxation's points, since each is a plan of the relaxation
        too."""
        for plan in self.plans.plans if self.plans is not self.archive else ():
            self.archive.add(plan)

    def drop_relaxation(self, archive: Archive) -> None:
        """Go on with the battery, and with this archive for the points.

        If the relaxation's front is proven, no plan lies below it.
        """
        if not len(self.open()):
            self._floor = np.array([plan.point for plan in self.archive.plans]).reshape(-1, 2)
            self._floor -= 0.9 * RESOLUTION
        self.archive, self._searched = archive, np.empty((0, 2))

    def _above_floor(self, corners: Floats) -> Mask:
        """Return for each zone whether it reaches above the front of an earlier relaxation."""
        return covered(-corners, -self._floor)

    def add_bound(self, bound: Bound) -> None:
        """Record a bound that holds for all plans."""
        with self._lock:
            self.bounds = [*self.bounds, bound]

    def close(self, corners: Floats) -> None:
        """Record that every non-dominated point up to these corners is known."""
        with self._lock:
            self._searched = np.concatenate([self._searched, corners])

    def open(self) -> Floats:
        """Return the corners of the zones that neither a search nor a bound has closed."""
        corners, is_open = self._corners_and_open(self.archive)
        return corners[is_open]

    def corners(self) -> Floats:
        """Return the corners of all zones, open or closed, by rising travel time."""
        plans, (known, nadirs) = self.archive.plans, self._nadirs
        if known is not plans:
            nadirs = np.array(self.archive.nadirs(self.ceiling)) - RESOLUTION
            self._nadirs = plans, nadirs
        return nadirs

    def left_of(self, corners: Floats) -> Floats:
        """Return the corners of what is left of these zones, given the points known now."""
        nadirs = self.corners()
        pieces: list[list[float]] = []
        for travel, excess in corners.tolist():
            last = min(int(nadirs[:, Z1].searchsorted(travel - 1e-9)), len(nadirs) - 1)
            first = last
            while first and nadirs[first, Z2] < excess - 1e-9:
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

    def _corners_and_open(self, archive: Archive) -> tuple[Floats, Mask]:
        """Return the corners between an archive's points, and for each whether its zone is open."""
        corners = np.array(archive.nadirs(self.ceiling)) - RESOLUTION
        is_open = self._above_floor(corners) & ~covered(corners, self._searched)
        for bound in self.bounds:
            is_open &= bound.gaps(corners) > 0
        return corners, is_open

    def unattained(self) -> list[Point]:
        """Return the relaxation's points that no real plan matches."""
        return [plan.point for plan in self.archive.plans if self.plans.accepts(plan.point)]

    def between_real_plans(self) -> tuple[Floats, Mask]:
        """Return the corners between the real plans, and whether each zone may hold another
        plan."""
        corners, is_open = self._corners_and_open(self.plans)
        for point in self.unattained():
            is_open |= (corners >= point).all(axis=1)
        return corners, is_open
