"""Why an instance has no plan. Every claim rests on arithmetic, a proof, or a verified plan."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from eadarp.preprocess import SLACK, tighten
from eadarp.problem.errors import InputError
from eadarp.problem.front import Front
from eadarp.problem.instance import MAX_VEHICLES, Id, Instance, node_fields
from eadarp.problem.plan import Plan
from eadarp.problem.validation import validate
from eadarp.solving.solve import solve, solve_weighted
from eadarp.solving.warmup import load_kernels
from eadarp.views.sketch import vehicle_label
from eadarp.views.timetable import clock_time

SECONDS = 30.0
GAMMA_STEP = 0.05
SOLVES_PER_BUDGET = 8
"""No solve gets more than this share of the time, so one hard case cannot starve the others."""
FIRST_ATTEMPT = 0.5
"""Seconds. One plan is enough, and it comes long before the proof, so attempts start short."""

_CAUSES = {
    "battery": "The battery is the cause: if it never ran low, they could.",
    "seats": "The seats are the cause: with enough of them, they could.",
}


@dataclass(frozen=True)
class Obstacle:
    """A request that cannot be served even if it is the only one."""

    request: Id
    reason: str
    """``seats``, ``ride limit``, ``window``, ``reach`` or ``range``."""
    detail: str


@dataclass(frozen=True)
class Remedy:
    change: str
    plan: Plan = field(repr=False)
    """A verified plan; ``plan.instance`` is the changed instance."""


@dataclass(frozen=True, repr=False)
class Diagnosis:
    feasible: bool | None
    """None if the time ran out before a plan or a proof was found."""
    stranded: bool = False
    """Whether the fleet cannot finish its day even without requests."""
    unservable: tuple[Obstacle, ...] = ()
    remedies: tuple[Remedy, ...] = ()
    """Changes that give a plan, each on its own."""
    conflict: tuple[Id, ...] = ()
    """Requests that are proven to have no plan together."""
    complete: bool = True
    """Whether every question was settled. If so, no request can be left out of the conflict."""
    causes: tuple[str, ...] = ()
    """``battery`` or ``seats``: without that limit, the conflict or the idle fleet has a plan."""

    def __repr__(self) -> str:
        if self.feasible:
            return "A plan exists."
        lines = ["No plan exists." if self.feasible is False else "It is open if a plan exists."]
        if self.stranded:
            lines.append("Even without requests, the vehicles cannot all end the day at a depot.")
            lines += [f"  {_CAUSES[cause]}" for cause in self.causes]
        if self.unservable:
            lines.append("These requests cannot be served, even alone:")
            lines += [
                f"  {item.request} ({item.reason}): {item.detail}" for item in self.unservable
            ]
        if self.remedies:
            lines.append("Any one of these changes gives a plan:")
            lines += [f"  {remedy.change}" for remedy in self.remedies]
        if self.conflict:
            names = ", ".join(map(str, self.conflict))
            lines.append(f"These requests cannot all be served together: {names}")
            lines += [f"  {_CAUSES[cause]}" for cause in self.causes]
        if not self.complete:
            lines.append("The search for causes was cut short, so there may be more to say.")
        return "\n".join(lines)


def diagnose(
    instance: Instance, time_limit: float = SECONDS, *, memory_limit: float | None = None
) -> Diagnosis:
    """Say why no plan exists, within ``time_limit`` seconds and ``memory_limit`` MB.

    It names the requests that cannot be served alone. Where they could help, it tries a lower
    gamma, more station visits and one more vehicle. If each request can be served alone, it looks
    for a small set that cannot be served together, and whether the battery or the seats are why.
    """
    validate(instance)
    return explain(instance, time_limit, memory_limit, proven=False)


def explain(
    instance: Instance, time_limit: float, memory_limit: float | None, proven: bool
) -> Diagnosis:
    """``diagnose``, for a caller who may have ``proven`` already that no plan exists."""
    load_kernels()
    oracle = _Oracle(time_limit, memory_limit)
    requests = range(instance.n_requests)
    plain = {request: _plain_obstacle(instance, request) for request in requests}
    if not proven and not any(plain.values()):
        answer = oracle.ask(instance, seconds=time_limit / 2)
        if answer:
            return Diagnosis(feasible=True)
        proven = answer is False
    stranded = oracle.refutes(_idle(instance))
    obstacles = []
    for request, obstacle in plain.items():
        if obstacle is None and not stranded:
            obstacle = _solved_obstacle(instance, request, oracle)
        if obstacle is not None:
            obstacles.append(obstacle)
    if not (proven or stranded or obstacles):
        return Diagnosis(feasible=None, complete=False)
    remedies = () if any(plain.values()) else tuple(_remedies(instance, oracle))
    conflict = [] if stranded or obstacles else _conflict(instance, oracle)
    names = tuple(map(instance.request_name, conflict))
    causes: tuple[str, ...] = ()
    if stranded or conflict:
        causes = _causes(_idle(instance) if stranded else _only(instance, conflict), oracle)
    return Diagnosis(False, stranded, tuple(obstacles), remedies, names, oracle.settled_all, causes)


class _Oracle:
    """Answers whether instances have a plan, from one budget of time."""

    def __init__(self, time_limit: float, memory_limit: float | None) -> None:
        self.deadline = time.perf_counter() + time_limit
        self.slice = time_limit / SOLVES_PER_BUDGET
        self.memory_limit = memory_limit
        self.settled_all = True

    def ask(self, instance: Instance, seconds: float | None = None) -> Plan | bool | None:
        """A plan, False if there is proven to be none, or None if that stays open."""
        until = min(time.perf_counter() + (seconds or self.slice), self.deadline)
        attempt = FIRST_ATTEMPT
        while (left := until - time.perf_counter()) > 0:
            try:
                front = self._solve(instance, min(attempt, left))
            except InputError:  # plans that break a duration limit settle nothing
                break
            if front.status == "interrupted":
                self.deadline = -math.inf
            if front.plans or front.status == "infeasible":
                return front.plans[0] if front.plans else False
            if front.status != "time_limit" or attempt >= left:
                break
            attempt *= 6
        self.settled_all = False
        return None

    def refutes(self, instance: Instance) -> bool:
        return self.ask(instance) is False

    def _solve(self, instance: Instance, seconds: float) -> Front:
        """One objective settles the question sooner, but only the sweep takes unlimited visits."""
        if math.isinf(instance.station_visits):
            return solve(instance, time_limit=seconds, memory_limit=self.memory_limit)
        return solve_weighted(instance, (1, 0), seconds, memory_limit=self.memory_limit)


def _plain_obstacle(instance: Instance, request: int) -> Obstacle | None:
    """What can be seen without solving."""
    name, dropoff = instance.request_name(request), instance.n_requests + request
    direct, limit = instance.travel[request, dropoff], instance.ride_limit[request]
    if instance.load[request] > instance.seats:
        detail = f"{instance.load[request]} passengers, but {instance.seats} seats"
        return Obstacle(name, "seats", detail)
    if direct > limit + SLACK and limit == instance.open_end:
        return _out_of_reach(instance, request)
    if direct > limit + SLACK:
        detail = f"the direct drive takes {direct:.2f} min, but the limit is {limit:.2f}"
        return Obstacle(name, "ride limit", detail)
    wait = instance.earliest[dropoff] - instance.latest[request] - instance.service[request]
    if wait > limit + SLACK:
        detail = f"the windows lie {wait:.2f} min apart, but the limit is {limit:.2f}"
        return Obstacle(name, "ride limit", detail)
    alone = tighten(_only(instance, [request]))
    if (alone.earliest[:2] <= alone.latest[:2] + SLACK).all():
        return None
    for at, stop in enumerate(("pickup", "drop-off")):
        if alone.earliest[at] > (closes := instance.latest[(request, dropoff)[at]]) + SLACK:
            if closes == instance.open_end:
                return _out_of_reach(instance, request)
            earliest, latest = _shown(instance, alone.earliest[at]), _shown(instance, closes)
            detail = f"the {stop} cannot start before {earliest}, but must by {latest}"
            return Obstacle(name, "window", detail)
    return _too_late(instance, request, "no vehicle can then reach a depot before it closes")


def _too_late(instance: Instance, request: int, detail: str) -> Obstacle:
    if (instance.latest[list(instance.destinations)] == instance.open_end).all():
        return _out_of_reach(instance, request)
    return Obstacle(instance.request_name(request), "window", detail)


def _out_of_reach(instance: Instance, request: int) -> Obstacle:
    """A ride that overruns the end of open windows takes over a day: a position may be wrong."""
    origins, stops = list(instance.origins), [request, instance.n_requests + request]
    there = instance.travel[np.ix_(origins, stops)].min(axis=0)
    back = instance.travel[np.ix_(stops, list(instance.destinations))].min(axis=1)
    at = int((there + back).argmax())
    detail = (
        f"the {('pickup', 'drop-off')[at]} is out of reach: it lies {there[at]:.0f} min from a "
        "depot, and the ride would end over a day after the last time stated"
    )
    return Obstacle(instance.request_name(request), "reach", detail)


def _solved_obstacle(instance: Instance, request: int, oracle: _Oracle) -> Obstacle | None:
    alone, name = _only(instance, [request]), instance.request_name(request)
    if not oracle.refutes(alone):
        return None
    unplugged = alone.battery and oracle.ask(replace(alone, battery=None, stations=()))
    if unplugged:
        detail = "no vehicle's battery lasts to serve it in time"
        if alone.battery and alone.battery.gamma:
            detail += " and still end with the charge that is due"
        return Obstacle(name, "range", detail)
    if alone.battery is None or unplugged is False:
        return _too_late(
            instance, request, "then not every vehicle reaches a depot before it closes"
        )
    return None


def _causes(refuted: Instance, oracle: _Oracle) -> tuple[str, ...]:
    """The limits of the vehicles without which an instance that has no plan gets one."""
    relaxed = {}
    if refuted.battery is not None:
        relaxed["battery"] = replace(refuted, battery=None, stations=())
    if (passengers := refuted.load[: refuted.n_requests].sum()) > refuted.seats:
        relaxed["seats"] = replace(refuted, seats=passengers)
    return tuple(cause for cause, instance in relaxed.items() if oracle.ask(instance))


def _remedies(instance: Instance, oracle: _Oracle) -> Iterator[Remedy]:
    if instance.battery is not None:
        yield from _lower_gamma(instance, oracle)
    if instance.stations and math.isfinite(instance.station_visits):
        for visits in (int(instance.station_visits) + 1, math.inf):
            if isinstance(plan := oracle.ask(replace(instance, station_visits=visits)), Plan):
                count = "unlimited" if visits == math.inf else visits
                yield Remedy(f"more station visits: --station-visits {count}", plan)
                break
    if instance.n_vehicles < MAX_VEHICLES:
        charges = instance.battery.initial if instance.battery else (0,) * instance.n_vehicles
        kinds = list(zip(instance.origins, charges, strict=True))
        for vehicle in sorted(set(map(kinds.index, kinds))):
            if isinstance(plan := oracle.ask(_with_twin(instance, vehicle)), Plan):
                twin = vehicle_label(instance, vehicle)
                yield Remedy(f"one more vehicle like {twin}, with room for it at a depot", plan)
                break


def _lower_gamma(instance: Instance, oracle: _Oracle) -> Iterator[Remedy]:
    """The highest multiple of the step at which a plan is found, by bisection."""
    battery = instance.battery
    assert battery is not None
    low, high, remedy = -1, math.ceil(battery.gamma / GAMMA_STEP - 1e-9), None
    while high - low > 1:
        step = 0 if remedy is None else (low + high) // 2
        gamma = round(step * GAMMA_STEP, 2)
        plan = oracle.ask(replace(instance, battery=replace(battery, gamma=gamma)))
        if isinstance(plan, Plan):
            low, remedy = step, Remedy(f"a lower gamma: --gamma {gamma:g}", plan)
        else:
            high = step
    if remedy is not None:
        yield remedy


def _conflict(instance: Instance, oracle: _Oracle) -> list[int]:
    """Drop ever smaller runs of requests for as long as the rest provably has no plan.

    Requests conflict with their neighbours in time, so that is the order of the runs.
    """
    kept = np.argsort(tighten(instance).earliest[: instance.n_requests]).tolist()
    size = len(kept)
    while size > 1:
        size, start = (size + 1) // 2, 0
        while start < len(kept):
            rest = kept[:start] + kept[start + size :]
            if rest and oracle.refutes(_only(instance, sorted(rest))):
                kept = rest
            else:
                start += size
    return sorted(kept) if oracle.settled_all or len(kept) < instance.n_requests else []


def _only(instance: Instance, requests: Sequence[int]) -> Instance:
    n = instance.n_requests
    return _rebuilt(instance, requests, [*requests, *(n + request for request in requests)])


def _idle(instance: Instance) -> Instance:
    """The fleet alone. An instance needs a request, so it gets one that costs nothing."""
    idle = _rebuilt(instance, [0], [instance.origins[0]] * 2)
    idle.service[:2], idle.load[:2], idle.latest[:2] = 0, (1, -1), instance.latest.max()
    idle.earliest[:2] = 0
    return replace(idle, ids=(*instance.ids[:2], *idle.ids[2:]))


def _rebuilt(instance: Instance, requests: Sequence[int], stops: list[int]) -> Instance:
    """The instance with the nodes ``stops`` as the pickups and drop-offs of ``requests``."""
    shift = 2 * instance.n_requests - len(stops)
    nodes = [*stops, *range(2 * instance.n_requests, instance.n_nodes)]
    return replace(
        instance,
        **node_fields(instance, nodes),
        ride_limit=instance.ride_limit[list(requests)],
        origins=tuple(node - shift for node in instance.origins),
        destinations=tuple(node - shift for node in instance.destinations),
        stations=tuple(node - shift for node in instance.stations),
        duration_limit=math.inf,  # what has no plan without it has none with it
        request_names=(),
    )


def _with_twin(instance: Instance, vehicle: int) -> Instance:
    """One more vehicle, and room for it at the destination nearest to its origin."""
    origin, battery, names = instance.origins[vehicle], instance.battery, instance.vehicle_names
    room = list(instance.destination_visits)
    room[int(instance.travel[origin, list(instance.destinations)].argmin())] += 1
    if battery is not None:
        battery = replace(battery, initial=(*battery.initial, battery.initial[vehicle]))
    return replace(
        instance,
        origins=(*instance.origins, origin),
        destination_visits=tuple(room),
        battery=battery,
        vehicle_names=(*names, f"{names[vehicle]} (second)") if names else (),
    )


def _shown(instance: Instance, minutes: float) -> str:
    return clock_time(minutes) if instance.clock else f"minute {minutes:.2f}"
