"""Give the neighbourhood search its turns: the more the proof stalls, the more it gets.

Turns are earned in states and not in seconds, so that a run on one thread repeats exactly.
"""

from eadarp.lns.search import Search
from eadarp.sweep.settings import SETTINGS
from eadarp.sweep.zones import Zones


class Assistant:
    def __init__(self, search: Search, zones: Zones) -> None:
        self.search, self._zones = search, zones
        self._credit, self._failures, self._busy = 0.0, 0, False

    def stalled(self, states: float) -> None:
        """Note effort that closed no zone."""
        share = SETTINGS.search_share if self.search.archive.plans else 2.0
        self._credit += share * states / SETTINGS.states_per_step / (1 + self._failures / 20)

    def claim(self) -> bool:
        """Whether the caller is to ``take_turn``. Threads call this under a lock."""
        due = self._credit > 0 and not self._busy and not self.search.settled
        self._busy |= due
        return due

    def take_turn(self) -> None:
        try:
            steps, new = self.search.one_round()
            self._credit -= steps * (1 - SETTINGS.search_refund * bool(new))
            self._failures = 0 if new else self._failures + 1
        finally:
            self._zones.catch_up()
            self._busy = False
