"""Make a plan for the whole day of the search's routes, and change no more than those need."""

from collections.abc import Sequence

from eadarp.amending.day import ChangedDay
from eadarp.amending.draft import Draft
from eadarp.amending.incumbent import Incumbent
from eadarp.problem.plan import Route
from eadarp.run import Run


class Adoption:
    """Puts the search's routes in the place of the incumbent's, one vehicle after another."""

    def __init__(self, day: ChangedDay, best: Incumbent, run: Run) -> None:
        self._day, self._best, self._run = day, best, run
        self._timed: dict[object, Route | None] = {}

    def offer(self, found: Sequence[Route], held: set[int]) -> None:
        """Offer the incumbent a plan with these routes, in which none of ``held`` is moved.

        A vehicle that has its old riders, and that no change concerns, gets its old route back.
        The others get their best times. That may fail for want of time, or of a plug, a station
        or a depot. Then the part that has worked is offered, and also the whole with the search's
        own stops and times for every vehicle that shares any of those.
        """
        day, best = self._day, self._best
        draft, changed, failed = Draft(day, best.routes.values()), [], dict[int, Route]()
        for route in found:
            old = day.unconcerned.get(route.vehicle)
            if old and day.pickups(day.ahead(route)) == day.pickups(day.ahead(old)):
                draft.settle(old)
            else:
                changed.append(route)
        for route in changed:
            if timed := self._retimed(draft, route, held):
                draft.settle(timed)
            else:
                failed[route.vehicle] = route
        routes = draft.routes
        if best.offer(self._consistent(routes, failed) if failed else routes) or failed:
            routes, stations = routes | failed, day.instance.outlets.keys()
            sharing = {
                route.vehicle: route
                for route in found
                if stations & {*day.ahead(route), *day.ahead(routes[route.vehicle])}
                or route.stops[-1].node != routes[route.vehicle].stops[-1].node
            }
            best.offer(routes | sharing)

    def _retimed(self, draft: Draft, route: Route, held: set[int]) -> Route | None:
        """Time a route so that it moves none of its old riders, or else none who is held.

        It returns None if that fails, or if the run has no time left.
        """
        if self._run.poll():
            return None
        day, vehicle, ahead = self._day, route.vehicle, self._day.ahead(route)
        key = vehicle, *ahead, frozenset(held & day.dropoffs(ahead))
        if key not in self._timed or day.instance.outlets.keys() & ahead:  # the plugs may differ
            unmoved = draft.timed(vehicle, ahead, day.promises.holdable)
            self._timed[key] = unmoved or draft.timed(vehicle, ahead, held)
        return self._timed[key]

    def _consistent(self, routes: dict[int, Route], failed: dict[int, Route]) -> dict[int, Route]:
        """Mend a mix of new routes and of the incumbent's, which the ``failed`` vehicles keep.

        No request may be served twice, and a rider's requests are left out together.
        """
        day = self._day
        new = (route for vehicle, route in routes.items() if vehicle not in failed)
        taken = day.pickups(node for route in new for node in day.ahead(route))
        routes = routes | {at: day.without(routes[at], taken) for at in failed if at in routes}
        linked = day.with_linked(day.unplaced(routes.values())) - day.bound
        return {vehicle: day.without(route, linked) for vehicle, route in routes.items()}
