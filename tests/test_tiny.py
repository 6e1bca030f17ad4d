"""The tiny instances show the features that they are named for, and the brute force is right."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from brute_force import brute_force, excess_without_waiting
from tiny import SCENARIOS, approximately, tiny, true_front, without_battery

from eadarp.problem.instance import Battery, Instance


def routes(front):
    return [route for solution in front for route in solution.routes]


def differs(front, changed):
    return [solution.point for solution in brute_force(changed)] != approximately(front)


def waits_with_passengers(instance, front):
    return any(
        plan.excess > sum(excess_without_waiting(instance, route) for route in plan.routes) + 0.1
        for plan in front
    )


def free_of_windows(instance, nodes):
    earliest, latest = instance.earliest.copy(), instance.latest.copy()
    earliest[list(nodes)], latest[list(nodes)] = 0, 1000
    return replace(instance, earliest=earliest, latest=latest)


def has_free_cycle(instance, front):
    n, stations = instance.n_requests, instance.stations
    return (
        not instance.service.any()
        and any(instance.travel[i, n + i] == 0 for i in range(n))
        and instance.travel[stations] == 0
        and differs(front, without_battery(instance))
    )


FEATURES = {
    "no-battery": lambda case, front: case.battery is None and len(front) >= 4,
    "forced-waiting": waits_with_passengers,
    "separate-depots": lambda case, front: len({plan.routes[0][-1] for plan in front}) > 1,
    "spare-destinations": lambda case, front: len({route[-1] for route in routes(front)}) > 2,
    "parties": lambda case, front: differs(front, replace(case, load=np.sign(case.load))),
    "idle-vehicles": lambda case, front: any(len(route) == 2 for route in routes(front)),
    "binding-battery": lambda case, front: (
        differs(front, without_battery(case))
        and differs(front, replace(case, battery=replace(case.battery, charge_rate=100)))
    ),
    "charge-first": lambda case, front: any(
        route[1] in case.stations and route[2] < case.n_requests for route in routes(front)
    ),
    "chained-stations": lambda case, front: any(
        set(arc) <= set(case.stations) for route in routes(front) for arc in pairwise(route)
    ),
    "two-visits": lambda case, front: (
        differs(front, replace(case, station_visits=1))
        and differs(front, replace(case, station_visits=3))
    ),
    "unlimited-visits": lambda case, front: differs(front, replace(case, station_visits=2)),
    "asymmetric": lambda case, front: differs(front, replace(case, travel=case.travel.T)),
    "shared-places": has_free_cycle,
    "ties": lambda case, front: differs(front, replace(case, latest=case.latest - 1e-3)),
    "fussy-depots": lambda case, front: (
        differs(front, free_of_windows(case, case.stations))
        and differs(front, free_of_windows(case, case.origins + case.destinations))
    ),
    "infeasible-windows": lambda case, front: differs(
        front, replace(case, origins=case.origins * 4, destination_visits=(4,))
    ),
    "infeasible-battery": lambda case, front: differs(front, replace(case, station_visits=2)),
}


@pytest.mark.parametrize("name", SCENARIOS)
def test_each_scenario_has_a_trade_off_that_its_feature_shapes(name):
    front = true_front(name)
    assert len(front) == 0 if name.startswith("infeasible") else len(front) >= 2
    assert FEATURES[name](tiny(name), front)


@pytest.mark.parametrize(
    ("battery", "expected"),
    [(None, [(8, 2), (10, 0)]), (Battery(9, (9,), 0, 1, 1), [(8, 2)])],
)
def test_the_brute_force_solves_a_street_that_can_be_checked_on_paper(battery, expected):
    """Rides 1 to 3 and 2 to 4 from a depot at 0: sharing saves 2 and delays each by one stop."""
    street = np.array([1.0, 2, 3, 4, 0, 0])
    instance = Instance(
        name="street",
        ids=tuple(range(6)),
        travel=abs(street[:, None] - street),
        service=np.array([1.0, 1, 1, 1, 0, 0]),
        load=np.array([1, 1, -1, -1, 0, 0]),
        earliest=np.zeros(6),
        latest=np.full(6, 100.0),
        ride_limit=np.full(2, 30.0),
        seats=2,
        origins=(4,),
        destinations=(5,),
        destination_visits=(1,),
        battery=battery,
    )
    assert approximately(brute_force(instance)) == expected
