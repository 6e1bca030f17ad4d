"""Bookings from CSV files, workbooks and data frames."""

import datetime as dt
import math
import shutil
from dataclasses import replace
from pathlib import Path

import hand_made
import numpy as np
import openpyxl
import pandas as pd
import pytest

import eadarp
from eadarp import InputError, InputWarning
from eadarp.formats.example import TABLES, write_example
from eadarp.formats.provenance import instance_hash
from eadarp.preprocess import tighten
from eadarp.problem.validation import validate

pytestmark = pytest.mark.filterwarnings("error::eadarp.InputWarning")


@pytest.fixture
def folder(tmp_path):
    """Tables of equal vehicles."""
    return shutil.copytree(
        Path(__file__).parents[1] / "released/c5f1ad8/bookings", tmp_path / "bookings"
    )


def edit(folder, table, old, new):
    path = folder / f"{table}.csv"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def with_first_request(**cells):
    tables = hand_made.tables()
    tables["requests"][0].update(cells)
    return eadarp.from_tables(**tables)


def by_matrix(minutes, **options):
    names = ["D", "P", "Q"]
    return eadarp.from_tables(
        [{"id": "a", "pickup": "P", "dropoff": "Q"}],
        [{"id": "V", "seats": 1}],
        [{"id": "D"}],
        travel_times=pd.DataFrame(minutes, names, names),
        **options,
    )


def test_files_workbook_and_frames_give_one_instance(tmp_path):
    folder = write_example(tmp_path / "bookings")
    frames = {table: pd.read_csv(folder / f"{table}.csv") for table in TABLES}
    days = [
        eadarp.read(folder),
        eadarp.read(write_example(tmp_path, workbook=True)),
        eadarp.from_tables(**frames),
        eadarp.from_tables(**{name: frame.set_index("id") for name, frame in frames.items()}),
    ]
    assert len(set(map(instance_hash, days))) == 1
    assert (days[0].ids[0], days[0].vehicle_name(0)) == ("ride-a pickup", "Shuttle")
    assert days[0].battery.charge_rate == 11 / 60


def test_a_depot_charges_only_if_it_is_declared_a_station(folder):
    day = eadarp.read(folder)
    assert day.travel[day.origins[0], day.stations[0]] == 0
    edit(folder, "stations", "North depot,,11,1\n", "")
    day = eadarp.read(folder)
    assert [day.ids[node] for node in day.stations] == ["Market charger"]


def test_degrees_become_minutes_by_the_speed():
    ride = {"id": 1, "pickup_lat": 60, "pickup_lon": 0, "dropoff_lat": 60, "dropoff_lon": 0.2}
    tables = [ride], [{"id": "V", "seats": 1}], [{"id": "D", "Latitude": 59.9, "Longitude": 0}]
    day = eadarp.from_tables(*tables, speed=30)
    assert [day.travel[2, 0], day.travel[0, 1]] == pytest.approx([22.24, 22.24], abs=0.01)
    with pytest.raises(InputError, match="need a speed"):
        eadarp.from_tables(*tables)


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        (510, 510),
        ("8:30", 510),
        ("08:30:30", 510.5),
        ("8h30", 510),
        ("8:30 PM", 1230),
        ("12:10 am", 10),
        ("25:00", 1500),
        ("2030-05-17 08:30", 510),
        (dt.time(8, 30), 510),
        (dt.timedelta(hours=24.5), 1470),
        (dt.datetime(1900, 1, 1, 0, 30), 1470),
    ],
)
def test_times_are_minutes_or_clock_times(cell, minutes):
    assert with_first_request(dropoff_latest=cell).latest[2] == minutes


def test_a_ride_limit_is_minutes_or_a_factor_plus_slack_and_the_tighter_holds():
    assert with_first_request(ride_limit=None, ride_factor=1.5, ride_slack=4).ride_limit[0] == 34
    assert with_first_request(ride_factor=1.5, ride_slack=4).ride_limit[0] == 30
    assert with_first_request(ride_slack=4).ride_limit[0] == 24


