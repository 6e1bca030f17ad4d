"""The search's loop: ruin, recreate, and accept by simulated annealing.

The current solution may leave requests unplaced, and may have a charge deficit. Both have a price,
which rises for as long as they last. Every solution without a deficit is offered to the elite set,
whether it is accepted or not.
"""

import math
from typing import NamedTuple

from eadarp.common.jit import helper, inlined, kernel
from eadarp.lns.data import Records, SearchData
from eadarp.lns.elite import BREAK, EliteSet, admit
from eadarp.lns.exchanges import any_route, change_end, cut_and_swap, hand_over, swap_tails
from eadarp.lns.insertion import insert
from eadarp.lns.left_out import count_by_priority, drop_linked, remember_fewest
from eadarp.lns.refresh import refresh
from eadarp.lns.route_rules import timetable
from eadarp.lns.ruin import make_pending, mark_requests, remove_marked
from eadarp.lns.settings import SearchSettings
from eadarp.lns.state import CURRENT, Routes, Workspace, below, commit, random, totals, touch, undo
from eadarp.lns.stations import Prices, add_stations, review_stations
from eadarp.problem.instance import Ints

_LEAST_PRICE, _HIGHEST_PRICE = 0.3, 1e6


class Objective(NamedTuple):
    """What a round minimises. ``travel`` and ``excess`` are the weights on the two objectives."""

    travel: float
    excess: float
    limit: float = math.inf
    excess_penalty: float = 0.0
    """The further weight on the excess ride time above ``limit``."""
    spread: float = 0.0
    """How far a step's weight on excess varies at random. It also lets a step finish a solution
    that is dearer by this many times ``request_cost``."""
    unserved: int = 0
    """If more requests than this are unplaced, their penalties rise."""
    request_cost: float = 1.0
    """About what serving one request costs under these weights."""
    kwh_cost: float = 1.0
    """About what the driving costs that uses one kWh."""
    hot: float = 1.0
    cold: float = 1.0
    """The temperatures of the first and the last step."""
    adaptation_speed: float = 1.0
    """How fast the price of a charge deficit moves, as a share of its usual speed."""
    vehicles: int = 0
    """The most vehicles that may carry anyone in this round, or 0 for the run's own limit."""


@inlined
def _penalty(
    data: SearchData, routes: Routes, settings: SearchSettings, objective: Objective, request: int
) -> float:
    """Return what it costs to leave this request unplaced."""
    first = settings.penalty * objective.request_cost + objective.travel * data.opening
    return first * data.nodes[request].worth * (1 + routes.requests[request].absence)


@inlined
def _cost(
    data: SearchData, routes: Routes, settings: SearchSettings, objective: Objective
) -> tuple[float, float]:
    """Return the solution's cost without its charge deficit, and the cost of that deficit."""
    travel, excess, deficit, _ = totals(routes.summaries)
    cost = (
        objective.travel * travel
        + objective.excess * excess
        + objective.excess_penalty * max(excess - objective.limit, 0.0)
    )
    for index in range(routes.counters[0].out):
        cost += _penalty(data, routes, settings, objective, routes.out[CURRENT, index])
    return cost, routes.counters[0].price * objective.kwh_cost * deficit


@helper
def _sort_pending(data: SearchData, routes: Routes, workspace: Workspace, by_time: bool) -> None:
    """Sort the requests that are to be inserted, by time or else by a rule that is drawn at random.

    The rules are a random order, time, the length of the ride, the width of the window, and how
    long a request has been unplaced.
    """
    counters, pending = routes.counters[0], workspace.pending
    order = 0 if by_time else below(counters, 10)
    for index in range(counters.pending):
        request, at = pending[index].request, index
        node, key = data.nodes[request], random(counters)
        if order < 2:
            key = node.latest if order == 0 else -node.earliest
        elif order < 4:
            key = -node.direct
        elif order == 4:
            key += node.latest - node.earliest
        elif order < 7:
            key -= 100 * routes.requests[request].absence
        if data.levels > 1 and counters.steps % 4:
            key += 1e7 * node.level
        while at and pending[at - 1].key > key:
            pending[at] = pending[at - 1]
            at -= 1
        pending[at].request, pending[at].key = request, key


@inlined
def _prices(routes: Routes, settings: SearchSettings, objective: Objective) -> Prices:
    """Draw the prices for one step.

    They vary around the objective's, to reach more of the front.
    """
    counters, excess, blink = routes.counters[0], objective.excess, settings.blink
    excess_penalty = objective.excess_penalty
    if (
        excess_penalty > 0 and random(counters) < 0.5
    ):  # spread the allowed excess among the requests
        excess, excess_penalty = excess + excess_penalty * random(counters) ** 2, 0.0
    if objective.spread > 0:
        excess *= math.exp(objective.spread * (2 * random(counters) - 1))
        blink = (
            0.6 * random(counters) if random(counters) < 0.05 + 2 / len(routes.requests) else blink
        )
    fleet = len(routes.touched)
    tried = (
        fleet
        if counters.out > objective.unserved or fleet <= 2 * settings.routes
        else settings.routes
    )
    return Prices(
        objective.travel,
        excess,
        counters.price * objective.kwh_cost,
        blink,
        excess_penalty,
        objective.limit,
        tried,
    )


