"""Select-and-Check: select fragments (step 1), check them (step 2), cut them off, repeat."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from eadarp.models.exact import Choice, within
from eadarp.models.ranking import Ranking
from eadarp.problem.archive import RESOLUTION, Point
from eadarp.problem.plan import Plan
from eadarp.run import Run

Step2 = Callable[[Choice, float], Plan | None]
"""The best plan made of a fragment set. It may be None if that plan's travel exceeds a ceiling."""


@dataclass(frozen=True)
class SelectAndCheck:
    """Step 1 offers a set once in all regions. That is enough, since at any one excess the limit
    on the travel time only falls, and falls to the set's own best plan if that is within it."""

    step1: Ranking
    step2: Step2
    run: Run

    def search(self, top: Point, bottom: Point, iterations: list[dict[str, Any]]) -> Plan | None:
        """A plan in the region ``R(top, bottom)``, or None if it is empty.

        Each iteration's step-1 bound, step-2 cost and excess are appended to ``iterations``.
        """
        limits = bottom[0] - RESOLUTION, top[1] - RESOLUTION
        floor = bottom[1] - 2 * RESOLUTION  # overlaps the region below, so that rounding loses none
        while answer := self.step1.next(floor, limits[1], limits[0]):
            self.run.check()
            selected, bound = answer
            plan = self.step2(selected, limits[0])
            self.run.statistics["fragment_sets"] += 1
            cost, excess = plan.travel_time if plan else None, self.step1.excess[selected]
            iterations.append({"bound": bound, "cost": cost, "excess": excess})
            if plan and within(plan.point, limits):
                return plan
        return None
