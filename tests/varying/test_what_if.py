"""Each variant gets a row, takes the plans of the others, and survives Ctrl-C."""

import signal
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from documented import ROOT

import eadarp
from eadarp.cli import main
from eadarp.problem.archive import covers
from eadarp.problem.instance import with_buffer
from eadarp.solving import solve as solving

FILE = ROOT / "data" / "examples" / "g2-6.txt"


def what_if(*arguments):
    return CliRunner().invoke(main, ["what-if", str(FILE), *map(str, arguments)])


def only_for(wanted, front):
    """A method that finds this front in one variant, and nothing in any other."""
    return lambda instance, run: front if wanted(instance) else None


@pytest.fixture(scope="module")
def exact():
    return eadarp.solve(eadarp.read(FILE))


def test_the_command_writes_a_row_for_each_variant_and_draws_the_fronts(exact, tmp_path):
    files = "--output", tmp_path / "a.csv", "--plot", tmp_path / "a.svg"
    done = what_if("--vary", "vehicles=2,3", "--vary", "ride_limit=30,1", "--time-limit", 9, *files)
    assert done.exit_code == 0 and "Variant 4 of 4: vehicles=3, ride_limit=1" in done.output
    table = pd.read_csv(tmp_path / "a.csv")
    assert list(table.status) == ["complete", "infeasible"] * 2
    same, none, larger, _ = table.itertuples()
    ends = pytest.approx((exact.points[0][0], exact.points[-1][1]))
    assert (same.least_travel_time, same.least_excess_ride_time) == ends
    assert (same.points, same.proven_gap) == (len(exact.plans), 0) and same.vehicles_used <= 2
    assert larger.least_travel_time <= same.least_travel_time + 1e-6
    assert none.points == 0 and "(ride limit)" in none.cause and none.cause in done.output
    assert "ride_limit=1 (no plan)" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("--vary vehicles", "NAME=V1,V2"),
        ("--vary seats=2 --vary seats=3", "seats is varied twice"),
        ("--vary battery_kwh=9 --no-battery", "battery_kwh cannot be varied"),
        ("--vary power_kw=11,9000", "power_kw=9000: a charging power"),
        ("--vary station_visits=1,unlimited --method bobp", "unlimited: bobp cannot take"),
        ("--vary seats=2 --method bobp --weights 1 1", "bobp cannot take weights"),
        ("--vary seats=2 --output a.xlsx", "end the name in .csv"),
    ],
)
def test_a_mistake_is_refused_before_any_solve(arguments, said):
    done = what_if(*arguments.split())
    assert done.exit_code == 2 and said in done.output and "Variant" not in done.output


@pytest.mark.parametrize(
    ("name", "least", "more"),
    [("vehicles", 2, 5), ("battery_kwh", 14.85, 30), ("power_kw", 3.3, 50), ("gamma", 0.4, 0.1)],
)
def test_a_variant_with_more_room_never_looks_worse(exact, name, least, more):
    fronts = iter([None, exact])
    answer = eadarp.what_if(exact.instance, {name: [more, least]}, lambda *_: next(fronts))
    taker = answer.variants[0].front
    assert taker.status == "unproven" and not answer.variants[0].cause
    assert all(any(covers(ours, point) for ours in taker.points) for point in exact.points)
    assert not any(eadarp.verify(taker.instance, plan) for plan in taker.plans)


def test_a_plan_is_not_taken_where_it_breaks_a_rule_or_an_option():
    day = eadarp.read(FILE, battery=False)
    options = {"buffer": 2, "max_vehicles": 2, "allow_unserved": True}
    method = only_for(lambda each: each.seats == 3, found := eadarp.solve(day, **options))
    answer = eadarp.what_if(day, {"vehicles": [2], "seats": [3, 1]}, method, **options)
    single = answer.variants[1].front
    assert 0 < len(single.plans) < len(found.plans) and "unserved" in answer.to_frame()
    buffered = with_buffer(single.instance, 2)
    assert not any(eadarp.verify(buffered, plan, max_vehicles=2) for plan in single.plans)


def test_an_added_vehicle_charges_if_even_its_idle_day_needs_that():
    day = eadarp.read(FILE, gamma=0.3, station_visits="unlimited")
    day = replace(day, battery=replace(day.battery, initial=(4.0, 14.85)))
    method = only_for(lambda each: each.n_vehicles == 2, eadarp.solve(day))
    larger = eadarp.what_if(day, {"vehicles": [2, 3]}, method).variants[1].front
    assert larger.plans and larger.plans[0].routes[2].stops[1].charge_time > 0


def test_weights_and_costs_give_one_plan_a_variant():
    day = eadarp.generate(2, 3, battery=False)
    day = replace(day, vehicles=(eadarp.Vehicle(cost_per_day=50, cost_per_driving_hour=20),) * 2)
    options = {"weights": (1, 0), "fewest_vehicles": True}
    table = eadarp.what_if(day, {"vehicles": [2, 3]}, "lns", 0.3, **options).to_frame()
    assert list(table.points) == [1, 1] and np.ptp(table.least_cost.to_numpy()) < 1e-3


@pytest.mark.usefixtures("keyboard")
@pytest.mark.parametrize("stage", ["supervise", "result"])
def test_ctrl_c_keeps_the_finished_rows_however_late_in_a_solve(stage, tmp_path, monkeypatch):
    original, calls = getattr(solving, stage), iter([False, True])

    def interrupted(*arguments):
        if next(calls):
            signal.raise_signal(signal.SIGINT)
        return original(*arguments)

    monkeypatch.setattr(solving, stage, interrupted)
    done = what_if("--vary", "seats=3,2,1", "--output", tmp_path / "a.csv")
    table = pd.read_csv(tmp_path / "a.csv")
    assert done.exit_code == 0 and f"stopped after {len(table)} of 3" in done.output
    assert table.status[0] == "complete" and "Variant 3" not in done.output


@pytest.mark.usefixtures("keyboard")
def test_a_signal_between_two_solves_is_held_until_the_row_is_saved(exact):
    saved = []

    def save(answer):
        signal.raise_signal(signal.SIGINT)
        saved.append(answer)

    answer = eadarp.what_if(exact.instance, {"seats": [3, 2]}, on_change=save)
    assert saved[-1] is answer and (len(answer.variants), answer.planned) == (1, 2)


def test_ctrl_c_ends_the_search_for_causes(monkeypatch):
    def interrupted(*arguments, **options):
        front = solving.solve_weighted(*arguments, **options)
        return replace(front, statistics={"signal": "interrupted from the keyboard"})

    monkeypatch.setattr("eadarp.diagnosing.oracle.solve_weighted", interrupted)
    first, second = eadarp.what_if(eadarp.read(FILE), {"ride_limit": [1, 2]}).variants
    assert "even alone" in first.cause and second.cause == "no plan exists"
