"""A day small enough to work out by hand, and a plan for it that no solver made.

Everything lies on a line, so that a travel time is a difference of two numbers.
"""

from dataclasses import replace

import eadarp
from eadarp import Front, Plan, Route, Stop


def tables(first="a", vehicle="V1", depot="D"):
    ride = {"pickup_y": 0, "dropoff_y": 0, "service": 1, "ride_limit": 30, "pickup_latest": 60}
    van = {"depot": depot, "seats": 3, "battery_kwh": 10, "kwh_per_minute": 0.1, "gamma": 0.5}
    return {
        "requests": [
            {"id": first, "pickup_x": 10, "dropoff_x": 30, "passengers": 2, **ride},
            {"id": "b", "pickup_x": 20, "dropoff_x": 40, "pickup_earliest": 25, **ride},
        ],
        "vehicles": [{"id": vehicle, **van}, {"id": "V2", **van}],
        "depots": [{"id": depot, "x": 0, "y": 0, "earliest": 0, "latest": 200}],
        "stations": [{"id": "S", "x": 40, "y": 0, "kwh_per_minute": 0.2}],
    }


def instance(**names):
    return eadarp.from_tables(**tables(**names))


def plan(day=None):
    """80 minutes of driving. The first ride loses 5 minutes, and the second 1."""
    day = day or instance()
    first, depot = day.request_name(0), day.ids[day.origins[0]]
    stops = (
        Stop(depot, 0.0),
        Stop(f"{first} pickup", 10.0),
        Stop("b pickup", 25.0),
        Stop(f"{first} dropoff", 36.0),
        Stop("b dropoff", 47.0),
        Stop("S", 48.0, 15.0),
        Stop(depot, 103.0),
    )
    idle = (Stop(depot, 0.0), Stop(depot, 0.0))
    return Plan(80.0, 6.0, (Route(0, stops), Route(1, idle)), day)


def front(day=None):
    """The plan above, and one in which each vehicle serves a request."""
    day = day or instance()
    day = replace(day, station_visits=2)
    shared = plan(day)
    origin, pickup, other_pickup, dropoff, other_dropoff, station, end = shared.routes[0].stops
    routes = (
        (origin, pickup, replace(dropoff, time=31.0), station, end),
        (origin, other_pickup, replace(other_dropoff, time=46.0), station, end),
    )
    apart = Plan(160.0, 0.0, tuple(Route(*route) for route in enumerate(routes)), day)
    return Front("by hand", "time_limit", 0.5, (shared, apart), instance=day)
