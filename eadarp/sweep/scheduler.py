"""Decide which zones to search next, how far, and on which thread.

Each open zone belongs to the weight under which it is nearest to the LP bound. That weight
*leads* sweeps of its zones up to a reach above its bound, under a beam. Both grow from one sweep
to the next, and the lead whose last sweep was cheapest goes first. So points appear all along the
front early, and the hard zones come last. A sweep that no beam cut proves the zones in its reach.
"""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from eadarp.pricing.network import Network
from eadarp.problem.instance import Floats
from eadarp.run import Run, Stopped, TurnOver
from eadarp.sweep.assistant import Assistant
from eadarp.sweep.bounds import Bound
from eadarp.sweep.relaxation import Relaxation
from eadarp.sweep.settings import SETTINGS
from eadarp.sweep.weights import Sides, Weights
from eadarp.sweep.worker import Report, Worker, reach_growth
from eadarp.sweep.zones import Zones, covered


class _Job(NamedTuple):
    share: float
    """The weight that it works on."""
    do: Callable[[Worker], None]


@dataclass(eq=False)
class _Lead:
    bound: Bound
    reach: float
    beam: int
    effort: float = 0.0
    """About how many states its next sweep will take, up to a factor that all leads share."""
    states: int = 0
    """Of its last sweep, without the guide's."""
    swept: float = 0.0
    """The reach of its last sweep."""
    may_branch: bool = False
    """False once branching has failed it, until its next sweep."""
    busy: bool = False
    claimed: Floats | None = None
    """The zones that its step in progress can close. Other threads leave them alone."""
    stuck: bool = False
    """Whether it has run out of memory."""

    def escalate(self, report: Report, beyond: bool) -> None:
        """Set the next reach and beam. ``beyond`` says whether some zones were out of reach."""
        states = report.states + report.guide_states
        growth = reach_growth(states, self.effort)
        self.states, self.effort = report.states, max(states, 1.2 * self.effort) + 1
        self.swept, self.may_branch, self.stuck = self.reach, True, report.full
        if report.proven:
            self.beam = max(self.beam, states)
            self.reach *= growth if beyond else 1.0
        else:
            self.beam *= 3
            self.reach *= 1.4 if beyond and not report.new_points else 1.0