def retitled(text):
    header, _, body = text.partition("\n")
    return f"Bookings, week 14\n\n{header.replace('_', ' ').upper()}\n\n{body},,\n"


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: ("sep=;\n" + text.replace(",", ";").replace(".", ",")).encode(),
        lambda text: text.replace(",", "\t").replace(".", ",").encode(),
        lambda text: text.replace(" ", "\xa0").replace(",", ", ").encode(),
        lambda text: retitled(text).encode(),
    ],
)
def test_how_the_files_were_saved_makes_no_difference(folder, save):
    clean = instance_hash(eadarp.read(folder))
    for path in folder.iterdir():
        path.write_bytes(save(path.read_text()))
    assert instance_hash(eadarp.read(folder)) == clean


@pytest.mark.parametrize(
    ("name", "page"), [("Dépôt Süd", "cp1252"), ("Северное депо", "cp1251"), ("Süd", "cp850")]
)
def test_a_legacy_code_page_is_guessed_aloud_or_given(folder, name, page):
    for path in folder.iterdir():
        path.write_bytes(path.read_text().replace("North depot", name).encode(page))
    with pytest.warns(InputWarning, match=page):
        assert name in eadarp.read(folder).ids
    assert name in eadarp.read(folder, encoding=page).ids


@pytest.mark.parametrize(
    ("table", "old", "new", "line", "cause"),
    [
        ("requests", "ride-b", "ride-a", 3, "duplicate id"),
        ("requests", "08:20,08:40", "08:40,08:20", 2, "reversed"),
        ("requests", "08:20", "8.20", 2, "minutes or a time of day"),
        ("requests", "08:20", "08:75", 2, "not a time"),
        ("requests", ",2,35", ",-2,35", 2, "negative"),
        ("requests", ",2,35", ",2,inf", 2, "not a finite number"),
        ("requests", ",2,35", ',2,"1,500"', 2, "decimal mark or a thousands"),
        ("requests", "Hospital,1", "Hospital,1.5", 2, "not a count"),
        ("requests", "Hospital", "Hospitl", 2, "is 'Hospital' meant"),
        ("requests", "35,,\n", "35\n", 2, "10 cells, but the header has 12"),
        ("requests", "35,,\n", "35,,,9\n", 2, "13 cells"),
        ("requests", "ride_limit", "ride_limt", 1, "call it ride_limit"),
        ("requests", "service", "service (s)", 1, "call it service"),
        ("vehicles", "22,20", "23,20", 3, "speeds .* has speed_kmh '23', and .* '22'"),
        ("vehicles", "20,18", "20,21", 2, "exceeds"),
        ("vehicles", "North depot", "South", 2, "no depot 'South'"),
        ("stations", "11,1", "11,0", 2, "whole number from 1"),
        ("places", "47.338", "147.338", 2, "not on the globe"),
    ],
)
def test_a_bad_cell_names_its_file_line_and_cause(folder, table, old, new, line, cause):
    edit(folder, table, old, new)
    with pytest.raises(InputError, match=cause) as caught:
        eadarp.read(folder)
    assert (caught.value.source, caught.value.line) == (str(folder / f"{table}.csv"), line)


def test_what_is_not_used_gets_a_note(folder):
    with pytest.warns(InputWarning, match="'wheelchair' is not used"):
        with_first_request(wheelchair=1)
    edit(folder, "stations", "square,11,1\n", "square,11,1\nTotal,,22,2\n")
    (folder / "breaks.csv").write_text("id\n")
    with pytest.warns(InputWarning) as notes:
        assert len(eadarp.read(folder).stations) == 2
    assert "breaks.csv" in str(notes[0].message) and "totals" in str(notes[1].message)


def test_a_matrix_may_be_asymmetric_square_or_listed(tmp_path):
    day = by_matrix([[0, 5, 7], [6, 0, 4], [8, 3, 0]])
    assert (day.travel[0, 1], day.travel[1, 0], day.positions) == (4, 3, None)
    (tmp_path / "requests.csv").write_text("id,pickup,dropoff\na,P,Q\n")
    (tmp_path / "vehicles.csv").write_text("id,seats\nV,1\n")
    (tmp_path / "depots.csv").write_text("id\nD\n")
    for text in (
        "Minutes by road\n;d;p;q\nQ;8;3;0\nD;0;5,0;7\nP;6;0;4\n",
        "From,To,Minutes\nD,P,5\nD,Q,7\nP,D,6\nP,Q,4\nQ,D,8\nQ,P,3\n",
    ):
        (tmp_path / "Travel times.csv").write_text(text)
        assert instance_hash(eadarp.read(tmp_path)) == instance_hash(day)


