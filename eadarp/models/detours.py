"""Valid inequalities for the detours to stations. They cut off no plan.

Stations are open all day, so with big-M rows alone the LP enters one in the evening and leaves it
in the morning. Its bound then falls far below even that of the problem without a battery.
"""

import cvxpy as cp
import numpy as np
from scipy.sparse import csr_array

from eadarp.models.network import Network, incidence
from eadarp.preprocess import SLACK
from eadarp.problem.instance import Battery, Floats


def detour_rows(network: Network, x: cp.Expression) -> list[cp.Constraint]:
    """``x`` is 1 on the arcs that some vehicle drives."""
    if not np.isin(network.j, network.stations).any():
        return []
    return [*_pairing(network, x), _leave_after_arriving(network, x)]


def _pairing(network: Network, x: cp.Expression) -> list[cp.Constraint]:
    """Pair, by ``w``, each node before a detour with a node after one that it reaches in time."""
    size, S = network.n_nodes, network.stations
    others = [node for node in range(size) if node not in S]
    into, out_of = np.isin(network.j, S), np.isin(network.i, S)

    def least_through_stations(per_arc: Floats) -> Floats:
        least = network.ways(per_arc)
        return (least[:, S, None] + least[None, S, :]).min(axis=1)

    in_time = network.in_time(least_through_stations(network.duration))
    in_time[S] = in_time[:, S] = False
    i, j = in_time.nonzero()
    if not len(i):
        return []
    w = cp.Variable(len(i), name="w", nonneg=True)
    return [
        incidence(i, size)[others] @ w == network.leaving[others] @ cp.multiply(into, x),
        incidence(j, size)[others] @ w == network.entering[others] @ cp.multiply(out_of, x),
        least_through_stations(network.travel)[i, j] @ w <= (network.travel * (into | out_of)) @ x,
    ]


def _leave_after_arriving(network: Network, x: cp.Expression) -> cp.Constraint:
    """A station entered by a late arc is left by an arc that can start at least as late."""
    arrival = network.earliest[network.i] + network.duration
    departure = network.latest[network.j] - network.duration
    rows = []
    for station in network.stations:
        into, out_of = network.j == station, network.i == station
        for time in np.unique(arrival[into]):
            rows.append(1.0 * (into & (arrival >= time)) - (out_of & (departure >= time - SLACK)))
    return csr_array(np.array(rows)) @ x <= 0


def carried_rows(
    network: Network, battery: Battery | None, x: cp.Expression
) -> list[cp.Constraint]:
    """Time and charge once more, as amounts carried along the arcs. That needs no big-M."""
    if battery is None:
        return []
    i, j, origins, ends = network.i, network.j, network.origins, network.destinations
    Q, alpha, b = battery.capacity, battery.charge_rate, battery.consumption * network.travel
    inner = [node for node in range(network.n_nodes) if node not in origins + ends]
    leaving, entering = network.leaving[inner], network.entering[inner]
    longest = np.isin(np.arange(network.n_nodes), network.stations) * Q / alpha
    latest = np.minimum((network.latest + longest)[i], network.latest[j] - network.duration)
    fullest = np.full(network.n_nodes, Q)
    fullest[origins] = battery.initial
    # On setting out along an arc; 0 on an arc that is not driven.
    time, charge = cp.Variable(len(i), name="time"), cp.Variable(len(i), name="charge")
    charging = cp.Variable(len(inner), name="charging", bounds=[0, longest[inner]])
    return [
        time >= cp.multiply(network.earliest[i], x),
        time <= cp.multiply(latest + SLACK, x),
        leaving @ time >= entering @ (time + cp.multiply(network.duration, x)) + charging,
        charge >= cp.multiply(b + np.isin(j, ends) * battery.gamma * Q, x),
        charge <= cp.multiply(fullest[i], x),
        leaving @ charge <= entering @ (charge - cp.multiply(b, x)) + alpha * charging,
        charging <= cp.multiply(longest[inner], leaving @ x),
    ]