class Scheduler:
    def __init__(
        self,
        network: Network,
        zones: Zones,
        run: Run,
        assistant: Assistant | None = None,
        relaxation: Relaxation | None = None,
    ) -> None:
        self.network, self.zones, self.run = network, zones, run
        self._assistant, self._relaxation = assistant, relaxation
        self._leads: list[_Lead] = []
        self._weights = Weights(zones)
        self._changed = threading.Condition()
        self._in_progress: list[_Job] = []
        # An LP takes about as long as this many states.
        self._lp_effort = 3 * network.instance.n_requests**2 + network.n_edges

    def finish(self) -> None:
        """Work, on as many threads as the run has, until no zone can be searched further."""
        with ThreadPoolExecutor(self.run.threads) as pool:
            others = [pool.submit(self._work) for _ in range(self.run.threads - 1)]
            self._work()
            for other in others:
                other.result()

    def _work(self) -> None:
        try:
            worker = Worker(self.network, self.zones, self.run, self._relaxation)
            while job := self._take():
                try:
                    job.do(worker)
                finally:
                    with self._changed:
                        self._in_progress.remove(job)
                        self._changed.notify_all()
        except BaseException as error:
            stopped = error if isinstance(error, Stopped) else Stopped("interrupted", repr(error))
            if self.run.threads > 1 and not isinstance(error, TurnOver):
                self.run.stop(stopped.status, stopped.reason)
            raise

    def _take(self) -> _Job | None:
        with self._changed:
            while True:
                self.run.check()
                if job := self._choose():
                    self._in_progress.append(job)
                    return job
                if not self._in_progress:
                    return None
                self._changed.wait(0.1)

    def _unclaimed(self) -> Floats:
        corners = self.zones.open()
        for lead in self._leads:
            if (claimed := lead.claimed) is not None:
                corners = corners[~covered(corners, claimed)]
        return corners

    def _choose(self) -> _Job | None:
        corners, leads = self._unclaimed(), list(self._leads)
        if not len(corners):
            return None
        if (assistant := self._assistant) and assistant.claim():
            return _Job(math.inf, lambda _: assistant.take_turn())
        if self._weights.unsolved:
            share = self._weights.unsolved.pop(0)
            return _Job(share, partial(self._add_weight, share, None))
        gaps = [lead.bound.gaps(corners) / lead.bound.unit for lead in leads]
        owners = np.argmin(gaps, axis=0) if leads else np.zeros(0, int)
        for index in sorted(set(owners.tolist()), key=lambda index: self._price(leads[index])):
            if job := self._next_step(leads[index], corners[owners == index]):
                return job
        return None

    def _price(self, lead: _Lead) -> float:
        """The cheapest lead goes first. Threads at nearby weights would search for the same plans
        and generate the same columns, so a lead costs more the nearer another thread is.
        """
        others = (abs(job.share - lead.bound.share) for job in self._in_progress)
        return (lead.effort + 1000) / (min([*others, 1.0]) + 0.01)

    def _next_step(self, lead: _Lead, corners: Floats) -> _Job | None:
        """Once a lead's sweeps cost more than an LP, its bounds are improved before it goes on."""
        bound, lps = lead.bound, lead.effort / self._lp_effort
        if lead.busy:
            return None
        near = self._weights.neighbourhood(bound) if lps > SETTINGS.refine_others else [bound]
        if lps >= SETTINGS.refine_after and (rough := self._weights.claim_rough(near)):
            return _Job(rough.share, partial(self._refine, rough))
        if lps > 1 and (sides := self._weights.claim_interval(bound)):
            share = (sides[0].share + sides[1].share) / 2
            return _Job(share, partial(self._add_weight, share, sides))
        if lead.stuck:
            return None
        lead.busy = True
        return _Job(bound.share, partial(self._advance, lead, corners))

    def _refine(self, rough: Bound, worker: Worker) -> None:
        bound = self._weights.refine(rough, worker)
        with self._changed:
            self.zones.add_bound(bound)
            for lead in self._leads:
                if lead.bound is rough:
                    first = self._first_reach(bound, worker)
                    lead.reach = max(lead.reach - (bound.value - rough.value), first)
                    lead.bound = bound

    def _first_reach(self, bound: Bound, worker: Worker) -> float:
        n = self.network.instance.n_requests
        return SETTINGS.first_reach * worker.bounder.scale * bound.unit * max(n / 36, 1) ** 1.5

    def _add_weight(self, share: float, sides: Sides | None, worker: Worker) -> None:
        """Solve the LP for a new weight, and let it look for points in all the open zones."""
        bound, n = self._weights.solve(share, sides, worker), self.network.instance.n_requests
        beam = max(SETTINGS.first_states // n, 1)
        lead = _Lead(bound, self._first_reach(bound, worker), beam, busy=True)
        with self._changed:
            self._weights.add(bound, sides, worker.bounder.scale)
            if share > 0:  # without a weight on travel, too many plans tie for it to lead
                self._leads.append(lead)
        if share > 0 and len(corners := self._unclaimed()):
            self._advance(lead, corners, worker)
        else:
            lead.busy = False

    def _advance(self, lead: _Lead, corners: Floats, worker: Worker) -> None:
        """Take a lead's next step on its zones."""
        # Another thread may change the lead's bound and reach meanwhile.
        bound, reach = lead.bound, lead.reach
        bounds, gaps = self._weights.neighbourhood(bound), bound.gaps(corners)
        if nodes := self._nodes_to_spare(lead, gaps):
            lead.claimed = corners = corners[[gaps.argmin()]]
            task = worker.bounder.task(bounds, corners, math.inf)
            report = worker.branch(task, lead.beam, 0.4 * lead.swept / bound.unit, nodes)
            lead.may_branch = report.proven or report.new_points > 0
        else:
            # Zones that are just out of reach would cost another sweep of the same size.
            lead.reach = reach = max(reach, gaps[gaps < 1.2 * reach].max(initial=0.0) + 1e-9)
            lead.claimed = within = corners[gaps <= reach]
            task = worker.bounder.task(bounds, corners, bound.value + reach)
            report, corners = worker.attempt(task, lead.beam), within
            lead.escalate(report, beyond=len(corners) < len(gaps))
        if report.proven:
            self.zones.close(corners)
        elif self._assistant:
            self._assistant.stalled(report.states + report.guide_states)
        lead.busy, lead.claimed = False, None

    def _nodes_to_spare(self, lead: _Lead, gaps: Floats) -> int:
        """Branching on a zone may take half that zone's share of what the next sweep would."""
        if not lead.may_branch:
            return 0
        growth = min(gaps.max() / lead.swept, 1.5) ** 4
        nodes = int(0.5 * lead.states * growth / len(gaps) / self._lp_effort)
        # A zone far beyond the last reach may hold many unknown points, which suits a sweep.
        return nodes if nodes >= SETTINGS.branch_after * max(gaps.min() / lead.swept, 1.0) else 0
