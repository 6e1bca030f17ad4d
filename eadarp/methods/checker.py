"""The paper's Algorithm 1: search service-quality range regions from the bottom to the top."""

import math
from itertools import pairwise
from typing import Any, Literal

from eadarp.fragments import enumerate_fragments
from eadarp.methods.dichotomic import dichotomic
from eadarp.methods.lexicographic import ends
from eadarp.methods.select_and_check import SelectAndCheck
from eadarp.preprocess import ceiling
from eadarp.pricing.branch_and_price import BranchAndPrice
from eadarp.problem.archive import RESOLUTION, Point, covers
from eadarp.problem.instance import Instance
from eadarp.run import Run, Stopped

Region = tuple[Point, Point]
"""``(top, bottom)`` holds the points with ``z1 < bottom[0]`` and ``bottom[1] <= z2 < top[1]``."""


def checker(
    instance: Instance,
    run: Run,
    *,
    enhanced: bool,
    step2: Literal["mip", "bp"],
    start: Literal["ends", "dichotomic", "region"],
) -> None:
    """Find the front with Select-and-Check.

    ``enhanced`` chooses step 1's model, and ``step2`` the MILP or branch-and-price. The first
    regions lie between the two lexicographic ``ends``, between the supported points that the
    ``dichotomic`` method finds, or there is one ``region`` that holds every plan.

    The trace has one record a region: ``top``, ``bottom``, ``seconds``, the ``iterations``, the
    point ``found``, whether the search ``finished``, and the ``regions`` open afterwards.
    """
    fragments = enumerate_fragments(instance, run)
    priced = None
    if step2 == "bp" or start == "dichotomic":
        priced = BranchAndPrice(instance, fragments, run)
    steps = SelectAndCheck(
        instance, fragments, run, priced.best_plan if priced and step2 == "bp" else None
    )
    if start == "region":
        most_travel, most_excess = ceiling(instance)
        regions = [((0.0, most_excess), (most_travel, 0.0))]
    else:
        with run.timed("start"):
            engine = priced or steps
            plans = dichotomic(engine, run) if start == "dichotomic" else ends(engine) or ()
        for plan in plans:
            run.archive.add(plan)
        regions = [pair for pair in pairwise(plan.point for plan in plans) if not covers(*pair)]
    while regions:
        _search_lowest(steps, regions, enhanced, run)


def probe_region(
    instance: Instance, top: Point, bottom: Point, *, enhanced: bool, time_limit: float = math.inf
) -> dict[str, Any]:
    """Search one region afresh for at most ``time_limit`` seconds, and return its trace record."""
    fragments = enumerate_fragments(instance)
    run = Run(time_limit)
    try:
        _search_lowest(SelectAndCheck(instance, fragments, run), [(top, bottom)], enhanced, run)
    except Stopped as stopped:
        if stopped.status != "time_limit":
            raise
    return run.trace[0]


def _search_lowest(steps: SelectAndCheck, regions: list[Region], enhanced: bool, run: Run) -> None:
    """Search the last region, and keep ``regions`` covering all that no point found dominates."""
    top, bottom = regions[-1]
    began, plan, finished = run.elapsed, None, False
    iterations: list[dict[str, Any]] = []
    try:
        plan = steps.search(top, bottom, enhanced, iterations)
        regions.pop()
        if plan:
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
