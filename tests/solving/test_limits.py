"""A solve obeys its limits and signals, and keeps its plans."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import eadarp
from eadarp.run import Run, Stopped
from eadarp.solving import strategies

FAULTS = Path(__file__).parents[1] / "faults"


def test_a_small_days_first_list_of_fragments_is_within_the_runs_budget():
    run = Run()
    run.stop("interrupted", "at once")
    with pytest.raises(Stopped):
        strategies._has_few_fragments(eadarp.read(FAULTS / "group-outing"), run)


def test_a_group_outing_has_its_front_at_the_limit():
    front = eadarp.solve(eadarp.read(FAULTS / "group-outing"), time_limit=2)
    assert front.points == [pytest.approx((30.2956, 90), abs=1e-4)]


def test_sigterm_saves_the_plans_and_the_solve_says_early_that_it_would(tmp_path):
    eadarp.solve(eadarp.generate_town(140), time_limit=0)  # so that nothing is compiled below
    command = [sys.executable, "-m", "eadarp"]
    subprocess.run([*command, "example", tmp_path / "town", "--requests", "140"], check=True)
    solve = [*command, "solve", tmp_path / "town", "--output", tmp_path / "front.json"]
    with subprocess.Popen(solve, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL) as process:
        said = b""
        while b"open: " not in said and (more := os.read(process.stderr.fileno(), 4096)):
            said += more
        process.send_signal(signal.SIGTERM)
        process.communicate()
    front = eadarp.load_front(tmp_path / "front.json")
    assert process.returncode == 0 and b"Ctrl-C stops, and keeps the plans" in said
    assert front.status == "interrupted" and front.plans and "SIGTERM" in front.statistics["reason"]


def test_a_solve_needs_no_standard_error_and_leaves_the_signals_as_they_were(monkeypatch):
    before = signal.getsignal(signal.SIGTERM), signal.getsignal(signal.SIGINT)
    monkeypatch.setattr(sys, "stderr", None)
    assert eadarp.solve(eadarp.generate(2, 4), progress=True).status == "complete"
    assert before == (signal.getsignal(signal.SIGTERM), signal.getsignal(signal.SIGINT))
