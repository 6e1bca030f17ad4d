"""Dates, clock times and workbook cells that could be misread."""

import datetime as dt
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest

import eadarp
from eadarp import InputError, InputWarning
from eadarp.formats.example import write_example

pytestmark = pytest.mark.filterwarnings("error::eadarp.InputWarning")

FAULTS = Path(__file__).parents[1] / "faults"


def deadlines(*times, depot=None, **cells):
    ride = {"pickup": "D", "dropoff": "D", **cells}
    day = eadarp.from_tables(
        [{"id": at, "pickup_latest": time, **ride} for at, time in enumerate(times)],
        [{"id": "V", "seats": 1}],
        [{"id": "D", "x": 0, "y": 0, **(depot or {})}],
    )
    return day.latest[: len(times)].tolist()


@pytest.mark.parametrize(
    "times",
    [
        ("05/17/2030 08:00:00 AM", "05/18/2030 12:10:00 AM"),
        ("5/12/30 8:00", "5/13/30 0:10"),
        ("12/05/2030 08:00", "13/05/2030 00:10"),
        ("31-05-2030 08:00", "01-06-2030 00:10"),
        ("17.05.2030 08:00", "2030-05-18T00:10"),
        ("05.06.2030, 08:00", "06.06.2030, 00:10"),
        ("2030/05/06 8:00 am", "2030/05/07 12:10 am"),
        ("05/06/2030 08:00", "05/06/2030 24:10"),
        ("08:00", "01/01/1900 00:10"),
        (dt.time(8), dt.datetime(1904, 1, 2, 0, 10)),
    ],
)
def test_dates_are_read_in_either_order_where_that_is_clear_or_makes_no_odds(times):
    assert deadlines(*times) == [480, 1450]


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        (("05/06/2030 23:00", "06/06/2030 00:10"), "line 2: .* the day or the month first"),
        (("05/17/2030 08:00", "17/05/2030 09:00"), "line 2: .* month first, but '17/05/2030"),
        (("31.02.2030 08:00",), "not a day of the calendar"),
        (("17.05.2030",), "a date without a time"),
        (("17.05.2030 08:00", "18.05.2030 08:00", "09:00"), "line 4: .* needs a date"),
        (("17.05.2003 08:00", "17.05.2030 08:00"), "line 3: .* 9862 days after '17.05.2003"),
        (("2030-05-17T08:00+25:00",), "not one time"),
        ((47620.354, 47621.007), "line 2: .* minutes or a time of day"),
        ((0.354, 1.007), "line 2: .* minutes or a time of day"),
        ((1905235200,), "line 2: .* too large"),
    ],
)
def test_a_doubtful_date_is_refused(times, cause):
    with pytest.raises(InputError, match=cause):
        deadlines(*times)


def test_a_duration_that_a_spreadsheet_made_a_date_is_refused():
    with pytest.raises(InputError, match=r"service: .* is a date"):
        deadlines(60, service=dt.datetime(2030, 5, 1))


def test_a_time_without_its_colon_is_refused_or_queried():
    with pytest.raises(InputError, match=r"line 2: pickup_earliest: '0850' .* write 08:50, or 850"):
        eadarp.read(FAULTS / "hhmm-as-minutes")
    for times in [(850, 930, 1015, 1400), ("08:00", 850)]:
        with pytest.warns(InputWarning, match="'850' is read as minutes; .* 08:50"):
            deadlines(*times)
    assert deadlines(850, 930, 1015, 1400, 570)[0] == 850


def test_small_hours_after_an_evening_get_a_note():
    with pytest.warns(InputWarning, match="line 3: pickup_earliest: '00:10' .* write 24:10"):
        eadarp.read(FAULTS / "midnight-silent")
    with pytest.warns(InputWarning, match="depots table, line 2: latest: .* write 25:00"):
        deadlines("22:00", depot={"latest": "01:00"})
    assert deadlines("04:30", "09:00", "20:00", depot={"earliest": "00:00"}) == [270, 540, 1200]


def test_a_1904_workbook_closes_its_depot_at_midnight():
    day = eadarp.read(FAULTS / "xlsx" / "dates-1904.xlsx")
    assert (day.earliest[day.origins[0]], day.latest[day.destinations[0]]) == (420, 1440)


def test_a_strict_workbook_is_refused_as_such():
    with pytest.raises(InputError, match="Strict Open XML"):
        eadarp.read(FAULTS / "xlsx" / "strict.xlsx")


def test_a_formulas_zero_counts_only_once_it_has_been_calculated(tmp_path):
    path, saved = FAULTS / "xlsx" / "uncalculated-formulas.xlsx", tmp_path / "calculated.xlsx"
    with pytest.raises(InputError, match="sheet requests, line 2: cell I2 is a formula without"):
        eadarp.read(path)
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(saved, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb'fullCalcOnLoad="1"', b"", old.read(name)))
    assert eadarp.read(saved).service[0] == 0


def test_a_typed_zero_and_digits_shown_as_a_clock_read_as_shown(tmp_path):
    book = openpyxl.load_workbook(path := write_example(tmp_path, workbook=True))
    sheet = book["requests"]
    sheet["J2"], sheet["I2"] = 0, 850
    sheet["I2"].number_format = r"00\:00"
    book.save(path)
    day = eadarp.read(path)
    assert (day.service[0], day.latest[day.n_requests]) == (0, 530)
