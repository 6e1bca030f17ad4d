"""An amendment serves everyone that it can, and moves as few riders as a brute force does."""

import json
from dataclasses import replace
from itertools import combinations

import pandas as pd
import pytest
from brute_force import brute_force
from click.testing import CliRunner
from tiny import Scenario, draw, seeds

import eadarp
from eadarp.cli import main
from eadarp.formats.town import town_tables
from eadarp.problem.instance import with_requests
from eadarp.problem.promises import Promises


@pytest.fixture(scope="module")
def town():
    tables = town_tables(50, 1, "full")
    front = eadarp.solve_weighted(eadarp.from_tables(**tables), time_limit=1, prove=False)
    return tables, front.plans[0]


def pickups(plan):
    rows = plan.to_frame().query("kind == 'pickup'").itertuples()
    return {row.request: (row.vehicle, row.time) for row in rows}


@pytest.mark.parametrize("seed", [8 * seed + at for seed in seeds() for at in range(8)])
def test_a_new_booking_moves_as_few_as_the_brute_force(seed):
    day = draw("amend", Scenario(requests=5, spread=30, width=14, depots="separate"), seed)
    before = eadarp.solve(with_requests(day, range(4))).plans
    if not before or not brute_force(day):
        pytest.skip("this day has no plan")
    promises = Promises.of(day, before[0])
    held = (each for size in range(4, -1, -1) for each in combinations(range(4), size))
    least = 4 - len(next(each for each in held if brute_force(promises.holding(each))))
    front = eadarp.amend(day, before[0], None)
    assert (front.plans[0].unserved, len(front.statistics["moved"])) == ((), least)


def test_a_cancellation_moves_nobody_and_holds_the_times(town):
    tables, plan = town
    front = eadarp.amend(eadarp.from_tables(**tables | {"requests": tables["requests"][1:]}), plan)
    old, new = pickups(plan), pickups(front.plans[0])
    assert front.statistics["moved"] == [] and new.keys() == old.keys() - {"r1"}
    assert sum(new[name] == pytest.approx(old[name]) for name in new) > 0.8 * len(new)


def test_a_van_that_is_taken_out_has_its_riders_moved_or_named(town):
    tables, plan = town
    old = pickups(plan)
    gone = old["r20"][0]
    for fleet in ([van for van in tables["vehicles"] if van["id"] != gone], tables["vehicles"][:1]):
        (amended,) = (
            front := eadarp.amend(eadarp.from_tables(**tables | {"vehicles": fleet}), plan, 2)
        ).plans
        new, moved = pickups(amended), {move["request"]: move for move in front.statistics["moved"]}
        assert bool(amended.unserved) == (len(fleet) == 1) and {*new, *amended.unserved} == {*old}
        for name, (vehicle, time) in new.items():
            assert (name in moved) == (vehicle != old[name][0] or abs(time - old[name][1]) > 5)
            assert (
                name not in moved
                or (moved[name]["old_vehicle"], moved[name]["old_time"]) == old[name]
            )


@pytest.mark.parametrize("earlier", ["front.json", "plan.csv"])
def test_the_command_lists_the_calls_and_heeds_the_tables_as_they_are_now(
    earlier, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    for command in (
        "example day",
        "solve day -o front.json",
        "timetable day front.json -o plan.csv",
    ):
        assert CliRunner().invoke(main, command.split()).exit_code == 0
    requests, vehicles = (
        pd.read_csv(f"day/{name}.csv", index_col="id") for name in ("requests", "vehicles")
    )
    requests.loc["ride-j", ["pickup_earliest", "pickup_latest"]] = "12:05", "12:15"
    requests.drop("ride-c").to_csv("day/requests.csv")
    vehicles.assign(gamma=vehicles.gamma - 0.1)[::-1].to_csv("day/vehicles.csv")
    done = CliRunner().invoke(main, ["amend", "day", earlier, "-o", "new.json"])
    assert done.exit_code == 0 and "1 rider moved" in done.output and "12:05" in done.output
    assert json.loads((tmp_path / "new.json").read_text())["provenance"]["gamma"] == 0.4
    assert CliRunner().invoke(main, ["verify", "day", "new.json"]).exit_code == 0


def test_a_riders_requests_are_left_out_together():
    day = draw("amend", Scenario(spread=60), 0)
    plan, load = eadarp.solve(day).plans[0], day.load.copy()
    load[[0, 4]] = 9, -9
    bookings = [eadarp.Booking(rider=name) for name in ("a", "a", None, None)]
    front = eadarp.amend(replace(day, load=load, bookings=bookings), plan, 2)
    assert front.plans[0].unserved == (1, 2)
