"""Look for points near the known plans, by planning a stretch of the day afresh.

Where the battery is tight, a beam seldom keeps a state that can end the day. A known plan does end
it, and most of that survives a change to some requests. Variations find points; they prove nothing.
"""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eadarp.pricing.network import Mask, Network, bit_sets
from eadarp.problem.archive import Point
from eadarp.problem.instance import Floats, Ints
from eadarp.problem.plan import Plan
from eadarp.sweep.worker import Report

# These settings bear on speed alone. Efforts are in LPs.
_SIZES = (12, 20)
"""The requests in a stretch. A size is used on days with at least half as many again."""
_SHARE = 0.25
"""Of the effort that sweeps lose to the beam, variations get this share."""
_REWARD = 0.45
"""A point earns variations this share of what a point has cost the sweeps."""
_SETTING_UP = 0.3
_FIRST_CREDIT, _MOST_CREDIT = -2.0, 40.0
_PUSH_TRAVEL, _PUSH_EXCESS = 0.95, 0.3
"""The weights on travel under which each end of the front is pushed."""


class Stretch(NamedTuple):
    first: int
    size: int
    """It holds this many requests, from the ``first`` in the order of a plan's fragments."""
    any_station: bool
    """Whether vehicles may also change stations and destinations outside it."""


class Variations:
    """Which variation is next, and whether it is worth its time. Threads share it under a lock."""

    def __init__(self, network: Network, lp_effort: int) -> None:
        n, self._lp_effort = network.instance.n_requests, lp_effort
        self._rounds = [
            [Stretch(first, size, free) for first in _firsts(n, size)]
            for size in _SIZES
            for free in (False, True)
            if 1.5 * size <= n
        ]
        self._tried: Counter[Point] = Counter()
        self._pushed: Counter[tuple[Point, float]] = Counter()
        self._turns: Counter[float] = Counter()
        self._may_push = network.has_battery and bool(self._rounds)
        self._credit = _FIRST_CREDIT
        self._sweep_effort = self._own_effort = 0.0
        self._sweep_points = self._failures = 0

    def note_sweep(self, report: Report) -> None:
        effort = (report.states + report.guide_states) / self._lp_effort
        self._sweep_effort += effort
        self._sweep_points += report.new_points
        if not report.proven:
            self._earn(_SHARE * effort / (1 + report.new_points) / (1 + self._failures / 20))

    def note_variation(self, report: Report) -> None:
        self._failures = 0 if report.new_points else self._failures + 1
        reward = _REWARD * self._sweep_effort / max(self._sweep_points, 1)
        effort = report.states / self._lp_effort + _SETTING_UP
        self._own_effort += effort
        self._earn(reward * report.new_points - effort)

    def _earn(self, effort: float) -> None:
        """However well they do, variations get little more effort than the sweeps have had."""
        ahead = max(self._own_effort - self._sweep_effort, 0.0)
        self._credit = min(self._credit + effort, _MOST_CREDIT - ahead)

    def claim_push(self, plans: list[Plan], corners: Floats) -> tuple[Plan, Stretch, float] | None:
        """Vary an end of the front, under a weight that leads outwards, until the short stretches
        no longer move it. This waits for credit but takes none, so an end goes as far as it can.
        """
        if not self._may_push or self._credit <= 0 or not plans:
            return None
        ends = []
        if corners[0, 0] <= plans[0].travel_time:
            ends.append((plans[0], _PUSH_TRAVEL))
        if corners[-1, 0] > plans[-1].travel_time:
            ends.append((plans[-1], _PUSH_EXCESS))
        count = len(self._rounds[0])
        for plan, share in sorted(ends, key=lambda end: self._turns[end[1]]):
            if (tried := self._pushed[plan.point, share]) < 2 * count:
                self._pushed[plan.point, share] += 1
                self._turns[share] += 1
                return plan, self._rounds[tried // count][self._turns[share] % count], share
        return None

    def claim(
        self, plans: list[Plan], corners: Floats, widths: Floats
    ) -> tuple[Plan, Stretch] | None:
        """Vary the plan with the widest open zones beside it, for the times that it was tried."""
        if self._credit <= 0 or not plans:
            return None
        beside = np.zeros(len(plans) + 1)
        beside[np.searchsorted([plan.travel_time for plan in plans], corners[:, 0])] = widths
        tried = np.array([self._tried[plan.point] for plan in plans])
        left = tried < sum(map(len, self._rounds))
        merits = left * np.maximum(beside[:-1], beside[1:]) / (1 + tried)
        if merits.max() <= 0:
            return None
        plan = plans[merits.argmax()]
        self._tried[plan.point] += 1
        # Plans begin their rounds at different hours, since many last for a few tries only.
        turn = list(self._tried).index(plan.point)
        stretches = [s[(turn + step) % len(s)] for s in self._rounds for step in range(len(s))]
        return plan, stretches[self._tried[plan.point] - 1]


def _firsts(n_requests: int, size: int) -> list[int]:
    """Stretches overlap by half, and cover the day."""
    count = -(-2 * n_requests // size) - 1
    return np.linspace(0, n_requests - size, count).round().astype(int).tolist()


def edges_near(network: Network, plan: Plan, stretch: Stretch) -> Mask:
    """The edges of the plans that differ from this one only in a stretch."""
    edges, n = network.edges, network.instance.n_requests
    fragment_of, follows = _structure(network, plan)
    in_stretch = np.sort(fragment_of)[stretch.first : stretch.first + stretch.size]
    requests = np.isin(fragment_of, in_stretch)
    free = np.concatenate([requests, requests, np.zeros(network.n_nodes - 2 * n, bool)])
    free[network.destinations.start :] = stretch.any_station
    allowed = free[edges.tail] | free[edges.head] | follows[edges.tail, edges.head]

    rides = edges.fragment >= 0
    together = bit_sets((fragment_of[:, None] == fragment_of) | (requests[:, None] & requests))
    allowed[rides] = ~(edges.members[rides] & ~together[edges.tail[rides]]).any(axis=1)
    return allowed


def _structure(network: Network, plan: Plan) -> tuple[Ints, Mask]:
    """Each request's fragment, numbered in order of time, and which node follows which.

    The network pools depots, so any origin or destination stands for all.
    """
    instance, n = network.instance, network.instance.n_requests
    nodes = {instance.ids[place]: node for node, place in enumerate(network.place)}
    follows = np.zeros((network.n_nodes, network.n_nodes), bool)
    fragments: list[tuple[float, list[int]]] = []
    for route in plan.routes:
        stops, aboard = route.stops[1:-1], 0
        between = [nodes[stop.node] for stop in stops]
        steps = [network.origins, *([node] for node in between), network.destinations]
        for tails, heads in pairwise(steps):
            follows[np.ix_(tails, heads)] = True
        for stop, node in zip(stops, between, strict=True):
            if node < n:
                if not aboard:
                    fragments.append((stop.time, []))
                fragments[-1][1].append(node)
            aboard += (node < n) - (n <= node < 2 * n)
    fragment_of = np.empty(n, np.int64)
    for number, (_, requests) in enumerate(sorted(fragments)):
        fragment_of[requests] = number
    return fragment_of, follows
