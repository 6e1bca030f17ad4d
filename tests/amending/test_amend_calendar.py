"""An amendment compares times on one calendar, though the tables' date or zone has changed."""

import json
from pathlib import Path

import pandas as pd
import pytest

import eadarp
from eadarp.amending.earlier import earlier_plan

FAULTS = Path(__file__).parents[1] / "faults"
CHANGES = [("amend-across-midnight", "before", "day"), ("timetable-zone", "day", "day-utc")]
pytestmark = pytest.mark.filterwarnings("ignore::eadarp.InputWarning")


@pytest.mark.parametrize(("fault", "before", "after"), CHANGES)
def test_a_result_keeps_its_calendar(fault, before, after, tmp_path):
    front, day = (
        eadarp.solve(eadarp.read(FAULTS / fault / before)),
        eadarp.read(FAULTS / fault / after),
    )
    front.save(tmp_path / "front.json")
    for plan in (front.plans[0], eadarp.load_front(tmp_path / "front.json").plans[0]):
        amended = eadarp.amend(day, plan, None)
        assert (amended.statistics["moved"], amended.notes) == ([], ())


@pytest.mark.parametrize(("fault", "before", "after"), CHANGES)
def test_an_older_result_is_fitted_to_the_windows_with_a_note(fault, before, after):
    plan = eadarp.load_front(FAULTS / fault / "front.json").plans[0]
    amended = eadarp.amend(eadarp.read(FAULTS / fault / after), plan, None)
    assert amended.statistics["moved"] == [] and "h earlier, which fits" in amended.notes[0]
    assert eadarp.amend(eadarp.read(FAULTS / fault / before), plan, None).notes == ()


def test_so_is_an_export_and_a_timetable_that_starts_after_midnight(tmp_path):
    night, late = FAULTS / "amend-across-midnight", FAULTS / "timetable-after-midnight"
    plan = eadarp.load_front(night / "front.json", eadarp.read(night / "before")).plans[0]
    plan.to_csv(tmp_path / "plan.csv")
    for folder, path in ((night, tmp_path / "plan.csv"), (late, late / "plan.csv")):
        day = eadarp.read(folder / "day")
        assert eadarp.amend(day, earlier_plan(path, 0, day), None).statistics["moved"] == []


def test_rides_that_are_booked_for_the_next_day_are_moved():
    folder = FAULTS / "timetable-zone/day"
    tables = {path.stem: pd.read_csv(path) for path in folder.glob("*.csv")}
    tables["requests"] = tables["requests"].replace("05-17", "05-18", regex=True)
    plan = eadarp.solve(eadarp.read(folder)).plans[0]
    moved = eadarp.amend(eadarp.from_tables(**tables), plan, None).statistics["moved"]
    assert [move["old_time"] // 1440 for move in moved] == [-1, -1]


@pytest.mark.parametrize("calendar", [[], {"dates": ["soon"]}, {"utc_offset": "NaN"}])
def test_a_damaged_calendar_is_refused(calendar, tmp_path):
    record = json.loads((FAULTS / "timetable-zone/front.json").read_text())
    record["provenance"]["calendar"] = calendar
    (tmp_path / "front.json").write_text(json.dumps(record))
    with pytest.raises(eadarp.InputError, match=r"front.json: provenance.calendar"):
        eadarp.load_front(tmp_path / "front.json")


def test_the_moment_and_the_times_told_follow_the_calendar():
    night = FAULTS / "amend-across-midnight"
    before, after = eadarp.read(night / "before"), eadarp.read(night / "day")
    plan = eadarp.load_front(night / "front.json", before).plans[0]
    plan = eadarp.amend(before, plan, now="23:00").plans[0]
    front = eadarp.amend(after, plan)
    assert (front.plans[0].amendment.now, front.statistics["moved"]) == (-60, [])
