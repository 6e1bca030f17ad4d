"""Which weights get an LP, which duals it starts from, and which bounds go into a sweep."""

from dataclasses import replace
from itertools import pairwise

from eadarp.problem.instance import Floats
from eadarp.sweep.bounds import Bound
from eadarp.sweep.settings import SETTINGS
from eadarp.sweep.worker import Worker
from eadarp.sweep.zones import Zones

Sides = tuple[Bound, Bound]


class Weights:
    """Threads share it. They solve its LPs side by side, and change it under a lock of theirs."""

    def __init__(self, zones: Zones) -> None:
        self._zones = zones
        self.unsolved = list(SETTINGS.first_shares)
        self._settled: set[tuple[float, float]] = set()
        """The intervals between weights that need no weight in their middle, or are getting one."""
        self._refined: set[float] = set()
        """The weights whose LP with the battery is solved, or is being solved."""

    def neighbourhood(self, lead: Bound) -> list[Bound]:
        bounds = self._zones.bounds
        place = [bound.share for bound in bounds].index(lead.share)
        places = [place + side * step for step in SETTINGS.neighbours for side in (1, -1)]
        if lead.share < 0.3 and 0 not in [place, *places]:
            places.append(0)
        return [lead, *(bounds[near] for near in places if 0 <= near < len(bounds))]

    def claim_interval(self, bound: Bound) -> Sides | None:
        """An interval beside the bound that the caller is to halve."""
        bounds = [known for known in self._zones.bounds if known.share > 0]
        place = bounds.index(bound)
        for low, high in pairwise(bounds[max(place - 1, 0) : place + 2]):
            if (low.share, high.share) not in self._settled:
                self._settled.add((low.share, high.share))
                return low, high
        return None

    def claim_rough(self, bounds: list[Bound]) -> Bound | None:
        """The first of the bounds that the caller is to refine."""
        for bound in bounds:
            if bound.rough and bound.share not in self._refined:
                self._refined.add(bound.share)
                return bound
        return None

    def solve(self, share: float, sides: Sides | None, worker: Worker) -> Bound:
        """The bound for a new weight, which lies midway between the sides if it has any."""
        if sides:
            low, high = map(_first, sides)
            return worker.first_bound(share, (low.duals + high.duals) / 2)
        return worker.first_bound(share, _guess_duals(list(map(_first, self._zones.bounds)), share))

    def refine(self, rough: Bound, worker: Worker) -> Bound:
        """Solve the LP with the battery. It moves the duals about as it did at nearby weights."""
        start, share = rough.duals, rough.share
        if near := _nearest([bound for bound in self._zones.bounds if not bound.rough], share):
            start = start + replace(near, duals=near.duals - _first(near).duals).duals_for(share)
        return replace(worker.bounder.solve(share, start), relaxed=rough.relaxed)

    def add(self, bound: Bound, sides: Sides | None, scale: float) -> None:
        self._zones.add_bound(bound)
        if sides:
            low, high = map(_first, sides)
            lift = bound.value - (low.value + high.value) / 2
            if lift < SETTINGS.worth_a_weight * scale * bound.unit:
                self._settled |= {(low.share, bound.share), (bound.share, high.share)}


def _guess_duals(bounds: list[Bound], share: float) -> Floats | None:
    """A start for a weight's LP, from the bound whose weight is nearest."""
    near = _nearest(bounds, share)
    return near.duals_for(share) if near else None


def _first(bound: Bound) -> Bound:
    """The bound as it was before any refinement."""
    return bound.relaxed or bound


def _nearest(bounds: list[Bound], share: float) -> Bound | None:
    return min(bounds, key=lambda bound: abs(bound.share - share), default=None)
