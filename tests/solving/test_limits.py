"""A solve obeys its limits and signals, and keeps its plans."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import eadarp
from eadarp.run import Run, Stopped
from eadarp.solving.proofs import SweepProof

FAULTS = Path(__file__).parents[1] / "faults"


def test_a_small_days_first_list_of_fragments_is_within_the_runs_budget():
    run = Run()
    run.stop("interrupted", "at once")
    with pytest.raises(Stopped):
        SweepProof(eadarp.read(FAULTS / "group-outing"), run).finish()


def test_a_group_outing_has_its_front_at_the_limit():
    front = eadarp.solve(eadarp.read(FAULTS / "group-outing"), time_limit=2)
    assert front.points == [pytest.approx((30.2956, 90), abs=1e-4)]


def test_sigterm_saves_the_plans_and_the_solve_says_early_that_it_would(tmp_path):
    eadarp.solve(eadarp.generate_town(140), time_limit=0.1)  # so that nothing is compiled below
    command = [sys.executable, "-m", "eadarp"]
    subprocess.run([*command, "example", tmp_path / "town", "--requests", "140"], check=True)
    solve = [*command, "solve", tmp_path / "town", "--output", tmp_path / "front.json"]
    with subprocess.Popen(solve, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL) as process:
        said = b""
        while b"of the best" not in said and (more := os.read(process.stderr.fileno(), 4096)):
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


LOOP = """
import os, signal, eadarp
from eadarp.problem.archive import Archive
add = Archive.add
def add_and_end(self, plan):
    if (added := add(self, plan)) and len(plan.routes) == 5:
        Archive.add = add
        os.kill(os.getpid(), signal.SIGTERM)
    return added
Archive.add = add_and_end
for _ in range(3):
    front = eadarp.solve(eadarp.generate(5, 40), "lns")
    print(front.status, bool(front.plans), flush=True)
"""


def test_after_sigterm_a_script_gets_its_plans_and_starts_no_other_solve():
    done = subprocess.run([sys.executable, "-c", LOOP], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (-signal.SIGTERM, "interrupted True\n")


def test_a_sigterm_that_was_held_ends_a_script_that_solves_no_more():
    script = """
import signal, time
from eadarp.solving import signals
signals.SECONDS_TO_SAVE = 0.1
with signals.held_signals():
    signal.raise_signal(signal.SIGTERM)
time.sleep(60)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGTERM
