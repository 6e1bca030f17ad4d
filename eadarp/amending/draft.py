"""A plan in the making: the routes that are settled, and the times of one more beside them."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping

from eadarp.amending.day import ChangedDay
from eadarp.amending.remainder import Remainder
from eadarp.common.timetabling.linear import RouteProgram, Slots, lexicographic
from eadarp.common.timetabling.plans import topped_up
from eadarp.common.timetabling.plugs import Plugs
from eadarp.common.timetabling.times import Itinerary, times_of
from eadarp.problem.archive import Point
from eadarp.problem.plan import Route, route_nodes

_SPANS = 4
"""How many of the spans in which a plug is free are tried for a charge, from the nearest."""


class _WeightedProgram(RouteProgram):
    """Finds the times of least weighted sum, and among those the nearest to the ones told."""

    def __init__(
        self, way: Itinerary, slots: Slots, told: Mapping[int, float], weights: Point, nearest: bool
    ) -> None:
        """With ``nearest``, the two aims change places."""
        super().__init__(way, slots, told)
        distance, riding, order = self._objectives
        duty = weights[0] * way.terms.costs.cost_per_duty_hour / 60
        weighted = {at: weights[1] * sign for at, sign in riding.items()}
        weighted |= {0: -duty, self._size - 1: duty}
        weighted = {at: value for at, value in weighted.items() if value}
        self._objectives = [distance, weighted, order] if nearest else [weighted, distance, order]

    def has_times(self) -> bool:
        """Whether any times keep the rules, which is quicker to say than which are best."""
        return any(
            lexicographic(self._lower, self._upper, self._rows + place, [{0: 1.0}])
            for place in self._break_places()
        )


class Draft:
    """The settled routes, and what they and all history leave of the plugs, stations and depots.

    A route is asked for by the nodes ``ahead`` of its vehicle, which follow its history.
    """

    def __init__(self, day: ChangedDay, routes: Iterable[Route]) -> None:
        self._day, self._instance, self._plugs = day, day.instance, Plugs(day.instance)
        self.routes: dict[int, Route] = {}
        self._nodes: dict[int, list[int]] = {}
        self._visits = Counter[int]()
        for vehicle, history in enumerate(day.histories):
            self._book(Route(vehicle, history.stops), history.nodes)
        for route in routes:
            self.settle(route)

    def settle(self, route: Route) -> None:
        """Make this the route of its vehicle."""
        self.routes[route.vehicle] = route
        self._book(route, route_nodes(self._instance, route))

    def _book(self, route: Route, nodes: list[int]) -> None:
        instance, vehicle = self._instance, route.vehicle
        self._visits.subtract(self._nodes.get(vehicle, ()))
        self._visits.update(nodes)
        self._nodes[vehicle] = nodes
        if self._plugs.limits:
            way = Itinerary(instance, instance.terms[vehicle], nodes)
            self._plugs.book(vehicle, way, times_of(route))

    def fits(self, vehicle: int, ahead: list[int], held: Collection[int] = ()) -> bool:
        """Whether a vehicle can make these stops, if it finds the plugs free."""
        if not (self._has_room(vehicle, ahead) and self._may_carry(vehicle, ahead)):
            return False
        _, way = self._itinerary(vehicle, ahead, held)
        return _WeightedProgram(way, {}, {}, self._day.weights, False).has_times()

    def _has_room(self, vehicle: int, ahead: list[int]) -> bool:
        """Whether the vehicle may visit the stations and the destination among these nodes."""
        instance, terms = self._instance, self._instance.terms[vehicle]
        most: dict[int, float] = {
            node: outlet.visits if terms.capacity else 0
            for node, outlet in instance.outlets.items()
        }
        most.update(zip(instance.destinations, instance.destination_visits, strict=True))
        more = Counter([*self._day.histories[vehicle].nodes, *ahead])
        more.subtract(self._nodes[vehicle])
        return terms.end_depot in (None, ahead[-1]) and all(
            self._visits[node] + more[node] <= most[node] for node in ahead if node in most
        )

    def _may_carry(self, vehicle: int, ahead: list[int]) -> bool:
        """Whether these stops keep the seats, the wheelchair spaces, the locks and privacy."""
        instance, terms = self._instance, self._instance.terms[vehicle]
        aboard = list(self._day.histories[vehicle].aboard)
        for node in ahead:
            if node >= instance.n_requests:
                aboard = [each for each in aboard if each != node - instance.n_requests]
                continue
            aboard.append(node)
            if (
                instance.booked[node].vehicle not in (None, vehicle)
                or instance.load[aboard].sum() > terms.seats
                or instance.chairs[aboard].sum() > terms.wheelchairs
                or (len(aboard) > 1 and any(instance.booked[each].private for each in aboard))
            ):
                return False
        return True

    def _itinerary(
        self, vehicle: int, ahead: list[int], held: Collection[int]
    ) -> tuple[Remainder, Itinerary]:
        day, history = self._day, self._day.histories[vehicle]
        if not history.stops and len(ahead) == 1:  # an idle vehicle's times mean nothing
            history = history._replace(ready=0.0)
        remainder = Remainder(day.instance, {vehicle: history}, day.dropoffs(ahead))
        own = {at for at in remainder.requests if day.promises.vehicles.get(at) == vehicle}
        instance = remainder.holding(day.promises, own.intersection(held))
        return remainder, Itinerary(instance, instance.terms[0], remainder.path(vehicle, ahead))

    def timed(
        self, vehicle: int, ahead: list[int], held: Collection[int], nearest: bool = False
    ) -> Route | None:
        """Return the route with these stops and its best times, or None if none were found.

        Those of ``held`` who were promised this vehicle are not moved. With ``nearest``, staying
        near the pickup times that were told comes before the weighted sum.
        """
        day, plugs = self._day, self._plugs
        remainder, way = self._itinerary(vehicle, ahead, held)
        lead = len(way.nodes) - len(ahead)
        told = {
            at: promise.pickup
            for at, node in enumerate(ahead, start=lead)
            if (promise := day.promises.told.get(node)) and not math.isnan(promise.pickup)
        }
        # The plugs know a station by its node in the whole day.
        whole = Itinerary(day.instance, way.terms, [day.instance.origins[vehicle]] * lead + ahead)
        slots: dict[int, tuple[float, float]] = {}
        times = _WeightedProgram(way, slots, told, day.weights, nearest).best()
        while times and (
            taken := [
                at
                for at in way.rates
                if at not in slots and not plugs.are_free(vehicle, whole, times, at)
            ]
        ):
            at, wanted = taken[0], times.starts[taken[0]]
            spans = plugs.all_free_spans(vehicle, whole.nodes[at])
            for span in sorted(spans, key=lambda s: max(s[0] - wanted, wanted - s[1]))[:_SPANS]:
                slots[at] = span
                if times := _WeightedProgram(way, slots, told, day.weights, nearest).best():
                    break
        if times is None:
            return None
        if way.rates and way.rides:  # where plugs are few, a route that is timed later may need one
            few = {at: (0.0, 0.0) for at in way.rates if whole.nodes[at] in plugs.limits}
            times = topped_up(way, times, few)
        return remainder.route(vehicle, way.nodes, times)
