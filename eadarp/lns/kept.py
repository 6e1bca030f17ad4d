"""The best plans that the search has seen: those that serve the most, and among them the front."""

import math
from typing import NamedTuple

import numpy as np

from eadarp.jit import inlined, kernel
from eadarp.lns.day import Day, Records, records
from eadarp.problem.archive import RESOLUTION, Point

BREAK = -1
"""The node of an entry that holds the time of a vehicle's break."""


def entries(shape: int | tuple[int, int]) -> Records:
    """A plan is a row of these: each vehicle's stops, in order."""
    return records(shape, i4="vehicle node", f8="time charge")


class Kept(NamedTuple):
    points: Records
    """By rising travel. ``slot`` is a row of ``plans``; those past the count are free."""
    plans: Records
    book: Records
    """With a weight on ``travel`` or ``excess``, only the plan of least cost is kept."""

    @classmethod
    def blank(cls, day: Day, most: int, unserved: int, weights: Point | None = None) -> "Kept":
        points = records(most + 1, f8="travel excess", i8="slot size")
        points["slot"] = np.arange(most + 1)
        book = records(1, i8="count unserved", f8="travel excess")
        book[0] = 0, unserved, *(weights or (0, 0))
        return cls(points, entries((most + 1, 4 * day.n + 8 * len(day.vans) + 32)), book)

    @property
    def front(self) -> Records:
        return self.points[: self.book["count"][0]]

    @property
    def unserved(self) -> int:
        """How many requests the plans leave out, or while there are none, may leave out."""
        return int(self.book["unserved"][0])

    def plan(self, point: Records) -> Records:
        return self.plans[point["slot"], : point["size"]]

    def add(self, point: Point, unserved: int, plan: Records) -> bool:
        fits = len(plan) <= self.plans.shape[1]
        slot = admit(self, *point, unserved, len(plan)) if fits else -1
        if slot >= 0:
            self.plans[slot, : len(plan)] = plan
        return slot >= 0

    def take_from(self, other: "Kept") -> int:
        """Add another's plans, and return how many were new."""
        ours, theirs = (k.front["travel"] + 1j * k.front["excess"] for k in (self, other))
        fresh = ~np.isin(theirs, ours) | (other.unserved < self.unserved)
        return sum(
            self.add((point["travel"], point["excess"]), other.unserved, other.plan(point))
            for point in other.front[fresh]
        )


@inlined
def _drop(kept: Kept, at: int) -> None:
    points, book = kept.points, kept.book[0]
    slot = points[at].slot
    book.count -= 1
    for later in range(at, book.count):
        points[later] = points[later + 1]
    points[book.count].slot = slot


@inlined
def _least_missed(points: Records, count: int) -> int:
    """The inner point that adds the least hypervolume, and leaves the narrowest hole."""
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
def admit(kept: Kept, travel: float, excess: float, unserved: int, size: int) -> int:
    """Enter a point, and return the row for its plan, or -1 if it is not kept."""
    points, book = kept.points, kept.book[0]
    if unserved > book.unserved:
        return -1
    if unserved < book.unserved:
        book.unserved, book.count = unserved, 0
    if book.count and book.travel + book.excess > 0:
        gain = book.travel * (points[0].travel - travel) + book.excess * (points[0].excess - excess)
        if gain < 1e-9:
            return -1
        book.count = 0
    at, end = 0, book.count
    while at < end:
        middle = (at + end) >> 1
        at, end = (middle + 1, end) if points[middle].travel < travel + RESOLUTION else (at, middle)
    if at and points[at - 1].excess < excess + RESOLUTION:
        return -1
    while at and points[at - 1].travel > travel - RESOLUTION:
        at -= 1
    while at < book.count and points[at].excess > excess - RESOLUTION:
        _drop(kept, at)
    slot = points[book.count].slot
    for later in range(book.count, at, -1):
        points[later] = points[later - 1]
    point = points[at]
    point.travel, point.excess, point.slot, point.size = travel, excess, slot, size
    book.count += 1
    if book.count == len(points):
        missed = _least_missed(points, book.count)
        _drop(kept, missed)
        return -1 if missed == at else slot
    return slot
