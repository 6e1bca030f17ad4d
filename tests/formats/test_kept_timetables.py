"""A timetable as an operator keeps it is read rightly, or with a note that names the cell."""

from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

import eadarp
from eadarp.cli import main
from eadarp.formats.tables.times import parse_time
from eadarp.problem.wording import time_text
from eadarp.solving.timetables import load_plans

FAULTS = Path(__file__).parents[1] / "faults"
pytestmark = pytest.mark.filterwarnings("ignore::eadarp.InputWarning")


@pytest.fixture
def check(tmp_path):
    """Read a fault's timetable after a change, and return its plan, violations and notes."""

    def checked(fault, file="plan.csv", change=lambda table: table, day="day"):
        table = change(pd.read_csv(FAULTS / fault / file, dtype=object))
        table.to_csv(tmp_path / "plan.csv", index=False)
        instance = eadarp.read(FAULTS / fault / day)
        front = load_plans(tmp_path / "plan.csv", instance)
        faults = list(map(str, eadarp.verify(instance, front.plans[0], 1e-5)))
        return front.plans[0], faults, " ".join(front.notes)

    return checked


def renamed(old, new):
    return lambda table: table.rename(columns={old: new})


def pickups(plan):
    return plan.to_frame().query("kind == 'pickup'").time.tolist()


LATE = "window: vehicle Van1, request a3, node a3 pickup: 39.5 min too late for the window "


@pytest.mark.parametrize("name", ["ETA", "Scheduled Time", "Time (hh:mm)"])
def test_times_under_another_usual_name_are_checked(check, name):
    _, faults, notes = check("timetable-time-column", change=renamed("ETA", name))
    assert (faults, notes) == ([LATE + "08:15 to 08:50"], "")


@pytest.mark.parametrize("name", ["Uhrzeit", "arrival", "Arrival Time", "tme"])
def test_times_under_any_other_name_get_a_note_that_the_closing_line_repeats(check, name, tmp_path):
    assert "call it time" in check("timetable-time-column", change=renamed("ETA", name))[2]
    command = ["verify", str(FAULTS / "timetable-time-column/day"), str(tmp_path / "plan.csv")]
    assert CliRunner().invoke(main, command).stdout.endswith(f"may matter: {name!r}.\n")


def test_a_bad_cell_in_a_column_that_was_once_passed_over_gets_a_note(check):
    _, faults, notes = check("timetable-time-column", change=lambda t: t.replace("08:16", "tbd"))
    assert len(faults) == 1 and "line 3: eta: 'tbd'" in notes
    _, faults, notes = check("timetable-time-column", change=lambda t: t.assign(date="Friday"))
    assert len(faults) == 1 and "'date' is not used" in notes


def test_a_row_of_totals_is_left_out(check):
    total = pd.DataFrame([{"vehicle": "Total", "stop_sequence": 31}])
    _, faults, notes = check("timetable-stop-order", change=lambda t: pd.concat([t, total]))
    assert faults == [] and "line 12: the row of totals" in notes


@pytest.mark.parametrize("name", ["stop_sequence", "Stop No.", "Order"])
def test_a_column_of_numbers_gives_the_driving_order(check, name):
    plan, faults, notes = check("timetable-stop-order", change=renamed("stop_sequence", name))
    assert plan.point == pytest.approx((133.63, 25.37), abs=0.01) and (faults, notes) == ([], "")


@pytest.mark.parametrize(("cell", "said"), [("1", "repeats a number"), (None, "has no number")])
def test_numbers_that_give_no_order_leave_that_of_the_rows(check, cell, said):
    plan, _, notes = check("timetable-stop-order", "clean.csv", lambda t: t.replace({"2": cell}))
    assert plan.travel_time == pytest.approx(133.63, abs=0.01) and f"line 3 {said}" in notes


@pytest.mark.parametrize(
    ("file", "day", "change", "first"),
    [
        ("plan.csv", "day", lambda table: table, 575),
        ("plan.csv", "day", lambda table: table.assign(time=table.time.str[11:]), 575),
        ("clean.csv", "day-utc", lambda table: table, 455),
    ],
)
def test_an_offset_is_converted_to_that_of_the_bookings(check, file, day, change, first):
    plan, faults, notes = check("timetable-zone", file, change, day)
    assert pickups(plan) == pytest.approx([first, first + 120], abs=0.51) and faults == []
    assert "line 2: time" in notes and "is converted" in notes


