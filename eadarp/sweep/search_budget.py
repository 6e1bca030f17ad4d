"""How much the neighbourhood search may run during a proof: the more the proof stalls, the more.

The budget is counted in the sweep's states and not in seconds, so that a run on one thread repeats
exactly. A run with a time limit also hands over to the search once, by the clock.
"""

from collections.abc import Callable
from typing import NamedTuple

from eadarp.lns.search import Search
from eadarp.sweep.settings import SETTINGS
from eadarp.sweep.zones import Zones


class TakeOver(NamedTuple):
    """What is to be called at the second ``due`` of the run, or later if the proof is quick."""

    call: Callable[[], None]
    due: float
    lift: Callable[[], None]
    """Lifts the time slice that would otherwise end the proof at that second."""


class SearchBudget:
    """The steps that the search has earned and not yet used."""

    def __init__(self, search: Search, zones: Zones, take_over: TakeOver | None = None) -> None:
        self.search, self._zones = search, zones
        self._credit, self._failures, self._busy = 0.0, 0, False
        self._take_over = take_over

    def after_node(self) -> bool:
        """Note that the proof is under way, and say whether the search is now to take over."""
        if (take_over := self._take_over) is None:
            return False
        take_over.lift()
        return not (self._busy or self.search.stagnant) and self._is_due(take_over)

    def _is_due(self, take_over: TakeOver) -> bool:
        run, n = self.search.run, self.search.instance.n_requests
        quick = run.statistics["nodes"] * run.time_limit > SETTINGS.quick_nodes * n * run.elapsed
        return run.elapsed > max(take_over.due, quick * SETTINGS.last_share * run.time_limit)

    def earn(self, states: float) -> None:
        """Credit the search with its share of an effort, in states, that closed no zone."""
        share = SETTINGS.search_share if self.search.archive.plans else 2.0
        self._credit += share * states / SETTINGS.states_per_step / (1 + self._failures / 20)

    def claim(self) -> bool:
        """Whether the caller is now to ``run_round``. Threads call this under a lock."""
        due = (
            (self._credit > 0 or self.after_node()) and not self._busy and not self.search.stagnant
        )
        self._busy |= due
        return due

    def run_round(self) -> None:
        """Run one round of the search, and charge its steps.

        A round that finds a point costs less.
        """
        try:
            if (take_over := self._take_over) and self._is_due(take_over):
                self._take_over = None
                return take_over.call()
            steps, new = self.search.one_round()
            self._credit -= steps * (1 - SETTINGS.search_refund * bool(new))
            self._failures = 0 if new else self._failures + 1
        finally:
            self._zones.add_real_plans()
            self._busy = False
