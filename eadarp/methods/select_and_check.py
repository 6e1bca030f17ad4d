"""Select-and-Check: select fragments (step 1), check them (step 2), cut them off, repeat."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from eadarp.archive import RESOLUTION, UNBOUNDED, Point
from eadarp.fragments import Fragments
from eadarp.instance import Instance
from eadarp.models.exact import Choice, best_checked, within
from eadarp.models.step1 import MARGIN, Selection
from eadarp.models.step2 import best_plan
from eadarp.plan import Plan
from eadarp.preprocess import single_visits
from eadarp.run import Run


class SelectAndCheck:
    """Searches a region, and is an ``Engine``. Step 2 is the MILP unless ``step2`` is given."""

    def __init__(
        self,
        instance: Instance,
        fragments: Fragments,
        run: Run,
        step2: Callable[[Choice], Plan | None] | None = None,
    ) -> None:
        self.instance, self.fragments, self.run = single_visits(instance), fragments, run
        self.step2 = step2 or partial(best_plan, self.instance, fragments, run)
        self.checked: dict[Choice, Plan | None] = {}
        """The best plan of each fragment set met so far. No set is checked twice."""
        self.excess: dict[Choice, float] = {}

    def search(
        self, top: Point, bottom: Point, enhanced: bool, iterations: list[dict[str, Any]]
    ) -> Plan | None:
        """A plan in the region ``R(top, bottom)``, or None if it is empty.

        Each iteration's step-1 bound, step-2 cost and excess are appended to ``iterations``.
        """
        limits = bottom[0] - RESOLUTION, top[1] - RESOLUTION
        floor = bottom[1] - 2 * RESOLUTION  # overlaps the region below, so that rounding loses none
        step1 = Selection(self.instance, self.fragments, enhanced, (math.inf, limits[1]), floor)
        incompatible = [
            selected
            for selected, plan in self.checked.items()
            if floor - MARGIN <= self.excess[selected] <= limits[1] + MARGIN
            and not (plan and within(plan.point, limits))
        ]
        while answer := step1.solve(self.run, (1.0, 0.0), incompatible, cutoff=limits[0]):
            bound, selected = answer
            plan = self._check(selected)
            cost = plan.travel_time if plan else None
            iterations.append({"bound": bound, "cost": cost, "excess": self.excess[selected]})
            if plan and within(plan.point, limits):
                return plan
            incompatible.append(selected)
        return None

    def minimise(self, weights: Point, limits: Point = UNBOUNDED) -> Plan | None:
        """Check sets by their rising enhanced bound, until that reaches the best plan."""
        step1 = Selection(self.instance, self.fragments, True, limits, floor=0.0)

        def propose(cutoff: float) -> float | None:
            answer = step1.solve(self.run, weights, self.checked, cutoff)
            if answer is None:
                return None
            self._check(answer[1])
            return answer[0]

        return best_checked(self.checked, propose, weights, limits)

    def _check(self, selected: Choice) -> Plan | None:
        if selected not in self.checked:
            plan = self.checked[selected] = self.step2(selected)
            self.excess[selected] = float(self.fragments.excess[list(selected)].sum())
            self.run.statistics["fragment_sets"] += 1
            if plan:
                self.run.archive.add(plan)
        return self.checked[selected]
