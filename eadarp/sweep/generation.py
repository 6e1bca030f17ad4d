"""Bound one node of a tree by column generation, compiled.

The LP looks for the mix of routes that lies deepest below a zone's corner in both objectives. One
row, the *balance*, ties the two depths together, and its dual gives the weights. The bound is
Lagrangian. It comes from an exact labelling under some duals, and holds whether or not those are
optimal.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eadarp.common.jit import helper, inlined, kernel
from eadarp.common.labelling.algorithm import (
    BACKWARD,
    DONE,
    FORWARD,
    INEXACT,
    LENGTH,
    Bounding,
    LabelPool,
    join_labels,
    label_graph,
    write_route,
)
from eadarp.common.labelling.labels import LabelGraph, LabelTable
from eadarp.fragments.path import overloaded
from eadarp.problem.archive import Z1, Z2
from eadarp.problem.instance import Floats, Ints
from eadarp.sweep import projection
from eadarp.sweep.partitions import Partitions, find_partitions
from eadarp.sweep.projection import (
    ACTIVE,
    BALANCE,
    COLUMNS,
    COST,
    DUAL,
    EXCESS,
    FIRST_PLACE,
    LEAST_WEIGHT,
    LEVEL,
    MOST_WEIGHT,
    REDUCED,
    TARGET,
    ProjectionMaster,
)

ALL_PARTS, _THIS_PART = range(2)
"""The rows of ``BoundBuffers.costs``."""
_TRIAL, _LEAST = range(2)
"""The rows of ``BoundBuffers.duals``."""
_TAIL, _HEAD, _PEAK = range(2, 5)
"""The columns of ``RouteModel.links`` that follow the edge's slots."""
TOO_LONG = 4
"""One more outcome beside the labelling's: a route has too many edges to fit into a column."""
RESULTS = VALUE, MOST, SOLVED, STEP, _WEIGHT = range(5)
"""The entries of ``BoundBuffers.results``: the bound, the reduced cost up to which edges were
tested, whether the LP has a solution to branch on, the last step size, and the last weight on
the first objective."""
_IMPROVING, _MARGIN = -1e-7, 1e-6
_GROWTH, _FINER = 3.0, 0.2
"""The factors by which the step size grows, and by which coarse pricing gets finer."""
_RESIDUAL, _GAP_SHARE = 1e-5, 0.1
"""The LP counts as solved if its rows hold within the first of these, and its bound is within the
second, as a share, of the corner's gap."""
_PATIENCE, _LOOSEST = 10, 0.02
"""After this many rounds, each round without a gain doubles the residual allowed, up to
``_LOOSEST``."""
_ROUNDING = 2e-15
"""A bound is lowered by this share of its terms' sizes, so that rounding cannot make it false."""


class RouteModel(NamedTuple):
    """The data that all nodes of all trees share."""

    forward: LabelGraph
    backward: LabelGraph
    links: Ints
    """For each edge: its slot in the forward and the backward graph, its tail, its head, and its
    highest load."""
    objectives: Floats
    """For each edge, its travel time and its excess ride time."""
    surcharges: Floats
    """With costs, what each group pays for each edge beyond that first objective. Else empty."""
    begin: Ints
    entries: Ints
    """An edge adds 1 to each of the rows ``entries[begin[edge]:begin[edge + 1]]``."""
    demand: Floats
    first_group: int
    """The first row that belongs to a group of vehicles."""
    place: Ints
    parts: Ints
    """The kinds of route that are priced apart. Each has a room, an origin and a destination, where
    -1 stands for any."""
    sources: Floats
    """For each part, the battery labels with which routes start, and then those with which they
    end."""
    drift: Floats
    """An estimate of how each row's dual falls as the weight on excess rises. The master works with
    the duals less this trend, so that a change of weights moves them little."""
    unit: float
    """The minutes by which the balance row is divided, to scale it like the other rows."""


class Direction(NamedTuple):
    """The working memory of the labelling in one direction."""

    graph: LabelGraph
    """The graph with the edges of the current node only."""
    table: LabelTable
    pool: LabelPool
    through: Floats
    so_far: Floats


