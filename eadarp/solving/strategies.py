"""How the neighbourhood search and the proofs work together."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import NoReturn

import numpy as np

from eadarp.fragments import TooManyFragments, enumerate_fragments
from eadarp.lns.search import Search
from eadarp.pricing.branch_and_price import BranchAndPrice
from eadarp.problem.archive import Archive, Point
from eadarp.problem.instance import EXACT_SIZE, Instance, with_requests
from eadarp.problem.rules import Policy, rules_of
from eadarp.run import Run, Stopped
from eadarp.sweep.gaps import gap_without_proof
from eadarp.sweep.method import sweep
from eadarp.sweep.settings import SETTINGS
from eadarp.views.timetable import route_nodes

_FIRST_PROOF, _SEARCH = 0.08, 0.97
"""The shares of a weighted solve's remaining time for its first proof, and then for the search."""
_MOST_CHOICES, _MOST_REQUESTS = 100, 16
"""The choices of whom to leave out are swept one by one if they, and the requests, are so few."""


def search_alone(instance: Instance, run: Run, weights: Point | None = None) -> NoReturn:
    run.gap = partial(gap_without_proof, instance, run.archive)
    search = Search(instance, run, weights)
    search.finish()
    reason = "the search has ended, and proves nothing"
    if not instance.provable:
        what = next(what for what, size in instance.sizes.items() if size > EXACT_SIZE[what])
        reason = f"the search ran alone, since a proof takes up to {EXACT_SIZE[what]} {what}"
    if not run.archive.plans and search.left_out:
        reason += f"; it found no place for {search.left_out} of the requests"
    raise Stopped("unproven", reason)


def needs_no_search(instance: Instance, policy: Policy) -> bool:
    """Whether the day is so small and plain that the search is not worth compiling."""
    if instance.n_requests > SETTINGS.few_requests or rules_of(instance, policy):
        return False
    with suppress(TooManyFragments):
        enumerate_fragments(instance, most=SETTINGS.few_fragments, shortcuts=True)
        return True
    return False


def whole_front(instance: Instance, run: Run) -> None:
    """Search, and let the sweep prove where it can."""
    if not instance.provable:
        search_alone(instance, run)
    if needs_no_search(instance, run.policy):
        return sweep(instance, run)
    search = Search(instance, run)
    if run.policy.allow_unserved:
        run.gap = partial(gap_without_proof, instance, run.archive)
        search.glance()
        if run.archive.unserved or not run.archive.plans:
            search.finish(0.9)
        if run.archive.unserved or not run.archive.plans:
            return _prove_unserved(instance, run)
    sweep(instance, run, search)


def _prove_unserved(instance: Instance, run: Run) -> None:
    """Sweep each choice of as many requests to leave out, and of fewer, until none has a plan."""
    n, archive = instance.n_requests, run.archive
    out = archive.unserved if archive.plans else n
    while out >= 0 and out >= archive.unserved - 1:
        if out == n or n > _MOST_REQUESTS or math.comb(n, out) > _MOST_CHOICES:
            raise Stopped("unproven", "the choices of whom to leave out are not all tried")
        for dropped in combinations(range(n), out):
            day = with_requests(instance, [each for each in range(n) if each not in dropped])
            search = Search(day, run, into=Archive())
            try:
                sweep(day, run, search)
            finally:
                for plan in search.archive.plans:
                    archive.add(replace(plan, unserved=tuple(map(instance.request_name, dropped))))
        out -= 1


def least_cost(instance: Instance, run: Run, weights: Point) -> None:
    """Search for one plan, and prove it. A proof that stalls leaves the time to the search."""
    if not instance.provable:
        search_alone(instance, run, weights)
    search = Search(instance, run, weights)
    search.glance()
    urgent = not run.archive.plans and run.time_limit < math.inf  # a first plan comes first
    seconds = 0.5 if urgent else max(_FIRST_PROOF * run.remaining, 1.0)
    with run.turn(seconds), suppress(TooManyFragments):
        return _prove_cost(search, weights, SETTINGS.many_fragments)
    search.finish(_SEARCH)
    _prove_cost(search, weights, math.inf)


def _prove_cost(search: Search, weights: Point, most_fragments: float) -> None:
    """By branch-and-price on a day of the paper's kind, and otherwise by the whole front."""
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
    unlimited = instance.stations and math.isinf(instance.station_visits)
    return not unlimited and set(rules_of(instance, run.policy)) <= {"duration limits"}
