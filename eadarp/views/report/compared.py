"""A timetable that is drawn beside a front, and whatever makes that comparison unfair."""

from dataclasses import dataclass, replace

from eadarp.checks.verification import Violation, verify
from eadarp.problem.front import Front
from eadarp.problem.instance import Instance, with_buffer
from eadarp.problem.plan import Plan, route_nodes, vehicles_used
from eadarp.views.phrases import counted, joined
from eadarp.views.question import most_vehicles


@dataclass(frozen=True)
class ComparedTimetable:
    """A timetable, checked against the rules and the options that a front's plans keep."""

    plan: Plan
    """Its ``unserved`` are all requests that lack a stop, whether the timetable says so or not."""
    violations: list[Violation]
    caveats: list[str]
    """Why its totals cannot be compared with those of the plans, as in ``breaks 2 rules``."""

    @property
    def verdict(self) -> str:
        return joined(self.caveats or ["breaks no rule"])


def check_timetable(plan: Plan, instance: Instance, front: Front) -> ComparedTimetable:
    """Find whom a timetable leaves out, and which rules and options of the front it breaks."""
    violations, n = verify(instance, plan), instance.n_requests
    visited = {node for route in plan.routes for node in route_nodes(instance, route)}
    unserved = tuple(instance.request_name(at) for at in range(n) if not {at, n + at} <= visited)
    caveats = [f"breaks {counted(len(violations), 'rule')}"] if violations else []
    if unserved and not any(set(unserved) == set(ours.unserved) for ours in front.plans):
        caveats.append(f"leaves out {counted(len(unserved), 'request')}")
    if (most := most_vehicles(front)) and vehicles_used(instance, plan) > most:
        caveats.append(f"uses more than {counted(most, 'vehicle')}")
    buffer = front.provenance.get("buffer")
    if buffer and len(verify(with_buffer(instance, buffer), plan)) > len(violations):
        caveats.append("does not keep the buffer")
    if front.provenance.get("constraint"):
        caveats.append("is not checked against the constraint")
    shown = replace(plan, instance=instance, unserved=unserved)
    return ComparedTimetable(shown, violations, caveats)
