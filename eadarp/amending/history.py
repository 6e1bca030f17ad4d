"""The part of a vehicle's route that can no longer change at a given moment.

A vehicle sets out as soon as a stop is over, and waits at the next, as its run sheet says. So the
stop that it has set out for belongs to its history too, unless that took no drive.
"""

import math
from collections.abc import Container
from typing import NamedTuple

from eadarp.amending.matching import MatchedRoute
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Stop

_ROUNDING = 1e-6


class History(NamedTuple):
    """What stands of a vehicle's day, and the state in which that leaves it."""

    stops: tuple[Stop, ...]
    """From the origin on. It is empty if the vehicle has not left."""
    nodes: list[int]
    break_time: float | None
    """The start of its break, if that stands."""
    place: int
    ready: float
    """With ``place``, when and at which node it is next free."""
    level: float
    """The kWh in its battery then."""
    boarded: dict[int, float]
    """The requests that it has picked up, each with the time at which its ride began."""
    aboard: list[int]


def history_of(
    instance: Instance, earlier: MatchedRoute, now: float, avoided: Container[int]
) -> History:
    """Return what stands of a route at the moment ``now``.

    If the vehicle is driving to a node that is to be ``avoided``, it gets there but need not stop.
    If it set out for a stop that is gone, its position is unknown. It then counts as driving back
    for as long as it has been away, unless that would make it late for its next stop.
    """
    (route, nodes, gaps, was_idle), terms = earlier, instance.terms[earlier.route.vehicle]
    stops, minutes = route.stops, terms.rest.minutes if terms.rest else 0.0
    pause = math.inf if route.break_time is None or was_idle else route.break_time

    def departure(at: int) -> float:
        return float(stops[at].time + instance.service[nodes[at]] + stops[at].charge_time)

    count = 0 if was_idle else max((at for at, s in enumerate(stops, 1) if s.time < now), default=0)
    place, ready = (nodes[count - 1], departure(count - 1)) if count else (nodes[0], 0.0)
    leaves = max(ready, pause + minutes) if pause <= ready + _ROUNDING else ready
    if 0 < count < len(stops) and leaves < now:
        drive, due = float(instance.travel[place, nodes[count]]), stops[count].time
        pauses = leaves < pause < due
        only_waits = drive == 0 and count not in gaps and count < len(stops) - 1
        if count in gaps and not pauses and 2 * now - leaves + drive <= due:
            ready = 2 * now - leaves
        elif only_waits or nodes[count] in avoided:
            delay = minutes if pauses and pause < max(now, leaves + drive - _ROUNDING) else 0.0
            place, ready = nodes[count], due if count in gaps else leaves + drive + delay
        else:
            place, ready, count = nodes[count], departure(count), count + 1
    break_stands = pause < max(now, ready - _ROUNDING if count else -math.inf)
    stops, nodes, n = stops[:count], nodes[:count], instance.n_requests
    level = terms.initial
    for stop, node, following in zip(stops, nodes, [*nodes[1:], place], strict=False):
        if outlet := instance.outlets.get(node):
            level = min(level + outlet.charge_rate * stop.charge_time, terms.capacity)
        level -= terms.consumption * float(instance.travel[node, following])
    boarded = {node: departure(at) for at, node in enumerate(nodes) if node < n}
    return History(
        stops,
        nodes,
        pause if break_stands else None,
        place,
        max(ready, now, pause + minutes if break_stands else 0.0),
        level,
        boarded,
        [request for request in boarded if n + request not in nodes],
    )
