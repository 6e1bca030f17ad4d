"""Single changes that give a plan to an instance without one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from eadarp.diagnosing.oracle import Oracle
from eadarp.problem.instance import MAX_SIZE, Instance
from eadarp.problem.plan import Plan
from eadarp.problem.wording import vehicle_label

GAMMA_STEP = 0.05


@dataclass(frozen=True)
class Remedy:
    """A change, in words for the user, and the plan that it makes possible."""

    change: str
    plan: Plan = field(repr=False)
    """A verified plan; ``plan.instance`` is the changed instance."""


def find_remedies(instance: Instance, oracle: Oracle) -> Iterator[Remedy]:
    """Yield those that work of a lower gamma, more station visits and more vehicles."""
    if instance.battery is not None:
        yield from _lower_gamma(instance, oracle)
    yield from _more_visits(instance, oracle)
    if oracle.max_vehicles and oracle.max_vehicles < instance.n_vehicles:
        for more in sorted({1, instance.n_vehicles - oracle.max_vehicles}):
            if isinstance(plan := oracle.ask(instance, more_vehicles=more), Plan):
                yield Remedy(f"more vehicles: --max-vehicles {oracle.max_vehicles + more}", plan)
                return
    if instance.n_vehicles < MAX_SIZE["vehicles"]:
        for vehicle in sorted(set(map(instance.terms.index, instance.terms))):
            if isinstance(plan := oracle.ask(_with_twin(instance, vehicle)), Plan):
                twin = vehicle_label(instance, vehicle)
                yield Remedy(f"one more vehicle like {twin}, with room for it at a depot", plan)
                break


def _lower_gamma(instance: Instance, oracle: Oracle) -> Iterator[Remedy]:
    """Bisect for the highest multiple of ``GAMMA_STEP`` at which a plan is found."""
    battery, highest = instance.battery, max(terms.gamma for terms in instance.terms)
    assert battery is not None
    vehicles = tuple(replace(vehicle, gamma=None) for vehicle in instance.vehicles)
    low, high, remedy = -1, math.ceil(highest / GAMMA_STEP - 1e-9), None
    while high - low > 1:
        step = 0 if remedy is None else (low + high) // 2
        gamma = round(step * GAMMA_STEP, 2)
        plan = oracle.ask(
            replace(instance, battery=replace(battery, gamma=gamma), vehicles=vehicles)
        )
        if isinstance(plan, Plan):
            low, remedy = step, Remedy(f"a lower gamma: --gamma {gamma:g}", plan)
        else:
            high = step
    if remedy is not None:
        yield remedy


def _more_visits(instance: Instance, oracle: Oracle) -> Iterator[Remedy]:
    """Try one more visit to each station, and then unlimited visits."""
    limits = [outlet.visits for outlet in instance.outlets.values() if outlet.visits < math.inf]
    chargers = tuple(replace(charger, visits=None) for charger in instance.chargers)
    for visits in (int(max(limits)) + 1, math.inf) if limits else ():
        changed = replace(instance, station_visits=visits, chargers=chargers)
        if isinstance(plan := oracle.ask(changed), Plan):
            count = "unlimited" if visits == math.inf else visits
            yield Remedy(f"more station visits: --station-visits {count}", plan)
            return


def _with_twin(instance: Instance, vehicle: int) -> Instance:
    """Return the instance with a copy of a vehicle.

    The copy gets room at its end depot, or else at the nearest destination.
    """
    terms, battery, names = instance.terms[vehicle], instance.battery, instance.vehicle_names
    ends, room = list(instance.destinations), list(instance.destination_visits)
    nearest = int(instance.travel[terms.origin, ends].argmin())
    room[nearest if terms.end_depot is None else ends.index(terms.end_depot)] += 1
    if battery is not None:
        battery = replace(battery, initial=(*battery.initial, battery.initial[vehicle]))
    return replace(
        instance,
        origins=(*instance.origins, terms.origin),
        destination_visits=tuple(room),
        battery=battery,
        vehicle_names=(*names, f"{names[vehicle]} (second)") if names else (),
        vehicles=(*instance.vehicles, *instance.vehicles[vehicle : vehicle + 1]),
    )
