"""Put plans together from a master's routes, compiled. It is a heuristic, and finds most points."""

from typing import NamedTuple

import numpy as np

from eadarp.jit import helper, inlined
from eadarp.problem.instance import Floats, Ints
from eadarp.sweep.projection import ACTIVE, COLUMNS, COST, EXCESS, LEVEL, REDUCED, Master

_MOST_TRIES, _MOST_PLANS = 4000, 12


class Covers(NamedTuple):
    left: Ints
    """Per row, what the routes chosen so far leave of it."""
    first: Ints
    following: Ints
    """Lists of the columns, by their first request. The last list has the idle routes."""
    chosen: Ints
    plans: Ints
    points: Floats
    found: Ints
    """The plans, each as its columns and its point, and their number."""

    @classmethod
    def blank(cls, master: Master, requests: int, vehicles: int) -> "Covers":
        sizes = len(master.active), requests + 1, len(master.routes), vehicles
        plans, points = np.zeros((_MOST_PLANS, vehicles), np.int64), np.zeros((_MOST_PLANS, 2))
        left, first, following, chosen = (np.zeros(size, np.int64) for size in sizes)
        return cls(left, first, following, chosen, plans, points, np.zeros(1, np.int64))


@inlined
def _take(master: Master, covers: Covers, column: int) -> bool:
    entries = master.entries[column]
    for entry in range(1, entries[0] + 1):
        if covers.left[entries[entry]] == 0:
            for undone in range(1, entry):
                covers.left[entries[undone]] += 1
            return False
        covers.left[entries[entry]] -= 1
    return True


@inlined
def _next_request(covers: Covers) -> int:
    request = 0
    while request < len(covers.first) - 1 and covers.left[request] == 0:
        request += 1
    return request


@inlined
def _keep(master: Master, covers: Covers, nadirs: Floats) -> None:
    """Keep the chosen routes if their point is new. They replace a plan that they dominate."""
    travel = excess = 0.0
    for column in covers.chosen:
        travel, excess = (
            travel + master.columns[COST, column],
            excess + master.columns[EXCESS, column],
        )
    zone, points, slot = 0, covers.points, covers.found[0]
    while zone < len(nadirs) - 1 and nadirs[zone, 0] < travel:
        zone += 1
    if excess > nadirs[zone, 1]:
        return
    for plan in range(covers.found[0]):
        if points[plan, 0] < travel + 1e-9 and points[plan, 1] < excess + 1e-9:
            return
        if travel < points[plan, 0] + 1e-9 and excess < points[plan, 1] + 1e-9:
            slot = plan
    if slot < _MOST_PLANS:
        points[slot, 0], points[slot, 1] = travel, excess
        covers.found[0] = max(covers.found[0], slot + 1)
        for vehicle in range(len(covers.chosen)):
            covers.plans[slot, vehicle] = covers.chosen[vehicle]


@helper
def find_covers(
    master: Master, covers: Covers, demand: Floats, nadirs: Floats, most: float, step: float
) -> None:
    """Search depth first for plans below the nadirs, among those of reduced cost up to ``most``."""
    reduced, chosen, idle = master.columns[REDUCED], covers.chosen, len(covers.first) - 1
    for row in range(len(demand)):
        covers.left[row] = int(demand[row])
    for request in range(idle + 1):
        covers.first[request] = -1
    ranks = master.queue
    for column in range(master.counts[COLUMNS]):
        ranks[column] = reduced[column] < 1e-5
    for place in range(master.counts[ACTIVE]):
        ranks[master.active[place]] = 2 + (master.rows[LEVEL, place] > step / 2)
    for rank in range(4):  # the LP's own routes come first in each list
        for column in range(master.counts[COLUMNS]):
            if master.routes[column, 0] and reduced[column] <= most and ranks[column] == rank:
                request = idle
                for entry in range(1, master.entries[column, 0] + 1):
                    request = min(request, int(master.entries[column, entry]))
                covers.following[column], covers.first[request] = covers.first[request], column
    depth, column = 0, covers.first[0]
    for _ in range(_MOST_TRIES):
        if column >= 0 and reduced[column] <= most and _take(master, covers, column):
            chosen[depth], depth, most = column, depth + 1, most - reduced[column]
            request = _next_request(covers)
            column = covers.first[request] if depth < len(chosen) else -1
            if depth == len(chosen) and request == idle:
                _keep(master, covers, nadirs)
            continue
        if column < 0:
            if depth == 0:
                return
            depth -= 1
            column, most = chosen[depth], most + reduced[chosen[depth]]
            for entry in range(1, master.entries[column, 0] + 1):
                covers.left[master.entries[column, entry]] += 1
        column = covers.following[column]