@inlined
def _short_of_charge(routes: Routes) -> int:
    """Return a random route that has a charge deficit, or -1 if none has."""
    chosen, count = -1, 0
    for route in range(len(routes.touched)):
        if routes.summaries[route].deficit > 0:
            count += 1
            chosen = route if below(routes.counters[0], count) == 0 else chosen
    return chosen


@helper
def _step(
    data: SearchData,
    routes: Routes,
    workspace: Workspace,
    settings: SearchSettings,
    objective: Objective,
    most: float,
    first: bool,
) -> bool:
    """Ruin and recreate the solution once.

    It returns False if that failed, or is sure to cost more than ``most``. The step must then be
    undone. The ``first`` step tries to insert all unplaced requests.
    """
    counters, out, prices = (
        routes.counters[0],
        routes.out[CURRENT],
        _prices(routes, settings, objective),
    )
    counters.pending, seed = 0, below(counters, data.n)
    for _ in range(counters.out if first else min(counters.out, settings.batch)):
        if counters.out == 0:
            break
        index = below(counters, counters.out)
        taken = out[index]
        while index < counters.out:  # with the other requests of its rider
            make_pending(routes, workspace, out[index])
            partner, counters.out = data.nodes[out[index]].linked, counters.out - 1
            out[index], index = out[counters.out], counters.out if partner == taken else 0
            while index < counters.out and out[index] != partner:
                index += 1
    short = _short_of_charge(routes) if random(counters) < 0.3 else -1
    if short >= 0:
        node = routes.stops[short, below(counters, routes.summaries[short].n_stops)].node
        seed = node % data.n if node < 2 * data.n else seed
    elif counters.pending and random(counters) < 0.5:
        seed = workspace.pending[0].request
    if not (random(counters) < settings.cut and cut_and_swap(data, routes, workspace, seed)):
        mark_requests(data, routes, workspace, settings, seed)
    removed = remove_marked(data, routes, workspace, settings)
    if not removed or totals(routes.summaries).vehicles > data.most_used:
        return False
    if short >= 0:
        touch(routes, short)
    counts = data.cost_unit > 0 or data.most_used < len(data.vehicles)
    if counts and random(counters) < settings.hand_over and not hand_over(data, routes, workspace):
        return False
    if random(counters) < settings.swap_tails:
        swapped = swap_tails(data, routes, workspace, data.nodes[seed].earliest)
        if not swapped or totals(routes.summaries).vehicles > data.most_used:
            return False
    diverted = len(data.ends) > 0 and random(counters) < settings.change_end
    if diverted and not change_end(
        data, routes, workspace, any_route(routes, below(counters, 2)), True
    ):
        return False

    _sort_pending(data, routes, workspace, first)
    for index in range(counters.pending):
        request = workspace.pending[index].request
        worth = _penalty(data, routes, settings, objective, request) * (10 if first else 1)
        if not first:
            room = most - _cost(data, routes, settings, objective)[0]
            if room < 0:
                return False
            worth = min(worth, room * max(prices.excess / objective.excess, 1.0))
        outcome = insert(data, routes, workspace, request, prices, worth)
        if outcome == 0:
            out[counters.out] = request
            counters.out += 1
        if outcome < 0:
            return False
    if not drop_linked(data, routes, workspace):
        return False
    sound = first or _cost(data, routes, settings, objective)[0] <= most
    for index in range(counters.touched):
        route = routes.touched[index]
        if len(data.ends) and random(counters) < 0.5:
            sound = sound and change_end(data, routes, workspace, route, False)
        sound = sound and review_stations(data, routes, workspace, route, prices)
    for index in range(counters.touched):
        sound = sound and add_stations(data, routes, workspace, routes.touched[index], prices)
    return sound


@inlined
def _entries(data: SearchData, routes: Routes) -> int:
    """Count the stops and the breaks of the current solution."""
    size = 0
    for route in range(len(data.vehicles)):
        size += routes.summaries[route].n_stops + (data.vehicles[route].break_minutes > 0)
    return size


