"""Divide the plans by how many vehicles of each group they use, and by which group serves whom.

Neither changes the labelling, so a branch is priced as quickly as the root.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from eadarp.common.labelling.network import Mask
from eadarp.problem.instance import Floats, Ints

_FRACTION = 0.02
"""A value that is nearer than this to a whole number is not branched on."""
_ROUNDING = 1e-5


class Counts(NamedTuple):
    """The fewest and the most vehicles used. Each has an entry a group, and last the fleet's."""

    lower: Ints
    upper: Ints
    first_equals: tuple[int, ...]
    """For each group, the first that equals it. Among those, the earlier use no fewer vehicles."""

    @classmethod
    def of(cls, sizes: Sequence[int], most_used: int, first_equals: Sequence[int] = ()) -> "Counts":
        upper = np.array([*sizes, most_used])
        return cls(np.zeros_like(upper), upper, tuple(first_equals or range(len(sizes))))

    def least(self, costs: Floats) -> float:
        """The least that the vehicles used can cost, given that of one vehicle of each group."""
        bound, lower, upper = int(self.lower[:-1].sum()), self.lower, self.upper
        others = np.sort(np.repeat(costs, upper[:-1] - lower[:-1]))
        fewest, most = max(lower[-1] - bound, 0), upper[-1] - bound
        if most < 0 or fewest > len(others):
            return math.inf
        needed = np.repeat(costs, lower[:-1]).sum() + others[:fewest].sum()
        return float(needed + others[fewest:most].clip(max=0).sum())

    def fewest(self, earnings: Floats, needed: float) -> float:
        """How many vehicles it takes to earn what is ``needed``, as a fraction.

        ``earnings`` has the most that one vehicle of each group earns.
        """
        needed -= _ROUNDING  # or a vehicle that earns next to nothing would have to make up for it
        earned = np.cumsum([0, *np.sort(np.repeat(earnings.clip(0), self.upper[:-1]))[::-1]])
        whole = int(np.searchsorted(earned, needed))
        if whole in (0, len(earned)):
            return float(whole)
        return float(whole - (earned[whole] - needed) / (earned[whole] - earned[whole - 1]))

    def branches(self, used: Floats) -> list["Counts"]:
        """Split these limits where the LP's counts are fractional: the fleet's first, or a group's.

        There are no branches if all are whole.
        """
        fraction = abs(used - used.round()) * ((self.lower < used) & (used < self.upper))
        at = len(used) - 1 if fraction[-1] > _FRACTION else int(fraction.argmax())
        if fraction[at] <= _FRACTION:
            return []
        kinds, places = np.array([*self.first_equals, -1]), np.arange(len(used))
        later, earlier = ((kinds == kinds[at]) & side for side in (places >= at, places <= at))
        upper = np.where(later, self.upper.clip(max=math.floor(used[at])), self.upper)
        lower = np.where(earlier, self.lower.clip(math.ceil(used[at])), self.lower)
        return [self._replace(upper=upper), self._replace(lower=lower)]


@dataclass
class Node:
    """The plans within some limits on the vehicles, in which no group serves a barred request."""

    counts: Counts
    barred: Mask
    """For each group, the requests that it may not serve."""
    duals: Floats
    """The best so far."""
    bound: float = -math.inf
    usage: tuple[Floats, Floats] | None = None
    """The ``CoveringMaster.usage`` in its LP's solution, once that is solved."""

    def children(self) -> list["Node"]:
        """Branch on a number of vehicles, or else on whether a group serves a request.

        There are none if the LP's solution has no fraction in either.
        """
        assert self.usage
        (used, served), fresh = self.usage, replace(self, usage=None)
        if branches := self.counts.branches(used):
            free = np.zeros(len(served))  # limits that contradict each other cost infinity even so
            return [
                replace(fresh, counts=counts, bound=self.bound + counts.least(free))
                for counts in branches
            ]
        fraction = np.minimum(served, served.sum(axis=0) - served)
        merit = fraction * (fraction > _FRACTION) * self.duals[: served.shape[1]]
        group, request = np.unravel_index(merit.argmax(), merit.shape)
        if merit[group, request] <= 0:
            return []
        elsewhere, here = self.barred.copy(), self.barred.copy()
        elsewhere[group, request] = True
        here[np.arange(len(served)) != group, request] = True
        return [replace(fresh, barred=barred) for barred in (elsewhere, here)]
