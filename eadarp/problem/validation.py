"""Refuse an instance that is malformed or too large. One that merely has no plan passes."""

import math
from collections import Counter

import numpy as np

from eadarp.problem.booking import Booking
from eadarp.problem.coercion import LONGEST_TIME, is_count
from eadarp.problem.errors import InputError
from eadarp.problem.fleet import Charger, Vehicle
from eadarp.problem.instance import MAX_SIZE, Instance
from eadarp.problem.travel import TRIANGLE_TOLERANCE, best_detour, describe_detour


def check_size(**counts: int) -> None:
    """Check any of ``requests``, ``vehicles``, ``destinations`` and ``stations``."""
    for what, count in counts.items():
        most = MAX_SIZE[what]
        if count < (what != "stations"):
            raise InputError(f"there are no {what}")
        if count > most:
            raise InputError(f"there are {count} {what}; the limit is {most}")


def validate(instance: Instance) -> None:
    """Raise ``InputError`` with the first thing that is wrong with the instance."""
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}: see eadarp.read")
    check_size(**instance.sizes)
    _check_roles(instance)
    _check_times(instance)
    _check_loads(instance)
    _check_battery(instance)
    _check_vehicles(instance)
    _check_chargers(instance)
    _check_bookings(instance)


def _check_roles(instance: Instance) -> None:
    size, served = instance.n_nodes, range(2 * instance.n_requests)
    for name in ("service", "load", "earliest", "latest", "travel"):
        shape = (size, size) if name == "travel" else (size,)
        if np.shape(getattr(instance, name)) != shape:
            raise InputError(f"{name} must have the shape {shape}, to match the ids")
    if instance.positions is not None and instance.positions.shape != (size, 2):
        raise InputError(f"positions must have the shape {(size, 2)}, to match the ids")
    nodes = [*served, *set(instance.origins), *instance.destinations, *instance.stations]
    if len(set(nodes)) < len(nodes) or not all(0 <= node < size for node in nodes):
        raise InputError("each request, origin, destination and station needs a node of its own")
    for group in ([*served, *instance.stations], instance.destinations):
        node, count = Counter(instance.ids[node] for node in group).most_common(1)[0]
        if count > 1:
            raise InputError(f"duplicate id: {node!r}")
    room = instance.destination_visits
    if len(room) != len(instance.destinations) or min(room) < 1:
        raise InputError("each destination needs a number of visits, 1 or more")
    if sum(room) < instance.n_vehicles:
        raise InputError(
            f"the destinations have room for {sum(room)} of the {instance.n_vehicles} vehicles"
        )


def _check_times(instance: Instance) -> None:
    ids = instance.ids
    for name in ("service", "earliest", "latest", "ride_limit", "travel"):
        values = np.asarray(getattr(instance, name))
        if values.min() >= 0 and values.max() <= LONGEST_TIME:  # a large day's masks take seconds
            continue
        for at in np.argwhere(~((values >= 0) & (values <= LONGEST_TIME))):
            where = " to ".join(f"node {ids[node]}" for node in at)
            raise InputError(
                f"{where}: {name.replace('_', ' ')} must lie between 0 and "
                f"{LONGEST_TIME:,.0f} minutes, not {values[tuple(at)]:g}"
            )
    for node in np.flatnonzero(instance.earliest > instance.latest):
        raise InputError(
            f"node {ids[node]}: the window is reversed: it opens at "
            f"{instance.earliest[node]:g}, closes at {instance.latest[node]:g}"
        )
    if not instance.duration_limit >= 0:
        raise InputError(f"the duration limit must be 0 or more, not {instance.duration_limit:g}")
    if not instance.provable:  # only the proofs rest on the triangle inequality
        return
    saved, start, via, end = best_detour(instance.travel)
    if saved > TRIANGLE_TOLERANCE:
        names = [instance.places.get(node, f"node {node}") for node in ids]
        raise InputError(describe_detour(instance.travel, names, start, via, end))


