"""A real fleet's rules give the brute force's front, and are proven where the sweep can."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from fleet_days import DAYS, LEAVING_OUT, RELAXED, fleet_day, fleet_seeds
from tiny import approximately

import eadarp
from eadarp.solving.registry import METHODS
from eadarp.sweep.settings import SETTINGS

HERE = Path(__file__).parents[1]
SHARED = json.loads((HERE / "fleets" / "fronts.json").read_text())


def fault(name):
    return eadarp.read(HERE / "faults" / name)


@pytest.mark.parametrize("name", DAYS)
def test_each_rule_shapes_some_days_front(name):
    pairs = [[fleet_day(name, seed, ruled)[2] for ruled in (True, False)] for seed in range(3)]
    assert any(own and [each.point for each in own] != approximately(free) for own, free in pairs)


@pytest.mark.parametrize("seed", fleet_seeds())
@pytest.mark.parametrize("name", DAYS)
def test_the_search_finds_the_brute_forces_front(name, seed):
    day, options, expected = fleet_day(name, seed)
    front = eadarp.solve(day, "lns", **options)
    assert (front.status, front.points) == ("unproven", approximately(expected))
    assert {len(plan.unserved) for plan in front.plans} == {each.unserved for each in expected}


@pytest.mark.usefixtures("unaided")
@pytest.mark.parametrize("seed", fleet_seeds())
@pytest.mark.parametrize("name", sorted(DAYS.keys() - RELAXED - LEAVING_OUT))
@pytest.mark.parametrize(
    "settings", [{}, {"many_fragments": -1}, {"narrow": 1000.0, "few_requests": 0}], ids=str
)
def test_the_sweep_alone_proves_the_brute_forces_front(name, seed, settings, monkeypatch):
    for setting, value in settings.items():
        monkeypatch.setattr(SETTINGS, setting, value)
    day, options, expected = fleet_day(name, seed)
    front = eadarp.solve(day, **options)
    assert front.status == ("complete" if expected else "infeasible"), front.statistics
    assert front.points == approximately(expected)


@pytest.mark.parametrize("aided", [True, False])
@pytest.mark.parametrize("seed", fleet_seeds())
@pytest.mark.parametrize("name", sorted(RELAXED | LEAVING_OUT))
def test_a_proof_through_a_relaxation_is_right_or_gives_a_valid_gap(name, seed, aided, request):
    if not aided:
        request.getfixturevalue("unaided")
    day, options, expected = fleet_day(name, seed)
    front = eadarp.solve(day, **options)
    if aided or front.status != "unproven":
        assert front.points == approximately(expected)
    assert front.status in ("unproven", "complete" if expected else "infeasible")
    assert front.status == "complete" or name not in LEAVING_OUT or not aided
    if front.status == "unproven" and (aided or not options) and front.gap:
        curve, zones = np.array(front.gap.lower_bound), np.reshape(front.gap.zones, (-1, 2))
        for travel, excess in (each.point for each in expected):
            assert travel >= curve[0, 0] - 1e-6 and excess >= np.interp(travel, *curve.T) - 1e-6
            known = any(np.allclose((travel, excess), point, atol=1e-4) for point in front.points)
            assert known or (zones >= (travel, excess)).all(axis=1).any()


@pytest.mark.parametrize("name", ["shifts", "durations", "max-vehicles", "unserved"])
def test_the_weighted_solve_keeps_the_rules_and_meets_its_bound(name):
    for seed in range(3):
        day, options, expected = fleet_day(name, seed)
        front = eadarp.solve_weighted(day, (0.6, 0.4), **options)
        assert front.status == ("complete" if expected else "infeasible")
        if expected:
            least = min(np.dot(each.point, (0.6, 0.4)) for each in expected)
            cost = np.dot(front.points[0], (0.6, 0.4))
            assert (cost, front.bound) == pytest.approx((least, least), abs=2e-4)


@pytest.mark.parametrize("name", SHARED)
def test_the_front_equals_that_of_an_independent_program(name):
    front = eadarp.solve(
        eadarp.read(HERE / "fleets" / name), allow_unserved=bool(SHARED[name]["unserved"])
    )
    assert front.points == pytest.approx(np.array(SHARED[name]["points"]), abs=1e-4)
    assert {len(plan.unserved) for plan in front.plans} == {SHARED[name]["unserved"]}
    assert front.status == "complete" or name in ("breaks", "power", "locked")


@pytest.mark.parametrize(
    ("name", "points"),
    [
        ("shifts", [(80, 0)]),
        ("wheelchairs", [(60, 0)]),
        ("duration", [(80, 0)]),
        ("mixed-seats", [(40, 210), (60, 0)]),
    ],
)
def test_days_that_can_be_checked_on_paper(name, points):
    front = eadarp.solve(fault(name))
    assert (front.status, front.points) == ("complete", pytest.approx(np.array(points)))


def test_depots_hours_are_no_shifts_but_the_vehicles_are():
    day = fault("shift-swap")
    shifts = eadarp.Vehicle(earliest=360, latest=840), eadarp.Vehicle(earliest=660, latest=1140)
    assert eadarp.solve(replace(day, vehicles=shifts)).points == [(80, 0)]


def test_a_slow_and_a_fast_charger_are_both_used():
    assert eadarp.solve(fault("mixed-chargers")).points[-1] == pytest.approx((100, 0))


def test_as_many_as_possible_are_served():
    front = eadarp.solve(fault("overdemand"), allow_unserved=True)
    assert (front.status, front.points) == ("complete", [(40, 235), (50, 0)])
    assert [len(plan.unserved) for plan in front.plans] == [3, 3]


@pytest.mark.parametrize(
    ("name", "status", "rule"),
    [("break", "infeasible", "rule on breaks"), ("one-plug", "unproven", "rule on plugs")],
)
def test_a_day_without_a_plan_names_the_rule_that_binds(name, status, rule):
    front = eadarp.solve(day := fault(name))
    assert (front.status, front.plans) == (status, ())
    said = str(eadarp.diagnose(day))
    assert rule in said and "--allow-unserved" in said


def test_too_few_vehicles_are_named_as_the_cause():
    found = eadarp.diagnose(fault("shifts"), max_vehicles=1)
    assert (found.feasible, found.causes) == (False, ("shifts",))
    assert "--max-vehicles 2" in str(found)


@pytest.mark.parametrize("method", [name for name, method in METHODS.items() if method.papers])
def test_the_papers_methods_refuse_each_rule_by_name(method):
    named = {"seats": "unequal seats", "end-depots": "end depots", "durations": "duration limits"}
    named |= {"batteries": "unequal batteries", "visits": "unequal station visits"}
    named |= {"max-vehicles": "vehicles used", "power": "unequal charging power"}
    named |= {"min-charge": "minimum charges", "costs-with-battery": "costs"}
    for name in DAYS.keys() - {
        "costs-with-breaks",
        "duration-with-battery",
        "proven-together",
        "all-together",
    }:
        day, options, _ = fleet_day(name, 0)
        with pytest.raises(eadarp.InputError, match=f"{method} .*{named.get(name, name)}"):
            eadarp.solve(day, method, **options)
