"""The proofs, which can be left and go on, and their turns with the neighbourhood search."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

from eadarp.checks.verification import STRICT, verify
from eadarp.common.timetabling.linear import plan_along
from eadarp.fragments import TooManyFragments, enumerate_fragments
from eadarp.lns.search import Search
from eadarp.pricing.branch_and_price import BranchAndPrice, OpenNode
from eadarp.problem.archive import Point
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan, with_cost
from eadarp.problem.rules import Policy, rules_of
from eadarp.run import Run
from eadarp.solving.searching import new_search, search_to_the_end, search_while_productive
from eadarp.solving.warmup import load_off_the_clock, sweep_groups
from eadarp.sweep.method import Sweep
from eadarp.sweep.settings import SETTINGS

Value = TypeVar("Value")


class Answer(NamedTuple, Generic[Value]):
    """What a stage has found. ``doubt`` says why that is not proven, and is None if it is."""

    value: Value
    doubt: str | None = None

    @property
    def proven(self) -> bool:
        return self.doubt is None


def takes_branch_and_price(instance: Instance, policy: Policy) -> bool:
    """Whether branch-and-price proves a weighted sum. Otherwise the sweep proves the front."""
    unlimited = instance.stations and math.isinf(instance.station_visits)
    return not (unlimited or rules_of(instance, policy))


def takes_sweep(instance: Instance) -> bool:
    """Whether the sweep is tried on the front. With costs, it finishes on small days only."""
    small = instance.n_requests <= SETTINGS.requests_with_costs
    return instance.provable and (small or not instance.has_costs)


class Proof(ABC):
    """A proof about the plans that serve every request. Its plans go to the run's archive.

    With ``any_plan`` it ends at the first plan, and so only proves whether there is one.
    """

    def __init__(
        self, instance: Instance, run: Run, weights: Point | None = None, any_plan: bool = False
    ) -> None:
        self.instance, self.run, self._weights, self._any_plan = instance, run, weights, any_plan
        self._answer: Answer[None] | None = None
        self._begun = self._last_turn = False

    def finish(self, shares_time: bool = False) -> Answer[None]:
        """Go on to the end. If the proof ``shares_time``, the search takes over if it is slow."""
        run, shares = self.run, self.run.shares
        if not self._begun:
            self._begun = True
            if search := self._search:
                search.warm_start()
                if not run.archive.plans:
                    # If there is no plan, that is mostly proven at once. If not, a plan is urgent.
                    with run.time_slice(shares.first_proof_seconds):
                        self._turn()
                if self._answer is None:
                    search.seek_first_plan()
        if self._search and shares_time:
            self._hand_over(self._search)
        self._last_turn = True
        while self._answer is None:
            self._turn()
        return self._answer

    def _hand_over(self, search: Search) -> None:
        """Prove for a share of the time limit, and let the search take over after that."""
        run, shares = self.run, self.run.shares
        began, nodes = run.elapsed, run.statistics["nodes"]

        def is_slow() -> bool:
            pace = (run.statistics["nodes"] - nodes) / max(run.elapsed - began, 1e-9)
            return (
                not pace or pace * run.time_limit <= shares.quick_nodes * self.instance.n_requests
            )

        with run.time_slice(max(shares.slow_proof * run.time_limit, shares.first_proof_seconds)):
            self._turn()
        if self._answer is None and not is_slow():
            with run.time_slice(shares.quick_proof * run.time_limit - run.elapsed):
                self._turn(is_slow)
        if self._answer is None and self._weights:
            own = search if search.weights else new_search(self.instance, run, self._weights)
            search_to_the_end(own, self._weights, True, shares.weighted_search)
        elif self._answer is None:
            search_while_productive(search)

    def _turn(self, pause: Callable[[], bool] = lambda: False) -> None:
        """Prove until there is an answer or a ``pause``. The end of a time slice loses little."""
        if self._answer is None and not self._has_enough():
            self._answer = self._go_on(lambda: pause() or self._has_enough())
        if self._has_enough():
            self._answer = Answer(None)

    @cached_property
    def _search(self) -> Search | None:
        return self._first_search()

    def _has_enough(self) -> bool:
        return self._any_plan and bool(self.run.archive.plans)

    @abstractmethod
    def _first_search(self) -> Search | None:
        """Load the kernels that the proof uses, and return the search that gives it plans."""

    @abstractmethod
    def _go_on(self, pause: Callable[[], bool]) -> Answer[None] | None:
        """Return the answer, or None if the proof has paused."""


class SweepProof(Proof):
    """The sweep, with rounds of the search wherever it stalls.

    Those rounds are earned in the sweep's states and not in seconds, so they do not depend on the
    machine.
    """

    _sweep: Sweep | None = None
    _credit, _failures, _steps = 0.0, 0, 0

    def _first_search(self) -> Search | None:
        instance, run = self.instance, self.run
        if instance.n_requests <= SETTINGS.few_requests:
            load_off_the_clock(run, *sweep_groups(instance, run.policy))
            seconds = min(run.shares.small_listing_seconds, run.remaining / 4)
            with run.time_slice(seconds), suppress(TooManyFragments):
                enumerate_fragments(instance, run, most=SETTINGS.few_fragments, shortcuts=True)
                return None  # the search is compiled only if the sweep turns out to need it
        return new_search(instance, run, beside_sweep=True)

    def list_fragments(self, pause: Callable[[], bool] = lambda: False) -> Sweep | None:
        """Return the sweep once it has its fragments, or None at a ``pause``.

        Better points let the fragment filter drop more, so the search and the filter alternate.
        """
        search = self._search
        sweep = self._sweep or Sweep(self.instance, self.run, self._schedule)
        self._sweep = sweep
        while not sweep.list_fragments(search is None or search.stagnant):
            self._steps = 4 * self._steps + 1 if self._steps else SETTINGS.steps_before_filter
            if search:
                search.improve(self._steps, enough=self._has_enough)
            if pause():
                return None
        return sweep

    def _go_on(self, pause: Callable[[], bool]) -> Answer[None] | None:
        search, sweep = self._search, self.list_fragments(pause)
        if sweep is None:
            return None
        while not sweep.done:
            stalled = sweep.advance(pause)
            if pause():
                return None
            if search and not sweep.done:
                self._give_rounds(search, stalled)
        if not sweep.is_exact() and (search or rules_of(self.instance)):
            search = search or new_search(self.instance, self.run)
            search.finish(enough=self._has_enough)
        return Answer(None, sweep.doubt())

    def _schedule(self, routes: list[list[int]]) -> Plan | None:
        """Time the routes as the search does, or by linear programmes where it is not compiled.

        Those also find the shortest duty of a route that charges, which the search may miss.
        """
        instance, search, most = self.instance, self._search, self.run.policy.max_vehicles
        if search is None or (instance.has_costs and instance.stations):
            plan = (along := plan_along(instance, routes)) and with_cost(instance, along)
            if plan and not verify(instance, plan, STRICT, max_vehicles=most):
                return plan
        return search.schedule(routes) if search else None

    def _give_rounds(self, search: Search, stalled: int) -> None:
        """Credit the search with a share of the states that closed no zone, and run it."""
        share = SETTINGS.search_share if search.archive.plans else 2.0
        self._credit += share * stalled / SETTINGS.states_per_step / (1 + self._failures / 20)
        while self._credit > 0 and not search.stagnant:
            steps, new = search.one_round()
            self._credit -= max(steps, 1) * (1 - SETTINGS.search_refund * bool(new))
            self._failures = 0 if new else self._failures + 1


class TreeProof(Proof):
    """Branch-and-price for one weighted sum. It leaves its lower bound in the run's ``bounds``."""

    _engine: BranchAndPrice | None = None

    def _first_search(self) -> Search:
        load_off_the_clock(self.run, "search", "fragments", "pricing")
        self._nodes: list[OpenNode] = []
        return new_search(self.instance, self.run, self._weights)

    def _go_on(self, pause: Callable[[], bool]) -> Answer[None] | None:
        instance, run, weights = self.instance, self.run, self._weights or (1.0, 0.0)
        if self._engine is None:
            # Very many fragments are listed only once the search has had its turn.
            most = math.inf if self._last_turn else SETTINGS.many_fragments
            try:
                fragments = enumerate_fragments(instance, run, most=most, shortcuts=True)
            except TooManyFragments:
                return None
            self._engine = BranchAndPrice(instance, fragments, run, run.archive)
        try:
            self._engine.minimise(weights, nodes=self._nodes)
        finally:
            run.bounds = run.bounds | {weights: max(run.bound, run.bounds.get(weights, 0.0))}
        return Answer(None)
