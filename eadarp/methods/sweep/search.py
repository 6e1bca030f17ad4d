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
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from eadarp.fragments import Fragments, TooManyFragments, enumerate_fragments
from eadarp.indicators import reference_point
from eadarp.instance import Floats, Instance
from eadarp.methods.sweep.bounds import Bound
from eadarp.methods.sweep.worker import Report, Worker
from eadarp.methods.sweep.zones import Zones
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
_BRANCH_AFTER = 4
"""Branching is tried once a zone can spare it this many nodes."""
_SCOUTING = ((100_000, (1, 2, 4), 5_000), (2_000_000, (2, 3, 4, 6), 100_000))
"""Past so many fragments, scout with fragments of these sizes, in sweeps of so many states."""
_FEW_FRAGMENTS = 40_000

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
    stuck: bool = False
    """Whether it has run out of memory."""

    def escalate(self, report: Report, beyond: bool) -> None:
        """Set the next reach and beam. ``beyond`` says whether some zones were out of reach."""
        states = report.states + report.guide_states
        self.states, self.effort = report.states, max(states, 1.2 * self.effort) + 1
        self.swept, self.may_branch, self.stuck = self.reach, True, report.full
        if report.proven:
            self.beam = max(self.beam, states)
            self.reach *= 1.5 if beyond else 1.0
        else:
            self.beam *= 3
            self.reach *= 1.4 if beyond and not report.new_points else 1.0


def sweep(instance: Instance, run: Run) -> None:
    reference = reference_point(instance)
    zones = Zones(run.archive, reference)
    run.gap = lambda: zones.gap(reference)
    network = Network.build(instance, _all_fragments(instance, run))
    zones.ceiling = network.ceiling
    _Search(network, zones, run).finish()
    if len(zones.open()):
        raise Stopped("memory_limit", "the zones still open need more memory than the limit")


def _all_fragments(instance: Instance, run: Run) -> Fragments:
    """Where fragments are very many, scout first, so that a run has points if it gets no further.

    Scouting searches with small fragments only. Its bounds and closed zones do not hold for the
    whole problem, and are thrown away.
    """
    for most, sizes, effort in _SCOUTING:
        with suppress(TooManyFragments):
            return enumerate_fragments(instance, run, most=most)
        with suppress(TooManyFragments):
            for size in sizes:
                fragments = enumerate_fragments(instance, run, size=size, most=_FEW_FRAGMENTS)
                network = Network.build(instance, fragments)
                _Search(network, Zones(run.archive, network.ceiling), run, effort).finish()
    return enumerate_fragments(instance, run)


class _Search:
    def __init__(
        self, network: Network, zones: Zones, run: Run, most_effort: float = math.inf
    ) -> None:
        self.network, self.zones, self.run = network, zones, run
        self._most_effort = most_effort
        self._leads: list[_Lead] = []
        self._unsolved = list(_FIRST_SHARES)
        self._settled: set[tuple[float, float]] = set()
        """The intervals between weights that need no weight in their middle, or are getting one."""
        self._relaxed_bounds: dict[float, Bound] = {}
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
            worker = Worker(self.network, self.zones, self._relaxed_bounds, self.run)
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

    def _choose(self) -> Job | None:
        corners = self.zones.open()
        if not len(corners):
            return None
        if self._unsolved:
            return partial(self._add_weight, self._unsolved.pop(0), None)
        leads = list(self._leads)
        if not leads:
            return None
        owners = np.argmin([lead.bound.gaps(corners) / lead.bound.unit for lead in leads], axis=0)
        for index in sorted(set(owners.tolist()), key=lambda index: leads[index].effort):
            lead = leads[index]
            if lead.effort > self._most_effort and self.zones.archive.plans:
                break
            if lead.effort > self._lp_effort and (sides := self._interval_to_halve(lead.bound)):
                self._settled.add((sides[0].share, sides[1].share))
                return partial(self._add_weight, (sides[0].share + sides[1].share) / 2, sides)
            if not (lead.busy or lead.stuck):
                lead.busy = True
                return partial(self._advance, lead, corners[owners == index])
        return None

    def _interval_to_halve(self, bound: Bound) -> tuple[Bound, Bound] | None:
        bounds = [known for known in self.zones.bounds if known.share > 0]
        place = bounds.index(bound)
        for low, high in pairwise(bounds[max(place - 1, 0) : place + 2]):
            if (low.share, high.share) not in self._settled:
                return low, high
        return None

    def _add_weight(self, share: float, sides: tuple[Bound, Bound] | None, worker: Worker) -> None:
        """Solve the LP for a new weight, and let it look for points in all the open zones."""
        known = min(self.zones.bounds, key=lambda bound: abs(bound.share - share), default=None)
        start = None if known is None else known.duals * share / max(known.share, 0.03)
        if sides:
            start = (sides[0].duals + sides[1].duals) / 2
        bound, scale = worker.bounder.solve(share, start), worker.bounder.scale
        n = self.network.instance.n_requests
        reach = _FIRST_REACH * scale * bound.unit * max(n / 36, 1) ** 1.5
        lead = _Lead(bound, reach, max(_FIRST_STATES // n, 1), busy=True)
        with self._changed:
            self.zones.add_bound(bound)
            if sides:
                lift = bound.value - (sides[0].value + sides[1].value) / 2
                if lift < _WORTH_A_WEIGHT * scale * bound.unit:
                    self._settled |= {(sides[0].share, share), (share, sides[1].share)}
            if share == 0:  # without a weight on travel, too many plans tie for it to lead
                return
            self._leads.append(lead)
        if len(corners := self.zones.open()):
            self._advance(lead, corners, worker)

    def _neighbourhood(self, lead: Bound) -> list[Bound]:
        bounds = self.zones.bounds
        place = bounds.index(lead)
        places = [place + side * step for step in _NEIGHBOURS for side in (1, -1)]
        if lead.share < 0.3 and 0 not in [place, *places]:
            places.append(0)
        return [lead, *(bounds[near] for near in places if 0 <= near < len(bounds))]

    def _advance(self, lead: _Lead, corners: Floats, worker: Worker) -> None:
        """Take a lead's next step on its zones."""
        bounds, gaps = self._neighbourhood(lead.bound), lead.bound.gaps(corners)
        if nodes := self._nodes_to_spare(lead, gaps):
            corners = corners[[gaps.argmin()]]
            task = worker.bounder.task(bounds, corners, math.inf)
            report = worker.branch(task, lead.beam, 0.4 * lead.swept / lead.bound.unit, nodes)
            lead.may_branch = report.proven or report.new_points > 0
        else:
            # Zones that are just out of reach would cost another sweep of the same size.
            lead.reach = max(lead.reach, gaps[gaps < 1.2 * lead.reach].max(initial=0.0) + 1e-9)
            task = worker.bounder.task(bounds, corners, lead.bound.value + lead.reach)
            report = worker.attempt(task, lead.beam)
            corners = corners[gaps <= lead.reach]
            lead.escalate(report, beyond=len(corners) < len(gaps))
        if report.proven:
            self.zones.close(corners)
        lead.busy = False

    def _nodes_to_spare(self, lead: _Lead, gaps: Floats) -> int:
        """Branching on a zone may take half that zone's share of what the next sweep would."""
        if not lead.may_branch:
            return 0
        growth = min(gaps.max() / lead.swept, 1.5) ** 4
        nodes = int(0.5 * lead.states * growth / len(gaps) / self._lp_effort)
        # A zone far beyond the last reach may hold many unknown points, which suits a sweep.
        return nodes if nodes >= _BRANCH_AFTER * max(gaps.min() / lead.swept, 1.0) else 0
