"""The restricted master LP over routes, solved by HiGHS.

Its rows serve each request once, visit each scarce place at most as often as it allows, give each
vehicle one route, and limit each objective. Slack columns keep it feasible. Their costs confine the
requests' duals to a box, which stabilises the column generation.
"""

from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from eadarp.common.labelling.network import Mask, RouteNetwork
from eadarp.common.routes.columns import ColumnStore
from eadarp.problem.archive import UNBOUNDED, Point
from eadarp.problem.instance import Floats, Ints
from eadarp.run import Run, SolverFailure

_OPTIONS: dict[str, bool | float | str] = {
    "simplex_scale_strategy": 0,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-8,
}


class MasterSolution(NamedTuple):
    """An optimum of the restricted master LP."""

    value: float
    duals: Floats
    slack: float
    """The sum of the slack columns. It is 0 if the routes meet the rows by themselves."""
    shares: Floats
    """The value of each route's variable."""


class MasterLP:
    """The LP and its columns. ``routes`` holds their edges, and ``points`` their objectives."""

    def __init__(self, network: RouteNetwork, run: Run) -> None:
        self.network, self.run = network, run
        self.routes: list[Ints] = []
        self.points = np.empty((0, 2))
        self._known: set[bytes] = set()
        self._weights = np.zeros(2)
        n, rows = network.instance.n_requests, len(network.demand)
        self._places = np.arange(n, n + len(network.scarce))
        lower, upper = (
            np.append(network.demand, [-np.inf] * 2),
            np.append(network.demand, UNBOUNDED),
        )
        lower[self._places] = -np.inf
        identity = sparse.eye_array(rows + 2, format="csr")
        slacks = sparse.vstack(
            [identity[:n], -identity[:n], identity[n + len(self._places) : rows]]
        )
        self._store = ColumnStore(lower, upper, slacks.tocsr())
        self._highs, self._n_slacks = self._store.highs, self._store.first
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)

    def add(self, routes: list[Ints]) -> int:
        """Add the routes that are not columns yet, and return how many those were."""
        routes = [route for route in routes if route.tobytes() not in self._known]
        if routes:
            self._known.update(route.tobytes() for route in routes)
            self.routes += routes
            columns = self.incidence(routes) @ self.network.usage
            points = columns.toarray()[:, -2:]
            self.points = np.concatenate([self.points, points])
            self._store.add(points @ self._weights, columns)
        return len(routes)

    def incidence(self, routes: list[Ints]) -> sparse.csr_array:
        """Return how often each route (row) takes each edge (column)."""
        bounds = np.cumsum([0, *map(len, routes)])
        entries = np.ones(bounds[-1]), np.concatenate(routes), bounds
        return sparse.csr_array(entries, shape=(len(routes), self.network.n_edges))

    def set_problem(self, weights: Point, limits: Point, allowed: Mask | None) -> None:
        """Set the objective's weights, the limits on the objectives, and the edges that routes may
        take."""
        self._weights = np.array(weights, float)
        for row, limit in enumerate(limits, len(self.network.demand)):
            self._highs.changeRowBounds(row, -np.inf, limit)
        if count := len(self.routes):
            columns = np.arange(count) + self._n_slacks
            self._highs.changeColsCost(count, columns, self.points @ self._weights)
            upper = np.full(count, np.inf)
            if allowed is not None:
                upper[self.incidence(self.routes) @ ~allowed > 0] = 0.0
            self._highs.changeColsBounds(count, columns, np.zeros(count), upper)

    def set_dual_box(self, centre: Floats, radius: float, penalty: float) -> None:
        """Keep the requests' duals within ``radius`` of ``centre``, and the vehicles' below
        ``penalty``."""
        groups = np.full(len(self.network.groups), penalty)
        self._store.price_fixed(np.concatenate([centre + radius, radius - centre, groups]))

    def trim(self, most: int) -> None:
        """If there are more than ``most`` routes, keep about half that many, of least reduced
        cost."""
        if len(self.routes) <= most:
            return
        reduced = self._store.reduced_costs()
        reduced = np.abs(np.pad(reduced, (0, len(self.routes) - len(reduced))))
        keep = reduced <= max(np.partition(reduced, most // 2)[most // 2], 1e-7)
        self._store.drop(np.flatnonzero(~keep))
        self.routes = [route for route, kept in zip(self.routes, keep, strict=True) if kept]
        self.points, self._known = self.points[keep], {route.tobytes() for route in self.routes}

    def solve(self) -> MasterSolution:
        """Solve the LP. It raises ``Stopped`` if the run must end or HiGHS fails."""
        self.run.check()
        with self.run.timed("lp"):
            self._optimise()
        solution = self._highs.getSolution()
        duals, values = np.array(solution.row_dual), np.array(solution.col_value)
        # Bounds are derived from these duals, so their signs must be exactly right.
        duals[self._places] = np.minimum(duals[self._places], 0.0)
        duals[-2:] = np.minimum(duals[-2:], 0.0)
        slack, shares = float(values[: self._n_slacks].sum()), values[self._n_slacks :]
        return MasterSolution(self._highs.getObjectiveValue(), duals, slack, shares)

    def _optimise(self) -> None:
        highs = self._highs
        for strategy in (4, 1):  # the primal simplex, and then the dual
            highs.setOptionValue("simplex_strategy", strategy)
            status = self._store.solve(self.run.remaining + 0.01)
            if status == highspy.HighsModelStatus.kOptimal:
                return
            self.run.check()
            highs.clearSolver()  # try once more, from scratch and with the dual simplex
        raise SolverFailure(f"HiGHS ended with '{highs.modelStatusToString(status)}'")
