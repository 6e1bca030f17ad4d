"""The master problem of a tree's node, compiled. It is solved as a sequence of projections.

Duals are feasible if no known route has a negative reduced cost. Each round projects the point
``centre + step * right-hand side`` onto the feasible duals. That raises the LP's dual objective
while it moves the duals as little as it can. A node differs from its parent in one part of the day,
so few routes turn negative; a simplex would jump to a vertex, with ten times the work. The
projection is the dual active-set method of Goldfarb and Idnani (1983). The active columns'
multipliers, divided by the step, tend to the LP's solution.

No proof rests on this module. It proposes duals, and a bound comes from labelling under those.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eadarp.common.jit import helper, inlined
from eadarp.common.labelling.algorithm import LENGTH
from eadarp.common.vectors import WIDTH, load, store
from eadarp.problem.instance import Floats, Ints

COST, EXCESS, BALANCE, REDUCED = range(4)
"""The rows of ``ProjectionMaster.columns``: each column's travel time, excess ride time, entry in
the balance row, and reduced cost."""
TARGET, DUAL, LEVEL, _RATES, _NORMAL = range(5)
"""The rows of ``ProjectionMaster.rows``: the point to project, the duals, the active columns'
multipliers, and two vectors of working memory."""
COLUMNS, ACTIVE = range(2)
"""The entries of ``ProjectionMaster.counts``: the columns in use, and the active ones."""
LEAST_WEIGHT, MOST_WEIGHT, FIRST_PLACE = range(3)
"""The first columns are no routes. Two bound the balance row's dual, and so the weight on excess,
from below and above. One for each scarce place follows, and keeps its dual at 0 or less."""

_COLUMNS_PER_ROW = 9
_DEPENDENT, _DRIFT = 1e-7, 1e-5


class ProjectionMaster(NamedTuple):
    """The columns of a node's master problem, and the state of the projection.

    Its rows are those of the network, and last the balance row. Only in that row does a column have
    an entry that is not a count. A column is *active* while its reduced cost is held at zero.
    """

    routes: NDArray[np.int32]
    """For each column, the number of its edges and then the edges."""
    entries: NDArray[np.uint16]
    """For each column, the number of its ones and then their rows."""
    columns: Floats
    rows: Floats
    active: Ints
    inverse: Floats
    """The pseudo-inverse of the active columns, transposed."""
    counts: Ints
    queue: Ints

    @classmethod
    def blank(cls, rows: int, places: range) -> "ProjectionMaster":
        """Make a master without routes. ``places`` are the rows of the scarce places."""
        most, first, padded = (
            _COLUMNS_PER_ROW * rows + 100,
            FIRST_PLACE + len(places),
            rows + WIDTH & -WIDTH,
        )
        routes, entries = np.zeros((most, 16), np.int32), np.zeros((most, 16), np.uint16)
        entries[FIRST_PLACE:first, LENGTH], entries[FIRST_PLACE:first, 1] = 1, places
        columns = np.zeros((4, most))
        columns[BALANCE, [LEAST_WEIGHT, MOST_WEIGHT]] = 1, -1
        vectors, inverse = np.zeros((5, padded)), np.zeros((rows, padded))
        active, queue = np.zeros(rows, np.int64), np.zeros(most, np.int64)
        return cls(routes, entries, columns, vectors, active, inverse, np.array([first, 0]), queue)

    def copy(self) -> "ProjectionMaster":
        return ProjectionMaster._make(part.copy() for part in self)

    def widened(self) -> "ProjectionMaster":
        """Return the same master with room for longer routes."""
        more = (0, 0), (0, self.routes.shape[1] // 2)
        return self._replace(routes=np.pad(self.routes, more), entries=np.pad(self.entries, more))


@inlined
def _add_multiple(target: Floats, source: Floats, factor: float, count: int) -> None:
    """Add a multiple of ``source`` to ``target``, in whole vectors up to the entry ``count``."""
    for start in range(0, count, WIDTH):
        store(target, start, load(target, start) + factor * load(source, start))


@inlined
def _reduced(master: ProjectionMaster, column: int) -> float:
    """Return a column's reduced cost under the current duals."""
    entries, duals = master.entries[column], master.rows[DUAL]
    total = master.columns[BALANCE, column] * duals[len(master.active) - 1]
    for entry in range(1, entries[LENGTH] + 1):
        total += duals[entries[entry]]
    return master.columns[COST, column] - total