class BoundBuffers(NamedTuple):
    """The working memory and the outputs of ``bound_node``."""

    forward: Direction
    backward: Direction
    costs: Floats
    """Each edge's reduced cost, and the same with infinity where the current part forbids the
    edge."""
    through: Floats
    """For each edge, a lower bound on the reduced cost of any route through it."""
    onward: Floats
    """For each edge, a lower bound on the reduced cost of taking it and finishing the route."""
    flows: Floats
    """For each edge, its flow in the LP's solution."""
    route_costs: Floats
    joins: Ints
    """With ``route_costs``, the cheapest route through each node, as ``join_labels`` writes it."""
    best_at: Ints
    """For each origin and each stop, the node with the cheapest route through it."""
    duals: Floats
    """The duals of the current round, and each group's least reduced cost under them."""
    partitions: Partitions
    results: Floats


class BoundTask(NamedTuple):
    """What one call of ``bound_node`` is to do.

    ``SweepSettings`` explains the fields it has too.
    """

    first_part: int
    last_part: int
    """The parts from ``first_part`` up to this one, which is left out, are priced."""
    rounds: int = 0
    """The most rounds of column generation. With 0, the edges are only tested under the given
    duals."""
    travel: float = 0.0
    excess: float = 0.0
    """With ``travel``, the corner that the bound is to pass, in minutes."""
    free_weights: bool = False
    """Whether the weights may change."""
    step: float = 0.0
    keep: int = 0
    coarseness: float = 0.0
    coarse: int = 0
    tolerance: float = 0.0
    widest: float = math.inf


@helper
def _restrict(
    whole: LabelGraph, own: LabelGraph, model: RouteModel, edges: NDArray[np.int32], way: int
) -> None:
    """Copy a node's edges from the ``whole`` graph into ``own``. ``way`` is 1 for backward."""
    node = own.begin[0] = 0
    for slot in range(len(edges)):
        source, tail = model.links[edges[slot], way], model.links[edges[slot], _TAIL + way]
        while node < tail:
            node += 1
            own.begin[node] = slot
        for column in range(4):
            own.links[slot, column] = whole.links[source, column]
            own.motion[slot, column] = whole.motion[source, column]
    for rest in range(node + 1, len(own.begin)):
        own.begin[rest] = len(edges)


@helper
def _label(
    model: RouteModel,
    buffers: BoundBuffers,
    edges: NDArray[np.int32],
    part: int,
    most: float,
    coarseness: float,
    halt: Ints,
) -> int:
    """Label one part in both directions, for routes of a reduced cost up to ``most``.

    A forward pass without the battery comes first. It is cheap, and bounds the exact passes. It
    returns the worst outcome of the passes.
    """
    forward, backward, costs, links = (
        buffers.forward,
        buffers.backward,
        buffers.costs[_THIS_PART],
        model.links,
    )
    graph, back, (room, origin, end) = forward.graph, backward.graph, model.parts[part]
    for edge in edges:
        tail, head = links[edge, _TAIL], links[edge, _HEAD]
        barred = origin >= 0 and (
            overloaded(links[edge, _PEAK], room)
            or (graph.first_source <= tail < back.first_source and tail != origin)
            or (back.first_source <= head < graph.first_station and 0 <= end != head)
        )
        costs[edge] = math.inf if barred else buffers.costs[ALL_PARTS, edge]
        if len(model.surcharges):
            surcharge = model.surcharges[origin - graph.first_source, edge]
            costs[edge] += buffers.results[_WEIGHT] * surcharge
    worst = DONE
    starts, ends = len(graph.sources), len(back.sources)
    for column in range(3):
        for node in range(starts):
            graph.sources[node, column] = model.sources[part, node, column]
        for node in range(ends):
            back.sources[node, column] = model.sources[part, starts + node, column]
    for step in range(3 if graph.capacity > 0 else 2):
        this, other = (backward, forward) if step == 1 else (forward, backward)
        limit, overlooked = (most + _MARGIN, coarseness) if step else (math.inf, 0.0)
        bounding = Bounding(
            other.table, graph.capacity, limit, this.through, this.so_far, overlooked, step == 0
        )
        worst = max(worst, label_graph(this.graph, costs, bounding, this.table, this.pool, halt))
        if worst > INEXACT:
            break
    return worst


