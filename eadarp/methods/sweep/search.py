"""The sweep method: decide which zones to search next, how far, and under which weights.

Each open zone belongs to the weight under which it is nearest to the LP bound. That weight
*leads* sweeps of its zones up to a reach above its bound, under a beam. Both grow from one sweep
to the next, and the lead whose last sweep was cheapest goes first. So points appear all along the
front early, and the hard zones come last. A sweep that no beam cut proves the zones in its reach.
"""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from eadarp.instance import Floats
from eadarp.methods.sweep.bounds import Bound
from eadarp.methods.sweep.worker import Report, Worker, reach_growth
from eadarp.methods.sweep.zones import Zones, covered
from eadarp.pricing.network import Network
from eadarp.run import Run, Stopped

# These settings bear on speed alone. Reaches and lifts are in requests' worth of travel time.
_FIRST_SHARES = (0.75, 0.35, 1.0, 0.03, 0.0)
_FIRST_REACH = 0.12
_FIRST_STATES = 25_000
"""Shared out among the layers, they give the first beam."""
_WORTH_A_WEIGHT = 0.025
"""How much a new weight must lift the bounds for its two sides to be halved again."""
_NEIGHBOURS = (1, 2, 4)
"""The weights that bound a sweep beside its lead, by their distance from it in the list."""
_REFINE_AFTER = 1.0
_REFINE_OTHERS = 4.0
"""A lead's effort, in LPs, from which its own rough bound is refined, and its neighbours'."""
_LARGE_DAY = 60
"""From so many requests, beams miss plans under rough bounds, so all are refined at once."""
_BRANCH_AFTER = 4
"""Branching is tried once a zone can spare it this many nodes."""

Job = Callable[[Worker], None]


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


