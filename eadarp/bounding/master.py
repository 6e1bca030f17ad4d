"""Choose routes that cover the requests: as an LP for its duals, or as a MIP for a plan."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from highspy import HighsModelStatus, HighsVarType

from eadarp.common.routes.highs import new_highs, optimise
from eadarp.problem.instance import Floats, Ints
from eadarp.run import Run


class RouteColumn(NamedTuple):
    """A route for any vehicle of a group."""

    group: int
    stops: tuple[int, ...]
    """Its nodes after the origin."""
    cost: float
    """What it costs more than the vehicle does if it is idle."""


class CoveringMaster:
    """It has a row for each request, for each group of vehicles, for the vehicles used, for the
    requests left out, and for each of the ``places`` with a limit on its visits.

    Its first ``3 n`` columns are no routes. For each request, one covers it at a price and one
    uncovers it for a refund, which keeps its dual between the two. The third leaves it out.
    """

    def __init__(
        self,
        n: int,
        sizes: Sequence[int],
        most_used: int,
        unserved: int,
        places: dict[int, float] | None = None,
    ) -> None:
        self._n, self._highs, self.columns = n, new_highs(), list[RouteColumn]()
        self._used = n + len(sizes)
        self._rows = {node: self._used + 2 + at for at, node in enumerate(places or ())}
        most = np.array([*[math.inf] * n, *sizes, most_used, unserved, *(places or {}).values()])
        least = np.where(np.arange(len(most)) < n, 1.0, -math.inf)
        none = np.zeros(0, np.int32)
        self._highs.addRows(len(most), least, most, 0, none, none, np.zeros(0))
        signs = [{request: sign} for sign in (1, -1) for request in range(n)]
        self._add([*signs, *({at: 1, self._used + 1: 1} for at in range(n))], np.zeros(3 * n))
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_strategy", 4)  # primal, since columns are added

    def add(self, columns: Sequence[RouteColumn]) -> None:
        entries = []
        for group, stops, _ in columns:
            rows = (node if node < self._n else self._rows.get(node, -1) for node in stops)
            entries.append(Counter([self._n + group, self._used, *(r for r in rows if r >= 0)]))
        self._add(entries, np.array([column.cost for column in columns]))
        self.columns += columns

    def _add(self, entries: Sequence[dict[int, int]], costs: Floats) -> None:
        rows = np.array([row for entry in entries for row in entry], np.int32)
        values = np.array([value for entry in entries for value in entry.values()], float)
        starts = np.cumsum([0, *map(len, entries)], dtype=np.int32)[:-1]
        bounds = np.zeros(len(costs)), np.full(len(costs), math.inf)
        self._highs.addCols(len(costs), costs, *bounds, len(rows), starts, rows, values)

    def confine(self, lowest: Floats, highest: Floats) -> None:
        """Keep the requests' duals between these values."""
        costs = np.concatenate([highest, -lowest])
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def relax(self, run: Run) -> tuple[float, Floats, Floats] | None:
        """Solve the LP, and return its value, the requests' duals, and each group's with that of
        the vehicles used. It returns None if HiGHS has no answer in time."""
        if self._optimise(run, run.available) != HighsModelStatus.kOptimal:
            return None
        duals = np.array(self._highs.getSolution().row_dual)
        groups = duals[self._n : self._used] + duals[self._used]
        return self._highs.getObjectiveValue(), duals[: self._n].clip(0), groups

    def reduced_costs(self) -> Floats:
        """Those of the routes, in the last LP."""
        return np.array(self._highs.getSolution().col_dual)[3 * self._n :]

    def drop(self, columns: Ints) -> None:
        self._highs.deleteCols(len(columns), (3 * self._n + np.sort(columns)).astype(np.int32))
        gone = set(columns.tolist())
        self.columns = [column for at, column in enumerate(self.columns) if at not in gone]

    def whole(self, run: Run, seconds: float, cutoff: float) -> Iterable[RouteColumn]:
        """Return the best whole choice of routes below ``cutoff`` that is found in time, if any."""
        highs, first = self._highs, 3 * self._n
        routes = np.arange(first, first + len(self.columns), dtype=np.int32)
        highs.changeColsIntegrality(
            len(routes), routes, np.full(len(routes), HighsVarType.kInteger)
        )
        highs.changeColsBounds(len(routes), routes, np.zeros(len(routes)), np.ones(len(routes)))
        for option, value in (
            ("objective_bound", cutoff),
            ("simplex_strategy", 1),
            ("mip_rel_gap", 0.0),
        ):
            highs.setOptionValue(option, value)
        if seconds == math.inf:  # a limit that makes a run repeat exactly
            highs.setOptionValue("mip_max_nodes", 200)
        self._optimise(run, seconds)
        solution = highs.getSolution()
        chosen = (
            np.flatnonzero(np.array(solution.col_value)[first:] > 0.5)
            if solution.value_valid
            else ()
        )
        return [self.columns[at] for at in chosen]

    def _optimise(self, run: Run, seconds: float) -> HighsModelStatus:
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + seconds)
        status = optimise(self._highs)
        run.check()
        return status
