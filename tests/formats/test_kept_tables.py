"""Tables as people save them are read rightly, or with a note that names the cell."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import eadarp
from eadarp.cli import main
from eadarp.formats.provenance import instance_hash
from eadarp.formats.workbook import write_workbook

FAULTS = Path(__file__).parents[1] / "faults"
pytestmark = pytest.mark.filterwarnings("ignore::eadarp.InputWarning")


def tables(folder="clean"):
    return {path.stem: pd.read_csv(path, dtype=object) for path in (FAULTS / folder).glob("*.csv")}


def changed(table, folder="clean", **columns):
    given = tables(folder)
    return eadarp.from_tables(**given | {table: given[table].assign(**columns)})


@pytest.fixture
def edited(tmp_path):
    """Read a fault's day with one table's text changed."""

    def read(fault, table, *changes):
        path = shutil.copytree(FAULTS / fault / "day", tmp_path / "day") / f"{table}.csv"
        text = path.read_text("utf-8")
        for old, new in changes:
            assert old in text
            text = text.replace(old, new, 1)
        path.write_text(text, "utf-8")
        return eadarp.read(path.parent)

    return read


@pytest.mark.parametrize(
    ("changes", "lines"),
    [
        ([], [3]),
        ([("chair", "chair, folds")], [3]),
        ([("08:20,2,35,", '08:20,2,35,wheels of 12"')], [3]),
        ([("big chair", ""), ("08:25,2,35,", '08:25,2,35,"')], [3, 4]),
        ([('"big', "big"), ("r3,", 'r3,"')], [4]),
        ([('"big', "big"), ("r5,", 'r5,"')], [6]),
        ([('"big', "big"), ("note", '"note')], [1]),
        ([("chair", 'chair\nring twice, then wait"')], []),
    ],
)
def test_a_stray_quotation_mark_swallows_no_booking(edited, changes, lines):
    day = edited("stray-quote", "requests", *changes)
    assert instance_hash(day) == instance_hash(eadarp.read(FAULTS / "clean"))
    assert [note.partition(": a quot")[0] for note in day.notes] == [
        f"requests.csv, line {line}" for line in lines
    ]


@pytest.mark.parametrize(
    ("cell", "cost", "noted"),
    [
        ("1.200 €", 1200, "line 2: cost_per_day: '1.200 €' is read as 1200"),
        ("1.200", 1.2, "line 2: cost_per_day: '1.200' is read as 1.2"),
        ("1.200,50 €", 1200.5, ""),
        ("€ 60,- ", 60, ""),
        ("60 €/day", 60, ""),
        ("60 EUR", 60, ""),
        ("60 USD", 60, "same currency as '60 USD'"),
    ],
)
def test_a_cost_is_read_as_people_write_money(edited, cell, cost, noted):
    day = edited("cost-thousands-point", "vehicles", ("1.200 €", cell))
    assert [vehicle.cost_per_day for vehicle in day.vehicles] == [cost, 950]
    assert noted in " ".join(day.notes) and bool(noted) == bool(day.notes)


@pytest.mark.parametrize("cell", ["60 EUR", "EUR 60", "US$60.00", "60 kr.", "60.0"])
def test_a_currency_may_be_named(cell):
    assert changed("vehicles", cost_per_day=cell).vehicles[0].cost_per_day == 60


def test_a_point_among_whole_numbers_gets_a_note_in_any_column_of_a_semicolon_file(edited):
    changes = ("cost_per_day", "max_duration"), (" €", ""), (" €", "")
    day = edited("cost-thousands-point", "vehicles", *changes)
    assert "line 2: max_duration: '1.200' is read with a decimal point" in day.notes[0]


def test_a_rider_is_one_whatever_the_case():
    day = eadarp.read(FAULTS / "rider-differs-in-case/day")
    assert day.riders == [[0, 1]] and "line 3: rider: 'card k7'" in day.notes[0]
    assert eadarp.solve(day, allow_unserved=True).plans[0].unserved == ("out", "back")


@pytest.mark.parametrize("folder", ["clean", "clean-reply"])
def test_so_is_every_other_name_that_a_cell_refers_to(folder):
    def day(spelt):
        given = tables(folder)
        requests, depot = given["requests"], spelt(given["depots"].id[0])
        requests["pickup"] = requests.pickup.map(spelt)
        requests["vehicle"] = ["van1", spelt("van2"), None, None, None]
        given["vehicles"] = given["vehicles"].assign(depot=depot, end_depot=depot)
        for reply in (FAULTS / folder).glob("*.json"):
            given["travel_times"] = json.loads(reply.read_text())
        return eadarp.from_tables(**given)

    assert instance_hash(day(str.upper)) == instance_hash(day(str))


def test_what_pandas_writes_for_a_column_with_gaps_is_read():
    given, gaps = tables(), [None] * 3
    given["vehicles"]["id"] = ["1", "2"]
    given["requests"] = given["requests"].assign(
        private=["1.0", "0.0", *gaps], vehicle=["2.0", None, *gaps]
    )
    first, second, *_ = eadarp.from_tables(**given).bookings
    assert (first.private, first.vehicle, second.private) == (True, 1, False)


def test_a_workbooks_escaped_line_break_is_no_part_of_a_name(tmp_path):
    given = tables()
    given["requests"].loc[0, ["id", "pickup"]] = "r1_x000D_", "Library_x000D_\n"
    sheets = {name: [list(rows), *rows.fillna("").values.tolist()] for name, rows in given.items()}
    write_workbook(tmp_path / "day.xlsx", sheets)
    clean = instance_hash(eadarp.read(FAULTS / "clean"))
    assert instance_hash(eadarp.read(tmp_path / "day.xlsx")) == clean
    assert instance_hash(eadarp.from_tables(**given)) == clean


def test_a_brokers_columns_are_named_with_ours_and_again_in_the_closing_line():
    done = CliRunner().invoke(main, ["solve", str(FAULTS / "broker-columns/day")])
    advice = ["pickup_earliest and pickup_latest", "call it passengers", "call it wheelchairs"]
    for note, said in zip(
        done.stderr.splitlines(), [*advice, "line 5 ('Cancelled')"], strict=False
    ):
        assert said in note
    closing = "may matter: 'Pickup Time', 'Passenger Count', 'Wheelchair', 'Trip Status'."
    assert done.exit_code == 0 and done.stdout.rstrip().endswith(closing)
    assert str(eadarp.solve(eadarp.read(FAULTS / "broker-columns/day"))).endswith(closing)


@pytest.mark.parametrize(
    ("table", "column", "value", "advice"),
    [
        ("vehicles", "cost_per_km", 2.5, "by the usual speed, and call it cost_per_driving_hour"),
        ("vehicles", "fixed_cost", 80, "call it cost_per_day"),
        ("vehicles", "Hourly rate", 30, "call it cost_per_duty_hour"),
        ("vehicles", "Dienstbeginn", "07:00", "give it as earliest and latest"),
        ("requests", "Appointment Time", "09:00", "dropoff_earliest and dropoff_latest"),
        ("requests", "Escorts", 1, "in passengers"),
        ("requests", "Passenger Name", "A", "is not used (put #"),
        ("requests", "Pickup Time", "08:00", "is not used (put #"),
    ],
)
def test_an_unused_column_is_told_from_one_that_may_hold_a_rule(table, column, value, advice):
    (note,) = changed(table, **{column: value}).notes
    assert advice in note


def test_the_commonest_offset_is_counted_across_dates():
    day = eadarp.read(FAULTS / "commonest-offset/day")
    assert day.earliest[:3].tolist() == [1080, 1170, 1020] and "UTC-05:00" in day.notes[0]
    assert (day.terms[0].earliest, str(day.calendar.dates[0])) == (420, "2030-05-17")
    opens = ["2030-05-17T23:30Z", *["2030-05-18T08:00+02:00"] * 2]
    east = changed("requests", "commonest-offset/day", pickup_earliest=opens, pickup_latest=None)
    assert east.earliest[:3].tolist() == [90, 480, 480] and east.calendar.dates[0].day == 18


def test_a_time_just_below_zero_is_zero_in_a_reply_and_in_a_square():
    day, clean = (eadarp.read(FAULTS / "reply-just-negative" / name) for name in ("day", "clean"))
    assert instance_hash(day) == instance_hash(clean) and "-0.1 s" in day.notes[0]
    given = tables("reply-just-negative/day")
    reply = json.loads((FAULTS / "reply-just-negative/day/travel_times.json").read_text())
    square = pd.DataFrame(reply["durations"], *[given["places"].id.tolist()] * 2).rename_axis(
        "seconds"
    )
    assert np.array_equal(eadarp.from_tables(**given, travel_times=square).travel, clean.travel)
    with pytest.raises(eadarp.InputError, match="is negative"):
        eadarp.from_tables(**given, travel_times=square.replace(-0.1, -5))
