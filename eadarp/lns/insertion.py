"""Insert a request at its cheapest place.

Quick tests of time, load and cost rule out most places. A place that passes them changes only the
blocks that the ride spans, and those merge into one fragment.
"""

import math

from eadarp.common.jit import helper, inlined
from eadarp.fragments.path import overloaded
from eadarp.lns.blocks import fit
from eadarp.lns.data import EPS, Records, SearchData
from eadarp.lns.refresh import refresh
from eadarp.lns.route_rules import shortfall
from eadarp.lns.state import Routes, Workspace, below, insert_stop, random, totals, touch
from eadarp.lns.stations import Prices, add_stations, best_station

Place = tuple[int, int, int]
"""A route, and the indices of the stops that the pickup and the drop-off would follow."""


@helper
def _merge(
    data: SearchData, routes: Routes, workspace: Workspace, request: int, place: Place
) -> tuple[float, int]:
    """Build the fragment that inserting the request here would make, in the workspace's ``trial``.

    It returns the minutes of excess ride time that are added, or infinity if the fragment does not
    fit. It also returns the index of the block before the fragment.
    """
    route, boards, alights = place
    stops, blocks, block_stops = routes.stops[route], routes.blocks[route], workspace.block_stops
    before = stops[boards].block - (stops[boards].aboard > 0)
    after = stops[alights].block + 1
    first, end = blocks[before + 1].first, blocks[after].first
    for at in range(first, end):
        stop = block_stops[at - first + (at > boards) + (at > alights)]
        stop.node, stop.leg = stops[at].node, stops[at].leg
    pickup, dropoff, last = boards + 1 - first, alights + 2 - first, end - first + 1
    block_stops[pickup].node, block_stops[dropoff].node = request, request + data.n
    for at in (pickup, dropoff):
        if at > 0:
            block_stops[at - 1].leg = data.into[block_stops[at].node, block_stops[at - 1].node]
        if at < last:
            block_stops[at].leg = data.travel[block_stops[at].node, block_stops[at + 1].node]
    block = workspace.trial[before + 1]
    if not fit(data, workspace, end - first + 2, block):
        return math.inf, before
    block.leg, block.until, block.overlap = data.travel[block.tail, blocks[after].head], math.inf, 0
    start = max(blocks[before].ready + data.into[block.head, blocks[before].tail], block.earliest)
    if start > min(block.latest, blocks[after].due - block.leg - block.duration) + EPS:
        return math.inf, before
    excess = block.excess
    for at in range(before + 1, after):
        excess -= blocks[at].excess
    return excess, before


@inlined
def _complete(
    data: SearchData, routes: Routes, workspace: Workspace, place: Place, before: int
) -> int:
    """Copy the route's other blocks around the one that ``_merge`` built, and return the total
    number."""
    route, _, alights = place
    blocks, trial, count = routes.blocks[route], workspace.trial, before + 2
    for at in range(before + 1):
        trial[at] = blocks[at]
    trial[before].leg = data.into[trial[before + 1].head, trial[before].tail]
    for at in range(routes.stops[route, alights].block + 1, routes.summaries[route].blocks):
        trial[count] = blocks[at]
        count += 1
    return count


@inlined
def _first_gap(stops: Records, size: int, time: float) -> int:
    """Return the first stop whose successor can start at ``time`` or later."""
    low, high = 0, size - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if stops[middle + 1].late >= time else (middle + 1, high)
    return low


