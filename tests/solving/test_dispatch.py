"""Final times, the fewest vehicles, a buffer, and the columns for dispatching."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from brute_force import best_times, brute_force
from fleet_days import DAYS, fleet_day, fleet_seeds
from tiny import SCENARIOS, approximately, seeds, tiny, true_front

import eadarp
from eadarp.problem.instance import with_buffer
from eadarp.problem.plan import duty, route_nodes, vehicles_used
from eadarp.problem.rules import rules_of
from eadarp.views.export import timetable_rows

FLEETS = Path(__file__).parents[1] / "fleets"


def has_the_best_times(day, front, expected):
    assert front.points == approximately(expected)
    for route in {route for plan in front.plans for route in plan.routes}:
        _, least_duty, earliest = best_times(day, route.vehicle, route_nodes(day, route))
        found = duty(day, route), sum(stop.time for stop in route.stops)
        assert found == pytest.approx((least_duty, earliest), abs=2e-3), route


@pytest.mark.parametrize("seed", seeds())
@pytest.mark.parametrize("name", [name for name in SCENARIOS if "infeasible" not in name])
def test_times_have_the_least_duty_and_then_the_earliest_stops(name, seed):
    has_the_best_times(day := tiny(name, seed), eadarp.solve(day), true_front(name, seed))


@pytest.mark.parametrize("seed", fleet_seeds())
@pytest.mark.parametrize("name", sorted(DAYS.keys() - {"plugs"}))
def test_so_they_have_under_a_fleets_rules(name, seed):
    day, options, expected = fleet_day(name, seed)
    has_the_best_times(day, eadarp.solve(day, "lns", **options), expected)


def test_a_town_with_every_rule_gets_final_times_that_verify(monkeypatch):
    day, faults = eadarp.generate_town(40, fleet="dispatch"), []
    assert {"costs", "private rides", "open routes", "minimum charges"} <= set(rules_of(day))

    def noted(*arguments, **options):
        faults.extend(found := eadarp.verify(*arguments, **options))
        return found

    monkeypatch.setattr("eadarp.solving.results.verify", noted)
    monkeypatch.setattr(
        "eadarp.lns.search.SETTINGS", eadarp.lns.search.SETTINGS._replace(most_steps=20_000)
    )
    front = eadarp.solve(day)
    assert len(front.plans) > 5 and faults == []
    assert (
        list(front.shortlist())[:2] == ["cost", "travel_time"]
        and front.plot().get_xlabel() == "Cost"
    )


@pytest.mark.parametrize("seed", fleet_seeds())
def test_the_fewest_vehicles_are_proven_and_get_their_whole_front(seed):
    day = fleet_day("max-vehicles", seed)[0]
    fronts = {most: brute_force(day, max_vehicles=most) for most in (1, 2, 3)}
    fewest = min(most for most, front in fronts.items() if front)
    front = eadarp.solve(day, fewest_vehicles=True)
    assert (front.status, front.points) == ("complete", approximately(fronts[fewest]))
    assert {vehicles_used(day, plan) for plan in front.plans} == {fewest}
    assert "proven to be the fewest" in str(front)
    searched = eadarp.solve(day, "lns", fewest_vehicles=True)
    assert searched.statistics["fewest_vehicles_proven"] == (fewest == 1)


def test_a_buffer_meets_the_latest_times_early_and_its_result_opens(tmp_path):
    day = tiny("no-battery")
    front, stops = eadarp.solve(day, buffer=8), slice(2 * day.n_requests)
    assert front.points and front.points == approximately(brute_force(with_buffer(day, 8)))
    assert front.points != eadarp.solve(day).points
    front.save(tmp_path / "front.json")
    assert eadarp.load_front(tmp_path / "front.json", day).points == front.points
    assert np.array_equal(with_buffer(day, 1e4).latest[stops], day.earliest[stops])


def test_without_a_plan_for_everyone_it_says_whom_it_left_out():
    front = eadarp.solve(fleet_day("unserved", 0)[0], "lns")
    left_out = fleet_day("unserved", 0)[2][0].unserved
    assert not front.plans and len(front.statistics["left_out"]) == left_out > 0
    assert f"served {4 - left_out} of 4 requests" in str(front)


def test_an_idle_vehicle_has_no_break_no_cost_and_no_rows(tmp_path):
    tables = {path.stem: pd.read_csv(path) for path in (FLEETS / "day-cost").glob("*.csv")}
    breaks = {"break_earliest": 300, "break_latest": 320, "break_minutes": 10}
    day = eadarp.from_tables(**tables | {"vehicles": tables["vehicles"].assign(**breaks)})
    (front := eadarp.solve(day)).save(tmp_path / "front.json")
    plan = eadarp.load_front(tmp_path / "front.json", day).plans[0]
    assert plan.cost == pytest.approx(148.4288, abs=1e-4) == front.points[0][0]
    assert plan.routes[1].break_time is None and "v1" not in str(timetable_rows(plan))
    assert [v.rule for v in eadarp.verify(day, replace(plan, cost=plan.cost - 1))] == ["objective"]


@pytest.mark.parametrize(
    ("name", "lifted", "rule"),
    [("floor", "vehicles", "min_charge"), *((n, "bookings", n) for n in ("locked", "private"))],
)
def test_verify_catches_a_plan_that_was_made_without_the_rule(name, lifted, rule):
    day = eadarp.read(FLEETS / name)
    free = {"bookings": (), "vehicles": [replace(v, min_charge=0) for v in day.vehicles]}[lifted]
    plans = eadarp.solve(replace(day, **{lifted: free})).plans
    assert {violation.rule for plan in plans for violation in eadarp.verify(day, plan)} == {rule}


def test_verify_catches_half_a_rider():
    day = eadarp.read(FLEETS / "riders")
    plans = eadarp.solve(replace(day, bookings=()), allow_unserved=True).plans
    assert {violation.rule for plan in plans for violation in eadarp.verify(day, plan)} == {"rider"}


@pytest.mark.parametrize(
    ("name", "rule"), [("open", "open routes"), ("service", "drop-off service")]
)
def test_the_papers_methods_refuse_these_too(name, rule):
    with pytest.raises(eadarp.InputError, match=rule):
        eadarp.solve(eadarp.read(FLEETS / name), "checker-mip")


@pytest.mark.parametrize(
    ("table", "columns", "said"),
    [
        ("requests", {"vehicle": ["v9", *["v1"] * 5]}, "no vehicle 'v9'"),
        ("requests", {"private": ["maybe", *["no"] * 5]}, "neither yes nor no"),
        ("requests", {"priority": [1.5, *[1] * 5]}, "not a whole number"),
        ("vehicles", {"min_charge": [15, 0.1]}, "write 0.15 or 15%"),
        ("vehicles", {"min_charge": "90%"}, "below min_charge"),
        ("vehicles", {"cost_per_day": -1}, "negative"),
    ],
)
def test_a_bad_cell_is_named(table, columns, said):
    tables = {path.stem: pd.read_csv(path) for path in (FLEETS / "floor").glob("*.csv")}
    with pytest.raises(eadarp.InputError, match=f"{table} table, line 2: .*{said}"):
        eadarp.from_tables(**tables | {table: tables[table].assign(**columns)})
