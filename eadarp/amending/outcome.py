"""What an amendment has changed, for its result's statistics and for the next amendment."""

import math
from dataclasses import replace
from typing import Any

from eadarp.amending.day import ChangedDay
from eadarp.amending.promises import Promise, rides_of
from eadarp.problem.plan import Plan
from eadarp.problem.promises import Amendment


def with_record(day: ChangedDay, plan: Plan) -> Plan:
    """Return the plan with what its riders have been told, once those who are moved are called."""
    instance, told, rides = day.instance, day.promises.told, rides_of(day.instance, plan)
    moved, name = day.promises.moved(rides), instance.request_name
    kept = {}
    for request in sorted((told.keys() & rides.keys()) - moved):
        old, ride = told[request], rides[request]
        times = (
            ride.pickup if math.isnan(old.pickup) else old.pickup,
            ride.dropoff if math.isnan(old.dropoff) else old.dropoff,
        )
        if times != ride[1:]:
            kept[str(name(request))] = times
    record = Amendment(
        kept,
        day.now,
        tuple(map(instance.vehicle_name, sorted(day.withdrawn))),
        tuple(name(at) for at in range(instance.n_requests) if at not in told),
        tuple(map(name, sorted(moved))),
    )
    return replace(plan, amendment=record)


def changes(day: ChangedDay, plan: Plan) -> dict[str, Any]:
    """Return the entries that ``amend`` adds to a result's statistics."""
    instance, told, rides = day.instance, day.promises.told, rides_of(day.instance, plan)
    name, earlier = instance.request_name, day.earlier
    by_time = sorted(rides, key=lambda at: rides[at].pickup)
    moved, left_out = day.promises.moved(rides), set(range(instance.n_requests)) - rides.keys()
    return {
        "kept": len(told.keys() & rides.keys()),
        "cancelled": day.promises.cancelled,
        "placed": [{"request": name(at), **_ride(rides[at])} for at in by_time if at not in told],
        "moved": [
            {"request": name(at), **_ride(told[at], "old_"), **_ride(rides[at], "new_")}
            for at in by_time
            if at in moved
        ],
        "lost": [name(at) for at in sorted(left_out) if at in told],
        "declined": [name(at) for at in sorted(left_out) if at not in told],
        "before": {
            "travel_time": earlier.travel_time,
            "excess_ride_time": earlier.excess_ride_time,
            "cost": earlier.cost,
        },
    }


def _ride(ride: Promise, prefix: str = "") -> dict[str, Any]:
    keys = (prefix + key for key in ("vehicle", "time", "dropoff"))
    return dict(zip(keys, ride, strict=True))