@helper
def _cheapest(
    data: SearchData,
    routes: Routes,
    workspace: Workspace,
    request: int,
    prices: Prices,
    best: float,
    count: int,
) -> tuple[float, Place, float, Place]:
    """Find the cheapest place for a request on the first ``count`` routes that are to be tried.

    It returns the cost and the place, if that costs less than ``best``. It also returns the
    cheapest place that raises a route's charge deficit, with its cost apart from the deficit. A
    route of -1 stands for no place.
    """
    n, counters = data.n, routes.counters[0]
    pickup, dropoff = data.nodes[request], data.nodes[request + n]
    to_pickup, from_pickup = data.into[request], data.travel[request]
    to_dropoff, from_dropoff = data.into[request + n], data.travel[request + n]
    direct, service = from_pickup[request + n], pickup.service + dropoff.service
    may_open = (
        data.most_used == len(data.vehicles) or totals(routes.summaries).vehicles < data.most_used
    )
    allowed = (
        max(prices.limit - totals(routes.summaries).excess, 0.0) if prices.excess_penalty else 0.0
    )
    chosen, undercharged, undercharged_cost = (-1, 0, 0), (-1, 0, 0), best
    for rank in range(count):
        route = workspace.tried[rank]
        summary, vehicle, stops = routes.summaries[route], data.vehicles[route], routes.stops[route]
        if summary.n_stops + 2 > len(stops) or not (summary.riders or may_open):
            continue
        if pickup.vehicle >= 0 and pickup.vehicle != route:
            continue
        end = stops[summary.n_stops - 1]
        driving, on_duty, opening = (
            prices.travel * vehicle.driving,
            prices.travel * vehicle.duty,
            0.0,
        )
        if data.cost_unit and not summary.riders:
            opening = (
                prices.travel * vehicle.day + driving * summary.travel + on_duty * summary.duty
            )
        for boards in range(
            _first_gap(stops, summary.n_stops, pickup.earliest + pickup.service - EPS),
            summary.n_stops - 1,
        ):
            prior = stops[boards]
            if prior.early + prior.service > pickup.latest + EPS:
                break
            if overloaded(prior.load + pickup.load, vehicle.room):
                continue
            if prior.private or (pickup.private and prior.aboard):
                continue
            there, leg = to_pickup[prior.node], from_pickup[stops[boards + 1].node]
            time = max(prior.early + prior.service + there, pickup.earliest)
            detour = there + leg - prior.leg
            held = prior.aboard * (detour + pickup.service) - summary.waited
            least = opening + driving * detour + prices.excess * held
            if least >= best or time > pickup.latest + EPS:
                continue
            if detour + pickup.service > prior.spare + EPS:
                continue
            leaves = min(stops[0].late, pickup.latest - prior.busy - prior.service - there)
            due = min(pickup.latest, stops[boards + 1].late - leg - pickup.service) + pickup.span
            due = min(due, dropoff.latest) + EPS
            if due < dropoff.earliest or time + pickup.service + leg > stops[boards + 1].late + EPS:
                continue
            time, ride = time + pickup.service, 0.0
            for alights in range(boards, summary.n_stops - 1):
                stop, following = stops[alights], stops[alights + 1]
                if alights == boards:
                    last_leg, saved = direct, leg
                else:
                    time = max(time + leg, stop.opens)
                    full = overloaded(stop.load + pickup.load, vehicle.room)
                    if full or time > stop.late + EPS or stop.node >= 2 * n:
                        break
                    if stop.private or pickup.private:
                        break
                    time, ride = time + stop.service, ride + leg + stop.service
                    last_leg, saved, leg = to_dropoff[stop.node], stop.leg, stop.leg
                floor = least + prices.excess * (ride + last_leg - direct)
                if floor >= best or time + last_leg > due:
                    break
                if pickup.service + ride + last_leg > pickup.span + EPS:
                    break
                onward = from_dropoff[following.node]
                second = last_leg + onward - saved
                floor += driving * second
                floor += prices.excess * stop.aboard * (second + dropoff.service)
                arrival = max(time + last_leg, dropoff.earliest) + dropoff.service + onward
                if floor >= best or arrival > following.late + EPS:
                    continue
                added = detour + second
                span = max(end.early, arrival + end.busy - following.busy) - leaves
                span = max(span, end.busy + added + service)
                if span > vehicle.limit + EPS or floor + on_duty * (span - summary.duty) >= best:
                    continue
                if second + dropoff.service > stop.spare + EPS or random(counters) < prices.blink:
                    continue

                place = route, boards, alights
                excess, before = _merge(data, routes, workspace, request, place)
                cost = opening + driving * added + prices.excess * excess
                cost += prices.excess_penalty * max(excess - allowed, 0.0)
                if excess == math.inf or cost >= best:
                    continue
                deficit = 0.0
                if summary.stations or vehicle.break_minutes or vehicle.limit < math.inf or on_duty:
                    size = _complete(data, routes, workspace, place, before)
                    deficit, _, duty = shortfall(
                        data, routes, workspace, route, workspace.trial, size
                    )
                    cost += on_duty * (duty - summary.duty) if deficit < math.inf else 0.0
                elif vehicle.capacity:
                    deficit = max(
                        vehicle.consumption * (summary.travel + added)
                        + vehicle.reserve
                        - vehicle.initial,
                        0,
                    )
                if summary.deficit < deficit < math.inf and cost < undercharged_cost:
                    undercharged, undercharged_cost = place, cost
                cost += prices.deficit * (deficit - summary.deficit)
                if cost < best:
                    best, chosen = cost, place
    return best, chosen, undercharged_cost, undercharged


