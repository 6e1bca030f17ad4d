"""A fleet's rules on their way in from tables, through ``verify``, and out to a planner."""

import csv
import json
import math
from dataclasses import replace
from pathlib import Path

import hand_made
import pytest
from click.testing import CliRunner

import eadarp
from eadarp import Break, Charger, Front, InputError, Plan, Route, Stop, Vehicle, verify
from eadarp.cli import main
from eadarp.formats.example import write_example
from eadarp.formats.provenance import instance_hash
from eadarp.views.text import front_text
from eadarp.views.timetable import activities

FAULTS = Path(__file__).parents[1] / "faults"
DAY = hand_made.instance()
PLAN = hand_made.plan(DAY)
BOTH = hand_made.front()


def first_vehicle(day=DAY, **rules):
    return replace(day, vehicles=(Vehicle(**rules), Vehicle()))


def resting(time, plan=PLAN):
    return replace(plan, routes=(replace(plan.routes[0], break_time=time), plan.routes[1]))


def with_cells(table, **cells):
    tables = hand_made.tables()
    tables[table][0].update(cells)
    return eadarp.from_tables(**tables)


TWO_DEPOTS = eadarp.from_tables(
    **hand_made.tables() | {"depots": [{"id": name, "x": 0, "y": 0} for name in "DE"]}
)


@pytest.mark.parametrize(
    ("day", "plan", "rule", "amount"),
    [
        (first_vehicle(seats=2), PLAN, "seats", 1),
        (replace(first_vehicle(wheelchairs=1), wheelchairs=(1, 1)), PLAN, "wheelchairs", 1),
        (first_vehicle(earliest=4), PLAN, "shift", 4),
        (first_vehicle(latest=100), PLAN, "shift", 3),
        (first_vehicle(max_duration=101), PLAN, "duration", 2),
        (first_vehicle(TWO_DEPOTS, end_depot=TWO_DEPOTS.destinations[1]), PLAN, "depot", 1),
        (first_vehicle(rest=Break(0, 90, 10)), PLAN, "break", 10),
        (first_vehicle(rest=Break(0, 45, 10)), resting(48), "break", 3),
        (first_vehicle(rest=Break(0, 90, 3)), resting(21), "break", 14),
        (first_vehicle(rest=Break(0, 90, 20)), resting(48), "break", 5),
        (first_vehicle(rest=Break(0, 90, 10)), resting(70), "break", 10),
        (first_vehicle(gamma=0.6), PLAN, "gamma", 1),
        (first_vehicle(consumption=0.11), PLAN, "gamma", 0.8),
        (first_vehicle(capacity=0), PLAN, "station", 1),
        (replace(DAY, chargers=(Charger(charge_rate=0.1),)), PLAN, "gamma", 1.5),
        (replace(BOTH.instance, chargers=(Charger(visits=1),)), BOTH.plans[1], "station", 1),
        (replace(BOTH.instance, chargers=(Charger(plugs=1),)), BOTH.plans[1], "plugs", 1),
        (DAY, replace(PLAN, unserved=("nobody",)), "pairing", 1),
    ],
)
def test_a_plan_that_breaks_one_rule_is_rejected_for_that_alone(day, plan, rule, amount):
    assert [(each.rule, each.amount) for each in verify(day, plan)] == [
        (rule, pytest.approx(amount))
    ]


def test_the_vehicles_used_and_the_unserved_are_checked():
    day, apart = BOTH.instance, BOTH.plans[1]
    assert [each.rule for each in verify(day, apart, max_vehicles=1)] == ["vehicles"]
    assert verify(day, PLAN, max_vehicles=1) == []
    half = Plan(80.0, 0.0, (apart.routes[0], PLAN.routes[1]), unserved=("b",))
    assert verify(day, half) == []
    assert {each.rule for each in verify(day, replace(half, unserved=()))} == {"pairing"}
    assert {each.rule for each in verify(day, replace(apart, unserved=("b",)))} == {"pairing"}


@pytest.mark.parametrize("time", [-20, 48, 53, 103, 150])
def test_a_break_may_lie_outside_the_route_or_in_a_charge(time):
    assert verify(first_vehicle(rest=Break(-20, 150, 10)), resting(time)) == []


def test_a_break_may_lie_anywhere_along_a_drive_that_has_time_for_it():
    stops = (*PLAN.routes[0].stops[:-1], Stop("D", 113.0))
    slower = replace(PLAN, routes=(Route(0, stops), PLAN.routes[1]))
    day = first_vehicle(rest=Break(60, 110, 10))
    assert [verify(day, resting(time, slower)) for time in (60, 80, 103)] == [[]] * 3
    plan = replace(resting(80, slower), instance=day)
    rows = plan.to_frame().query("vehicle == 'V1'").set_index("kind")
    assert rows.loc["break", ["place", "time", "departure"]].tolist() == ["on the way to D", 80, 90]
    assert rows.loc["destination", "arrival"] == 113
    spans = activities(plan)
    minutes = (spans["end"] - spans["start"]).groupby(spans["activity"]).sum()
    assert (minutes["driving"], minutes["break"]) == (80, 10)


