"""A few plans of a front for a planner to choose from, and what each means for the day."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from eadarp.problem.plan import Plan, duty, route_nodes
from eadarp.views.timetable import instance_of

LENGTH = 5


def chosen(plans: Sequence[Plan]) -> dict[int, str]:
    """The numbers of the two ends, the knee and a step towards each end, with those roles.

    With both objectives scaled to their ranges, the knee has the least sum. A step is the plan
    farthest along the front from those already chosen.
    """
    if len(plans) < 2:
        return dict.fromkeys(range(len(plans)), "")
    points = np.array([plan.point for plan in plans])
    points = (points - points.min(axis=0)) / np.ptp(points, axis=0).clip(1e-9)
    roles = {
        0: "least travel" if plans[0].cost is None else "least cost",
        len(plans) - 1: "least excess",
    }
    if len(plans) > 2:
        roles[1 + int(points[1:-1].sum(axis=1).argmin())] = "knee"
    along = points[:, 0] - points[:, 1]
    while len(roles) < min(LENGTH, len(plans)):
        roles[int(np.abs(along[:, None] - along[list(roles)]).min(axis=1).argmax())] = "step"
    return dict(sorted(roles.items()))


def shortlist(plans: Sequence[Plan]) -> pd.DataFrame:
    """One row a plan. The figures of its day need the instance, and are left out without it."""
    roles = chosen(plans)
    rows = [
        {
            **({} if plans[at].cost is None else {"cost": plans[at].cost}),
            "travel_time": plans[at].travel_time,
            "excess_ride_time": plans[at].excess_ride_time,
            **(_day(plans[at]) if plans[at].instance else {}),
            "unserved": ", ".join(map(str, plans[at].unserved)),
            "role": role,
        }
        for at, role in roles.items()
    ]
    return pd.DataFrame(rows, index=pd.Index(list(roles), name="plan"))


def _day(plan: Plan) -> dict[str, Any]:
    """Duty runs from leaving to being back, and counts for the vehicles that carry anyone."""
    instance = instance_of(plan)
    n, duties, times = instance.n_requests, [], np.full(instance.n_nodes, np.nan)
    for route in plan.routes:
        nodes = route_nodes(instance, route)
        times[nodes] = [stop.time for stop in route.stops]
        if min(nodes) < n:
            duties.append(duty(instance, route))
    direct = instance.service[:n] + instance.travel.diagonal(n)[:n]
    return {
        "vehicles_used": len(duties),
        "duty_hours": sum(duties) / 60,
        "worst_detour": float(np.nanmax([0.0, *(times[n : 2 * n] - times[:n] - direct)])),
    }
