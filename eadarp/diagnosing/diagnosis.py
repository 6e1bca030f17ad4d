"""Why an instance has no plan. Every claim rests on arithmetic, a proof, or a verified plan."""

from dataclasses import dataclass, replace

import numpy as np

from eadarp.diagnosing.evidence import (
    NO_STATION,
    conflict_times,
    only_vehicle,
    shown_time,
    stranded_vehicle,
)
from eadarp.diagnosing.oracle import Oracle
from eadarp.diagnosing.remedies import Remedy, find_remedies
from eadarp.preprocess import SLACK, tighten
from eadarp.problem.front import Front
from eadarp.problem.instance import Id, Instance, with_buffer, with_requests
from eadarp.problem.rules import RULES, rules_of
from eadarp.problem.validation import validate
from eadarp.problem.wording import vehicle_label

SECONDS = 30.0

_CAUSES = {
    "battery": "The battery is the cause: if it never ran low, they could.",
    "seats": "The seats are the cause: with enough of them, they could.",
}
_OF_THE_FLEET = ("shifts", "breaks", "duration limits", "locked vehicles", "rules")
"""The reasons against a request that lie in the vehicles' hours."""


@dataclass(frozen=True)
class Obstacle:
    """A request that cannot be served even if it is the only one."""

    request: Id
    reason: str
    """``seats``, ``ride limit``, ``window``, ``reach``, ``range``, or a fleet's rule by name."""
    detail: str


@dataclass(frozen=True, repr=False)
class Diagnosis:
    """Whether an instance has a plan and, if it has none, why."""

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
    """The limits or rules that bind: ``battery``, ``seats``, or a fleet's rule such as ``breaks``.
    Without any one of them, the conflict or the idle fleet has a plan. If it is open whether a plan
    exists, they are those without which the whole instance has one."""
    details: tuple[str, ...] = ()
    """Sentences on the vehicles, the charges and the times that are at fault."""
    interrupted: bool = False
    """Whether Ctrl-C or SIGTERM ended the search for causes."""

    def __repr__(self) -> str:
        if self.feasible:
            return "A plan exists."
        lines = ["No plan exists." if self.feasible is False else "It is open if a plan exists."]
        rule = "The rule on {} binds: without it, they could."
        causes = [f"  {_CAUSES.get(cause, rule.format(cause))}" for cause in self.causes]
        if self.stranded:
            lines += [
                "Even without requests, the vehicles cannot all end the day at a depot.",
                *causes,
            ]
        if self.feasible is None and causes:
            lines += ["No way was found for the vehicles to serve all requests.", *causes]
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
            lines += [f"These requests cannot all be served together: {names}", *causes]
        lines += self.details
        if not self.complete:
            lines.append("The search for causes was cut short, so there may be more to say.")
        if not self.stranded:
            lines.append(
                "To serve as many as possible, use --allow-unserved (allow_unserved=True)."
            )
        return "\n".join(lines)


def diagnose(
    instance: Instance,
    time_limit: float = SECONDS,
    *,
    memory_limit: float | None = None,
    max_vehicles: int | None = None,
    buffer: float = 0.0,
) -> Diagnosis:
    """Say why no plan exists, within ``time_limit`` seconds and ``memory_limit`` MB.

    It names the requests that cannot be served alone. Where they could help, it tries a lower
    gamma, more station visits and one more vehicle. If each request can be served alone, it looks
    for a small set that cannot be served together, and for the limit or rule that is why.
    """
    validate(instance)
    return explain(with_buffer(instance, buffer), time_limit, memory_limit, False, max_vehicles)


def explain_front(front: Front, time_limit: float, memory_limit: float | None = None) -> Diagnosis:
    """Say why a solve ended without a plan, under the options that it had."""
    assert front.instance is not None
    ours = ":" not in front.method and not front.provenance.get("constraint")
    instance = with_buffer(front.instance, front.provenance.get("buffer") or 0)
    proven, most = ours and front.status == "infeasible", front.provenance.get("max_vehicles")
    return explain(instance, time_limit, memory_limit, proven, most)


