"""The sweep from start to end: list the fragments, and then search until no zone is open."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from eadarp.common.labelling.network import RouteNetwork
from eadarp.fragments import Fragments, TooManyFragments, enumerate_fragments
from eadarp.lns.search import Search
from eadarp.preprocess import ceiling
from eadarp.problem.archive import Archive
from eadarp.problem.instance import Instance
from eadarp.problem.rules import RULES, Policy, rules_of
from eadarp.run import Run, Stopped
from eadarp.sweep.fragment_filter import FragmentFilter
from eadarp.sweep.gaps import gap_of
from eadarp.sweep.relaxation import FleetRelaxation
from eadarp.sweep.scheduler import Scheduler
from eadarp.sweep.search_budget import SearchBudget, TakeOver
from eadarp.sweep.settings import SETTINGS
from eadarp.sweep.zones import Zones


def sweep(
    instance: Instance,
    run: Run,
    search: Search | None = None,
    take_over: Callable[[], None] | None = None,
) -> None:
    """Prove the front of the plans that serve every request, and add its plans to the archive.

    The neighbourhood ``search`` supplies plans. It may be left out only if the instance has none of
    a fleet's rules. If the front cannot be proven, this raises ``Stopped``.

    ``take_over`` is called once, when the proof has had its share of the time limit. A proof that
    has not bounded a single node by then is left, and starts again afterwards.
    """
    if search:
        _new_zones(instance, run, search, relaxed=False)  # a run that ends here has a gap too
        search.warm_start()
        if not search.archive.plans:
            # If there is no plan, that is mostly proven at once. If not, a first plan is urgent.
            with run.time_slice(SETTINGS.first_proof_seconds):
                return _prove(instance, run, search)
            search.seek_first_plan()
    if take_over:
        due = run.elapsed + max(SETTINGS.first_share * run.time_limit, 1.0)
        with run.time_slice(due - run.elapsed) as lift:
            return _prove(instance, run, search, TakeOver(take_over, due, lift))
        take_over()
    _prove(instance, run, search)


def _new_zones(instance: Instance, run: Run, search: Search | None, relaxed: bool) -> Zones:
    """Start a record of the zones, and let the run report its gap from that."""
    plans = search.archive if search else run.archive
    zones = Zones(Archive() if relaxed else plans, ceiling(instance), plans)
    if plans is run.archive:
        run.gap = partial(gap_of, instance, zones, run)
    return zones


def _prove(
    instance: Instance, run: Run, search: Search | None, take_over: TakeOver | None = None
) -> None:
    """Search the zones until all are closed. A fleet's rules are handled through a relaxation."""
    rules = rules_of(instance, Policy(max_vehicles=run.policy.max_vehicles))
    relaxation = FleetRelaxation(search) if search and rules else None
    assert relaxation or not rules
    zones = _new_zones(instance, run, search, relaxation is not None)
    fragments = needed_fragments(instance, zones, run, search, relaxation)
    network = (
        relaxation.network(fragments) if relaxation else RouteNetwork.build(instance, fragments)
    )
    search_budget = SearchBudget(search, zones, take_over) if search else None
    if not relaxation and _seldom_charges(instance, zones.plans):
        zones.archive = Archive()
        zones.add_real_plans()
        Scheduler(network.without_battery(), zones, run, search_budget).finish()
        zones.drop_relaxation()
    Scheduler(network, zones, run, search_budget, relaxation).finish()

    if search and (len(zones.open()) or zones.unattained()):
        search.finish()
        zones.add_real_plans()
    if len(zones.open()):
        raise Stopped("memory_limit", "the zones still open need more memory than the limit")
    if zones.unattained():
        relaxed = [rule for rule in rules if rule in RULES and not RULES[rule].exact]
        binding = " and ".join(relaxed) or "the fleet's rules"
        raise Stopped(
            "unproven",
            f"the front is proven without {binding} only, and no plans were found to match it",
        )


def _seldom_charges(instance: Instance, known: Archive) -> bool:
    """Whether few of the known plans visit a station.

    The front without the battery is then most of the real one, and far quicker to prove.
    """
    if not instance.battery or not known.plans:
        return False
    stops = 2 * (instance.n_requests + instance.n_vehicles)
    charges = [sum(len(route.stops) for route in plan.routes) > stops for plan in known.plans]
    return sum(charges) <= SETTINGS.charging_share * len(charges)


def needed_fragments(
    instance: Instance,
    zones: Zones,
    run: Run,
    search: Search | None = None,
    relaxation: FleetRelaxation | None = None,
) -> Fragments:
    """List fragments that make up a plan for every non-dominated point.

    If they are very many, the fragment filter leaves out those that the front cannot need. Better
    points let it leave out more. So the search and the filter alternate, with more steps and more
    fragments each time.
    """

    def gather(listed: Callable[[Instance], Fragments]) -> Fragments:
        zones.add_real_plans()
        return relaxation.fragments(listed) if relaxation else listed(instance)

    every = partial(enumerate_fragments, run=run, shortcuts=True)
    with suppress(TooManyFragments):
        return gather(partial(every, most=SETTINGS.many_fragments))
    steps, most, fragment_filter = (
        SETTINGS.steps_before_filter,
        1.5 * max(SETTINGS.many_fragments, 1),
        None,
    )
    while True:
        if search:
            search.improve(steps)
        if steps == SETTINGS.steps_before_filter:
            with suppress(TooManyFragments):
                fragment_filter = FragmentFilter(
                    relaxation.plain if relaxation else instance, zones, run
                )
        if search is None or search.stagnant:
            most = math.inf
        with suppress(TooManyFragments):
            return gather(
                partial(fragment_filter.needed, most)
                if fragment_filter
                else partial(every, most=most)
            )
        steps, most = 4 * steps + 1, 4 * most
