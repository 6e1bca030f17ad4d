"""A user's constraint on step 2 gives the front that a brute force under that constraint gives."""

from functools import cache
from itertools import pairwise, product

import cvxpy as cp
import numpy as np
import pytest
from brute_force import Solution, least_excess, length, non_dominated, sequences
from tiny import approximately, seeds, tiny, true_front

import eadarp
from eadarp.problem.plan import route_nodes
from eadarp.solving.registry import METHODS

TAKERS = [name for name, method in METHODS.items() if method.takes_constraint]


def forbidden_drives(day, seed):
    """The drives between requests in the plan of least travel, some of them inside fragments."""
    routes = true_front(day, seed)[0].routes
    return [arc for route in routes for arc in pairwise(route[1:-1])][:3]


def constraints(day, seed):
    """Each as rows for step 2, and as a test of whole routes."""
    arcs, stations = forbidden_drives(day, seed), list(tiny(day, seed).stations)

    def even(routing):
        half, first = cp.Variable(integer=True), cp.Variable(boolean=True)
        return [
            cp.sum(routing.serves[0]) == 2 * half + 1,
            first == routing.serves[1, 0],
            first >= 1,
        ]

    return {
        "drives": (
            lambda routing: [routing.drives[arc] == 0 for arc in arcs],
            lambda routes: not any(arc in arcs for route in routes for arc in pairwise(route)),
        ),
        "own variables": (
            even,
            lambda routes: sum(node < 4 for node in routes[0]) % 2 == 1 and 0 in routes[1],
        ),
        "a needless station": (
            lambda routing: cp.sum(routing.drives[:, stations]) >= 1,
            lambda routes: any(node in stations for route in routes for node in route),
        ),
    }


@cache
def all_plans(name, seed):
    day = tiny(name, seed)
    n, room = day.n_requests, dict(zip(day.destinations, day.destination_visits, strict=True))
    timed = [
        [
            (r, excess)
            for r in sequences(day, at)
            if (excess := least_excess(day, at, r)) is not None
        ]
        for at in range(2)
    ]
    found = []
    for (one, first), (other, second) in product(*timed):
        nodes = one[1:] + other[1:]
        served = sum(node < n for node in nodes) == n
        if served and all(nodes.count(node) <= room.get(node, 1) for node in nodes):
            travel = length(day, one) + length(day, other)
            found.append(Solution(travel, first + second, (one, other)))
    return found


@pytest.mark.parametrize("seed", seeds())
@pytest.mark.parametrize("method", TAKERS)
@pytest.mark.parametrize(
    ("name", "which"),
    [
        ("forced-waiting", "drives"),
        ("separate-depots", "drives"),
        ("forced-waiting", "own variables"),
        ("spare-destinations", "a needless station"),
    ],
)
def test_the_front_is_the_brute_forces(name, which, method, seed):
    day, (rows, holds) = tiny(name, seed), constraints(name, seed)[which]
    expected = non_dominated(plan for plan in all_plans(name, seed) if holds(plan.routes))
    assert seed or [plan.point for plan in expected] != approximately(true_front(name, seed))
    front = eadarp.solve(day, method, constraint=rows)
    assert front.status == ("complete" if expected else "infeasible")
    assert front.points == approximately(expected)
    assert all(holds([route_nodes(day, each) for each in plan.routes]) for plan in front.plans)


@pytest.mark.parametrize("method", sorted(METHODS.keys() - {*TAKERS}))
def test_every_other_method_refuses_it_by_name(method):
    with pytest.raises(eadarp.InputError, match=f"{method} cannot take a constraint"):
        eadarp.solve(tiny("ties"), method, constraint=lambda routing: [])


@pytest.mark.parametrize(
    "rows", [lambda r: [cp.sum_squares(r.serves) <= 1], lambda r: [np.True_], lambda r: None]
)
def test_what_is_no_linear_constraint_is_refused(rows):
    with pytest.raises(eadarp.InputError, match="constraint"):
        eadarp.solve(tiny("forced-waiting"), "checker-mip", constraint=rows)