def explain(
    instance: Instance,
    time_limit: float,
    memory_limit: float | None,
    proven: bool,
    max_vehicles: int | None = None,
) -> Diagnosis:
    """Do the work of ``diagnose``. The caller may have ``proven`` already that no plan exists."""
    oracle = Oracle(instance, time_limit, memory_limit, max_vehicles)
    plain = {request: _plain_obstacle(instance, request) for request in _doubtful(instance)}
    if not proven and not any(plain.values()):
        answer = oracle.ask(instance, seconds=time_limit / 2)
        if answer:
            return Diagnosis(feasible=True, interrupted=oracle.interrupted)
        proven = answer is False
    stranded = instance.provable and oracle.refutes(_idle(instance))
    obstacles = []
    for request in range(instance.n_requests):
        obstacle = plain.get(request)
        if obstacle is None and instance.provable and not stranded and not oracle.is_over():
            obstacle = _solved_obstacle(instance, request, oracle)
        if obstacle is not None:
            obstacles.append(obstacle)
    remedies = () if any(plain.values()) else tuple(find_remedies(instance, oracle))
    if not (proven or stranded or obstacles):
        found = Diagnosis(None, remedies=remedies, complete=False, causes=_causes(instance, oracle))
        return _with_details(found, instance, [], oracle)
    conflict = [] if stranded or obstacles else _conflict(instance, oracle)
    names = tuple(map(instance.request_name, conflict))
    causes: tuple[str, ...] = ()
    if stranded or conflict:
        causes = _causes(_idle(instance) if stranded else with_requests(instance, conflict), oracle)
    found = Diagnosis(
        False, stranded, tuple(obstacles), remedies, names, oracle.settled_all, causes
    )
    return _with_details(found, instance, conflict, oracle)


def _with_details(
    found: Diagnosis, instance: Instance, conflict: list[int], oracle: Oracle
) -> Diagnosis:
    """Add the vehicles that are stranded, a conflict's times, and that there is no station."""
    details = []
    for vehicle in range(instance.n_vehicles if found.stranded else 0):
        if oracle.refutes(alone := only_vehicle(_idle(instance), vehicle)):
            flat = alone.battery and oracle.ask(replace(alone, battery=None, stations=()))
            details.append(stranded_vehicle(instance, vehicle, bool(flat)))
    timed = {each.request for each in found.unservable if each.reason in _OF_THE_FLEET}
    late = [at for at in range(instance.n_requests) if instance.request_name(at) in timed]
    details += conflict_times(instance, conflict or late) if conflict or late else ()
    reasons = {*found.causes, *(obstacle.reason for obstacle in found.unservable)}
    if instance.battery and not instance.stations and reasons & {"battery", "range"}:
        details.append(NO_STATION)
    return replace(found, details=tuple(details), interrupted=oracle.interrupted)


def _doubtful(instance: Instance) -> list[int]:
    """Return the requests that may be impossible to serve, by a test that is quick on any size."""
    n, tight = instance.n_requests, tighten(instance)
    clash = (tight.earliest > tight.latest)[: 2 * n].reshape(2, n).any(axis=0)
    clash |= instance.travel.diagonal(n)[:n] > instance.ride_limit
    clash |= instance.load[:n] > min(terms.seats for terms in instance.terms)
    return np.flatnonzero(clash | (instance.chairs[:n] > 0)).tolist()


def _plain_obstacle(instance: Instance, request: int) -> Obstacle | None:
    """Return why a request cannot be served, if its load, ride limit or windows alone show that."""
    name, dropoff = instance.request_name(request), instance.n_requests + request
    direct, limit = instance.travel[request, dropoff], instance.ride_limit[request]
    for node in (request, dropoff):
        cut_off = instance.travel[list(instance.origins), node].min() > instance.open_end
        if cut_off and (place := instance.places.get(instance.ids[node])):
            return Obstacle(name, "reach", f"no road reaches {place} within the day")
    passengers, chairs = instance.load[request], instance.chairs[request]
    if (locked := instance.booked[request].vehicle) is not None:
        own = instance.terms[locked]
        if own.seats < passengers or own.wheelchairs < chairs:
            detail = f"it is locked to {vehicle_label(instance, locked)}, which has no room for it"
            return Obstacle(name, "locked vehicles", detail)
    seats = [terms.seats for terms in instance.terms if terms.wheelchairs >= chairs]
    if not seats:
        most = max(terms.wheelchairs for terms in instance.terms)
        return Obstacle(name, "wheelchairs", f"{chairs} wheelchair(s), but {most} spaces")
    if passengers > max(seats):
        return Obstacle(name, "seats", f"{passengers} passengers, but {max(seats)} seats")
    if direct > limit + SLACK and limit == instance.open_end:
        return _out_of_reach(instance, request)
    if direct > limit + SLACK:
        detail = f"the direct drive takes {direct:.2f} min, but the limit is {limit:.2f}"
        return Obstacle(name, "ride limit", detail)
    wait = instance.earliest[dropoff] - instance.latest[request] - instance.service[request]
    if wait > limit + SLACK:
        detail = f"the windows lie {wait:.2f} min apart, but the limit is {limit:.2f}"
        return Obstacle(name, "ride limit", detail)
    alone = tighten(with_requests(instance, [request]))
    if (alone.earliest[:2] <= alone.latest[:2] + SLACK).all():
        return None
    for at, stop in enumerate(("pickup", "drop-off")):
        if alone.earliest[at] > (closes := instance.latest[(request, dropoff)[at]]) + SLACK:
            if closes == instance.open_end:
                return _out_of_reach(instance, request)
            earliest, latest = (
                shown_time(instance, alone.earliest[at]),
                shown_time(instance, closes),
            )
            detail = f"the {stop} cannot start before {earliest}, but must by {latest}"
            return Obstacle(name, "window", detail)
    return _too_late(instance, request, "no vehicle can then reach a depot before it closes")