class Search:
    def __init__(
        self, network: Network, zones: Zones, run: Run, most_states: float = math.inf
    ) -> None:
        self.network, self.zones, self.run = network, zones, run
        self._last_state = run.statistics["states"] + most_states
        self._leads: list[_Lead] = []
        self._unsolved = list(_FIRST_SHARES)
        self._settled: set[tuple[float, float]] = set()
        """The intervals between weights that need no weight in their middle, or are getting one."""
        self._refined: set[float] = set()
        """The weights whose LP with the battery is solved, or is being solved."""
        self._changed = threading.Condition()
        self._working = 0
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
            worker = Worker(self.network, self.zones, self.run)
            while job := self._take():
                try:
                    job(worker)
                finally:
                    with self._changed:
                        self._working -= 1
                        self._changed.notify_all()
        except BaseException as error:
            stopped = error if isinstance(error, Stopped) else Stopped("interrupted", repr(error))
            if self.run.threads > 1:
                self.run.stop(stopped.status, stopped.reason)
            raise

    def _take(self) -> Job | None:
        with self._changed:
            while True:
                self.run.check()
                if job := self._choose():
                    self._working += 1
                    return job
                if not self._working:
                    return None
                self._changed.wait(0.1)

    def _unclaimed(self) -> Floats:
        corners = self.zones.open()
        for lead in self._leads:
            if (claimed := lead.claimed) is not None:
                corners = corners[~covered(corners, claimed)]
        return corners

    def _choose(self) -> Job | None:
        corners = self._unclaimed()
        if not len(corners):
            return None
        if self._unsolved:
            return partial(self._add_weight, self._unsolved.pop(0), None)
        leads = list(self._leads)
        spent = self.run.statistics["states"] > self._last_state
        if not leads or (spent and self.zones.archive.plans):
            return None
        owners = np.argmin([lead.bound.gaps(corners) / lead.bound.unit for lead in leads], axis=0)
        for index in sorted(set(owners.tolist()), key=lambda index: leads[index].effort):
            lead = leads[index]
            if lead.busy:
                continue
            if rough := self._bound_to_refine(lead):
                self._refined.add(rough.share)
                return partial(self._refine, rough)
            if lead.effort > self._lp_effort and (sides := self._interval_to_halve(lead.bound)):
                self._settled.add((sides[0].share, sides[1].share))
                return partial(self._add_weight, (sides[0].share + sides[1].share) / 2, sides)
            if not lead.stuck:
                lead.busy = True
                return partial(self._advance, lead, corners[owners == index])
        return None

    def _bound_to_refine(self, lead: _Lead) -> Bound | None:
        """Once a lead's sweeps are costly, its own rough bound; later also its neighbours'."""
        if lead.effort < _REFINE_AFTER * self._lp_effort:
            return None
        near = lead.effort > _REFINE_OTHERS * self._lp_effort
        bounds = self._neighbourhood(lead.bound) if near else [lead.bound]
        return next((b for b in bounds if b.rough and b.share not in self._refined), None)

    def _refine(self, rough: Bound, worker: Worker) -> None:
        """Solve the LP with the battery. It moves the duals about as it did at nearby weights."""
        start = rough.duals
        refined = [bound for bound in self.zones.bounds if not bound.rough]
        near = min(refined, key=lambda bound: abs(bound.share - rough.share), default=None)
        if near and near.relaxed:
            start = start + (near.duals - near.relaxed.duals) * rough.share / max(near.share, 0.03)
        bound = replace(worker.bounder.solve(rough.share, start), relaxed=rough.relaxed)
        with self._changed:
            self.zones.add_bound(bound)
            for lead in self._leads:
                if lead.bound is rough:
                    first = self._first_reach(bound, worker)
                    lead.reach = max(lead.reach - (bound.value - rough.value), first)
                    lead.bound = bound

    def _first_reach(self, bound: Bound, worker: Worker) -> float:
        n = self.network.instance.n_requests
        return _FIRST_REACH * worker.bounder.scale * bound.unit * max(n / 36, 1) ** 1.5

    def _interval_to_halve(self, bound: Bound) -> tuple[Bound, Bound] | None:
        bounds = [known for known in self.zones.bounds if known.share > 0]
        place = bounds.index(bound)
        for low, high in pairwise(bounds[max(place - 1, 0) : place + 2]):
            if (low.share, high.share) not in self._settled:
                return low, high
        return None

    def _add_weight(self, share: float, sides: tuple[Bound, Bound] | None, worker: Worker) -> None:
        """Solve the LP for a new weight, and let it look for points in all the open zones."""
        bounds = [bound.relaxed or bound for bound in self.zones.bounds]
        known = min(bounds, key=lambda bound: abs(bound.share - share), default=None)
        start = None if known is None else known.duals_for(share)
        if sides:
            sides = sides[0].relaxed or sides[0], sides[1].relaxed or sides[1]
            start = (sides[0].duals + sides[1].duals) / 2
        bound, scale = worker.first_bound(share, start), worker.bounder.scale
        n = self.network.instance.n_requests
        lead = _Lead(bound, self._first_reach(bound, worker), max(_FIRST_STATES // n, 1), busy=True)
        with self._changed:
            self.zones.add_bound(bound)
            if sides:
                lift = bound.value - (sides[0].value + sides[1].value) / 2
                if lift < _WORTH_A_WEIGHT * scale * bound.unit:
                    self._settled |= {(sides[0].share, share), (share, sides[1].share)}
            if share > 0:  # without a weight on travel, too many plans tie for it to lead
                self._leads.append(lead)
            if at_once := bound.rough and n >= _LARGE_DAY:
                self._refined.add(share)
        if at_once:
            self._refine(bound, worker)
        if share > 0 and len(corners := self._unclaimed()):
            self._advance(lead, corners, worker)
        else:
            lead.busy = False

    def _neighbourhood(self, lead: Bound) -> list[Bound]:
        bounds = self.zones.bounds
        place = [bound.share for bound in bounds].index(lead.share)
        places = [place + side * step for step in _NEIGHBOURS for side in (1, -1)]
        if lead.share < 0.3 and 0 not in [place, *places]:
            places.append(0)
        return [lead, *(bounds[near] for near in places if 0 <= near < len(bounds))]

    def _advance(self, lead: _Lead, corners: Floats, worker: Worker) -> None:
        """Take a lead's next step on its zones."""
        # Another thread may change the lead's bound and reach meanwhile.
        bound, reach = lead.bound, lead.reach
        bounds, gaps = self._neighbourhood(bound), bound.gaps(corners)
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
        lead.busy, lead.claimed = False, None

    def _nodes_to_spare(self, lead: _Lead, gaps: Floats) -> int:
        """Branching on a zone may take half that zone's share of what the next sweep would."""
        if not lead.may_branch:
            return 0
        growth = min(gaps.max() / lead.swept, 1.5) ** 4
        nodes = int(0.5 * lead.states * growth / len(gaps) / self._lp_effort)
        # A zone far beyond the last reach may hold many unknown points, which suits a sweep.
        return nodes if nodes >= _BRANCH_AFTER * max(gaps.min() / lead.swept, 1.0) else 0
