"""A master problem on HiGHS: fixed rows, some fixed columns, and routes that come and go."""

import highspy
import numpy as np
from scipy import sparse

from eadarp.common.routes.highs import new_highs, optimise
from eadarp.problem.instance import Floats, Ints


class ColumnStore:
    """Its rows lie between ``lower`` and ``upper``, and no column is negative.

    Each row of ``fixed`` is one of the first columns, which are no routes. Routes are numbered from
    0 after those.
    """

    def __init__(self, lower: Floats, upper: Floats, fixed: sparse.csr_array) -> None:
        self.highs, self.first, self._whole = new_highs(), fixed.shape[0], False
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("simplex_strategy", 4)  # primal, since columns are added
        self.highs.addRows(len(lower), lower, upper, 0, [], [], [])
        self.add(np.zeros(self.first), fixed)

    def add(self, costs: Floats, columns: sparse.csr_array) -> None:
        """Add a column for each row of ``columns``."""
        bounds = np.zeros(len(costs)), np.full(len(costs), np.inf)
        entries = columns.nnz, columns.indptr[:-1], columns.indices, columns.data
        self.highs.addCols(len(costs), costs, *bounds, *entries)

    def drop(self, routes: Ints) -> None:
        self.highs.deleteCols(len(routes), (self.first + np.sort(routes)).astype(np.int32))

    def limit(self, first: int, most: Floats) -> None:
        """Set the upper bounds of some columns. ``first`` counts the fixed ones too."""
        columns = np.arange(first, first + len(most), dtype=np.int32)
        self.highs.changeColsBounds(len(columns), columns, np.zeros(len(columns)), most)

    def price_fixed(self, costs: Floats) -> None:
        """Set the costs of the first so many fixed columns."""
        self.highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def reduced_costs(self) -> Floats:
        """Those of the routes, in the last LP."""
        return np.array(self.highs.getSolution().col_dual)[self.first :]

    def make_whole(self) -> None:
        """Allow each route the values 0 and 1 only, which makes the problem a MIP."""
        routes = np.arange(self.first, self.highs.getNumCol(), dtype=np.int32)
        kinds = np.full(len(routes), highspy.HighsVarType.kInteger)
        self.highs.changeColsIntegrality(len(routes), routes, kinds)
        bounds = np.zeros(len(routes)), np.ones(len(routes))
        self.highs.changeColsBounds(len(routes), routes, *bounds)
        self._whole = True

    def solve(self, seconds: float) -> highspy.HighsModelStatus:
        """Solve for at most so many seconds.

        HiGHS counts an LP's time limit from its first run, and a MIP's from the present one.
        """
        spent = 0.0 if self._whole else self.highs.getRunTime()
        self.highs.setOptionValue("time_limit", spent + seconds)
        return optimise(self.highs)
