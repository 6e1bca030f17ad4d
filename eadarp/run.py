"""What a method works with: its budget, the plans found so far, and its records."""

import copy
import math
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from eadarp.problem.archive import Archive, Point
from eadarp.problem.front import Gap, Status
from eadarp.problem.rules import Policy
from eadarp.time_shares import TimeShares


class Stopped(Exception):
    """A run cannot go on. Every end without a proof is this."""

    def __init__(self, status: Status, reason: str) -> None:
        super().__init__(reason)
        self.status: Status = status
        self.reason = reason


class SolverFailure(Stopped):
    """A solver gave no usable answer, so nothing that depends on it is proven."""

    def __init__(self, reason: str) -> None:
        super().__init__("interrupted", f"solver failure: {reason}")


class TimeSliceOver(Exception):
    """The time of a ``Run.time_slice`` is up. The run itself goes on."""


@dataclass
class _State:
    """What changes during a solve, and is the same for a run and its children."""

    started: float = field(default_factory=time.perf_counter)
    paused_at: float | None = None
    slice_ends: float = math.inf
    stopped: Stopped | None = None
    found: int = 0


class Run:
    """One solve. The method runs in a thread of its own, and a supervisor may ``stop`` it."""

    def __init__(
        self,
        time_limit: float = math.inf,
        memory_limit: float = math.inf,
        threads: int = 1,
        *,
        policy: Policy | None = None,
        seed: int = 0,
        as_printed: bool = False,
        constraint: Callable[[Any], Any] | None = None,
        shares: TimeShares | None = None,
    ) -> None:
        self._state, self._halting = _State(), threading.Lock()
        self.shares = shares or TimeShares()
        self.time_limit = time_limit
        self.reserved = 0.0
        """The seconds of the limit that go to the work before and after the method."""
        self.memory_limit = memory_limit
        """Bytes, for the whole process."""
        self.threads = threads
        self._policy, self.seed = policy or Policy(), seed
        self.as_printed = as_printed
        """Whether a method of the paper runs without our strengthenings (docs/departures.md)."""
        self.constraint = constraint
        """A user's function that adds rows to step 2 (``models/own_constraint.py``)."""
        self.archive = Archive()
        self.incumbents = Archive() if as_printed else self.archive
        """Where a solver puts the plans that it meets before its optimum. The printed form reports
        none of them, so it keeps them apart from the archive."""
        self.statistics: dict[str, Any] = Counter()
        self.trace: list[dict[str, Any]] = []
        self.bound = -math.inf
        """The bound that branch-and-price has reached in its latest solve."""
        self.bounds: dict[Point, float] = {}
        """Lower bounds on weighted sums, by their weights."""
        self.gap: Callable[[], Gap] | None = None
        """Set by a method that can say what is still open."""
        self.halt = np.zeros(1, np.int64)
        """Compiled kernels poll this flag, and return early once it is set."""
        self.interrupt: Callable[[], None] | None = None
        """Set while a solver is at work: ``stop`` calls it from the supervising thread."""
        self.on_stop: list[Callable[[], None]] = []
        """Further functions that ``stop`` calls, again at each tick until the method has ended."""

    @property
    def policy(self) -> Policy:
        """What is asked of a plan. It cannot be changed: another question takes a ``child``."""
        return self._policy

    def child(self, policy: Policy, archive: Archive) -> Self:
        """Return a run for a sub-question, with its own policy, plans and bounds.

        It shares this run's clock, limits and statistics. A ``time_slice`` gives it a deadline.
        """
        child = copy.copy(self)
        child._policy, child.archive, child.incumbents = policy, archive, archive
        child.bound, child.bounds, child.gap = -math.inf, {}, None
        return child

    @property
    def found(self) -> int:
        """The points that the neighbourhood search holds, which reach the archive at its end."""
        return self._state.found

    @found.setter
    def found(self, points: int) -> None:
        self._state.found = points

    @property
    def is_paused(self) -> bool:
        return self._state.paused_at is not None

    def restart_clock(self) -> None:
        self._state.started = time.perf_counter()

    @property
    def elapsed(self) -> float:
        paused_at = self._state.paused_at
        return time.perf_counter() - self._state.started if paused_at is None else paused_at

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock, while kernels are compiled or loaded."""
        self._state.paused_at = elapsed = self.elapsed
        try:
            yield
        finally:
            self._state.started, self._state.paused_at = time.perf_counter() - elapsed, None

    @property
    def remaining(self) -> float:
        return max(self.time_limit - self.reserved - self.elapsed, 0.0)

    @property
    def available(self) -> float:
        """The seconds until the run or its current time slice ends."""
        return max(min(self.remaining, self._state.slice_ends - self.elapsed), 0.0)

    def stop(self, status: Status, reason: str) -> None:
        """Ask the method to end. The first reason stands."""
        with self._halting:
            self._state.stopped = self._state.stopped or Stopped(status, reason)
            self.halt[0] = 1
        for interrupt in filter(None, (self.interrupt, *self.on_stop)):
            interrupt()

    def poll(self) -> Stopped | None:
        """Why the run must end, if it must."""
        if self._state.stopped is None and self.remaining <= 0:
            self.stop("time_limit", f"the time limit of {self.time_limit:g} s was reached")
        with self._halting:
            self.halt[0] |= self.elapsed > self._state.slice_ends
        return self._state.stopped

    def check(self) -> None:
        """Raise ``Stopped`` if the run must end. Call it before trusting a kernel's answer."""
        if (stopped := self.poll()) is not None:
            raise stopped
        if self.elapsed > self._state.slice_ends:
            raise TimeSliceOver

    @contextmanager
    def time_slice(self, seconds: float) -> Iterator[Callable[[], None]]:
        """Leave the block at its first ``check`` after so many seconds. Slices may nest.

        It yields a function that lifts this limit, unless that has been reached already.
        """
        outer = self._state.slice_ends
        self._state.slice_ends = min(outer, self.elapsed + seconds)

        def lift() -> None:
            with self._halting:
                self._state.slice_ends = self._state.slice_ends if self.halt[0] else outer

        try:
            with suppress(TimeSliceOver):
                yield lift
        finally:
            with self._halting:
                self._state.slice_ends, self.halt[0] = outer, self._state.stopped is not None

    turn = time_slice  # its name in an earlier release

    @contextmanager
    def timed(self, stage: str) -> Iterator[None]:
        """Count a stage and add up its time, as ``<stage>_calls`` and ``<stage>_seconds``."""
        began = time.perf_counter()
        self.statistics[f"{stage}_calls"] += 1
        try:
            yield
        finally:
            self.statistics[f"{stage}_seconds"] += time.perf_counter() - began
