"""Least-excess schedules for fragments in which ride limits decide where the vehicle waits."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from eadarp.fragments.search import Rides
from eadarp.fragments.table import Fragments
from eadarp.instance import Ints
from eadarp.preprocess import SLACK
from eadarp.run import SolverFailure


def settle(rides: Rides, fragments: Fragments, chosen: Ints) -> None:
    """Place the waiting of the chosen fragments by one block LP, and update them in place.

    A fragment that must wait starts as late and ends as early as it can, since that lengthens no
    ride. The LP's variables are the offsets of the services in between.
    """
    part, n = fragments.take(chosen), len(rides.span)
    nodes, size = part.nodes.astype(np.int64), len(part.nodes)
    owner = np.repeat(np.arange(part.count), np.diff(part.bounds))
    firsts, lasts = part.bounds[:-1], part.bounds[1:] - 1
    tails = np.delete(np.arange(size), lasts)
    pickups, dropoffs = np.lexsort((nodes, nodes % n, owner)).reshape(-1, 2).T
    requests = nodes[pickups]

    identity = sparse.eye_array(size, format="csr")
    spans = identity[dropoffs] - identity[pickups]
    legs = rides.service[nodes[tails]] + rides.travel[nodes[tails], nodes[tails + 1]]
    lower = rides.earliest[nodes] - part.latest[owner] - SLACK
    upper = rides.latest[nodes] - part.latest[owner] + SLACK
    lower[firsts] = upper[firsts] = 0.0
    lower[lasts] = upper[lasts] = part.duration
    result = linprog(
        spans.sum(axis=0),
        A_ub=sparse.vstack([identity[tails] - identity[tails + 1], spans]),
        b_ub=np.concatenate([-legs, rides.span[requests] + SLACK]),
        bounds=np.column_stack([lower, upper]),
    )
    if result.status != 0:
        raise SolverFailure(f"a fragment's schedule was not found: {result.message}")

    direct = rides.service[requests] + rides.travel[requests, requests + n]
    excess = np.bincount(owner[pickups], spans @ result.x - direct)
    fragments.excess[chosen] = np.maximum(excess, 0.0)
    fragments.offsets[np.arange(size) + (fragments.bounds[chosen] - firsts)[owner]] = result.x
