"""Step 2 restricted to one station at a time between two nodes, for a run's first plan.

A detour is then one arc, which can charge only in the time that its ends' windows leave. So the LP
sees which routings have room to charge, where the full model may find no plan for minutes.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import cvxpy as cp
import numpy as np

from eadarp.models import scip
from eadarp.models.exact import Choice
from eadarp.models.network import Network, incidence
from eadarp.preprocess import SLACK
from eadarp.problem.instance import Battery
from eadarp.problem.plan import Plan
from eadarp.run import Run

MOST_NODES = 4000
"""Of SCIP's tree. A set that has given no plan by then seldom has one."""

Schedule = Callable[[list[list[int]] | None], Plan | None]
"""Gives the plan that drives these routes of a graph, if there is one."""


def first_plan(
    graph: Network, battery: Battery, schedule: Schedule, run: Run, ceiling: float
) -> Plan | None:
    """The first plan up to ``ceiling`` that SCIP meets. None proves nothing."""
    at_station = np.isin(graph.i, graph.stations), np.isin(graph.j, graph.stations)
    straight = np.flatnonzero(~at_station[0] & ~at_station[1])
    into, out_of = np.nonzero(
        (~at_station[0] & at_station[1])[:, None]
        & ~at_station[1]
        & (graph.j[:, None] == graph.i)
        & (graph.i[:, None] != graph.j)
    )
    first, second = np.append(straight, into), np.append(np.full(len(straight), -1), out_of)
    detour = second >= 0
    i, j = graph.i[first], graph.j[np.where(detour, second, first)]
    travel = graph.travel[first] + detour * graph.travel[second]
    duration = graph.duration[first] + detour * graph.duration[second]
    usable = np.flatnonzero(graph.earliest[i] + duration <= graph.latest[j] + SLACK)
    if not detour[usable].any():
        return None
    links = replace(graph, i=i, j=j, travel=travel, duration=duration).take(usable)
    first, second = first[usable], second[usable]
    x = cp.Variable(len(usable), name="x", boolean=True)
    rows = _rows(links, graph.take(first), battery, x)
    best = None

    def meet(ones: Choice, _: float) -> float:
        nonlocal best
        arcs = [arc for link in ones for arc in (first[link], second[link]) if arc >= 0]
        plan = schedule(graph.routes(tuple(arcs)))
        best = plan if plan and plan.travel_time <= ceiling else best
        return -1.0 if best else math.inf

    problem = cp.Problem(cp.Minimize(links.travel @ x), rows)
    with scip.Program(problem, run, "first_plan") as program:
        program.traverse(ceiling, meet, MOST_NODES)
    return best


def _rows(links: Network, legs: Network, battery: Battery, x: cp.Variable) -> list[cp.Constraint]:
    """``legs`` has each link's first arc, which ends at its station if it has one."""
    i, j, e, last = links.i, links.j, links.earliest, links.latest
    leaving, entering, fragments = links.leaving, links.entering, list(range(links.origins[0]))
    visits = np.bincount(fragments + links.origins + links.destinations, minlength=links.n_nodes)
    starts = fragments + links.origins
    Q, alpha = battery.capacity, battery.charge_rate
    fullest = np.full(links.n_nodes, Q)
    fullest[links.origins] = battery.initial
    room = np.isin(legs.j, links.stations) * (last[j] - e[i] - links.duration).clip(0, Q / alpha)

    T = cp.Variable(links.n_nodes, name="T", bounds=[e, np.maximum(e, last)])
    E = cp.Variable(len(i), name="E", nonneg=True)
    charge = cp.Variable(len(i), name="charge")  # on setting out; 0 on a link that is not driven
    halfway = charge - cp.multiply(battery.consumption * legs.travel, x)
    arrival = charge - cp.multiply(battery.consumption * links.travel, x) + alpha * E
    M = (last[i] + links.duration - e[j]).clip(0)
    return [
        leaving[starts] @ x == visits[starts],
        entering[fragments] @ x == 1,
        entering[links.destinations] @ x <= visits[links.destinations],
        incidence(legs.j, links.n_nodes)[links.stations] @ x <= 1,
        T[i] + links.duration + E - cp.multiply(M, 1 - x) <= T[j],
        cp.multiply(room, x) >= E,
        charge <= cp.multiply(fullest[i], x),
        halfway >= 0,
        halfway + alpha * E <= Q * x,
        arrival >= cp.multiply(np.isin(j, links.destinations) * battery.gamma * Q, x),
        leaving[fragments] @ charge <= entering[fragments] @ arrival,
    ]
