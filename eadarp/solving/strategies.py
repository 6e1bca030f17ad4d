"""How the neighbourhood search and the proofs work together."""

import math
from contextlib import suppress
from functools import partial
from typing import NoReturn

import numpy as np

from eadarp.fragments import TooManyFragments, enumerate_fragments
from eadarp.lns.search import Search
from eadarp.pricing.branch_and_price import BranchAndPrice
from eadarp.problem.archive import Archive, Point
from eadarp.problem.instance import EXACT_SIZE, Instance
from eadarp.problem.plan import route_nodes
from eadarp.problem.rules import RULES, Policy, rules_of
from eadarp.run import Run, Stopped
from eadarp.solving.unserved import prove_unserved, surely_unserved
from eadarp.solving.warmup import load_kernels
from eadarp.sweep.gaps import gap_without_proof
from eadarp.sweep.method import sweep
from eadarp.sweep.settings import SETTINGS

_FIRST_PROOF, _SEARCH = 0.08, 0.97
"""The shares of a weighted solve's remaining time for its first proof, and then for the search."""


def search_alone(instance: Instance, run: Run, weights: Point | None = None) -> NoReturn:
    """Run the neighbourhood search to its end.

    It proves nothing, so this always raises ``Stopped``.
    """
    run.gap = partial(gap_without_proof, instance, run.archive)
    search = Search(instance, run, weights)
    search.finish()
    reason = "the search has ended, and proves nothing"
    if not instance.provable:
        what = next(what for what, size in instance.sizes.items() if size > EXACT_SIZE[what])
        reason = f"the search ran alone, since a proof takes up to {EXACT_SIZE[what]} {what}"
    elif instance.has_costs:
        reason = "the search ran alone, since no proof takes costs"
    raise Stopped("unproven", reason)


def is_small_and_plain(instance: Instance, policy: Policy) -> bool:
    """Whether the instance has so few requests, and no rules, that it may do without the search."""
    return instance.n_requests <= SETTINGS.few_requests and not rules_of(instance, policy)


def _has_few_fragments(instance: Instance, run: Run) -> bool:
    """Whether the sweep alone is quick enough that the search is not worth compiling."""
    with run.time_slice(min(1.0, run.remaining / 4)), suppress(TooManyFragments):
        enumerate_fragments(instance, run, most=SETTINGS.few_fragments, shortcuts=True)
        return True
    return False


def whole_front(instance: Instance, run: Run) -> None:
    """Compute the front: the search finds plans, and the sweep proves the front where it can."""
    if not instance.provable:
        search_alone(instance, run)
    if instance.has_costs:
        return _without_proof(instance, run)
    if is_small_and_plain(instance, run.policy):
        if _has_few_fragments(instance, run):
            return sweep(instance, run)
        with run.paused():
            load_kernels("search", "sweep")
    search = Search(instance, run)
    if run.policy.allow_unserved:
        run.gap = partial(gap_without_proof, instance, run.archive)
        search.warm_start()
        forced = surely_unserved(search)
        if run.archive.unserved > len(forced) or not run.archive.plans:
            search.finish(0.9)
        if run.archive.unserved or not run.archive.plans:
            return prove_unserved(instance, run, forced)
    sweep(instance, run, search)


def seek_proof_of_no_plan(search: Search, seconds: float) -> bool:
    """Sweep for at most so many seconds, and say whether that proves that no plan exists.

    Costs play no part in that. A plan that turns up goes to the search's archive.
    """
    instance, run = search.instance, search.run
    if not instance.provable or run.policy.allow_unserved:
        return False
    plain = RULES["costs"].lifted(instance)
    helper = Search(plain, run, into=Archive())
    with run.paused():
        load_kernels(
            "fragments",
            "bounds",
            "sweep-with-rules"
            if rules_of(plain, Policy(max_vehicles=run.policy.max_vehicles))
            else "sweep",
        )
    try:
        with run.time_slice(seconds):
            sweep(plain, run, helper)
            return not helper.archive.plans
    except Stopped as stopped:
        if stopped.status != "unproven":
            raise
    finally:
        for plan in helper.archive.plans:
            if real := search.schedule([route_nodes(instance, route) for route in plan.routes]):
                search.archive.add(real)
    return False


def _without_proof(instance: Instance, run: Run, weights: Point | None = None) -> None:
    """Search an instance with costs. All that can be proven of it is that it has no plan."""
    search = Search(instance, run, weights)
    search.warm_start()
    if run.archive.plans or not seek_proof_of_no_plan(search, min(run.remaining / 4, 10)):
        search_alone(instance, run, weights)


def least_cost(instance: Instance, run: Run, weights: Point) -> None:
    """Find one plan of least weighted sum, and prove it.

    The first attempt at a proof gets a small share of the time. If that is not enough, the search
    gets most of the rest before the proof starts again.
    """
    if not instance.provable:
        search_alone(instance, run, weights)
    if instance.has_costs:
        return _without_proof(instance, run, weights)
    search = Search(instance, run, weights)
    search.warm_start()
    urgent = not run.archive.plans and run.time_limit < math.inf  # a first plan comes first
    seconds = 0.5 if urgent else max(_FIRST_PROOF * run.remaining, 1.0)
    with run.time_slice(seconds), suppress(TooManyFragments):
        return _prove_cost(search, weights, SETTINGS.many_fragments)
    search.finish(_SEARCH)
    _prove_cost(search, weights, math.inf)


def _prove_cost(search: Search, weights: Point, most_fragments: float) -> None:
    """Prove the least weighted sum, and leave its lower bound in ``run.bound``.

    Branch-and-price does that for an instance of the paper's kind. Otherwise the whole front is
    computed. Past ``most_fragments``, it raises ``TooManyFragments``.
    """
    instance, run = search.instance, search.run

    def least() -> float:
        return min((np.dot(weights, plan.point) for plan in run.archive.plans), default=math.inf)

    if _prices_routes(instance, run):
        relaxed, bound = Archive(), run.bound  # it knows no duration limit
        for plan in run.archive.plans:
            relaxed.add(plan)
        fragments = enumerate_fragments(instance, run, most=most_fragments, shortcuts=True)
        try:
            BranchAndPrice(instance, fragments, run, relaxed).minimise(weights)
        finally:
            run.bound = max(run.bound, bound)
            for plan in relaxed.plans:
                paths = [route_nodes(instance, route) for route in plan.routes]
                if run.archive.accepts(plan.point) and (real := search.schedule(paths)):
                    run.archive.add(real)
        if least() <= run.bound + 1e-4 * sum(weights):
            return
    whole_front(instance, run)
    run.bound = least()


def _prices_routes(instance: Instance, run: Run) -> bool:
    """Whether branch-and-price can take the instance, once its duration limits are relaxed."""
    unlimited = instance.stations and math.isinf(instance.station_visits)
    return not unlimited and set(rules_of(instance, run.policy)) <= {"duration limits"}
