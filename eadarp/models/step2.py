"""Step 2 of Select-and-Check: join the selected fragments into routes, with charging."""

import math
from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from eadarp.fragments import Fragments
from eadarp.models.detours import carried_rows, detour_rows
from eadarp.models.exact import TOLERANCE
from eadarp.models.joining import Joining
from eadarp.models.network import Network, order_rows, schedule_rows, two_cycle_rows
from eadarp.models.own_constraint import Routing
from eadarp.models.reduction import least_travel
from eadarp.preprocess import SLACK
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan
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
    leaving, entering, S = graph.leaving, graph.entering, graph.stations
    fragments = list(range(graph.origins[0]))
    starts, vehicles = np.unique(graph.origins + fragments, return_counts=True)
    ends, visits = np.unique(graph.destinations + S, return_counts=True)
    T = cp.Variable(graph.n_nodes, name="T")  # start of service
    return [
        # Each vehicle leaves its origin, and each selected fragment is driven.
        leaving[starts] @ x == vehicles,
        # Flow is conserved, and no station or destination is visited too often.
        (leaving - entering)[fragments + S] @ x == 0,
        entering[ends] @ x <= visits,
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
    proven: bool = True,
) -> Plan | None:
    """The plan of least travel time made of exactly these fragments.

    None if there is none with a travel time up to ``ceiling``. Unless the answer must be
    ``proven``, a set that needs stations gets the first plan of a restricted model.
    """
    graph = fragment_graph(instance, fragments.take(np.array(selected)))
    return Joining(instance, fragments, run, selected, graph, formulate).best(ceiling, proven)


def best_constrained(
    original: Instance,
    instance: Instance,
    fragments: Fragments,
    run: Run,
    selected: Sequence[int],
    ceiling: float = math.inf,
) -> Plan | None:
    """Like ``best_plan``, under the run's own constraint, which speaks of the ``original`` nodes.

    A constraint may tell equal depots apart, and may ask for a station that no battery needs. So no
    depots are pooled, and no model without the battery is tried first.
    """
    constraint, taken = run.constraint, fragments.take(np.array(selected))
    graph = fragment_graph(instance, taken)
    graph = graph.take(least_travel(graph) < ceiling + TOLERANCE)
    if constraint is None or not len(graph.i):
        return None

    def rows(instance: Instance, graph: Network, x: cp.Variable) -> list[cp.Constraint]:
        return formulate(instance, graph, x) + Routing(original, taken, graph, x).rows(constraint)

    return Joining(instance, fragments, run, selected, graph, rows).best_on(graph, ceiling)
