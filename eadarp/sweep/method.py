"""The sweep from start to end: get the fragments, then search until no zone is open."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from eadarp.fragments import Fragments, TooManyFragments, enumerate_fragments
from eadarp.lns.search import Search
from eadarp.preprocess import ceiling
from eadarp.pricing.network import Network
from eadarp.problem.archive import Archive
from eadarp.problem.instance import Instance
from eadarp.problem.rules import Policy, rules_of
from eadarp.run import Run, Stopped
from eadarp.sweep.assistant import Assistant
from eadarp.sweep.gaps import gap_of
from eadarp.sweep.relaxation import RELAXED, Relaxation
from eadarp.sweep.scheduler import Scheduler
from eadarp.sweep.settings import SETTINGS
from eadarp.sweep.sieve import Sieve
from eadarp.sweep.zones import Zones


def sweep(instance: Instance, run: Run, search: Search | None = None) -> None:
    """Prove the front of the plans that serve everyone. A day with rules needs a search."""
    if search:
        _new_zones(instance, run, search, relaxed=False)  # a run that ends here has a gap too
        search.glance()
        if not search.archive.plans:
            # A day without a plan is mostly proven so at once. Otherwise a first plan comes first.
            with run.turn(SETTINGS.first_turn):
                return _prove(instance, run, search)
            search.insist()
    _prove(instance, run, search)


def _new_zones(instance: Instance, run: Run, search: Search | None, relaxed: bool) -> Zones:
    plans = search.archive if search else run.archive
    zones = Zones(Archive() if relaxed else plans, ceiling(instance), plans)
    if plans is run.archive:
        run.gap = partial(gap_of, instance, zones)
    return zones


def _prove(instance: Instance, run: Run, search: Search | None) -> None:
    rules = rules_of(instance, Policy(max_vehicles=run.policy.max_vehicles))
    relaxation = Relaxation(search) if search and rules else None
    assert relaxation or not rules
    zones = _new_zones(instance, run, search, relaxation is not None)
    fragments = needed_fragments(instance, zones, run, search, relaxation)
    network = relaxation.network(fragments) if relaxation else Network.build(instance, fragments)
    assistant = Assistant(search, zones) if search else None
    if not relaxation and _seldom_charges(instance, zones.plans):
        zones.archive = Archive()
        zones.catch_up()
        Scheduler(network.without_battery(), zones, run, assistant).finish()
        zones.drop_relaxation()
    Scheduler(network, zones, run, assistant, relaxation).finish()

    if search and (len(zones.open()) or zones.unattained()):
        search.finish()
        zones.catch_up()
    if len(zones.open()):
        raise Stopped("memory_limit", "the zones still open need more memory than the limit")
    if zones.unattained():
        binding = " and ".join(rule for rule in rules if rule in RELAXED) or "the fleet's rules"
        raise Stopped(
            "unproven",
            f"the front is proven without {binding} only, and no plans were found to match it",
        )


def _seldom_charges(instance: Instance, known: Archive) -> bool:
    """If so, the battery-free front is most of the real one, and far quicker to prove."""
    if not instance.battery or not known.plans:
        return False
    stops = 2 * (instance.n_requests + instance.n_vehicles)
    charges = [sum(len(route.stops) for route in plan.routes) > stops for plan in known.plans]
    return sum(charges) <= SETTINGS.seldom * len(charges)


def needed_fragments(
    instance: Instance,
    zones: Zones,
    run: Run,
    search: Search | None = None,
    relaxation: Relaxation | None = None,
) -> Fragments:
    """Fragments that make up a plan for every non-dominated point.

    Where they are very many, better points let the sieve rule out more of them. So the search and
    the sieve take turns, with more steps and more fragments each time.
    """

    def gather(listed: Callable[[Instance], Fragments]) -> Fragments:
        zones.catch_up()
        return relaxation.fragments(listed) if relaxation else listed(instance)

    every = partial(enumerate_fragments, run=run, shortcuts=True)
    with suppress(TooManyFragments):
        return gather(partial(every, most=SETTINGS.many_fragments))
    steps, most, sieve = SETTINGS.sifting_steps, 1.5 * max(SETTINGS.many_fragments, 1), None
    while True:
        if search:
            search.improve(steps)
        if steps == SETTINGS.sifting_steps:
            with suppress(TooManyFragments):
                sieve = Sieve(relaxation.plain if relaxation else instance, zones, run)
        if search is None or search.settled:
            most = math.inf
        with suppress(TooManyFragments):
            return gather(partial(sieve.needed, most) if sieve else partial(every, most=most))
        steps, most = 4 * steps + 1, 4 * most
