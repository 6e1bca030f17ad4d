"""The best times and charging for given routes, by linear programming and without fragments."""

import numpy as np
from highspy import HighsModelStatus
from scipy.sparse import csr_array

from eadarp.common.routes.highs import new_highs, optimise
from eadarp.problem.instance import Floats, Instance
from eadarp.problem.plan import Plan, Route, Stop
from eadarp.run import SolverFailure


def timetable(instance: Instance, routes: list[list[int]]) -> Plan | None:
    """The plan of least excess ride time along each vehicle's nodes, or None if there is none.

    Among such plans, it is one with the shortest route durations.
    """
    scheduled, travel, excess = [], 0.0, 0.0
    for vehicle, nodes in enumerate(routes):
        found = _schedule(instance, vehicle, nodes)
        if found is None:
            return None
        scheduled.append(found[0])
        excess += found[1]
        travel += float(instance.travel[nodes[:-1], nodes[1:]].sum())
    return Plan(travel, max(excess, 0.0), tuple(scheduled))


def _schedule(instance: Instance, vehicle: int, nodes: list[int]) -> tuple[Route, float] | None:
    n, battery, service = instance.n_requests, instance.battery, instance.service
    place = {node: index for index, node in enumerate(nodes)}
    served = np.array([node for node in nodes if node < n], int)
    if any(place.get(n + request, -1) < place[request] for request in served):
        return None
    # Rows of these two pick a stop's start and its charging time from the LP's variables.
    T, E = np.split(np.eye(2 * len(nodes)), 2)
    legs = instance.travel[nodes[:-1], nodes[1:]]
    rides = T[[place[n + request] for request in served]] - T[[place[i] for i in served]]
    rows = [
        (T[:-1] + E[:-1] - T[1:], -service[nodes[:-1]] - legs),
        (rides, instance.ride_limit[served] + service[served]),
    ]
    if battery:
        gained = battery.charge_rate * E.cumsum(axis=0)
        uncharged = battery.initial[vehicle] - battery.consumption * np.append(0, legs.cumsum())
        needed = np.zeros(len(legs))
        needed[-1] = battery.gamma * battery.capacity
        rows += [(gained, battery.capacity - uncharged), (-gained[:-1], uncharged[1:] - needed)]
    bounds = [(instance.earliest[node], instance.latest[node]) for node in nodes]
    bounds += [(0, np.inf if node in instance.stations else 0) for node in nodes]

    def minimise(cost: Floats) -> Floats | None:
        matrix, sides = (np.concatenate(part) for part in zip(*rows, strict=True))
        return _minimise(cost, csr_array(matrix), sides, np.array(bounds, float))

    riding = rides.sum(axis=0)
    if (best := minimise(riding)) is None:
        return None
    rows.append((riding[None], np.array([riding @ best])))
    # The small price on charging keeps a vehicle from charging for nothing while it waits.
    if (compact := minimise(T[-1] - T[0] + 1e-3 * E.sum(axis=0))) is not None:
        best = compact
    stops = zip(nodes, (T @ best).tolist(), np.maximum(E @ best, 0).tolist(), strict=True)
    route = Route(vehicle, tuple(Stop(instance.ids[node], *times) for node, *times in stops))
    direct = service[served] + instance.travel[served, n + served]
    return route, float(riding @ best - direct.sum())


def _minimise(cost: Floats, matrix: csr_array, sides: Floats, bounds: Floats) -> Floats | None:
    """The best ``x`` within its bounds for which ``matrix @ x <= sides``, if there is one."""
    highs = new_highs()
    highs.addVars(len(cost), bounds[:, 0].copy(), bounds[:, 1].copy())
    highs.changeColsCost(len(cost), np.arange(len(cost)), cost)
    entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    highs.addRows(len(sides), np.full(len(sides), -np.inf), sides, *entries)
    status = optimise(highs)
    if status == HighsModelStatus.kInfeasible:
        return None
    if status != HighsModelStatus.kOptimal:
        cause = highs.modelStatusToString(status)
        raise SolverFailure(f"HiGHS could not schedule a route: {cause}")
    return np.array(highs.getSolution().col_value)
