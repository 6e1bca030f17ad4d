"""Put a request at its cheapest place.

Cheap tests drop most places. One that passes changes only the blocks that the ride spans, which
merge into one fragment.
"""

import math

from eadarp.fragments.path import overloaded
from eadarp.jit import helper, inlined
from eadarp.lns.blocks import fit
from eadarp.lns.day import EPS, Day, Records
from eadarp.lns.duty import shortfall
from eadarp.lns.refresh import refresh
from eadarp.lns.state import Routes, Work, below, insert_stop, random, totals, touch
from eadarp.lns.stations import Prices, add_stations, best_station

Place = tuple[int, int, int]
"""The route, and the stops that the pickup and the drop-off follow."""


@helper
def _merge(day: Day, routes: Routes, work: Work, request: int, place: Place) -> tuple[float, int]:
    """Make the new fragment, at its place in ``work.trial``.

    Returns the excess added, or infinity, and the number of the block before it.
    """
    route, boards, alights = place
    stops, blocks, stretch = routes.stops[route], routes.blocks[route], work.stretch
    before = stops[boards].block - (stops[boards].aboard > 0)
    after = stops[alights].block + 1
    first, end = blocks[before + 1].first, blocks[after].first
    for at in range(first, end):
        stop = stretch[at - first + (at > boards) + (at > alights)]
        stop.node, stop.leg = stops[at].node, stops[at].leg
    pickup, dropoff, last = boards + 1 - first, alights + 2 - first, end - first + 1
    stretch[pickup].node, stretch[dropoff].node = request, request + day.n
    for at in (pickup, dropoff):
        if at > 0:
            stretch[at - 1].leg = day.into[stretch[at].node, stretch[at - 1].node]
        if at < last:
            stretch[at].leg = day.travel[stretch[at].node, stretch[at + 1].node]
    block = work.trial[before + 1]
    if not fit(day, work, end - first + 2, block):
        return math.inf, before
    block.leg, block.until, block.overlap = day.travel[block.tail, blocks[after].head], math.inf, 0
    start = max(blocks[before].ready + day.into[block.head, blocks[before].tail], block.earliest)
    if start > min(block.latest, blocks[after].due - block.leg - block.duration) + EPS:
        return math.inf, before
    excess = block.excess
    for at in range(before + 1, after):
        excess -= blocks[at].excess
    return excess, before


@inlined
def _complete(day: Day, routes: Routes, work: Work, place: Place, before: int) -> int:
    """After ``_merge``, put the route's other blocks around the new one. Returns their number."""
    route, _, alights = place
    blocks, trial, count = routes.blocks[route], work.trial, before + 2
    for at in range(before + 1):
        trial[at] = blocks[at]
    trial[before].leg = day.into[trial[before + 1].head, trial[before].tail]
    for at in range(routes.stops[route, alights].block + 1, routes.heads[route].blocks):
        trial[count] = blocks[at]
        count += 1
    return count


@inlined
def _first_gap(stops: Records, size: int, time: float) -> int:
    """The first stop whose successor can start as late as this."""
    low, high = 0, size - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if stops[middle + 1].late >= time else (middle + 1, high)
    return low


