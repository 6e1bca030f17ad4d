"""The fleet's rules beyond the paper's problem: which are in force, and how to lift one."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from eadarp.problem.instance import Instance


@dataclass(frozen=True)
class Policy:
    """What a solve asks of a plan beside the instance's rules."""

    allow_unserved: bool = False
    max_vehicles: int | None = None
    """The most vehicles that carry anyone."""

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


def _all_vehicles(instance: Instance, **changes: Any) -> Instance:
    return replace(
        instance, vehicles=tuple(replace(vehicle, **changes) for vehicle in instance.vehicles)
    )


def _all_chargers(instance: Instance, **changes: Any) -> Instance:
    return replace(
        instance, chargers=tuple(replace(charger, **changes) for charger in instance.chargers)
    )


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
}


def rules_of(instance: Instance, policy: Policy | None = None) -> list[str]:
    """The names of the rules in force. If there is none, it is the paper's problem."""
    names = [name for name, rule in RULES.items() if rule.used(instance)]
    if policy and policy.vehicles(instance) < instance.n_vehicles:
        names.append("a limit on the vehicles used")
    if policy and policy.allow_unserved:
        names.append("unserved requests")
    return names
