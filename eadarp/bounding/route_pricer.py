"""Find each group's routes of least reduced cost, in memory that grows as the labels need it."""

import math
from typing import NamedTuple

import numpy as np

from eadarp.bounding.master import RouteColumn
from eadarp.bounding.relaxed_day import Aim, RelaxedDay
from eadarp.bounding.stops import OVERFLOW, StopLabels, StopPrices, price_stops
from eadarp.common.labelling.network import Mask
from eadarp.problem.instance import Floats
from eadarp.run import Run

_FIRST_LABELS, _MOST_BYTES = 60_000, 500e6
_MOST_HEURISTIC = 9 * _FIRST_LABELS
"""If a heuristic labelling needs more labels than these, an exact one will hardly fit into memory,
and the bound is given up at once."""
_NEW_COLUMNS = 54
"""About how many routes a pricing returns."""


class Stage(NamedTuple):
    """How much a pricing may overlook, as in ``StopPrices``. The beam is in mean duals."""

    delivery: float = 0.0
    beam: float = math.inf


EXACT = Stage()


class OutOfReach(Exception):
    """The pricing needs more memory or time than it may take."""


class Priced(NamedTuple):
    """What a pricing has found. It proves something only if it was exact."""

    least: Floats
    """For each group, the least that a route costs more than its requests' duals."""
    columns: list[RouteColumn]


class RoutePricer:
    """Prices the routes of one relaxed day."""

    def __init__(self, day: RelaxedDay, run: Run) -> None:
        self.day, self._run, self._n = day, run, day.instance.n_requests
        self._pools = [StopLabels.blank(self._n, _FIRST_LABELS) for _ in range(2)]
        """One for the heuristic and one for the exact pricing, since a large pool is slower."""
        self.labels = 0
        """How many labels it has made."""

    def price(
        self,
        aim: Aim,
        duals: Floats,
        stage: Stage = EXACT,
        barred: Mask | None = None,
        seconds: float = math.inf,
    ) -> Priced:
        """Price the routes of each group, without the requests that are ``barred`` from it.

        After so many ``seconds``, it raises ``OutOfReach``.
        """
        groups, columns = self.day.groups, []
        passes = sum(len(group.spans) for group in groups)
        least, deadline = np.full(len(groups), math.inf), self._run.elapsed + seconds
        for number, group in enumerate(groups):
            fixed, prices = self._prices(aim, duals, stage, number)
            if barred is not None:
                prices = prices._replace(duals=np.where(barred[number], -math.inf, prices.duals))
            for leaves, returns in group.spans:
                within = prices._replace(leaves=leaves, returns=returns)
                pool = self._label(within, deadline - self._run.elapsed)
                costs = pool.ends["cost"] + fixed
                least[number] = min(least[number], costs.min())
                best = np.argsort(costs)[: max(min(_NEW_COLUMNS, self._n) // passes, 2)]
                for request in best[costs[best] < math.inf].tolist():
                    stops = tuple(pool.route(pool.ends["label"][request]))
                    column = RouteColumn(number, stops, 0.0, self.day.spare(aim, number, stops))
                    cost = costs[request] + self.earned(duals, column)
                    columns.append(column._replace(cost=cost))
        return Priced(least, columns)

    def _prices(
        self, aim: Aim, duals: Floats, stage: Stage, number: int
    ) -> tuple[float, StopPrices]:
        """Return what a route of a group pays once, and what its labels pay."""
        day, group, requests = self.day, self.day.groups[number], duals[: self._n]
        driving, duty = aim.first * group.driving, aim.first * group.duty
        fixed = aim.first * group.fixed + aim.vehicle
        if day.heeds_limit(aim, number):
            rate = float(duals[self._n + number]) / 60
            driving, duty, fixed = driving + rate, duty + rate, fixed - rate * group.limit
        vehicle = *group.spans[0], group.outward, group.homeward, group.room
        beam = stage.beam * float(requests.mean() + 1e-9)
        return fixed, StopPrices(
            driving, duty, aim.excess, requests, *vehicle, stage.delivery, beam
        )

    def earned(self, duals: Floats, column: RouteColumn) -> float:
        """Return what the duals of its requests and of its group's hours pay for a route."""
        requests = [node for node in column.stops if node < self._n]
        return float(duals[requests].sum() + duals[self._n + column.group] * column.spare)

    def _label(self, prices: StopPrices, seconds: float) -> StopLabels:
        """Return a pool whose ends are filled within so many seconds."""
        run, graph, exact = self._run, self.day.graph, prices.delivery == 0
        with run.time_slice(seconds):
            while (made := price_stops(graph, prices, self._pools[exact], run.halt)) == OVERFLOW:
                run.check()
                size = len(self._pools[exact].labels)
                needed = 3 * sum(part.nbytes for part in self._pools[exact])
                too_many = not exact and size >= _MOST_HEURISTIC
                if too_many or needed > min(_MOST_BYTES, run.memory_limit / 4):
                    raise OutOfReach
                self._pools[exact] = StopLabels.blank(self._n, 3 * size)
            self.labels += made
            return self._pools[exact]
        run.check()  # it raises if it is the caller's time that is up
        raise OutOfReach