@helper
def _cheapest(
    day: Day, routes: Routes, work: Work, request: int, prices: Prices, best: float, count: int
) -> tuple[float, Place, float, Place]:
    """The best place on the first routes in ``work.tried``, with its cost.

    Then the best of the places that make a battery fall short, with its cost but for that.
    A route of -1 stands for none.
    """
    n, tally = day.n, routes.tally[0]
    pickup, dropoff = day.nodes[request], day.nodes[request + n]
    to_pickup, from_pickup = day.into[request], day.travel[request]
    to_dropoff, from_dropoff = day.into[request + n], day.travel[request + n]
    direct, service = from_pickup[request + n], pickup.service + dropoff.service
    may_open = day.most_used == len(day.vans) or totals(routes.heads)[3] < day.most_used
    allowed = max(prices.limit - totals(routes.heads)[1], 0.0) if prices.steep else 0.0
    chosen, hungry, hungry_cost = (-1, 0, 0), (-1, 0, 0), best
    for turn in range(count):
        route = work.tried[turn]
        head, van, stops = routes.heads[route], day.vans[route], routes.stops[route]
        if head.size + 2 > len(stops) or not (head.riders or may_open):
            continue
        end = stops[head.size - 1]
        for boards in range(
            _first_gap(stops, head.size, pickup.earliest + pickup.service - EPS), head.size - 1
        ):
            prior = stops[boards]
            if prior.early + prior.service > pickup.latest + EPS:
                break
            if overloaded(prior.load + pickup.load, van.room):
                continue
            there, leg = to_pickup[prior.node], from_pickup[stops[boards + 1].node]
            time = max(prior.early + prior.service + there, pickup.earliest)
            detour = there + leg - prior.leg
            held = prior.aboard * (detour + pickup.service) - head.waited
            least = prices.travel * detour + prices.excess * held
            if least >= best or time > pickup.latest + EPS:
                continue
            if detour + pickup.service > prior.spare + EPS:
                continue
            leaves = min(stops[0].late, pickup.latest - prior.busy - prior.service - there)
            time, ride = time + pickup.service, 0.0
            for alights in range(boards, head.size - 1):
                stop, following = stops[alights], stops[alights + 1]
                if alights == boards:
                    last_leg, saved = direct, leg
                else:
                    time = max(time + leg, stop.opens)
                    full = overloaded(stop.load + pickup.load, van.room)
                    if full or time > stop.late + EPS or stop.node >= 2 * n:
                        break
                    time, ride = time + stop.service, ride + leg + stop.service
                    last_leg, saved, leg = to_dropoff[stop.node], stop.leg, stop.leg
                floor = least + prices.excess * (ride + last_leg - direct)
                if floor >= best or time + last_leg > dropoff.latest + EPS:
                    break
                if pickup.service + ride + last_leg > pickup.span + EPS:
                    break
                onward = from_dropoff[following.node]
                second = last_leg + onward - saved
                floor += prices.travel * second
                floor += prices.excess * stop.aboard * (second + dropoff.service)
                arrival = max(time + last_leg, dropoff.earliest) + dropoff.service + onward
                if floor >= best or arrival > following.late + EPS:
                    continue
                added = detour + second
                span = max(end.early, arrival + end.busy - following.busy) - leaves
                if max(span, end.busy + added + service) > van.limit + EPS:
                    continue
                if second + dropoff.service > stop.spare + EPS or random(tally) < prices.blink:
                    continue

                place = route, boards, alights
                excess, before = _merge(day, routes, work, request, place)
                cost = prices.travel * added + prices.excess * excess
                cost += prices.steep * max(excess - allowed, 0.0)
                if excess == math.inf or cost >= best:
                    continue
                lack = 0.0
                if head.stations or van.rest_minutes or van.limit < math.inf:
                    count = _complete(day, routes, work, place, before)
                    lack = shortfall(day, routes, work, route, work.trial, count)[0]
                elif van.capacity:
                    lack = max(
                        van.consumption * (head.travel + added) + van.reserve - van.initial, 0
                    )
                if head.lack < lack < math.inf and cost < hungry_cost:
                    hungry, hungry_cost = place, cost
                cost += prices.lack * (lack - head.lack)
                if cost < best:
                    best, chosen = cost, place
    return best, chosen, hungry_cost, hungry


@inlined
def _try_next(work: Work, count: int, route: int) -> int:
    """Move a route forward to this place in ``work.tried``, unless it is ahead of it already."""
    tried, places = work.tried, work.places
    if route < 0 or places[route] < count:
        return count
    other, at = tried[count], places[route]
    tried[count], tried[at], places[route], places[other] = route, other, count, at
    return count + 1


@inlined
def _choose_routes(day: Day, routes: Routes, work: Work, request: int, most: int) -> int:
    """The ruined routes go first, as they soon give a cost to beat. Of a large fleet, only those of
    the request's neighbours follow, and some others.
    """
    tally, fleet, count = routes.tally[0], len(day.vans), 0
    for index in range(tally.touched):
        count = _try_next(work, count, routes.touched[index])
    if most >= fleet:
        _try_next(work, min(count, fleet - 1), below(tally, fleet))  # so that ties fall on any
        return fleet
    for rank in range(min(day.near.shape[1], 2 * most // 3)):
        count = _try_next(work, count, routes.requests[day.near[request, rank]].route)
    for _ in range(most - count):
        count = _try_next(work, count, below(tally, fleet))
    return count


@helper
def insert(day: Day, routes: Routes, work: Work, request: int, prices: Prices, most: float) -> int:
    """Returns 1 if it is placed, 0 if no place costs less than ``most``, and -1 if the step must be
    undone. Where only the battery stands in the way of a cheaper place, a station stop is tried.
    """
    count = _choose_routes(day, routes, work, request, prices.routes)
    best, place, hungry_cost, hungry = _cheapest(day, routes, work, request, prices, most, count)
    if hungry[0] >= 0 and hungry_cost < best and hungry != place and len(day.stations):
        count = _complete(day, routes, work, hungry, _merge(day, routes, work, request, hungry)[1])
        spare = best - hungry_cost + prices.lack * routes.heads[hungry[0]].lack
        if best_station(day, routes, work, hungry[0], count, prices, spare)[2] >= 0:
            place = hungry
    route, boards, alights = place
    if route < 0:
        return 0
    touch(routes, route)
    lack = routes.heads[route].lack
    insert_stop(routes, route, alights + 1, request + day.n)
    insert_stop(routes, route, boards + 1, request)
    sound = refresh(day, routes, work, route)
    if sound and routes.heads[route].lack > lack:
        sound = add_stations(day, routes, work, route, prices)
    return 1 if sound else -1
