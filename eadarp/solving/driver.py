"""The one driver of our own solves. It takes the aims in order: the riders served, the vehicles
used, and then the front or the weighted plan.

Each stage returns an ``Answer``, and the solve is complete only if all three are proven. A stage
puts its questions to child runs, so the policy of the solve never changes.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property

from eadarp.lns.search import Search
from eadarp.problem.archive import Archive, Point
from eadarp.problem.front import Gap
from eadarp.problem.instance import EXACT_SIZE, Instance, with_requests
from eadarp.problem.plan import Plan, route_nodes, vehicles_used
from eadarp.problem.rules import RULES, Policy
from eadarp.run import Run, Stopped
from eadarp.solving.proofs import (
    Answer,
    Proof,
    SweepProof,
    TreeProof,
    takes_branch_and_price,
    takes_sweep,
)
from eadarp.solving.searching import new_search, search_to_the_end, vehicles_needed
from eadarp.solving.unserved import Requests, choices_around, names_of, surely_unserved
from eadarp.sweep.gaps import gap_without_proof
from eadarp.sweep.settings import SETTINGS

Choices = Sequence[Requests] | None
"""The sets of requests that the best plans may leave out. It is empty if there is no plan, and None
if the sets are not known."""

_EVERYONE: Requests = frozenset()


class Driver:
    """One solve, for the front or for the least sum under ``weights``.

    Unless it is to ``prove``, it runs the search alone.
    """

    def __init__(
        self, instance: Instance, run: Run, weights: Point | None = None, prove: bool = True
    ) -> None:
        self._instance, self._run, self._weights = instance, run, weights
        self._bounded, self._proves = prove, prove and instance.provable
        self._questions: dict[tuple[Requests, int], Proof] = {}
        self._answers: dict[tuple[Requests | None, int], Answer[None]] = {}
        """These two hold the proofs and the last stage's answers, by whom they leave out and the
        most vehicles that they allow."""
        self._searched: set[Hashable] = set()
        self._last_pass = False
        self._bounds: tuple[Run, tuple[int, ...]] | None = None
        """The child run whose bounds hold for the whole solve, and the rank that it started at."""

    def solve(self) -> None:
        """Leave the best plans in the run's archive, and raise ``Stopped`` unless all is proven.

        The stages are passed again if the last has found a plan that is better in an earlier aim.
        Under a time limit they are passed once more, for the questions that are still open.
        """
        run = self._run
        run.gap = self._gap
        if run.policy.fewest_vehicles:
            run.archive.count_vehicles(self._instance)
        while True:
            riders = self._most_riders()
            vehicles = self._fewest_vehicles(riders)
            standing = run.archive.standing
            plans = self._best_plans(riders, vehicles.value)
            if plans.proven and not run.archive.plans:
                return
            doubts = [each.doubt for each in (riders, vehicles, plans) if each.doubt]
            if not doubts:
                return
            settled = riders.proven and vehicles.proven
            if self._proves and not settled and run.archive.standing != standing:
                continue
            if self._last_pass or run.time_limit == math.inf or not self._questions:
                raise Stopped("unproven", doubts[0])
            self._last_pass = True

    def _most_riders(self) -> Answer[Choices]:
        """Find out whom the best plans leave out."""
        instance, run, archive = self._instance, self._run, self._run.archive
        most, fewest = run.policy.vehicles(instance), run.policy.fewest_vehicles
        if not run.policy.allow_unserved:
            # The stages that follow need a plan, or cannot prove that there is none.
            if fewest or (self._proves and not takes_sweep(instance)):
                self._search_once("first plan")
                if not archive.plans and self._refutes([_EVERYONE], most):
                    return Answer([])
            return Answer([_EVERYONE])
        if not (self._proves or fewest):
            return Answer(None, self._no_proof())
        self._search_once("first plan")
        forced = surely_unserved(self._search)
        while True:
            standing = archive.standing
            better, equal = choices_around(instance, archive, forced)
            if better != [] and equal is None:
                self._search_once("serving")
            if archive.standing != standing:
                continue
            if better is not None and self._refutes(better, most) and archive.plans:
                return Answer(equal)
            if archive.standing == standing:
                return Answer(None, "a plan that serves more riders is not ruled out")

    def _fewest_vehicles(self, riders: Answer[Choices]) -> Answer[int]:
        """Find out how many vehicles the best plans may use."""
        instance, run, archive = self._instance, self._run, self._run.archive
        if not run.policy.fewest_vehicles or riders.value == []:
            return Answer(run.policy.vehicles(instance))
        self._search_once("emptying")
        if not archive.plans:
            return Answer(run.policy.vehicles(instance), "no plan was found")
        while True:
            used = vehicles_used(instance, archive.plans[0])
            rest = riders.value if riders.proven else None
            if used > run.statistics.get("fewest_vehicles_bound", 1):
                if rest is not None and self._refutes(rest, used - 1):
                    run.statistics["fewest_vehicles_bound"] = used
                elif vehicles_used(instance, archive.plans[0]) != used:
                    continue
                elif self._bounded and (key := ("LP", archive.standing[0])) not in self._searched:
                    self._searched.add(key)
                    vehicles_needed(instance, run)
            if riders.proven and used <= run.statistics.get("fewest_vehicles_bound", 1):
                run.statistics["fewest_vehicles_proven"] = True
                return Answer(max(used, 1))
            return Answer(max(used, 1), f"a plan with fewer than {used} vehicles is not ruled out")

    def _best_plans(self, riders: Answer[Choices], most: int) -> Answer[None]:
        """Find the front, or the weighted plan, among the plans that meet the earlier aims."""
        choices, instance, run = riders.value, self._instance, self._run
        if choices == []:
            return Answer(None)
        proves = self._proves and takes_sweep(instance) and choices is not None
        single = choices is not None and len(choices) == 1
        answers = []
        for left_out in choices if choices and (proves or single) else [None]:
            if (key := (left_out, most)) not in self._answers:
                day, child = self._child(instance, left_out, most)
                if single or (not proves and most == run.policy.vehicles(instance)):
                    self._bounds = child, run.archive.standing[0]
                if proves:
                    tree = self._weights and takes_branch_and_price(instance, run.policy)
                    proof = (TreeProof if tree else SweepProof)(day, child, self._weights)
                    self._answers[key] = proof.finish(shares_time=single)
                else:
                    search = new_search(day, child, self._weights)
                    search_to_the_end(search, self._weights, self._bounded)
                    self._answers[key] = Answer(None, self._no_proof())
            answers.append(self._answers[key])
        return next((answer for answer in answers if not answer.proven), Answer(None))

    def _refutes(self, choices: Sequence[Requests], most: int) -> bool:
        """Whether no plan with at most so many vehicles leaves out just one of these sets.

        False proves nothing. A plan that turns up goes to the run's archive.
        """
        run, shares = self._run, self._run.shares
        if not choices or not self._proves:
            return not choices
        seconds = min(shares.question * run.remaining, shares.question_seconds)
        with run.time_slice(math.inf if self._last_pass else seconds):
            for key in ((left_out, most) for left_out in choices):
                if key not in self._questions:  # costs have no part in whether a plan exists
                    day, child = self._child(RULES["costs"].lifted(self._instance), *key)
                    self._questions[key] = SweepProof(day, child, any_plan=True)
                proof = self._questions[key]
                if not proof.finish().proven or proof.run.archive.plans:
                    return False
            return True
        return False

    def _child(self, day: Instance, left_out: Requests | None, most: int) -> tuple[Instance, Run]:
        """Make the day without the requests ``left_out``, and a run for it with the known plans.

        With None, the child chooses whom to leave out. Its plans reach this run's archive at once.
        """
        instance, archive = self._instance, self._run.archive
        names, lifted = names_of(instance, left_out or ()), instance.has_costs and not day.has_costs

        def forward(plan: Plan) -> None:
            if not lifted:
                archive.add(replace(plan, unserved=names) if left_out else plan)
            elif real := self._search.schedule([route_nodes(instance, r) for r in plan.routes]):
                archive.add(real)

        if left_out:
            day = with_requests(day, [at for at in range(day.n_requests) if at not in left_out])
        own = Archive()
        own.heed_priorities(day)
        for plan in () if lifted else archive.plans:
            fits = left_out is None or set(plan.unserved) == set(names)
            if fits and vehicles_used(instance, plan) <= most:
                own.add(replace(plan, unserved=()) if left_out else plan)
        own.on_add = forward
        return day, self._run.child(Policy(left_out is None, most), own)

    @cached_property
    def _search(self) -> Search:
        """The search for the first two aims. Least travel leaves the most room for both."""
        weights = (1.0, 0.0) if self._run.policy.fewest_vehicles else self._weights
        return new_search(self._instance, self._run, weights, beside_sweep=self._proves)

    def _search_once(self, aim: str) -> None:
        """Search for a ``first plan``, for ``serving`` everyone, or for ``emptying`` routes.

        Each is done once, but routes are emptied again when the plans serve more riders.
        """
        search, run, archive = self._search, self._run, self._run.archive
        if (key := (aim, aim == "emptying" and archive.standing[:1])) in self._searched:
            return
        self._searched.add(key)
        if aim == "first plan":
            search.warm_start()
        elif aim == "serving":
            least = len(surely_unserved(search))
            search.finish(
                run.shares.serving, lambda: archive.unserved == least and bool(archive.plans)
            )
        else:
            search.seek_first_plan()
            if archive.plans:
                search.empty_routes(run.shares.emptying * run.remaining)

    def _no_proof(self) -> str:
        """Say why the search has run without a proof."""
        for what, size in self._instance.sizes.items():
            if size > EXACT_SIZE[what]:
                return f"the search ran alone, since a proof takes up to {EXACT_SIZE[what]} {what}"
        if not takes_sweep(self._instance):
            most = SETTINGS.requests_with_costs
            return f"the search ran alone, since with costs a proof takes up to {most} requests"
        if self._proves:
            return "the choices of whom to leave out are not all tried"
        return "the search has ended, and proves nothing"

    def _gap(self) -> Gap:
        """What is open. A child's zones count only while it has the same points as this run."""
        archive, (child, rank) = self._run.archive, self._bounds or (self._run, ())
        if not (child.policy.allow_unserved or rank == archive.standing[0]):
            child = self._run
        same = [each.point for each in child.archive.plans] == [e.point for e in archive.plans]
        if same and child.gap and child is not self._run:
            return child.gap()
        return gap_without_proof(self._instance, archive, child.bounds)
