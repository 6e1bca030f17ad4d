"""An amendment keeps its promises, serves all that it can, and moves as few as a brute force."""

import json
import signal
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import pandas as pd
import pytest
from brute_force import brute_force
from click.testing import CliRunner
from tiny import Scenario, draw, seeds

import eadarp
from eadarp.amending import amendment
from eadarp.amending.earlier import earlier_plan
from eadarp.cli import main
from eadarp.formats.town import town_tables
from eadarp.problem.instance import with_requests

FAULTS = Path(__file__).parents[1] / "faults"


@pytest.fixture(scope="module")
def town():
    tables = town_tables(50, 1, "full")
    front = eadarp.solve_weighted(eadarp.from_tables(**tables), time_limit=1, prove=False)
    return tables, front.plans[0]


def run(*words, code=0):
    done = CliRunner().invoke(main, list(map(str, words)))
    assert done.exit_code == code, done.output
    return done.output


def rides(plan):
    """Each request's vehicle, pickup and drop-off."""
    stops = plan.to_frame()
    off = stops.query("kind == 'dropoff'").set_index("request").time
    on = stops.query("kind == 'pickup'").itertuples()
    return {row.request: (row.vehicle, row.time, off[row.request]) for row in on}


def holding(day, plan, held):
    """The day on which these requests cannot be moved."""
    earliest, latest, bookings = day.earliest.copy(), day.latest.copy(), list(day.booked)
    for at in held:
        vehicle, on, off = rides(plan)[day.ids[at]]
        earliest[at], latest[at] = max(earliest[at], on - 4.9999), min(latest[at], on + 4.9999)
        latest[at + day.n_requests] = min(latest[at + day.n_requests], off + 4.9999)
        bookings[at] = eadarp.Booking(vehicle)
    return replace(day, earliest=earliest, latest=latest, bookings=bookings)


@pytest.mark.parametrize("seed", [8 * seed + at for seed in seeds() for at in range(8)])
def test_a_new_booking_moves_as_few_as_the_brute_force(seed):
    day = draw("amend", Scenario(requests=5, spread=30, width=14, depots="separate"), seed)
    before = eadarp.solve(with_requests(day, range(4))).plans
    if not before or not brute_force(day):
        pytest.skip("this day has no plan")
    held = (each for size in range(4, -1, -1) for each in combinations(range(4), size))
    least = 4 - len(next(each for each in held if brute_force(holding(day, before[0], each))))
    front = eadarp.amend(day, before[0], None)
    assert (front.plans[0].unserved, len(front.statistics["moved"])) == ((), least)


def test_with_no_change_every_plan_comes_back_as_it_was(town, tmp_path):
    folder = FAULTS / "amend-lengthens-rides"
    day = eadarp.read(folder / "day")
    for plan in eadarp.load_front(folder / "front.json").plans:
        assert eadarp.amend(day, plan).plans == (plan,)
    _, plan = town
    assert eadarp.amend(plan.instance, plan, now="11:00").plans == (plan,)
    run("timetable", folder / "day", folder / "front.json", "--plan", 3, "-o", tmp_path / "3.csv")
    again = eadarp.amend(day, earlier_plan(tmp_path / "3.csv", 0, day))
    assert again.points == [pytest.approx((106.03, 18.91), abs=0.05)]


def test_a_cancellation_moves_nobody_and_changes_no_other_vehicle(town):
    tables, plan = town
    front = eadarp.amend(eadarp.from_tables(**tables | {"requests": tables["requests"][1:]}), plan)
    found, (after,) = front.statistics, front.plans
    assert (found["moved"], found["kept"], found["cancelled"]) == ([], 49, ["r1"])
    changed = [
        old.vehicle for old, new in zip(plan.routes, after.routes, strict=True) if old != new
    ]
    assert list(map(plan.instance.vehicle_name, changed)) == [rides(plan)["r1"][0]]


def test_a_van_that_is_taken_out_has_its_riders_moved_or_named(town):
    tables, plan = town
    old = rides(plan)
    gone = old["r20"][0]
    for fleet in ([van for van in tables["vehicles"] if van["id"] != gone], tables["vehicles"][:1]):
        front = eadarp.amend(eadarp.from_tables(**tables | {"vehicles": fleet}), plan, 1)
        new, lost = rides(front.plans[0]), front.statistics["lost"]
        moved = {move["request"]: move for move in front.statistics["moved"]}
        assert {*new, *lost} == {*old} and (lost or len(fleet) > 1)
        assert len(fleet) == 1 or moved
        for name, (vehicle, on, off) in new.items():
            was = old[name]
            assert (name in moved) == (
                vehicle != was[0] or abs(on - was[1]) > 5 or off > was[2] + 5
            )
            keys = "old_vehicle", "old_time", "old_dropoff"
            assert name not in moved or tuple(map(moved[name].get, keys)) == was


@pytest.mark.usefixtures("keyboard")
@pytest.mark.parametrize("end", ["time_limit", "memory_limit", "interrupted"])
def test_stopped_at_once_it_gives_the_old_plan_less_those_without_a_van(town, end, monkeypatch):
    (tables, plan), fallback = town, amendment.fallback_routes
    gone = rides(plan)["r20"][0]
    day = eadarp.from_tables(
        **tables | {"vehicles": [van for van in tables["vehicles"] if van["id"] != gone]}
    )
    if end == "interrupted":
        monkeypatch.setattr(
            amendment,
            "fallback_routes",
            lambda *given: signal.raise_signal(signal.SIGINT) or fallback(*given),
        )
    limits = {"time_limit": {"time_limit": 0}, "memory_limit": {"memory_limit": 1}}.get(end, {})
    front = eadarp.amend(day, plan, **limits)
    kept = {name: ride for name, ride in rides(plan).items() if ride[0] != gone}
    assert front.status == end and eadarp.verify(day, front.plans[0]) == []
    assert rides(front.plans[0]) == kept or end == "memory_limit"  # memory is read a little later


