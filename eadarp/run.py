"""What a method works with: its budget, the plans found so far, and its records."""

import math
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from eadarp.problem.archive import Archive, Point
from eadarp.problem.front import Gap, Status
from eadarp.problem.rules import Policy


class Stopped(Exception):
    """A run cannot go on. A method that returns has proven its front; any other end is this."""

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
    ) -> None:
        self.started = time.perf_counter()
        self.time_limit = time_limit
        self.reserved = 0.0
        """The seconds of the limit that go to the work before and after the method."""
        self.memory_limit = memory_limit
        """Bytes, for the whole process."""
        self.threads = threads
        self.policy, self.seed = policy or Policy(), seed
        self.as_printed = as_printed
        """Whether a method of the paper runs without our strengthenings (docs/departures.md)."""
        self.constraint = constraint
        """A user's function that adds rows to step 2 (``models/own_constraint.py``)."""
        self.archive = Archive()
        self.incumbents = Archive() if as_printed else self.archive
        """Where a solver puts the plans that it meets before its optimum. The printed form reports
        none of them, so it keeps them apart from the archive."""
        self.found = 0
        """The points that the neighbourhood search holds, which reach the archive at its end."""
        self.statistics: dict[str, Any] = Counter()
        self.trace: list[dict[str, Any]] = []
        self.bound = -math.inf
        """The best proven bound of a weighted solve."""
        self.bounds: dict[Point, float] = {}
        """Lower bounds on weighted sums, by their weights, from the LP over routes."""
        self.gap: Callable[[], Gap] | None = None
        """Set by a method that can say what is still open."""
        self.halt = np.zeros(1, np.int64)
        """Compiled kernels poll this flag, and return early once it is set."""
        self.interrupt: Callable[[], None] | None = None
        """Set while a solver is at work: ``stop`` calls it from the supervising thread."""
        self.on_stop: list[Callable[[], None]] = []
        """Further functions that ``stop`` calls, again at each tick until the method has ended."""
        self._stopped: Stopped | None = None
        self._paused_at: float | None = None
        self._slice_ends, self._halting = math.inf, threading.Lock()

    def restart_clock(self) -> None:
        self.started = time.perf_counter()

    @property
    def elapsed(self) -> float:
        paused_at = self._paused_at
        return time.perf_counter() - self.started if paused_at is None else paused_at

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock, for a kernel that is compiled only once it turns out to be needed."""
        self._paused_at = elapsed = self.elapsed
        try:
            yield
        finally:
            self.started, self._paused_at = time.perf_counter() - elapsed, None

    @property
    def remaining(self) -> float:
        return max(self.time_limit - self.reserved - self.elapsed, 0.0)

    @property
    def available(self) -> float:
        """The seconds until the run or its current time slice ends."""
        return max(min(self.remaining, self._slice_ends - self.elapsed), 0.0)

    def stop(self, status: Status, reason: str) -> None:
        """Ask the method to end. The first reason stands."""
        with self._halting:
            self._stopped = self._stopped or Stopped(status, reason)
            self.halt[0] = 1
        for interrupt in filter(None, (self.interrupt, *self.on_stop)):
            interrupt()

    def poll(self) -> Stopped | None:
        """Why the run must end, if it must."""
        if self._stopped is None and self.remaining <= 0:
            self.stop("time_limit", f"the time limit of {self.time_limit:g} s was reached")
        with self._halting:
            self.halt[0] |= self.elapsed > self._slice_ends
        return self._stopped

    def check(self) -> None:
        """Raise ``Stopped`` if the run must end. Call it before trusting a kernel's answer."""
        if (stopped := self.poll()) is not None:
            raise stopped
        if self.elapsed > self._slice_ends:
            raise TimeSliceOver

    @contextmanager
    def time_slice(self, seconds: float) -> Iterator[Callable[[], None]]:
        """Leave the block at its first ``check`` after so many seconds. Slices may nest.

        It yields a function that lifts this limit, unless that has been reached already.
        """
        outer = self._slice_ends
        self._slice_ends = min(outer, self.elapsed + seconds)

        def lift() -> None:
            with self._halting:
                self._slice_ends = self._slice_ends if self.halt[0] else outer

        try:
            with suppress(TimeSliceOver):
                yield lift
        finally:
            with self._halting:
                self._slice_ends, self.halt[0] = outer, self._stopped is not None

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
