"""Step 1's fragment sets one after another, by rising bound, and none twice.

Solving again after each cut would search the same tree each time. So one solve lists the best few
sets, and those not yet asked for wait. The order is the same.
"""

import heapq
import math
from collections.abc import Iterator

import cvxpy as cp

from eadarp.models.exact import Choice
from eadarp.models.scip import Program
from eadarp.problem.instance import Floats

FIRST_BATCH, GROWTH, LARGEST_BATCH = 4, 4, 4096
"""How many new sets a region's solves list."""


class Ranking:
    """``total`` is the program's variable for the excess. Without a program there is no set."""

    def __init__(self, program: Program | None, total: cp.Variable, excess: Floats) -> None:
        self._program, self._total, self._excess = program, total, excess
        self.excess: dict[Choice, float] = {}
        """Of every set met so far."""
        self._waiting: dict[Choice, float] = {}
        self._solves: list[tuple[float, float, float]] = []
        """``(floor, top, reach)``: all sets in that range with a bound below ``reach`` were met."""
        self._range = (math.nan, math.nan)
        self._queue: list[tuple[float, Choice]] = []
        self._reach, self._batch = -math.inf, FIRST_BATCH

    def next(self, floor: float, top: float, cutoff: float) -> tuple[Choice, float] | None:
        """The best new set with ``floor <= excess <= top``, and its bound, if below ``cutoff``."""
        if (floor, top) != self._range:
            self._enter(floor, top)
        queue = self._queue
        while self._reach < cutoff and not (queue and queue[0][0] <= self._reach):
            self._solve(floor, top, cutoff)
        if not queue or queue[0][0] >= cutoff:
            return None
        selected = heapq.heappop(queue)[1]
        return selected, self._waiting.pop(selected)

    def preview(self, count: int, cutoff: float) -> Iterator[Choice]:
        """The best sets below ``cutoff``, which ``next`` will still offer."""
        for place in range(count):
            taken = [self.next(0.0, math.inf, cutoff) for _ in range(place + 1)]
            for selected, bound in filter(None, taken):
                self._waiting[selected] = bound
                heapq.heappush(self._queue, (bound, selected))
            if taken[-1] is None:
                return
            yield taken[-1][0]

    def _enter(self, floor: float, top: float) -> None:
        self._range, self._batch = (floor, top), FIRST_BATCH
        self._queue = sorted(
            (bound, selected)
            for selected, bound in self._waiting.items()
            if floor <= self.excess[selected] <= top
        )
        wider = (reach for low, high, reach in self._solves if low <= floor and top <= high)
        self._reach = max(wider, default=-math.inf)

    def _solve(self, floor: float, top: float, cutoff: float) -> None:
        best: list[float] = []  # the batch's bounds, negated

        def meet(selected: Choice, bound: float) -> float:
            nonlocal cutoff
            if selected not in self.excess:
                self.excess[selected] = float(self._excess[list(selected)].sum())
                self._waiting[selected] = bound
                if floor <= self.excess[selected] <= top:
                    heapq.heappush(self._queue, (bound, selected))
                    (heapq.heappush if len(best) < self._batch else heapq.heappushpop)(best, -bound)
                    cutoff = min(cutoff, -best[0]) if len(best) == self._batch else cutoff
            return cutoff

        if self._program and floor <= top:
            self._program.confine(self._total, floor, top)
            self._program.traverse(cutoff, meet)
        self._solves.append((floor, top, cutoff))
        self._reach, self._batch = cutoff, min(GROWTH * self._batch, LARGEST_BATCH)
