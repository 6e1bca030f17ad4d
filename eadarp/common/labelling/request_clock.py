"""A clock that counts requests, for instances whose time windows are open.

Time is what stops a label from cycling through requests that it has forgotten, and open windows
leave it hours for that. On such an instance the labels count requests instead, up to the number
that there are. That cuts off no route of a plan, and labels with the same count can be compared.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from eadarp.common.labelling.network import Edges, RouteNetwork

_OPEN_SHARE = 0.75


class RequestClock(NamedTuple):
    """The edges' times on a clock that starts at 0 and advances with each request served.

    Charging takes its real time on this clock, and driving takes none.
    """

    edges: Edges
    step: float
    """The time that one request takes. It is longer than all the charging of a route."""
    end: float
    """The time by which every route must end."""

    @classmethod
    def of(cls, network: RouteNetwork) -> RequestClock:
        edges, n = network.edges, network.instance.n_requests
        step = math.ceil(_most_minutes(network)[1]) + 1.0
        end, duration = (n + 1) * step - 1, step * network.usage[:, :n].sum(axis=1)
        counting = edges._replace(earliest=0 * duration, latest=end - duration, duration=duration)
        return cls(counting, step, end)


def never_late(network: RouteNetwork) -> bool:
    """Whether no window can bind, so that counting admits no route that real time forbids."""
    instance, edges = network.instance, network.edges
    opens = edges.earliest.max(initial=instance.earliest[list(instance.origins)].max())
    spare = edges.latest.min(initial=math.inf) - opens
    return bool(spare >= 0 and sum(_most_minutes(network)) <= spare)


def mostly_open(network: RouteNetwork) -> bool:
    """Whether most pickup windows are about as long as one vehicle needs to serve all requests."""
    instance, least, n = network.instance, network.least, network.instance.n_requests
    rides, drives = least[:n, n : 2 * n].diagonal(), least[n : 2 * n, :n].min(axis=1)
    widths = instance.latest[:n] - instance.earliest[:n]
    return bool(np.mean(widths >= rides.sum() + drives.sum()) >= _OPEN_SHARE)


def _most_minutes(network: RouteNetwork) -> tuple[float, float]:
    """Bound the minutes that one route drives and serves, and the minutes that it must charge.

    The route repeats no request, and between two fragments no station is worth two visits.
    """
    edges, energy, n = network.edges, network.energy, network.instance.n_requests
    served = network.usage[:, :n].tocoo()
    shares, longest = np.zeros(n), np.zeros(network.n_nodes)
    np.maximum.at(shares, served.col, (edges.duration / served.sum(axis=1).clip(1))[served.row])
    first = np.isin(edges.tail, network.origins)
    later = (edges.fragment < 0) & ~first
    np.maximum.at(longest, edges.head[later], edges.duration[later])
    minutes = float(
        edges.duration[first].max(initial=0.0)
        + (longest[:n] + shares).sum()
        + min(network.instance.station_visits, n + 1) * longest[network.stations].sum()
        + longest[network.destinations].max()
    )
    return minutes, energy.per_minute * minutes + energy.reserve if network.stations else 0.0
