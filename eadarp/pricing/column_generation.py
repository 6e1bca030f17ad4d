"""Solve the route LP by column generation with a box around the duals.

Every bound here is Lagrangian: it comes from an exact labelling under some duals, and holds
whether or not those duals are optimal.
"""

import math
from typing import NamedTuple

import numpy as np

from eadarp.pricing.master import Master, Solution
from eadarp.pricing.network import Mask, Network
from eadarp.pricing.pricer import Pricer
from eadarp.problem.archive import UNBOUNDED, Point
from eadarp.problem.instance import Floats, Ints
from eadarp.run import Run, SolverFailure

_NO_SLACK = 1e-7
_INFEASIBLE = 1e-8
_CONVERGED = 1e-7
_ROUNDING = 2e-15
"""A bound gives up this share of its terms' sizes, so that it holds however large they are."""
_WILD = 100
"""Duals of more than this many plans' travel times are no start."""


class Problem(NamedTuple):
    weights: Point
    limits: Point = UNBOUNDED
    allowed: Mask | None = None
    """The edges that routes may take; None for all."""


class Relaxation(NamedTuple):
    bound: float
    """No plan of the problem costs less. Infinite if there is none."""
    duals: Floats
    """Duals that prove the bound: under them, no route has a negative reduced cost."""
    routes: list[Ints]
    shares: Floats
    """The last LP solution. It is optimal if no cutoff or tolerance ended the search."""
    point: Point
    """That solution in objective space."""


class ColumnGeneration:
    """A master and its pricer. Columns are kept from one solve to the next."""

    def __init__(self, network: Network, run: Run) -> None:
        self.network, self.run = network, run
        self.master = Master(network, run)
        self.pricer = Pricer(network, run)
        edges, n = network.edges, network.instance.n_requests
        direct = network.instance.travel[np.arange(n), np.arange(n, 2 * n)]
        drives = edges.travel[edges.fragment < 0]
        self._guess = 0.7 * direct + (0.4 * drives.mean() if len(drives) else 0.0)
        self.scale = max(float(self._guess.mean()), 1e-2)
        """About what a request adds to the travel time."""

    def costs(self, problem: Problem, duals: Floats) -> Floats:
        """Each edge's reduced cost. The objective rows' duals add to the weights."""
        prices = -duals
        prices[-2:] += problem.weights
        costs = self.network.usage @ prices
        if problem.allowed is not None:
            costs[~problem.allowed] = math.inf
        return costs

    def solve(
        self,
        problem: Problem,
        start: Floats | None = None,
        cutoff: float = math.inf,
        tolerance: float = 0.0,
    ) -> Relaxation:
        """Stop at the LP optimum, within ``tolerance`` of it, or once the bound passes ``cutoff``.

        ``start`` is a guess at the duals. A degenerate LP leaves them at the edge of their box, so
        handed from solve to solve they can grow until no precision is left. Such a guess is unused.
        """
        n = self.network.instance.n_requests
        if start is not None and np.abs(start[:n]).max() > _WILD * n * self.scale:
            start = None
        centre = problem.weights[0] * self._guess if start is None else start[:n]
        radius = self.scale * (0.15 if start is None else 0.04) * max(problem.weights[0], 0.1)
        best: Relaxation | None = None
        for attempt in range(40):
            penalty = 10 * n * self.scale * 2.0**attempt
            best, solution = self._ascend(
                problem, (centre, radius, penalty), best, cutoff, tolerance
            )
            if best.bound > cutoff or solution.slack <= _NO_SLACK:
                return best
            if attempt == 3 and self._infeasible(problem):
                return best._replace(bound=math.inf)
            centre, radius = solution.duals[:n], radius * (2 if attempt < 3 else 4)
        raise SolverFailure("column generation did not converge")

    def _infeasible(self, problem: Problem) -> bool:
        """Minimise the slack alone. A positive bound on it proves that no plan exists."""
        box = np.zeros(self.network.instance.n_requests), 1.0, 1.0
        feasibility = problem._replace(weights=(0.0, 0.0))
        return self._ascend(feasibility, box, None, _INFEASIBLE, 0.0, False)[0].bound > _INFEASIBLE

    def _ascend(
        self,
        problem: Problem,
        box: tuple[Floats, float, float],
        best: Relaxation | None,
        cutoff: float,
        tolerance: float,
        moving: bool = True,
    ) -> tuple[Relaxation, Solution]:
        """Generate columns until the box holds no better duals. It moves with the best bound."""
        master, demand = self.master, self.network.demand
        centre, radius, penalty = box
        groups = slice(len(demand) - len(self.network.groups), len(demand))
        limited = np.isfinite(problem.limits)
        sides = np.concatenate([demand, np.where(limited, problem.limits, 0.0)])
        master.pose(*problem)
        master.confine(centre, radius, penalty)
        most_routes = 10 * len(demand) + 100
        while True:
            master.trim(most_routes)
            most_routes += 2  # so that trimming cannot make the search cycle
            solution = master.solve()
            duals = solution.duals.copy()
            duals[-2:] *= limited
            with self.run.timed("pricing"):
                least, routes = self.pricer.price(self.costs(problem, duals))
            duals[groups] += least
            bound = float(sides @ duals - _ROUNDING * np.abs(sides * duals).sum())
            support = np.flatnonzero(solution.shares > 1e-9)
            travel, excess = solution.shares @ master.points
            primal = [master.routes[column] for column in support], solution.shares[support]
            improved = best is None or bound > best.bound
            if best is not None and not improved:
                bound, duals = best[:2]
            best = Relaxation(bound, duals, *primal, (float(travel), float(excess)))
            closed = solution.value - bound <= max(tolerance, _CONVERGED * moving)
            if not master.add(routes) or closed or bound > cutoff:
                return best, solution
            if improved and moving:
                master.confine(duals[: len(centre)], radius, penalty)
