"""The rows that Section 3 and step 2 have in common: visits, times and batteries along arcs.

Each takes ``x``, which is 1 on the arcs that some vehicle drives. No node is visited twice, so
times and charges need no vehicle index.
"""

from collections import defaultdict
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from eadarp.models.exact import Choice
from eadarp.preprocess import SLACK
from eadarp.problem.instance import Battery, Floats, Ints
from eadarp.problem.travel import shortest_paths

INSTANT = 0.01
"""Minutes. Within SCIP's tolerances, the time rows cannot order two nodes that are closer."""


def incidence(nodes: Ints, n_nodes: int) -> csr_array:
    """The matrix that sums a vector's entries by the node that each belongs to."""
    count = len(nodes)
    return csr_array((np.ones(count), (nodes, np.arange(count))), shape=(n_nodes, count))


@dataclass(frozen=True)
class Network:
    """Arcs ``i[a] -> j[a]`` between nodes with windows. Times are minutes."""

    i: Ints
    j: Ints
    travel: Floats
    """Per arc, the driving from the start of service at ``i`` to the arrival at ``j``."""
    duration: Floats
    """Per arc, that driving with the service and any forced waiting."""
    earliest: Floats
    latest: Floats
    origins: list[int]
    destinations: list[int]
    """A depot is listed once for each vehicle that may use it."""
    stations: list[int]

    @property
    def n_nodes(self) -> int:
        return len(self.earliest)

    @property
    def leaving(self) -> csr_array:
        return incidence(self.i, self.n_nodes)

    @property
    def entering(self) -> csr_array:
        return incidence(self.j, self.n_nodes)

    def take(self, arcs: Ints | NDArray[np.bool_]) -> "Network":
        """The same nodes with these arcs only."""
        i, j, travel, duration = self.i[arcs], self.j[arcs], self.travel[arcs], self.duration[arcs]
        return replace(self, i=i, j=j, travel=travel, duration=duration)

    def matrix(self, per_arc: Floats) -> Floats:
        """A value per arc as one per pair of nodes, infinite where there is no arc."""
        values = np.full((self.n_nodes, self.n_nodes), np.inf)
        values[self.i, self.j] = per_arc
        return values

    def ways(self, per_arc: Floats) -> Floats:
        """The least sum of a value between any two nodes, with only stations on the way."""
        return shortest_paths(self.matrix(per_arc), via=tuple(self.stations))

    def in_time(self, duration: Floats) -> NDArray[np.bool_]:
        """The pairs of nodes whose windows leave room for these durations."""
        fits = self.earliest[:, None] + duration <= self.latest + SLACK
        np.fill_diagonal(fits, False)
        return fits

    def routes(self, arcs: Choice) -> list[list[int]] | None:
        """Each vehicle's nodes along the arcs, or None if some arcs form a cycle instead."""
        following = defaultdict(list)
        for arc in arcs:
            following[int(self.i[arc])].append(int(self.j[arc]))
        routes = [[origin] for origin in self.origins]
        for route in routes:
            while following[route[-1]]:
                route.append(following[route[-1]].pop())
        return None if any(following.values()) else routes


def schedule_rows(
    network: Network,
    battery: Battery | None,
    x: cp.Expression,
    T: cp.Variable,
    tightened: bool = True,
) -> list[cp.Constraint]:
    """Windows, and time and charge along each arc driven. ``T`` is the start of service.

    The ``tightened`` rows include the fleet's energy balance, which the paper does not have.
    """
    i, j, e, last = network.i, network.j, network.earliest, network.latest
    rows = [e <= T, last >= T]
    ready, latest_ready = T[i] + network.duration, last[i] + network.duration
    if battery:
        longest = np.zeros(network.n_nodes)
        longest[network.stations] = battery.capacity / battery.charge_rate
        E = cp.Variable(network.n_nodes, name="E", nonneg=True)  # minutes of charging
        rows.append(cp.multiply(longest, network.leaving @ x) >= E)
        rows += battery_rows(network, battery, x, E)
        if tightened:
            rows.append(energy_balance(network, battery, x, E))
        ready, latest_ready = ready + E[i], latest_ready + longest[i]
    M = latest_ready - e[j]
    binding = np.flatnonzero(M > 0)
    if len(binding):
        rows.append((ready - cp.multiply(M, 1 - x) - T[j])[binding] <= 0)
    return rows


def battery_rows(
    network: Network, battery: Battery, x: cp.Expression, E: cp.Variable
) -> list[cp.Constraint]:
    """The charge ``B`` on arrival, in kWh, may understate the true one: that never helps a plan."""
    i, j, ends = network.i, network.j, network.destinations
    Q, alpha, b = battery.capacity, battery.charge_rate, battery.consumption * network.travel
    B = cp.Variable(network.n_nodes, name="B", nonneg=True)
    return [
        B[network.origins] == np.array(battery.initial),
        # The big-M covers the arc's consumption too, or an unused arc would still bind.
        B[j] <= B[i] + alpha * E[i] - b + cp.multiply(Q + b, 1 - x),
        B + alpha * E <= Q,
        B[ends] >= battery.gamma * Q,
    ]


def energy_balance(
    network: Network, battery: Battery, x: cp.Expression, E: cp.Variable
) -> cp.Constraint:
    """The fleet uses no more than it starts with and charges. This is far tighter in the LP."""
    used = battery.consumption * network.travel @ x
    reserve = len(network.origins) * battery.gamma * battery.capacity
    return used + reserve <= sum(battery.initial) + battery.charge_rate * cp.sum(E)


def two_cycle_rows(network: Network, x: cp.Expression) -> list[cp.Constraint]:
    """No arc is driven both ways. The time rows imply it, but not in the LP."""
    index = np.full((network.n_nodes, network.n_nodes), -1)
    index[network.i, network.j] = np.arange(len(network.i))
    back = index[network.j, network.i]
    forth = np.flatnonzero((back >= 0) & (network.i < network.j))
    return [x[forth] + x[back[forth]] <= 1] if len(forth) else []


def order_rows(
    network: Network, x: cp.Expression, before: Ints | None = None, after: Ints | None = None
) -> list[cp.Constraint]:
    """Forbid cycles that take no time, and put the nodes ``before`` ahead of those ``after``."""
    inner = ~np.isin(network.i, network.origins) & ~np.isin(network.j, network.destinations)
    arcs = np.flatnonzero(inner & (network.duration < INSTANT))
    if not len(arcs):
        return []
    size = network.n_nodes
    place = cp.Variable(size, name="place", bounds=[0, size - 1])
    rows = [place[network.j[arcs]] >= place[network.i[arcs]] + 1 - size * (1 - x[arcs])]
    if before is not None and len(before):
        rows.append(place[after] >= place[before] + 1)
    return rows
