"""Bound one node of a tree by column generation, compiled.

The LP finds the point of the node's convex hull that lies deepest below a zone's corner. Its
balance row's dual gives the weights. The bound is Lagrangian: it comes from an exact labelling
under some duals, and holds whether or not those are optimal.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eadarp.fragments.path import overloaded
from eadarp.jit import helper, inlined, kernel
from eadarp.pricing.labelling import (
    CUT,
    DONE,
    Bounding,
    Pool,
    join_labels,
    label_graph,
    write_route,
)
from eadarp.pricing.labels import Graph, Table
from eadarp.problem.instance import Floats, Ints
from eadarp.sweep import projection
from eadarp.sweep.covers import Covers, find_covers
from eadarp.sweep.projection import (
    ACTIVE,
    BALANCE,
    COLUMNS,
    COST,
    DUAL,
    EXCESS,
    LEVEL,
    REDUCED,
    TARGET,
    Master,
)

TOO_LONG = 4
"""An outcome beside the labelling's: a route does not fit into a column."""
RESULTS = VALUE, MOST, SOLVED, STEP = range(4)
"""The bound, the reduced cost up to which edges were tested, whether the LP has a solution, and
the last step."""
_IMPROVING, _MARGIN = -1e-7, 1e-6
_GROWTH, _FINER = 3.0, 0.2
"""The factors from one step, and from one grain, to the next."""
_RESIDUAL, _GAP_SHARE = 1e-5, 0.1
"""The LP is solved if its rows hold, and its bound is near the corner's gap, within these."""
_PATIENCE, _LOOSEST = 10, 0.02
"""After so many rounds, each one without a gain loosens the first of these, up to this."""
_ROUNDING = 2e-15
"""A bound gives up this share of its terms' sizes, so that it holds however large they are."""


class Model(NamedTuple):
    """What all nodes share."""

    forward: Graph
    backward: Graph
    links: Ints
    """Per edge: its slot in either graph, its tail and head, and the most that is aboard."""
    objectives: Floats
    begin: Ints
    entries: Ints
    """An edge's rows are ``entries[begin[edge]:begin[edge + 1]]``."""
    demand: Floats
    first_group: int
    """Among the rows."""
    place: Ints
    parts: Ints
    """The kinds of route that are priced apart: room, origin and destination, or -1 for any."""
    sources: Floats
    """Per part and node, the label with which a route sets out or, backwards, ends."""
    drift: Floats
    """About how each row's dual falls as the weight on excess rises. The master's follow it."""
    unit: float
    """Of the balance row."""


class Pass(NamedTuple):
    graph: Graph
    """Only the node's edges."""
    table: Table
    pool: Pool
    through: Floats
    so_far: Floats


class Work(NamedTuple):
    forward: Pass
    backward: Pass
    uncharged: Floats
    """The forward graph's motion without the energy."""
    costs: Floats
    """Per edge: the reduced cost, and that within the part in hand."""
    through: Floats
    onward: Floats
    flows: Floats
    route_costs: Floats
    joins: Ints
    best_at: Ints
    duals: Floats
    """The trial duals, and each group's least reduced cost."""
    covers: Covers
    results: Floats


class Goal(NamedTuple):
    """What one call is to do. The settings explain the fields that they share."""

    first_part: int
    last_part: int
    rounds: int = 0
    """With none, the edges are only tested under the given duals."""
    travel: float = 0.0
    excess: float = 0.0
    """The corner to aim at."""
    turn: bool = False
    """Whether the weights may change."""
    step: float = 0.0
    keep: int = 0
    grain: float = 0.0
    coarse: int = 0
    tolerance: float = 0.0
    widest: float = math.inf


@helper
def _restrict(whole: Graph, own: Graph, model: Model, edges: NDArray[np.int32], way: int) -> None:
    node = own.begin[0] = 0
    for slot in range(len(edges)):
        source, tail = model.links[edges[slot], way], model.links[edges[slot], 2 + way]
        while node < tail:
            node += 1
            own.begin[node] = slot
        for column in range(4):
            own.links[slot, column] = whole.links[source, column]
            own.motion[slot, column] = whole.motion[source, column]
    for rest in range(node + 1, len(own.begin)):
        own.begin[rest] = len(edges)


