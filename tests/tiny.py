"""Seeded instances small enough for the brute force, one kind for each feature of the problem.

``EADARP_SEEDS=20`` runs the property tests on 20 seeds of each kind, and ``20:40`` on the next 20.
"""

import math
import os
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pytest
from brute_force import brute_force

from eadarp.problem.instance import Battery, Instance
from eadarp.solving.registry import METHODS


@dataclass(frozen=True)
class Scenario:
    salt: int = 0
    """Chosen so that seed 0 shows the scenario's feature, which a test checks."""
    requests: int = 4
    vehicles: int = 2
    depots: str = "shared"
    """``shared`` (one origin, one destination), ``separate`` or ``spare`` (two more ends)."""
    spread: float = 35
    """Minutes over which the requests' windows open."""
    width: float = 20
    both_windows: bool = False
    largest_party: int = 1
    stations: int = 0
    visits: float = 1
    capacity: float = 45
    """Minutes of driving, as are the two ends of ``initial``."""
    initial: tuple[float, float] = (25, 45)
    gamma: float = 0.4
    remote: float = 0
    """How far the origins lie from the requests, with the stations along the way."""
    asymmetric: bool = False
    grid: int = 0
    """If set, places are shared points of a grid this wide, and all times are whole numbers."""
    service: float = 1
    fussy: bool = False
    """Depots and stations have service times and windows of their own."""


SCENARIOS = {
    "no-battery": Scenario(requests=5),
    "forced-waiting": Scenario(salt=13, both_windows=True, width=6, spread=30),
    "separate-depots": Scenario(salt=2, depots="separate"),
    "spare-destinations": Scenario(salt=3, depots="spare", stations=1, gamma=0.1),
    "parties": Scenario(salt=3, requests=5, largest_party=3),
    "idle-vehicles": Scenario(vehicles=3, spread=70),
    "binding-battery": Scenario(stations=2, gamma=0.6),
    "charge-first": Scenario(stations=2, initial=(4, 9), gamma=0.1, depots="separate"),
    "chained-stations": Scenario(
        salt=4,
        requests=3,
        vehicles=1,
        stations=3,
        capacity=38,
        initial=(20, 24),
        gamma=0.1,
        remote=60,
    ),
    "two-visits": Scenario(salt=9, stations=1, visits=2, capacity=36, initial=(14, 30), gamma=0.3),
    "unlimited-visits": Scenario(
        salt=11, stations=1, visits=math.inf, capacity=26, initial=(8, 14), gamma=0.5, spread=70
    ),
    "asymmetric": Scenario(salt=3, asymmetric=True, stations=1, depots="separate"),
    "shared-places": Scenario(
        salt=2, grid=5, service=0, stations=2, width=6, spread=30, initial=(10, 35), gamma=0.2
    ),
    "ties": Scenario(requests=5, grid=4, width=12),
    "fussy-depots": Scenario(salt=4, fussy=True, stations=2, depots="separate", gamma=0.4),
    "infeasible-windows": Scenario(vehicles=1, spread=15, width=8),
    "infeasible-battery": Scenario(stations=1, initial=(20, 30), gamma=0.6),
}


PROVING = [name for name, method in METHODS.items() if method.exact]


def seeds():
    return range(*map(int, os.environ.get("EADARP_SEEDS", "1").split(":")))


def draw_travel(scenario, rng, n_nodes, origins, ends, stations):
    places = rng.uniform(-6, 6, (n_nodes, 2))
    if scenario.grid:
        places = rng.integers(scenario.grid, size=(n_nodes, 2)) * (10.0 // scenario.grid)
    if not scenario.service:  # cycles that take no time at all
        places[scenario.requests] = places[0]
        places[stations] = places[1]
    if scenario.depots == "shared":
        places[ends[0]] = places[origins[0]]
    if scenario.remote:
        places[origins, 0] += scenario.remote
        places[stations] /= 3
        places[stations, 0] += np.linspace(0.75, 0.05, len(stations)) * scenario.remote
    travel = np.linalg.norm(places[:, None] - places, ord=1 if scenario.grid else 2, axis=2)
    if scenario.asymmetric:
        travel *= rng.uniform(0.6, 1.6, travel.shape)
        for via in range(n_nodes):
            travel = np.minimum(travel, travel[:, [via]] + travel[[via]])
    return places, travel


def draw(name, scenario, seed):
    rng = np.random.default_rng([seed, scenario.salt, *name.encode()])
    n, fleet, shared = scenario.requests, scenario.vehicles, scenario.depots == "shared"
    n_ends = {"shared": 1, "separate": fleet, "spare": fleet + 2}[scenario.depots]
    nodes = np.arange(2 * n + (1 if shared else fleet) + n_ends + scenario.stations)
    origins, ends, stations = (
        part.tolist()
        for part in np.split(nodes[2 * n :], np.cumsum([1 if shared else fleet, n_ends]))
    )
    places, travel = draw_travel(scenario, rng, len(nodes), origins, ends, stations)
    direct = travel[range(n), range(n, 2 * n)]
    opening = np.round(25 + 2 * scenario.remote + rng.uniform(0, scenario.spread, n))
    horizon = opening.max() + scenario.width + 55
    earliest, latest = np.zeros(len(nodes)), np.full(len(nodes), horizon)
    for request in range(n):
        timed = request + n * rng.integers(2)
        if scenario.both_windows:
            timed = request
            earliest[n + request] = opening[request] + direct[request] + rng.uniform(2, 14)
            latest[n + request] = earliest[n + request] + 2 * scenario.width
        earliest[timed], latest[timed] = opening[request], opening[request] + scenario.width
    service = np.where(nodes < 2 * n, float(scenario.service), 0.0)
    if scenario.fussy:
        service[2 * n :] = rng.uniform(1, 4, len(nodes) - 2 * n)
        earliest[origins] = rng.uniform(5, 30, len(origins))
        earliest[stations] = rng.uniform(10, 70, len(stations))
        latest[stations] = earliest[stations] + rng.uniform(5, 30, len(stations))
        latest[ends] -= rng.uniform(0, 50, len(ends))
        earliest[ends] = latest[ends] - 10
    parties = rng.integers(1, scenario.largest_party + 1, n)
    battery = Battery(
        capacity=0.2 * scenario.capacity,
        initial=tuple(0.2 * np.round(rng.uniform(*scenario.initial, fleet))),
        gamma=scenario.gamma,
        charge_rate=0.25,
        consumption=0.2,
    )
    return Instance(
        name=f"{name}-{seed}",
        ids=tuple(range(1, len(nodes) + 1)),
        travel=travel,
        service=service,
        load=np.concatenate([parties, -parties, np.zeros(len(nodes) - 2 * n, int)]),
        earliest=earliest,
        latest=latest,
        ride_limit=direct + rng.integers(8, 20, n),
        seats=3,
        origins=tuple(origins * fleet if shared else origins),
        destinations=tuple(ends),
        destination_visits=(fleet,) if shared else (1,) * n_ends,
        stations=tuple(stations),
        station_visits=scenario.visits,
        battery=battery if stations else None,
        positions=places,
    )


@cache
def tiny(name, seed=0):
    return draw(name, SCENARIOS[name], seed)


@cache
def true_front(name, seed=0):
    """The brute force's solutions for ``tiny(name, seed)``."""
    return brute_force(tiny(name, seed))


def without_battery(instance):
    return replace(instance, battery=None, stations=())


def approximately(solutions):
    """Equal to a list of the same points in the same order, at the methods' resolution."""
    return [pytest.approx(solution.point, abs=5e-5) for solution in solutions]
