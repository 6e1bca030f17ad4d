"""Search for places for the requests that have none, and move as few riders as can be.

An attempt holds most riders to their vehicle and times, and lets the search displace them for those
that have no place. Whoever is displaced is then freed, and gets a place in the next round.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NoReturn

import numpy as np

from eadarp.amending.adoption import Adoption
from eadarp.amending.day import ChangedDay
from eadarp.amending.incumbent import Incumbent
from eadarp.amending.remainder import Remainder
from eadarp.common.timetabling.times import times_of
from eadarp.lns.plans import Paths
from eadarp.lns.repair import obstacles, repair
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan, Route, carries, route_nodes
from eadarp.run import Run, Stopped
from eadarp.solving.warmup import load_off_the_clock

_PATIENCE = 40
"""The attempts in a row that may fail to serve more riders or to move fewer."""
_STEPS, _STEPS_PER_REQUEST = 1000, 6
_FOR_ATTEMPTS, _FOR_SUM = 0.8, 0.6
"""The share of the time for the attempts, and the share of the rest for the weighted sum."""


def search(day: ChangedDay, best: Incumbent, run: Run) -> NoReturn:
    """Improve the incumbent until that stops paying, or the run ends."""
    fleet = [at for at in range(day.instance.n_vehicles) if day.is_available(at)]
    if not best.is_lacking:
        fleet = [at for at in fleet if at not in day.unconcerned]
    if fleet and (whole := _Attempts(day, best, run, fleet)).has_work:
        run.check()
        load_off_the_clock(run, "search")
        # The search's rules for charging and plugs are heuristic, so it may fail on a sound route.
        # Such vehicles first stay as they are, and join in only if that leaves something to gain.
        unsound, hopeless = whole.obstacles()
        if unsound and (sound := [at for at in fleet if at not in unsound]):
            _Attempts(day, best, run, sound, hopeless).make(0.6)
        if not unsound or best.is_lacking:
            (_Attempts(day, best, run, fleet, hopeless) if unsound or hopeless else whole).make(1.0)
        run.check()
    raise Stopped("unproven", "the search for an amendment proves nothing")


class _Attempts:
    """Searches on the remainder of some vehicles' day. All others keep the incumbent's routes."""

    def __init__(
        self,
        day: ChangedDay,
        best: Incumbent,
        run: Run,
        fleet: list[int],
        hopeless: Collection[int] = (),
    ) -> None:
        instance, self._day, self._best, self._fleet = day.instance, day, best, fleet
        others = [route for at, route in best.routes.items() if at not in fleet]
        locked = (at for at in best.unplaced if instance.booked[at].vehicle not in (None, *fleet))
        requests = best.unplaced - day.with_linked([*hopeless, *locked])
        requests |= day.dropoffs(node for at in fleet for node in self._ahead(best.routes, at))
        visited = [node for route in others for node in route_nodes(instance, route)]
        visited += [node for at in fleet for node in day.histories[at].nodes]
        histories = {at: day.histories[at] for at in fleet}
        self._remainder = Remainder(instance, histories, requests, visited)
        self._requests, promised = requests, day.promises.vehicles
        self._holdable = {
            at for at in requests & day.promises.holdable if promised[at] in histories
        }
        most = run.policy.vehicles(instance)
        most -= sum(carries(instance, route) for route in others)
        self.has_work = bool(requests) and most > 0
        self._run = run.child(replace(run.policy, max_vehicles=most), run.archive)
        self._steps = _STEPS + _STEPS_PER_REQUEST * len(requests)
        self._random, self._searches = np.random.default_rng(run.seed), 0
        self._adoption = Adoption(day, best, run)

    @property
    def _pending(self) -> set[int]:
        """The requests that have no place, and may yet get one."""
        return self._best.unplaced & self._requests

    @property
    def _moved(self) -> set[int]:
        """The riders who are moved, and may yet be spared."""
        return self._best.moved & self._holdable

    @property
    def _unmoved(self) -> set[int]:
        return self._holdable - self._best.moved - self._best.unplaced

    def _ahead(self, routes: Mapping[int, Route], vehicle: int) -> list[int]:
        """The nodes ahead of a vehicle. If it has no route, it only drops off those aboard."""
        day = self._day
        if vehicle in routes:
            return day.ahead(routes[vehicle])
        return [day.instance.n_requests + at for at in day.histories[vehicle].aboard]

    def _best_paths(self) -> Paths:
        return [self._remainder.path(at, self._ahead(self._best.routes, at)) for at in self._fleet]

    def obstacles(self) -> tuple[set[int], set[int]]:
        """Return the vehicles whose routes the search rejects, and the requests that fit none."""
        variant, requests = self._variant(self._unmoved), self._remainder.requests
        rejected, unservable = obstacles(variant, self._run, self._best_paths())
        hopeless = {requests[at] for at in unservable if at < len(requests)}
        unsound = {self._fleet[at] for at in rejected}
        return unsound & self._best.routes.keys(), hopeless & self._pending

    def make(self, share: float) -> None:
        """Use this share of the time left: to serve more, to move fewer, and then to save."""
        if not self.has_work:
            return
        run, best, first_paths, failures = self._run, self._best, self._best_paths(), 0
        with run.time_slice(_FOR_ATTEMPTS * share * run.remaining):
            if self._pending or best.rank is None:
                self._without_moves(False)
            while failures < _PATIENCE and (self._pending or self._moved or best.rank is None):
                before, held, paths, spared = best.rank, self._holdable, first_paths, set[int]()
                if self._moved and self._random.random() < 0.7:
                    spared = {int(self._random.choice(sorted(self._moved)))}
                    if self._random.random() < 0.5:
                        held, paths = self._unmoved | spared, self._best_paths()
                elif failures % 2 == 0:
                    held, paths = self._unmoved, self._best_paths()
                self._attempt(held, paths, spared)
                improved = best.rank and (not before or best.rank[:2] < before[:2])
                failures = 0 if improved else failures + 1
        with run.time_slice(_FOR_SUM * share * run.remaining):
            self._without_moves(True)

    def _without_moves(self, thorough: bool) -> None:
        """Search on from the incumbent, and move nobody whom that has not moved."""
        held = self._unmoved
        self._consider(self._repair(self._variant(held), self._best_paths(), thorough), held)

    def _attempt(self, held: set[int], paths: Paths, spared: set[int]) -> None:
        """Free the riders that are displaced until all are served, or until that cannot pay.

        Those who are ``spared`` are displaced only after all others who are held. An attempt to
        spare someone displaces nobody for those whom the incumbent leaves out.
        """
        lowest, requests = min(self._day.priorities), self._remainder.requests
        waived = self._pending if spared else set()
        while True:
            lowered = {at: lowest - 2 + (at in spared) for at in held}
            lowered |= dict.fromkeys(waived, lowest - 3)
            if (plan := self._repair(self._variant(held, lowered), paths)) is None:
                return
            out, paths = self._left_out(plan), _paths(plan)
            if not (displaced := (out & held) - waived):
                break
            held = held - displaced
            too_many = len(self._holdable - held) > 2 * len(self._moved) + 2
            if too_many and self._best.rank and self._pending <= waived:
                return
        if linked := self._day.with_linked(out) - out:  # a rider's other requests must go too
            size = self._remainder.instance.n_requests
            gone = {at + on for at, own in enumerate(requests) if own in linked for on in (0, size)}
            paths = [[node for node in path if node not in gone] for path in paths]
            plan = self._repair(self._variant(held), paths)
        self._consider(plan, held)

    def _variant(self, held: set[int], lowered: Mapping[int, int] | None = None) -> Instance:
        """Return the remainder with these requests held, and with each one's claim as its priority.

        Those that are ``lowered`` get the priority that is given, and are left out one by one.
        """
        day, requests = self._day, self._remainder.requests
        instance, top = self._remainder.holding(day.promises, held), max(day.priorities) + 1
        bookings = [replace(each, priority=top) for each in instance.bookings[len(requests) :]]
        own = (
            replace(each, priority=lowered[at], rider=None)
            if lowered and at in lowered
            else replace(each, priority=top if at in day.bound else day.priorities[at])
            for at, each in zip(requests, instance.bookings, strict=False)
        )
        return replace(instance, bookings=(*own, *bookings))

    def _repair(self, variant: Instance, paths: Paths, thorough: bool = False) -> Plan | None:
        self._run.check()
        self._searches += 1
        weights = self._day.weights
        return repair(variant, self._run, paths, weights, self._steps, self._searches, thorough)

    def _left_out(self, plan: Plan) -> set[int]:
        requests = self._remainder.requests
        return {requests[int(at)] for at in plan.unserved if int(at) < len(requests)}

    def _consider(self, plan: Plan | None, held: set[int]) -> None:
        """Offer the routes of a plan for the remainder, unless they cannot be better."""
        if plan is None:
            return
        best, out = self._best, self._left_out(plan)
        lacks_history = len(out) < len(plan.unserved) or out & self._day.bound
        worse = best.rank and best.claims(out | (best.unplaced - self._requests)) > best.rank[0]
        if not (lacks_history or worse):
            routes = zip(self._fleet, _paths(plan), map(times_of, plan.routes), strict=True)
            self._adoption.offer([self._remainder.route(*each) for each in routes], held)


def _paths(plan: Plan) -> Paths:
    """Return each vehicle's nodes in a plan for a remainder."""
    return [[int(stop.node) for stop in route.stops] for route in plan.routes]
