"""List only the fragments that can be part of a plan which matches or improves the known points.

The LP over routes of events bounds every plan, and needs no fragments. A plan's weighted cost is
that bound plus the reduced costs of its routes. So in a plan that lies in a zone, no route has a
reduced cost above the zone's gap.
"""

import math
from functools import partial

import numpy as np

from eadarp.fragments import Fragments, enumerate_fragments, merge_fragments
from eadarp.problem.archive import RESOLUTION, Z2
from eadarp.problem.instance import Floats, Instance
from eadarp.run import Run
from eadarp.sweep.bounds import Bound, Bounder
from eadarp.sweep.events import EventNetwork
from eadarp.sweep.zones import Zones

_SHARES = (1.0, 0.93, 0.8, 0.55, 0.25, 0.0)
"""The weights on travel time under which bounds are computed. Most lie near 1, where long chains of
shared rides cost least."""
_ROUNDING = 1e-3


class FragmentFilter:
    """Computes bounds on the events, adds them to the zones, and filters fragments with them.

    It raises ``TooManyFragments`` if even the events are too many.
    """

    def __init__(self, instance: Instance, zones: Zones, run: Run) -> None:
        self.instance, self.zones, self.run = instance, zones, run
        with run.timed("fragments"):
            self._events = EventNetwork.of(instance, run)
        self._bounder = Bounder(self._events, run)
        self._bounds: list[Bound] = []
        lp, edges, bound = self._bounder.new_lp(), self._bounder.all_edges(), self._bounder.guess(1)
        for share in _SHARES:
            lp, bound = self._bounder.solve(lp, edges, bound.reweighted(share))
            self._bounds.append(bound)
            zones.add_bound(bound)
        # Gaps under different weights let about as many fragments through when divided by this.
        self._units = self._bounder.scale * (5 - 4 * np.array(_SHARES))

    def needed(self, most: float = math.inf, instance: Instance | None = None) -> Fragments:
        """List fragments that make up a plan for every non-dominated point, known or not.

        Each zone is filtered by the bound that leaves it the narrowest gap. ``instance`` may be the
        filter's own with less room in its vehicles. If more than ``most`` fragments pass under one
        bound, it raises ``TooManyFragments``.
        """
        corners = np.array(self.zones.archive.nadirs(self._events.ceiling))
        if len(corners) > 1 and corners[-1, Z2] < RESOLUTION:
            corners = corners[:-1]  # nothing has less excess than none
        gaps = np.array([bound.gaps(corners) for bound in self._bounds])
        owns = (gaps / self._units[:, None]).argmin(axis=0) == np.arange(len(gaps))[:, None]
        return self._within(np.where(owns, gaps, 0.0).max(axis=1), most, instance or self.instance)

    def _within(self, gaps: Floats, most: float, instance: Instance) -> Fragments:
        """List the fragments that lie on a route whose reduced cost is within some bound's gap."""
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
