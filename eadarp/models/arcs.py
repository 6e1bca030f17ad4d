"""Arc elimination for the Section 3 model, after Cordeau (2006)."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from eadarp.models.network import Network
from eadarp.preprocess import SLACK
from eadarp.problem.instance import Floats, Instance, Ints
from eadarp.problem.travel import shortest_paths


def usable_arcs(instance: Instance, tightened: bool = True) -> Network:
    """The arcs that some feasible route may drive. Each node must be for one visit.

    Only the ``tightened`` network tests pairs of requests. The other lacks just the arcs that a
    single row of the model rules out.
    """
    n, size, service = instance.n_requests, instance.n_nodes, instance.service
    origins, ends = list(instance.origins), list(instance.destinations)
    stations = list(instance.stations)
    pickups, dropoffs = list(range(n)), list(range(n, 2 * n))

    # A vehicle is empty at depots and stations.
    usable = np.zeros((size, size), bool)
    usable[np.ix_(origins + dropoffs + stations, pickups + stations + ends)] = True

    usable[: 2 * n, : 2 * n] = _neighbours(instance) if tightened else True
    usable[dropoffs, pickups] = False

    duration = service[:, None] + instance.travel
    usable &= instance.earliest[:, None] + duration <= instance.latest + SLACK
    np.fill_diagonal(usable, False)
    tails, heads = usable.nonzero()
    return Network(
        i=tails,
        j=heads,
        travel=instance.travel[usable],
        duration=duration[usable],
        earliest=instance.earliest,
        latest=instance.latest,
        origins=origins,
        destinations=ends,
        stations=stations,
    )


def _neighbours(instance: Instance) -> NDArray[np.bool_]:
    """The arcs between two requests' nodes that lie on a feasible order of those two alone."""
    n, least = instance.n_requests, shortest_paths(instance.travel)
    i, j = np.indices((n, n))
    fit = instance.load[i] + instance.load[j] <= instance.seats
    crossed = fit & _feasible(instance, least, [i, j, n + i, n + j], [(0, 2), (1, 3)])
    nested = fit & _feasible(instance, least, [i, j, n + j, n + i], [(0, 3), (1, 2)])
    in_turn = _feasible(instance, least, [i, n + i, j, n + j], [(0, 1), (2, 3)])
    return np.block([[crossed | nested, crossed.T | (i == j)], [in_turn, crossed | nested.T]])


def _feasible(
    instance: Instance, least: Floats, path: list[Ints], rides: list[tuple[int, int]]
) -> NDArray[np.bool_]:
    """A necessary test of many paths at once. ``rides`` pairs the places of pickup and drop-off."""
    start, clock = instance.earliest[path[0]], [np.zeros(path[0].shape)]
    feasible = np.ones(path[0].shape, bool)
    for here, there in pairwise(path):
        leg = instance.service[here] + least[here, there]
        start = np.maximum(start + leg, instance.earliest[there])
        feasible &= start <= instance.latest[there] + SLACK
        clock.append(clock[-1] + leg)
    for on, off in rides:
        limit = instance.ride_limit[path[on]] + instance.service[path[on]]
        feasible &= clock[off] - clock[on] <= limit + SLACK
    return feasible
