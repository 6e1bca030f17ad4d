"""With ``now``, an amendment changes nothing that has begun, and begins nothing earlier."""

import json
import runpy
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from fleet_days import ELECTRIC, PLAIN, breaks, costs, durations, plugs
from tiny import draw, seeds

import eadarp
from eadarp.cli import main
from eadarp.problem.instance import with_requests
from eadarp.views.timetable import activities

ROOT = Path(__file__).parents[2]
MID_DAY = ROOT / "tests/faults/amend-mid-day"


def open_routes(day, _):
    travel, origins, ends = day.travel.copy(), list(day.origins), list(day.destinations)
    travel[ends] = travel[:, origins] = travel.max()
    travel[:, ends] = travel[origins] = 0
    return replace(day, travel=travel, anywhere=(*origins, *ends))


LONG = {"requests": 7, "spread": 110}
CHARGING = replace(ELECTRIC, **LONG, visits=4)
DAYS = {
    "breaks": (replace(PLAIN, **LONG), [breaks, costs], "break"),
    "charging": (CHARGING, [breaks], "charging"),
    "plugs": (replace(CHARGING, stations=1, visits=6, gamma=0.2), [plugs, costs], "charging"),
    "open": (replace(PLAIN, **LONG), [open_routes, durations], "driving"),
    "fussy": (replace(CHARGING, fussy=True, depots="spare", gamma=0.1), [], "service"),
}


def working(plan):
    """What the vehicles with any stop do."""
    spans = activities(plan)
    return spans[spans.vehicle.isin([r.vehicle for r in plan.routes if len(r.stops) > 2])]


@cache
def planned(name, seed):
    """A day, and a plan that lacks its last two requests and has the activity that it is for."""
    scenario, rules, activity = DAYS[name]
    for attempt in range(50):
        day = draw(name, replace(scenario, salt=attempt), seed)
        for rule in rules:
            day = rule(day, np.random.default_rng([seed, attempt]))
        order = np.argsort(np.maximum(day.earliest[:7], day.earliest[7:14])).tolist()
        day = with_requests(day, order)
        for plan in eadarp.amend(with_requests(day, range(5)), eadarp.Plan(0, 0, ()), 0.2).plans:
            if len(plan.unserved) < 2 and activity in set(working(plan).activity):
                return day, plan
    raise AssertionError("no day has this activity")


def assert_history_stands(before, after, now):
    """Compare what the vehicles do, as the timeline shows it."""
    assert eadarp.verify(after.instance, after) == []
    for old, new in zip(before.routes, after.routes, strict=True):
        begun = [stop for stop in new.stops if stop.time < now - 1e-6]
        if len(old.stops) == 2:
            assert len(new.stops) == 2 or not begun
            continue
        kept = [stop for stop in old.stops if stop.node in after.instance.ids]
        past = [stop for stop in kept if stop.time < now - 1e-6]
        assert begun == past or (not past and len(new.stops) == 2)
        if old.break_time is not None and old.break_time < now:
            assert new.break_time in (old.break_time, None)


@pytest.mark.parametrize("seed", seeds())
@pytest.mark.parametrize("name", DAYS)
def test_history_stands_through_bookings_a_cancellation_and_a_withdrawal(name, seed):
    day, first = planned(name, seed)
    spans = working(first)
    for activity in dict.fromkeys([DAYS[name][2], "driving"]):
        vehicle, _, start, end, _ = spans[spans.activity == activity].iloc[0]
        now = (start + end) / 2
        booked = eadarp.amend(day, first, 0.15, now=now).plans[0]
        assert_history_stands(first, booked, now)
        assert set(booked.unserved) <= {*first.unserved, *day.ids[5:7]}
        doing = activities(booked).query("vehicle == @vehicle and start < @now < end")
        assert (activity, start, end) in zip(doing.activity, doing.start, doing.end, strict=True)

        fewer = with_requests(day, [at for at in range(7) if at != (seed + 1) % 7])
        cancelled = eadarp.amend(fewer, booked, 0.1, now=now + 9).plans[0]
        assert_history_stands(booked, cancelled, now + 9)

        last = eadarp.amend(fewer, cancelled, 0.15, now=now + 14, withdraw=int(vehicle)).plans[0]
        assert_history_stands(cancelled, last, now + 14)
        pickups = last.to_frame().query("kind == 'pickup' and vehicle == @vehicle")
        assert (pickups.time < now + 14).all()


@pytest.fixture
def morning():
    """Van1 carries a1 from 08:06 to 08:21, a2 and a3 from 08:40, and a4 and a5 from 10:00."""
    tables = {path.stem: pd.read_csv(path) for path in MID_DAY.glob("day/*.csv")}
    tables["requests"] = tables["requests"].head(5)
    return tables, eadarp.load_front(MID_DAY / "front.json").plans[3]


def changed(tables, **changes):
    return eadarp.from_tables(**tables | changes)


