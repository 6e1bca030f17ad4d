"""Names, phones and notes reach the run sheets and the call list, and no result."""

import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

import eadarp
from eadarp.cli import main

FOLDER = Path(__file__).parents[1] / "faults/amend-lengthens-rides"
CONTACT = {"Name": "<b>Rider & co</b>", "phone": "+00 555.0100", "note": "=ring 1,5 times"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = shutil.copytree(FOLDER, tmp_path_factory.mktemp("sheets") / "all")
    requests = pd.read_csv(folder / "day/requests.csv")
    for column, text in CONTACT.items():
        requests[column] = [text, *[None] * 4]
    requests.to_csv(folder / "day/requests.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def front(folder):
    """It was solved without the contacts, so it loads only if they leave the hash alone."""
    return eadarp.load_front(folder / "front.json", eadarp.read(folder / "day"))


def test_a_run_sheet_has_minutes_the_window_and_the_contact(front, tmp_path):
    first = front.plans[3].run_sheet("Van1").iloc[1]
    assert list(first[["time", "earliest", "latest"]]) == ["08:06", "08:00", "08:30"]
    assert list(first[["name", "phone", "note"]]) == list(CONTACT.values())
    front.plans[3].to_excel(tmp_path / "plan.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Van1"]
    assert sheet.print_title_rows == "$1:$1" and sheet.sheet_properties.pageSetUpPr.fitToPage
    assert sheet.page_setup.fitToHeight == 0
    assert (sheet[3][-1].value, sheet[3][-1].data_type) == (CONTACT["note"], "s")
    front.plans[3].to_csv(tmp_path / "sheet.csv", "Van1")
    back = eadarp.read_timetable(tmp_path / "sheet.csv", front.instance)
    assert eadarp.verify(front.instance, back) == []


def test_no_result_holds_a_contact(front, tmp_path):
    eadarp.amend(front.instance, front.plans[3]).save(tmp_path / "a.json")
    text = (tmp_path / "a.json").read_text()
    assert front.instance.notes == () and not any(each in text for each in CONTACT.values())


def test_the_call_list_goes_by_pickup_in_every_format(folder, tmp_path):
    def run(*options):
        words = ["timetable", folder / "day", folder / "front.json", "--plan", 3, "--calls"]
        return CliRunner().invoke(main, list(map(str, [*words, *options])))

    for name, read in (("calls.csv", pd.read_csv), ("calls.xlsx", pd.read_excel)):
        assert run("-o", tmp_path / name).exit_code == 0
        calls = read(tmp_path / name)
        assert list(calls.request) == ["a1", "a2", "a3", "a5", "a4"] and "change" not in calls
        assert list(calls.loc[0, ["vehicle", "pickup", "dropoff"]]) == ["Van1", "08:06", "08:21"]
        assert calls.note[0] == "'" * name.endswith("csv") + CONTACT["note"]
    run("-o", tmp_path / "calls.tex")
    assert r"Rider \& co" in (tmp_path / "calls.tex").read_text()
    assert run("-o", tmp_path / "calls.geojson").exit_code == 2
    assert "No calls" in run("--vehicle", "Van2").output and "555.0100" in run().output