def _check_loads(instance: Instance) -> None:
    n, load = instance.n_requests, instance.load
    if not (instance.seats >= 1 and float(instance.seats).is_integer()):
        raise InputError(f"seats must be a whole number from 1, not {instance.seats}")
    if instance.wheelchairs and (len(instance.wheelchairs) != n or min(instance.wheelchairs) < 0):
        raise InputError("wheelchairs must hold a number from 0 for each request")
    if max(load.max(), instance.chairs.max()) > 1e9:
        raise InputError("a request may take up to a billion seats or wheelchair spaces")
    for request in range(n):
        if load[request] < (instance.chairs[request] == 0) or load[n + request] != -load[request]:
            raise InputError(
                f"request {instance.request_name(request)}: the load must be 1 or more at the "
                f"pickup and its negative at the drop-off, not {load[request]} and "
                f"{load[n + request]}"
            )
    for node in 2 * n + np.flatnonzero(load[2 * n :]):
        raise InputError(f"node {instance.ids[node]}: a depot or a station must have load 0")


def _check_battery(instance: Instance) -> None:
    battery, visits = instance.battery, instance.station_visits
    if battery is None:
        if instance.stations:
            raise InputError("there are stations, but no battery")
        return
    if not is_count(visits):
        raise InputError(f"station visits must be a whole number from 1, or unlimited: {visits}")
    for name, value in (("capacity", battery.capacity), ("charging rate", battery.charge_rate)):
        if not 0 < value < math.inf:
            raise InputError(f"the battery's {name} must be above 0, not {value:g}")
    if not 0 <= battery.consumption < math.inf:
        raise InputError(f"the consumption must be 0 or more, not {battery.consumption:g}")
    if not 0 <= battery.gamma <= 1:
        raise InputError(f"gamma must lie between 0 and 1, not {battery.gamma:g}")
    if len(battery.initial) != instance.n_vehicles:
        raise InputError("each vehicle needs an initial charge")


def _check_vehicles(instance: Instance) -> None:
    kinds = [isinstance(vehicle, Vehicle) for vehicle in instance.own]
    if kinds != [True] * instance.n_vehicles:
        raise InputError("vehicles must be empty, or hold a Vehicle for each origin")
    for number, vehicle in enumerate(instance.own):
        if fault := vehicle.fault(instance):
            raise InputError(f"vehicle {instance.vehicle_name(number)}: {fault}")
    for number, terms in enumerate(instance.terms):
        if (
            not (floor := terms.min_charge * terms.capacity) - 1e-9
            <= terms.initial
            <= terms.capacity
        ):
            raise InputError(
                f"vehicle {instance.vehicle_name(number)}: the initial charge must lie between "
                f"{floor:g} and {terms.capacity:g} kWh, not {terms.initial:g}"
            )
    ending = Counter(vehicle.end_depot for vehicle in instance.own)
    for node, room in zip(instance.destinations, instance.destination_visits, strict=True):
        if ending[node] > room:
            depot = instance.ids[node]
            raise InputError(f"{ending[node]} vehicles must end at {depot}, which takes {room}")


def _check_chargers(instance: Instance) -> None:
    kinds = [isinstance(charger, Charger) for charger in instance.chargers]
    if kinds and instance.stations and kinds != [True] * len(instance.stations):
        raise InputError("chargers must be empty, or hold a Charger for each station")
    for node, outlet in instance.outlets.items():
        if fault := outlet.fault():
            raise InputError(f"station {instance.ids[node]}: {fault}")


def _check_bookings(instance: Instance) -> None:
    if [isinstance(each, Booking) for each in instance.booked] != [True] * instance.n_requests:
        raise InputError("bookings must be empty, or hold a Booking for each request")
    for request, booking in enumerate(instance.bookings):
        if fault := booking.fault(instance):
            raise InputError(f"request {instance.request_name(request)}: {fault}")
