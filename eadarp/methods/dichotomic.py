"""The dichotomic method of Aneja and Nair (1979)."""

from itertools import pairwise

from eadarp.methods.engine import Engine
from eadarp.methods.lexicographic import ends, surely
from eadarp.problem.archive import RESOLUTION, Archive
from eadarp.problem.plan import Plan
from eadarp.run import Run


def dichotomic(engine: Engine, run: Run) -> list[Plan]:
    """The plans at the corners of the front's convex hull, by rising travel time."""
    supported = Archive()
    for plan in ends(engine, run.archive) or ():
        supported.add(plan)
    segments = list(pairwise(supported.plans))
    while segments:
        top, bottom = segments.pop()
        fall = top.excess_ride_time - bottom.excess_ride_time
        rise = bottom.travel_time - top.travel_time
        weights = fall / (fall + rise), rise / (fall + rise)
        plan = surely(engine.minimise(weights))
        gain = sum(w * (y - z) for w, y, z in zip(weights, top.point, plan.point, strict=True))
        if gain > RESOLUTION and supported.add(plan):
            run.archive.add(plan)
            segments += [(top, plan), (plan, bottom)]
    return supported.plans
