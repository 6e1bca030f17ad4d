"""Score a result, a file or a list of points against the best front that is at hand."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import moocore
import pandas as pd

from eadarp.checks.audit import audit
from eadarp.formats.provenance import instance_hash
from eadarp.formats.result import is_result, load_front, was_solved_for
from eadarp.formats.tables.timetables import is_timetable
from eadarp.indicators import reference_point
from eadarp.problem.errors import InputError
from eadarp.problem.front import Front
from eadarp.problem.instance import Instance
from eadarp.problem.notes import note
from eadarp.problem.validation import validate
from eadarp.scoring.comparison import Reference, Score, compare
from eadarp.scoring.library import library
from eadarp.scoring.points import Points
from eadarp.scoring.runs import frame_runs, read_runs
from eadarp.solving.timetables import load_plans

_RESTRICTIONS = ("max_vehicles", "fewest_vehicles", "buffer", "constraint")
"""A front that was proven under one of these says nothing of the plans that lack it."""


def score(
    instance: Instance,
    front: Any,
    reference: Any = None,
    time_limit: float | None = None,
    *,
    progress: bool = False,
) -> Score:
    """Measure points against a reference front.

    Args:
        front: A ``Front``, the path of a result or a timetable, or points without plans. Those
            are pairs, or a data frame or a text file with the columns ``travel_time`` and
            ``excess_ride_time``. They may be rounded. With costs, the first is ``cost``. A result's
            plans are verified. If the points come from several runs, ``runs`` has each one's score.
        reference: Any of the same. Default: the library's front for this instance, or else that
            of a fresh solve.
        time_limit: Seconds for that fresh solve.
        progress: Report that solve to standard error.
    """
    validate(instance)
    result = None
    if _has_plans(front):
        if not isinstance(front, Front):
            front = load_front(front) if is_result(front) else load_plans(front, instance)
        result = _checked(front, instance, "the result")
        runs = {"the result": Points.exact(result.points, "plan")}
    else:
        runs = _runs(front, instance)
    if reference is None or _has_plans(reference):
        against = _reference(instance, reference, result, time_limit, progress)
    else:
        against = _points_as_reference(reference, instance)
    corner = reference_point(instance)
    found = compare(Points.pooled(runs.values()), against, corner)
    if len(runs) > 1:
        cause = f"there are {len(runs)} runs: each is scored by itself, and then all together"
        note(cause, front if isinstance(front, str | PathLike) else "the data frame")
        found = replace(found, runs={name: compare(runs[name], against, corner) for name in runs})
    faults = audit(instance, result) if result else []
    return replace(found, impossible=(*faults, *found.impossible))


def _has_plans(given: Any) -> bool:
    if isinstance(given, str | PathLike):
        return is_result(given) or is_timetable(given)
    return isinstance(given, Front)


def _runs(given: Any, instance: Instance) -> dict[str, Points]:
    """Return the points of each run in a file, a data frame or a list of pairs."""
    columns = ("cost" if instance.has_costs else "travel_time", "excess_ride_time")
    if isinstance(given, str | PathLike):
        return read_runs(Path(given), columns)
    if isinstance(given, pd.DataFrame):
        return frame_runs(given, columns)
    return {"run 1": Points.rounded(given)}


def _points_as_reference(given: Any, instance: Instance) -> Reference:
    """Return the non-dominated ones of all the points. Without plans, they prove nothing."""
    points = Points.pooled(_runs(given, instance).values())
    source = Path(given).name if isinstance(given, str | PathLike) else "the points given"
    if not points.names:
        raise InputError("the reference has no point", source)
    best = moocore.is_nondominated(points.values)
    return Reference(points.values[best], False, source, points.rounding[best])


def _checked(front: Front, instance: Instance, what: str) -> Front:
    if not was_solved_for(front, instance):
        cause = "the data, gamma, the battery or the station visits differ"
        raise InputError(f"{what} is not for {instance.name} as it was read: {cause}")
    return front


def _left_out(front: Front | None) -> int:
    return len(front.plans[0].unserved) if front and front.plans else 0


def _reference(
    instance: Instance,
    given: Front | str | PathLike[str] | None,
    result: Front | None,
    time_limit: float | None,
    progress: bool,
) -> Reference:
    """Return the front that was given, or the library's, or that of a fresh solve."""
    if given is None:
        if not _left_out(result) and (entry := library().get(instance_hash(instance))):
            return Reference(entry.points, entry.proven, f"the library's {entry.case}")
        from eadarp.solving.solve import solve

        source, partial = "a fresh solve", bool(_left_out(result))
        front = solve(instance, time_limit=time_limit, progress=progress, allow_unserved=partial)
    else:
        source = "the front given" if isinstance(given, Front) else Path(given).name
        front = _checked(
            given if isinstance(given, Front) else load_plans(given, instance), instance, source
        )
        for fault in audit(instance, front):
            raise InputError(f"{fault}; see `eadarp verify`", source)
    if result and result.plans and front.plans and _left_out(result) != _left_out(front):
        counts = f"{_left_out(result)} request(s) unserved, and the reference {_left_out(front)}"
        raise InputError(f"the fronts do not compare: the result leaves {counts}")
    ours = result.provenance if result else {}
    free = all(front.provenance.get(key) in (None, False, ours.get(key)) for key in _RESTRICTIONS)
    whole = front.status in ("complete", "infeasible") and front.weights is None
    return Reference(front.points, whole and free, source)