@inlined
def _uncharged(graph: Graph, motion: Floats) -> Graph:
    begin, links, _, expiry, remembers, first_source, sources, first_station, _ = graph
    return Graph(begin, links, motion, expiry, remembers, first_source, sources, first_station, 0.0)


@helper
def _label(
    model: Model,
    work: Work,
    edges: NDArray[np.int32],
    part: int,
    most: float,
    grain: float,
    halt: Ints,
) -> int:
    """Label without the battery first, which is cheap and bounds the exact passes."""
    forward, backward, costs, links = work.forward, work.backward, work.costs[1], model.links
    graph, back, (room, origin, end) = forward.graph, backward.graph, model.parts[part]
    for edge in edges:
        tail, head = links[edge, 2], links[edge, 3]
        barred = origin >= 0 and (
            overloaded(links[edge, 4], room)
            or (graph.first_source <= tail < back.first_source and tail != origin)
            or (back.first_source <= head < graph.first_station and 0 <= end != head)
        )
        costs[edge] = math.inf if barred else work.costs[0, edge]
    worst = DONE
    starts, ends = len(graph.sources), len(back.sources)
    for column in range(3):
        for node in range(ends):
            back.sources[node, column] = model.sources[part, starts + node, column]
    for step in range(3 if graph.capacity > 0 else 2):
        for node in range(starts):
            for column in range(3):
                own = model.sources[part, node, column if step else 0]
                graph.sources[node, column] = own if step or column < 2 else 0.0
        this, other = (backward, forward) if step == 1 else (forward, backward)
        capacity = graph.capacity if step == 2 else -math.inf
        limit = most + _MARGIN if step else math.inf
        bounding = Bounding(
            other.table, capacity, limit, this.through, this.so_far, grain * (step > 0)
        )
        own_graph = this.graph
        if step == 0:
            own_graph = _uncharged(graph, work.uncharged)
        worst = max(worst, label_graph(own_graph, costs, bounding, this.table, this.pool, halt))
        if worst > CUT:
            break
    return worst


@helper
def _price_edges(model: Model, work: Work, edges: NDArray[np.int32], duals: Floats) -> None:
    """The last dual is the weight on excess."""
    weight = duals[len(duals) - 1]
    for edge in edges:
        cost = (1 - weight) * model.objectives[edge, 0] + weight * model.objectives[edge, 1]
        for entry in range(model.begin[edge], model.begin[edge + 1]):
            cost -= duals[model.entries[entry]]
        work.costs[0, edge] = cost


@inlined
def _add_route(model: Model, work: Work, lp: Master, node: int) -> bool:
    """Make a column of the best route through a node. Returns whether it was short enough."""
    column, costs, pools = (
        lp.counts[COLUMNS],
        work.route_costs,
        (work.forward.pool, work.backward.pool),
    )
    route = lp.routes[column]
    write_route(pools, work.joins[node, 0], work.joins[node, 1], route)
    ones, travel, excess, drift, reduced = 0, 0.0, 0.0, 0.0, costs[node]
    for step in range(1, route[0] + 1):
        edge = route[step]
        travel, excess = travel + model.objectives[edge, 0], excess + model.objectives[edge, 1]
        if costs[model.links[edge, 3]] > reduced - 1e-10:  # it has no better route to offer
            costs[model.links[edge, 3]] = 0.0
        for entry in range(model.begin[edge], model.begin[edge + 1]):
            ones, drift = ones + 1, drift + model.drift[model.entries[entry]]
            if ones == lp.entries.shape[1]:
                return False
            lp.entries[column, ones] = model.entries[entry]
    lp.entries[column, 0], lp.counts[COLUMNS] = ones, column + 1
    lp.columns[COST, column], lp.columns[EXCESS, column] = travel, excess
    lp.columns[BALANCE, column] = (excess - travel + drift) / model.unit
    lp.columns[REDUCED, column] = reduced
    return route[0] > 0


