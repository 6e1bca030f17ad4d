"""Slurm's commands, as far as Snakemake uses them. A job runs at once, on this machine."""

import argparse
import json
import os
import shlex
import subprocess
import sys
import time
from pathlib import Path

COMMANDS = ("sacct", "sacctmgr", "sbatch", "scancel", "scontrol", "sinfo", "squeue", "srun")


def install(folder):
    """Write the commands into a folder, which is to come first on PATH."""
    folder.mkdir()
    for name in COMMANDS:
        call = shlex.join([sys.executable, __file__, str(folder), name])
        (folder / name).write_text(f'#!/bin/sh\nexec {call} "$@"\n')
        (folder / name).chmod(0o755)


def jobs(folder):
    """What each job asked for, and how it ended."""
    return [json.loads(path.read_text()) for path in sorted(folder.glob("*.json"))]


def sbatch(folder, arguments):
    """Like a strict site, it refuses unknown options, and a job without a time or a memory."""
    parser = argparse.ArgumentParser("sbatch")
    for flag in ("--parsable", "--exclusive"):
        parser.add_argument(flag, action="store_true")
    for flags in ("--time -t", "--mem", "--cpus-per-task", "--ntasks"):
        parser.add_argument(*flags.split(), type=int, required=True)
    for flags in ("--job-name", "--output", "--export", "--comment", "-p", "--chdir -D", "--wrap"):
        parser.add_argument(*flags.split(), required=True)
    job = parser.parse_args(arguments)
    number = str(time.time_ns())
    granted = {"SLURM_JOB_ID": number, "GRANTED_CPUS": str(job.cpus_per_task)}
    with open(job.output.replace("%j", number), "w") as log:
        options = {"cwd": job.chdir, "env": os.environ | granted, "stdout": log, "stderr": log}
        failed = subprocess.call(job.wrap, shell=True, **options)
    outcome = {"id": number, "state": "FAILED" if failed else "COMPLETED"}
    draft = folder / number  # sacct may be reading
    draft.write_text(json.dumps(vars(job) | outcome))
    draft.rename(draft.with_suffix(".json"))
    print(number)


def srun(arguments):
    while arguments[0].startswith("-"):
        option, _, value = arguments.pop(0).partition("=")
        if option == "--cpus-per-task" and int(value) > int(os.environ["GRANTED_CPUS"]):
            sys.exit("srun: more processors requested than permitted")
    os.execvp(arguments[0], arguments)


def main(folder, name, *arguments):
    if name == "sbatch":
        sbatch(Path(folder), arguments)
    elif name == "srun":
        srun(list(arguments))
    elif name == "sinfo":
        print("PARTITION\nmain*")
    elif name in ("sacct", "squeue") and "--name" in arguments:
        for job in jobs(Path(folder)):
            print(f"{job['id']}|{job['state']}")


if __name__ == "__main__":
    main(*sys.argv[1:])
