"""Run sheets and maps go out, and a timetable comes back in as a plan."""

import json

import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner
from fleet_days import fleet_day

import eadarp
from eadarp.cli import main
from eadarp.formats.example import write_example
from eadarp.formats.town import town_tables


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = write_example(tmp_path_factory.mktemp("example") / "day").parent
    eadarp.solve(eadarp.read(folder / "day", gamma=0.7)).save(folder / "front.json")
    return folder


@pytest.fixture(scope="module")
def plan(folder):
    return eadarp.load_front(folder / "front.json", eadarp.read(folder / "day", gamma=0.7)).plans[0]


def run(folder, command, code=0):
    words = [
        str(folder / word) if word == "day" or "." in word[1:-1] else word
        for word in command.split()
    ]
    done = CliRunner().invoke(main, [*words, "--gamma", "0.7"])
    assert done.exit_code == code, done.output
    return done.output


def edited(plan, path, change):
    plan.to_csv(path)
    change(pd.read_csv(path, dtype=object)).to_csv(path, index=False)
    return eadarp.read_timetable(path, plan.instance)


def to_minutes(table):
    rounded = pd.to_timedelta(table.time).dt.round("min").astype(str).str[-8:-3]
    return table.assign(time=rounded)


def stops_only(table):
    return table[table.kind.isin(["pickup", "dropoff"])][["vehicle", "request", "kind", "time"]]


@pytest.mark.parametrize(
    ("change", "near"),
    [
        (lambda table: table, 1e-3),
        (to_minutes, 1e-3),
        (lambda table: table.drop(columns=["time", "arrival", "charge_time"]), 1e-3),
        (lambda table: stops_only(to_minutes(table)), 10),
        (lambda table: stops_only(table).drop(columns="time"), 10),
    ],
)
def test_an_export_comes_back_as_a_valid_plan_whatever_it_lacks(plan, change, near, tmp_path):
    assert any(stop.charge_time for route in plan.routes for stop in route.stops)
    back = edited(plan, tmp_path / "plan.csv", change)
    assert eadarp.verify(plan.instance, back, 1e-5) == []
    assert back.point == pytest.approx(plan.point, abs=near)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("name", ["plugs", "all-together", "costs-with-breaks", "town"])
def test_so_does_one_under_other_rules(name, suffix, tmp_path):
    if name == "town":
        day, options = eadarp.generate_town(60, fleet="dispatch"), {"time_limit": 1}
    else:
        day, options, _ = next(
            filter(lambda each: each[2], (fleet_day(name, seed) for seed in range(3)))
        )
    plan, path = eadarp.solve(day, "lns", **options).plans[0], tmp_path / f"plan.{suffix}"
    (plan.to_csv if suffix == "csv" else plan.to_excel)(path)
    back = eadarp.read_timetable(path, day)
    assert eadarp.verify(day, back, 1e-5) == [] and back.unserved == plan.unserved
    assert back.point == pytest.approx(plan.point, abs=0.1)


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        (lambda table: table[table.request != "ride-j"], "pairing"),
        (lambda table: stops_only(table).drop(columns="time")[::-1], "pairing"),
        (lambda table: stops_only(table).drop(columns="time").assign(vehicle="Car"), "window"),
        (
            lambda table: table.assign(time=table.time.where(table.request != "ride-j", "12:30")),
            "window",
        ),
        (lambda table: table.assign(charge_time=0), "gamma"),
    ],
)
def test_an_edit_that_breaks_a_rule_is_found(plan, change, rule, tmp_path):
    back = edited(plan, tmp_path / "plan.csv", change)
    assert rule in {violation.rule for violation in eadarp.verify(plan.instance, back)}


@pytest.mark.parametrize(
    ("column", "said"), [("vehicle", "no 'x'"), ("kind", "none of"), ("time", "not a finite")]
)
def test_a_bad_cell_is_named(plan, column, said, tmp_path):
    with pytest.raises(eadarp.InputError, match=f"plan.csv, line 2: {column}: .*{said}"):
        edited(plan, tmp_path / "plan.csv", lambda table: table.assign(**{column: "x"}))


def test_each_command_takes_a_timetable(folder, plan):
    run(folder, "timetable day front.json -o plan.csv")
    assert f"travel time {plan.travel_time:.2f} min" in run(folder, "verify day plan.csv")
    assert "on the front  1" in run(folder, "score day plan.csv --reference front.json")
    assert "ride-a" in run(folder, "timetable day plan.csv")
    run(folder, "report day plan.csv -o one.html")
    edited(plan, folder / "late.csv", lambda table: table[table.request != "ride-j"])
    assert "ride-j" in run(folder, "verify day late.csv", 1)
    assert "see `eadarp verify`" in run(folder, "timetable day late.csv", 2)
    run(folder, "report day front.json --compare late.csv -o both.html")
    assert "timetable breaks 2 rules" in (folder / "both.html").read_text("utf-8")


def test_a_run_sheet_has_one_vehicles_day_in_order(folder, plan):
    sheet = plan.run_sheet("Shuttle")
    assert set(sheet.vehicle) == {"Shuttle"} and sheet.time.is_monotonic_increasing
    assert {"break", "pickup", "origin"} <= set(sheet.kind)
    rows = plan.to_frame()
    assert all(own.arrival.is_monotonic_increasing for _, own in rows.groupby("vehicle"))
    boards = rows.query("node == 'ride-a pickup'").iloc[0]
    assert boards.party == "1 in a wheelchair" and boards.aboard >= boards.wheelchairs == 1
    assert "Car" not in run(folder, "timetable day front.json --vehicle Shuttle")
    assert "choose from Shuttle" in run(folder, "timetable day front.json --vehicle Bus", 2)


def test_the_workbook_has_a_sheet_for_each_vehicle_whatever_its_name(tmp_path):
    tables, names = town_tables(3), ["timetable", "a/b:" + "x" * 40, "A_B_" + "X" * 40]
    tables["vehicles"] = [tables["vehicles"][0] | {"id": name} for name in names]
    tables["requests"] = [
        r | {"vehicle": n} for r, n in zip(tables["requests"], names, strict=True)
    ]
    eadarp.solve(eadarp.from_tables(**tables), "lns").plans[0].to_excel(tmp_path / "plan.xlsx")
    _, *sheets = openpyxl.load_workbook(tmp_path / "plan.xlsx").worksheets
    assert [sheet["A2"].value for sheet in sheets] == names
    assert all(len(sheet.title) <= 31 for sheet in sheets)


def test_geojson_has_the_longitude_first_and_needs_one(folder, plan, tmp_path):
    run(folder, "timetable day front.json -o plan.geojson")
    features = json.loads((folder / "plan.geojson").read_text())["features"]
    (spot,) = (f["geometry"] for f in features if f["properties"].get("node") == "ride-a dropoff")
    assert spot == {"type": "Point", "coordinates": [5.0712, 47.3204]}
    assert features[0]["geometry"]["type"] == "LineString"
    with pytest.raises(eadarp.InputError, match="lat and a lon"):
        eadarp.solve(eadarp.generate(1, 2)).plans[0].to_geojson(tmp_path / "flat.geojson")
