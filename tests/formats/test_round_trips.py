"""Every plan's export verifies, with the same totals."""

import datetime as dt
from pathlib import Path
from random import Random

import pytest
from tiny import seeds

import eadarp
from eadarp.problem.wording import clock_time
from eadarp.solving.timetables import load_plans

FAULTS = Path(__file__).parents[1] / "faults"
pytestmark = pytest.mark.filterwarnings("ignore::eadarp.InputWarning")
EVENING = dt.datetime(2030, 10, 26, 23)


def across_a_clock_change(minutes):
    offset = 2 if minutes < 120 else 1
    return f"{EVENING + dt.timedelta(minutes=minutes + 60 * offset):%Y-%m-%dT%H:%M}+0{offset}:00"


FORMS = [
    lambda minutes: minutes,
    lambda minutes: clock_time(23 * 60 + minutes),
    lambda minutes: EVENING + dt.timedelta(minutes=minutes),
    across_a_clock_change,
]


def night(seed):
    """Three low batteries that queue at single plugs, with breaks, from 23:00 on."""
    random, time = Random(seed), FORMS[seed % len(FORMS)]

    def spot(prefix=""):
        return {prefix + axis: random.randint(-7, 7) for axis in "xy"}

    def window(prefix, first, last, width):
        opens = random.randint(first, last)
        return {f"{prefix}earliest": time(opens), f"{prefix}latest": time(opens + width)}

    requests = [
        {"id": f"r{at}", **spot("pickup_"), **spot("dropoff_"), "service": 1}
        | window(random.choice(["pickup_", "dropoff_"]), 40, 130, random.choice([0, 10, 25]))
        for at in range(6)
    ]
    battery = {"battery_kwh": 8, "initial_kwh": 3, "kwh_per_minute": 0.12, "gamma": 0.7}
    vehicles = [
        {"id": f"v{at}", "seats": 3, **battery, "earliest": time(0), "latest": time(210)}
        | {
            "cost_per_duty_hour": 30 * (seed % 3 == 0),
            "cost_per_driving_hour": 20 * (seed % 3 == 0),
        }
        | window("break_", 10, 170, 30)
        | {"break_minutes": random.choice([0, 10, 20])}
        for at in range(3)
    ]
    stations = [
        {"id": f"s{at}", **spot(), "power_kw": 17, "visits": 5, "plugs": 1} for at in (0, 1)
    ]
    return eadarp.from_tables(
        requests, vehicles, [{"id": "yard", **spot()}], stations[: 1 + seed % 5 % 2]
    )


@pytest.mark.parametrize("seed", [4 * seed + at for seed in seeds() for at in range(8, 12)])
def test_every_export_verifies_with_the_same_totals(seed, tmp_path):
    day = night(seed)
    plans = eadarp.solve(day, "lns").plans
    assert plans
    for plan in plans:
        for path, write in (("plan.csv", plan.to_csv), ("plan.xlsx", plan.to_excel)):
            write(tmp_path / path)
            front = load_plans(tmp_path / path, day)
            (back,) = front.plans
            assert eadarp.verify(day, back, 1e-5) == [] and front.notes == day.notes
            assert (back.travel_time, back.unserved) == (
                pytest.approx(plan.travel_time),
                plan.unserved,
            )
            assert back.point == pytest.approx(plan.point, abs=0.1)


@pytest.mark.parametrize("fault", ["export-fails-verify-plugs", "export-fails-verify-window"])
def test_an_export_that_leaves_no_slack_verifies(fault):
    day = eadarp.read(FAULTS / fault / "day")
    assert eadarp.verify(day, eadarp.read_timetable(FAULTS / fault / "plan.csv", day), 1e-6) == []


def test_two_charges_that_overlap_by_more_than_rounding_do_not(tmp_path):
    text = (FAULTS / "export-fails-verify-plugs/plan.csv").read_text()
    (tmp_path / "plan.csv").write_text(text.replace("148.27,159.42", "148.27,158.02"))
    day = eadarp.read(FAULTS / "export-fails-verify-plugs/day")
    faults = eadarp.verify(day, eadarp.read_timetable(tmp_path / "plan.csv", day), 1e-5)
    assert "plugs" in {fault.rule for fault in faults}


def test_a_break_outside_the_duty_is_no_row_of_a_run_sheet(tmp_path):
    day = eadarp.read(FAULTS / "export-fails-verify-window/day")
    plan = eadarp.read_timetable(FAULTS / "export-fails-verify-window/plan.csv", day)
    assert plan.routes[0].break_time == pytest.approx(780, abs=0.01)
    assert "break" not in set(plan.run_sheet("van131").kind)
    plan.to_csv(tmp_path / "plan.csv")
    assert eadarp.verify(day, eadarp.read_timetable(tmp_path / "plan.csv", day), 1e-5) == []