@inlined
def _try_next(workspace: Workspace, count: int, route: int) -> int:
    """Make a route the next to be tried, unless it is listed already. It returns the new count."""
    tried, places = workspace.tried, workspace.places
    if route < 0 or places[route] < count:
        return count
    other, at = tried[count], places[route]
    tried[count], tried[at], places[route], places[other] = route, other, count, at
    return count + 1


@inlined
def _choose_routes(
    data: SearchData, routes: Routes, workspace: Workspace, request: int, most: int
) -> int:
    """List the routes to try for a request, about ``most`` of them, and return their number.

    The ruined routes go first, as they soon give a cost to beat. In a large fleet only the routes
    of the request's neighbours follow, and some random ones.
    """
    counters, fleet, count = routes.counters[0], len(data.vehicles), 0
    if data.nodes[request].vehicle >= 0:
        return _try_next(workspace, 0, data.nodes[request].vehicle)
    for index in range(counters.touched):
        count = _try_next(workspace, count, routes.touched[index])
    if most >= fleet:
        _try_next(
            workspace, min(count, fleet - 1), below(counters, fleet)
        )  # so that ties fall on any
        return fleet
    for rank in range(min(data.near.shape[1], 2 * most // 3)):
        count = _try_next(workspace, count, routes.requests[data.near[request, rank]].route)
    for _ in range(most - count):
        count = _try_next(workspace, count, below(counters, fleet))
    return count


@helper
def insert(
    data: SearchData,
    routes: Routes,
    workspace: Workspace,
    request: int,
    prices: Prices,
    most: float,
) -> int:
    """Insert a request at its cheapest place, if that costs less than ``most``.

    It returns 1 if the request is placed, 0 if it is not, and -1 if the step must be undone. Where
    only the battery stands in the way of a cheaper place, a station stop is tried there.
    """
    count = _choose_routes(data, routes, workspace, request, prices.routes)
    best, place, undercharged_cost, undercharged = _cheapest(
        data, routes, workspace, request, prices, most, count
    )
    if (
        undercharged[0] >= 0
        and undercharged_cost < best
        and undercharged != place
        and len(data.stations)
    ):
        count = _complete(
            data,
            routes,
            workspace,
            undercharged,
            _merge(data, routes, workspace, request, undercharged)[1],
        )
        spare = (
            best - undercharged_cost + prices.deficit * routes.summaries[undercharged[0]].deficit
        )
        if best_station(data, routes, workspace, undercharged[0], count, prices, spare)[2] >= 0:
            place = undercharged
    route, boards, alights = place
    if route < 0:
        return 0
    touch(routes, route)
    deficit = routes.summaries[route].deficit
    insert_stop(routes, route, alights + 1, request + data.n)
    insert_stop(routes, route, boards + 1, request)
    sound = refresh(data, routes, workspace, route)
    if sound and routes.summaries[route].deficit > deficit:
        sound = add_stations(data, routes, workspace, route, prices)
    return 1 if sound else -1
