"""The question that an amendment answers: the day as it is now, and what must be kept of it."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import compress

from eadarp.amending.history import history_of
from eadarp.amending.matching import matched_routes
from eadarp.amending.promises import Promises
from eadarp.checks.verification import STRICT, Violation, verify
from eadarp.common.timetabling.times import Itinerary, times_of
from eadarp.problem.archive import Point
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan, Route, route_nodes, with_cost


class ChangedDay:
    """An instance together with the earlier plan. Vehicles and requests are indices."""

    def __init__(
        self,
        instance: Instance,
        earlier: Plan,
        now: float | None,
        withdrawn: Collection[int],
        weights: Point,
    ) -> None:
        self.instance, self.earlier, self.now, self.withdrawn = instance, earlier, now, withdrawn
        self.weights = weights[0] / sum(weights), weights[1] / sum(weights)
        self.promises = Promises.of(instance, earlier)
        self.matched = matched_routes(instance, earlier)
        self.faulty = self._faulty()
        """The vehicles whose earlier route now breaks a rule, each with one that it breaks."""
        self.histories = [
            history_of(instance, each, -math.inf if now is None else now, self._avoided(vehicle))
            for vehicle, each in enumerate(self.matched)
        ]

    def _avoided(self, vehicle: int) -> range:
        """The nodes at which a vehicle may be unable to stop as it was planned."""
        if vehicle in self.faulty:
            return range(self.instance.n_nodes)
        return range(self.instance.n_requests if vehicle in self.withdrawn else 0)

    def _faulty(self) -> dict[int, Violation]:
        instance, found = self.instance, dict[int, Violation]()
        numbers = {instance.vehicle_name(at): at for at in range(instance.n_vehicles)}
        plan = Plan(0.0, 0.0, tuple(each.route for each in self.matched))
        for violation in verify(instance, plan, STRICT):
            if violation.vehicle is not None:
                found.setdefault(numbers[violation.vehicle], violation)
            elif violation.rule in ("depot", "station", "plugs"):
                shared = slice(-1, None) if violation.rule == "depot" else slice(1, -1)
                for route in plan.routes:
                    if any(stop.node == violation.node for stop in route.stops[shared]):
                        found.setdefault(route.vehicle, violation)
        return found

    @cached_property
    def unconcerned(self) -> dict[int, Route]:
        """The earlier routes of the vehicles that no change concerns."""
        return {
            vehicle: each.route
            for vehicle, each in enumerate(self.matched)
            if not each.gaps and vehicle not in self.faulty
            if vehicle not in self.withdrawn or not self.pickups(self.ahead(each.route))
        }

    @cached_property
    def bound(self) -> set[int]:
        """The requests that every plan must serve, since their riders have been picked up."""
        return self.with_linked(at for history in self.histories for at in history.boarded)

    @cached_property
    def priorities(self) -> list[int]:
        """Each request's claim to a place. Among equal priorities, a promised ride comes first."""
        booked = enumerate(self.instance.booked)
        return [2 * each.priority + (at in self.promises.told) for at, each in booked]

    def with_linked(self, requests: Iterable[int]) -> set[int]:
        """Return these requests together with all others of their riders."""
        given = set(requests)
        return {at for group in self.instance.riders if given.intersection(group) for at in group}

    def ahead(self, route: Route) -> list[int]:
        """Return the nodes of a route that follow its origin and its history."""
        return route_nodes(self.instance, route)[len(self.histories[route.vehicle].stops) or 1 :]

    def pickups(self, nodes: Iterable[int]) -> set[int]:
        """Return the requests that are picked up at these nodes."""
        return {node for node in nodes if node < self.instance.n_requests}

    def dropoffs(self, nodes: Iterable[int]) -> set[int]:
        """Return the requests that are dropped off at these nodes."""
        n = self.instance.n_requests
        return {node - n for node in nodes if n <= node < 2 * n}

    def unplaced(self, routes: Iterable[Route]) -> set[int]:
        """Return the requests that neither these routes nor any vehicle's history picks up."""
        placed = self.pickups(node for route in routes for node in self.ahead(route))
        placed.update(at for history in self.histories for at in history.boarded)
        return set(range(self.instance.n_requests)) - placed

    def without(self, route: Route, requests: Collection[int]) -> Route:
        """Return a route without the stops of these requests. All others keep their times."""
        nodes, n = route_nodes(self.instance, route), self.instance.n_requests
        if not (gone := self.pickups(nodes).intersection(requests)):
            return route
        kept = (node >= 2 * n or node % n not in gone for node in nodes)
        pause = route.break_time if self.pickups(nodes) - gone else None
        return replace(route, stops=tuple(compress(route.stops, kept)), break_time=pause)

    def has_ended(self, vehicle: int) -> bool:
        """Whether all of a vehicle's route is history."""
        return len(self.histories[vehicle].stops) == len(self.matched[vehicle].nodes)

    def is_available(self, vehicle: int) -> bool:
        """Whether a vehicle may still be given other stops."""
        instance, history = self.instance, self.histories[vehicle]
        terms = instance.terms[vehicle]
        if vehicle in self.withdrawn or self.has_ended(vehicle):
            return False
        if history.stops:
            no_break_due = terms.rest is None or history.break_time is not None
            return no_break_due or bool(terms.rest and history.ready <= terms.rest.latest + 1e-6)
        end = self.matched[vehicle].nodes[-1]
        back = history.ready + instance.service[terms.origin] + instance.travel[terms.origin, end]
        may_leave = history.ready <= instance.latest[terms.origin]
        return bool(may_leave and back <= min(terms.latest, instance.latest[end]))

    def plan(self, routes: Mapping[int, Route]) -> Plan:
        """Return the plan of these routes, one for each vehicle, with its totals."""
        instance, travel, excess = self.instance, 0.0, 0.0
        for vehicle, route in routes.items():
            way = Itinerary(instance, instance.terms[vehicle], route_nodes(instance, route))
            travel += sum(way.drives)
            excess += way.riding(times_of(route)) - way.direct
        unserved = tuple(map(instance.request_name, sorted(self.unplaced(routes.values()))))
        ordered = tuple(routes[vehicle] for vehicle in range(instance.n_vehicles))
        plan = with_cost(instance, Plan(travel, max(excess, 0.0), ordered, instance, unserved))
        # The same routes keep their totals to the last digit.
        old = self.earlier
        same = replace(plan, travel_time=old.travel_time, excess_ride_time=old.excess_ride_time)
        same = replace(same, cost=old.cost)
        return same if ordered == old.routes and not verify(instance, same, STRICT) else plan
