"""A heuristic for set partitioning, compiled. It combines a master's routes into plans.

It finds most of the new points during a proof.
"""

from typing import NamedTuple

import numpy as np

from eadarp.common.jit import helper, inlined
from eadarp.common.labelling.algorithm import LENGTH
from eadarp.problem.archive import Z1, Z2
from eadarp.problem.instance import Floats, Ints
from eadarp.sweep.projection import ACTIVE, COLUMNS, COST, EXCESS, LEVEL, REDUCED, ProjectionMaster

_MOST_TRIES, _MOST_PLANS = 4000, 12


class Partitions(NamedTuple):
    """The working memory of the heuristic, and the plans that it has found."""

    left: Ints
    """For each row of the master, what the routes chosen so far leave of its right-hand side."""
    first: Ints
    following: Ints
    """With ``first``, linked lists of the columns by their lowest request. The last has the idle
    routes."""
    chosen: Ints
    """The columns chosen so far, one for each vehicle."""
    plans: Ints
    points: Floats
    found: Ints
    """How many plans were found. ``plans`` has the columns of each, and ``points`` its
    objectives."""

    @classmethod
    def blank(cls, master: ProjectionMaster, requests: int, vehicles: int) -> "Partitions":
        sizes = len(master.active), requests + 1, len(master.routes), vehicles
        plans, points = np.zeros((_MOST_PLANS, vehicles), np.int64), np.zeros((_MOST_PLANS, 2))
        left, first, following, chosen = (np.zeros(size, np.int64) for size in sizes)
        return cls(left, first, following, chosen, plans, points, np.zeros(1, np.int64))


@inlined
def _take(master: ProjectionMaster, partitions: Partitions, column: int) -> bool:
    """Choose a column if every row still has room for it, and say whether it had."""
    entries = master.entries[column]
    for entry in range(1, entries[LENGTH] + 1):
        if partitions.left[entries[entry]] == 0:
            for undone in range(1, entry):
                partitions.left[entries[undone]] += 1
            return False
        partitions.left[entries[entry]] -= 1
    return True


@inlined
def _next_request(partitions: Partitions) -> int:
    """Return the lowest request that is not served yet, or the number of requests if all are."""
    request = 0
    while request < len(partitions.first) - 1 and partitions.left[request] == 0:
        request += 1
    return request


@inlined
def _keep(master: ProjectionMaster, partitions: Partitions, nadirs: Floats) -> None:
    """Keep the chosen routes as a plan if their point is new.

    They replace a plan that they dominate.
    """
    travel = excess = 0.0
    for column in partitions.chosen:
        travel, excess = (
            travel + master.columns[COST, column],
            excess + master.columns[EXCESS, column],
        )
    zone, points, slot = 0, partitions.points, partitions.found[0]
    while zone < len(nadirs) - 1 and nadirs[zone, Z1] < travel:
        zone += 1
    if excess > nadirs[zone, Z2]:
        return
    for plan in range(partitions.found[0]):
        if points[plan, Z1] < travel + 1e-9 and points[plan, Z2] < excess + 1e-9:
            return
        if travel < points[plan, Z1] + 1e-9 and excess < points[plan, Z2] + 1e-9:
            slot = plan
    if slot < _MOST_PLANS:
        points[slot, Z1], points[slot, Z2] = travel, excess
        partitions.found[0] = max(partitions.found[0], slot + 1)
        for vehicle in range(len(partitions.chosen)):
            partitions.plans[slot, vehicle] = partitions.chosen[vehicle]


@helper
def find_partitions(
    master: ProjectionMaster,
    partitions: Partitions,
    demand: Floats,
    nadirs: Floats,
    most: float,
    step: float,
) -> None:
    """Search depth first for plans below the ``nadirs``, for a limited number of tries.

    The reduced costs of a plan's routes may sum to ``most``. The LP's multipliers, divided by
    ``step``, say which routes to try first.
    """
    reduced, chosen, idle = master.columns[REDUCED], partitions.chosen, len(partitions.first) - 1
    for row in range(len(demand)):
        partitions.left[row] = int(demand[row])
    for request in range(idle + 1):
        partitions.first[request] = -1
    ranks = master.queue
    for column in range(master.counts[COLUMNS]):
        ranks[column] = reduced[column] < 1e-5
    for place in range(master.counts[ACTIVE]):
        ranks[master.active[place]] = 2 + (master.rows[LEVEL, place] > step / 2)
    for rank in range(4):  # the LP's own routes come first in each list
        for column in range(master.counts[COLUMNS]):
            if master.routes[column, LENGTH] and reduced[column] <= most and ranks[column] == rank:
                request = idle
                for entry in range(1, master.entries[column, LENGTH] + 1):
                    request = min(request, int(master.entries[column, entry]))
                partitions.following[column], partitions.first[request] = (
                    partitions.first[request],
                    column,
                )
    depth, column = 0, partitions.first[0]
    for _ in range(_MOST_TRIES):
        if column >= 0 and reduced[column] <= most and _take(master, partitions, column):
            chosen[depth], depth, most = column, depth + 1, most - reduced[column]
            request = _next_request(partitions)
            column = partitions.first[request] if depth < len(chosen) else -1
            if depth == len(chosen) and request == idle:
                _keep(master, partitions, nadirs)
            continue
        if column < 0:
            if depth == 0:
                return
            depth -= 1
            column, most = chosen[depth], most + reduced[chosen[depth]]
            for entry in range(1, master.entries[column, LENGTH] + 1):
                partitions.left[master.entries[column, entry]] += 1
        column = partitions.following[column]
