"""Set up step 1, step 2 and the first regions for each variant of the checker."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from typing import Literal

from eadarp.fragments import Fragments, enumerate_fragments
from eadarp.methods.dichotomic import dichotomic
from eadarp.methods.lexicographic import ends
from eadarp.methods.select_and_check import SelectAndCheck, Step2
from eadarp.models.step1 import ranking
from eadarp.models.step2 import best_constrained, best_plan
from eadarp.preprocess import ceiling, single_visits
from eadarp.pricing.branch_and_price import BranchAndPrice
from eadarp.problem.archive import Point, covers
from eadarp.problem.instance import Instance
from eadarp.run import Run

FIRST_SETS = 20
"""Sets that are tried for any plan first, since proving a set's best can outlast a whole run."""

Start = Literal["ends", "dichotomic", "region"]
Region = tuple[Point, Point]
"""``(top, bottom)`` holds the points with ``z1 < bottom[0]`` and ``bottom[1] <= z2 < top[1]``."""


@contextmanager
def set_up(
    instance: Instance,
    run: Run,
    *,
    enhanced: bool,
    step2: Literal["mip", "bp"],
    start: Start | None = None,
) -> Iterator[tuple[SelectAndCheck, list[Region]]]:
    """Yield a variant's two steps, and its first regions from the top to the bottom.

    ``enhanced`` chooses step 1's model, and ``step2`` the MILP or branch-and-price. The first
    regions lie between the two lexicographic ``ends`` or the ``dichotomic`` method's supported
    points, which branch-and-price finds, or there is one ``region`` that holds every plan. By
    default the printed form has the ends, and the strengthened form the one region.

    The run's own constraint may forbid the very plan that makes a fragment dominated, and
    branch-and-price does not know it. So with one, all fragments are kept, and there is one region.
    """
    strengthened, expanded = not run.as_printed, single_visits(instance)
    constrained = run.constraint is not None
    fragments = enumerate_fragments(instance, run, dominated=run.as_printed or constrained)
    one_region = constrained or start == "region" or (strengthened and start is None)
    most_travel, most_excess = ceiling(instance)
    if strengthened:
        most_travel = min(most_travel, _fleet_range(expanded) + 1)
    regions = [((0.0, most_excess), (most_travel, 0.0))]
    if not one_region:
        undominated = fragments if strengthened else enumerate_fragments(instance)
        regions = _first_regions(instance, undominated, run, start == "dichotomic")
    check: Step2 = partial(best_plan, expanded, fragments, run)
    if step2 == "bp":
        check = BranchAndPrice(instance, fragments, run).best_plan
    if constrained:
        check = partial(best_constrained, instance, expanded, fragments, run)
    with ranking(expanded, fragments, run, enhanced=enhanced, tightened=strengthened) as step1:
        if one_region and strengthened and step2 == "mip" and not constrained and instance.battery:
            for selected in step1.preview(FIRST_SETS, most_travel):
                if best_plan(expanded, fragments, run, selected, most_travel, proven=False):
                    break
        yield SelectAndCheck(step1, check, run), regions


def _first_regions(
    instance: Instance, fragments: Fragments, run: Run, supported: bool
) -> list[Region]:
    """Lines 1 to 4 of Algorithm 1: the regions between the two ends, or the supported points."""
    engine = BranchAndPrice(instance, fragments, run)
    with run.timed("start"):
        plans = dichotomic(engine, run) if supported else ends(engine, run.archive)
    return [pair for pair in pairwise(plan.point for plan in plans or ()) if not covers(*pair)]


def _fleet_range(instance: Instance) -> float:
    """The minutes that the fleet could drive if each visit to a station filled a battery."""
    battery = instance.battery
    if battery is None or not battery.consumption:
        return math.inf
    fills = len(instance.stations) - battery.gamma * instance.n_vehicles
    return (sum(battery.initial) + fills * battery.capacity) / battery.consumption
