"""Days with open windows are solved exactly, and with few labels."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from brute_force import brute_force
from tiny import SCENARIOS, approximately, draw, seeds, tiny, true_front

import eadarp
from eadarp.common.labelling import network
from eadarp.common.labelling.network import RouteNetwork
from eadarp.fragments import enumerate_fragments
from eadarp.pricing import pricer
from eadarp.pricing.column_generation import ColumnGeneration, RouteProblem
from eadarp.run import Run


@pytest.fixture
def forgetful(monkeypatch, unaided):
    monkeypatch.setattr(network, "_FEW_REQUESTS", 0)
    monkeypatch.setattr(network, "_REMEMBERED", 1)


@pytest.fixture
def few_labels(monkeypatch):
    """Fails a solve whose labels outgrow their first pool, as cycling ones do."""
    blank = pricer.LabelPool.blank

    def first_only(size):
        assert size <= 50_000
        return blank(size)

    monkeypatch.setattr(pricer.LabelPool, "blank", first_only)


def taxi_day(seed, low, high, n=15):
    points = np.random.default_rng(seed).integers(low, high, (n, 4)).tolist()
    columns = "pickup_x", "pickup_y", "dropoff_x", "dropoff_y"
    return eadarp.from_tables(
        requests=[dict(zip(columns, row, strict=True), id=f"r{i}") for i, row in enumerate(points)],
        vehicles=[{"id": name, "seats": 1} for name in "vw"],
        depots=[{"id": "d", "x": 0, "y": 0}],
    )


def shortest_tour(day):
    """Held and Karp's recursion. With one depot and time to spare, one car does all."""
    n, travel, depot = day.n_requests, day.travel, day.origins[0]
    sets, requests = np.arange(1 << n), np.arange(n)
    sizes = (sets[:, None] >> requests & 1).sum(axis=1)
    best = np.full((1 << n, n), np.inf)
    best[1 << requests, requests] = travel[depot, :n]
    for size in range(2, n + 1):
        for last in range(n):
            ending = sets[(sizes == size) & (sets >> last & 1 == 1)]
            best[ending, last] = (best[ending ^ 1 << last] + travel[n : 2 * n, last]).min(axis=1)
    return (best[-1] + travel[n : 2 * n, depot]).min() + travel[requests, n + requests].sum()


@pytest.mark.usefixtures("few_labels")
def test_ten_requests_without_windows():
    front = eadarp.solve(eadarp.read(Path(__file__).parents[1] / "faults" / "no-windows"))
    assert (front.status, front.points) == ("complete", [pytest.approx((90.617, 0), abs=1e-3)])


@pytest.mark.usefixtures("few_labels")
@pytest.mark.parametrize(
    ("seed", "low", "high"),
    [(0, 5, 16), (1, -10, 11), (2, 30, 41), (3, 30, 90)],
    ids=["beside-the-depot", "around-it", "far-from-it", "rides-that-might-fill-the-day"],
)
def test_fifteen_requests_for_two_taxis(seed, low, high):
    day = taxi_day(seed, low, high)
    front = eadarp.solve(day)
    assert (front.status, front.points) == ("complete", [pytest.approx((shortest_tour(day), 0))])


@pytest.mark.usefixtures("few_labels")
def test_the_weighted_solve_counts_requests_too():
    day = taxi_day(0, 5, 16)
    front = eadarp.solve_weighted(day, (1, 0))
    assert (front.status, front.bound) == ("complete", pytest.approx(shortest_tour(day)))


@pytest.mark.usefixtures("forgetful")
@pytest.mark.parametrize("seed", seeds())
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_bounds_that_ignore_the_windows_hold_on_any_day(scenario, seed, monkeypatch):
    monkeypatch.setattr(network, "mostly_open", lambda _: True)
    front, expected = eadarp.solve(tiny(scenario, seed)), true_front(scenario, seed)
    assert front.status == ("complete" if expected else "infeasible")
    assert front.points == approximately(expected)


@pytest.mark.usefixtures("forgetful")
@pytest.mark.parametrize("seed", seeds())
@pytest.mark.parametrize("name", ["separate-depots", "binding-battery", "two-visits"])
def test_counting_is_exact_where_no_route_can_be_late(name, seed):
    day = draw(name, replace(SCENARIOS[name], requests=3), seed)
    day = replace(day, earliest=0 * day.earliest, latest=0 * day.latest + 1440)
    assert RouteNetwork.build(day, enumerate_fragments(day)).request_clock
    expected = approximately(brute_force(day))
    assert eadarp.solve(day).points == expected
    assert eadarp.solve(day, "epsilon-bp").points == expected


def test_a_day_too_short_for_one_car_keeps_real_time():
    day = taxi_day(0, 5, 16, n=5)
    short = replace(day, latest=0 * day.latest + shortest_tour(day) - 0.01)
    assert eadarp.solve(short).points == approximately(brute_force(short))


@pytest.mark.usefixtures("forgetful")
def test_routes_that_loop_all_day_still_reach_the_master(monkeypatch):
    monkeypatch.setattr(network, "never_late", lambda _: False)
    day = taxi_day(0, 5, 16, n=5)
    day = replace(day, latest=0 * day.latest + 300)
    generation = ColumnGeneration(RouteNetwork.build(day, enumerate_fragments(day)), Run())
    lp = generation.solve(RouteProblem((1.0, 0.0)))
    assert lp.bound == pytest.approx(lp.point[0])
    assert max(map(len, lp.routes)) > 4 * (day.n_requests + 1)
