"""A model's solutions one after another, by rising value, with a cut for each that has been seen.

SCIP's tree must pass every solution that is cut off, so each solve would be slower than the last.
Once a model has many cuts it is split on one variable, and each part keeps only its own cuts. The
order of the solutions is the same.
"""

import heapq
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import cvxpy as cp

from eadarp.models.exact import Choice, chosen
from eadarp.models.scip import Program

_MOST_CUTS = 16


@dataclass(frozen=True, order=True)
class _Part:
    bound: float
    unsolved: bool
    fixed: dict[int, int] = field(compare=False)
    cuts: tuple[Choice, ...] = field(compare=False)
    best: Choice = field(compare=False, default=())

    def halves(self) -> list["_Part"]:
        """Split on the variable that divides the cuts most evenly."""
        counts = Counter(entry for cut in self.cuts for entry in cut)
        entry = min(counts, key=lambda entry: abs(2 * counts[entry] - len(self.cuts)))
        return [
            replace(
                self,
                fixed=self.fixed | {entry: value},
                cuts=tuple(cut for cut in self.cuts if (entry in cut) == value),
            )
            for value in (0, 1)
        ]


class Ranking:
    """For a program with one boolean variable ``x``, in which no solution contains another."""

    def __init__(self, program: Program, x: cp.Variable, seen: Iterable[Choice]) -> None:
        self._program, self._x = program, x
        self._parts = [_Part(-math.inf, True, {}, tuple(dict.fromkeys(seen)))]

    def next(self, cutoff: float) -> tuple[Choice, float] | None:
        """The best unseen solution and its value, if that is below a cutoff that never rises."""
        parts = self._parts
        while parts and parts[0].bound < cutoff:
            part = heapq.heappop(parts)
            if not part.unsolved:
                heapq.heappush(parts, _Part(part.bound, True, part.fixed, (*part.cuts, part.best)))
                return part.best, part.bound
            if len(part.cuts) > _MOST_CUTS:
                for half in part.halves():
                    heapq.heappush(parts, half)
                continue
            self._program.restrict(part.fixed, part.cuts)
            if (value := self._program.solve(cutoff)) is not None:
                heapq.heappush(parts, _Part(value, False, part.fixed, part.cuts, chosen(self._x)))
        return None
