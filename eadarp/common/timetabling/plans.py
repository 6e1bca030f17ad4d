"""Time a whole plan: each route by itself, and then the routes that share plugs together."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from eadarp.common.timetabling.linear import RouteProgram, Slots
from eadarp.common.timetabling.plugs import Plugs
from eadarp.common.timetabling.shifting import shifted
from eadarp.common.timetabling.times import Itinerary, Times
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan, Route, Stop, route_nodes, with_cost

_ROUNDING = 1e-6


class Timetabler:
    """Gives routes the least excess ride time, then the least duty, then the earliest stops.

    Before all that, the nodes in ``held`` stay as near as they can to the times held for them. It
    remembers each route, since the plans of a front share most of theirs.
    """

    def __init__(self, instance: Instance, held: Mapping[int, float] | None = None) -> None:
        self._instance, self._held = instance, held or {}
        self._known: dict[object, tuple[Itinerary, Times | None]] = {}
        self._routes: dict[object, Route] = {}
        self._shares_plugs = bool(Plugs(instance).limits)

    def retime(self, plan: Plan) -> Plan:
        """Return the plan with its best times. Those that it has must keep every rule."""
        keys = [(route.vehicle, *[stop.node for stop in route.stops]) for route in plan.routes]
        if self._shares_plugs or self._held:
            routes = self._retime_together(plan.routes)
        else:
            for key, route in zip(keys, plan.routes, strict=True):
                if key not in self._routes:
                    (self._routes[key],) = self._retime_together([route])
            routes = tuple(self._routes[key] for key in keys)
        plan = replace(plan, routes=routes)
        if self._held:
            timed = ((self._itinerary(route), _times_of(route)) for route in routes)
            excess = sum(way.riding(times) - way.direct for way, times in timed)
            plan = replace(plan, excess_ride_time=max(excess, 0.0))
        return with_cost(self._instance, plan)

    def _itinerary(self, route: Route) -> Itinerary:
        instance = self._instance
        return Itinerary(instance, instance.terms[route.vehicle], route_nodes(instance, route))

    def _retime_together(self, routes: Sequence[Route]) -> tuple[Route, ...]:
        """Each route takes its best times if the plugs are then free, and else the best that keep
        to the spans in which it charges now. A second pass uses what later routes have freed."""
        times = [_times_of(route) for route in routes]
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
                times[at] = _topped_up(way, times[at], plugs.free_spans(at, way, times[at]))
                plugs.book(at, way, times[at])
        return tuple(map(_with_times, routes, ways, times))

    def _best(self, route: Route, slots: Slots) -> tuple[Itinerary, Times | None]:
        key = route.vehicle, *[stop.node for stop in route.stops], *slots.items()
        if key not in self._known:
            way, known = self._itinerary(route), _times_of(route)
            held = {at: self._held[node] for at, node in enumerate(way.nodes) if node in self._held}
            free = None if held or slots else shifted(way, known)
            best = free and _with_break(way, free)
            if best is None:
                riding = way.riding(known) if way.rides and not held else None
                best = RouteProgram(way, slots, held).best(riding, free.duty if free else 0.0)
            self._known[key] = way, best
        return self._known[key]


def _times_of(route: Route) -> Times:
    stops = route.stops
    return Times(
        [stop.time for stop in stops], [stop.charge_time for stop in stops], route.break_time
    )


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


def _topped_up(way: Itinerary, times: Times, slots: Slots) -> Times:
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