def test_each_column_reaches_the_instance():
    rest = {"break_earliest": 90, "break_latest": 100, "break_minutes": 15}
    own = {"seats": 2, "wheelchairs": 1, "earliest": 5, "latest": 150, "max_duration": 120}
    day = with_cells("vehicles", **own, **rest, end_depot="D", battery_kwh=12, gamma=0.2)
    first, second = day.terms
    assert first[1:-2] == (
        2,
        1,
        5,
        150,
        120,
        day.destinations[0],
        Break(90, 100, 15),
        12,
        0.1,
        0.2,
        12,
    )
    assert second[1:-2] == (3, 0, 0, math.inf, math.inf, None, None, 10, 0.1, 0.5, 10)
    chair = with_cells("requests", wheelchairs=1, passengers=None)
    assert (chair.wheelchairs, chair.load[0]) == ((1, 0), 0)
    assert [*with_cells("stations", plugs=1, visits=3).outlets.values()] == [(0.2, 3, 1)]
    assert len({instance_hash(each) for each in (DAY, day, chair)}) == 3


def test_equal_vehicles_have_no_rules_of_their_own_and_follow_the_instance():
    assert (DAY.vehicles, DAY.chargers, DAY.wheelchairs) == ((), (), ())
    changed = replace(DAY, seats=7, battery=replace(DAY.battery, gamma=0.1))
    assert {(terms.seats, terms.gamma) for terms in changed.terms} == {(7, 0.1)}


@pytest.mark.parametrize(
    ("table", "cells", "cause"),
    [
        ("requests", {"passengers": 0}, "passengers must be above 0"),
        ("requests", {"wheelchairs": 0.5}, "not a count"),
        ("vehicles", {"earliest": 50, "latest": 40}, "reversed"),
        ("vehicles", {"end_depot": "E"}, "no depot 'E'"),
        ("vehicles", {"break_minutes": 20}, "break_earliest is missing"),
        ("vehicles", {"break_earliest": 50, "break_latest": 60}, "break_minutes is missing"),
        ("vehicles", {"battery_kwh": None}, "battery_kwh is missing"),
        ("stations", {"plugs": 0}, "plugs must be above 0"),
    ],
)
def test_a_bad_rule_names_its_line(table, cells, cause):
    with pytest.raises(InputError, match=f"{table} table, line 2: .*{cause}"):
        with_cells(table, **cells)


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"seats": 0}, "seats"),
        ({"latest": math.nan}, "shift"),
        ({"end_depot": 0}, "must be a destination"),
        ({"rest": Break(5, 4, 1)}, "break"),
        ({"capacity": 4}, "initial charge"),
    ],
)
def test_a_bad_vehicle_is_refused_by_name(rules, cause):
    with pytest.raises(InputError, match=f"vehicle V1: .*{cause}"):
        eadarp.solve(first_vehicle(**rules))


def test_the_example_is_a_mixed_fleet_whose_timetable_shows_the_bookings(tmp_path):
    front = eadarp.solve(eadarp.read(write_example(tmp_path)))
    front.save(tmp_path / "front.json")
    assert (
        front.status == "complete"
        and eadarp.load_front(tmp_path / "front.json").plans == front.plans
    )
    front.plans[0].to_csv(tmp_path / "stops.csv")
    rows = list(csv.DictReader((tmp_path / "stops.csv").read_text().splitlines()))
    (rest,) = (row for row in rows if row["kind"] == "break")
    assert (rest["vehicle"], rest["earliest"], rest["latest"]) == (
        "Shuttle",
        "09:30:00",
        "10:30:00",
    )
    (stop,) = (row for row in rows if row["node"] == "ride-a dropoff")
    assert (stop["earliest"], stop["latest"], stop["place"]) == ("08:20:00", "08:40:00", "Hospital")
    assert all(row["place"] for row in rows) and PLAN.to_frame()["place"][1] == "(10, 0)"


def test_the_options_reach_the_result_its_check_and_its_timetable(tmp_path):
    day, result = str(FAULTS / "shifts"), tmp_path / "front.json"
    options = ["--allow-unserved", "--max-vehicles", "1", "--seed", "3", "-o", str(result)]
    assert "1 request unserved" in CliRunner().invoke(main, ["solve", day, *options]).stdout
    saved = json.loads(result.read_text())
    assert len(saved["points"][0]["unserved"]) == 1
    assert CliRunner().invoke(main, ["verify", day, str(result)]).exit_code == 0
    assert (
        "unserved"
        in CliRunner().invoke(main, ["timetable", day, str(result)]).stdout.split("\n")[-4]
    )
    saved["provenance"]["allow_unserved"] = False
    result.write_text(json.dumps(saved))
    assert "did not allow" in CliRunner().invoke(main, ["verify", day, str(result)]).stdout


def test_the_shortlist_has_the_ends_the_knee_and_steps_between():
    points = [(100 + at, 400 / (at + 1) - 10) for at in range(40)]
    front = Front("by hand", "complete", 0, tuple(Plan(*point, ()) for point in points))
    roles = front.shortlist()["role"]
    assert (roles[0], roles[5], roles[39]) == ("least travel", "knee", "least excess")
    assert (roles == "step").sum() == 2
    short, whole = front_text(front, every=False), str(front)
    assert "5 of 40 plans" in short and "138.00" not in short
    assert whole.index("knee") < whole.index("138.00")


def test_the_shortlist_says_what_each_plan_means_for_the_day():
    shown = BOTH.shortlist()[["vehicles_used", "duty_hours", "worst_detour"]]
    assert shown.to_numpy().tolist() == [[1, 103 / 60, 5], [2, 206 / 60, 0]]
