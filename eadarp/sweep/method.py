"""The sweep from start to end: list the fragments, and then search until no zone is open."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from eadarp.common.labelling.network import RouteNetwork
from eadarp.fragments import Fragments, TooManyFragments, enumerate_fragments
from eadarp.preprocess import ceiling
from eadarp.problem.archive import Archive
from eadarp.problem.instance import Instance
from eadarp.problem.rules import RULES, rules_of
from eadarp.run import Run, Stopped
from eadarp.sweep.fragment_filter import FragmentFilter
from eadarp.sweep.gaps import gap_of
from eadarp.sweep.relaxation import FleetRelaxation, RealPlan
from eadarp.sweep.scheduler import Scheduler
from eadarp.sweep.settings import SETTINGS
from eadarp.sweep.zones import Zones


class Sweep:
    """A proof of the front of the plans that serve every request, made step by step.

    Call ``list_fragments`` until it succeeds, then ``advance`` until it is ``done``, and then ask
    for its ``doubt``. Its plans go to the run's archive. Between two steps the caller may add plans
    to that archive, and a step that a time slice has ended may be taken again.

    A fleet's rules are handled through a relaxation, and need ``schedule`` to make real plans.
    """

    def __init__(self, instance: Instance, run: Run, schedule: RealPlan | None = None) -> None:
        self._instance, self._run, self._rules = instance, run, rules_of(instance, run.policy)
        self._relaxation, points = None, run.archive
        if self._rules:
            assert schedule
            self._relaxation = FleetRelaxation(instance, run.policy.vehicles(instance), schedule)
            points = Archive()
        self.zones = Zones(points, ceiling(instance), run.archive)
        run.gap = partial(gap_of, instance, self.zones, run)
        self.done, self._attempts = False, 0
        self._filter: FragmentFilter | None = None
        self._schedulers: list[Scheduler] = []
        """Those that are still to finish. The last is at work."""

    def list_fragments(self, at_any_size: bool) -> bool:
        """Try to list fragments that make up a plan for every non-dominated point.

        The first attempt lists them all, unless they are very many. From then on, the fragment
        filter leaves out those that the front cannot need, and each attempt allows four times as
        many, or any number if it is to list them ``at_any_size``.
        """
        if self._schedulers or self.done:
            return True
        instance, run, relaxation = self._instance, self._run, self._relaxation
        self.zones.add_real_plans()
        if self._attempts == 1 and not instance.has_costs:  # the filter bounds travel times
            with suppress(TooManyFragments):
                plain = relaxation.plain if relaxation else instance
                self._filter = self._filter or FragmentFilter(plain, self.zones, run)
        most: float = SETTINGS.many_fragments
        if self._attempts:
            most = math.inf if at_any_size else 1.5 * max(most, 1) * 4 ** (self._attempts - 1)
        listed: Callable[[Instance], Fragments] = (
            partial(self._filter.needed, most)
            if self._filter
            else partial(enumerate_fragments, run=run, most=most, shortcuts=True)
        )
        try:
            self._prepare(relaxation.fragments(listed) if relaxation else listed(instance))
        except TooManyFragments:
            self._attempts += 1
        return bool(self._schedulers)

    def _prepare(self, fragments: Fragments) -> None:
        """Build the network, and the one without the battery if that is to be searched first."""
        instance, zones, run, relaxation = self._instance, self.zones, self._run, self._relaxation
        network = (
            relaxation.network(fragments) if relaxation else RouteNetwork.build(instance, fragments)
        )
        self._schedulers = [Scheduler(network, zones, run, relaxation)]
        if not relaxation and _seldom_charges(instance, zones.plans):
            zones.archive = Archive()
            self._schedulers.append(Scheduler(network.without_battery(), zones, run))
        elif relaxation and instance.has_costs and instance.stations:  # a station blurs a duty
            free = relaxation.without_battery()
            self._schedulers.append(Scheduler(free.network(fragments), zones, run, free))

    def advance(self, pause: Callable[[], bool] = lambda: False) -> int:
        """Search zones until a tree stalls or there is a ``pause``.

        It returns the effort, in states, that has closed no zone.
        """
        self.zones.add_real_plans()
        stalled = (scheduler := self._schedulers[-1]).advance(pause)
        if scheduler.done:
            self._schedulers.pop()
            if self._schedulers:
                self.zones.drop_relaxation(Archive() if self._relaxation else self.zones.plans)
            self.done = not self._schedulers
        return stalled

    def is_exact(self) -> bool:
        """Whether no zone is open, and real plans match every point of the relaxation."""
        self.zones.add_real_plans()
        return not (len(self.zones.open()) or self.zones.unattained())

    def doubt(self) -> str | None:
        """Say why a sweep that is done has not proven the front, or return None if it has."""
        if self.is_exact():
            return None
        if len(self.zones.open()):
            raise Stopped("memory_limit", "the zones still open need more memory than the limit")
        relaxed = [rule for rule in self._rules if rule in RULES and not RULES[rule].exact]
        binding = " and ".join(relaxed) or "the fleet's rules"
        return f"the front is proven without {binding} only, and no plans were found to match it"


def _seldom_charges(instance: Instance, known: Archive) -> bool:
    """Whether few of the known plans visit a station.

    The front without the battery is then most of the real one, and far quicker to prove.
    """
    if not instance.battery or not known.plans:
        return False
    stops = 2 * (instance.n_requests + instance.n_vehicles)
    charges = [sum(len(route.stops) for route in plan.routes) > stops for plan in known.plans]
    return sum(charges) <= SETTINGS.charging_share * len(charges)
