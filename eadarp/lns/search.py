"""The search as its callers see it. Given steps or seconds, it adds plans to an archive."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np

from eadarp.checks.verification import STRICT, verify
from eadarp.lns.annealer import GO_ON, Annealer
from eadarp.lns.data import Records, SearchData
from eadarp.lns.elite import EliteSet
from eadarp.lns.plans import Paths, from_paths, from_plan, idle_paths, missing, to_plan
from eadarp.lns.rounds import Round, Rounds
from eadarp.lns.scheduler import RouteScheduler
from eadarp.lns.settings import SETTINGS
from eadarp.problem.archive import Point
from eadarp.problem.instance import Instance, Ints
from eadarp.problem.plan import Plan, vehicles_used
from eadarp.run import Run


class Search:
    """A neighbourhood search on one instance, which can be resumed. It proves nothing.

    With ``weights``, it seeks the one plan of least weighted sum instead of the front. Its plans go
    to the run's archive.
    """

    def __init__(self, instance: Instance, run: Run, weights: Point | None = None) -> None:
        self.instance, self.run, self.archive = instance, run, run.archive
        self.steps = self._gained_at = 0
        self._may_leave_out = run.policy.allow_unserved
        self._data = SearchData.of(instance, run.policy)
        self.cost_unit = self._data.cost_unit or 1.0
        """The first objective's worth of about a minute."""
        if weights:  # a tie in one objective goes to the other
            weights = weights[0] * self.cost_unit, weights[1]
            weights = max(weights[0] / sum(weights), 1e-6), max(weights[1] / sum(weights), 1e-6)
        self.weights, self._seconds = weights, 0.0
        self._settings = SETTINGS.for_one_sum(instance.has_costs) if weights else SETTINGS
        self._rounds = Rounds(self._data, self._settings, weights, run.seed)
        self._annealers: list[Annealer] = []
        self.unservable: list[int] = self._data.unservable.tolist()
        """The requests that plainly cannot be served."""
        self._idle = idle_paths(instance) if self._may_leave_out or not self.unservable else None
        """The routes of a fleet that serves nobody, to start from. It is None if no plan can
        exist."""
        self._elite, self._lock = self._new_elite(), threading.RLock()
        self.routes: dict[tuple[int, tuple[int, ...]], Point] = {}
        """In a search for one weighted sum, the latest routes that it has met, by their vehicle and
        their nodes after the origin, with their objectives."""
        self._exchanged: set[tuple[Point, int]] = set()

    def _new_elite(self) -> EliteSet:
        n = self.instance.n_requests
        most = 1 if self.weights else min(max(SETTINGS.most_stops // (2 * n), 20), 1000)
        return EliteSet.blank(self._data, most, n * self._may_leave_out, self.weights)

    @property
    def stagnant(self) -> bool:
        """Whether the search has gone so many steps without a new point that it should end."""
        patience = SETTINGS.patience * max(self.instance.n_requests, 14) ** 2
        patience *= 3 if self.run.time_limit < math.inf else 1
        return self._idle is None or self.steps - self._gained_at > max(patience, self._gained_at)

    @property
    def left_out(self) -> list[int]:
        """The requests that the best attempt of any thread had no place for."""
        return min((annealer.left_out for annealer in self._annealers), key=len, default=[])

    def warm_start(self) -> None:
        """Search briefly, for about a tenth of the time that a proof takes on an instance of this
        size."""
        steps = min(self.instance.n_requests**3 // 8 + 200, SETTINGS.most_steps)
        left = self.run.remaining
        self.improve(steps, self.run.shares.warm_start * left if left > 2 else math.inf)

    def seek_first_plan(self) -> None:
        """Search until there is a plan, unless there is one already."""
        steps = SETTINGS.patience * self.instance.n_requests**2 // 4
        if not self.archive.plans:
            seconds = self.run.shares.first_plan * self.run.available
            self.improve(steps, seconds, lambda: bool(self.archive.plans))

    def finish(self, share: float = 1.0, enough: Callable[[], bool] = lambda: False) -> None:
        """Search until it stagnates or has ``enough``, for at most this share of the time left.

        Without a time limit, it ends after ``most_steps`` at the latest.
        """
        steps = math.inf if self.run.time_limit < math.inf else SETTINGS.most_steps
        self.improve(steps, share * self.run.remaining, enough)

    def improve(
        self, steps: float, seconds: float = math.inf, enough: Callable[[], bool] = lambda: False
    ) -> None:
        """Search on all the run's threads for so many steps or seconds, or until there is
        ``enough``.

        The last rounds are fitted to what is left, so that they end at their lowest temperature.
        """
        threads, last = self.run.threads, self.steps + steps
        deadline = self.run.elapsed + min(seconds, self.run.remaining)
        self._rounds.end_cycle()

        def run_rounds(annealer: Annealer) -> None:
            while self.steps < last and self.run.elapsed < deadline:
                if self.stagnant or enough():
                    return
                with self._lock:
                    rate = self.steps / self._seconds if self._seconds else math.inf
                    left = min(
                        last - self.steps, 1.1 * threads * rate * (deadline - self.run.elapsed)
                    )
                    chosen = self._rounds.next(self._elite, max(left, 1), threads)
                self._run_round(annealer, chosen, deadline)

        self._import_plans()
        annealers = self._annealers_for(threads)
        try:
            with self.run.timed("search"), ThreadPoolExecutor(threads) as pool:
                others = [pool.submit(run_rounds, annealer) for annealer in annealers[1:]]
                run_rounds(annealers[0])
                for other in others:
                    other.result()
        finally:
            self._export_plans()
        self.run.check()

    def empty_routes(self, seconds: float) -> None:
        """Take one vehicle after the other out of the archive's plan, within so many seconds."""
        plan: Plan | None = self.archive.plans[0]
        deadline = self.run.elapsed + seconds
        while plan:
            plan = self.with_fewer_vehicles(plan, deadline - self.run.elapsed)

    def with_fewer_vehicles(self, known: Plan, seconds: float) -> Plan | None:
        """Seek a plan that serves as many with one vehicle fewer, and offer it to the archive.

        Each attempt that fails is followed by a longer one. It ends after so many seconds, once the
        attempts have taken as many steps as a search may stagnate for, or if they are hopeless.
        """
        run, n, deadline = self.run, self.instance.n_requests, self.run.elapsed + seconds
        if vehicles_used(self.instance, known) <= run.statistics.get("fewest_vehicles_bound", 1):
            return None
        settings = SETTINGS._replace(penalty_growth=SETTINGS.emptying_growth)
        annealer = Annealer(self._data, settings, self._new_elite(), run, run.threads)
        patience = SETTINGS.patience * max(n, 14) ** 2 // 4
        patience = patience if run.time_limit < math.inf else min(patience, SETTINGS.most_steps)
        entries, unserved = from_plan(self.instance, known), len(known.unserved)
        failed, steps = 0, SETTINGS.emptying_steps * n
        while run.elapsed < deadline and failed < patience:
            chosen = self._rounds.emptying(entries, unserved, steps)
            annealer.elite.clear(unserved)
            annealer.elite.left_out[:] = self._by_priority(entries)
            for _ in annealer.round(chosen.objective, chosen.start, steps, deadline):
                if len(annealer.elite.front):
                    plan = to_plan(self.instance, annealer.elite, annealer.elite.front[0])
                    self.archive.add(plan)
                    return plan
            failed, steps = failed + steps, int(1.5 * steps)
            lacking = len(annealer.left_out) - unserved
            if failed > 4 * SETTINGS.emptying_steps * n and lacking > max(2, SETTINGS.hopeless * n):
                break
        return None

    def _by_priority(self, entries: Records) -> Ints:
        """Count the requests of each priority that these entries lack."""
        levels = self._data.nodes["level"][missing(entries, self._data.n)]
        return np.bincount(levels, minlength=self._data.levels)

    def one_round(self) -> tuple[int, int]:
        """Run one round on the caller's thread.

        It returns the steps taken and the number of new plans.
        """
        self._import_plans()
        before, chosen = self.steps, self._rounds.next(self._elite, math.inf, 1)
        try:
            with self.run.timed("search"):
                self._run_round(self._annealers_for(1)[0], chosen, self.run.time_limit)
        finally:
            new = self._export_plans()
        return self.steps - before, new

    def schedule(self, paths: Paths) -> Plan | None:
        """Return the plan with these stops, or None if the search cannot time them within every
        rule."""
        return self._scheduler.schedule(paths)

    @cached_property
    def _scheduler(self) -> RouteScheduler:
        return RouteScheduler(self.instance, self.run, self._data)

    def _annealers_for(self, count: int) -> list[Annealer]:
        """Return one annealer for each of so many threads. They are kept from call to call."""
        for number in range(len(self._annealers), count):
            self._annealers.append(
                Annealer(self._data, self._settings, self._new_elite(), self.run, number)
            )
        return self._annealers[:count]

    def _run_round(self, annealer: Annealer, chosen: Round, deadline: float) -> None:
        """Run a round on an annealer, and exchange plans with it before and after."""
        if (start := chosen.start) is None:
            # Without any plan, the current solution is worth more than a new start.
            go_on = annealer.placed and not len(self._elite.front)
            start = GO_ON if go_on else from_paths(self._idle or ())
        with self._lock:
            annealer.elite.take_from(self._elite)
        began = self.run.elapsed
        try:
            for steps in annealer.round(chosen.objective, start, chosen.steps, deadline):
                with self._lock:
                    self.steps += steps
                    self.run.statistics["search_steps"] += steps
                    self._seconds += self.run.elapsed - began
                    began = self.run.elapsed
                    if self.weights:
                        self._keep_routes(annealer)
                    if len(annealer.elite.front) and (
                        not self.archive.plans or annealer.elite.unserved < self.archive.unserved
                    ):
                        self._export_first_plan(annealer)
        finally:
            with self._lock:
                if self._elite.take_from(annealer.elite):
                    self._gained_at = self.steps
                self.run.found = len(self._elite.front)
        if annealer.placed is False and chosen.start is None:
            self._idle = None  # even an idle fleet breaks a rule

    def _keep_routes(self, annealer: Annealer) -> None:
        for vehicle, nodes, point in annealer.sound_routes():
            self.routes[vehicle, nodes] = point
        if len(self.routes) > SETTINGS.most_routes:
            self.routes = dict(list(self.routes.items())[SETTINGS.most_routes // 4 :])

    def _export_first_plan(self, annealer: Annealer) -> None:
        """Add the first plan that serves so many to the archive at once, and record the time of
        the very first."""
        plan = to_plan(self.instance, annealer.elite, annealer.elite.front[0])
        self.archive.add(plan)
        statistics = self.run.statistics
        if "first_plan_seconds" not in statistics and not verify(self.instance, plan, STRICT):
            statistics["first_plan_seconds"] = self.run.elapsed

    def _export_plans(self) -> int:
        """Add the elite set's plans to the archive, and return how many it took."""
        elite, taken = self._elite, 0
        for stored in elite.front:
            point = self.cost_unit * float(stored["travel"]), float(stored["excess"])
            if (key := (point, elite.unserved)) not in self._exchanged:
                plan = to_plan(self.instance, elite, stored)
                self._exchanged |= {key, (plan.point, len(plan.unserved))}
                taken += self.archive.add(plan)
        if not self.archive.plans and self.left_out:
            self.run.statistics["left_out"] = [*map(self.instance.request_name, self.left_out)]
        return taken

    def _import_plans(self) -> None:
        """Add the plans that a proof has put into the archive to the elite set."""
        for plan in self.archive.plans:
            if (key := (plan.point, len(plan.unserved))) not in self._exchanged:
                self._exchanged.add(key)
                entries, point = (
                    from_plan(self.instance, plan),
                    (plan.point[0] / self.cost_unit, plan.point[1]),
                )
                if vehicles_used(self.instance, plan) <= self._data.most_used:
                    self._elite.add(point, self._by_priority(entries), entries)
