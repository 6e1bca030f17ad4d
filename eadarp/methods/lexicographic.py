"""Lexicographic optima, as two solves of an engine."""

from eadarp.methods.engine import Engine
from eadarp.problem.archive import RESOLUTION, UNBOUNDED, Archive, Point
from eadarp.problem.plan import Plan
from eadarp.run import SolverFailure

TRAVEL: Point = (1.0, 0.0)
EXCESS: Point = (0.0, 1.0)

TIE = RESOLUTION / 5
"""Minutes that the first objective may give way while the second is minimised."""


def lexmin(engine: Engine, first: Point, limits: Point = UNBOUNDED) -> Plan | None:
    """The best plan in ``first`` (``TRAVEL`` or ``EXCESS``), with ties going to the other."""
    plan = engine.minimise(first, limits)
    if plan is None:
        return None
    if first == TRAVEL:
        plan = engine.minimise(EXCESS, (min(plan.travel_time + TIE, limits[0]), limits[1]))
    else:
        plan = engine.minimise(TRAVEL, (limits[0], min(plan.excess_ride_time + TIE, limits[1])))
    return surely(plan)


def ends(engine: Engine, archive: Archive | None = None) -> tuple[Plan, Plan] | None:
    """The plans of least travel (top) and of least excess (bottom), or None if there is no plan.

    Each goes to the ``archive`` once it is found. The bottom comes first, since it is the cheaper:
    a time limit then leaves a plan.
    """
    archive = archive or Archive()
    bottom = lexmin(engine, EXCESS)
    if bottom is None:
        return None
    archive.add(bottom)
    archive.add(top := surely(lexmin(engine, TRAVEL)))
    return top, bottom


def surely(plan: Plan | None) -> Plan:
    """The answer to a problem that is known to have a plan."""
    if plan is None:
        raise SolverFailure("a problem with a known plan was declared infeasible")
    return plan
