"""The non-dominated plans found so far. All dominance between plans is decided here."""

import math
import threading
from bisect import bisect_left, bisect_right

from eadarp.problem.plan import Plan

Point = tuple[float, float]
Z1, Z2 = range(2)
"""The positions of the travel time and the excess ride time in a point, or in a pair of weights."""

RESOLUTION = 5e-5
"""Minutes. Objective values closer than this are equal, so ``z < y`` is ``z <= y - RESOLUTION``."""

UNBOUNDED: Point = (math.inf, math.inf)


def covers(better: Point, worse: Point) -> bool:
    """Whether ``better`` dominates or equals ``worse``."""
    return better[0] < worse[0] + RESOLUTION and better[1] < worse[1] + RESOLUTION


class Archive:
    """Plans by rising travel time and falling excess ride time. Serving more comes before both."""

    def __init__(self) -> None:
        self.plans: list[Plan] = []
        self._lock = threading.Lock()

    @property
    def unserved(self) -> int:
        """How many requests each plan leaves out."""
        return len(plans[0].unserved) if (plans := self.plans) else 0

    def accepts(self, point: Point, unserved: int = 0) -> bool:
        """Whether no known plan covers the point."""
        plans = self.plans
        if plans and unserved != len(plans[0].unserved):
            return unserved < len(plans[0].unserved)
        left = bisect_left(plans, point[0] + RESOLUTION, key=lambda plan: plan.travel_time)
        return left == 0 or not covers(plans[left - 1].point, point)

    def add(self, plan: Plan) -> bool:
        """Keep the plan unless it is covered, and drop those that it covers."""
        with self._lock:
            if not self.accepts(plan.point, len(plan.unserved)):
                return False
            rivals = self.plans if len(plan.unserved) == self.unserved else []
            kept = [known for known in rivals if not covers(plan.point, known.point)]
            kept.insert(bisect_right(kept, plan.travel_time, key=lambda p: p.travel_time), plan)
            self.plans = kept  # replaced whole, since other threads read it without the lock
            return True

    def nadirs(self, ceiling: Point = UNBOUNDED) -> list[Point]:
        """The local nadirs: a point is accepted if it lies strictly below one of them."""
        plans = self.plans
        travel = [plan.travel_time for plan in plans] + [ceiling[0]]
        excess = [ceiling[1]] + [plan.excess_ride_time for plan in plans]
        return list(zip(travel, excess, strict=True))
