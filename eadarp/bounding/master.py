"""Choose routes that cover the requests: as an LP for its duals, or as a MIP for a plan."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from highspy import HighsModelStatus
from scipy import sparse

from eadarp.common.routes.columns import ColumnStore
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
        self._n, self.columns = n, list[RouteColumn]()
        self._used = n + len(sizes)
        self._rows = {node: self._used + 2 + at for at, node in enumerate(places or ())}
        most = np.array([*[math.inf] * n, *sizes, most_used, unserved, *(places or {}).values()])
        least = np.where(np.arange(len(most)) < n, 1.0, -math.inf)
        signs = [{request: sign} for sign in (1, -1) for request in range(n)]
        fixed = self._matrix([*signs, *({at: 1, self._used + 1: 1} for at in range(n))])
        self._store = ColumnStore(least, most, fixed)
        self._highs = self._store.highs

    def add(self, columns: Sequence[RouteColumn]) -> None:
        entries = []
        for group, stops, _ in columns:
            rows = (node if node < self._n else self._rows.get(node, -1) for node in stops)
            entries.append(Counter([self._n + group, self._used, *(r for r in rows if r >= 0)]))
        self._store.add(np.array([column.cost for column in columns]), self._matrix(entries))
        self.columns += columns

    def _matrix(self, entries: Sequence[dict[int, int]]) -> sparse.csr_array:
        rows = np.array([row for entry in entries for row in entry], np.int32)
        values = np.array([value for entry in entries for value in entry.values()], float)
        starts = np.cumsum([0, *map(len, entries)], dtype=np.int32)
        shape = len(entries), self._used + 2 + len(self._rows)
        return sparse.csr_array((values, rows, starts), shape)

    def confine(self, lowest: Floats, highest: Floats) -> None:
        """Keep the requests' duals between these values."""
        self._store.price_fixed(np.concatenate([highest, -lowest]))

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
        return self._store.reduced_costs()

    def drop(self, columns: Ints) -> None:
        self._store.drop(columns)
        gone = set(columns.tolist())
        self.columns = [column for at, column in enumerate(self.columns) if at not in gone]

    def whole(self, run: Run, seconds: float, cutoff: float) -> Iterable[RouteColumn]:
        """Return the best whole choice of routes below ``cutoff`` that is found in time, if any."""
        highs, first = self._highs, self._store.first
        self._store.make_whole()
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
        status = self._store.solve(seconds)
        run.check()
        return status
