"""An output has the format that its name promises, and a replaced file keeps its mode."""

import shutil
import stat
from pathlib import Path

import pytest
from click.testing import CliRunner

import eadarp
from eadarp.cli import main

FAULT = Path(__file__).parents[1] / "faults" / "output-suffix-and-mode"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FAULT, tmp_path / "work"))


def run(command, code=0):
    done = CliRunner().invoke(main, command.split())
    assert done.exit_code == code, done.output
    return done.output


@pytest.mark.parametrize(
    ("name", "start"), [("today.XLSX", b"PK"), ("today.csv", b"vehicle,"), ("today.json", b"{")]
)
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_an_amendment_is_written_as_its_suffix_says_and_keeps_the_mode(name, start, mode):
    (path := Path(name)).write_text("old")
    path.chmod(mode)
    run(f"amend day plan.csv -o {name}")
    assert path.read_bytes().startswith(start) and stat.S_IMODE(path.stat().st_mode) == mode
    assert "0 violations" in run(f"verify day {name}")


@pytest.mark.parametrize(
    "command",
    [
        "timetable day plan.csv -o old.pdf",
        "timetable day plan.csv -o old.json",
        "amend day plan.csv -o old.xslx",
        "solve day -o old.xlsx",
        "report day -o old.pdf",
        "generate -o old.csv",
    ],
)
def test_a_name_for_another_format_is_refused_and_the_file_is_left(command):
    (path := Path(command.split()[-1])).write_text("old")
    assert f"writes no {path.suffix} file" in run(command, 2) and path.read_text() == "old"


def test_a_name_that_promises_no_format_gets_the_usual_one():
    run("solve day -o run.0.7")
    run("timetable day run.0.7 -o sheet.txt")
    assert eadarp.load_front("run.0.7").plans and Path("sheet.txt").read_text().startswith(
        "vehicle"
    )


def test_the_workbook_that_a_folder_is_read_from_is_not_replaced():
    run("example book --xlsx")
    (book,) = Path("book").glob("*.xlsx")
    assert "this is an input" in run(f"amend book plan.csv -o {book}", 2)
