"""The fleet's rules beyond the paper's problem: which a day uses, and the day without one."""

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
    used: Callable[[Instance], bool]
    lifted: Callable[[Instance], Instance]
    """The day without the rule. It keeps every plan."""


def _all_vehicles(day: Instance, **changes: Any) -> Instance:
    return replace(day, vehicles=tuple(replace(vehicle, **changes) for vehicle in day.vehicles))


def _all_chargers(day: Instance, **changes: Any) -> Instance:
    return replace(day, chargers=tuple(replace(charger, **changes) for charger in day.chargers))


def _without_wheelchairs(day: Instance) -> Instance:
    """Each vehicle gets room for them all."""
    return replace(
        day, vehicles=tuple(replace(v, wheelchairs=sum(day.wheelchairs)) for v in day.own)
    )


def _unequal_batteries(day: Instance) -> bool:
    battery = day.battery
    common = battery and (battery.capacity, battery.consumption, battery.gamma)
    return bool(common) and any((v.capacity, v.consumption, v.gamma) != common for v in day.terms)


def _most(day: Instance, field: str) -> float:
    return float(max(getattr(outlet, field) for outlet in day.outlets.values()))


RULES = {
    "unequal seats": Rule(
        lambda day: any(terms.seats != day.seats for terms in day.terms),
        lambda day: _all_vehicles(day, seats=math.inf),
    ),
    "wheelchairs": Rule(lambda day: any(day.wheelchairs), _without_wheelchairs),
    "shifts": Rule(
        lambda day: any(terms.earliest > 0 or terms.latest < math.inf for terms in day.terms),
        lambda day: _all_vehicles(day, earliest=0.0, latest=math.inf),
    ),
    "end depots": Rule(
        lambda day: len(day.destinations) > 1 and any(v.end_depot is not None for v in day.terms),
        lambda day: _all_vehicles(day, end_depot=None),
    ),
    "duration limits": Rule(
        lambda day: any(terms.max_duration < math.inf for terms in day.terms),
        lambda day: replace(_all_vehicles(day, max_duration=math.inf), duration_limit=math.inf),
    ),
    "breaks": Rule(
        lambda day: any(terms.rest for terms in day.terms),
        lambda day: _all_vehicles(day, rest=None),
    ),
    "unequal batteries": Rule(
        _unequal_batteries, lambda day: replace(day, battery=None, stations=())
    ),
    "unequal charging power": Rule(
        lambda day: any(
            day.battery and outlet.charge_rate != day.battery.charge_rate
            for outlet in day.outlets.values()
        ),
        lambda day: _all_chargers(day, charge_rate=_most(day, "charge_rate")),
    ),
    "unequal station visits": Rule(
        lambda day: any(outlet.visits != day.station_visits for outlet in day.outlets.values()),
        lambda day: _all_chargers(day, visits=_most(day, "visits")),
    ),
    "plugs": Rule(
        lambda day: any(
            outlet.plugs < min(outlet.visits, day.n_vehicles) for outlet in day.outlets.values()
        ),
        lambda day: _all_chargers(day, plugs=math.inf),
    ),
}


def rules_of(instance: Instance, policy: Policy | None = None) -> list[str]:
    """The names of the rules in force. None: the day is the paper's problem."""
    names = [name for name, rule in RULES.items() if rule.used(instance)]
    if policy and policy.vehicles(instance) < instance.n_vehicles:
        names.append("a limit on the vehicles used")
    if policy and policy.allow_unserved:
        names.append("unserved requests")
    return names
