"""Snakemake itself, run in a copy of the repository as a user would run it."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from eadarp.workflow.records import Record

ROOT = Path(__file__).parents[2]
MINIATURE = ("--configfile", "config/miniature.yaml")


class Clone:
    """The committed parts of the repository, with no benchmark and no network."""

    def __init__(self, folder):
        self.folder = folder
        for part in ("eadarp", "rules", "config", "profiles", "notebooks", "data", "figures"):
            ignored = shutil.ignore_patterns("benchmarks", "__pycache__")
            shutil.copytree(ROOT / part, folder / part, ignore=ignored)
        shutil.copy(ROOT / "Snakefile", folder)
        # Jobs import the installed package, not the copy, whose kernels would compile afresh.
        self.env = os.environ | {"PYTHONSAFEPATH": "1", "EADARP_OFFLINE": "1", "EADARP_DATA": ""}

    def start(self, *arguments, cores=1):
        command = [sys.executable, "-m", "snakemake", *arguments, "--cores", str(cores)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.Popen(
            command, cwd=self.folder, env=self.env, start_new_session=True, **pipes
        )

    def run(self, *arguments, cores=1, fails=False):
        process = self.start(*arguments, cores=cores)
        output = process.communicate()[0]
        assert bool(process.returncode) == fails, output
        return output

    def planned(self, *arguments):
        """How many jobs of each rule a run would start."""
        table = re.findall(r"^([\w-]+) +(\d+)$", self.run(*arguments, "--dry-run"), re.MULTILINE)
        return {rule: int(count) for rule, count in table}

    def files(self, pattern):
        return sorted(self.folder.glob(pattern))


@pytest.fixture
def clone(tmp_path):
    return Clone(tmp_path)


def test_a_fresh_clones_default_run_solves_everything_despite_the_committed_figures(clone):
    planned = clone.planned()
    assert planned["solve_case"] == 2 * 245 + 15 + 38
    assert sum(rule.startswith("draw-") for rule in planned) == 6 + 10 + 7


def test_table_6_comes_out_as_published_and_only_a_solver_edit_solves_it_again(
    clone, benchmark_dir
):
    clone.env["EADARP_DATA"] = str(benchmark_dir)
    clone.run("table6-a2-16-points", cores=2)
    assert len(clone.files("results/default/runs/*/*/*.json")) == 3
    assert len(clone.files("results/default/runs/*/*/*.ipynb")) == 3
    ours = pd.read_csv(clone.folder / "figures" / "table6-a2-16-points.csv")
    theirs = pd.read_csv(ROOT / "data" / "published" / "paper-a2-16-fronts.csv")
    assert ours[theirs.columns].to_numpy() == pytest.approx(theirs.to_numpy(), abs=0.00501)

    for module, solves in (("plots/theme.py", 0), ("schedule.py", 3)):
        with (clone.folder / "eadarp" / module).open("a") as file:
            file.write("# edited\n")
        planned = clone.planned("table6-a2-16-points")
        assert (planned.get("solve_case", 0), planned["draw-table6-a2-16-points"]) == (solves, 1)


def test_a_figure_is_rebuilt_from_the_recorded_run_with_no_solver_and_no_benchmark(clone):
    figure = clone.folder / "figures" / "fig01-fragments.png"
    figure.write_bytes(b"out of date")
    clone.run("fig01-fragments", "--config", "records=data/recorded")
    assert figure.read_bytes().startswith(b"\x89PNG")
    assert [path.name for path in clone.files("results/default/*")] == ["logs", "notebooks"]


def test_without_the_benchmark_the_full_run_says_how_to_supply_it(clone):
    output = clone.run("fetch-type-a", fails=True)
    assert "set EADARP_DATA to a folder that holds it as e_ADARP_archive.zip" in output


def test_without_the_benchmark_the_quick_run_says_so_and_bears_none_of_its_names(clone):
    output = clone.run("--configfile", "config/quick.yaml", "--dry-run")
    assert "uses generated instances, not the paper's" in output
    written = " ".join(re.findall(r"output: (.*)", output))
    assert "results/quick/figures/table6-g2-8-points.csv" in written
    assert not re.search(r"\ba\d-\d\d", written)


def test_after_a_kill_no_finished_job_is_repeated_and_recording_goes_on(clone):
    chosen = (*MINIATURE, "--config", "methods=sweep", "cases=g2-8,g2-8-0.7")
    process = clone.start("record", *chosen)
    while len(clone.files("results/miniature/logs/*/*/sweep.log")) < 2:
        assert process.poll() is None, process.communicate()[0]
        time.sleep(0.05)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    (first,) = clone.files("results/miniature/recorded/*/*/*.json")  # added before the next began

    clone.run("--unlock", *MINIATURE)
    assert clone.planned("solve", *chosen)["solve_case"] == 1
    before = first.read_bytes()
    for part in ("records", "runs"):  # as in a fresh clone
        shutil.rmtree(clone.folder / "results" / "miniature" / part)
    clone.run("record", *chosen)
    assert len(clone.files("results/miniature/runs/*/*/*.json")) == 1
    assert first.read_bytes() == before
    assert len(clone.files("results/miniature/recorded/*/*/*.json")) == 2

    clone.run("unrecord", *chosen)
    assert clone.planned("record", *chosen)["solve_case"] == 2


def test_a_failed_job_loses_no_other_result_and_leaves_none(clone):
    (clone.folder / "data" / "examples" / "g2-6.txt").write_text("2 6\n")
    cases = ("table3={cases: [g2-6, g2-8]}", "methods=sweep", "cases=g2-6,g2-8")
    clone.run("solve", *MINIATURE, "--config", *cases, fails=True)
    (record,) = clone.files("results/miniature/records/*/*/*.json")
    assert (Record.load(record).case, Record.load(record).status) == ("g2-8", "complete")
    (notebook,) = clone.files("results/miniature/runs/*/g2-6/*")
    assert "InputError" in notebook.read_text()
