"""The best amendment so far. No plan gets here without passing both checks."""

from collections.abc import Collection, Mapping

import numpy as np

from eadarp.amending.day import ChangedDay
from eadarp.amending.promises import rides_of
from eadarp.checks.history import verify_history
from eadarp.checks.verification import STRICT, Violation, verify
from eadarp.problem.plan import Route
from eadarp.run import Run


class Incumbent:
    """Ranks plans by an amendment's aims, and keeps the best in the run's archive."""

    def __init__(self, day: ChangedDay, run: Run, routes: Mapping[int, Route]) -> None:
        """Start from these routes, even if they are no plan."""
        self._day, self._run = day, run
        self.routes, self.unplaced, self.moved = routes, day.unplaced(routes.values()), set[int]()
        self.rank: tuple[list[int], int, int, float] | None = None
        """The claims of those left out, the riders moved, the vehicles that change though nothing
        concerns them, and the weighted sum. It is None while there is no plan."""
        self.faults = self.offer(routes)
        """Why the routes that it started from are no plan."""

    @property
    def is_lacking(self) -> bool:
        """Whether there is no plan yet, or one that leaves out or moves anyone."""
        return self.rank is None or bool(self.unplaced or self.moved)

    def claims(self, unplaced: Collection[int]) -> list[int]:
        """Return these requests' claims to a place, from the highest. The lesser list is better."""
        return sorted((self._day.priorities[at] for at in unplaced), reverse=True)

    def offer(self, routes: Mapping[int, Route]) -> list[Violation]:
        """Keep these routes if they are better. If faults prevent that, return those."""
        day, instance = self._day, self._day.instance
        if missing := set(range(instance.n_vehicles)) - routes.keys():
            return [day.faulty[vehicle] for vehicle in sorted(missing)]
        plan, unplaced = day.plan(routes), day.unplaced(routes.values())
        moved = day.promises.moved(rides_of(instance, plan))
        disturbed = sum(
            routes[at] != old and day.pickups(day.ahead(routes[at])) == day.pickups(day.ahead(old))
            for at, old in day.unconcerned.items()
        )
        aims = self.claims(unplaced), len(moved), disturbed
        cost = float(np.dot(day.weights, plan.point))
        if self.rank is not None and (*aims, cost + 1e-6) >= self.rank:
            return []
        faults = []
        if day.now is not None:
            withdrawn = [instance.vehicle_name(at) for at in day.withdrawn]
            faults = verify_history(instance, day.earlier, plan, day.now, withdrawn)
        faults += verify(instance, plan, STRICT, max_vehicles=self._run.policy.max_vehicles)
        if not faults:
            self.routes, self.unplaced, self.moved = routes, unplaced, moved
            self.rank, self._run.archive.plans = (*aims, cost), [plan]
        return faults
