"""List only the fragments that can match or improve the known points.

The route LP on events bounds every plan without knowing a fragment. A plan in a zone costs that
bound plus its routes' reduced costs, so none of its routes has more than the zone's gap.
"""

import math
from functools import partial

import numpy as np

from eadarp.fragments import Fragments, enumerate_fragments, merge_fragments
from eadarp.pricing.events import EventNetwork
from eadarp.problem.archive import RESOLUTION
from eadarp.problem.instance import Floats, Instance
from eadarp.run import Run
from eadarp.sweep.bounds import Bound, Bounder
from eadarp.sweep.zones import Zones

_SHARES = (1.0, 0.93, 0.8, 0.55, 0.25, 0.0)
"""They crowd near 1, where chains of shared rides cost least."""
_ROUNDING = 1e-3


class Sieve:
    """It hands its bounds to the zones. Raises ``TooManyFragments`` if the events are too many."""

    def __init__(self, instance: Instance, zones: Zones, run: Run) -> None:
        self.instance, self.zones, self.run = instance, zones, run
        with run.timed("fragments"):
            self._events = EventNetwork.of(instance, run)
        self._bounder = Bounder(self._events, run)
        self._bounds: list[Bound] = []
        lp, edges, bound = self._bounder.new_lp(), self._bounder.all_edges(), self._bounder.guess(1)
        for share in _SHARES:
            lp, bound = self._bounder.solve(lp, edges, bound.turned(share))
            self._bounds.append(bound)
            zones.add_bound(bound)
        # Gaps under different weights let about as many fragments through when divided by this.
        self._units = self._bounder.scale * (5 - 4 * np.array(_SHARES))

    def needed(self, most: float = math.inf, instance: Instance | None = None) -> Fragments:
        """Fragments that make up a plan for every non-dominated point, the known ones included.

        ``instance`` may be the sieve's with less room in its vehicles.
        """
        corners = np.array(self.zones.archive.nadirs(self._events.ceiling))
        if len(corners) > 1 and corners[-1, 1] < RESOLUTION:
            corners = corners[:-1]  # nothing has less excess than none
        gaps = np.array([bound.gaps(corners) for bound in self._bounds])
        owns = (gaps / self._units[:, None]).argmin(axis=0) == np.arange(len(gaps))[:, None]
        return self._within(np.where(owns, gaps, 0.0).max(axis=1), most, instance or self.instance)

    def _within(self, gaps: Floats, most: float, instance: Instance) -> Fragments:
        """The fragments that some bound's gap lets through. Each gap may let ``most`` through."""
        listed = partial(enumerate_fragments, instance, self.run, most=most, shortcuts=True)
        parts = []
        for bound, gap in zip(self._bounds, gaps.tolist(), strict=True):
            if gap > 0:
                with self.run.timed("fragments"):
                    labels = self._bounder.labels(bound, gap + _ROUNDING)
                    budget = self._events.budget(gap + _ROUNDING, bound.weights[1], *labels)
                parts.append(listed(budget=budget))
        with self.run.timed("fragments"):
            fragments = merge_fragments(parts)
        self.run.statistics["fragments"] = fragments.count
        return fragments
