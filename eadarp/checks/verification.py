"""Check a plan against the problem's rules by driving it. Nothing here is shared with a solver."""

import math
from collections import Counter, defaultdict
from collections.abc import Generator, Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from numbers import Integral, Real

from eadarp.problem.instance import Id, Instance
from eadarp.problem.plan import Plan, Route, Stop
from eadarp.problem.wording import time_text

STRICT = 1e-5
ROUNDED = 1.5e-3 + STRICT
"""A rule compares up to three times, and rounding to three decimals moves each by 0.0005."""


@dataclass(frozen=True)
class Violation:
    """A broken rule: where, and by how much."""

    rule: str
    """``route``, ``pairing``, ``window``, ``travel``, ``ride``, ``seats``, ``wheelchairs``,
    ``battery``, ``gamma``, ``charging``, ``station``, ``plugs``, ``depot``, ``shift``,
    ``duration``, ``break``, ``vehicles``, ``min_charge``, ``locked``, ``private``, ``rider``,
    ``objective`` or ``front``."""
    detail: str
    amount: float
    """Minutes, kWh for ``battery``, ``gamma`` and ``min_charge``, and otherwise a count."""
    node: Id | None = None
    request: Id | None = None
    vehicle: Id | None = None

    def __str__(self) -> str:
        subjects = {"vehicle": self.vehicle, "request": self.request, "node": self.node}
        where = ", ".join(f"{kind} {name}" for kind, name in subjects.items() if name is not None)
        return ": ".join(part for part in (self.rule, where, self.detail) if part)


def verify(
    instance: Instance,
    plan: Plan,
    tolerance: float | None = None,
    *,
    max_vehicles: int | None = None,
) -> list[Violation]:
    """List every rule that the plan breaks; the list is empty if it breaks none.

    ``tolerance`` is in minutes or kWh. The default is 1e-5, or 0.0015 for a plan whose times are
    all rounded to three decimals. A charger stops when the battery is full. The requests in
    ``plan.unserved`` must be absent, and all others served.
    """
    if tolerance is None:
        times = [time for route in plan.routes for stop in route.stops for time in _times(stop)]
        rounded = all(_is_finite(time) and round(time, 3) == time for time in times)
        tolerance = ROUNDED if rounded else STRICT
    return list(_PlanCheck(instance, tolerance).plan(plan, max_vehicles))


def verify_points(plans: Sequence[Plan]) -> list[Violation]:
    """Check that a result's points are mutually non-dominated and by rising travel time or cost."""
    found = []
    for (first, left), (second, right) in combinations(enumerate(plans), 2):
        travel = right.point[0] - left.point[0]
        excess = right.excess_ride_time - left.excess_ride_time
        if travel * excess >= 0:
            better, worse = (first, second) if travel + excess >= 0 else (second, first)
            gap = abs(travel + excess)
            detail = f"plan {better} dominates or equals plan {worse}, by {gap:.6g}"
            found.append(Violation("front", detail, gap))
        elif travel < 0 and second == first + 1:
            less = f"travels {-travel:.6g} min less" if right.cost is None else "costs less"
            detail = f"plan {second} follows plan {first} but {less}"
            found.append(Violation("front", detail, -travel))
    return found


def _times(stop: Stop) -> tuple[float, float]:
    return stop.time, stop.charge_time


def _is_finite(value: object) -> bool:
    return (type(value) is float or isinstance(value, Real)) and math.isfinite(value)


