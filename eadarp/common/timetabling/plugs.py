"""When the plugs of the stations are taken."""

import math
from collections.abc import Iterator

from eadarp.common.timetabling.times import Itinerary, Times
from eadarp.problem.instance import Instance

Span = tuple[float, float]
_ROUNDING = 1e-6


class Plugs:
    """The charges of a plan's routes at the stations that have fewer plugs than vehicles."""

    def __init__(self, instance: Instance) -> None:
        outlets = instance.outlets.items()
        self.limits = {node: its.plugs for node, its in outlets if its.plugs < instance.n_vehicles}
        self._booked: dict[int, list[tuple[int, Span]]] = {}

    def book(self, vehicle: int, way: Itinerary, times: Times) -> None:
        """Replace a vehicle's charges."""
        self._booked[vehicle] = [
            (way.nodes[at], (times.starts[at], times.starts[at] + times.charges[at]))
            for at in way.rates
            if times.charges[at] > 0
        ]

    def all_free_spans(self, vehicle: int, station: int) -> Iterator[Span]:
        """Yield the spans in which the other vehicles leave a plug free."""
        others = (own for other, own in self._booked.items() if other != vehicle)
        booked = [span for own in others for node, span in own if node == station]
        changes = sorted([*((start, 1) for start, _ in booked), *((end, -1) for _, end in booked)])
        plugs, plugged, since = self.limits.get(station, math.inf), 0, 0.0
        for time, change in changes:
            plugged += change
            if change > 0 and plugged == plugs and time > since:
                yield since, time
            since = time if change < 0 and plugged == plugs - 1 else since
        yield since, math.inf

    def free_spans(self, vehicle: int, way: Itinerary, times: Times) -> dict[int, Span]:
        """For each of a route's stops with few plugs, the free span in which it starts.

        If it starts in none, the span is just that moment.
        """
        found = {}
        for at in (at for at in way.rates if way.nodes[at] in self.limits):
            start, spans = times.starts[at], self.all_free_spans(vehicle, way.nodes[at])
            around = (s for s in spans if s[0] - _ROUNDING <= start < s[1])
            found[at] = next(around, (start, start))
        return found

    def are_free(self, vehicle: int, way: Itinerary, times: Times, only: int | None = None) -> bool:
        """Whether a plug is free for each charge of a route, or for that at the stop ``only``."""
        return all(
            times.starts[at] + times.charges[at] <= end + _ROUNDING
            for at, (_, end) in self.free_spans(vehicle, way, times).items()
            if only in (None, at)
        )
