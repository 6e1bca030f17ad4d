"""The fleet's rules beyond the paper's problem: which are in force, and how to lift one."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from eadarp.problem.fleet import Costs
from eadarp.problem.instance import Instance


@dataclass(frozen=True)
class Policy:
    """What a solve asks of a plan beside the instance's rules."""

    allow_unserved: bool = False
    max_vehicles: int | None = None
    """The most vehicles that carry anyone."""
    fewest_vehicles: bool = False
    buffer: float = 0.0
    """The minutes by which each request's latest times are met early."""

    def vehicles(self, instance: Instance) -> int:
        return min(self.max_vehicles or instance.n_vehicles, instance.n_vehicles)


class Rule(NamedTuple):
    """A rule of a real fleet. docs/adding-a-rule.md says how to add one."""

    used: Callable[[Instance], bool]
    """Whether an instance has the rule."""
    lifted: Callable[[Instance], Instance]
    """The instance without the rule. It keeps every plan."""
    exact: bool = False
    """Whether the sweep's states keep the rule. Otherwise the sweep relaxes it, and a front is
    complete only if real plans match every point of the relaxation."""
    binds: bool = True
    """Whether it can be why an instance has no plan that serves every request."""


def _all_vehicles(instance: Instance, **changes: Any) -> Instance:
    return replace(
        instance, vehicles=tuple(replace(vehicle, **changes) for vehicle in instance.vehicles)
    )


def _all_chargers(instance: Instance, **changes: Any) -> Instance:
    return replace(
        instance, chargers=tuple(replace(charger, **changes) for charger in instance.chargers)
    )


def _all_bookings(instance: Instance, **changes: Any) -> Instance:
    return replace(instance, bookings=tuple(replace(each, **changes) for each in instance.bookings))


def _unequal_service(instance: Instance) -> bool:
    """Only booking tables set the two apart by a rule. Elsewhere each node just has its own."""
    boarding, alighting = instance.service[: 2 * instance.n_requests].reshape(2, -1)
    return bool(instance.request_names) and bool((boarding != alighting).any())


def _without_wheelchairs(instance: Instance) -> Instance:
    """Each vehicle gets room for them all."""
    return replace(
        instance,
        vehicles=tuple(replace(v, wheelchairs=sum(instance.wheelchairs)) for v in instance.own),
    )


def _unequal_batteries(instance: Instance) -> bool:
    battery = instance.battery
    common = battery and (battery.capacity, battery.consumption, battery.gamma)
    return bool(common) and any(
        (v.capacity, v.consumption, v.gamma) != common for v in instance.terms
    )


def _most(instance: Instance, field: str) -> float:
    return float(max(getattr(outlet, field) for outlet in instance.outlets.values()))


RULES = {
    "unequal seats": Rule(
        lambda instance: any(terms.seats != instance.seats for terms in instance.terms),
        lambda instance: _all_vehicles(instance, seats=math.inf),
        exact=True,
    ),
    "wheelchairs": Rule(
        lambda instance: any(instance.wheelchairs),
        _without_wheelchairs,
        exact=True,
    ),
    "shifts": Rule(
        lambda instance: any(
            terms.earliest > 0 or terms.latest < math.inf for terms in instance.terms
        ),
        lambda instance: _all_vehicles(instance, earliest=0.0, latest=math.inf),
        exact=True,
    ),
    "end depots": Rule(
        lambda instance: (
            len(instance.destinations) > 1 and any(v.end_depot is not None for v in instance.terms)
        ),
        lambda instance: _all_vehicles(instance, end_depot=None),
        exact=True,
    ),
    "duration limits": Rule(
        lambda instance: any(terms.max_duration < math.inf for terms in instance.terms),
        lambda instance: replace(
            _all_vehicles(instance, max_duration=math.inf), duration_limit=math.inf
        ),
        exact=True,
    ),
    "breaks": Rule(
        lambda instance: any(terms.rest for terms in instance.terms),
        lambda instance: _all_vehicles(instance, rest=None),
    ),
    "unequal batteries": Rule(
        _unequal_batteries,
        lambda instance: replace(instance, battery=None, stations=()),
        exact=True,
    ),
    "unequal charging power": Rule(
        lambda instance: any(
            instance.battery and outlet.charge_rate != instance.battery.charge_rate
            for outlet in instance.outlets.values()
        ),
        lambda instance: _all_chargers(instance, charge_rate=_most(instance, "charge_rate")),
    ),
    "unequal station visits": Rule(
        lambda instance: any(
            outlet.visits != instance.station_visits for outlet in instance.outlets.values()
        ),
        lambda instance: _all_chargers(instance, visits=_most(instance, "visits")),
        exact=True,
    ),
    "plugs": Rule(
        lambda instance: any(
            outlet.plugs < min(outlet.visits, instance.n_vehicles)
            for outlet in instance.outlets.values()
        ),
        lambda instance: _all_chargers(instance, plugs=math.inf),
    ),
    "minimum charges": Rule(
        lambda instance: any(terms.min_charge for terms in instance.terms),
        lambda instance: _all_vehicles(instance, min_charge=0.0),
        exact=True,
    ),
    "locked vehicles": Rule(
        lambda instance: any(booking.vehicle is not None for booking in instance.bookings),
        lambda instance: _all_bookings(instance, vehicle=None),
    ),
    "private rides": Rule(
        lambda instance: any(booking.private for booking in instance.bookings),
        lambda instance: _all_bookings(instance, private=False),
        exact=True,
    ),
    "linked riders": Rule(
        lambda instance: len(instance.riders) < instance.n_requests,
        lambda instance: _all_bookings(instance, rider=None),
        exact=True,
        binds=False,
    ),
    "priorities": Rule(
        lambda instance: len({booking.priority for booking in instance.bookings}) > 1,
        lambda instance: _all_bookings(instance, priority=0),
        exact=True,
        binds=False,
    ),
    "costs": Rule(
        lambda instance: instance.has_costs,
        lambda instance: _all_vehicles(instance, **dict.fromkeys(Costs._fields, 0.0)),
        exact=True,
        binds=False,
    ),
    "open routes": Rule(
        lambda instance: bool(instance.anywhere), lambda instance: instance, exact=True, binds=False
    ),
    "unequal pickup and drop-off service": Rule(
        _unequal_service, lambda instance: instance, exact=True, binds=False
    ),
}


def rules_of(instance: Instance, policy: Policy | None = None) -> list[str]:
    """The names of the rules in force. If there is none, it is the paper's problem."""
    names = [name for name, rule in RULES.items() if rule.used(instance)]
    if policy and policy.vehicles(instance) < instance.n_vehicles:
        names.append("a limit on the vehicles used")
    if policy and policy.fewest_vehicles:
        names.append("the fewest vehicles")
    if policy and policy.allow_unserved:
        names.append("unserved requests")
    return names
