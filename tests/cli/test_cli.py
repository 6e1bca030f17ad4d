"""The commands, as a planner types them."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

import eadarp
from eadarp.cli import main
from eadarp.run import SolverFailure

DOCS = Path(__file__).parents[2] / "docs"


def run(command, code=0):
    outcome = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)
    assert outcome.exit_code == code, outcome.output
    return outcome


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def solved():
    run("generate --vehicles 2 --requests 6 --seed 7 -o day.txt")
    return run("solve day.txt --gamma 0.1 --station-visits unlimited -o front.json")


def test_help_loads_no_heavy_library():
    probe = "import sys, eadarp.cli; print({'numpy', 'pandas', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).strip() == "set()"


def test_every_public_name_exists():
    assert all(callable(getattr(eadarp, name)) for name in eadarp.__all__)


def test_solve_prints_the_points_that_it_saves(solved):
    front = eadarp.load_front("front.json")
    assert len(front.plans) > 1 and "complete" in solved.stdout
    assert all(f"{plan.travel_time:.2f}" in solved.stdout for plan in front.plans)


def test_verify_takes_the_results_settings_unless_flags_override_them(solved):
    assert "Note" not in run("verify day.txt front.json").stderr
    stricter = run("verify day.txt front.json --gamma 0.99", code=1)
    assert "plan 0: gamma" in stricter.stdout and "other data or settings" in stricter.stderr
    run("solve day.txt --no-battery -o darp.json")
    run("verify day.txt darp.json")
    run("verify day.txt darp.json --gamma 0.99", code=1)


@pytest.mark.parametrize(
    ("tamper", "fault"),
    [
        (lambda result: result["points"].append(result["points"][0]), "dominates or equals"),
        (lambda result: result.update(status="infeasible"), "the status is infeasible"),
        (lambda result: result.update(weights=[1, 0], bound=1e5), "lower bound"),
        (lambda result: result["points"][0].update(travel_time=1), "plan 0: objective"),
    ],
)
def test_a_results_false_claim_is_reported_and_not_exported(solved, tamper, fault):
    tamper(result := json.loads(Path("front.json").read_text()))
    Path("front.json").write_text(json.dumps(result))
    assert fault in run("verify day.txt front.json", code=1).stdout
    assert fault in run("timetable day.txt front.json", code=2).stderr


def test_weights_give_the_fronts_best_point(solved):
    run("solve day.txt --gamma 0.1 --weights 0.75 0.25 -o best.json")
    best, front = eadarp.load_front("best.json"), eadarp.load_front("front.json")
    least = min(front.points, key=lambda point: 3 * point[0] + point[1])
    assert best.points == [pytest.approx(least)]


def test_an_infeasible_day_is_saved_explained_and_exits_with_1():
    run("example day")
    requests = Path("day/requests.csv")
    requests.write_text(requests.read_text().replace("station,,3", "station,,9"))
    assert "ride-i (seats): 9 passengers" in run("solve day -o front.json", code=1).stdout
    assert eadarp.load_front("front.json").status == "infeasible"
    run("report day -o solved.html", code=1)
    run("report day front.json -o loaded.html")
    assert all(
        "ride-i (seats)" in Path(page).read_text() for page in ("solved.html", "loaded.html")
    )


def test_the_readers_notes_reach_the_result_and_the_report_without_folders(tmp_path):
    run("example day")
    Path("day/depots.csv").write_text("id,<b>gate</b>\nNorth depot,2\n")
    assert "gate" in run(f"solve {tmp_path / 'day'} --no-battery -o front.json").stderr
    (note,) = json.loads(Path("front.json").read_text())["notes"]
    assert note.startswith("depots.csv: the column '<b>gate</b>' is not used")
    assert eadarp.load_front("front.json").notes == (note,)
    run("report day front.json")
    assert "&lt;b&gt;gate&lt;/b&gt;" in Path("report.html").read_text("utf-8")


@pytest.mark.parametrize(
    "command", ["solve day -o front.json", "solve day --weights 1 1", "report day"]
)
def test_a_solver_failure_without_a_plan_exits_with_3(command, monkeypatch):
    run("example day")
    monkeypatch.setattr("eadarp.solving.solve.supervise", lambda *_: SolverFailure("no answer"))
    assert "solver failure: no answer" in run(command, code=3).stderr


@pytest.mark.parametrize(
    ("error", "code"),
    [
        (ZeroDivisionError(), 3),
        (EOFError(), 3),
        (MemoryError(), 3),
        (OSError(28, "No space left on device"), 3),
        (SystemExit("a library gave up"), 3),
        (click.FileError("day"), 2),
        (click.Abort(), 130),
        (KeyboardInterrupt(), 130),
    ],
)
def test_no_crash_exits_with_the_code_of_a_proof(error, code, monkeypatch):
    def crash(*_):
        raise error

    monkeypatch.setattr("eadarp.cli.planning.read_instance", crash)
    assert run("solve day", code).stderr


@pytest.mark.parametrize(
    ("command", "stream", "code"),
    [("--help", "stdout", 141), ("generate", "stdout", 141), ("nonsense", "stderr", 2)],
)
def test_a_closed_pipe_does_not_exit_with_1(command, stream, code):
    reader, writer = os.pipe()
    os.close(reader)
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, stream: writer}
    ended = subprocess.run([sys.executable, "-m", "eadarp", command], **streams)
    os.close(writer)
    assert ended.returncode == code and not ended.stderr


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("solve absent.txt", "absent.txt: cannot be read"),
        ("solve day/requests.csv", "give the folder"),
        ("solve day --gamma 0.4 --no-battery", "battery is dropped"),
        ("solve day --station-visits many", "or unlimited"),
        ("solve day --time-limit nan", "not nan"),
        ("solve day --weights 1 1 --method bobp", "drop --method"),
        ("solve day -o day", "this is an input"),
        ("solve day -o day/requests.csv", "this is an input"),
        ("solve day -o day/requests.csv/front.json", "cannot be written"),
        ("solve day -o .", "it is a folder"),
        ("verify day day/places.csv", "neither a result"),
        ("example day", "exists already"),
        ("generate --requests 6001", "the limit is 6000"),
    ],
)
def test_bad_input_exits_with_2_before_any_solve(command, cause, monkeypatch):
    run("example day")
    monkeypatch.setattr("eadarp.solving.solve.solve", lambda *_, **__: pytest.fail("it solved"))
    assert cause in run(command, code=2).stderr


def test_verify_reads_published_plans(benchmark_dir):
    plan = benchmark_dir / "solutions" / "u2-16-0.7.txt"
    if not plan.exists():
        pytest.skip("the published plans are not in EADARP_DATA")
    command = shlex.join(["verify", str(benchmark_dir / "type-u" / plan.name), str(plan)])
    assert "0 violations" in run(command).stdout
    run(f"{command} --tolerance 1e-5", code=1)


@pytest.mark.parametrize("page", ["planners.md", "api.md"])
def test_the_examples_in_the_docs_run(page):
    blocks = re.findall(
        r"^```(sh|python)\n(.*?)^```", (DOCS / page).read_text("utf-8"), re.M | re.S
    )
    names = {}
    for language, code in blocks:
        if language == "python":
            exec(code, names)
        else:
            for line in code.splitlines():
                run(line.partition("#")[0].removeprefix("eadarp "))
    assert blocks


@pytest.mark.parametrize("command", ["solve", "report"])
@pytest.mark.parametrize(
    ("day", "said"), [("clean", "Proven: the front is complete"), ("overdemand", "Proven: no plan")]
)
def test_the_terminal_ends_with_what_is_proven(command, day, said, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = CliRunner().invoke(main, [command, str(DOCS.parent / "tests" / "faults" / day)])
    assert done.stdout.splitlines()[-1].startswith(said) and done.stdout.count("Proven") == 1