@inlined
def _subtract(master: ProjectionMaster, vector: int, column: int, times: float) -> None:
    """Subtract a multiple of a column from one of the vectors in ``master.rows``."""
    entries, values = master.entries[column], master.rows[vector]
    values[len(master.active) - 1] -= times * master.columns[BALANCE, column]
    for entry in range(1, entries[LENGTH] + 1):
        values[entries[entry]] -= times


@helper
def _drop(master: ProjectionMaster, place: int) -> None:
    """Make the active column at this place inactive, and update the others' multipliers."""
    inverse, rates, levels = master.inverse, master.rows[_RATES], master.rows[LEVEL]
    last = master.counts[ACTIVE] - 1
    for other in range(len(rates)):
        rates[other] = 0.0
    for row in range(len(inverse)):
        _add_multiple(rates, inverse[row], inverse[row, place], last + 1)
    scale = -1 / rates[place]
    for row in range(len(inverse)):
        _add_multiple(inverse[row], rates, scale * inverse[row, place], last + 1)
        inverse[row, place] = inverse[row, last]
        inverse[row, last] = 0.0
    _add_multiple(levels, rates, scale * levels[place], last + 1)
    master.active[place], levels[place] = master.active[last], levels[last]
    master.counts[ACTIVE], levels[last] = last, 0.0


@helper
def _activate(master: ProjectionMaster, column: int, violation: float) -> None:
    """Move the duals until a column's reduced cost is zero, and make that column active.

    An active column whose multiplier reaches zero on the way becomes inactive.
    """
    rows, inverse, size, level = master.rows, master.inverse, len(master.active), 0.0
    rates, normal, levels = rows[_RATES], rows[_NORMAL], rows[LEVEL]
    while True:
        count = master.counts[ACTIVE]
        for row in range(len(rates)):
            rates[row] = normal[row] = 0.0
        _add_multiple(rates, inverse[size - 1], master.columns[BALANCE, column], count)
        for entry in range(1, master.entries[column, LENGTH] + 1):
            _add_multiple(rates, inverse[master.entries[column, entry]], 1.0, count)
        _subtract(master, _NORMAL, column, -1.0)
        step, blocking, square = math.inf, -1, 0.0
        for place in range(count):
            if abs(rates[place]) > 1e-11:
                _subtract(master, _NORMAL, master.active[place], rates[place])
                if rates[place] > 1e-7 and levels[place] < step * rates[place]:
                    step, blocking = max(levels[place], 0.0) / rates[place], place
        for row in range(size):
            square += normal[row] * normal[row]
        if square > _DEPENDENT and count < size and violation <= step * square:
            step, blocking = violation / square, -1
        if step == math.inf:
            return
        _add_multiple(levels, rates, -step, count)
        _add_multiple(rows[DUAL], normal, -step, size)
        level, violation = level + step, violation - step * square
        if blocking < 0:
            rates[count] = -1.0
            for row in range(size):
                _add_multiple(inverse[row], rates, -normal[row] / square, count + 1)
            master.active[count], levels[count], master.counts[ACTIVE] = column, level, count + 1
            return
        _drop(master, blocking)


@inlined
def _release_all(master: ProjectionMaster) -> None:
    """Make every column inactive."""
    master.counts[ACTIVE] = 0
    for row in range(len(master.inverse)):
        for place in range(master.inverse.shape[1]):
            master.inverse[row, place] = master.rows[LEVEL, place] = 0.0


