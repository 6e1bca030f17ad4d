"""Step 2 of Select-and-Check: join the selected fragments into routes, with charging."""

import math
from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from eadarp.fragments import Fragments
from eadarp.models import scip
from eadarp.models.detours import carried_rows, detour_rows
from eadarp.models.exact import TOLERANCE, Choice, best_checked, chosen
from eadarp.models.network import Network, order_rows, schedule_rows, two_cycle_rows
from eadarp.preprocess import SLACK
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan
from eadarp.routes.schedule import build_plan
from eadarp.run import Run


def fragment_graph(instance: Instance, selected: Fragments) -> Network:
    """The paper's ``G_sp``, with each fragment's edge contracted to one node.

    The fragments come first, then the instance's depots and stations, each for one visit.
    """
    fixed = np.arange(2 * instance.n_requests, instance.n_nodes)
    origins, ends, stations = (
        [node - int(fixed[0]) + selected.count for node in nodes]
        for nodes in (instance.origins, instance.destinations, instance.stations)
    )
    first, last = np.append(selected.first, fixed), np.append(selected.last, fixed)
    earliest = np.append(selected.earliest, instance.earliest[fixed])
    latest = np.append(selected.latest, instance.latest[fixed])
    link = instance.travel[np.ix_(last, first)]
    travel = np.pad(selected.travel, (0, len(fixed)))[:, None] + link
    duration = (np.pad(selected.duration, (0, len(fixed))) + instance.service[last])[:, None] + link
    usable = earliest[:, None] + duration <= latest + SLACK
    usable[ends] = usable[:, origins] = False
    np.fill_diagonal(usable, False)
    i, j = usable.nonzero()
    return Network(i, j, travel[i, j], duration[i, j], earliest, latest, origins, ends, stations)


def formulate(instance: Instance, graph: Network, x: cp.Variable) -> list[cp.Constraint]:
    """The appendix's constraints. A route's origin tells its vehicle, so ``x`` is per arc."""
    leaving, entering, S, F = graph.leaving, graph.entering, graph.stations, graph.destinations
    fragments = list(range(graph.origins[0]))
    T = cp.Variable(graph.n_nodes, name="T")  # start of service
    return [
        # Each vehicle leaves its origin, and each selected fragment is driven.
        leaving[graph.origins + fragments] @ x == 1,
        # Flow is conserved, and each station and destination is visited at most once.
        (leaving - entering)[fragments + S] @ x == 0,
        entering[F + S] @ x <= 1,
        *schedule_rows(graph, instance.battery, x, T),
        *order_rows(graph, x),
        # Implied, but tighter in the LP.
        *two_cycle_rows(graph, x),
        *detour_rows(graph, x),
        *carried_rows(graph, instance.battery, x),
    ]


def best_plan(
    instance: Instance,
    fragments: Fragments,
    run: Run,
    selected: Sequence[int],
    ceiling: float = math.inf,
) -> Plan | None:
    """The plan of least travel time made of exactly these fragments.

    None if there is none with a travel time up to ``ceiling``.
    """
    graph = fragment_graph(instance, fragments.take(np.array(selected)))
    if not len(graph.i):
        return None
    steps = [*selected, *(~node for node in range(2 * instance.n_requests, instance.n_nodes))]
    x = cp.Variable(len(graph.i), name="x", boolean=True)
    problem = cp.Problem(cp.Minimize(graph.travel @ x), formulate(instance, graph, x))
    checked: dict[Choice, Plan | None] = {}

    def check() -> None:
        arcs, plan = chosen(x), None
        if routes := graph.routes(arcs):
            plan = build_plan(instance, fragments, [[steps[at] for at in way] for way in routes])
        checked[arcs] = plan
        if plan:
            run.archive.add(plan)

    def propose(cutoff: float) -> float | None:
        program.restrict({}, checked)
        return program.solve(min(cutoff, ceiling + TOLERANCE), on_solution=check)

    with scip.Program(problem, run, "step2") as program:
        return best_checked(checked, propose, (1.0, 0.0), (ceiling, math.inf))
