"""Tables that a release opened still open, though they use the name of a column added since."""

from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

import eadarp
from eadarp.cli import main
from eadarp.formats.provenance import instance_hash

RELEASE = Path(__file__).parent / "released" / "4107835"
OWN, RESULT = RELEASE / "own-columns", RELEASE / "results" / "from-tables.json"
pytestmark = pytest.mark.filterwarnings("ignore::eadarp.InputWarning")


def test_an_operators_own_priority_vehicle_and_private_leave_the_stored_result_valid():
    day = eadarp.read(OWN)
    assert day.bookings == () and len(day.notes) == 3
    assert all(eadarp.verify(day, plan) == [] for plan in eadarp.load_front(RESULT, day).plans)
    assert "line 2: priority: 'high'" in " ".join(day.notes)


def test_the_closing_line_repeats_the_note():
    done = CliRunner().invoke(main, ["verify", str(OWN), str(RESULT)])
    assert done.exit_code == 0
    assert done.stdout.endswith("left out, and may matter: 'vehicle', 'private', 'priority'.\n")


@pytest.mark.parametrize(
    ("table", "column", "values"),
    [
        ("requests", "priority", [0.5, 1.5]),
        ("requests", "pickup_service", ["door to door", "kerb"]),
        ("requests", "date", ["Monday", "Tuesday"]),
        ("vehicles", "min_charge", [20, 30]),
        ("vehicles", "cost_per_day", ["on request", "leased"]),
        ("stations", "plugs", ["CCS", "Type 2"]),
    ],
)
def test_so_is_any_other_newer_column_passed_over(table, column, values):
    tables = {path.stem: pd.read_csv(path) for path in RELEASE.glob("bookings/*.csv")}
    tables[table] = tables[table].drop(columns=column, errors="ignore")
    without = eadarp.from_tables(**tables)
    tables[table][column] = (values * 5)[: len(tables[table])]
    day = eadarp.from_tables(**tables)
    assert instance_hash(day) == instance_hash(without)
    assert f"{column!r} is not used, though it may matter" in day.notes[0]
