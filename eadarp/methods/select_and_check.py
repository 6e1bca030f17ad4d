"""Select-and-Check: select fragments (step 1), check them (step 2), cut them off, repeat."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from eadarp.fragments import Fragments
from eadarp.methods.lexicographic import TRAVEL
from eadarp.models.exact import Choice, best_checked, within
from eadarp.models.step1 import MARGIN, selection
from eadarp.models.step2 import best_plan
from eadarp.preprocess import single_visits
from eadarp.problem.archive import RESOLUTION, UNBOUNDED, Point
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan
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
        self.step1 = partial(selection, self.instance, fragments, run)
        self.step2 = step2
        self.checked: dict[Choice, Plan | None] = {}
        """The best plan of each fragment set solved so far. None is solved twice."""
        self.above: dict[Choice, float] = {}
        """The sets that step 2 gave up on, each with a travel time that its plans exceed."""
        self.excess: dict[Choice, float] = {}

    def search(
        self, top: Point, bottom: Point, enhanced: bool, iterations: list[dict[str, Any]]
    ) -> Plan | None:
        """A plan in the region ``R(top, bottom)``, or None if it is empty.

        Each iteration's step-1 bound, step-2 cost and excess are appended to ``iterations``.
        """
        limits = bottom[0] - RESOLUTION, top[1] - RESOLUTION
        floor = bottom[1] - 2 * RESOLUTION  # overlaps the region below, so that rounding loses none
        incompatible = [
            selected
            for selected, plan in self.checked.items()
            if floor - MARGIN <= self.excess[selected] <= limits[1] + MARGIN
            and not (plan and within(plan.point, limits))
        ]
        incompatible += [
            selected
            for selected, travel in self.above.items()
            if floor - MARGIN <= self.excess[selected] <= limits[1] + MARGIN and travel >= limits[0]
        ]
        # Without a battery step 2 is quick, and its true cost is worth having in the trace.
        ceiling = limits[0] if self.instance.battery else math.inf
        with self.step1(
            enhanced=enhanced,
            weights=TRAVEL,
            limits=(math.inf, limits[1]),
            floor=floor,
            incompatible=incompatible,
        ) as select:
            while answer := select(limits[0]):
                selected, bound = answer
                plan = self._check(selected, ceiling)
                cost = plan.travel_time if plan else None
                iterations.append({"bound": bound, "cost": cost, "excess": self.excess[selected]})
                if plan and within(plan.point, limits):
                    return plan
        return None

    def minimise(self, weights: Point, limits: Point = UNBOUNDED) -> Plan | None:
        """Check sets by their rising enhanced bound, until that reaches the best plan."""

        def propose(cutoff: float) -> float | None:
            answer = select(cutoff)
            if answer is None:
                return None
            self._check(answer[0])
            return answer[1]

        with self.step1(
            enhanced=True, weights=weights, limits=limits, floor=0.0, incompatible=self.checked
        ) as select:
            return best_checked(self.checked, propose, weights, limits)

    def _check(self, selected: Choice, ceiling: float = math.inf) -> Plan | None:
        if selected in self.checked:
            return self.checked[selected]
        if self.step2:
            plan = self.step2(selected)
        else:
            plan = best_plan(self.instance, self.fragments, self.run, selected, ceiling)
        self.excess[selected] = float(self.fragments.excess[list(selected)].sum())
        self.run.statistics["fragment_sets"] += 1
        if plan:
            self.run.archive.add(plan)
        if plan or math.isinf(ceiling):
            self.checked[selected] = plan
        else:
            self.above[selected] = ceiling
        return plan
