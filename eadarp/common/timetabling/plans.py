"""Time a whole plan: each route by itself, and then the routes that share plugs together."""

import math
from collections.abc import Sequence
from dataclasses import replace

from eadarp.common.timetabling.linear import RouteProgram, Slots
from eadarp.common.timetabling.plugs import Plugs
from eadarp.common.timetabling.shifting import shifted
from eadarp.common.timetabling.times import Itinerary, Times, times_of
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan, Route, Stop, route_nodes, with_cost

_ROUNDING = 1e-6


class Timetabler:
    """Gives routes the least excess ride time, then the least duty, then the earliest stops.

    It remembers each route, since the plans of a front share most of theirs.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._known: dict[object, tuple[Itinerary, Times | None]] = {}
        self._routes: dict[object, Route] = {}
        self._shares_plugs = bool(Plugs(instance).limits)

    def retime(self, plan: Plan) -> Plan:
        """Return the plan with its best times. Those that it has must keep every rule."""
        keys = [(route.vehicle, *[stop.node for stop in route.stops]) for route in plan.routes]
        if self._shares_plugs:
            routes = self._retime_together(plan.routes)
        else:
            for key, route in zip(keys, plan.routes, strict=True):
                if key not in self._routes:
                    (self._routes[key],) = self._retime_together([route])
            routes = tuple(self._routes[key] for key in keys)
        return with_cost(self._instance, replace(plan, routes=routes))

    def _itinerary(self, route: Route) -> Itinerary:
        instance = self._instance
        return Itinerary(instance, instance.terms[route.vehicle], route_nodes(instance, route))

    def _retime_together(self, routes: Sequence[Route]) -> tuple[Route, ...]:
        """Each route takes its best times if the plugs are then free, and else the best that keep
        to the spans in which it charges now. A second pass uses what later routes have freed."""
        times = [times_of(route) for route in routes]
        ways, bests = zip(*(self._best(route, {}) for route in routes), strict=True)
        plugs, waiting = Plugs(self._instance), {at: best for at, best in enumerate(bests) if best}
        for at, way in enumerate(ways):
            plugs.book(at, way, times[at])
        for _ in range(2):
            for at, best in list(waiting.items()):
                if plugs.are_free(at, ways[at], best):
                    times[at] = waiting.pop(at)
                else:
                    slots = plugs.free_spans(at, ways[at], times[at])
                    times[at] = self._best(routes[at], slots)[1] or times[at]
                plugs.book(at, ways[at], times[at])
        for at, way in enumerate(ways):
            if way.rates and way.rides:
                times[at] = topped_up(way, times[at], plugs.free_spans(at, way, times[at]))
                plugs.book(at, way, times[at])
        return tuple(map(_with_times, routes, ways, times))

    def _best(self, route: Route, slots: Slots) -> tuple[Itinerary, Times | None]:
        key = route.vehicle, *[stop.node for stop in route.stops], *slots.items()
        if key not in self._known:
            way, known = self._itinerary(route), times_of(route)
            free = None if slots else shifted(way, known)
            best = free and _with_break(way, free)
            if best is None:
                riding = way.riding(known) if way.rides else None
                best = RouteProgram(way, slots, {}).best(riding, free.duty if free else 0.0)
            self._known[key] = way, best
        return self._known[key]


def _with_times(route: Route, way: Itinerary, times: Times) -> Route:
    stops = tuple(map(Stop, [stop.node for stop in route.stops], times.starts, times.charges))
    return replace(route, stops=stops, break_time=times.break_time if way.rides else None)


def _with_break(way: Itinerary, times: Times) -> Times | None:
    """Return the times with a break in time that they leave over anyway, or None if none is."""
    if (rest := way.terms.rest) is None or not way.rides:
        return times
    starts, spells = times.starts, []
    for at in (block[-1] for block in way.blocks[:-1]):
        if at in way.rates:
            spells.append((starts[at], starts[at + 1] - way.drives[at]))
        else:
            leaves = starts[at] + way.service[at]
            spells += [
                (leaves + way.drives[at], starts[at + 1]),
                (leaves, starts[at + 1] - way.drives[at]),
            ]
    for opens, closes in [*spells, (0.0, starts[0]), (starts[-1], math.inf)]:
        if (start := max(opens, rest.earliest)) <= min(rest.latest, closes - rest.minutes):
            return times._replace(break_time=start)
    return None


def topped_up(way: Itinerary, times: Times, slots: Slots) -> Times:
    """Go on charging for as long as the vehicle would wait anyway, and a plug is free."""
    capacity, level, _ = way.terms.usable
    charges, rest = list(times.charges), way.terms.rest
    for at, drive in enumerate(way.drives):
        if rate := way.rates.get(at):
            until = times.starts[at + 1] - drive - way.service[at]
            if rest and times.break_time is not None:  # it may take its break along the drive
                overhang = (
                    min(times.break_time + rest.minutes, times.starts[at + 1]) > until + _ROUNDING
                )
                if overhang and times.break_time < times.starts[at + 1]:
                    until -= rest.minutes
            until = min(until, slots[at][1] if at in slots else math.inf)
            charges[at] = min(max(charges[at], until - times.starts[at]), (capacity - level) / rate)
            charges[at] = max(charges[at], 0.0)
            level += rate * charges[at]
        level -= way.terms.consumption * drive
    return times._replace(charges=charges)