def test_no_van_sets_out_before_the_call(tmp_path):
    def run(*options, result=MID_DAY / "front.json"):
        words = ["amend", MID_DAY / "day", result, *options]
        return CliRunner().invoke(main, list(map(str, words)))

    late = run("--plan", 3, "--now", "08:30", "--time-limit", 0.2, "-o", tmp_path / "a.json")
    assert "no place was found: new" in late.output and "18.91 min, 1 unserved" in late.output
    early = run("--plan", 3, "--now", "8:15 am", "--weights", 1, 1)
    assert "1 new booking placed" in early.output and "new Van2 08:3" in " ".join(
        early.output.split()
    )
    for options, cause in (
        (["--now", "08:00"], "this plan was amended at 08:30"),
        (["--now", "830"], "write it as 08:30"),
        (["--withdraw", "Van3"], "no vehicle 'Van3'"),
    ):
        refused = run(*options, result=tmp_path / "a.json")
        assert refused.exit_code == 2 and cause in refused.output
    assert "say when with --now" in run("--withdraw", "Van1").output


def test_a_withdrawn_van_delivers_those_aboard_and_stays_withdrawn(morning, tmp_path):
    tables, plan = morning
    front = eadarp.amend(day := changed(tables), plan, now="08:55", withdraw=["Van1"])
    assert {move["request"] for move in front.statistics["moved"]} == {"a4", "a5"}
    stops = front.plans[0].to_frame().query("vehicle == 'Van1'")
    assert set(stops.request.dropna()) == {"a1", "a2", "a3"} and stops.time.max() < 9.7 * 60
    front.save(tmp_path / "a.json")
    alone = changed(tables, vehicles=tables["vehicles"].head(1))
    again = eadarp.amend(alone, eadarp.load_front(tmp_path / "a.json").plans[0])
    assert sorted(again.statistics["lost"]) == ["a4", "a5"]
    assert eadarp.verify(day, front.plans[0]) == []


def test_a_no_show_loses_its_stops_and_the_rest_of_history_stays(morning):
    tables, plan = morning
    front = eadarp.amend(changed(tables, requests=tables["requests"].drop(2)), plan, now="08:51")
    assert front.statistics["cancelled"] == ["a3"] and front.statistics["moved"] == []
    assert front.plans[0].routes[0].stops[:4] == plan.routes[0].stops[:4]


def test_a_rider_whom_the_van_is_driving_to_may_still_change_the_time(morning):
    tables, plan = morning
    tables["requests"].loc[4, ["pickup_earliest", "pickup_latest"]] = "11:30", "11:45"
    front = eadarp.amend(changed(tables), plan, now="09:30")
    assert [move["request"] for move in front.statistics["moved"]] == ["a5"]


def test_a_van_that_waits_where_its_last_ride_ended_takes_a_booking(morning):
    tables, plan = morning
    requests = tables["requests"].copy()
    requests.loc[5] = "short", "Library", "Mill", "09:20", "09:35", 2
    day = changed(tables, requests=requests, vehicles=tables["vehicles"].head(1))
    front = eadarp.amend(day, plan, now="09:30")
    assert [ride["time"] for ride in front.statistics["placed"]] == [pytest.approx(570)]


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "cause"),
    [
        ("vehicles", 0, "id", "Van9", "vehicle Van1.* is not in the tables.*withdraw it"),
        ("requests", 0, "pickup_earliest", "08:20", "request a1.*too early.*another id"),
        ("vehicles", 0, "seats", 1, "2 aboard, 1 more than the seats"),
    ],
)
def test_a_change_that_contradicts_history_is_refused(morning, table, row, column, value, cause):
    tables, plan = morning
    tables[table].loc[row, column] = value
    with pytest.raises(eadarp.InputError, match=f"what has happened by 09:00: .*{cause}"):
        eadarp.amend(changed(tables), plan, 0.2, now="09:00")


def test_the_way_home_of_a_rider_who_was_carried_is_served_or_the_change_is_refused(morning):
    tables, plan = morning
    tables["requests"]["rider"] = ["p", None, None, "p", None]
    assert not eadarp.amend(changed(tables), plan, now="09:00", withdraw="Van1").plans[0].unserved
    with pytest.raises(eadarp.InputError, match=r"request a4.*clear its rider"):
        eadarp.amend(changed(tables), plan, now="09:00", withdraw=["Van1", "Van2"])


def test_the_simulated_day_keeps_history_and_every_rule(tmp_path, capsys):
    day, front = str(tmp_path / "day"), str(tmp_path / "front.json")
    CliRunner().invoke(main, ["example", day, "--requests", "24", "--dispatch"])
    tables = pd.read_csv(f"{day}/requests.csv").drop(columns="rider")
    tables.to_csv(f"{day}/requests.csv", index=False)
    eadarp.solve(eadarp.read(day), "lns", 0.4).save(front)
    options = ["--events", "8", "--time-limit", "0.2", "--hindsight", "0.3"]
    runpy.run_path(str(ROOT / "examples/simulated_day.py"))["main"]([day, front, *options])
    found = json.loads(capsys.readouterr().out)
    assert found["violations"] == found["changes to history"] == 0
    assert found["placed"] + found["declined"] == found["booking"] == 4