def test_a_plan_that_is_late_by_its_offset_fails(check):
    _, faults, _ = check(
        "timetable-zone", "clean.csv", lambda t: t.replace(r"\+02:00", "Z", regex=True)
    )
    assert "104.5 min too late for the window 09:30 to 09:50" in faults[0]


def in_two_columns(table):
    return table.assign(date=table.time.str[:10], time=table.time.str[11:])


@pytest.mark.parametrize("form", [lambda table: table, in_two_columns])
@pytest.mark.parametrize(("month", "side"), [("05", "late"), ("04", "early")])
def test_a_timetable_of_another_date_fails_with_a_note(check, month, side, form):
    def change(table):
        return form(table.replace("-05-", f"-{month}-", regex=True))

    _, faults, notes = check("timetable-other-date", change=change)
    assert any(f"too {side} for the window 23:20 to 23:30" in fault for fault in faults)
    assert "line 2: time" in notes and "the bookings begin on 2030-05-17" in notes


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table,
        in_two_columns,
        lambda table: in_two_columns(table).assign(date="17/05/2030"),
        lambda table: in_two_columns(table).drop(columns="date"),
        lambda table: table.assign(vehicle=["Van1"] * 2 + ["van2"] * 4)[::-1].sort_values("time"),
    ],
)
def test_the_right_date_passes_however_it_is_written(check, change):
    plan, faults, notes = check("timetable-other-date", "clean.csv", change)
    assert pickups(plan) == pytest.approx([1405, 1470, 1520], abs=0.51)
    assert (faults, notes) == ([], "")


def with_origin(table):
    origin = pd.DataFrame([{"vehicle": "night", "kind": "origin", "time": "00:20"}])
    return pd.concat([origin, table])


@pytest.mark.parametrize("change", [lambda table: table, with_origin])
def test_a_vehicle_that_starts_after_midnight_is_on_the_day_of_its_windows(check, change):
    plan, faults, _ = check("timetable-after-midnight", change=change)
    assert pickups(plan) == pytest.approx([1415, 1455, 1475], abs=0.51) and faults == []


def test_a_time_that_is_merely_too_early_is_not_taken_for_the_next_day(check):
    _, faults, _ = check("timetable-after-midnight", change=lambda t: t.replace("00:39", "00:30"))
    assert len(faults) == 1 and faults[0].startswith("travel: vehicle night")


def test_a_run_sheet_shows_the_wall_clock_and_its_offset_when_the_clocks_change(tmp_path):
    day = eadarp.read(FAULTS / "clock-change/day")
    plan = eadarp.load_front(FAULTS / "clock-change/front.json", day).plans[5]
    times = plan.run_sheet("Van2").query("kind == 'pickup'").time.tolist()
    assert times == ["01:30 UTC+02:00", "02:40 UTC+02:00", "03:15 UTC+01:00"]
    plan.to_csv(tmp_path / "plan.csv")
    back = load_plans(tmp_path / "plan.csv", day)
    assert pickups(back.plans[0]) == pytest.approx(pickups(plan), abs=0.01)
    assert back.notes == day.notes


@pytest.mark.parametrize(
    ("folder", "text", "minutes", "written"),
    [
        ("clock-change/day", "2030-10-27T02:15Z", 255, "03:15 UTC+01:00"),
        ("commonest-offset/day", "2030-05-18T00:30Z", 1170, "19:30 UTC-05:00"),
        ("timetable-zone/day", "9:30 am", 570, "09:30"),
        ("timetable-other-date/day", "18/05/2030 00:20:30", 1460.5, "24:20:30"),
        ("export-fails-verify-plugs/day", "53.25", 53.25, "53.25"),
    ],
)
def test_a_time_converts_to_an_instances_minutes_and_back(folder, text, minutes, written):
    day = eadarp.read(FAULTS / folder)
    assert parse_time(day, text) == parse_time(day, written) == minutes
    assert time_text(day, minutes) == written


@pytest.mark.parametrize("text", ["soon", "8.30", "2030-05-17"])
def test_what_is_no_time_of_the_tables_is_refused(text):
    with pytest.raises(eadarp.InputError, match=f"the time '{text}'"):
        parse_time(eadarp.read(FAULTS / "timetable-zone/day"), text)
