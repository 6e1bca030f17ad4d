"""How the neighbourhood search and the proofs work together."""

import math
from contextlib import suppress
from functools import partial

import numpy as np

from eadarp.fragments import TooManyFragments, enumerate_fragments
from eadarp.lns.search import Search
from eadarp.pricing.branch_and_price import BranchAndPrice
from eadarp.problem.archive import Archive, Point
from eadarp.problem.instance import Instance
from eadarp.problem.plan import route_nodes
from eadarp.problem.rules import RULES, Policy, rules_of
from eadarp.run import Run, Stopped
from eadarp.solving.bounded_search import search_alone, search_to_the_end, search_while_productive
from eadarp.solving.unserved import prove_unserved, surely_unserved
from eadarp.solving.warmup import load_kernels
from eadarp.sweep.gaps import gap_without_proof
from eadarp.sweep.method import sweep
from eadarp.sweep.settings import SETTINGS

_FIRST_PROOF, _SEARCH = 0.06, 0.98
"""The shares of a weighted solve's remaining time for its first proof, and then for the search."""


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
    if not instance.provable or instance.has_costs:
        return _without_proof(instance, run)
    _prove_front(instance, run, shares_time=run.time_limit < math.inf)


def _prove_front(instance: Instance, run: Run, shares_time: bool) -> None:
    """Run the sweep. If it ``shares_time``, the search takes over while the proof is slow."""
    run.gap = partial(gap_without_proof, instance, run)
    if is_small_and_plain(instance, run.policy):
        if _has_few_fragments(instance, run):
            return sweep(instance, run)
        with run.paused():
            load_kernels("search", "sweep")
    search = Search(instance, run)
    if run.policy.allow_unserved:
        search.warm_start()
        forced = surely_unserved(search)
        if run.archive.unserved > len(forced) or not run.archive.plans:
            search_to_the_end(search, None, True, 0.9)
        if run.archive.unserved or not run.archive.plans:
            return prove_unserved(instance, run, forced)
    sweep(instance, run, search, partial(search_while_productive, search) if shares_time else None)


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
    """Search and bound an instance that is too large for a proof, or has costs.

    Of one with costs it can still be proven that it has no plan.
    """
    if instance.provable:
        search = Search(instance, run, weights)
        search.warm_start()
        if not run.archive.plans and seek_proof_of_no_plan(search, min(run.remaining / 4, 10)):
            return
    search_alone(instance, run, weights, bounded=True)


def least_cost(instance: Instance, run: Run, weights: Point) -> None:
    """Find one plan of least weighted sum, and prove it.

    The first attempt at a proof gets a small share of the time. If that is not enough, the search
    and the LP over routes get most of the rest before the proof starts again.
    """
    if not instance.provable or instance.has_costs:
        return _without_proof(instance, run, weights)
    search = Search(instance, run, weights)
    search.warm_start()
    urgent = not run.archive.plans and run.time_limit < math.inf  # a first plan comes first
    seconds = 0.5 if urgent else max(_FIRST_PROOF * run.remaining, 1.0)
    with run.time_slice(seconds), suppress(TooManyFragments):
        return _prove_cost(instance, run, weights, SETTINGS.many_fragments)
    search_to_the_end(search, weights, True, _SEARCH)
    _prove_cost(instance, run, weights, math.inf)


def _prove_cost(instance: Instance, run: Run, weights: Point, most_fragments: float) -> None:
    """Prove the least weighted sum, and leave its lower bound in ``run.bound``.

    Branch-and-price does that for an instance of the paper's kind. Otherwise the whole front is
    computed. Past ``most_fragments``, it raises ``TooManyFragments``.
    """
    unlimited = instance.stations and math.isinf(instance.station_visits)
    if unlimited or rules_of(instance, run.policy):
        _prove_front(instance, run, shares_time=False)
        run.bound = min(
            (np.dot(weights, plan.point) for plan in run.archive.plans), default=math.inf
        )
        return
    fragments, bound = (
        enumerate_fragments(instance, run, most=most_fragments, shortcuts=True),
        run.bound,
    )
    try:
        BranchAndPrice(instance, fragments, run, run.archive).minimise(weights)
    finally:
        run.bound = max(run.bound, bound)
