"""One thread of the search: it owns a plan in the making, and anneals it."""

from collections.abc import Iterator

import numpy as np

from eadarp.lns.anneal import Goal, anneal
from eadarp.lns.day import Day, Records
from eadarp.lns.kept import Kept, entries
from eadarp.lns.settings import Settings
from eadarp.lns.state import Routes, Work
from eadarp.run import Run

_SLICE = 500
"""The steps between two looks at the clock."""
GO_ON = entries(0)


class Walker:
    def __init__(self, day: Day, settings: Settings, kept: Kept, run: Run, number: int) -> None:
        seed = int(np.random.default_rng([run.seed, number]).integers(2**62))
        self._day, self._settings, self._run = day, settings, run
        self._routes = Routes.blank(day, seed)
        self._work = Work.blank(self._routes)
        self.kept = kept
        self.placed: bool | None = None
        """Whether it holds a plan to go on from. None before its first start."""

    @property
    def left_out(self) -> int:
        return int(self._routes.tally["out"][0])

    def go(self, goal: Goal, start: Records, steps: int) -> bool:
        """False if ``start`` breaks a rule. With no steps, it is only scheduled and offered."""
        state = self._day, self._routes, self._work, self.kept, self._settings
        self.placed = sound = anneal(*state, goal, start, steps, self._run.halt)
        return sound

    def round(self, goal: Goal, start: Records, steps: int, deadline: float) -> Iterator[int]:
        """Anneal, and yield the steps of each slice. A near deadline makes it cool faster."""
        run, done, progress = self._run, 0, 0.0
        began, cooling = run.elapsed, goal.cold / goal.hot
        if goal.unserved:  # all requests get an equal chance to be the ones left out
            self._routes.requests["absence"] = self._routes.requests["absence"].mean()
        while progress < 1 and run.elapsed < deadline:
            count = min(_SLICE, steps - done)
            hot, cold = (goal.hot * cooling**at for at in (progress, progress + count / steps))
            sound = self.go(goal._replace(hot=hot, cold=max(cold, goal.cold)), start, count)
            yield count
            run.check()
            if not sound:
                return
            start, done = GO_ON, done + count
            progress = max(done / steps, (run.elapsed - began) / (deadline - began))