@helper
def _price_edges(
    model: RouteModel, buffers: BoundBuffers, edges: NDArray[np.int32], duals: Floats
) -> None:
    """Compute the edges' reduced costs. The last of the ``duals`` is the weight on excess."""
    weight = duals[len(duals) - 1]
    buffers.results[_WEIGHT] = 1 - weight
    for edge in edges:
        cost = (1 - weight) * model.objectives[edge, Z1] + weight * model.objectives[edge, Z2]
        for entry in range(model.begin[edge], model.begin[edge + 1]):
            cost -= duals[model.entries[entry]]
        buffers.costs[ALL_PARTS, edge] = cost


@inlined
def _add_route(model: RouteModel, buffers: BoundBuffers, lp: ProjectionMaster, node: int) -> bool:
    """Add the cheapest route through a node as a column. It returns False if that is too long."""
    column, costs, pools = (
        lp.counts[COLUMNS],
        buffers.route_costs,
        (buffers.forward.pool, buffers.backward.pool),
    )
    route = lp.routes[column]
    write_route(pools, buffers.joins[node, FORWARD], buffers.joins[node, BACKWARD], route)
    ones, travel, excess, drift, reduced = 0, 0.0, 0.0, 0.0, costs[node]
    for step in range(1, route[LENGTH] + 1):
        edge = route[step]
        travel, excess = travel + model.objectives[edge, Z1], excess + model.objectives[edge, Z2]
        if len(model.surcharges):
            group = model.links[route[1], _TAIL] - model.forward.first_source
            travel += model.surcharges[group, edge]
        if costs[model.links[edge, _HEAD]] > reduced - 1e-10:  # it has no better route to offer
            costs[model.links[edge, _HEAD]] = 0.0
        for entry in range(model.begin[edge], model.begin[edge + 1]):
            ones, drift = ones + 1, drift + model.drift[model.entries[entry]]
            if ones == lp.entries.shape[1]:
                return False
            lp.entries[column, ones] = model.entries[entry]
    lp.entries[column, LENGTH], lp.counts[COLUMNS] = ones, column + 1
    lp.columns[COST, column], lp.columns[EXCESS, column] = travel, excess
    lp.columns[BALANCE, column] = (excess - travel + drift) / model.unit
    lp.columns[REDUCED, column] = reduced
    return route[LENGTH] > 0


@inlined
def _add_routes(model: RouteModel, buffers: BoundBuffers, lp: ProjectionMaster, spare: int) -> bool:
    """Add improving routes as columns. It returns False if one is too long.

    The cheapest from each origin come first. The cheapest through each stop follow for as long as
    more than ``spare`` columns are free.
    """
    forward, backward, costs = buffers.forward, buffers.backward, buffers.route_costs
    join_labels((forward.table, backward.table), forward.graph.capacity, costs, buffers.joins)
    first, groups = forward.graph.first_source, len(forward.graph.sources)
    for group in range(groups):
        buffers.duals[_LEAST, group] = min(buffers.duals[_LEAST, group], costs[first + group])
        buffers.best_at[group] = first + group
    for stop in range(first):
        buffers.best_at[groups + stop] = stop
    for node in range(first, len(costs)):
        stop = groups + model.place[node]
        if model.place[node] < first and costs[node] < costs[buffers.best_at[stop]]:
            buffers.best_at[stop] = node
    for index in range(groups + first):
        node, free = buffers.best_at[index], len(lp.routes) - lp.counts[COLUMNS]
        wanted = costs[node] < _IMPROVING and free > (spare if index >= groups else 0)
        if wanted and not _add_route(model, buffers, lp, node):
            return False
    return True


