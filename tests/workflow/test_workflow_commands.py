"""Every documented command of the workflow, really run, in one copy of the repository.

Those that solve get the miniature's settings. The copy starts from what ``make miniature`` left
in the checkout, if anything, which saves minutes. CI runs this file.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import slurm_stand_in
from documented import PAGES, ROOT, examples
from test_workflow import MINIATURE, Clone

pytestmark = pytest.mark.slow

BIN = str(Path(sys.executable).parent)
RUN_BY_CI = {"make install", "make lint", "make miniature", "make test"}
RUN_BY_HAND = {"make test-bounds", "make test-lowest", "make figures"}
"""Each takes minutes, for which CI has no time. The first two compile all kernels anew."""
DOCUMENTED = dict.fromkeys(
    " ".join(command.split())
    for page in PAGES
    for program, command in examples(page)
    if program in ("snakemake", "make", "python")
)
# Deleting runs comes last, or all that follows would solve and draw them again.
COMMANDS = sorted(
    (each for each in DOCUMENTED if each not in RUN_BY_CI | RUN_BY_HAND),
    key=lambda each: "unrecord" in each,
)
ON_SLURM = [command for command in COMMANDS if "config/slurm" in command]
IMPATIENT = " --slurm-init-seconds-before-status-checks 1 --seconds-between-status-checks 1"


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    clone = Clone(tmp_path_factory.mktemp("clone"))
    for file in ("Makefile", "pyproject.toml", "requirements.txt", "README.md"):
        shutil.copy2(ROOT / file, clone.folder)
    for folder in ("docs", "examples"):
        shutil.copytree(ROOT / folder, clone.folder / folder)
    if (ROOT / "results" / "miniature").is_dir():
        for name in ("miniature", "quick"):  # without the benchmark, they are the same runs
            shutil.copytree(ROOT / "results" / "miniature", clone.folder / "results" / name)
    slurm_stand_in.install(clone.folder / "slurm")
    programs = [str(clone.folder / "slurm"), BIN, os.environ["PATH"]]
    clone.env["PATH"] = os.pathsep.join(programs)
    return clone


def in_miniature(command):
    """The command with smaller settings and no more cores than there are. It gains no --cores."""
    if command.startswith("make"):
        return f"{command} --old-file=.venv/installed BIN={shlex.quote(BIN)}"
    command = re.sub(r"(?<=--cores )\d+", lambda n: str(min(int(n[0]), os.cpu_count())), command)
    if command.startswith("python") or "records=data/recorded" in command:  # they solve nothing
        return command
    if "config/study.yaml" in command:  # it is small already
        return command
    for file in re.findall(r"--configfile (\S+)", command):
        assert (ROOT / file).is_file()
    command = re.sub(r" --configfile \S+", "", command).replace("suites=paper", "suites=growth")
    return f"{command} {shlex.join(MINIATURE)}"


def run(clone, command):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    done = subprocess.run(command, shell=True, cwd=clone.folder, env=clone.env, **pipes)
    assert done.returncode == 0, done.stdout


def test_ci_runs_the_commands_that_are_left_to_it():
    assert set(re.findall(r"^make \w+", (ROOT / ".ci" / "run").read_text(), re.M)) >= RUN_BY_CI


@pytest.mark.parametrize("command", ON_SLURM)
def test_the_command_submits_its_jobs_to_slurm(command, clone):
    if "benchmark" in command.split():
        rule, missing, wanted = "benchmark_trial", "measured/day-12/sweep.json", (5, 3500, 2, True)
    else:
        rule, missing, wanted = (
            "solve_case",
            "records/5s/g2-8-0.7/epsilon-bp-as-printed.json",
            (5, 4000, 1, False),
        )
    result = clone.folder / "results" / "miniature" / missing
    for file in (result, *clone.files("slurm/*.json")):
        file.unlink(missing_ok=True)
    # Only this run is wanted of Slurm, however much else is still to do.
    only = "" if rule == "benchmark_trial" else f" {result.relative_to(clone.folder)}"
    run(clone, in_miniature(command).replace("snakemake", f"snakemake{only}", 1) + IMPATIENT)
    (job,) = (job for job in slurm_stand_in.jobs(clone.folder / "slurm") if rule in job["comment"])
    assert (job["time"], job["mem"], job["cpus_per_task"], job["exclusive"]) == wanted
    assert result.is_file()


@pytest.mark.parametrize("command", [command for command in COMMANDS if command not in ON_SLURM])
def test_the_command_runs(command, clone):
    if "--report" in command:  # it is documented for after a run
        run(clone, in_miniature("snakemake --cores 2"))
    run(clone, in_miniature(command))
    if "config/study.yaml" in command:
        table = (clone.folder / "results" / "study" / "comparison.csv").read_text()
        assert "g2-8,insertion,unproven" in table and "g3-9-0.1,sweep,complete" in table
        assert "g2-8,lns,5," in (clone.folder / "results" / "study" / "summary.csv").read_text()
    for page in re.findall(r"--report (\S+)", command):
        assert "table5-eadarp" in (clone.folder / page).read_text(encoding="utf-8")
