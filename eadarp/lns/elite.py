"""The elite set: of the plans seen that serve the most requests, the non-dominated ones."""

import math
from typing import NamedTuple

import numpy as np

from eadarp.common.jit import inlined, kernel, records
from eadarp.lns.data import Records, SearchData
from eadarp.problem.archive import RESOLUTION, Point
from eadarp.problem.instance import Ints

BREAK = -1
"""The node of an entry that holds the time of a vehicle's break."""


def entries(shape: int | tuple[int, int]) -> Records:
    """Make an array of entries. A stored plan is a row of them: each vehicle's stops, in order."""
    return records(shape, i4="vehicle node", f8="time charge")


class EliteSet(NamedTuple):
    """A bounded archive of plans that the kernels can write to."""

    points: Records
    """The plans' points, by rising ``travel``, which is the cost if there are costs. ``slot`` is
    the plan's row in ``plans``. The records past the count hold the free rows."""
    plans: Records
    header: Records
    """One record with the number of plans. If it has a
    weight on ``travel`` or ``excess``, only the plan of least weighted sum is kept."""
    left_out: Ints
    """How many requests of each priority the plans leave out, from the highest."""

    @classmethod
    def blank(
        cls, data: SearchData, most: int, unserved: int, weights: Point | None = None
    ) -> "EliteSet":
        """Make an empty set for up to ``most`` plans, which may leave out ``unserved`` requests."""
        points = records(most + 1, f8="travel excess", i8="slot n_stops")
        points["slot"] = np.arange(most + 1)
        header = records(1, i8="count", f8="travel excess")
        header[0] = 0, *(weights or (0, 0))
        plans = entries((most + 1, 4 * data.n + 8 * len(data.vehicles) + 32))
        return cls(points, plans, header, np.full(data.levels, unserved))

    @property
    def front(self) -> Records:
        """The records of the points that are kept."""
        return self.points[: self.header["count"][0]]

    @property
    def unserved(self) -> int:
        """How many requests the plans leave out.

        While there is no plan, it is how many they may.
        """
        return int(self.left_out.sum())

    def clear(self, unserved: int) -> None:
        """Drop all plans. The next ones may leave out so many requests."""
        self.header["count"], self.left_out[:] = 0, unserved

    def plan(self, point: Records) -> Records:
        """Return the entries of a point's plan."""
        return self.plans[point["slot"], : point["n_stops"]]

    def add(self, point: Point, left_out: Ints, plan: Records) -> bool:
        """Offer a plan, and say whether it was kept."""
        fits = len(plan) <= self.plans.shape[1]
        slot = admit(self, *point, left_out, len(plan)) if fits else -1
        if slot >= 0:
            self.plans[slot, : len(plan)] = plan
        return slot >= 0

    def take_from(self, other: "EliteSet") -> int:
        """Offer the plans of another elite set, and return how many were kept."""
        ours, theirs = (k.front["travel"] + 1j * k.front["excess"] for k in (self, other))
        fresh = ~np.isin(theirs, ours) | (other.left_out.tolist() < self.left_out.tolist())
        return sum(
            self.add((point["travel"], point["excess"]), other.left_out, other.plan(point))
            for point in other.front[fresh]
        )


@inlined
def _drop(elite: EliteSet, at: int) -> None:
    """Remove the point at an index, and free its row."""
    points, header = elite.points, elite.header[0]
    slot = points[at].slot
    header.count -= 1
    for later in range(at, header.count):
        points[later] = points[later + 1]
    points[header.count].slot = slot


@inlined
def _least_contribution(points: Records, count: int) -> int:
    """Return the inner point whose loss costs the least hypervolume and leaves the narrowest
    hole."""
    first, last, least, chosen = points[0], points[count - 1], math.inf, 1
    width, height = last.travel - first.travel, first.excess - last.excess
    for at in range(1, count - 1):
        left, point, right = points[at - 1], points[at], points[at + 1]
        area = (right.travel - point.travel) * (left.excess - point.excess) / (width * height)
        hole = max((right.travel - left.travel) / width, (left.excess - right.excess) / height)
        if area + 0.1 * hole * hole < least:
            least, chosen = area + 0.1 * hole * hole, at
    return chosen


@kernel
def admit(elite: EliteSet, travel: float, excess: float, left_out: Ints, size: int) -> int:
    """Offer a point, and return the row into which its plan is to be written, or -1 if it is not
    kept.

    ``size`` is the number of the plan's entries. The points that it dominates are dropped.
    """
    points, header = elite.points, elite.header[0]
    fewer = False
    for level in range(len(left_out)):
        if not fewer and left_out[level] > elite.left_out[level]:
            return -1
        fewer |= left_out[level] < elite.left_out[level]
        elite.left_out[level] = left_out[level]
    header.count *= not fewer
    if header.count and header.travel + header.excess > 0:
        gain = header.travel * (points[0].travel - travel) + header.excess * (
            points[0].excess - excess
        )
        if gain < 1e-9:
            return -1
        header.count = 0
    at, end = 0, header.count
    while at < end:
        middle = (at + end) >> 1
        at, end = (middle + 1, end) if points[middle].travel < travel + RESOLUTION else (at, middle)
    if at and points[at - 1].excess < excess + RESOLUTION:
        return -1
    while at and points[at - 1].travel > travel - RESOLUTION:
        at -= 1
    while at < header.count and points[at].excess > excess - RESOLUTION:
        _drop(elite, at)
    slot = points[header.count].slot
    for later in range(header.count, at, -1):
        points[later] = points[later - 1]
    point = points[at]
    point.travel, point.excess, point.slot, point.n_stops = travel, excess, slot, size
    header.count += 1
    if header.count == len(points):
        missed = _least_contribution(points, header.count)
        _drop(elite, missed)
        return -1 if missed == at else slot
    return slot