@inlined
def _follow_target(master: ProjectionMaster, noise: float) -> None:
    """Project the target onto the duals that keep the active columns at a reduced cost of zero.

    Columns whose multipliers turn negative become inactive. If rounding has spoilt the inverse, all
    do.
    """
    rows, inverse, size = master.rows, master.inverse, len(master.active)
    rates, levels, before = rows[_RATES], rows[LEVEL], math.inf
    while True:
        count, error, lowest = master.counts[ACTIVE], 0.0, 0
        for row in range(size):
            rows[DUAL, row], rows[_NORMAL, row] = rows[TARGET, row], 0.0
        for place in range(count):
            _subtract(master, DUAL, master.active[place], levels[place])
        for place in range(count):
            rates[place] = _reduced(master, master.active[place])
            error = max(error, abs(rates[place]))
        if error < noise / 10:
            return
        if not error < _DRIFT * before:
            _release_all(master)
            continue
        before = error
        for place in range(count):
            for row in range(size):
                rows[_NORMAL, row] += inverse[row, place] * rates[place]
        for row in range(size):
            _add_multiple(levels, inverse[row], -rows[_NORMAL, row], count)
        for left in range(count, 0, -1):
            for place in range(left):
                lowest = place if place == 0 or levels[place] < levels[lowest] else lowest
            if levels[lowest] >= 0:
                break
            _drop(master, lowest)


@helper
def project(master: ProjectionMaster, noise: float) -> int:
    """Set the duals to the feasible ones that are nearest to the target, and return the steps
    taken.

    A reduced cost may stay as far below zero as ``noise``.
    """
    reduced, queue, waiting = master.columns[REDUCED], master.queue, 0
    for steps in range(20 * len(master.active)):
        # The columns that were violated last time are tried first, and at length all again.
        fresh = waiting == 0 or steps % 32 == 0
        if fresh:
            _follow_target(master, noise)
        kept, worst, violation = 0, 0, noise
        for index in range(master.counts[COLUMNS] if fresh else waiting):
            column = index if fresh else queue[index]
            reduced[column] = _reduced(master, column)
            queue[kept] = column
            kept += reduced[column] < -noise
            if -reduced[column] > violation:
                worst, violation = column, -reduced[column]
        waiting = kept
        for place in range(master.counts[ACTIVE]):
            waiting *= master.active[place] != worst  # only rounding violates an active column
        if waiting:
            _activate(master, worst, violation)
        elif fresh:
            return steps
    _release_all(master)
    return steps


@helper
def trim(master: ProjectionMaster, first: int, most: int) -> None:
    """Drop the columns of infinite reduced cost, and keep about ``most`` of the others.

    The active ones and those of least reduced cost are kept. The columns before ``first`` always
    stay.
    """
    reduced, moved, count = master.columns[REDUCED], master.queue, master.counts[COLUMNS]
    limit, left = 1e300, count
    while left > most and limit > 1e-12:
        total, left = 0.0, 0
        for column in range(first, count):
            if reduced[column] <= limit:
                total, left = total + max(reduced[column], 0.0), left + 1
        if left > most:
            limit = min(0.7 * limit, 2 * total / left)
    for place in range(master.counts[ACTIVE] - 1, -1, -1):
        if reduced[master.active[place]] == math.inf:
            _drop(master, place)
        else:
            reduced[master.active[place]] = -1.0
    kept = first
    for column in range(first, count):
        if reduced[column] == -1 or (reduced[column] <= limit and kept < first + most):
            if kept < column:
                for index in range(4):
                    master.columns[index, kept] = master.columns[index, column]
                for index in range(master.routes.shape[1]):
                    master.routes[kept, index] = master.routes[column, index]
                    master.entries[kept, index] = master.entries[column, index]
            moved[column], kept = kept, kept + 1
    for place in range(master.counts[ACTIVE]):
        if master.active[place] >= first:
            master.active[place] = moved[master.active[place]]
    master.counts[COLUMNS] = kept
