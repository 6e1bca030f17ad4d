"""The three-index MILP of the paper's Section 3. It uses no fragments."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from itertools import pairwise
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from eadarp.common.timetabling.linear import plan_along
from eadarp.models import scip
from eadarp.models.arcs import usable_arcs
from eadarp.models.detours import detour_rows
from eadarp.models.exact import Choice, at_most, best_checked, chosen, cuts
from eadarp.models.network import INSTANT, Network, order_rows, schedule_rows, two_cycle_rows
from eadarp.preprocess import SLACK, single_visits, tighten
from eadarp.problem.archive import UNBOUNDED, Point
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan
from eadarp.problem.travel import shortest_paths
from eadarp.run import Run


class Formulation(NamedTuple):
    driven: cp.Expression
    """Per arc, ``x`` summed over the vehicles."""
    travel_time: cp.Expression
    excess_ride_time: cp.Expression
    rows: list[cp.Constraint]


def formulate(instance: Instance, network: Network, tightened: bool = True) -> Formulation:
    """Section 3's objectives and constraints. Each node must be for one visit.

    The ``tightened`` model has our own rows too, which raise its LP bound and break its symmetry.
    """
    n, C, s, q = instance.n_requests, instance.seats, instance.service, instance.load
    i, j, leaving, entering = network.i, network.j, network.leaving, network.entering
    P, D = np.arange(n), np.arange(n, 2 * n)
    S, F = network.stations, network.destinations

    x = cp.Variable((len(i), instance.n_vehicles), name="x", boolean=True)  # arc by vehicle
    T = cp.Variable(instance.n_nodes, name="T")  # start of service
    driven = cp.sum(x, axis=1)
    ride = T[D] - T[P] - s[P]
    R = ride - instance.travel[P, D]

    least = shortest_paths(instance.travel)
    lightest, heaviest = np.maximum(0, q), np.minimum(C, C + q)
    heaviest[2 * n :] = 0
    L = cp.Variable(instance.n_nodes, name="L", bounds=[lightest, heaviest])  # load on leaving
    G = heaviest[i] + q[j] - lightest[j]
    instant = P[s[P] + least[P, D] < INSTANT]
    rows = [
        # Each vehicle leaves its own origin, and ends at a destination.
        leaving[network.origins] @ x == np.eye(instance.n_vehicles),
        cp.sum(entering[F] @ x, axis=0) == 1,
        # Each station and destination is visited at most once, and flow is conserved.
        entering[F + S] @ driven <= 1,
        (leaving - entering)[[*P, *D, *S]] @ x == 0,
        # Each request is picked up once, and dropped off later by the same vehicle.
        leaving[P] @ driven == 1,
        (leaving[P] - entering[D]) @ x == 0,
        ride >= least[P, D],
        ride <= instance.ride_limit,
        # Seats. L may overstate the true load, which never helps a plan.
        L[i] + q[j] - cp.multiply(G, 1 - driven) <= L[j],
        *schedule_rows(network, instance.battery, driven, T, tightened),
        *order_rows(network, driven, instant, n + instant),
    ]
    if tightened:
        rows += two_cycle_rows(network, driven)
        rows += detour_rows(network, driven)
        rows += _symmetry_rows(instance, network, x)
        rows += _ride_rows(instance, network, driven, ride)
    return Formulation(driven, network.travel @ driven, cp.sum(R), rows)


def _ride_rows(
    instance: Instance, network: Network, driven: cp.Expression, ride: cp.Expression
) -> list[cp.Constraint]:
    """A ride lasts at least as long as its first or its last arc implies."""
    n, s, i, j = instance.n_requests, instance.service, network.i, network.j
    least = shortest_paths(instance.travel)
    onward = network.travel + np.where(j == i + n, 0, s[j] + least[j, np.where(i < n, i + n, j)])
    hither = network.travel + np.where(j == i + n, 0, s[i] + least[np.maximum(j - n, 0), i])
    return [
        ride >= network.leaving[:n] @ cp.multiply(onward, driven),
        ride >= network.entering[n : 2 * n] @ cp.multiply(hither, driven),
    ]


def _symmetry_rows(instance: Instance, network: Network, x: cp.Variable) -> list[cp.Constraint]:
    """Keep one of the plans that differ only in the names of equal vehicles or destinations."""
    n, fleet, battery = instance.n_requests, instance.n_vehicles, instance.battery

    def terms(node: int) -> tuple[float, ...]:
        return instance.earliest[node], instance.latest[node], instance.service[node]

    targets = [node for node in range(instance.n_nodes) if node not in network.origins]
    sources = [node for node in range(instance.n_nodes) if node not in network.destinations]
    vehicles = _alike(
        (*terms(origin), *instance.travel[origin, targets], battery and battery.initial[k])
        for k, origin in enumerate(network.origins)
    )
    ends = _alike((*terms(end), *instance.travel[sources, end]) for end in network.destinations)
    rows = []
    # Equal vehicles take their routes in the order of each route's lowest request.
    serves, lower = network.leaving[:n] @ x, np.tri(n, k=-1)
    for group in vehicles:
        rows += [serves[:, second] <= lower @ serves[:, first] for first, second in pairwise(group)]
    # Where there are equal destinations for the whole fleet, each vehicle has its own.
    for group in ends:
        if len(group) >= fleet:
            arrivals = network.entering[[network.destinations[end] for end in group]] @ x
            rows.append(arrivals <= np.eye(len(group), fleet))
    return rows


def _alike(descriptions: Iterable[Hashable]) -> list[list[int]]:
    groups = defaultdict(list)
    for index, description in enumerate(descriptions):
        groups[description].append(index)
    return list(groups.values())


class ThreeIndexModel:
    """An ``Engine`` on the Section 3 model."""

    def __init__(self, instance: Instance, run: Run) -> None:
        self.instance, self.run = tighten(single_visits(instance)), run
        tightened = not run.as_printed
        self.network = usable_arcs(self.instance, tightened)
        closed = self.instance.earliest > self.instance.latest + SLACK
        hopeless = closed.any() or self.instance.load.max() > self.instance.seats
        hopeless = hopeless or not len(self.network.i)
        self.model = None if hopeless else formulate(self.instance, self.network, tightened)
        self.checked: dict[Choice, Plan | None] = {}
        """The best plan on each set of arcs that SCIP has proposed."""

    def minimise(self, weights: Point, limits: Point = UNBOUNDED) -> Plan | None:
        if self.model is None:
            return None
        driven, z1, z2, rows = self.model
        objective = cp.Minimize(weights[0] * z1 + weights[1] * z2)

        def propose(cutoff: float) -> float | None:
            problem = cp.Problem(
                objective, rows + at_most((z1, z2), limits) + cuts(driven, self.checked)
            )
            with scip.Program(problem, self.run, "milp", heuristics=True) as program:
                return program.solve(cutoff, on_solution=lambda: self._check(chosen(driven)))

        return best_checked(self.checked, propose, weights, limits)

    def _check(self, arcs: Choice) -> None:
        if arcs not in self.checked:
            routes = self.network.routes(arcs)
            plan = self.checked[arcs] = plan_along(self.instance, routes, False) if routes else None
            if plan:
                self.run.incumbents.add(plan)