@inlined
def _add_routes(model: Model, work: Work, lp: Master, spare: int) -> bool:
    """Add the best route from each origin, and while over ``spare`` columns are free, through
    each stop. Returns whether all were short enough.
    """
    forward, backward, costs = work.forward, work.backward, work.route_costs
    join_labels((forward.table, backward.table), forward.graph.capacity, costs, work.joins)
    first, groups = forward.graph.first_source, len(forward.graph.sources)
    for group in range(groups):
        work.duals[1, group] = min(work.duals[1, group], costs[first + group])
        work.best_at[group] = first + group
    for stop in range(first):
        work.best_at[groups + stop] = stop
    for node in range(first, len(costs)):
        stop = groups + model.place[node]
        if model.place[node] < first and costs[node] < costs[work.best_at[stop]]:
            work.best_at[stop] = node
    for index in range(groups + first):
        node, free = work.best_at[index], len(lp.routes) - lp.counts[COLUMNS]
        wanted = costs[node] < _IMPROVING and free > (spare if index >= groups else 0)
        if wanted and not _add_route(model, work, lp, node):
            return False
    return True


@inlined
def _prepare(model: Model, work: Work, lp: Master, edges: NDArray[np.int32], goal: Goal) -> None:
    """Bar the columns that the node forbids, and aim the LP at the corner."""
    first = 2 + model.first_group - model.forward.expiry.shape[1]
    for column in range(first, lp.counts[COLUMNS]):
        for step in range(1, lp.routes[column, 0] + 1):
            work.flows[lp.routes[column, step]] = math.inf
    for edge in edges:
        work.flows[edge] = 0.0
    for column in range(first, lp.counts[COLUMNS]):
        for step in range(1, lp.routes[column, 0] + 1):
            if work.flows[lp.routes[column, step]]:
                lp.columns[REDUCED, column] = math.inf
                break
    projection.trim(lp, first, goal.keep * len(lp.active))


