"""The paper's Algorithm 1: search service-quality range regions from the bottom to the top."""

import math
from functools import partial
from itertools import pairwise
from typing import Any, Literal

from eadarp.fragments import enumerate_fragments
from eadarp.methods.dichotomic import dichotomic
from eadarp.methods.lexicographic import ends
from eadarp.methods.select_and_check import SelectAndCheck, Step2
from eadarp.models.exact import Choice
from eadarp.models.step1 import ranking
from eadarp.models.step2 import best_constrained, best_plan, fleet_range
from eadarp.preprocess import ceiling, single_visits
from eadarp.pricing.branch_and_price import BranchAndPrice
from eadarp.problem.archive import RESOLUTION, Point, covers
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan
from eadarp.run import Run, Stopped

FIRST_SETS = 20
"""Sets that are tried for any plan first, since proving a set's best can outlast a whole run."""

Start = Literal["ends", "dichotomic", "region"]
Region = tuple[Point, Point]
"""``(top, bottom)`` holds the points with ``z1 < bottom[0]`` and ``bottom[1] <= z2 < top[1]``."""


def checker(
    instance: Instance,
    run: Run,
    *,
    enhanced: bool,
    step2: Literal["mip", "bp"],
    start: Start,
) -> None:
    """Find the front with Select-and-Check.

    ``enhanced`` chooses step 1's model, and ``step2`` the MILP or branch-and-price. The first
    regions lie between the two lexicographic ``ends`` or the ``dichotomic`` method's supported
    points, which branch-and-price finds, or there is one ``region`` that holds every plan.

    The run's own constraint may forbid the very plan that makes a fragment dominated, and
    branch-and-price does not know it. So with one, all fragments are kept, and there is one region.

    The trace has one record a region: ``top``, ``bottom``, ``seconds``, the ``iterations``, the
    point ``found``, whether the search ``finished``, and the ``regions`` open afterwards.
    """
    strengthened, expanded = not run.as_printed, single_visits(instance)
    constrained = run.constraint is not None
    fragments = enumerate_fragments(instance, run, dominated=run.as_printed or constrained)
    if start == "region" or constrained:
        most_travel, most_excess = ceiling(instance)
        if strengthened:
            most_travel = min(most_travel, fleet_range(expanded) + 1)
        regions = [((0.0, most_excess), (most_travel, 0.0))]
    else:
        undominated = fragments if strengthened else enumerate_fragments(instance)
        regions = _first_regions(BranchAndPrice(instance, undominated, run), run, start)
    check: Step2 = partial(best_plan, expanded, fragments, run)
    if step2 == "bp":
        check = BranchAndPrice(instance, fragments, run).best_plan
    if constrained:
        check = partial(best_constrained, instance, expanded, fragments, run)
    previews = strengthened and step2 == "mip" and start == "region" and not constrained
    with ranking(expanded, fragments, run, enhanced=enhanced, tightened=strengthened) as step1:
        if previews and instance.battery:
            for selected in step1.preview(FIRST_SETS, most_travel):
                if best_plan(expanded, fragments, run, selected, most_travel, proven=False):
                    break
        steps = SelectAndCheck(step1, check, run)
        while regions:
            _search_lowest(steps, regions, run)


def _first_regions(engine: BranchAndPrice, run: Run, start: Start) -> list[Region]:
    """The regions between the two ends or the supported points, found by branch-and-price."""
    with run.timed("start"):
        plans = dichotomic(engine, run) if start == "dichotomic" else ends(engine, run.archive)
    return [pair for pair in pairwise(plan.point for plan in plans or ()) if not covers(*pair)]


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
            _search_lowest(SelectAndCheck(step1, check, run), [(top, bottom)], run)
        except Stopped as stopped:
            if stopped.status != "time_limit":
                raise
    return run.trace[0] | {"seconds": building + run.trace[0]["seconds"]}


def _search_lowest(steps: SelectAndCheck, regions: list[Region], run: Run) -> None:
    """Search the last region, and keep ``regions`` covering all that no point found dominates."""
    top, bottom = regions[-1]
    began, plan, finished = run.elapsed, None, False
    iterations: list[dict[str, Any]] = []
    try:
        plan = steps.search(top, bottom, iterations)
        regions.pop()
        if plan:
            run.archive.add(plan)
            above = top
            while regions and covers(plan.point, above):
                above = regions.pop()[0]
            regions.append((above, plan.point))
            if plan.excess_ride_time >= bottom[1] + RESOLUTION:
                regions.append((plan.point, bottom))
        finished = True
    finally:
        run.trace.append(
            {
                "top": list(top),
                "bottom": list(bottom),
                "seconds": run.elapsed - began,
                "iterations": iterations,
                "found": list(plan.point) if plan else None,
                "finished": finished,
                "regions": [[list(corner) for corner in region] for region in regions],
            }
        )
