"""Step 2 of Select-and-Check: join the selected fragments into routes, with charging."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import cvxpy as cp
import numpy as np

from eadarp.common.routes.schedule import build_plan
from eadarp.fragments import Fragments
from eadarp.models import scip
from eadarp.models.detours import carried_rows, detour_rows
from eadarp.models.exact import TOLERANCE, Choice, best_checked, chosen
from eadarp.models.first_plan import Schedule, first_plan
from eadarp.models.network import Network, order_rows, schedule_rows, two_cycle_rows
from eadarp.models.own_constraint import Routing
from eadarp.models.reduction import least_travel, merge_depots, own_depots, without_stations
from eadarp.preprocess import SLACK
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan
from eadarp.run import Run

FIRST_DETOURS = 3.0
"""Minutes that charging is first assumed to add. A wrong guess costs time, and no plan."""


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


def fleet_range(instance: Instance) -> float:
    """The minutes that the fleet could drive if each visit to a station filled a battery."""
    battery = instance.battery
    if battery is None or not battery.consumption:
        return math.inf
    fills = len(instance.stations) - battery.gamma * instance.n_vehicles
    return (sum(battery.initial) + fills * battery.capacity) / battery.consumption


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
    whole = fragment_graph(instance, fragments.take(np.array(selected)))
    graph = merge_depots(whole, instance.battery)
    unpooled = partial(own_depots, merged=graph, graph=whole)
    schedule = _scheduler(instance, fragments, run, selected, unpooled)
    direct = without_stations(graph)
    direct = direct.take(least_travel(direct) < ceiling + TOLERANCE)
    if not len(direct.i):
        return None
    if instance.battery is None:
        return _best_on(instance, direct, schedule, run, ceiling)

    # The battery can only add travel, so a best plan without it is the answer if it has the charge.
    x, problem = _problem(replace(instance, battery=None), direct)
    with scip.Program(problem, run, "step2") as program:
        bound = program.solve(ceiling + TOLERANCE)
    if bound is None:
        return None
    plan = schedule(direct.routes(chosen(x)))
    if plan and plan.travel_time <= min(bound + TOLERANCE, ceiling):
        return plan
    if not proven:
        return first_plan(graph, instance.battery, schedule, run, ceiling)
    return _best_with_charging(instance, graph, schedule, run, bound, ceiling)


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

    def own_rows(x: cp.Variable) -> list[cp.Constraint]:
        return Routing(original, taken, graph, x).rows(constraint)

    schedule = _scheduler(instance, fragments, run, selected, lambda routes: routes)
    return _best_on(instance, graph, schedule, run, ceiling, own_rows)


def _scheduler(
    instance: Instance,
    fragments: Fragments,
    run: Run,
    selected: Sequence[int],
    unpooled: Callable[[list[list[int]]], list[list[int]]],
) -> Schedule:
    """Return the function that makes a plan of a graph's routes, and offers it to the run."""
    steps = [*selected, *(~node for node in range(2 * instance.n_requests, instance.n_nodes))]

    def schedule(routes: list[list[int]] | None) -> Plan | None:
        if routes is None:
            return None
        ways = [[steps[at] for at in way] for way in unpooled(routes)]
        if plan := build_plan(instance, fragments, ways):
            run.incumbents.add(plan)
        return plan

    return schedule


def _best_with_charging(
    instance: Instance, graph: Network, schedule: Schedule, run: Run, bound: float, ceiling: float
) -> Plan | None:
    """Solve on the arcs that plans near the bound can use, and then on more, as far as needed."""
    least = least_travel(graph)
    best, reach, tried = None, bound + FIRST_DETOURS, 0
    while True:
        arcs = least <= min(reach, ceiling)
        if arcs.sum() > tried:
            tried = arcs.sum()
            best = _best_on(instance, graph.take(arcs), schedule, run, ceiling) or best
            ceiling = best.travel_time - TOLERANCE if best else ceiling
        if not np.any(~arcs & (least < ceiling + TOLERANCE)) or reach >= ceiling:
            return best
        reach = ceiling if best else bound + 3 * (reach - bound)


def _best_on(
    instance: Instance,
    graph: Network,
    schedule: Schedule,
    run: Run,
    ceiling: float,
    own_rows: Callable[[cp.Variable], list[cp.Constraint]] | None = None,
) -> Plan | None:
    x, problem = _problem(instance, graph)
    if own_rows:
        problem = cp.Problem(problem.objective, [*problem.constraints, *own_rows(x)])
    checked: dict[Choice, Plan | None] = {}

    def check() -> None:
        checked[chosen(x)] = schedule(graph.routes(chosen(x)))

    def propose(cutoff: float) -> float | None:
        program.exclude(checked)
        return program.solve(min(cutoff, ceiling + TOLERANCE), on_solution=check)

    stage = "charging" if instance.battery else "step2"
    with scip.Program(problem, run, stage, choice=x) as program:
        return best_checked(checked, propose, (1.0, 0.0), (ceiling, math.inf))


def _problem(instance: Instance, graph: Network) -> tuple[cp.Variable, cp.Problem]:
    x = cp.Variable(len(graph.i), name="x", boolean=True)
    return x, cp.Problem(cp.Minimize(graph.travel @ x), formulate(instance, graph, x))
