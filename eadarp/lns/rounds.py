"""Choose what to anneal next: both ends of the front and its middle, and then its widest holes.

A *round* anneals one objective, from the best known plan for it. A *cycle* has rounds of every
kind, and each cycle is longer than the one before. So a rough front is there at once. A *hole* is
the space between two neighbouring points.
"""

import math
from collections import Counter
from typing import Literal, NamedTuple

import numpy as np

from eadarp.lns.anneal import Objective
from eadarp.lns.data import Records, SearchData
from eadarp.lns.elite import EliteSet
from eadarp.lns.plans import without_a_route
from eadarp.lns.settings import SearchSettings
from eadarp.problem.archive import Point

RoundKind = Literal["travel", "excess", "middle", "hole"]
_KINDS: tuple[RoundKind, ...] = ("travel", "excess", "middle", "hole")
_SHORTEST = 50
_TANGENT_POINTS, _TANGENT_NOISE = 12, 0.4
"""A tangent is the chord over one in so many of the front's points on either side. Its slope is
varied at random, with this standard deviation of its logarithm."""


class Round(NamedTuple):
    """An objective, the plan to start from, and the number of steps."""

    objective: Objective
    start: Records | None
    """None stands for a fleet that serves nobody."""
    steps: int


class Rounds:
    """The schedule of rounds. Threads share it under a lock.

    With ``weights``, every round minimises that weighted sum.
    """

    def __init__(
        self, data: SearchData, settings: SearchSettings, weights: Point | None, seed: int
    ) -> None:
        self._data, self._settings, self._weights = data, settings, weights
        self._random = np.random.default_rng(seed)
        self._unit = min(max(settings.first_round * data.n, _SHORTEST), 1000) / settings.growth
        self._queue: list[tuple[RoundKind, int]] = []
        self._planned = 0
        """The steps of all rounds so far."""
        self._tried: Counter[Point] = Counter()
        # A request that no road reaches would swamp the mean.
        pickups = data.nodes[: data.n]
        requests = np.flatnonzero(pickups["earliest"] <= pickups["latest"] + 0.01)
        rides, depots = data.travel[requests, requests + data.n], data.travel[2 * data.n, requests]
        self._mean_ride = max(rides.mean(), depots.mean() / 4, 1e-3) if len(requests) else 1.0
        used = data.vehicles["consumption"].max()
        self._minutes_per_kwh = (
            1 / used if used else self._mean_ride / (data.vehicles["capacity"].max() or 1)
        )

    def next(self, elite: EliteSet, left: float, threads: int) -> Round:
        """Return the next round.

        ``left`` is about how many steps all threads still have together. The last cycle is
        stretched to use them up.
        """
        if not self._queue:
            self._plan_cycle(left, threads)
        (kind, steps), front = self._queue.pop(0), elite.front
        objective, start = self._objective(kind, front)
        if not len(front) and self._planned > self._settings.steps_without_plan * self._data.n:
            objective = Objective(
                1.0, 1e-3, spread=0.1, adaptation_speed=self._settings.adaptation_speed
            )
        self._planned += steps
        if start is None and len(front):
            costs = objective.travel * front["travel"] + objective.excess * front["excess"]
            start = front[costs.argmin()]
        # While requests are left out, some rounds press to serve one more.
        unserved = max(elite.unserved - (kind == "travel" and self._random.random() < 0.6), 0)
        objective = self.scaled(objective, start, steps)._replace(
            unserved=unserved if len(front) else 0
        )
        pays = self._data.cost_unit and kind == "travel" and elite.unserved < self._data.n
        if self._data.cost_unit and self._weights and start is not None:  # its fleet is given
            return Round(objective, elite.plan(start).copy(), steps)
        if start is not None and pays and self._random.random() < self._settings.emptying:
            entries, vehicles = without_a_route(elite.plan(start), self._data.n, self._random)
            if vehicles:
                return Round(objective._replace(vehicles=vehicles), entries, steps)
        afresh = steps > self._longest(kind) / 2 and kind != "hole" and self._random.random() < 0.3
        return Round(
            objective, None if start is None or afresh else elite.plan(start).copy(), steps
        )

    def emptying(self, plan: Records, unserved: int, steps: int) -> Round:
        """Return a round that tries to serve a plan's requests with one vehicle fewer.

        It does not cool, since it ends at its first plan.
        """
        entries, vehicles = without_a_route(plan, self._data.n, self._random)
        objective = self.scaled(Objective(1.0, 1e-6, unserved=unserved), None, math.inf)
        heat = objective.hot / self._settings.hot * self._settings.emptying_heat
        return Round(objective._replace(vehicles=vehicles, hot=heat, cold=heat), entries, steps)

    def end_cycle(self) -> None:
        """Drop the rounds that are left of the current cycle."""
        self._queue = []

    def _longest(self, kind: RoundKind) -> int:
        """Return the most steps that a round of this kind may have."""
        n, settings = self._data.n, self._settings
        return max(
            settings.longest_hole * n if kind == "hole" else settings.longest_round * n * n, 600
        )

    def _plan_cycle(self, left: float, threads: int) -> None:
        """Queue the rounds of the next cycle."""
        shares = np.array((sum(self._settings.cycle),) if self._weights else self._settings.cycle)
        self._unit *= self._settings.growth
        total = min(self._unit * shares.sum(), 4.0 * self._longest("travel") * threads)
        if left < (1 + self._settings.growth) * total:
            total, self._unit = left, left / shares.sum()
        for kind, share in zip(_KINDS, shares / shares.sum(), strict=False):
            parts = math.ceil(max(total * share / self._longest(kind), threads * share))
            parts = max(parts, 6) if kind == "hole" else parts
            self._queue += [(kind, max(int(total * share / parts), _SHORTEST))] * parts

    def _objective(self, kind: RoundKind, front: Records) -> tuple[Objective, Records | None]:
        """Return an objective of this kind, with weights that sum to about 1.

        For a hole, the point to start from comes with it.
        """
        if self._weights:
            return Objective(*self._weights), None
        if kind == "travel" or not len(front):
            return Objective(1.0, 1e-3, spread=0.1), None
        if kind == "hole" and len(front) > 1:
            along = len(front) >= _TANGENT_POINTS and self._random.random() < self._settings.tangent
            return self._tangent(front) if along else self._hole(front)
        share = self._random.choice([0.003, 0.03, 0.1])
        if kind != "excess":
            share = self._random.uniform(0.3, 0.95)
        return Objective(float(share), float(1 - share), spread=0.5), None

    def _tangent(self, front: Records) -> tuple[Objective, Records]:
        """Aim below a random point, with the weights under which the front is flat around it.

        A limit on the excess bars many moves. Without one, the search more often finds routes that
        improve a whole stretch of the front.
        """
        at, reach = int(self._random.integers(len(front))), len(front) // _TANGENT_POINTS
        left, right = front[max(at - reach, 0)], front[min(at + reach, len(front) - 1)]
        slope = float((right["travel"] - left["travel"]) / (left["excess"] - right["excess"]))
        slope *= math.exp(_TANGENT_NOISE * self._random.normal())
        return Objective(1 / (1 + slope), slope / (1 + slope), spread=0.5), front[at]

    def _hole(self, front: Records) -> tuple[Objective, Records]:
        """Aim at a hole that is wide and was seldom tried.

        The objective is the least travel time within a limit on the excess, and that limit lies in
        the hole. The search starts from one of the hole's two ends.
        """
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
        excess_penalty = max(
            1.5 * weight, 1.2 * (1 - weight) * (travel[at + 1] - travel[at]) / drop
        )
        objective = Objective(
            1 - weight, below * weight, float(high - drop), float(excess_penalty), spread=0.5
        )
        return objective, front[at + self._random.integers(2)]

    def scaled(self, objective: Objective, start: Records | None, steps: float) -> Objective:
        """Set the objective's temperatures and prices to the scale of the instance.

        A short round starts at a low temperature, since it has no time to recover from a high one.
        """
        n, mean_ride, settings = self._data.n, float(self._mean_ride), self._settings
        on_excess = 1 - objective.travel if objective.excess_penalty else objective.excess
        crowded = 1.0 if start is None else min(start["excess"] / (0.3 * n * mean_ride), 1.0)
        unit = mean_ride * (objective.travel + on_excess * float(crowded))
        unit *= min(200 / n, 1.0) ** 0.6  # the more requests, the less a step changes
        hot = settings.hot * min(max(steps / (n * min(4 * n, 1000)), 0.02), 1.0) ** 0.75
        return objective._replace(
            request_cost=mean_ride * (objective.travel + on_excess),
            kwh_cost=float(self._minutes_per_kwh) * (objective.travel + 0.3 * on_excess),
            hot=unit * hot,
            cold=unit * min(settings.cold, hot / 8),
        )
