"""The search as its callers see it: give it steps or seconds, and it adds plans to an archive."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

from eadarp.checks.verification import STRICT, verify
from eadarp.lns.anneal import Goal
from eadarp.lns.day import Day, Records
from eadarp.lns.kept import Kept
from eadarp.lns.plans import Paths, from_paths, from_plan, idle_paths, to_plan
from eadarp.lns.rounds import Round, Rounds
from eadarp.lns.settings import SETTINGS
from eadarp.lns.walker import GO_ON, Walker
from eadarp.problem.archive import Archive, Point
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan
from eadarp.run import Run


class Search:
    """It proves nothing. With ``weights``, it seeks the one plan of least weighted sum."""

    def __init__(
        self,
        instance: Instance,
        run: Run,
        weights: Point | None = None,
        into: Archive | None = None,
    ) -> None:
        self.instance, self.run, self.archive = instance, run, into or run.archive
        self.steps = self._gained_at = 0
        if weights:  # a tie in one objective goes to the other
            weights = max(weights[0] / sum(weights), 1e-6), max(weights[1] / sum(weights), 1e-6)
        self._weights, self._seconds = weights, 0.0
        self._day = Day.of(instance, run.policy.vehicles(instance))
        self._rounds = Rounds(self._day, SETTINGS, weights, run.seed)
        self._walkers: list[Walker] = []
        self._may_leave_out = run.policy.allow_unserved and into is None
        self._idle = (
            idle_paths(instance) if self._may_leave_out or self._day.may_serve_all else None
        )
        """None if there is nothing to search for."""
        self._kept, self._lock = self._new_kept(), threading.RLock()
        self._exchanged: set[Point] = set()

    def _new_kept(self) -> Kept:
        n = self.instance.n_requests
        most = 1 if self._weights else min(max(SETTINGS.most_stops // (2 * n), 20), 1000)
        return Kept.blank(self._day, most, n * self._may_leave_out, self._weights)

    @property
    def settled(self) -> bool:
        """Whether it has found nothing for so long that it should end."""
        patience = SETTINGS.patience * max(self.instance.n_requests, 14) ** 2
        patience *= 3 if self.run.time_limit < math.inf else 1
        return self._idle is None or self.steps - self._gained_at > max(patience, self._gained_at)

    @property
    def left_out(self) -> int:
        """The fewest requests that a thread's plan in the making has no place for."""
        return min((walker.left_out for walker in self._walkers), default=0)

    def glance(self) -> None:
        """Search for about a tenth of the time that a proof takes on a day of this size."""
        self.improve(min(self.instance.n_requests**3 // 8 + 200, SETTINGS.most_steps))

    def insist(self) -> None:
        """Search for a first plan, for a share of its patience and half the time left at most."""
        steps = SETTINGS.patience * self.instance.n_requests**2 // 4
        self.improve(steps, self.run.remaining / 2, lambda: bool(self.archive.plans))

    def finish(self, share: float = 1.0) -> None:
        """Search until it settles, for this share of the time left or else for its steps."""
        limited = self.run.time_limit < math.inf
        self.improve(math.inf if limited else SETTINGS.most_steps, share * self.run.remaining)

    def improve(
        self, steps: float, seconds: float = math.inf, enough: Callable[[], bool] = lambda: False
    ) -> None:
        """Search on all the run's threads, with the rounds fitted to the steps or the seconds."""
        threads, last = self.run.threads, self.steps + steps
        deadline = self.run.elapsed + min(seconds, self.run.remaining)
        self._rounds.end_cycle()

        def work(walker: Walker) -> None:
            while self.steps < last and self.run.elapsed < deadline:
                if self.settled or enough():
                    return
                with self._lock:
                    rate = self.steps / self._seconds if self._seconds else math.inf
                    left = min(
                        last - self.steps, 1.1 * threads * rate * (deadline - self.run.elapsed)
                    )
                    chosen = self._rounds.next(self._kept, max(left, 1), threads)
                self._walk(walker, chosen, deadline)

        self._adopt()
        walkers = self._hire(threads)
        try:
            with self.run.timed("search"), ThreadPoolExecutor(threads) as pool:
                others = [pool.submit(work, walker) for walker in walkers[1:]]
                work(walkers[0])
                for other in others:
                    other.result()
        finally:
            self._publish()
        self.run.check()

    def one_round(self) -> tuple[int, int]:
        """Search on the caller's thread. Returns the steps taken and the plans that were new."""
        self._adopt()
        before, chosen = self.steps, self._rounds.next(self._kept, math.inf, 1)
        try:
            with self.run.timed("search"):
                self._walk(self._hire(1)[0], chosen, self.run.time_limit)
        finally:
            new = self._publish()
        return self.steps - before, new

    def schedule(self, paths: Paths) -> Plan | None:
        """The plan with these stops, if the search can time them within every rule."""
        carrying = sum(min(path) < 2 * self.instance.n_requests for path in paths)
        if carrying > self.run.policy.vehicles(self.instance):
            return None
        with self._lock:
            walker = self._scheduler
            walker.kept.book["count"] = 0
            walker.go(Goal(1.0, 1.0), from_paths(paths), 0)
            return next((self._plan(walker.kept, point) for point in walker.kept.front), None)

    @cached_property
    def _scheduler(self) -> Walker:
        return Walker(self._day, SETTINGS, Kept.blank(self._day, 1, 0), self.run, 0)

    def _hire(self, count: int) -> list[Walker]:
        for number in range(len(self._walkers), count):
            self._walkers.append(Walker(self._day, SETTINGS, self._new_kept(), self.run, number))
        return self._walkers[:count]

    def _walk(self, walker: Walker, chosen: Round, deadline: float) -> None:
        if (start := chosen.start) is None:
            # Without any plan, what the walker has reached is worth more than a new beginning.
            go_on = walker.placed and not len(self._kept.front)
            start = GO_ON if go_on else from_paths(self._idle or ())
        with self._lock:
            walker.kept.take_from(self._kept)
        began = self.run.elapsed
        try:
            for steps in walker.round(chosen.goal, start, chosen.steps, deadline):
                with self._lock:
                    self.steps += steps
                    self.run.statistics["search_steps"] += steps
                    self._seconds += self.run.elapsed - began
                    began = self.run.elapsed
                    if len(walker.kept.front) and not self.archive.plans:
                        self._announce(walker)
        finally:
            with self._lock:
                if self._kept.take_from(walker.kept):
                    self._gained_at = self.steps
                self.run.found = len(self._kept.front)
        if walker.placed is False and chosen.start is None:
            self._idle = None  # even an idle fleet breaks a rule

    def _announce(self, walker: Walker) -> None:
        """The first plan goes to the archive at once."""
        plan = self._plan(walker.kept, walker.kept.front[0])
        self.archive.add(plan)
        if not verify(self.instance, plan, STRICT):
            self.run.statistics.setdefault("first_plan_seconds", self.run.elapsed)

    def _plan(self, kept: Kept, point: Records) -> Plan:
        return to_plan(self.instance, (point["travel"], point["excess"]), kept.plan(point))

    def _publish(self) -> int:
        """Add the new plans to the archive, and return how many it took."""
        kept, taken = self._kept, 0
        for stored in kept.front:
            self._exchanged.add(point := (float(stored["travel"]), float(stored["excess"])))
            if self.archive.accepts(point, kept.unserved):
                taken += self.archive.add(self._plan(kept, stored))
        return taken

    def _adopt(self) -> None:
        """Learn of the plans that a proof has found."""
        for plan in self.archive.plans:
            if plan.point not in self._exchanged:
                self._exchanged.add(plan.point)
                self._kept.add(plan.point, len(plan.unserved), from_plan(self.instance, plan))
