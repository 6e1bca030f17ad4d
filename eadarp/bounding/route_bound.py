"""Lower bounds on weighted sums of the two objectives, by column generation over whole routes.

Any duals give a bound: their sum, plus for each vehicle its least reduced cost if that is negative.
So only the exact pricing is part of the proof, and the master just proposes duals.
"""

import math
from collections.abc import Iterator

import numpy as np

from eadarp.bounding.master import CoveringMaster, RouteColumn
from eadarp.bounding.relaxed_day import RelaxedDay
from eadarp.bounding.stops import OVERFLOW, StopLabels, StopPrices, price_stops
from eadarp.problem.archive import Point
from eadarp.problem.instance import Floats, Instance
from eadarp.problem.plan import Plan, route_nodes
from eadarp.run import Run

_FIRST_LABELS, _MOST_BYTES = 60_000, 500e6
_MOST_LABELS, _MOST_ROUNDS = 20_000_000, 1500
"""The effort for one weight. Only a run without a time limit counts the labels."""
_FEWEST_ROUNDS = 6
"""The bound is given up if there is no time for so many rounds like the first, the slowest."""
_TRIAL_ROUND, _MOST_HEURISTIC = 2, 9 * _FIRST_LABELS
"""In this round the next stage of the pricing is tried. If a heuristic labelling needs more labels
than these, an exact one will hardly fit into memory, and the bound is given up at once."""
_NEW_COLUMNS, _KEPT_COLUMNS = 40, 8
"""The routes that a round adds, and those that the master keeps for each request."""
_SMOOTHING, _BOX = 0.7, 0.15
"""Pricing takes this share of the best duals so far. The master's may differ from those by this
share of the mean dual."""
_DELIVERIES = (0.45, 0.15, 0.0)
"""The stages of the pricing, as in ``StopPrices.delivery``."""
_HEURISTIC_GAP = 4e-3
"""How near to the LP's value a stage of heuristic pricing must come, as a share."""
_ROUNDING = 1e-4


class OutOfReach(Exception):
    """The pricing needs more memory or time than it may take."""


