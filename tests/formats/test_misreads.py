"""Ordinary bookings and road tables are read rightly, and wrong units are never read in silence."""

import datetime as dt
import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import eadarp

FAULTS = Path(__file__).parents[1] / "faults"
pytestmark = pytest.mark.filterwarnings("ignore::eadarp.InputWarning")


def read(name, **options):
    return eadarp.read(FAULTS / name, **options)


def tables(name="clean"):
    return {path.stem: pd.read_csv(path, dtype=object) for path in (FAULTS / name).glob("*.csv")}


def changed(table, **columns):
    given = tables()
    return eadarp.from_tables(**given | {table: given[table].assign(**columns)})


def same_day(one, other):
    fields = ("travel", "earliest", "latest", "service", "ride_limit", "load")
    return all(np.allclose(getattr(one, name), getattr(other, name)) for name in fields)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("clock-in-seconds", "requests.csv, line 2: pickup_earliest: '29700'.*seconds after"),
        ("dotted-times", "requests.csv, line 2: pickup_earliest: '8.15'.*clock times"),
        ("reply-all-zero", "travel_times.json: every time is 0"),
    ],
)
def test_a_garbled_day_is_refused_with_its_cell_and_cause(name, said):
    with pytest.raises(eadarp.InputError, match=said):
        read(name)


@pytest.mark.parametrize(
    ("table", "columns", "said"),
    [
        ("requests", {"service": 0.001388889}, "share of a day: write 2"),
        ("requests", {"ride_limit": 35 / 1440}, "share of a day: write 35"),
        ("requests", {"service": 120}, "seconds, write 2"),
        ("requests", {"date": ["2030-05-17"] * 4 + ["2030-06-17"]}, "31 days"),
        ("vehicles", {"max_duration": 8}, "for hours, write 480"),
        ("vehicles", {"battery_kwh": 40, "kwh_per_minute": 0.2, "initial_kwh": 0.8}, "write 80%"),
        ("vehicles", {"battery_kwh": 40, "kwh_per_minute": 18}, "per 100 km"),
        ("vehicles", {"id": ["van", "Total"], "seats": [3, 5], "speed_kmh": 30}, "total"),
    ],
)
def test_a_doubtful_unit_gets_a_note(table, columns, said):
    assert said in " ".join(changed(table, **columns).notes)


@pytest.mark.parametrize(
    "name",
    ["offset-times", "utc-times", "month-name", "null-cells", "xlsx/error-in-a-note.xlsx"],
)
def test_an_ordinary_habit_gives_the_clean_day_without_a_word(name):
    assert same_day(day := read(name), read("clean")) and day.notes == ()


@pytest.mark.parametrize(
    "form",
    ["May 17, 2030 {}", "17-May-30 {}", "Fri, 17 May 2030 {}:00 +0200", "{}Z", "17.05.2030 {} UTC"],
)
def test_other_ways_to_write_a_time(form):
    times = tables()["requests"].filter(like="est").map(form.format)
    assert same_day(changed("requests", **times), read("clean"))


@pytest.mark.parametrize(
    "cell", ["17 May 2030", "17 May 08:35", "08:15-08:35", dt.date(2030, 5, 17)]
)
def test_what_is_not_one_whole_time_is_refused(cell):
    with pytest.raises(eadarp.InputError, match="line 2: pickup_latest"):
        changed("requests", pickup_earliest=None, pickup_latest=cell)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("xy-degrees", r"places.csv, line \d: Library.*lon and lat"),
        ("zero-geocode", "stations.csv, line 2: Plug.*0, 0"),
        ("swapped-position", "places.csv, line 5: Market.*swapped"),
        ("service-as-day-fraction", "requests.csv, line 2: service"),
    ],
)
def test_a_garbled_position_or_length_is_named(name, said):
    with pytest.warns(eadarp.InputWarning, match=said):
        read(name)


def test_totals_percent_cells_and_yes():
    assert read("total-row").vehicle_names == ("van1", "van2")
    assert read("wheelchair-yes").wheelchairs == (1, 0, 0, 0, 0)
    terms = read("xlsx/percent-charge.xlsx").terms[0]
    assert terms.initial == pytest.approx(0.8 * terms.capacity)


