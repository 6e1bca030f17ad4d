"""The vehicles, charges and times behind a diagnosis, in sentences for a dispatcher."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from eadarp.preprocess import tighten
from eadarp.problem.instance import Instance
from eadarp.problem.wording import time_text, vehicle_label

NO_STATION = (
    "There is no station, so no vehicle can charge. "
    "A depot charges only if the stations table lists it too."
)
_MOST_LISTED = 12


def shown_time(instance: Instance, minutes: float, seconds: bool = True) -> str:
    return time_text(instance, minutes, seconds) if instance.clock else f"minute {minutes:.2f}"


def only_vehicle(instance: Instance, vehicle: int) -> Instance:
    """Return the instance with this vehicle alone, and with no request locked to any."""
    one, battery = slice(vehicle, vehicle + 1), instance.battery
    return replace(
        instance,
        origins=instance.origins[one],
        vehicles=instance.vehicles[one],
        bookings=(),
        vehicle_names=instance.vehicle_names[one],
        battery=battery and replace(battery, initial=battery.initial[one]),
    )


def stranded_vehicle(instance: Instance, vehicle: int, for_charge: bool) -> str:
    """Say why a vehicle cannot end its day even with no request."""
    terms, name = instance.terms[vehicle], vehicle_label(instance, vehicle)
    if not for_charge:
        return f"{name} cannot reach a depot in time: {_hours(instance, vehicle)}."
    due = f"{terms.gamma * terms.capacity:g} kWh (gamma {terms.gamma:g})"
    return f"{name} starts with {terms.initial:g} kWh, and cannot end with the {due} due."


def conflict_times(instance: Instance, requests: Sequence[int]) -> Iterator[str]:
    """Yield when these requests must be served, and then when each vehicle can serve."""
    n, tight = instance.n_requests, tighten(instance)
    for request in sorted(requests, key=lambda each: tight.earliest[each])[:_MOST_LISTED]:
        opens, closes = (
            shown_time(instance, each[request], False) for each in (tight.earliest, tight.latest)
        )
        place = instance.places.get(instance.ids[request])
        name, drive = instance.request_name(request), instance.travel[request, n + request]
        when = f"between {opens} and {closes}, for a drive of {drive:.0f} min"
        yield f"{name} must be picked up{f' at {place}' * bool(place)} {when}."
    for vehicle in range(min(instance.n_vehicles, _MOST_LISTED)):
        name, seats = vehicle_label(instance, vehicle), instance.terms[vehicle].seats
        yield f"{name} has {seats} seat(s): {_hours(instance, vehicle)}."
    if (more := instance.n_vehicles - _MOST_LISTED) > 0:
        yield f"There are {more} more vehicles."


def _hours(instance: Instance, vehicle: int) -> str:
    """Return a vehicle's shift within its depots' hours, its duration limit and its break."""
    terms = instance.terms[vehicle]
    opens = max(terms.earliest, instance.earliest[terms.origin])
    closes = min(terms.latest, instance.latest[list(instance.destinations)].max())
    hours = f"it may work from {shown_time(instance, opens, False)}"
    if closes != instance.open_end:
        hours += f" to {shown_time(instance, closes, False)}"
    if terms.max_duration < math.inf:
        hours += f", for {terms.max_duration:g} min"
    if rest := terms.rest:
        first, last = (shown_time(instance, time, False) for time in (rest.earliest, rest.latest))
        hours += f", with a break of {rest.minutes:g} min that starts between {first} and {last}"
    return hours
