"""Solve the LP over all routes by column generation, with a box around the duals.

Every bound here is Lagrangian. It comes from an exact labelling under some duals, and holds whether
or not those duals are optimal.
"""

import math
from typing import NamedTuple

import numpy as np

from eadarp.common.labelling.network import Mask, RouteNetwork
from eadarp.pricing.master import MasterLP, MasterSolution
from eadarp.pricing.pricer import Pricer
from eadarp.problem.archive import UNBOUNDED, Point
from eadarp.problem.instance import Floats, Ints
from eadarp.run import Run, SolverFailure

_NO_SLACK = 1e-7
_INFEASIBLE = 1e-8
_CONVERGED = 1e-7
_ROUNDING = 2e-15
"""A bound is lowered by this share of its terms' sizes, so that rounding cannot make it false."""
_LARGEST_DUAL = 100
"""Earlier duals are not reused if one exceeds about this many times a plan's travel time."""


class RouteProblem(NamedTuple):
    """Minimise a weighted sum of the two objectives, within an upper limit on each."""

    weights: Point
    limits: Point = UNBOUNDED
    allowed: Mask | None = None
    """The edges that routes may take, or None for all."""


class LPSolution(NamedTuple):
    """What column generation has reached on a problem: a lower bound, and a mix of routes."""

    bound: float
    """No plan of the problem costs less. It is infinite if the problem has no plan."""
    duals: Floats
    """The duals that prove the bound. Under them, no route has a negative reduced cost."""
    routes: list[Ints]
    shares: Floats
    """The value of each of ``routes`` in the last master solution. That is optimal unless a cutoff
    or a tolerance ended the search."""
    point: Point
    """The travel time and the excess ride time of that solution, in minutes."""


class ColumnGeneration:
    """A master LP and its pricer. The columns are kept from one solve to the next."""

    def __init__(self, network: RouteNetwork, run: Run) -> None:
        self.network, self.run = network, run
        self.master = MasterLP(network, run)
        self.pricer = Pricer(network, run)
        edges, n = network.edges, network.instance.n_requests
        direct = network.instance.travel[np.arange(n), np.arange(n, 2 * n)]
        drives = edges.travel[edges.fragment < 0]
        self._guess = 0.7 * direct + (0.4 * drives.mean() if len(drives) else 0.0)
        self.scale = max(float(self._guess.mean()), 1e-2)
        """An estimate of the minutes that one request adds to the travel time."""

    def costs(self, problem: RouteProblem, duals: Floats) -> Floats:
        """Return each edge's reduced cost. The duals of the two limits add to the weights."""
        prices = -duals
        prices[-2:] += problem.weights
        costs = self.network.usage @ prices
        if problem.allowed is not None:
            costs[~problem.allowed] = math.inf
        return costs

    def solve(
        self,
        problem: RouteProblem,
        start: Floats | None = None,
        cutoff: float = math.inf,
        tolerance: float = 0.0,
    ) -> LPSolution:
        """Solve the problem's LP to within ``tolerance``, or until its bound passes ``cutoff``.

        ``start`` is a guess at the duals. A degenerate LP leaves the duals at the edge of their
        box, so when they are handed from solve to solve they can grow until no precision is left. A
        guess that is so large is ignored.
        """
        n = self.network.instance.n_requests
        if start is not None and np.abs(start[:n]).max() > _LARGEST_DUAL * n * self.scale:
            start = None
        centre = problem.weights[0] * self._guess if start is None else start[:n]
        radius = self.scale * (0.15 if start is None else 0.04) * max(problem.weights[0], 0.1)
        best: LPSolution | None = None
        for attempt in range(40):
            penalty = 10 * n * self.scale * 2.0**attempt
            best, solution = self._generate_columns(
                problem, (centre, radius, penalty), best, cutoff, tolerance
            )
            if best.bound > cutoff or solution.slack <= _NO_SLACK:
                return best
            if attempt == 3 and self._infeasible(problem):
                return best._replace(bound=math.inf)
            centre, radius = solution.duals[:n], radius * (2 if attempt < 3 else 4)
        raise SolverFailure("column generation did not converge")

    def _infeasible(self, problem: RouteProblem) -> bool:
        """Whether the problem provably has no plan, since even the least slack has a positive
        bound."""
        box = np.zeros(self.network.instance.n_requests), 1.0, 1.0
        feasibility = problem._replace(weights=(0.0, 0.0))
        return (
            self._generate_columns(feasibility, box, None, _INFEASIBLE, 0.0, False)[0].bound
            > _INFEASIBLE
        )

    def _generate_columns(
        self,
        problem: RouteProblem,
        box: tuple[Floats, float, float],
        best: LPSolution | None,
        cutoff: float,
        tolerance: float,
        moving: bool = True,
    ) -> tuple[LPSolution, MasterSolution]:
        """Generate columns until the box holds no better duals.

        ``box`` has the arguments of ``set_dual_box``. If it is ``moving``, its centre follows the
        duals of the best bound. It returns that bound with the last solution of the master.
        """
        master, demand = self.master, self.network.demand
        centre, radius, penalty = box
        groups = slice(len(demand) - len(self.network.groups), len(demand))
        limited = np.isfinite(problem.limits)
        sides = np.concatenate([demand, np.where(limited, problem.limits, 0.0)])
        master.set_problem(*problem)
        master.set_dual_box(centre, radius, penalty)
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
            best = LPSolution(bound, duals, *primal, (float(travel), float(excess)))
            closed = solution.value - bound <= max(tolerance, _CONVERGED * moving)
            if not master.add(routes) or closed or bound > cutoff:
                return best, solution
            if improved and moving:
                master.set_dual_box(duals[: len(centre)], radius, penalty)
