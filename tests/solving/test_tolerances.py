"""Rounded matrices, extreme chargers and unlimited visits mislead neither a solve nor its check."""

from dataclasses import replace
from pathlib import Path

import pytest

import eadarp
from eadarp import Plan, Route, Stop, verify
from eadarp.run import Run
from eadarp.solving.registry import METHODS
from eadarp.sweep.gaps import gap_without_proof


def fault(name):
    return eadarp.read(Path(__file__).parents[1] / "faults" / name)


def with_power(kilowatts):
    day = fault("instant-charger")
    return replace(day, battery=replace(day.battery, charge_rate=kilowatts / 60))


@pytest.mark.parametrize("method", METHODS)
def test_a_detour_that_rounding_makes_shorter_has_no_excess(method):
    front = eadarp.solve(fault("rounded-matrix"), method)
    assert front.status == ("unproven" if method == "lns" else "complete")
    assert front.points == [pytest.approx((13.3333, 0), abs=1e-9)]


@pytest.mark.parametrize(("stated", "sound"), [(-2e-4, 0), (-1e-4, 1), (0, 1), (1e-4, 0)])
def test_verify_allows_for_that_gain_and_no_more(stated, sound):
    day = fault("rounded-matrix")
    (plan,) = eadarp.solve(day).plans
    assert (not verify(day, replace(plan, excess_ride_time=stated), 1e-5)) == sound


@pytest.mark.parametrize(("kilowatts", "limit"), [(1e9, "at most 6000 kW"), (1e-9, "at least")])
def test_a_power_beyond_the_solvers_precision_is_refused(kilowatts, limit):
    with pytest.raises(eadarp.InputError, match=limit):
        eadarp.solve(with_power(kilowatts))


def test_the_fastest_charger_is_still_visited():
    (plan,) = eadarp.solve(with_power(6000)).plans
    assert plan.point == pytest.approx((30, 0))


@pytest.mark.parametrize("kilowatts", [6e4, 1e9])
def test_a_charger_that_is_not_visited_excuses_no_flat_battery(kilowatts):
    stops = Stop("d", 0.0), Stop("a pickup", 0.0), Stop("a dropoff", 10.0), Stop("d", 20.0)
    (violation,) = verify(with_power(kilowatts), Plan(20.0, 0.0, (Route(0, stops),)))
    assert (violation.rule, violation.amount) == ("battery", pytest.approx(1))


def test_a_fast_charge_may_be_rounded():
    day = with_power(5900)
    (plan,) = eadarp.solve(day).plans
    stops = [Stop(s.node, round(s.time, 3), round(s.charge_time, 3)) for s in plan.routes[0].stops]
    rounded = replace(plan, routes=(Route(0, tuple(stops)),))
    assert verify(day, rounded) == []
    assert "battery" in {violation.rule for violation in verify(day, rounded, 1e-5)}


def test_open_zones_hold_a_plan_that_charges_again_and_again():
    day = fault("zones-unlimited")
    (plan,) = eadarp.solve(day).plans
    assert plan.point == (120, 0)
    ((travel, excess),) = eadarp.solve(day, time_limit=0).gap.zones
    assert min(travel - 120, excess) > 0
    (run := Run()).archive.add(plan)
    assert 0 < gap_without_proof(day, run.archive, {}).open_share < 1