@inlined
def _generate(
    model: Model,
    work: Work,
    lp: Master,
    edges: NDArray[np.int32],
    goal: Goal,
    best: Floats,
    halt: Ints,
) -> int:
    """Raise the bound until it passes the corner, or surely cannot. ``best`` follows it.

    A bound is ``proven`` if its labelling cut nothing. One that is not only steers the duals.
    """
    size, results, trial, least = len(lp.active), work.results, work.duals[0], work.duals[1]
    step, last, narrowest, unit = goal.step, size - 1, math.inf, model.unit
    first, n = 2 + model.first_group - model.forward.expiry.shape[1], model.forward.expiry.shape[1]
    side = goal.excess - goal.travel
    for row in range(last):
        side += model.demand[row] * model.drift[row]
    lp.columns[COST, 0] = -unit * best[last] * (not goal.turn)
    lp.columns[COST, 1] = unit * (1.0 if goal.turn else best[last])
    grain, tries, proven, residual = goal.grain, goal.coarse, True, _RESIDUAL
    for round_ in range(goal.rounds):
        if lp.counts[COLUMNS] > len(lp.routes) - 2 * size:
            projection.trim(lp, first, goal.keep * size + round_ // 8 % size)
        for row in range(last):
            centre = best[row] + best[last] * model.drift[row]
            lp.rows[TARGET, row] = centre + step * model.demand[row]
        lp.rows[TARGET, last] = step * side / unit - best[last] * unit
        projection.project(lp, 3e-8 + 1e-12 * step)
        results[STEP] = step
        trial[last] = min(max(-lp.rows[DUAL, last] / unit, 0.0), 1.0) if goal.turn else best[last]
        moved = abs(trial[last] - best[last]) * unit
        for row in range(last):
            trial[row], least[row] = lp.rows[DUAL, row] - trial[last] * model.drift[row], 0.0
            moved = max(moved, abs(lp.rows[DUAL, row] - best[row] - best[last] * model.drift[row]))
            if n <= row < model.first_group:  # the bound needs this sign exactly
                trial[row] = min(trial[row], 0.0)
        if round_ == goal.rounds // 2 and not proven:
            narrowest, grain = math.inf, 0.0
        _price_edges(model, work, edges, trial)
        known, exact = lp.counts[COLUMNS], True
        for part in range(goal.first_part, goal.last_part):
            outcome = _label(model, work, edges, part, 0.0, grain, halt)
            if outcome > CUT or halt[0]:
                return outcome
            exact &= outcome == DONE
            if not _add_routes(model, work, lp, goal.last_part - part - 1):
                lp.counts[COLUMNS] = known
                return TOO_LONG

        corner = (1 - trial[last]) * goal.travel + trial[last] * goal.excess
        value, margin = 0.0, corner
        for row in range(last):
            margin -= model.demand[row] * trial[row]
            if row >= model.first_group:
                trial[row] += least[row - model.first_group]
            value += model.demand[row] * (trial[row] - _ROUNDING * abs(trial[row]))
        gain, hoped = narrowest - (corner - value), narrowest - margin
        if gain > 0 or (not proven and (hoped <= 0 or lp.counts[COLUMNS] == known)):
            narrowest, proven = corner - value, exact
            results[VALUE] = value if exact else -math.inf
            for row in range(size):
                best[row] = trial[row]
        close = narrowest - margin <= min(goal.tolerance, _GAP_SHARE * margin)
        solved = (close or lp.counts[COLUMNS] == known) and moved <= residual * step
        if gain < _MARGIN and round_ > _PATIENCE:  # a degenerate LP's rows hold only in the limit
            residual = min(2 * residual, _LOOSEST)
        if narrowest < -_MARGIN or solved:
            if proven:
                results[SOLVED] = narrowest >= -_MARGIN
                break
            narrowest, step, tries = math.inf, step if solved else goal.step / 10, tries - 1
            grain *= _FINER * (tries > 0)
        elif close or gain > 0.5 * hoped:
            crawls = moved > 0.01 * step or lp.counts[COLUMNS] == known
            step = min(step * _GROWTH, goal.step * (1e6 if crawls else 1e3))
    return DONE


@inlined
def _test_edges(
    model: Model,
    work: Work,
    edges: NDArray[np.int32],
    goal: Goal,
    duals: Floats,
    most: float,
    halt: Ints,
) -> int:
    """Find the least reduced cost of a route through each edge, if that is at most ``most``."""
    _price_edges(model, work, edges, duals)
    exact = work.forward if model.forward.capacity > 0 else work.backward
    for edge in edges:
        work.through[edge] = work.onward[edge] = math.inf
    for part in range(goal.first_part, goal.last_part):
        outcome = _label(model, work, edges, part, most, 0.0, halt)
        if outcome != DONE:
            return outcome
        for edge in edges:
            work.through[edge] = min(work.through[edge], exact.through[edge])
            work.onward[edge] = min(work.onward[edge], work.backward.so_far[edge])
    work.results[MOST] = most
    return DONE


@kernel
def bound_node(
    model: Model,
    work: Work,
    lp: Master,
    edges: NDArray[np.int32],
    corners: Floats,
    nadirs: Floats,
    goal: Goal,
    duals: Floats,
    halt: Ints,
) -> int:
    """Improve the duals and test the edges against the corners. Returns ``DONE`` or what is full.

    ``edges`` lists the node's twice, in the order of either graph.
    """
    own, results, size = edges[0], work.results, len(lp.active)
    for way in range(2):
        whole = model.backward if way else model.forward
        _restrict(whole, (work.backward if way else work.forward).graph, model, edges[way], way)
    for slot in range(len(own)):
        for column in range(4):
            work.uncharged[slot, column] = work.forward.graph.motion[slot, column] * (column < 3)
    results[SOLVED], results[MOST] = 0, math.inf
    if goal.rounds:
        _prepare(model, work, lp, own, goal)
        outcome = _generate(model, work, lp, own, goal, duals, halt)
        if outcome != DONE or halt[0]:
            return outcome
        for place in range(lp.counts[ACTIVE] if results[SOLVED] else 0):
            column, level = lp.active[place], lp.rows[LEVEL, place] / results[STEP]
            for step in range(1, lp.routes[column, 0] + 1):
                work.flows[lp.routes[column, step]] += level

    weight, most = duals[size - 1], -math.inf
    for zone in range(len(corners)):
        most = max(most, (1 - weight) * corners[zone, 0] + weight * corners[zone, 1])
    most = most - results[VALUE] + 2 * _MARGIN
    work.covers.found[0] = 0
    if len(nadirs):
        reach = min(max(most, 0.0), goal.widest) + 1e-4
        find_covers(lp, work.covers, model.demand, nadirs, reach, results[STEP])
    if not 0 < most <= goal.widest:
        return DONE
    return _test_edges(model, work, own, goal, duals, most, halt)
