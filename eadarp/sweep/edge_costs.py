"""What the sweep's bounds charge each type of vehicle for each edge, if there are costs.

A duty is the time of return less the time of leaving. So the drives from and to the depots are cut
into *slices* by their time. A first drive earns the end of its slice, and a last one pays the start
of its own. That misses at most two slices of a duty, whatever waiting and charging lie between.

Where the windows are wide or the day is short, there is little waiting, and each edge pays its
duration.
"""

from dataclasses import replace

import numpy as np

from eadarp.common.labelling.network import EdgeCosts, Mask, RouteNetwork
from eadarp.problem.instance import Floats
from eadarp.sweep.settings import SETTINGS


def with_costs(network: RouteNetwork, rates: Floats, idle: Mask) -> RouteNetwork:
    """Return the network with its edges' costs, and with slices if those bound a duty well.

    ``rates`` has each type's cost of a day, of a minute on duty and of one driven. ``idle`` marks
    the edges that a vehicle may have to take though it carries nobody, and those are free.
    """
    edges, rides = network.edges, network.edges.fragment >= 0
    direct = edges.head[idle] < network.stations.start
    narrow = rides.any() and np.median((edges.latest - edges.earliest)[rides]) <= SETTINGS.sliced
    waits = narrow and np.ptp(edges.earliest[rides]) >= SETTINGS.long_day
    minutes, sliced = edges.duration, bool(waits and direct.all() and rates[:, 1].any())
    if sliced:
        network, minutes, idle = _sliced(network, idle)
    edges, (day, duty, driving) = network.edges, rates.T[:, :, None]
    leaves = np.isin(edges.tail, network.origins)
    costs = np.where(idle, 0.0, day * leaves + duty * minutes + driving * edges.travel)
    own = np.clip(edges.tail - network.origins.start, 0, len(rates) - 1)
    least = np.where(leaves, costs[own, np.arange(len(own))], costs.min(axis=0))
    per_minute = float((rates @ (1 / 480, 1, 1)).mean())
    return replace(network, costs=EdgeCosts(least, (costs - least) * ~leaves, per_minute, sliced))


def _sliced(network: RouteNetwork, idle: Mask) -> tuple[RouteNetwork, Floats, Mask]:
    """Return the network with slices, each edge's share of the duty, and which edges are idle."""
    edges, instance, n = network.edges, network.instance, network.instance.n_requests
    opens, closes = (times[network.place] for times in network.fragments.windows(instance))
    opens[network.stations] = opens[network.stations].clip(opens[n : 2 * n].min())
    charged = closes[n : 2 * n].max() + network.energy.capacity + edges.duration.max()
    closes[network.stations] = closes[network.stations].clip(max=charged)
    first = np.isin(edges.tail, network.origins) & ~idle
    last = np.isin(edges.head, network.destinations) & ~idle
    until = np.minimum(edges.latest, closes[edges.tail])
    until = np.where(first, np.minimum(until, closes[:n].max()), until)
    since = np.minimum(np.maximum(edges.earliest, opens[edges.tail]), until)
    wanted = np.ceil((until - since) / SETTINGS.slice_minutes).clip(1, SETTINGS.most_slices)
    counts = np.where(first | last, wanted, 1).astype(np.int64)

    old = np.repeat(np.arange(len(counts)), counts)
    place = np.arange(len(old)) - np.repeat(np.cumsum(counts) - counts, counts)
    start, end = (since[old] + (until - since)[old] * at / counts[old] for at in (place, place + 1))
    edges, first, last = edges.take(old), first[old], last[old]
    edges = edges._replace(
        earliest=np.where(place > 0, start, edges.earliest),
        latest=np.where(first | (place + 1 < counts[old]), end, edges.latest),
    )
    minutes = last * (start + edges.duration) - first * end
    return replace(network, edges=edges), minutes, idle[old]
