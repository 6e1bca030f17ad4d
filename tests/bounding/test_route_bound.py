"""The LP over routes stays below each true optimum, and comes near it. Its master recombines."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from brute_force import brute_force
from fleet_days import DAYS, PRICED, fleet_day, fleet_seeds, priced_day
from scipy import sparse
from scoring.test_scoring import CASES, instance_of
from tiny import SCENARIOS, seeds, tiny, true_front

import eadarp
from eadarp.bounding.branching import Counts, Node
from eadarp.bounding.recombination import recombine
from eadarp.bounding.route_bound import RouteBound
from eadarp.bounding.route_pricer import OutOfReach
from eadarp.common.routes.columns import ColumnStore
from eadarp.formats.provenance import instance_hash
from eadarp.lns.search import Search
from eadarp.problem.plan import route_nodes
from eadarp.problem.rules import Policy
from eadarp.run import Run
from eadarp.scoring.library import library

WEIGHTS = [(0.75, 0.25), (1.0, 0.0), (0.1, 0.9)]


def with_a_plan(day, options, expected):
    if not expected or expected[0].unserved == day.n_requests:
        pytest.skip("this day has no plan")
    return day, options, expected


def shares(day, points, options=None, unserved=0, weights=WEIGHTS, start=None, branchings=0):
    """For each weight, the bound as a share of the optimum. Every bound on the way must hold."""
    run = Run(policy=Policy(**options or {}))
    known = start or eadarp.solve(day, "lns", **options or {}).plans[-1]
    bound, found = RouteBound(day, run, unserved), []
    for each in weights:
        least, values = (
            min(np.dot(each, point) for point in points),
            list(bound.bounds(each, known, branchings=branchings)),
        )
        assert values and max(values) <= least
        found.append(max(values) / least)
    return found


@pytest.mark.parametrize("seed", seeds())
@pytest.mark.parametrize("name", [name for name in SCENARIOS if "infeasible" not in name])
def test_the_bound_holds_against_the_brute_force(name, seed):
    if points := [solution.point for solution in true_front(name, seed)]:
        found = shares(day := tiny(name, seed), points)
        assert day.battery or min(found[:2]) > 0.85


@pytest.mark.parametrize("seed", fleet_seeds())
@pytest.mark.parametrize("name", DAYS)
def test_so_it_does_under_every_rule(name, seed):
    day, options, expected = with_a_plan(*fleet_day(name, seed))
    assert shares(day, [solution.point for solution in expected], options, expected[0].unserved)


@pytest.mark.parametrize("seed", seeds())
@pytest.mark.parametrize("name", PRICED)
def test_with_unequal_rates_it_holds_in_every_branch(name, seed, monkeypatch):
    day, options, expected = with_a_plan(*priced_day(name, seed))
    points, unserved = [solution.point for solution in expected], expected[0].unserved
    start = eadarp.solve(day, **options).plans[-1]  # the dearest, so that it ends no bound early
    assert shares(day, points, options, unserved, start=start, branchings=20)
    # As on a large day, all vehicles are priced as one, and waiting at a stop is free.
    for setting, value in {"_CROWD": 1, "_FEW_VEHICLES": 0, "_MOST_GROUPS": 1}.items():
        monkeypatch.setattr(f"eadarp.bounding.relaxed_day.{setting}", value)
    assert shares(day, points, options, unserved, WEIGHTS[:2], start, branchings=5)


@pytest.mark.parametrize("seed", range(3))
def test_it_pays_for_waiting_and_branching_closes_its_gap(seed):
    day, _, expected = priced_day("forced-waiting", seed)
    if not expected:
        pytest.skip("this day has no plan")
    points = [solution.point for solution in expected]
    assert shares(day, points, weights=[(1.0, 0.0)], branchings=50)[0] > 0.995


@pytest.mark.parametrize("name", ["day-cost", "duty-cost"])
def test_it_comes_within_a_percent_of_a_small_days_proven_cost(name):
    day = eadarp.read(Path(__file__).parents[1] / "fleets" / name)
    points, weights = eadarp.solve(day).points, [(1.0, 0.0), (0.5, 0.5)]
    assert min(shares(day, points, weights=weights, branchings=100)) > 0.99


@pytest.mark.parametrize("seed", seeds())
@pytest.mark.parametrize("name", DAYS)
def test_no_plan_has_fewer_vehicles_than_their_bound(name, seed):
    day, options, expected = with_a_plan(*fleet_day(name, seed))
    known, run = eadarp.solve(day, **options).plans[-1], Run(policy=Policy(**options))
    needed = max(RouteBound(day, run, expected[0].unserved).vehicles(known))
    assert 1 <= needed <= min(sum(min(r) < day.n_requests for r in k.routes) for k in expected)
    if needed > 1 and name != "plugs":
        fewer = brute_force(day, **options | {"max_vehicles": needed - 1})
        assert not fewer or fewer[0].unserved > expected[0].unserved


@pytest.mark.parametrize("limit", [math.inf, 200.0])
def test_the_bound_on_the_vehicles_meets_the_sweeps_proof(limit):
    day = replace(eadarp.generate(6, 14, seed=1, battery=False), duration_limit=limit)
    fewest = eadarp.solve(day, fewest_vehicles=True).statistics
    assert fewest["fewest_vehicles_proven"] and fewest["fewest_vehicles"] > 1
    known = eadarp.solve(day, "lns").plans[-1]
    assert max(RouteBound(day, Run()).vehicles(known)) == fewest["fewest_vehicles"]


def test_equal_vehicles_are_used_in_their_order_and_a_contradiction_ends_a_branch():
    node = Node(Counts.of([1, 1, 1], 1, [0, 0, 2]), np.zeros((3, 1), bool), np.ones(4), 5.0)
    node.usage = np.array([0.0, 0.6, 0.4, 1.0]), np.zeros((3, 1))
    idle, used = node.children()
    assert (idle.counts.upper.tolist(), idle.bound) == ([1, 0, 1, 1], 5.0)
    assert (used.counts.lower.tolist(), used.bound) == ([1, 1, 0, 0], math.inf)


def test_rounding_adds_no_vehicle_that_earns_nothing():
    counts = Counts.of([2, 3], 5)
    assert math.ceil(counts.fewest(np.array([1.0, 0.0]), 2 + 1e-12)) == 2
    assert counts.fewest(np.array([1.0, 0.5]), 2.25) == pytest.approx(2.5, abs=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_any_duals_give_a_bound(seed):
    day, random = tiny("forced-waiting"), np.random.default_rng(seed)
    weights, duals = tuple(random.dirichlet((1, 1))), random.uniform(0, 25, day.n_requests)
    least = min(np.dot(weights, solution.point) for solution in true_front("forced-waiting"))
    assert RouteBound(day, Run()).price(weights, duals) <= least + 1e-9


def check_against_the_library(case, benchmark_dir, weights):
    day = instance_of(case, benchmark_dir)
    entry = library()[instance_hash(day)]
    start = replace(entry, points=entry.points[:1], plans=entry.plans[:1]).rebuild(day).plans[0]
    try:
        return shares(day, entry.points, weights=weights, start=start)
    except OutOfReach:
        pytest.skip("its labels are too many")


@pytest.mark.parametrize("case", ["a2-16", "b3-24", "a4-24-0.7", "u3-18-0.4", "a5-40"])
def test_it_comes_near_a_proven_front(case, benchmark_dir):
    assert check_against_the_library(case, benchmark_dir, WEIGHTS)[0] > 0.95


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_it_holds_under_every_front_of_the_library(case, benchmark_dir):
    assert check_against_the_library(case, benchmark_dir, WEIGHTS)


def test_a_large_days_result_says_how_near_the_best_it_is(monkeypatch, tmp_path):
    settings = eadarp.lns.search.SETTINGS._replace(most_steps=30_000)
    monkeypatch.setattr("eadarp.lns.search.SETTINGS", settings)
    monkeypatch.setitem(eadarp.problem.instance.EXACT_SIZE, "requests", 10)
    day = eadarp.generate_town(30)
    best, front = eadarp.solve_weighted(day), eadarp.solve(day)
    assert best.status == front.status == "unproven"
    assert 0.95 < best.bound / np.dot(best.weights, best.points[0]) <= 1
    assert "no plan is better than this one by more than" in str(best)
    assert max(front.gap.shortfalls(front.points)) < 0.1
    front.save_report(tmp_path / "report.html")
    for text in (str(front), (tmp_path / "report.html").read_text("utf-8")):
        assert "no plan saves more than" in text
    assert eadarp.solve(day, "lns").proven_gap > 0.5


def test_a_weak_bound_does_not_squeeze_the_plot():
    front = eadarp.solve(eadarp.generate_town(140), "lns", 1)
    left, right = front.plot().get_xlim()
    assert np.ptp(np.array(front.points)[:, 0]) > 0.6 * (right - left)


def test_routes_of_different_plans_are_recombined_into_a_better_one():
    day = eadarp.generate(3, 12, seed=1, battery=False)
    best, *_, worst = eadarp.solve(day).plans
    search = Search(day, Run(), (1.0, 0.0))
    search.archive.add(worst)
    for plan in (best, worst):
        for route in plan.routes:
            nodes = route_nodes(day, route)
            search.routes[route.vehicle, tuple(nodes[1:])] = (
                day.travel[nodes[:-1], nodes[1:]].sum(),
                0,
            )
    assert recombine(search, (1.0, 0.0), np.inf)
    assert search.archive.plans[0].travel_time == pytest.approx(best.travel_time)
    assert eadarp.verify(day, search.archive.plans[0]) == []


def test_it_gives_up_once_even_heuristic_pricing_needs_too_many_labels(monkeypatch):
    day = eadarp.generate(3, 15)
    known = eadarp.solve(day).plans[0]
    monkeypatch.setattr("eadarp.bounding.route_pricer._FIRST_LABELS", 16)
    assert list(RouteBound(day, Run()).bounds(WEIGHTS[0], known))
    monkeypatch.setattr("eadarp.bounding.route_pricer._MOST_HEURISTIC", 16)
    with pytest.raises(OutOfReach):
        next(RouteBound(day, Run()).bounds(WEIGHTS[0], known))


def test_the_recombinations_mip_gets_no_time_for_the_lps_before_it():
    store = ColumnStore(np.ones(1), np.ones(1), sparse.csr_array(np.ones((1, 1))))
    store.add(np.ones(1), sparse.csr_array(np.ones((1, 1))))
    store.solve(5.0)
    store.solve(5.0)
    assert store.highs.getOptions().time_limit > 5
    store.make_whole()
    store.solve(5.0)
    assert store.highs.getOptions().time_limit == 5
