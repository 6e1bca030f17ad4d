"""Raise one node's bound by column generation.

Any duals give a bound: their sum, plus for each vehicle used its least reduced cost. So only the
exact pricing is part of the proof, and the master just proposes duals.
"""

import math
from collections.abc import Iterator

import numpy as np

from eadarp.bounding.branching import Counts, Node
from eadarp.bounding.master import CoveringMaster, RouteColumn
from eadarp.bounding.relaxed_day import Aim
from eadarp.bounding.route_pricer import EXACT, Priced, RoutePricer, Stage
from eadarp.problem.instance import Floats
from eadarp.run import Run

_MOST_LABELS, _MOST_ROUNDS = 20_000_000, 1500
"""The labels for one aim, which only a run without a time limit counts, and a node's rounds."""
_FEWEST_ROUNDS = 6
"""The bound is given up if there is no time for so many rounds like the trial."""
_TRIAL_ROUND = 2
"""This round tries the last heuristic stage, which shows early if the bound is out of reach."""
_KEPT_COLUMNS = 6
"""The routes that the master keeps for each request."""
_SMOOTHING, _BOX = 0.5, 0.7
"""Pricing takes this share of the best duals so far. The master's may differ from those by this
share of the mean dual."""
_STAGES = {Stage(0.85, 0.7): 0.015, Stage(0.3, 2.0): 0.01, Stage(0.08, 4.0): 6e-3, EXACT: 0.0}
"""The stages of the root's pricing, and how near to the LP's value each comes, as a share."""
_LAST_PART = 0.2
"""The share of the time in which all pricing is exact."""
_CLOSE_GAP = 2e-3
"""For a gap below this, the penalty on the duals is lifted at the end: it hides distant gains."""
_SCALES = 1 - np.append(0, np.geomspace(1e-3, 0.3, 24))
COUNT_ROUNDING = 1e-4


class NodeSolver:
    """Works on one master, for one aim. A plan may leave out ``unserved`` requests."""

    def __init__(
        self, aim: Aim, master: CoveringMaster, pricer: RoutePricer, run: Run, unserved: int = 0
    ) -> None:
        self._aim, self._master, self._pricer, self._run = aim, master, pricer, run
        self._n = pricer.day.instance.n_requests
        self._served, self._labels_before = self._n - unserved, pricer.labels

    def solve(self, node: Node, gap: float, enough: float) -> Iterator[None]:
        """Raise the node's bound to ``enough``, or to within the share ``gap`` of its LP's value.

        It yields after each exact pricing. The node has its ``usage`` if it ends in this way.
        """
        run, master, is_root = self._run, self._master, node.bound == -math.inf
        box, last_part = _BOX * node.duals[: self._n].mean(), _LAST_PART * run.available
        stages, penalised = list(_STAGES) if is_root else [EXACT], is_root
        best, smoothing, seconds = -math.inf, 1.0, 0.0
        master.limit(node.counts, node.barred)
        for number in range(_MOST_ROUNDS):
            master.confine(node.duals, box, penalised)
            if (solved := master.relax(run)) is None:
                return
            (value, duals, group_duals), began, exact = solved, run.elapsed, stages[0] is EXACT
            usage = master.usage() if exact else None
            if len(master.columns) > 1.5 * _KEPT_COLUMNS * self._n:
                master.drop(np.argsort(master.reduced_costs())[_KEPT_COLUMNS * self._n :])
            # Duals that were scaled down promise a bound, which only their own pricing proves.
            patience = 1e-7 if run.available < 2.2 * seconds else (value - best) / 2
            confirms = exact and best - node.bound > patience
            tried = node.duals if confirms else smoothing * node.duals + (1 - smoothing) * duals
            if number == _TRIAL_ROUND and len(stages) > 2:
                most = max(run.available / _FEWEST_ROUNDS, 0.2)
                master.add(self._pricer.price(self._aim, tried, stages[-2], seconds=most).columns)
            priced = self._pricer.price(self._aim, tried, stages[0], node.barred)
            master.add(useful := self._improving(priced, duals, group_duals))
            smoothing, seconds = _SMOOTHING if useful else smoothing / 2, run.elapsed - began
            bound = self.bound(node.counts, tried, priced)
            promised, scale = (
                self._scaled(node.counts, tried, priced, bound) if is_root else (bound, 1.0)
            )
            if promised > best or confirms:
                best, node.duals = promised, scale * tried
            if exact:
                node.bound = max(node.bound, bound)
                yield
            labels = self._pricer.labels - self._labels_before
            spent = labels / _MOST_LABELS if last_part == math.inf else 0.0
            aimed = min(self._aimed(value, best, max(gap, _STAGES[stages[0]]), exact), enough)
            if not exact:
                hurries = run.available < last_part or spent > 1 - _LAST_PART
                if hurries or best >= aimed:
                    stages, best, smoothing = stages[-1 if hurries else 1 :], -math.inf, 1.0
            elif spent > 1:
                return
            elif penalised and gap < _CLOSE_GAP and aimed <= node.bound < enough:
                penalised = False
            elif node.bound >= aimed:
                node.usage = usage
                return

    def bound(self, counts: Counts, duals: Floats, priced: Priced) -> float:
        """Return the bound that these duals give, if their pricing was exact."""
        if self._aim.vehicle:
            return counts.fewest(1 - priced.least, self._needed(duals))
        return self._needed(duals) + counts.least(priced.least)

    def _needed(self, duals: Floats) -> float:
        """The least sum of the duals of the requests that a plan serves."""
        return float(np.sort(duals[: self._n])[: self._served].sum())

    def _improving(self, priced: Priced, duals: Floats, group_duals: Floats) -> list[RouteColumn]:
        """Return the routes that have a negative reduced cost under the master's own duals."""
        return [
            column
            for column in priced.columns
            if column.cost - self._pricer.earned(duals, column) < group_duals[column.group] - 1e-7
        ]

    def _scaled(
        self, counts: Counts, duals: Floats, priced: Priced, bound: float
    ) -> tuple[float, float]:
        """Return the best bound that the duals promise if they are scaled down, and that scale.

        A negative reduced cost counts for every vehicle, though most of a large fleet stay idle
        where each has a price. Duals that are a little lower leave none negative.
        """
        if self._aim.vehicle:
            return bound, 1 / max(1 - priced.least.min(), 1.0)
        if not (self._pricer.day.instance.has_costs and priced.columns):
            return bound, 1.0
        groups, _, costs, _ = map(list, zip(*priced.columns, strict=True))
        earned = np.outer([self._pricer.earned(duals, each) for each in priced.columns], _SCALES)
        least = np.zeros((len(priced.least), len(_SCALES)))
        np.minimum.at(least, groups, np.array(costs)[:, None] - earned)
        promised = self._needed(duals) * _SCALES + [counts.least(each) for each in least.T]
        return float(promised.max()), float(_SCALES[promised.argmax()])

    def _aimed(self, value: float, best: float, gap: float, exact: bool) -> float:
        """Return the bound at which a stage ends, given the LP's value and the best estimate."""
        near = value - gap * abs(value) - 1e-7
        if not self._aim.vehicle or value > best + 0.5:
            return near
        # A count is rounded up, so it only has to pass the whole number below the LP's value.
        return min(near, math.ceil(value - 0.01) - 1 + (2 * COUNT_ROUNDING if exact else 0.15))
