"""Turn routes of fragments, stations and depots into a plan with times and charging."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from eadarp.common.routes.battery import (
    LABEL_CHARGE,
    LABEL_EMPTY,
    LABEL_TIME,
    Label,
    advance,
    recharge,
)
from eadarp.fragments import Fragments
from eadarp.preprocess import SLACK, Energy
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan, Route, Stop


class _Step(NamedTuple):
    """A fragment, a station or a depot."""

    nodes: list[int]
    offsets: list[float]
    earliest: float
    latest: float
    travel: float
    excess: float


def build_plan(
    instance: Instance, fragments: Fragments, routes: Sequence[Sequence[int]]
) -> Plan | None:
    """The plan with these routes, or None if one of them has no schedule.

    Each vehicle's route lists its steps from depot to depot: a fragment's index, or ``~node``.
    """
    energy, travel, excess, scheduled = Energy.of(instance), 0.0, 0.0, []
    for vehicle, route in enumerate(routes):
        steps = [_step(instance, fragments, int(code)) for code in route]
        stops = _schedule(instance, energy, energy.initial[vehicle], steps)
        if stops is None:
            return None
        nodes = [node for step in steps for node in step.nodes]
        travel += float(instance.travel[nodes[:-1], nodes[1:]].sum())
        excess += sum(step.excess for step in steps)
        scheduled.append(Route(vehicle, stops))
    return Plan(travel, excess, tuple(scheduled))


def _step(instance: Instance, fragments: Fragments, code: int) -> _Step:
    if code < 0:
        window = float(instance.earliest[~code]), float(instance.latest[~code])
        return _Step([~code], [0.0], *window, 0.0, 0.0)
    fields = fragments.earliest, fragments.latest, fragments.travel, fragments.excess
    values = (float(field[code]) for field in fields)
    return _Step(fragments.nodes_of(code), fragments.offsets_of(code), *values)


def _schedule(
    instance: Instance, energy: Energy, initial: float, steps: list[_Step]
) -> tuple[Stop, ...] | None:
    """End as early as possible, and do all else as late as that allows: the route is short."""
    label: Label = (steps[0].earliest, steps[0].earliest - initial, initial)
    arrivals, legs = [], []
    for step, following in pairwise(steps):
        arrivals.append(label)
        last = step.nodes[-1]
        drive = float(instance.travel[last, following.nodes[0]])
        duration = step.offsets[-1] + float(instance.service[last]) + drive
        used = energy.per_minute * (step.travel + drive)
        legs.append((duration, used))
        if last in instance.stations:
            label = recharge(label, energy.capacity)
        window = following.earliest - duration, following.latest - duration
        label = advance(label, *window, duration, used)
        if label[LABEL_CHARGE] < 0:
            return None
    need = energy.reserve
    if label[LABEL_CHARGE] < need - SLACK:
        return None

    time = min(max(label[LABEL_TIME], label[LABEL_EMPTY] + need), steps[-1].latest)
    stops = [Stop(instance.ids[steps[-1].nodes[0]], time)]
    for step, arrival, (duration, used) in reversed(list(zip(steps, arrivals, legs, strict=False))):
        leave, need, charging = time - duration, need + used, 0.0
        time = min(leave, step.latest)
        if step.nodes[0] in instance.stations:
            # Bring along what is certain on the earliest arrival, and charge the rest here.
            charging = max(need - (arrival[LABEL_TIME] - arrival[LABEL_EMPTY]), 0.0)
            time, need = min(leave - charging, step.latest), need - charging
        timed = zip(reversed(step.nodes), reversed(step.offsets), strict=True)
        stops += [Stop(instance.ids[node], time + offset, charging) for node, offset in timed]
    return tuple(reversed(stops))
