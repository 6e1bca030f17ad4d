"""Read a timetable as a plan, wherever a result would do."""

from dataclasses import replace
from pathlib import Path

from eadarp.checks.verification import STRICT, verify
from eadarp.common.timetabling.listed import plan_of
from eadarp.common.timetabling.plans import Timetabler
from eadarp.formats.files import AnyPath
from eadarp.formats.provenance import describe
from eadarp.formats.result import is_result, load_front
from eadarp.formats.tables.timetables import listed_routes
from eadarp.problem.front import Front
from eadarp.problem.instance import Instance
from eadarp.problem.notes import kept_notes
from eadarp.problem.plan import Plan
from eadarp.problem.validation import validate


def read_timetable(path: AnyPath, instance: Instance) -> Plan:
    """Read a CSV or xlsx timetable as a plan. ``verify`` says if it keeps the rules.

    The file needs the columns ``vehicle``, ``request`` and ``kind``, with the rows in driving order
    or numbered in ``stop_sequence``. What it lacks of times, charging stops, breaks and depots is
    scheduled. A time that it has may move by half of the unit to which it was rounded.
    """
    validate(instance)
    routes, unserved = listed_routes(path, instance)
    plan = plan_of(instance, routes, unserved)
    if not any(route.times or route.charges for route in routes) and not verify(instance, plan):
        retimed = Timetabler(instance).retime(plan)
        return plan if verify(instance, retimed, STRICT) else retimed
    return plan


def load_plans(path: AnyPath, instance: Instance) -> Front:
    """Load a result for this instance, or a timetable as a result with one plan."""
    if is_result(path):
        return load_front(path, instance)
    with kept_notes() as notes:
        plan = replace(read_timetable(path, instance), instance=instance)
    provenance = describe(instance) | {"allow_unserved": bool(plan.unserved)}
    reason = {"reason": f"this is the timetable in {Path(path).name}"}
    front = Front("timetable", "unproven", 0.0, (plan,), reason, provenance, instance=instance)
    return replace(front, notes=(*instance.notes, *notes))
