"""The paper's Algorithm 1: search service-quality range regions from the bottom to the top."""

import math
from typing import Any

from eadarp.fragments import enumerate_fragments
from eadarp.methods.checker_variants import Region, set_up
from eadarp.methods.select_and_check import SelectAndCheck
from eadarp.models.exact import Choice
from eadarp.models.step1 import ranking
from eadarp.models.step2 import best_plan
from eadarp.preprocess import single_visits
from eadarp.problem.archive import RESOLUTION, Point, covers
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan
from eadarp.run import Run, Stopped


def checker(instance: Instance, run: Run, **variant: Any) -> None:
    """Find the front by Algorithm 1. ``set_up`` explains the keywords that choose a ``variant``.

    The run's archive is the paper's set of efficient solutions. It drops each dominated plan at
    once, which line 28 does at the end.
    """
    with set_up(instance, run, **variant) as (steps, regions):  # lines 1 to 4
        while regions:  # line 5
            search_lowest(steps, regions, run)


def search_lowest(steps: SelectAndCheck, regions: list[Region], run: Run) -> None:
    """Lines 6 to 26. Afterwards the ``regions`` cover all that no point found dominates.

    The trace gets a record: ``top``, ``bottom``, ``seconds``, the ``iterations``, the point
    ``found``, whether the search ``finished``, and the ``regions`` open afterwards.
    """
    top, bottom = regions[-1]  # line 6
    step: dict[str, Any] = {"top": list(top), "bottom": list(bottom), "iterations": []}
    began, plan, finished = run.elapsed, None, False
    try:
        plan = steps.search(top, bottom, step["iterations"])  # line 7
        regions.pop()
        if plan:
            run.archive.add(plan)  # line 8
            while regions and covers(plan.point, top):  # lines 14 to 17
                top = regions.pop()[0]
            regions.append((top, plan.point))  # lines 11, 18 and 22
            if plan.excess_ride_time >= bottom[1] + RESOLUTION:
                regions.append((plan.point, bottom))
        finished = True
    finally:
        step |= {"seconds": run.elapsed - began, "found": list(plan.point) if plan else None}
        still_open = [[list(corner) for corner in region] for region in regions]
        run.trace.append(step | {"finished": finished, "regions": still_open})


def probe_region(
    instance: Instance,
    top: Point,
    bottom: Point,
    *,
    enhanced: bool,
    time_limit: float = math.inf,
    as_printed: bool = False,
) -> dict[str, Any]:
    """Search one region afresh for at most ``time_limit`` seconds, and return its trace record.

    Step 2 runs to its optimum even outside the region, so that each iteration has its true cost.
    """
    fragments, expanded = (
        enumerate_fragments(instance, dominated=as_printed),
        single_visits(instance),
    )
    run = Run(as_printed=as_printed)

    def check(selected: Choice, ceiling: float) -> Plan | None:
        return best_plan(expanded, fragments, run, selected)

    with ranking(expanded, fragments, run, enhanced=enhanced, tightened=not as_printed) as step1:
        run.time_limit, building = time_limit, run.elapsed
        try:
            search_lowest(SelectAndCheck(step1, check, run), [(top, bottom)], run)
        except Stopped as stopped:
            if stopped.status != "time_limit":
                raise
    return run.trace[0] | {"seconds": building + run.trace[0]["seconds"]}
