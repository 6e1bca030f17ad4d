"""What to anneal next: both ends of the front and its middle, and then its widest holes.

A *round* anneals one goal, from the best known plan for it. A *cycle* has rounds for every kind
of goal, and each cycle is longer than the one before. So a rough front is there at once.
"""

import math
from collections import Counter
from typing import Literal, NamedTuple

import numpy as np

from eadarp.lns.anneal import Goal
from eadarp.lns.day import Day, Records
from eadarp.lns.kept import Kept
from eadarp.lns.settings import Settings
from eadarp.problem.archive import Point

Kind = Literal["travel", "excess", "middle", "hole"]
_KINDS: tuple[Kind, ...] = ("travel", "excess", "middle", "hole")
_SHORTEST = 50


class Round(NamedTuple):
    goal: Goal
    start: Records | None
    """None: from an idle fleet."""
    steps: int


class Rounds:
    """With ``weights``, all rounds are for those. Threads share it under a lock."""

    def __init__(self, day: Day, settings: Settings, weights: Point | None, seed: int) -> None:
        self._day, self._settings, self._weights = day, settings, weights
        self._random = np.random.default_rng(seed)
        self._unit = min(max(settings.first_round * day.n, _SHORTEST), 1000) / settings.growth
        self._queue: list[tuple[Kind, int]] = []
        self._planned = 0
        """The steps of all rounds so far."""
        self._tried: Counter[Point] = Counter()
        requests, depots = np.arange(day.n), day.travel[2 * day.n, : day.n]
        self._drive = max(day.travel[requests, requests + day.n].mean(), depots.mean() / 4, 1e-3)
        used = day.vans["consumption"].max()
        self._minutes_per_kwh = (
            1 / used if used else self._drive / (day.vans["capacity"].max() or 1)
        )

    def next(self, kept: Kept, left: float, threads: int) -> Round:
        """``left`` is about how many steps the threads have together. The last cycle takes all."""
        if not self._queue:
            self._plan_cycle(left, threads)
        (kind, steps), front = self._queue.pop(0), kept.front
        goal, start = self._goal(kind, front)
        if not len(front) and self._planned > self._settings.in_vain * self._day.n:
            goal = Goal(1.0, 1e-3, spread=0.1, haste=self._settings.haste)
        self._planned += steps
        if start is None and len(front):
            costs = goal.travel * front["travel"] + goal.excess * front["excess"]
            start = front[costs.argmin()]
        # While requests are left out, some rounds press to serve one more.
        unserved = max(kept.unserved - (kind == "travel" and self._random.random() < 0.6), 0)
        goal = self._scaled(goal, start, steps)._replace(unserved=unserved if len(front) else 0)
        afresh = steps > self._longest(kind) / 2 and kind != "hole" and self._random.random() < 0.3
        return Round(goal, None if start is None or afresh else kept.plan(start).copy(), steps)

    def end_cycle(self) -> None:
        self._queue = []

    def _longest(self, kind: Kind) -> int:
        n, settings = self._day.n, self._settings
        return max(
            settings.longest_hole * n if kind == "hole" else settings.longest_round * n * n, 600
        )

    def _plan_cycle(self, left: float, threads: int) -> None:
        shares = np.array((sum(self._settings.cycle),) if self._weights else self._settings.cycle)
        self._unit *= self._settings.growth
        total = min(self._unit * shares.sum(), 4.0 * self._longest("travel") * threads)
        if left < (1 + self._settings.growth) * total:
            total, self._unit = left, left / shares.sum()
        for kind, share in zip(_KINDS, shares / shares.sum(), strict=False):
            parts = math.ceil(max(total * share / self._longest(kind), threads * share))
            parts = max(parts, 6) if kind == "hole" else parts
            self._queue += [(kind, max(int(total * share / parts), _SHORTEST))] * parts

    def _goal(self, kind: Kind, front: Records) -> tuple[Goal, Records | None]:
        """Its weights sum to about 1. A hole's goal names its start too."""
        if self._weights:
            return Goal(*self._weights), None
        if kind == "travel" or not len(front):
            return Goal(1.0, 1e-3, spread=0.1), None
        if kind == "hole" and len(front) > 1:
            return self._hole(front)
        share = self._random.choice([0.003, 0.03, 0.1])
        if kind != "excess":
            share = self._random.uniform(0.3, 0.95)
        return Goal(float(share), float(1 - share), spread=0.5), None

    def _hole(self, front: Records) -> tuple[Goal, Records]:
        """Least travel within a limit on the excess, which lies in a wide and little tried hole."""
        travel, excess = front["travel"], front["excess"]
        widths = np.maximum(np.diff(travel) / np.ptp(travel), -np.diff(excess) / np.ptp(excess))
        holes = list(zip(excess[:-1].tolist(), excess[1:].tolist(), strict=True))
        tried = np.array([self._tried[hole] for hole in holes])
        at = int((widths / (1 + tried) * self._random.uniform(0.2, 1, len(holes))).argmax())
        self._tried[holes[at]] += 1
        # The slope of the convex hull over the hole: the minutes of travel for one of excess.
        left, right = slice(at + 1), slice(at + 1, None)
        slopes = (travel[right] - travel[left, None]) / (excess[left, None] - excess[right])
        slope = float(slopes.min(axis=1).max())
        high, low = holes[at]
        # It aims at the middle first. If that finds nothing, any point in the hole will do.
        share, below = (0.5, 0.5) if tried[at] % 4 == 0 else (0.03, 0.05)
        drop, weight = (high - low) * share, slope / (1 + slope)
        # Above the limit, even a hole that the hull spans must cost more than its far side.
        steep = max(1.5 * weight, 1.2 * (1 - weight) * (travel[at + 1] - travel[at]) / drop)
        goal = Goal(1 - weight, below * weight, float(high - drop), float(steep), spread=0.5)
        return goal, front[at + self._random.integers(2)]

    def _scaled(self, goal: Goal, start: Records | None, steps: int) -> Goal:
        """A short round runs cool, since it has no time to mend what heat undoes."""
        n, drive, settings = self._day.n, float(self._drive), self._settings
        on_excess = 1 - goal.travel if goal.steep else goal.excess
        crowded = 1.0 if start is None else min(start["excess"] / (0.3 * n * drive), 1.0)
        unit = drive * (goal.travel + on_excess * float(crowded))
        unit *= min(200 / n, 1.0) ** 0.6  # the denser a day, the less a step changes
        hot = settings.hot * min(max(steps / (n * min(4 * n, 1000)), 0.02), 1.0) ** 0.75
        return goal._replace(
            drive=drive * (goal.travel + on_excess),
            kwh=float(self._minutes_per_kwh) * (goal.travel + 0.3 * on_excess),
            hot=unit * hot,
            cold=unit * min(settings.cold, hot / 8),
        )
