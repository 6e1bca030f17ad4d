"""Run a method that a user has written. docs/bench.md gives the protocol."""

import ctypes
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from eadarp.checks.verification import STRICT, Violation, verify
from eadarp.problem.archive import Archive
from eadarp.problem.errors import InputError
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan
from eadarp.run import Run, SolverFailure, Stopped

if TYPE_CHECKING:
    from eadarp.lns.scheduler import RouteScheduler

SECONDS_TO_RETURN = 1.0
"""How long a method may go on after a limit, to hand over its plans, before it is stopped."""


class _VerifiedArchive(Archive):
    """An archive that checks each plan on entry, so that a wrong one displaces no right one."""

    def __init__(self, instance: Instance, run: Run) -> None:
        super().__init__()
        self._instance, self._run = instance, run
        self.faults: list[str] = []

    def add(self, plan: Plan) -> bool:
        if not isinstance(plan, Plan):
            raise InputError(f"a method must offer plans, not {type(plan).__name__}")
        policy = self._run.policy
        if plan.unserved and not policy.allow_unserved:
            return False
        if violations := verify(self._instance, plan, STRICT, max_vehicles=policy.max_vehicles):
            self.faults.append(str(violations[0]))
            return False
        return super().add(plan)


class MethodRun(Run):
    """What a user's method gets beside the instance.

    It has ``remaining`` seconds, a ``seed``, a number of ``threads`` and a ``policy``. ``check``
    ends the method once a limit is reached, and ``statistics`` is saved with the result.
    """

    def __init__(self, instance: Instance, limits: Run) -> None:
        budget = limits.time_limit, limits.memory_limit, limits.threads
        super().__init__(*budget, policy=limits.policy, seed=limits.seed)
        self.reserved = limits.reserved
        self._instance, self._proven = instance, False
        self._verified = _VerifiedArchive(instance, self)
        self.archive = self.incumbents = self._verified

    @property
    def plans(self) -> list[Plan]:
        """The non-dominated plans that were offered so far."""
        return self.archive.plans

    def offer(self, plan: Plan | None) -> bool:
        """Verify a plan, and say whether it joined the front.

        None is passed over, and so is a plan that leaves requests out where that is not allowed.
        """
        return plan is not None and self.archive.add(plan)

    def schedule(self, routes: Sequence[Sequence[int]], charge: bool = False) -> Plan | None:
        """Find the times and the charging for each vehicle's stops, or return None.

        A stop is a node's index: ``i`` picks up request ``i``, ``n + i`` drops it off, and
        ``instance.stations`` lists the stations. Depots may be left out. A request that no route
        has is in the plan's ``unserved``.

        With ``charge``, a route that runs low gets stops at stations. They are chosen one at a
        time, so None then does not prove that no stops would do.
        """
        self.check()
        plan = self._scheduler.schedule_checked(routes, charge)
        return plan and replace(plan, instance=self._instance)

    def why_not(self, routes: Sequence[Sequence[int]], charge: bool = False) -> list[Violation]:
        """Say why ``schedule`` returns None for these arguments. The list is empty if it does not.

        These are the rules that the routes break at the times that break them the least. Finding
        those times takes far longer than ``schedule``.
        """
        from eadarp.common.timetabling.listed import plan_of
        from eadarp.formats.tables.timetables import ListedRoute

        if self.schedule(routes, charge):
            return []
        instance, paths = self._instance, self._scheduler.paths_tried(routes, charge)
        n = instance.n_requests
        absent = set(range(n)) - {node % n for path in paths for node in path if node < 2 * n}
        unserved = tuple(map(instance.request_name, sorted(absent)))
        listed = [ListedRoute(list(path)) for path in paths]
        plan = plan_of(instance, listed, unserved, charge=False)
        faults = verify(instance, plan, STRICT, max_vehicles=self.policy.max_vehicles)
        missed = Violation("route", "times that keep every rule exist, but were not found", 1)
        return [fault for fault in faults if fault.rule not in ("objective", "rider")] or [missed]

    def declare_complete(self) -> None:
        """State that the plans offered are the whole front or, without any, that no plan exists.

        Nothing can check this. It counts only if the method then returns within its limits.
        """
        self.check()
        self._proven = True

    @cached_property
    def _scheduler(self) -> "RouteScheduler":
        from eadarp.lns.scheduler import RouteScheduler
        from eadarp.solving.warmup import load_kernels

        with self.paused():
            load_kernels("search")
        return RouteScheduler(self._instance, self)

    def carry_out(self, method: "OwnMethod") -> None:
        """Run the method, and raise ``Stopped`` unless it has declared a proof."""
        try:
            with self._stoppable():
                returned = method(self._instance, self)
                for plan in _plans_in(returned):
                    self.offer(plan)
        except (Stopped, _Overdue):
            if not self._verified.faults:
                self.check()
                raise
        if faults := self._verified.faults:
            count = "a plan was" if len(faults) == 1 else f"{len(faults)} plans were"
            raise SolverFailure(f"{count} dropped for breaking a rule: {faults[0]}")
        self.check()
        if not self._proven:
            raise Stopped("unproven", "the method has ended, and declared no proof")

    @contextmanager
    def _stoppable(self) -> Iterator[None]:
        """Let the supervisor raise an exception in this thread, if it never calls ``check``."""
        thread, lock = ctypes.c_ulong(threading.get_ident()), threading.Lock()
        raise_in = ctypes.pythonapi.PyThreadState_SetAsyncExc
        asked_at, running = None, True

        def interrupt() -> None:
            nonlocal asked_at, running
            asked_at = asked_at or time.monotonic()
            with lock:
                if running and time.monotonic() > asked_at + SECONDS_TO_RETURN:
                    running = False
                    raise_in(thread, ctypes.py_object(_Overdue))

        self.on_stop.append(interrupt)
        try:
            yield
        finally:
            with lock:
                running = False


OwnMethod = Callable[[Instance, MethodRun], object]


class _Overdue(BaseException):
    """A method has run on after its limit. Its own ``except Exception`` does not catch this."""


def _plans_in(returned: object) -> Iterable[Plan | None]:
    """The plans in what a method returns or yields: a plan, a front, or any number of plans."""
    returned = getattr(returned, "plans", returned)
    if returned is None or isinstance(returned, Plan):
        return [returned]
    if not isinstance(returned, Iterable):
        raise InputError(f"a method may return plans or nothing, not {type(returned).__name__}")
    return returned