class _PlanCheck:
    """One plan's check. Nodes are indices here, and become ids in the violations."""

    def __init__(self, instance: Instance, tolerance: float) -> None:
        self.instance, self.tolerance = instance, tolerance
        self.n = instance.n_requests
        self.inner, self.ends = instance.inner_nodes, instance.end_nodes
        self.visits: dict[int, list[tuple[int, int, float]]] = defaultdict(list)
        """Per node: the vehicle, the stop's place in its route, and the time."""
        self.charges: dict[int, list[tuple[float, float]]] = defaultdict(list)
        """Per station: when each charge starts and ends."""
        self.travel_time = self.cost = self.cost_tolerance = 0.0
        self.measurable = True
        """Whether the routes are sound enough for the objectives to mean anything."""

    def broken(
        self,
        rule: str,
        detail: str,
        amount: float = 1,
        node: int | None = None,
        vehicle: int | None = None,
    ) -> Violation:
        instance = self.instance
        is_request = node is not None and node < 2 * self.n
        return Violation(
            rule,
            detail,
            float(amount),
            node=None if node is None else instance.ids[node],
            request=instance.request_name((node or 0) % self.n) if is_request else None,
            vehicle=None if vehicle is None else instance.vehicle_name(vehicle),
        )

    def window(self, opens: float, closes: float) -> str:
        first, last = (time_text(self.instance, time) for time in (opens, closes))
        return f"the window {first} to {last}"

    def plan(self, plan: Plan, max_vehicles: int | None) -> Iterator[Violation]:
        fleet = range(self.instance.n_vehicles)
        routes: Counter[int] = Counter()
        for route in plan.routes:
            if isinstance(route.vehicle, Integral) and route.vehicle in fleet:
                routes[route.vehicle] += 1
                yield from self.route(route)
            else:
                self.measurable = False
                yield Violation("route", "there is no such vehicle", 1, vehicle=route.vehicle)
        for vehicle in fleet:
            if (count := routes[vehicle]) != 1:
                detail = f"it has {count} routes instead of 1"
                yield self.broken("route", detail, abs(count - 1), vehicle=vehicle)
        yield from self.shared_nodes()
        yield from self.plugs()
        carrying = {visit[0] for node in range(self.n) for visit in self.visits[node]}
        if max_vehicles is not None and (over := len(carrying) - max_vehicles) > 0:
            detail = f"{len(carrying)} vehicles carry riders, {over} more than allowed"
            yield self.broken("vehicles", detail, over)
        yield from self.riders(plan.unserved)
        rides = yield from self.rides(plan.unserved)
        if self.measurable:
            yield from self.objectives(plan, rides)

    def route(self, route: Route) -> Iterator[Violation]:
        vehicle, path = route.vehicle, []
        if len(route.stops) < 2:
            self.measurable = False
            yield self.broken("depot", "a route needs an origin and a destination", vehicle=vehicle)
            return
        for place, stop in enumerate(route.stops):
            node = yield from self.identify(route, place)
            if node is None:
                self.measurable = False
            elif not all(map(_is_finite, _times(stop))):
                self.measurable = False
                yield self.broken("route", "a time is not a finite number", 1, node, vehicle)
            else:
                self.visits[node].append((vehicle, place, stop.time))
                path.append((node, stop))
        if path:
            yield from self.times(vehicle, path)
            yield from self.seats(vehicle, path)
            yield from self.energy(vehicle, path)
            yield from self.duty(vehicle, path)
            if any(node < self.n for node, _ in path):  # an idle vehicle has no break and no cost
                yield from self.rest(route, path)
                if self.instance.has_costs:
                    self.add_cost(vehicle, path)
            yield from self.bookings(vehicle, path)

    def add_cost(self, vehicle: int, path: list[tuple[int, Stop]]) -> None:
        instance, own = self.instance, self.instance.own[vehicle]
        (origin, first), (_, last) = path[0], path[-1]
        on_duty = last.time - first.time - instance.service[origin]
        driving = sum(instance.travel[one, other] for (one, _), (other, _) in pairwise(path))
        hourly = own.cost_per_duty_hour * on_duty + own.cost_per_driving_hour * driving
        self.cost += own.cost_per_day + hourly / 60
        self.cost_tolerance += own.cost_per_duty_hour / 60

    def bookings(self, vehicle: int, path: list[tuple[int, Stop]]) -> Iterator[Violation]:
        instance, aboard = self.instance, set[int]()
        for node, _ in path if instance.bookings else ():
            aboard.discard(node - self.n)
            if node >= self.n:
                continue
            if (locked := instance.bookings[node].vehicle) not in (None, vehicle):
                detail = f"it is locked to vehicle {instance.vehicle_name(locked or 0)}"
                yield self.broken("locked", detail, 1, node, vehicle)
            aboard.add(node)
            for alone in sorted(aboard) if len(aboard) > 1 else ():
                if instance.bookings[alone].private:
                    detail = f"it is private, but {len(aboard) - 1} other request(s) ride with it"
                    yield self.broken("private", detail, len(aboard) - 1, alone, vehicle)

    def riders(self, unserved: Sequence[Id]) -> Iterator[Violation]:
        bookings = list(enumerate(self.instance.bookings if unserved else ()))
        out = {at for at, _ in bookings if self.instance.request_name(at) in unserved}
        served = {booking.rider for at, booking in bookings if at not in out} - {None}
        for at, booking in bookings:
            if at in out and booking.rider in served:
                detail = f"it is left out, while another ride of {booking.rider} is served"
                yield self.broken("rider", detail, 1, at)

    def identify(self, route: Route, place: int) -> Generator[Violation, None, int | None]:
        """The node that a stop means. One id may have several roles, so its place decides."""
        instance, label = self.instance, route.stops[place].node
        origin = instance.origins[route.vehicle]
        if place == 0:
            allowed = {instance.ids[origin]: origin}
            fault = f"the route must start at {instance.ids[origin]}"
        elif place == len(route.stops) - 1:
            allowed, fault = self.ends, "the route must end at a destination depot"
        else:
            allowed, fault = self.inner, "a depot lies in the middle of the route"
        if isinstance(label, Hashable) and label in allowed:
            return allowed[label]
        rule = "depot"
        if not isinstance(label, Hashable) or label not in instance.ids:
            rule, fault, label = "route", "there is no such node", str(label)
        yield Violation(rule, fault, 1, node=label, vehicle=instance.vehicle_name(route.vehicle))
        return self.inner.get(label)

    def times(self, vehicle: int, path: list[tuple[int, Stop]]) -> Iterator[Violation]:
        instance = self.instance
        for node, stop in path:
            opens, closes = instance.earliest[node], instance.latest[node]
            if (miss := max(opens - stop.time, stop.time - closes)) > self.tolerance:
                side = "early" if stop.time < opens else "late"
                detail = f"{miss:.6g} min too {side} for {self.window(opens, closes)}"
                yield self.broken("window", detail, miss, node, vehicle)
        for (node, stop), (following, next_stop) in pairwise(path):
            drive = instance.travel[node, following]
            self.travel_time += drive
            arrival = stop.time + instance.service[node] + stop.charge_time + drive
            if (miss := arrival - next_stop.time) > self.tolerance:
                detail = f"the stop starts {miss:.6g} min before the vehicle can arrive"
                yield self.broken("travel", detail, miss, following, vehicle)

    def duty(self, vehicle: int, path: list[tuple[int, Stop]]) -> Iterator[Violation]:
        instance, terms = self.instance, self.instance.terms[vehicle]
        (origin, first), (end, last), limit = path[0], path[-1], terms.max_duration
        if (miss := last.time - first.time - instance.service[origin] - limit) > self.tolerance:
            detail = f"the route lasts {miss:.6g} min longer than the limit of {limit:g}"
            yield self.broken("duration", detail, miss, end, vehicle)
        if (miss := terms.earliest - first.time) > self.tolerance:
            begins = time_text(instance, terms.earliest)
            detail = f"it leaves {miss:.6g} min before its shift, which begins at {begins}"
            yield self.broken("shift", detail, miss, origin, vehicle)
        if (miss := last.time - terms.latest) > self.tolerance:
            ends = time_text(instance, terms.latest)
            detail = f"it is back {miss:.6g} min after its shift, which ends at {ends}"
            yield self.broken("shift", detail, miss, end, vehicle)
        if terms.end_depot is not None and terms.end_depot != end:
            detail = f"the route must end at {instance.ids[terms.end_depot]}"
            yield self.broken("depot", detail, 1, end, vehicle)

    def rest(self, route: Route, path: list[tuple[int, Stop]]) -> Iterator[Violation]:
        vehicle, start = route.vehicle, route.break_time
        if (rest := self.instance.terms[vehicle].rest) is None:
            return
        if start is None or not _is_finite(start):
            yield self.broken("break", "it takes no break", rest.minutes, vehicle=vehicle)
            return
        if (miss := max(rest.earliest - start, start - rest.latest)) > self.tolerance:
            window = self.window(rest.earliest, rest.latest)
            detail = f"the break starts {miss:.6g} min outside {window}"
            yield self.broken("break", detail, miss, vehicle=vehicle)
        misses = [
            max(opens - start, start + rest.minutes - closes, rest.minutes - standing)
            for opens, closes, standing in self.empty_spells(path, start, start + rest.minutes)
        ]
        if (miss := min(misses)) > self.tolerance:
            detail = f"it lacks {miss:.6g} min of standing empty for its break"
            yield self.broken("break", detail, miss, vehicle=vehicle)

    def empty_spells(
        self, path: list[tuple[int, Stop]], start: float, end: float
    ) -> Iterator[tuple[float, float, float]]:
        """The spells in which a vehicle is empty, with how long it can stand from start to end.

        A spell goes on through stations. Its drives take place outside that time if they can.
        """
        instance = self.instance
        opens, driven, riders = -math.inf, 0.0, 0
        for (node, stop), (following, next_stop) in pairwise(path):
            leaves = stop.time + instance.service[node] + stop.charge_time
            if node < 2 * self.n:
                riders += 1 if node < self.n else -1
                opens, driven = leaves, 0.0
            during = max(min(next_stop.time, end) - max(leaves, start), 0.0)
            outside = next_stop.time - leaves - during
            driven += min(max(instance.travel[node, following] - outside, 0.0), during)
            if not riders and following < self.n:
                yield opens, next_stop.time, end - start - driven
        yield opens, math.inf, end - start - driven

    def seats(self, vehicle: int, path: list[tuple[int, Stop]]) -> Iterator[Violation]:
        instance, terms = self.instance, self.instance.terms[vehicle]
        aboard, chairs, nodes = 0, 0, [node for node, _ in path]
        changes = zip(
            nodes, instance.load[nodes].tolist(), instance.chairs[nodes].tolist(), strict=True
        )
        for node, seated, wheeled in changes:
            aboard, chairs = aboard + seated, chairs + wheeled
            if node < self.n and (over := aboard - terms.seats) > 0:
                detail = f"{aboard} aboard, {over} more than the seats"
                yield self.broken("seats", detail, over, node, vehicle)
            if node < self.n and (over := chairs - terms.wheelchairs) > 0:
                detail = f"{chairs} wheelchairs aboard, {over} more than the spaces"
                yield self.broken("wheelchairs", detail, over, node, vehicle)
            if node in instance.outlets and (riders := aboard + chairs) > 0:
                yield self.broken("station", f"visited with {riders} aboard", riders, node, vehicle)

    def energy(self, vehicle: int, path: list[tuple[int, Stop]]) -> Iterator[Violation]:
        instance, battery = self.instance, self.instance.terms[vehicle]
        for node, stop in path:
            minutes = stop.charge_time
            if minutes < -self.tolerance:
                detail = f"a charging time of {minutes:.6g} min is negative"
                yield self.broken("charging", detail, -minutes, node, vehicle)
            elif minutes > self.tolerance and node not in instance.outlets:
                detail = f"{minutes:.6g} min of charging where there is no station"
                yield self.broken("charging", detail, minutes, node, vehicle)
            if node in instance.outlets:
                self.charges[node].append((stop.time, stop.time + minutes))
                if not battery.capacity:
                    yield self.broken("station", "the vehicle is not electric", 1, node, vehicle)
        if not battery.capacity:
            return
        # ``most`` is the level if each charge lasts longer by the tolerance.
        level = most = battery.initial
        for (node, stop), (following, _) in pairwise(path):
            if outlet := instance.outlets.get(node):
                gain = outlet.charge_rate * stop.charge_time
                level = min(level + gain, battery.capacity)
                most = min(most + gain + outlet.charge_rate * self.tolerance, battery.capacity)
            used = battery.consumption * instance.travel[node, following]
            level, most = level - used, most - used
            if most < -self.tolerance:
                detail = f"the vehicle arrives {-level:.6g} kWh below empty"
                yield self.broken("battery", detail, -level, following, vehicle)
            elif (floor := battery.min_charge * battery.capacity) - most > self.tolerance:
                detail = f"the vehicle arrives {floor - level:.6g} kWh below its least of {floor:g}"
                yield self.broken("min_charge", detail, floor - level, following, vehicle)
        reserve = battery.gamma * battery.capacity
        if reserve > 0 and reserve - most > self.tolerance:
            miss = reserve - level
            detail = f"the route ends {miss:.6g} kWh below the reserve of {reserve:g}"
            yield self.broken("gamma", detail, miss, path[-1][0], vehicle)

    def shared_nodes(self) -> Iterator[Violation]:
        instance = self.instance
        limits = [("station", node, outlet.visits) for node, outlet in instance.outlets.items()]
        for node, room in zip(instance.destinations, instance.destination_visits, strict=True):
            limits.append(("depot", node, room))
        for rule, node, limit in limits:
            if (count := len(self.visits[node])) > limit:
                detail = f"visited {count} times, {count - limit:g} more than allowed"
                yield self.broken(rule, detail, count - limit, node)

    def plugs(self) -> Iterator[Violation]:
        for node, charges in self.charges.items():
            # Charges that overlap by no more than the tolerance follow each other.
            spans = [(start + self.tolerance, end) for start, end in charges]
            changes = [(start, 1) for start, end in spans if start < end]
            changes += [(end, -1) for start, end in spans if start < end]
            plugged, plugs = 0, self.instance.outlets[node].plugs
            for time, change in sorted(changes):
                plugged += change
                if change > 0 and plugged > plugs:
                    clock = self.instance.clock
                    when = time_text(self.instance, time) if clock else f"minute {time:.2f}"
                    detail = f"{plugged} vehicles charge at {when}, on {plugs:g} plug(s)"
                    yield self.broken("plugs", detail, plugged - plugs, node)

    def rides(self, unserved: Sequence[Id]) -> Generator[Violation, None, list[float]]:
        """Check each request, and return the excess ride times."""
        instance, excess = self.instance, []
        requests = {instance.request_name(request): request for request in range(self.n)}
        left_out = {requests[name] for name in unserved if name in requests}
        if extra := len(unserved) - len(left_out):
            yield self.broken("pairing", "an unserved request is unknown or listed twice", extra)
        for pickup, dropoff in enumerate(range(self.n, 2 * self.n)):
            if pickup in left_out:
                if self.visits[pickup] or self.visits[dropoff]:
                    yield self.broken("pairing", "it is listed as unserved, but visited", 1, pickup)
                continue
            wrong = [node for node in (pickup, dropoff) if len(self.visits[node]) != 1]
            for node in wrong:
                count = len(self.visits[node])
                detail = f"visited {count} times instead of once"
                yield self.broken("pairing", detail, abs(count - 1), node)
            if wrong:
                continue
            ((vehicle, boards, start),), ((other, alights, end),) = (
                self.visits[pickup],
                self.visits[dropoff],
            )
            if vehicle != other:
                detail = f"it was picked up by vehicle {instance.vehicle_name(vehicle)}"
                yield self.broken("pairing", detail, 1, dropoff, other)
            elif alights < boards:
                yield self.broken("pairing", "dropped off before the pickup", 1, dropoff, vehicle)
            else:
                ride, limit = end - start - instance.service[pickup], instance.ride_limit[pickup]
                excess.append(ride - instance.travel[pickup, dropoff])
                if ride - limit > self.tolerance:
                    detail = f"the ride is {ride - limit:.6g} min over its limit of {limit:g}"
                    yield self.broken("ride", detail, ride - limit, dropoff, vehicle)
        self.measurable &= len(excess) == self.n - len(left_out)
        return excess

    def objectives(self, plan: Plan, excess: list[float]) -> Iterator[Violation]:
        if self.instance.has_costs or plan.cost is not None:
            miss = abs(plan.cost - self.cost) if plan.cost is not None else math.inf
            if not miss <= self.tolerance * (1 + self.cost_tolerance):
                detail = f"the cost is {self.cost:.6f}, {miss:.6g} from the stated {plan.cost}"
                yield self.broken("objective", detail, miss)
        # Every ride may carry the tolerance, and so may their sum.
        # In a rounded matrix a detour can beat the direct ride. Such a gain may count as none.
        gains = -sum(min(ride, 0.0) for ride in excess)
        for name, stated, actual, above, terms in (
            ("travel time", plan.travel_time, self.travel_time, 0.0, 1),
            ("excess ride time", plan.excess_ride_time, sum(excess), gains, self.n),
        ):
            miss = max(actual - stated, stated - actual - above) if _is_finite(stated) else math.inf
            if miss > self.tolerance * terms:
                detail = f"the {name} is {actual:.6f} min, {miss:.6g} from the stated {stated}"
                yield self.broken("objective", detail, miss)
