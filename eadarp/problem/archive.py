"""The non-dominated plans found so far. All dominance between plans is decided here."""

import math
import threading
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence

from eadarp.problem.instance import Id, Instance
from eadarp.problem.plan import Plan, vehicles_used

Point = tuple[float, float]
Z1, Z2 = range(2)
"""The positions of the travel time, or the cost, and the excess ride time in a point."""

RESOLUTION = 5e-5
"""Minutes. Objective values closer than this are equal, so ``z < y`` is ``z <= y - RESOLUTION``."""

UNBOUNDED: Point = (math.inf, math.inf)


def covers(better: Point, worse: Point) -> bool:
    """Whether ``better`` dominates or equals ``worse``."""
    return better[0] < worse[0] + RESOLUTION and better[1] < worse[1] + RESOLUTION


class Archive:
    """Plans by rising travel time or cost, and falling excess. Serving more comes first."""

    def __init__(self) -> None:
        self.plans: list[Plan] = []
        self._lock = threading.Lock()
        self._priorities: dict[Id, int] = {}
        self._fleet: Instance | None = None
        self.on_add: Callable[[Plan], object] | None = None
        """It is called with each plan that is kept."""

    def heed_priorities(self, instance: Instance) -> None:
        """Rank the requests that plans leave out by this instance's priorities."""
        booked = enumerate(instance.bookings)
        self._priorities = {instance.request_name(at): each.priority for at, each in booked}

    def count_vehicles(self, instance: Instance) -> None:
        """From now on, using fewer vehicles comes before both objectives too."""
        self._fleet = instance

    @property
    def unserved(self) -> int:
        """How many requests each plan leaves out."""
        return len(plans[0].unserved) if (plans := self.plans) else 0

    @property
    def most_unserved(self) -> int:
        """The most requests that a plan can leave out and still rank with the known ones or better.

        To serve one more request, it may leave out all those of a lower priority.
        """
        rank, priorities = self.standing[0] if self.plans else (), self._priorities.values()
        instead = (at + sum(other < own for other in priorities) for at, own in enumerate(rank))
        return max([len(rank), *instead])

    @property
    def standing(self) -> tuple[tuple[int, ...], float]:
        """The plans' rank and their vehicles, if those count. Without a plan they are infinite."""
        return self._standing(plans[0]) if (plans := self.plans) else ((), math.inf)

    def rank(self, unserved: Sequence[Id]) -> tuple[int, ...]:
        """The priorities of these requests, from the highest. The lesser tuple is better."""
        return tuple(sorted((self._priorities.get(name, 0) for name in unserved), reverse=True))

    def accepts(self, point: Point, unserved: Sequence[Id] = ()) -> bool:
        """Whether no known plan covers the point."""
        plans = self.plans
        if plans and (ours := self.rank(unserved)) != (theirs := self.rank(plans[0].unserved)):
            return ours < theirs
        left = bisect_left(plans, point[0] + RESOLUTION, key=_first)
        return left == 0 or not covers(plans[left - 1].point, point)

    def add(self, plan: Plan) -> bool:
        """Keep the plan unless it is covered, and drop those that it covers."""
        with self._lock:
            rivals, point = self.plans, plan.point
            if rivals and (ours := self._standing(plan)) != (theirs := self._standing(rivals[0])):
                if ours > theirs:
                    return False
                rivals = []
            elif not self.accepts(point, plan.unserved):
                return False
            kept = [known for known in rivals if not covers(point, known.point)]
            kept.insert(bisect_right(kept, point[Z1], key=_first), plan)
            self.plans = kept  # replaced whole, since other threads read it without the lock
        if self.on_add:
            self.on_add(plan)
        return True

    def _standing(self, plan: Plan) -> tuple[tuple[int, ...], int]:
        """What comes before both objectives. Less is better."""
        return self.rank(plan.unserved), vehicles_used(self._fleet, plan) if self._fleet else 0

    def nadirs(self, ceiling: Point = UNBOUNDED) -> list[Point]:
        """The local nadirs: a point is accepted if it lies strictly below one of them."""
        plans = self.plans
        travel = [*map(_first, plans), ceiling[0]]
        excess = [ceiling[1]] + [plan.excess_ride_time for plan in plans]
        return list(zip(travel, excess, strict=True))


def _first(plan: Plan) -> float:
    return plan.travel_time if plan.cost is None else plan.cost