@inlined
def _prepare(
    model: RouteModel,
    buffers: BoundBuffers,
    lp: ProjectionMaster,
    edges: NDArray[np.int32],
    task: BoundTask,
) -> None:
    """Drop the inherited columns that use an edge which the node forbids, and those beyond its
    share."""
    first = FIRST_PLACE + model.first_group - model.forward.expiry.shape[1]
    for column in range(first, lp.counts[COLUMNS]):
        for step in range(1, lp.routes[column, LENGTH] + 1):
            buffers.flows[lp.routes[column, step]] = math.inf
    for edge in edges:
        buffers.flows[edge] = 0.0
    for column in range(first, lp.counts[COLUMNS]):
        for step in range(1, lp.routes[column, LENGTH] + 1):
            if buffers.flows[lp.routes[column, step]]:
                lp.columns[REDUCED, column] = math.inf
                break
    projection.trim(lp, first, task.keep * len(lp.active))


@inlined
def _generate(
    model: RouteModel,
    buffers: BoundBuffers,
    lp: ProjectionMaster,
    edges: NDArray[np.int32],
    task: BoundTask,
    best: Floats,
    halt: Ints,
) -> int:
    """Generate columns until the bound passes the corner, or surely cannot.

    ``best`` holds the duals to start from, and ends with those of the best bound. A bound is
    ``proven`` if its labelling was exact. One that is not only steers the duals.
    """
    size, results, trial, least = (
        len(lp.active),
        buffers.results,
        buffers.duals[_TRIAL],
        buffers.duals[_LEAST],
    )
    step, last, narrowest, unit = task.step, size - 1, math.inf, model.unit
    first, n = (
        FIRST_PLACE + model.first_group - model.forward.expiry.shape[1],
        model.forward.expiry.shape[1],
    )
    side = task.excess - task.travel
    for row in range(last):
        side += model.demand[row] * model.drift[row]
    lp.columns[COST, LEAST_WEIGHT] = -unit * best[last] * (not task.free_weights)
    lp.columns[COST, MOST_WEIGHT] = unit * (1.0 if task.free_weights else best[last])
    coarseness, tries, proven, residual = task.coarseness, task.coarse, True, _RESIDUAL
    for round_ in range(task.rounds):
        if lp.counts[COLUMNS] > len(lp.routes) - 2 * size:
            projection.trim(lp, first, task.keep * size + round_ // 8 % size)
        for row in range(last):
            centre = best[row] + best[last] * model.drift[row]
            lp.rows[TARGET, row] = centre + step * model.demand[row]
        lp.rows[TARGET, last] = step * side / unit - best[last] * unit
        projection.project(lp, 3e-8 + 1e-12 * step)
        results[STEP] = step
        if lp.counts[ACTIVE] == 0 and step > task.step:  # the projection has given up
            step = max(step / _GROWTH**2, task.step)
            continue
        trial[last] = (
            min(max(-lp.rows[DUAL, last] / unit, 0.0), 1.0) if task.free_weights else best[last]
        )
        moved = abs(trial[last] - best[last]) * unit
        for row in range(last):
            trial[row], least[row] = lp.rows[DUAL, row] - trial[last] * model.drift[row], 0.0
            moved = max(moved, abs(lp.rows[DUAL, row] - best[row] - best[last] * model.drift[row]))
            if n <= row < model.first_group:  # the bound needs this sign exactly
                trial[row] = min(trial[row], 0.0)
        if round_ == task.rounds // 2 and not proven:
            narrowest, coarseness = math.inf, 0.0
        _price_edges(model, buffers, edges, trial)
        known, exact = lp.counts[COLUMNS], True
        for part in range(task.first_part, task.last_part):
            outcome = _label(model, buffers, edges, part, 0.0, coarseness, halt)
            if outcome > INEXACT or halt[0]:
                return outcome
            exact &= outcome == DONE
            if not _add_routes(model, buffers, lp, task.last_part - part - 1):
                lp.counts[COLUMNS] = known
                return TOO_LONG

        corner = (1 - trial[last]) * task.travel + trial[last] * task.excess
        value, margin = 0.0, corner
        for row in range(last):
            margin -= model.demand[row] * trial[row]
            if row >= model.first_group:
                trial[row] += least[row - model.first_group]
            value += model.demand[row] * (trial[row] - _ROUNDING * abs(trial[row]))
        gain, predicted = narrowest - (corner - value), narrowest - margin
        if predicted < -unit and step > task.step:  # so long a step has spoilt the projection
            step = task.step
            continue
        if gain > 0 or (not proven and (predicted <= 0 or lp.counts[COLUMNS] == known)):
            narrowest, proven = corner - value, exact
            results[VALUE] = value if exact else -math.inf
            for row in range(size):
                best[row] = trial[row]
        close = narrowest - margin <= min(task.tolerance, _GAP_SHARE * margin)
        solved = (close or lp.counts[COLUMNS] == known) and moved <= residual * step
        if gain < _MARGIN and round_ > _PATIENCE:  # a degenerate LP's rows hold only in the limit
            residual = min(2 * residual, _LOOSEST)
        if narrowest < -_MARGIN or solved:
            if proven:
                results[SOLVED] = narrowest >= -_MARGIN
                break
            narrowest, step, tries = math.inf, step if solved else task.step / 10, tries - 1
            coarseness *= _FINER * (tries > 0)
        elif close or gain > 0.5 * predicted:
            slow = moved > 0.01 * step or lp.counts[COLUMNS] == known
            step = min(step * _GROWTH, task.step * (1e6 if slow else 1e3))
        elif round_ > 4 * _PATIENCE and step > task.step:  # so long a step has blurred the LP
            step /= _GROWTH
    else:  # to branch on a rough solution is still far quicker than to sweep a wide gap
        results[SOLVED] = 1
    return DONE


@inlined
def _test_edges(
    model: RouteModel,
    buffers: BoundBuffers,
    edges: NDArray[np.int32],
    task: BoundTask,
    duals: Floats,
    most: float,
    halt: Ints,
) -> int:
    """Find the least reduced cost of a route through each edge, where that is at most ``most``."""
    _price_edges(model, buffers, edges, duals)
    exact = buffers.forward if model.forward.capacity > 0 else buffers.backward
    for edge in edges:
        buffers.through[edge] = buffers.onward[edge] = math.inf
    for part in range(task.first_part, task.last_part):
        outcome = _label(model, buffers, edges, part, most, 0.0, halt)
        if outcome != DONE:
            return outcome
        for edge in edges:
            buffers.through[edge] = min(buffers.through[edge], exact.through[edge])
            buffers.onward[edge] = min(buffers.onward[edge], buffers.backward.so_far[edge])
    buffers.results[MOST] = most
    return DONE


@kernel
def bound_node(
    model: RouteModel,
    buffers: BoundBuffers,
    lp: ProjectionMaster,
    edges: NDArray[np.int32],
    corners: Floats,
    nadirs: Floats,
    task: BoundTask,
    duals: Floats,
    halt: Ints,
) -> int:
    """Improve a node's bound, look for plans, and test its edges against the corners.

    ``edges`` lists the node's edges in the order of either graph. ``duals`` is updated in place,
    and all else that it finds is left in ``buffers``. It returns ``DONE``, or an outcome that says
    which buffer was too small.
    """
    own, results, size = edges[FORWARD], buffers.results, len(lp.active)
    for way in range(2):
        whole = model.backward if way else model.forward
        _restrict(
            whole, (buffers.backward if way else buffers.forward).graph, model, edges[way], way
        )
    results[SOLVED], results[MOST] = 0, math.inf
    if task.rounds:
        _prepare(model, buffers, lp, own, task)
        outcome = _generate(model, buffers, lp, own, task, duals, halt)
        if outcome != DONE or halt[0]:
            return outcome
        for place in range(lp.counts[ACTIVE] if results[SOLVED] else 0):
            column, level = lp.active[place], lp.rows[LEVEL, place] / results[STEP]
            for step in range(1, lp.routes[column, LENGTH] + 1):
                buffers.flows[lp.routes[column, step]] += level

    weight, most = duals[size - 1], -math.inf
    for zone in range(len(corners)):
        most = max(most, (1 - weight) * corners[zone, Z1] + weight * corners[zone, Z2])
    most = most - results[VALUE] + 2 * _MARGIN
    buffers.partitions.found[0] = 0
    if len(nadirs):
        reach = min(max(most, 0.0), task.widest) + 1e-4
        find_partitions(lp, buffers.partitions, model.demand, nadirs, reach, results[STEP])
    if not 0 < most <= task.widest:
        return DONE
    return _test_edges(model, buffers, own, task, duals, most, halt)
