"""Why there is no plan: each cause is found, and nothing unproven is claimed."""

from pathlib import Path

import pytest

import eadarp
from eadarp import Front
from eadarp.diagnosing import diagnosis, oracle

FAULTS = Path(__file__).parents[1] / "faults"


def ride(name, start=10, end=20, **cells):
    return {"id": name, "pickup_x": start, "pickup_y": 0, "dropoff_x": end, "dropoff_y": 0, **cells}


def day(rides, station=None, **van):
    if van:
        van = {"battery_kwh": 10, "kwh_per_minute": 0.1} | van
    return eadarp.from_tables(
        rides,
        [{"id": "V", "seats": 2, **van}],
        [{"id": "D", "x": 0, "y": 0, "latest": 600}],
        None if station is None else [{"id": "S", "x": station, "y": 0, "kwh_per_minute": 1}],
    )


def at(time):
    return {"pickup_earliest": time, "pickup_latest": time + 1}


CLASH = [
    ride("early", **at(30)),
    ride("east", **at(100)),
    ride("late", **at(300)),
    ride("west", -10, -20, **at(105)),
    ride("last", **at(400)),
]


def test_each_request_that_cannot_be_served_alone_is_named_with_its_reason():
    rides = [
        ride("fine"),
        ride("party", passengers=3),
        ride("hurried", ride_limit=9),
        ride("apart", pickup_latest=30, dropoff_earliest=90, ride_limit=20),
        ride("dawn", pickup_latest=5),
        ride("dusk", pickup_earliest=580),
        ride("far", end=60),
    ]
    found = eadarp.diagnose(day(rides, gamma=0))
    assert {item.request: item.reason for item in found.unservable} == {
        "party": "seats",
        "hurried": "ride limit",
        "apart": "ride limit",
        "dawn": "window",
        "dusk": "window",
        "far": "range",
    }
    assert "pickup cannot start before minute 10.00, but must by minute 5.00" in str(found)


def test_a_clash_is_narrowed_to_its_requests_and_another_vehicle_ends_it():
    found = eadarp.diagnose(day(CLASH))
    assert (found.feasible, found.complete, found.conflict) == (False, True, ("east", "west"))
    (remedy,) = found.remedies
    assert "one more vehicle" in remedy.change
    assert eadarp.verify(remedy.plan.instance, remedy.plan) == []


def test_the_highest_gamma_that_gives_a_plan_is_offered():
    found = eadarp.diagnose(day([ride("a", end=21)], gamma=0.9))  # 4.2 of 10 kWh are needed
    assert [remedy.change for remedy in found.remedies] == ["a lower gamma: --gamma 0.55"]


def test_a_second_station_visit_is_offered_when_it_helps():
    found = eadarp.diagnose(day([ride("a", 70, 100)], station=60, gamma=0.1))
    assert [remedy.change for remedy in found.remedies] == [
        "more station visits: --station-visits 2"
    ]


def test_a_fleet_that_fails_without_requests_blames_none_of_them():
    found = eadarp.diagnose(day([ride("a")], gamma=0.8, initial_kwh=7))
    assert (found.stranded, found.unservable, found.conflict) == (True, (), ())
    assert found.causes == ("battery",)


def test_a_conflict_names_the_battery_or_the_seats_only_if_they_cause_it():
    found = eadarp.diagnose(eadarp.read(FAULTS / "battery-cause-unnamed"))
    assert found.causes == ("battery",) and "The battery is the cause" in str(found)
    parties = [ride(name, passengers=2, **at(30)) for name in "ab"]
    assert eadarp.diagnose(day(parties, gamma=0)).causes == ("seats",)
    assert eadarp.diagnose(day(CLASH[1::2], gamma=0)).causes == ()


def test_a_stop_that_is_out_of_reach_cites_no_limit_that_nobody_gave():
    with pytest.warns(eadarp.InputWarning, match="0, 0"):
        found = eadarp.diagnose(eadarp.read(FAULTS / "phantom-ride-limit"))
    assert "the drop-off is out of reach" in str(found) and "1950" not in str(found)
    rides = [ride("pickup", 2000, 1990), ride("return", 10, 1000), ride("arrival", 900, 1800)]
    open_day = eadarp.from_tables(rides, [{"id": "V", "seats": 1}], [{"id": "D", "x": 0, "y": 0}])
    obstacles = eadarp.diagnose(open_day).unservable
    assert [(item.reason, item.detail.split()[1]) for item in obstacles] == [
        ("reach", stop) for stop in ("pickup", "drop-off", "drop-off")
    ]


def test_a_feasible_day_is_called_feasible():
    assert eadarp.diagnose(day(CLASH[:3])).feasible is True


@pytest.mark.parametrize("proven", [False, True])
def test_solves_that_are_cut_short_prove_nothing(monkeypatch, proven):
    cut_short = Front("branch-and-price", "time_limit", 1, ())
    monkeypatch.setattr(oracle, "solve_weighted", lambda *_, **__: cut_short)
    found = diagnosis.explain(day(CLASH), 30, None, proven)
    assert found == eadarp.Diagnosis(feasible=False if proven else None, complete=False)
