"""Choose routes that cover the requests: as an LP for its duals, or as a MIP for a plan."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from highspy import HighsModelStatus
from scipy import sparse

from eadarp.bounding.branching import Counts
from eadarp.common.labelling.network import Mask
from eadarp.common.routes.columns import ColumnStore
from eadarp.problem.instance import Floats, Ints
from eadarp.run import Run

Pieces = tuple[tuple[float, float], ...]
"""A penalty on the duals. Past each share of the box, it rises by so much more for each unit."""


class RouteColumn(NamedTuple):
    """A route for any vehicle of a group."""

    group: int
    stops: tuple[int, ...]
    """Its nodes after the origin."""
    cost: float
    """What it costs more than the vehicle does if it is idle."""
    spare: float = 0.0
    """The hours by which it stays within the group's duration limit, or below 0 exceeds it."""


class CoveringMaster:
    """It has a row for each request, and for each group of vehicles one that keeps its routes
    within their duration limit on average. Then come rows for the vehicles of each group, for all
    vehicles used, for the requests left out, and for each of the ``places`` with a limit on visits.

    Its first columns are no routes. For each row of the first two kinds, some fill it at a price
    and some empty it for a refund, which keeps its dual between the two. One for each request
    leaves that out. With a price for a ``phantom``, each group has a vehicle that serves nobody.
    """

    def __init__(
        self,
        n: int,
        sizes: Sequence[int] | Ints,
        most_used: int,
        unserved: int,
        places: dict[int, float] | None = None,
        phantom: float | None = None,
        pieces: Pieces = ((1.0, math.inf),),
    ) -> None:
        self._n, self.columns = n, list[RouteColumn]()
        self._groups = range(n + len(sizes), n + 2 * len(sizes))
        self._used, priced = self._groups.stop, self._groups.start
        self._rows = {node: self._used + 2 + at for at, node in enumerate(places or ())}
        limits = [*sizes, most_used, unserved, *(places or {}).values()]
        least = np.repeat([1.0, 0.0, -math.inf], [n, len(sizes), len(limits)])
        signs = [{row: sign} for sign in (1, -1) * len(pieces) for row in range(priced)]
        absent = [{request: 1, self._used + 1: 1} for request in range(n)]
        phantoms = [{row: 1, self._used: 1} for row in self._groups if phantom]
        fixed = self._matrix([*signs, *absent, *phantoms])
        self._store = ColumnStore(least, np.array([*[math.inf] * priced, *limits]), fixed)
        self._store.price_fixed(np.array([0.0] * (len(signs) + n) + [phantom] * len(phantoms)))
        self._highs, self._pieces = self._store.highs, pieces

    def add(self, columns: Sequence[RouteColumn]) -> None:
        entries = []
        for group, stops, _, spare in columns:
            rows = (node if node < self._n else self._rows.get(node, -1) for node in stops)
            counted = Counter([self._groups[group], self._used, *(r for r in rows if r >= 0)])
            entries.append({**counted, self._n + group: spare} if spare else counted)
        self._store.add(np.array([column.cost for column in columns]), self._matrix(entries))
        self.columns += columns

    def _matrix(self, entries: Sequence[Mapping[int, float]]) -> sparse.csr_array:
        rows = np.array([row for entry in entries for row in entry], np.int32)
        values = np.array([value for entry in entries for value in entry.values()], float)
        starts = np.cumsum([0, *map(len, entries)], dtype=np.int32)
        shape = len(entries), self._used + 2 + len(self._rows)
        return sparse.csr_array((values, rows, starts), shape)

    def confine(self, centre: Floats, box: float, penalised: bool = False) -> None:
        """Keep the duals of the requests and of the groups' hours within ``box`` of a centre.

        If they are ``penalised``, each moves only as far as the routes make worth while.
        """
        slopes = [slope if penalised or slope == math.inf else 0.0 for _, slope in self._pieces]
        self._store.limit(0, np.repeat(slopes, 2 * len(centre)))
        sides = [(centre + box * at, -(centre - box * at).clip(0)) for at, _ in self._pieces]
        self._store.price_fixed(np.ravel(sides))

    def limit(self, counts: Counts, barred: Mask) -> None:
        """Keep the numbers of vehicles within limits, and hold the routes at 0 that serve a request
        which is ``barred`` from their group."""
        for row, lower, upper in zip(
            [*self._groups, self._used], counts.lower, counts.upper, strict=True
        ):
            self._highs.changeRowBounds(row, lower or -math.inf, upper)
        off = [barred[each.group, self._requests(each)].any() for each in self.columns]
        self._store.limit(self._store.first, np.where(off, 0.0, math.inf))

    def _requests(self, column: RouteColumn) -> list[int]:
        return [node for node in column.stops if node < self._n]

    def usage(self) -> tuple[Floats, Floats]:
        """Return the last LP's vehicles of each group and of the fleet, and how much each group
        (row) serves of each request (column)."""
        solution, served = self._highs.getSolution(), np.zeros((len(self._groups), self._n))
        for column, level in zip(
            self.columns, solution.col_value[self._store.first :], strict=True
        ):
            if level > 0:
                served[column.group, self._requests(column)] += level
        return np.array(solution.row_value[self._groups.start : self._used + 1]), served

    def relax(self, run: Run) -> tuple[float, Floats, Floats] | None:
        """Solve the LP, and return its value, the confined duals, and each group's with that of
        the vehicles used. It returns None if HiGHS has no answer in time."""
        if self._optimise(run, run.available) != HighsModelStatus.kOptimal:
            return None
        duals = np.array(self._highs.getSolution().row_dual)
        groups = duals[self._groups] + duals[self._used]
        return self._highs.getObjectiveValue(), duals[: self._groups.start].clip(0), groups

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