def _too_late(instance: Instance, request: int, detail: str) -> Obstacle:
    """Blame the depots' closing time if the input states one, and otherwise the distance."""
    if (instance.latest[list(instance.destinations)] == instance.open_end).all():
        return _out_of_reach(instance, request)
    return Obstacle(instance.request_name(request), "window", detail)


def _out_of_reach(instance: Instance, request: int) -> Obstacle:
    """Report a ride that would overrun open windows.

    It takes over a day, so a position may be wrong.
    """
    origins, stops = list(instance.origins), [request, instance.n_requests + request]
    there = instance.travel[np.ix_(origins, stops)].min(axis=0)
    back = instance.travel[np.ix_(stops, list(instance.destinations))].min(axis=1)
    at = int((there + back).argmax())
    detail = (
        f"the {('pickup', 'drop-off')[at]} is out of reach: it lies {there[at]:.0f} min from a "
        "depot, and the ride would end over a day after the last time stated"
    )
    return Obstacle(instance.request_name(request), "reach", detail)


def _solved_obstacle(instance: Instance, request: int, oracle: Oracle) -> Obstacle | None:
    """Solve for one request alone, and return why it cannot be served, or None if it may be."""
    alone, name = with_requests(instance, [request]), instance.request_name(request)
    if not oracle.refutes(alone):
        return None
    causes = _causes(alone, oracle)
    if "battery" in causes:
        detail = "no vehicle's battery lasts to serve it in time"
        if any(terms.gamma for terms in alone.terms):
            detail += " and still end with the charge that is due"
        return Obstacle(name, "range", detail)
    if causes:
        return Obstacle(
            name, causes[0], f"it could be served without the rule on {' or '.join(causes)}"
        )
    if rules := [rule for rule in rules_of(alone) if RULES[rule].binds]:
        return Obstacle(name, "rules", f"the windows clash with {', '.join(rules)} together")
    if alone.battery is None or oracle.refutes(replace(alone, battery=None, stations=())):
        return _too_late(
            instance, request, "then not every vehicle reaches a depot before it closes"
        )
    return None


def _causes(instance: Instance, oracle: Oracle) -> tuple[str, ...]:
    """Return the limits and rules without any one of which the instance gets a plan."""
    relaxed = {}
    if instance.battery is not None:
        relaxed["battery"] = replace(instance, battery=None, stations=())
    if (passengers := instance.load[: instance.n_requests].sum()) > min(
        each.seats for each in instance.terms
    ):
        relaxed["seats"] = replace(RULES["unequal seats"].lifted(instance), seats=passengers)
    for rule in rules_of(instance):
        if RULES[rule].binds and rule not in ("unequal seats", "unequal batteries"):
            relaxed[rule] = RULES[rule].lifted(instance)
    return tuple(cause for cause, variant in relaxed.items() if oracle.ask(variant))


def _conflict(instance: Instance, oracle: Oracle) -> list[int]:
    """Return a small set of requests that provably has no plan.

    It drops ever shorter runs of requests for as long as the rest still has none. Requests conflict
    with their neighbours in time, so that is the order of the runs.
    """
    kept = np.argsort(tighten(instance).earliest[: instance.n_requests]).tolist()
    size = len(kept)
    while size > 1:
        size, start = (size + 1) // 2, 0
        while start < len(kept):
            rest = kept[:start] + kept[start + size :]
            if rest and oracle.refutes(with_requests(instance, sorted(rest))):
                kept = rest
            else:
                start += size
    return sorted(kept) if oracle.settled_all or len(kept) < instance.n_requests else []


def _idle(instance: Instance) -> Instance:
    """Return the fleet with nothing to do.

    An instance needs a request, so it gets one that takes no time.
    """
    idle = with_requests(instance, [0], [instance.origins[0]] * 2)
    idle.service[:2], idle.load[:2], idle.latest[:2] = 0, (1, -1), instance.latest.max()
    idle.earliest[:2] = 0
    return replace(idle, ids=(*instance.ids[:2], *idle.ids[2:]), wheelchairs=(), bookings=())
