"""Read the plan that is to be amended. It need not fit the instance any more."""

import math
from bisect import bisect
from dataclasses import replace

from eadarp.amending.promises import rides_of
from eadarp.common.timetabling.listed import plan_of
from eadarp.formats.files import AnyPath
from eadarp.formats.result import is_result, load_plan
from eadarp.formats.tables.timetables import ListedStop, listed_stops, routes_of
from eadarp.problem.calendar import Calendar
from eadarp.problem.front import Front
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan, Route, Stop
from eadarp.problem.promises import Amendment
from eadarp.problem.rebasing import rebasing_shift
from eadarp.problem.validation import validate


def earlier_plan(path: AnyPath, number: int, instance: Instance) -> Plan:
    """Return the plan with this number in a result, or that of a timetable."""
    if is_result(path):
        return load_plan(path, number).plans[0]
    validate(instance)
    plan = _timetable_plan(listed_stops(path, instance), instance)
    return Front("timetable", "unproven", 0.0, (plan,)).plan(number, path)


def _timetable_plan(stops: list[ListedStop], instance: Instance) -> Plan:
    """Schedule what the instance knows of a timetable, and add the stops that it does not know.

    The riders were told the times as they are listed. With any unknown stop, the totals are NaN.
    """
    shift = rebasing_shift(_as_listed(stops, instance), instance)
    stops = [
        stop._replace(time=stop.time._replace(value=stop.time.value + shift)) if stop.time else stop
        for stop in stops
    ]
    listed, known = _as_listed(stops, instance), [s for s in stops if s.is_known(instance)]
    plan = plan_of(instance, *routes_of(known, instance))
    by_name, routes = {route.name: route for route in listed.routes}, []
    for route in plan.routes:
        own, name = list(route.stops), str(instance.vehicle_name(route.vehicle))
        for stop in by_name.pop(name).stops[1:-1] if name in by_name else ():
            if stop.node not in instance.inner_nodes:
                own.insert(bisect(own, stop.time, 1, len(own) - 1, key=lambda s: s.time), stop)
        routes.append(replace(route, stops=tuple(own), name=name))
    if any(not stop.is_known(instance) and stop.kind != "unserved" for stop in stops):
        plan = replace(plan, travel_time=math.nan, excess_ride_time=math.nan, cost=None)
    rides = rides_of(instance, listed).items()
    told = {str(instance.request_name(at)): (ride.pickup, ride.dropoff) for at, ride in rides}
    return replace(
        plan,
        routes=(*routes, *by_name.values()),
        instance=None,
        calendar=instance.calendar,
        amendment=Amendment(told),
    )


def _as_listed(stops: list[ListedStop], instance: Instance) -> Plan:
    """Return a plan of nothing but the pickups and the drop-offs, with NaN for a missing time."""
    by_vehicle = dict[str, list[Stop]]()
    for stop in (stop for stop in stops if stop.kind in ("pickup", "dropoff")):
        at, node = stop.vehicle, stop.node(instance)
        vehicle = stop.row.name("vehicle") if at is None else instance.vehicle_name(at)
        name = f"{stop.row.name('request')} {stop.kind}" if node is None else instance.ids[node]
        time = stop.time.value if stop.time else math.nan
        by_vehicle.setdefault(str(vehicle), []).append(Stop(name, time))
    depot, named = Stop("", 0.0), enumerate(by_vehicle.items())
    routes = tuple(Route(at, (depot, *own, depot), name) for at, (name, own) in named)
    return Plan(0.0, 0.0, routes, calendar=Calendar(offset=instance.calendar.offset))