def test_dates_in_their_own_column_join_the_times():
    day, clean = read("two-dates"), read("clean")
    assert day.earliest[:2].tolist() == [clean.earliest[0], clean.earliest[1] + 1440]
    assert day.earliest[day.n_requests + 1] == 1440
    assert same_day(one := changed("requests", date="Friday"), clean) and one.notes == ()


def test_a_day_on_which_the_clocks_change_is_converted():
    opens = ["2030-03-31T01:50+01:00", *["2030-03-31T03:10+02:00"] * 4]
    day = changed("requests", pickup_earliest=opens, pickup_latest="2030-03-31T04:00+02:00")
    assert day.earliest[:2].tolist() == [170, 190] and "UTC+02:00" in day.notes[0]


def test_a_position_in_one_cell_and_a_folder_with_one_workbook(tmp_path):
    given = tables()
    spots = {row.id: f"{row.lat}, {row.lon}" for row in given.pop("places").itertuples()}
    given["requests"], given["depots"]["place"] = given["requests"].replace(spots), spots["Garage"]
    assert same_day(eadarp.from_tables(**given), read("clean"))
    shutil.copy(FAULTS / "xlsx" / "error-in-a-note.xlsx", tmp_path)
    assert same_day(eadarp.read(tmp_path), read("clean"))


def test_a_small_detour_is_mended_and_the_option_says_what_it_changed():
    mended, asked = read("reply-detour"), read("reply-detour", shortest_paths=True)
    assert same_day(mended, asked)
    assert all("changed 1 of 42 times, by up to 40 s" in day.notes[0] for day in (mended, asked))


@pytest.mark.parametrize("shortest_paths", [False, True])
@pytest.mark.parametrize("mark", ["null", "minus", "huge", "zero"])
def test_a_place_that_no_road_reaches_costs_its_request_only(mark, shortest_paths):
    day = read(f"unreachable-{mark}", shortest_paths=shortest_paths)
    assert "Market" in day.notes[0] and "r5" in day.notes[0]
    assert "r5 (reach): no road reaches Market" in str(eadarp.diagnose(day))
    front, given = eadarp.solve(day, allow_unserved=True), tables("clean-reply")
    given["travel_times"] = json.loads((FAULTS / "clean-reply" / "travel_times.json").read_text())
    rest = eadarp.solve(eadarp.from_tables(**given | {"requests": given["requests"][:4]}))
    assert front.status == "complete" and {plan.unserved for plan in front.plans} == {("r5",)}
    assert front.points == pytest.approx(np.array(rest.points), abs=0.02)


def test_a_valhalla_point_may_be_snapped_nearer_to_another_place():
    given, reply = (
        tables("clean-reply"),
        json.loads((FAULTS / "clean-reply/travel_times.json").read_text()),
    )
    points = [dict(zip(("lon", "lat"), p["location"], strict=True)) for p in reply["sources"]]
    points[0] = {"lon": 15.4372, "lat": 47.0604}  # Garage, most of the way to Mill
    snapped = {"sources_to_targets": {"durations": reply["durations"]}, "sources": points}
    assert same_day(eadarp.from_tables(**given, travel_times=snapped), read("clean-reply"))


def test_a_diagnosis_names_the_flat_vehicle_and_the_missing_charger():
    said = str(eadarp.diagnose(read("flat-spare")))
    assert "spare starts with 4 kWh" in said and "12 kWh" in said and "van1" not in said
    assert "no station" in (said := str(eadarp.diagnose(read("no-charger")))) and "depot" in said


def test_the_check_is_silent_on_the_examples(tmp_path):
    from eadarp.formats.example import write_example

    days = [eadarp.generate_town(60, 1, fleet) for fleet in ("uniform", "mixed", "full")]
    days += [read("clean"), read("clean-reply"), eadarp.read(write_example(tmp_path))]
    assert [day.notes for day in days] == [()] * len(days)


def test_the_check_is_silent_on_the_real_days(benchmark_dir):
    with warnings.catch_warnings(action="error"):
        assert all(eadarp.read(day).notes == () for day in benchmark_dir.glob("days/*/"))
