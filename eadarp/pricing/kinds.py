"""Price each kind of vehicle apart, on the edges that its room, shift and end depot allow.

Under a duration limit a kind has several *parts*, by the time at which it sets out. Each must be
back within the limit of its last such time.
"""

import math
from dataclasses import replace

import numpy as np

from eadarp.fragments.path import overloaded
from eadarp.pricing.labels import Table
from eadarp.pricing.network import Network
from eadarp.pricing.pricer import Completions, Pricer
from eadarp.problem.instance import Floats, Ints
from eadarp.run import Run


class KindsPricer:
    """It answers as a ``Pricer`` does. Its table has the nodes of each kind's parts in turn."""

    def __init__(self, network: Network, run: Run) -> None:
        edges, self._parts = network.edges, []
        starts = np.isin(edges.tail, network.origins)
        ends = np.isin(edges.head, network.destinations)
        for origin, parts in zip(network.origins, network.limits, strict=True):
            for room, opens, closes, end in parts:
                barred = overloaded(network.peaks, room) | starts & (edges.tail != origin)
                barred |= ends & (edges.head != end) & (end >= 0)
                own = edges._replace(
                    earliest=np.where(starts, edges.earliest.clip(opens), edges.earliest),
                    latest=np.minimum(edges.latest, closes - edges.duration),
                )
                # A clock that counts requests must be the same for all, and knows no shift.
                part = replace(network, edges=edges if network.pace else own)
                self._parts.append((Pricer(part, run), np.where(barred, math.inf, 0.0)))

    def price(self, costs: Floats) -> tuple[Floats, list[Ints]]:
        found = [pricer.price(costs + barred) for pricer, barred in self._parts]
        least = np.minimum.reduce([each for each, _ in found])
        return least, list({route.tobytes(): route for _, own in found for route in own}.values())

    def completions(self, costs: Floats, most: float) -> Completions:
        found = [pricer.completions(costs + barred, most) for pricer, barred in self._parts]
        return Completions(
            most,
            costs,
            Table.stacked([each.table for each in found]),
            np.minimum.reduce([each.through for each in found]),
            np.minimum.reduce([each.onward for each in found]),
        )
