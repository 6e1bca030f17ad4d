"""Smaller graphs for step 2, with the same best plan. Fragments are the first nodes of each."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from eadarp.models.network import Network
from eadarp.problem.instance import Battery, Floats
from eadarp.problem.travel import shortest_paths

_ROUNDING = 1e-9
"""Minutes added to each exchange, so that rounding makes no cycle of exchanges negative."""


def merge_depots(graph: Network, battery: Battery | None) -> Network:
    """Pool the depots that differ in name only, or SCIP would try each plan under every naming."""
    arcs = np.stack([graph.matrix(graph.travel), graph.matrix(graph.duration)])
    initial = battery.initial if battery else [0.0] * len(graph.origins)
    origins = _first_alike(
        (node, (graph.earliest[node], graph.latest[node], arcs[:, node].tobytes(), charge))
        for node, charge in zip(graph.origins, initial, strict=True)
    )
    ends = _first_alike(
        (node, (graph.earliest[node], graph.latest[node], arcs[:, :, node].tobytes()))
        for node in graph.destinations
    )
    visits = np.ones(graph.n_nodes, int)
    visits[graph.origins + graph.destinations] = 0
    np.add.at(visits, origins + ends, 1)
    # An arc is driven once, so each vehicle that may stay idle needs its own from depot to depot.
    copies = np.repeat(np.arange(len(graph.i)), np.minimum(visits[graph.i], visits[graph.j]))
    return replace(graph.take(copies), origins=origins, destinations=ends)


def _first_alike(described: Iterable[tuple[int, Hashable]]) -> list[int]:
    first: dict[Hashable, int] = {}
    return [first.setdefault(description, node) for node, description in described]


def own_depots(routes: list[list[int]], merged: Network, graph: Network) -> list[list[int]]:
    """Routes between pooled depots, as routes between those of the graph before merging."""
    pools: dict[int, list[int]] = {}
    for pooled, end in zip(merged.destinations, graph.destinations, strict=True):
        pools.setdefault(pooled, []).append(end)
    return [
        [origin, *route[1:-1], pools[route[-1]].pop(0)]
        for origin, route in zip(graph.origins, routes, strict=True)
    ]


def without_stations(graph: Network) -> Network:
    """A relaxation with no stations. An arc is as short as any way through them."""
    if not graph.stations:
        return graph
    travel, duration = graph.ways(graph.travel), graph.ways(graph.duration)
    usable = graph.in_time(duration)
    usable[graph.stations] = usable[:, graph.stations] = False
    visits = np.bincount(graph.origins + graph.destinations, minlength=graph.n_nodes).clip(1)
    pairs = np.argwhere(usable)
    i, j = np.repeat(pairs, visits[pairs].min(axis=1), axis=0).T
    return replace(graph, i=i, j=j, travel=travel[i, j], duration=duration[i, j], stations=[])


def least_travel(graph: Network) -> Floats:
    """Per arc, a bound on the travel time of the plans that drive it. Infinite if none can."""
    travel = graph.ways(graph.travel)
    links = np.where(graph.in_time(graph.ways(graph.duration)), travel, np.inf)
    rest = np.where(np.isfinite(links), _other_links(graph, links), np.inf)
    # An arc at a station is part of some link, which it may have to reach and to finish.
    S, before = graph.stations, np.where(np.eye(graph.n_nodes), 0.0, np.inf)
    after = before.copy()
    before[:, S], after[S] = travel[:, S], travel[S]
    rest = (before[:, :, None] + rest[:, None, :]).min(axis=0)
    rest = (rest[:, None, :] + after[None]).min(axis=2)
    return graph.travel + rest[graph.i, graph.j] - graph.n_nodes * _ROUNDING


def _other_links(graph: Network, links: Floats) -> Floats:
    """For each link from a node to its successor, the least that all the others then cost.

    Giving each fragment and origin a successor is an assignment problem. Its optimum with one link
    forced differs from the free optimum by one shortest cycle of exchanges.
    """
    fragments = list(range(graph.origins[0]))
    tails, heads = fragments + graph.origins, fragments + graph.destinations
    rest = np.full(links.shape, np.inf)
    if len(heads) < len(tails):
        return rest
    cost = np.full((len(heads), len(heads)), np.inf)
    cost[: len(tails)] = links[np.ix_(tails, heads)]
    cost[len(tails) :, len(fragments) :] = 0  # the destinations that stay empty
    try:
        rows, match = linear_sum_assignment(cost)
    except ValueError:  # there is no assignment
        return rest
    own = cost[rows, match]
    exchange = cost[:, match] - own[:, None] + _ROUNDING
    np.fill_diagonal(exchange, 0)
    forced = own.sum() - own[:, None] + shortest_paths(exchange).T
    np.minimum.at(rest, np.ix_(tails, np.array(heads)[match]), forced[: len(tails)])
    return rest
