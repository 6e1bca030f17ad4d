"""Convert an earlier plan's times to the minutes of the instance as it is now.

Minutes count from the first midnight that the tables name, in their time zone. Both may change from
one version of the tables to the next, as when the only ride before midnight is cancelled.
"""

import math
from dataclasses import replace

from eadarp.problem.calendar import DAY, Calendar
from eadarp.problem.instance import Instance
from eadarp.problem.notes import note
from eadarp.problem.plan import Plan, vehicle_of
from eadarp.problem.promises import MOVED_MINUTES

_ZONE_SHIFTS = sorted(range(-DAY, DAY + 1, 15), key=lambda at: (at % 60 > 0, at % 30 > 0, abs(at)))
"""The minutes by which two time zones may differ, from the likeliest."""


def rebased(plan: Plan, instance: Instance) -> Plan:
    """Return the plan with its times in the instance's minutes."""
    if not (shift := rebasing_shift(plan, instance)):
        return plan
    routes = (
        replace(
            route,
            stops=tuple(replace(stop, time=stop.time + shift) for stop in route.stops),
            name=str(vehicle_of(plan, route)),
            break_time=None if route.break_time is None else route.break_time + shift,
        )
        for route in plan.routes
    )
    plan = replace(plan, amendment=plan.amendment and plan.amendment.shifted(shift))
    return replace(plan, routes=tuple(routes), instance=None, calendar=instance.calendar)


def rebasing_shift(plan: Plan, instance: Instance) -> float:
    """Return the minutes that must be added to the plan's times.

    If a date or a time zone is not known for both, and the times as they stand miss most of their
    windows, the days or the time zone that fit them are assumed, with a note.
    """
    old = plan.instance.calendar if plan.instance else plan.calendar
    shift = instance.calendar.minutes(0.0, old.dates, old.offset)
    if assumed := _fitting_shift(plan, instance, old, shift):
        change = f"{abs(assumed) / 60:g} h {'later' if assumed > 0 else 'earlier'}"
        cause = f"the plan's times are read as {change}, which fits the windows"
        note(f"{cause}: it seems to count from another date or time zone", instance.name)
    return shift + assumed


def _fitting_shift(plan: Plan, instance: Instance, old: Calendar, known: float) -> float:
    """The further shift that puts most stops in their windows, or 0 if none is called for."""
    nodes = {str(instance.ids[node]): node for node in range(2 * instance.n_requests)}
    spans = []  # for each stop with a window, the least and the most shift that keep it
    for stop in (stop for route in plan.routes for stop in route.stops[1:-1]):
        if (node := nodes.get(str(stop.node))) is None or math.isnan(time := stop.time + known):
            continue
        opens, closes = instance.earliest[node], instance.latest[node]
        if closes == instance.open_end:
            closes = opens + DAY / 2 if opens % DAY else math.nan
        if closes - opens < DAY - 1:
            spans.append((opens - time - MOVED_MINUTES, closes - time + MOVED_MINUTES))

    def fitting(shift: float) -> int:
        return sum(least <= shift <= most for least, most in spans)

    shifts: list[float] = [0.0]
    if instance.clock and not (old.dates and instance.calendar.dates):
        shifts += sorted({DAY * math.ceil(least / DAY) for least, _ in spans}, key=abs)
    if old.offset is None and instance.calendar.offset is not None:
        shifts += _ZONE_SHIFTS
    best = max(shifts, key=fitting)
    return best if 2 * fitting(0.0) < len(spans) < 2 * fitting(best) else 0.0
