"""Check that an amended plan leaves the past as it was. No logic here is the amendment's."""

import math
from collections.abc import Collection, Iterator
from itertools import zip_longest

from eadarp.checks.verification import STRICT, Violation
from eadarp.problem.instance import Id, Instance
from eadarp.problem.plan import Plan, Route, Stop, vehicle_of
from eadarp.problem.wording import time_text


def verify_history(
    instance: Instance, before: Plan, after: Plan, now: float, withdrawn: Collection[Id] = ()
) -> list[Violation]:
    """List each way in which ``after`` changes what ``before`` had begun by the minute ``now``.

    ``after`` is a plan for the instance, and both plans count in its minutes. The stops of requests
    that the instance no longer has may go. A route without a stop between its depots has no past.
    The vehicles that are ``withdrawn`` may pick up nobody from ``now`` on.
    """
    check, found = _HistoryCheck(instance, now), []
    earlier = {str(vehicle_of(before, route)): route for route in before.routes}
    for route in after.routes:
        name = instance.vehicle_name(route.vehicle)
        faults = list(check.route(earlier.pop(str(name), None), route))
        if str(name) in map(str, withdrawn):
            late = (stop for stop in check.pickups(route) if stop.time >= now)
            faults += [(stop, "the vehicle is withdrawn, but picks up") for stop in late]
        found += [Violation("history", detail, 1, s.node, vehicle=name) for s, detail in faults]
    for gone, route in earlier.items():
        for stop in [stop for stop in check.pickups(route) if check.has_begun(stop.time)][:1]:
            detail = f"it was there at {check.clock(stop.time)}, but is not in the tables"
            found.append(Violation("history", detail, 1, stop.node, vehicle=gone))
    return found


class _HistoryCheck:
    """Compares a vehicle's two routes. A fault is a stop with what is wrong there."""

    def __init__(self, instance: Instance, now: float) -> None:
        self.instance, self.now = instance, now
        self.inner = {str(name): node for name, node in instance.inner_nodes.items()}
        self.ends = {str(name): node for name, node in instance.end_nodes.items()}

    def has_begun(self, time: float) -> bool:
        return time < self.now - STRICT

    def clock(self, time: float) -> str:
        return time_text(self.instance, time)

    def pickups(self, route: Route) -> list[Stop]:
        n = self.instance.n_requests
        return [stop for stop in route.stops[1:-1] if self.inner.get(str(stop.node), n) < n]

    def route(self, old: Route | None, new: Route) -> Iterator[tuple[Stop, str]]:
        if old is None or len(old.stops) <= 2:
            if len(new.stops) > 2 and self.has_begun(new.stops[0].time):
                yield new.stops[0], f"it would have left at {self.clock(new.stops[0].time)}"
            return
        # A stop that is gone was a cancelled request's, unless the vehicle charged there.
        last = len(old.stops) - 1
        kept = [
            at
            for at, stop in enumerate(old.stops)
            if at in (0, last)
            or str(stop.node) in self.inner
            or (stop.charge_time and self.has_begun(stop.time))
        ]
        past = [old.stops[at] for at in kept if self.has_begun(old.stops[at].time)]
        claimed = [stop for stop in new.stops if self.has_begun(stop.time)]
        for was, stop in zip_longest(past, claimed if past or len(new.stops) > 2 else []):
            if was is None:
                yield stop, f"the stop would have begun at {self.clock(stop.time)}"
                return
            if stop is None or not _is_same(was, stop):
                yield was, f"the stop that began at {self.clock(was.time)} is changed"
                return
        yield from self.rest(old, new)
        if 0 < (count := len(past)) < min(len(kept), len(new.stops)):
            direct = kept[count] == kept[count - 1] + 1
            yield from self.onward(
                old, old.stops[kept[count]], kept[count] == last, direct, new, count
            )

    def rest(self, old: Route, new: Route) -> Iterator[tuple[Stop, str]]:
        """A break that has begun stays. No other lies in the past, unless before leaving."""
        was, start = old.break_time, new.break_time
        if not (rest := self.instance.terms[new.vehicle].rest) or not self.pickups(new):
            return
        if was is not None and self.has_begun(was):
            if start is None or abs(start - was) > STRICT:
                yield new.stops[0], f"the break that began at {self.clock(was)} is changed"
        elif start is not None and self.has_begun(start):
            leaves = new.stops[0].time
            if self.has_begun(leaves) or start + rest.minutes > leaves + STRICT:
                yield new.stops[0], f"its break would have begun at {self.clock(start)}"

    def onward(
        self, old: Route, planned: Stop, is_end: bool, direct: bool, new: Route, count: int
    ) -> Iterator[tuple[Stop, str]]:
        """Check that the first stop after the past can be reached from where the vehicle is now.

        It was to make the stop ``planned`` next, ``direct`` or by way of stops that are gone.
        """
        instance, origin = self.instance, self.instance.origins[new.vehicle]
        previous, stop = new.stops[count - 1 : count + 1]
        here = self.inner[str(previous.node)] if count > 1 else origin
        there = (self.ends if count == len(new.stops) - 1 else self.inner)[str(stop.node)]
        goal = (self.ends if is_end else self.inner).get(str(planned.node))
        if there == goal:
            return
        leaves = previous.time + instance.service[here] + previous.charge_time
        rest = instance.terms[new.vehicle].rest
        if rest and old.break_time is not None and old.break_time <= leaves + STRICT:
            leaves = max(leaves, old.break_time + rest.minutes)
        soonest = math.inf
        if goal is not None:
            at_goal = max(self.now, leaves + instance.travel[here, goal])
            soonest = at_goal + instance.travel[goal, there]
        if goal is None or not direct or not self.has_begun(leaves):
            soonest = min(soonest, self.now + instance.travel[here, there])
        if stop.time < soonest - STRICT:
            yield (
                stop,
                f"from where the vehicle is, it cannot be there before {self.clock(soonest)}",
            )


def _is_same(one: Stop, other: Stop) -> bool:
    apart = max(abs(one.time - other.time), abs(one.charge_time - other.charge_time))
    return str(one.node) == str(other.node) and apart <= STRICT
