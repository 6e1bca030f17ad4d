"""The validated settings, and what all rules share."""

import json
import shlex
import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError
from snakemake.utils import update_config

from eadarp.problem.errors import InputError
from eadarp.workflow import fetch, records, settings
from eadarp.workflow.matrix import AS_PRINTED, FIGURES, ONE_FORM, STUDIES, TABLES, Case, Job

SOURCES = settings.load("config/benchmarks.yaml")

try:
    SCHEMA = settings.load("config/schema.yaml")
    MATRIX = settings.check(config, SCHEMA, SOURCES["type-a"])
    if "fallback" in config and not fetch.at_hand("type-a", SOURCES["type-a"], config["benchmarks"]):
        fallback = settings.load(config["fallback"])
        folders = ("results", "figures", "recorded", "measured", "library")
        update_config(config, {key: fallback[key] for key in fallback if key not in folders})
        MATRIX = settings.check(config, SCHEMA, SOURCES["type-a"])
        logger.warning(
            "The benchmark is not at hand, so this run uses generated instances, not the paper's. "
            "docs/reproducing.md says how to supply it."
        )
except InputError as error:
    raise WorkflowError(str(error)) from None

RESULTS = config["results"]
LOGS = f"{RESULTS}/logs"
PYTHON = shlex.quote(sys.executable)
STEP = f"{PYTHON} -m eadarp.workflow"
RUN = "{time_limit}s/{case}/{method}"

# Timed jobs get one thread, whatever the libraries would take by themselves.
shell.prefix(
    "set -euo pipefail; "
    "export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 NUMBA_NUM_THREADS=1; "
)


def job_of(wildcards):
    return Job.parse(wildcards.case, wildcards.method, int(wildcards.time_limit))


def in_either_form(methods):
    """A pattern for the names of these methods' runs."""
    printed = [method + AS_PRINTED for method in methods if method not in ONE_FORM]
    return "|".join([*methods, *printed])


def modules(*names):
    """The source files of these modules and subpackages. Snakemake sees no imports by itself."""
    paths = [Path("eadarp", name) for name in names]
    files = [file for path in paths for file in (path.with_suffix(".py"), *path.rglob("*.py"))]
    return sorted(str(file) for file in files if file.is_file())