class RouteBound:
    """Bounds the plans that leave out at most so many requests.

    Each weight starts from the routes and the duals of the one before.
    """

    def __init__(self, instance: Instance, run: Run, unserved: int = 0) -> None:
        self._day, self._run, self._unserved = RelaxedDay(instance), run, unserved
        self._n, self._most_used = instance.n_requests, run.policy.vehicles(instance)
        room = sum(
            max(side)
            for side in zip(*((v.seats, v.wheelchairs) for v in instance.terms), strict=True)
        )
        self._pool = StopLabels.blank(self._n, min(room, self._n), _FIRST_LABELS)
        self._columns: list[RouteColumn] = []
        self._duals = self._day.graph.direct + 0.5 * self._day.graph.direct.mean() + 1e-6
        self._labels = 0

    def bounds(self, weights: Point, known: Plan, gap: float = 1e-3) -> Iterator[float]:
        """Yield rising bounds on the weighted sum. A good plan that is ``known`` is the start.

        Pricing is heuristic until it finds little more, or until a third of the time is left.
        It ends once the bound is within the share ``gap`` of the LP's value.
        """
        day, run, master = self._day, self._run, self._master(weights, known)
        constant = weights[0] * day.idle_cost + weights[1] * day.excess_offset
        aim = 0.97 * max(sum(day.cost(weights, *route) for route in self._routes_of(known)), 1e-6)
        centre = (self._duals + 1e-9) * aim / (self._duals + 1e-9).sum()
        box, last_third, self._labels = _BOX * centre.mean(), run.available / 3, 0
        best, proven, stages, smoothing = -math.inf, -math.inf, list(_DELIVERIES), 1.0
        for number in range(_MOST_ROUNDS):
            master.confine((centre - box).clip(0), centre + box)
            if (solved := master.relax(run)) is None:
                return
            value, duals, group_duals = solved
            if len(master.columns) > 1.5 * _KEPT_COLUMNS * self._n:
                master.drop(np.argsort(master.reduced_costs())[_KEPT_COLUMNS * self._n :])
            tried = smoothing * centre + (1 - smoothing) * duals
            if number == _TRIAL_ROUND and len(stages) > 2:
                master.add(self.price(weights, tried, stages[1])[1])
            (bound, columns), exact = self.price(weights, tried, stages[0]), len(stages) == 1
            useful = [
                c
                for c in columns
                if c.cost - self._earned(duals, c.stops) < group_duals[c.group] - 1e-7
            ]
            master.add(useful)
            self._columns, smoothing = master.columns, _SMOOTHING if useful else smoothing / 2
            if bound > best:
                best, centre = bound, tried
                self._duals = centre
            if exact and bound > proven:
                proven = bound
                yield constant + bound - _ROUNDING
            near = value - best < (gap if exact else max(gap, _HEURISTIC_GAP)) * abs(value) + 1e-7
            spent = self._labels / _MOST_LABELS if last_third == math.inf else 0.0
            if exact and (near or spent > 1):
                return
            hurries = run.available < last_third or spent > 2 / 3
            if not exact and (near or hurries):
                stages, best, smoothing = stages[-1 if hurries else 1 :], -math.inf, 1.0

    def _master(self, weights: Point, known: Plan) -> CoveringMaster:
        """Start with the routes of the plan, and with those of the last weight."""
        day, n = self._day, self._n
        routes = [*((group, stops) for group, stops, _ in self._columns), *self._routes_of(known)]
        sizes = [len(group.vehicles) for group in day.groups]
        master = CoveringMaster(n, sizes, self._most_used, self._unserved)
        master.add(
            [RouteColumn(*route, day.cost(weights, *route)) for route in dict.fromkeys(routes)]
        )
        return master

    def _routes_of(self, plan: Plan) -> Iterator[tuple[int, tuple[int, ...]]]:
        """Yield the group and the pickups and drop-offs of each route that has any."""
        day = self._day
        group_of = {at: number for number, group in enumerate(day.groups) for at in group.vehicles}
        for route in plan.routes:
            if stops := tuple(
                each for each in route_nodes(day.instance, route) if each < 2 * self._n
            ):
                yield group_of[route.vehicle], stops

    def _earned(self, duals: Floats, stops: tuple[int, ...]) -> float:
        return float(duals[[node for node in stops if node < self._n]].sum())

    def price(
        self, weights: Point, duals: Floats, delivery: float = 0.0
    ) -> tuple[float, list[RouteColumn]]:
        """Return the duals' bound, which holds only at a ``delivery`` of 0, and the best routes."""
        groups, least, columns = self._day.groups, list[float](), []
        passes = sum(len(group.spans) for group in groups)
        seconds = (
            math.inf
            if self._columns or not delivery
            else max(self._run.available / _FEWEST_ROUNDS, 0.2)
        )
        deadline = self._run.elapsed + seconds
        for number, group in enumerate(groups):
            rates, cheapest = (
                (weights[0] * group.driving, weights[0] * group.serving, weights[1]),
                0.0,
            )
            for span in group.spans:
                prices = StopPrices(
                    *rates, duals, *span, group.outward, group.homeward, group.room, delivery
                )
                self._label(prices, deadline - self._run.elapsed)
                costs = self._pool.ends["cost"] + weights[0] * group.fixed
                cheapest = min(cheapest, costs.min())
                best = np.argsort(costs)[: 3 + _NEW_COLUMNS // passes]
                for request in best[costs[best] < math.inf].tolist():
                    stops = tuple(self._pool.route(self._pool.ends["label"][request]))
                    columns.append(
                        RouteColumn(number, stops, costs[request] + self._earned(duals, stops))
                    )
            least += [cheapest] * len(group.vehicles)
        earned = np.sort(duals)[: self._n - self._unserved].sum()
        return float(earned + sum(sorted(least)[: self._most_used])), columns

    def _label(self, prices: StopPrices, seconds: float) -> None:
        """Fill the pool's ends within so many seconds, in a larger pool if need be."""
        run = self._run
        with run.time_slice(seconds):
            while (made := price_stops(self._day.graph, prices, self._pool, run.halt)) == OVERFLOW:
                run.check()
                size, aboard = self._pool.riders.shape
                too_many = prices.delivery and size >= _MOST_HEURISTIC
                needed = 3 * sum(part.nbytes for part in self._pool)
                if too_many or needed > min(_MOST_BYTES, run.memory_limit / 4):
                    raise OutOfReach
                self._pool = StopLabels.blank(self._n, aboard, 3 * size)
            self._labels += made
            return
        run.check()  # it raises if it is the caller's time that is up
        raise OutOfReach
