"""Solve step 2 for one set of fragments, with speed-ups that leave its answer as it is."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np

from eadarp.common.routes.schedule import build_plan
from eadarp.fragments import Fragments
from eadarp.models import scip
from eadarp.models.exact import TOLERANCE, Choice, best_checked, chosen
from eadarp.models.first_plan import first_plan
from eadarp.models.network import Network
from eadarp.models.reduction import least_travel, merge_depots, own_depots, without_stations
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan
from eadarp.run import Run

FIRST_DETOURS = 3.0
"""Minutes that charging is first assumed to add. A wrong guess costs time, and no plan."""

Formulation = Callable[[Instance, Network, cp.Variable], list[cp.Constraint]]


@dataclass
class Joining:
    """The ``selected`` fragments, their ``whole`` graph, and the rows that make routes of them."""

    instance: Instance
    fragments: Fragments
    run: Run
    selected: Sequence[int]
    whole: Network
    formulate: Formulation
    _merged: Network | None = None

    def best(self, ceiling: float, proven: bool) -> Plan | None:
        """Pool equal depots, try without the battery, and only then bring in the stations."""
        instance = self.instance
        graph = self._merged = merge_depots(self.whole, instance.battery)
        direct = without_stations(graph)
        direct = direct.take(least_travel(direct) < ceiling + TOLERANCE)
        if not len(direct.i):
            return None
        if instance.battery is None:
            return self.best_on(direct, ceiling)

        # The battery only adds travel, so a best plan without it will do if it has the charge.
        x, problem = self._problem(replace(instance, battery=None), direct)
        with scip.Program(problem, self.run, "step2") as program:
            bound = program.solve(ceiling + TOLERANCE)
        if bound is None:
            return None
        plan = self._schedule(direct.routes(chosen(x)))
        if plan and plan.travel_time <= min(bound + TOLERANCE, ceiling):
            return plan
        if not proven:
            return first_plan(graph, instance.battery, self._schedule, self.run, ceiling)
        return self._best_with_charging(graph, bound, ceiling)

    def best_on(self, graph: Network, ceiling: float) -> Plan | None:
        """Solve the model on these arcs, and cut off each answer that has no schedule."""
        x, problem = self._problem(self.instance, graph)
        checked: dict[Choice, Plan | None] = {}

        def check() -> None:
            checked[chosen(x)] = self._schedule(graph.routes(chosen(x)))

        def propose(cutoff: float) -> float | None:
            program.exclude(checked)
            return program.solve(min(cutoff, ceiling + TOLERANCE), on_solution=check)

        stage = "charging" if self.instance.battery else "step2"
        with scip.Program(problem, self.run, stage, choice=x) as program:
            return best_checked(checked, propose, (1.0, 0.0), (ceiling, math.inf))

    def _best_with_charging(self, graph: Network, bound: float, ceiling: float) -> Plan | None:
        """Solve on the arcs that plans near the bound can use, and then on more as needed."""
        least = least_travel(graph)
        best, reach, tried = None, bound + FIRST_DETOURS, 0
        while True:
            arcs = least <= min(reach, ceiling)
            if arcs.sum() > tried:
                tried = arcs.sum()
                best = self.best_on(graph.take(arcs), ceiling) or best
                ceiling = best.travel_time - TOLERANCE if best else ceiling
            if not np.any(~arcs & (least < ceiling + TOLERANCE)) or reach >= ceiling:
                return best
            reach = ceiling if best else bound + 3 * (reach - bound)

    def _problem(self, instance: Instance, graph: Network) -> tuple[cp.Variable, cp.Problem]:
        x = cp.Variable(len(graph.i), name="x", boolean=True)
        return x, cp.Problem(cp.Minimize(graph.travel @ x), self.formulate(instance, graph, x))

    def _schedule(self, routes: list[list[int]] | None) -> Plan | None:
        """Make a plan of a graph's routes, and offer it to the run."""
        if routes is None:
            return None
        instance = self.instance
        steps = [*self.selected, *(~at for at in range(2 * instance.n_requests, instance.n_nodes))]
        if self._merged:
            routes = own_depots(routes, merged=self._merged, graph=self.whole)
        if plan := build_plan(instance, self.fragments, [[steps[at] for at in r] for r in routes]):
            self.run.incumbents.add(plan)
        return plan