def test_fewer_vehicles_and_a_buffer_hold_with_or_without_time(town):
    _, plan = town
    most = len({ride[0] for ride in rides(plan).values()}) - 1
    for seconds in (0, 0.7):
        front = eadarp.amend(plan.instance, plan, seconds, max_vehicles=most, buffer=2)
        stops = front.plans[0].to_frame().query("kind == 'pickup'")
        assert stops.vehicle.nunique() <= most and (stops.time < stops.latest - 1.999).all()
        assert len(stops) > 30


def test_a_new_booking_takes_a_promised_place_only_with_a_higher_priority():
    folder = FAULTS / "amend-drops-promised-rider"
    said = run("amend", folder / "day", folder / "plan.csv", "--time-limit", 0.2)
    assert "2 kept, 0 cancelled, 1 new." in said and "no place was found: newcomer" in said
    day = eadarp.read(folder / "day")
    day = replace(day, bookings=[eadarp.Booking(priority=at // 2) for at in range(3)])
    front = eadarp.amend(day, earlier_plan(folder / "plan.csv", 0, day), 0.3)
    assert (front.statistics["lost"], front.statistics["declined"]) == (["promised"], [])
    assert list(front.plans[0].call_list().change) == ["new", None, "lost"]


def test_small_shifts_add_up_to_a_move(tmp_path):
    folder, said = FAULTS / "amend-chain-drifts", []
    files = [folder / "plan.csv", *(tmp_path / f"{at}.json" for at in range(3))]
    for at in range(3):
        said.append(run("amend", folder / f"day{at + 1}", files[at], "-o", files[at + 1]))
    assert ["1 rider moved" in each for each in said] == [False, True, False]
    assert "van 08:00 08:05 van 08:08 08:13" in " ".join(said[1].split())


def test_a_plan_for_other_ids_is_refused_and_a_similar_id_gets_a_note():
    tables = town_tables(3)

    def day(*names):
        rows = [row | {"id": name} for row, name in zip(tables["requests"], names, strict=True)]
        return eadarp.from_tables(**tables | {"requests": rows})

    plan = eadarp.amend(day("1", "2", "3"), eadarp.Plan(0, 0, ())).plans[0]
    with pytest.raises(eadarp.InputError, match=r"no request of the plan.*looks like the new '00"):
        eadarp.amend(day("001", "002", "003"), plan)
    with pytest.warns(eadarp.InputWarning, match="'1' is cancelled but looks like the new '001'"):
        assert eadarp.amend(day("001", "2", "3"), plan).statistics["kept"] == 2
    folder = FAULTS / "amend-ignores-unknown-ids"  # a timetable's reader matches such ids
    assert "2 kept, 0 cancelled, 0 new.\n0 riders" in run(
        "amend", folder / "day", folder / "plan.csv"
    )


def test_the_weights_choose_between_a_detour_and_a_drive():
    ends = {"pickup_x": 10, "pickup_y": 0, "pickup_earliest": 60, "pickup_latest": 60}
    rows = [ends | {"id": y, "dropoff_x": 20, "dropoff_y": y} for y in (1, 5)]
    fleet = {"vehicles": [{"id": name, "seats": 2} for name in "ab"]}
    day = eadarp.from_tables(rows, **fleet, depots=[{"id": "yard", "x": 0, "y": 0}])
    plan = eadarp.amend(with_requests(day, [0]), eadarp.Plan(0, 0, ())).plans[0]
    shared, apart = (eadarp.amend(day, plan, weights=each).plans[0] for each in ((3, 1), (0, 1)))
    assert shared.travel_time < apart.travel_time
    assert shared.excess_ride_time > 1 > apart.excess_ride_time
    with pytest.raises(eadarp.InputError, match="weights must be"):
        eadarp.amend(day, plan, weights=(0, 0))


@pytest.mark.parametrize("earlier", ["front.json", "plan.csv"])
def test_the_command_lists_the_calls_and_heeds_the_tables_as_they_are_now(
    earlier, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    run("example", "day")
    run("solve", "day", "-o", "front.json")
    run("timetable", "day", "front.json", "-o", "plan.csv")
    requests, vehicles = (
        pd.read_csv(f"day/{name}.csv", index_col="id") for name in ("requests", "vehicles")
    )
    requests.loc["ride-j", ["pickup_earliest", "pickup_latest"]] = "12:05", "12:15"
    requests.drop("ride-c").to_csv("day/requests.csv")
    vehicles.assign(gamma=vehicles.gamma - 0.1)[::-1].to_csv("day/vehicles.csv")
    said = run("amend", "day", earlier, "-o", "new.json")
    assert "9 kept, 1 cancelled, 0 new" in said and "1 rider moved" in said and "12:05" in said
    assert ("before:  travel time" in said) == (earlier == "front.json")
    assert json.loads((tmp_path / "new.json").read_text())["provenance"]["gamma"] == 0.4
    run("verify", "day", "new.json")
    calls = run("timetable", "day", "new.json", "--calls").splitlines()
    assert [line.split()[0] for line in calls if " moved " in line] == ["ride-j"]


def test_a_riders_requests_are_left_out_together():
    day = draw("amend", Scenario(spread=60), 0)
    plan, load = eadarp.solve(day).plans[0], day.load.copy()
    load[[0, 4]] = 9, -9
    bookings = [eadarp.Booking(rider=name) for name in ("a", "a", None, None)]
    front = eadarp.amend(replace(day, load=load, bookings=bookings), plan, 2)
    assert front.plans[0].unserved == (1, 2)