def test_a_broken_triangle_names_three_places_and_shortest_paths_mend_it():
    broken = [[0, 5, 12], [6, 0, 4], [8, 3, 0]]
    with pytest.raises(InputError, match=r"D to Q takes 12 min, .* way of P.*--shortest-paths"):
        by_matrix(broken)
    with pytest.warns(InputWarning, match="changed 1 of 6 times, by up to 3 min"):
        assert by_matrix(broken, shortest_paths=True).travel[2, 1] == 9
    with pytest.warns(InputWarning, match="small detours"):
        assert by_matrix([[0, 5, 9.1], [6, 0, 4], [8, 3, 0]]).travel[2, 1] == 9
    with pytest.raises(InputError, match="no time from D to Q"):
        by_matrix([[0, 5, math.nan], [6, 0, 4], [8, 3, 0]])


@pytest.mark.parametrize(("cell", "cause"), [("=1+1", "without a value"), ("#REF!", "error")])
def test_a_workbook_cell_without_a_value_is_not_taken_as_blank(tmp_path, cell, cause):
    path = write_example(tmp_path, workbook=True)
    book = openpyxl.load_workbook(path)
    book["requests"]["H2"] = cell
    book.save(path)
    with pytest.raises(InputError, match=f"sheet requests, line 2: cell H2 .*{cause}"):
        eadarp.read(path)


def test_a_missing_table_a_damaged_workbook_and_too_many_rows_are_refused(folder, tmp_path):
    (folder / "depots.csv").unlink()
    with pytest.raises(InputError, match="no depots table"):
        eadarp.read(folder)
    path = write_example(tmp_path, workbook=True)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="not an intact xlsx"):
        eadarp.read(path)
    with pytest.raises(InputError, match="6001 requests; the limit is 6000"):
        eadarp.from_tables(**hand_made.tables() | {"requests": {"id": range(6001)}})


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"service": np.full(7, math.nan)}, "service must lie between"),
        ({"latest": np.full(7, math.inf)}, "latest must lie between"),
        ({"earliest": np.full(7, 100.0)}, "reversed"),
        ({"load": np.zeros(7, int)}, "the load must be"),
        ({"load": np.full(7, 1.5)}, "load must hold whole numbers, not 1.5"),
        ({"latest": ["soon"] * 7}, "latest must be a list of numbers"),
        ({"travel": [[0, 1], [1]]}, "travel must be a table of numbers"),
        ({"positions": [[0, 0]]}, "positions must have the shape"),
        ({"ids": tuple("aacdefg")}, "duplicate id"),
        ({"stations": (0,)}, "node of its own"),
        ({"destination_visits": (1,)}, "room for 1 of the 2"),
        ({"travel": np.eye(7, k=2)}, "triangle"),
        ({"battery": None}, "no battery"),
    ],
)
def test_an_instance_changed_in_code_is_validated_too(changes, cause):
    with pytest.raises(InputError, match=cause):
        validate(replace(hand_made.instance(), **changes))


@pytest.mark.parametrize(
    "convert",
    [np.ndarray.tolist, lambda array: array.astype(np.int32), lambda array: array.astype("f4")],
)
def test_an_instance_takes_lists_and_arrays_of_any_numeric_type(convert):
    day = hand_made.instance()
    day = replace(day, travel=day.travel * 1.01)  # so that tightened windows have fractions
    names = ("service", "load", "earliest", "latest", "ride_limit", "origins", "stations")
    other = replace(
        day,
        **{name: convert(np.array(getattr(day, name))) for name in names},
        travel=np.asfortranarray(day.travel),
        seats=np.float32(3),
        battery=replace(day.battery, capacity=np.int8(10), initial=convert(np.array([10, 10]))),
    )
    assert instance_hash(other) == instance_hash(day) and other.battery == day.battery
    assert other.travel.flags.c_contiguous and type(other.seats) is int
    assert tighten(other).latest.tolist() == tighten(day).latest.tolist()
    assert tighten(other).earliest.tolist() == tighten(day).earliest.tolist()


def test_an_open_window_or_ride_limit_shows_no_number():
    day = with_first_request(ride_limit=None)
    assert "<td>open</td>" in day._repr_html_() and "1640" not in day._repr_html_()
    assert day.ride_limit[0] == 1640