@helper
def _offer(data: SearchData, routes: Routes, workspace: Workspace, elite: EliteSet) -> None:
    """Store the current solution in the elite set, with its times, if it is a plan with a new
    point."""
    travel, excess, deficit, _ = totals(routes.summaries)
    if workspace.roughly[0]:
        whole = elite.header[0].count and routes.counters[0].out >= elite.left_out[0]
        if deficit > 0 or (whole and data.levels == 1 and travel > elite.points[0].travel - 1e-9):
            return
        workspace.roughly[0] = 0
        for route in range(len(data.vehicles)):
            refresh(data, routes, workspace, route)
        workspace.roughly[0] = 1
        travel, excess, deficit, _ = totals(routes.summaries)
    size = _entries(data, routes)
    if deficit > 0 or size > elite.plans.shape[1]:
        return
    count_by_priority(data, routes, workspace)
    slot, size = admit(elite, travel, excess, workspace.left_out, size), 0
    for route in range(len(data.vehicles) if slot >= 0 else 0):
        summary = routes.summaries[route]
        if not summary.timed:
            timetable(data, routes, workspace, route)
        for at in range(summary.n_stops + (data.vehicles[route].break_minutes > 0)):
            entry, size = elite.plans[slot, size], size + 1
            entry.vehicle, entry.node, entry.time, entry.charge = (
                route,
                BREAK,
                summary.break_time,
                0.0,
            )
            if at < summary.n_stops:
                stop = routes.stops[route, at]
                block = routes.blocks[route, stop.block]
                entry.node, entry.time, entry.charge = (
                    stop.node,
                    block.start + stop.offset,
                    block.charge,
                )


@helper
def _load(data: SearchData, routes: Routes, workspace: Workspace, plan: Records) -> bool:
    """Make a stored plan the current solution. It returns False if that breaks a rule."""
    counters, sound = routes.counters[0], True
    for route in range(len(data.vehicles)):
        summary = routes.summaries[route]
        summary.n_stops = summary.blocks = summary.touched = 0
    for index in range(routes.left.shape[1]):
        routes.left[CURRENT, index] = data.nodes[2 * data.n + index].visits
    for request in range(data.n):
        routes.requests[request].route = -1
    for index in range(len(plan)):
        summary, node = routes.summaries[plan[index].vehicle], plan[index].node
        if summary.n_stops == routes.stops.shape[1]:
            return False
        if node != BREAK:
            routes.stops[plan[index].vehicle, summary.n_stops].node = node
            summary.n_stops += 1
        if node >= 2 * data.n:
            routes.left[CURRENT, node - 2 * data.n] -= 1
    for route in range(len(data.vehicles)):
        sound = sound and refresh(data, routes, workspace, route)
    counters.out = counters.touched = 0
    for request in range(data.n):
        if routes.requests[request].route < 0:
            routes.out[CURRENT, counters.out] = request
            counters.out += 1
    commit(routes)
    return sound


@inlined
def _adapt(
    data: SearchData, routes: Routes, settings: SearchSettings, objective: Objective
) -> None:
    """After a step, move the price of a charge deficit and the penalties of the unplaced
    requests."""
    counters = routes.counters[0]
    factor = settings.adaptation**objective.adaptation_speed
    factor = factor if totals(routes.summaries).deficit > 0 else 1 / factor
    counters.price = min(max(counters.price * factor, _LEAST_PRICE), _HIGHEST_PRICE)
    counters.steps += 1
    if counters.out > objective.unserved:
        for index in range(counters.out):
            routes.requests[routes.out[CURRENT, index]].absence += settings.penalty_growth
    elif counters.steps % (50 + data.n) == 0:
        for request in range(data.n):
            routes.requests[request].absence *= 0.9


@kernel
def anneal(
    data: SearchData,
    routes: Routes,
    workspace: Workspace,
    elite: EliteSet,
    settings: SearchSettings,
    objective: Objective,
    start: Records,
    steps: int,
    halt: Ints,
) -> bool:
    """Take so many steps from the plan ``start``, or from the current solution if that is empty.

    It returns False if ``start`` breaks a rule, other than by a charge deficit or unplaced
    requests. It ends early if ``halt`` is set.
    """
    counters = routes.counters[0]
    workspace.roughly[0] = objective.excess < 2e-6 and not data.has_plugs
    if len(start) and not _load(data, routes, workspace, start):
        return False
    for step in range(-1 if len(start) else 0, steps):
        if halt[0] and step >= 0:
            break
        cost, deficit_cost = _cost(data, routes, settings, objective)
        temperature = objective.hot * (objective.cold / objective.hot) ** (step / max(steps, 1))
        most = cost + deficit_cost - temperature * math.log(random(counters))
        # Dropping a station stop or changing a destination may yet win something back.
        leeway = objective.request_cost * (
            objective.spread + 0.5 * (len(data.stations) + len(data.ends) > 0)
        )
        first = counters.out == data.n
        changed = step >= 0 and _step(
            data, routes, workspace, settings, objective, most + leeway, first
        )
        if changed or step < 0:
            _offer(data, routes, workspace, elite)
            remember_fewest(routes)
        cost, deficit_cost = (
            _cost(data, routes, settings, objective) if changed else (math.inf, 0.0)
        )
        if cost + deficit_cost <= most or (first and changed):
            commit(routes)
        else:
            undo(routes)
        _adapt(data, routes, settings, objective)
    return True
