"""Reproduces the paper's tables and figures. docs/reproducing.md describes the targets."""

from snakemake.utils import min_version

min_version("9.27")


configfile: "config/default.yaml"


report: "config/report.rst"


include: "rules/common.smk"
include: "rules/data.smk"
include: "rules/solve.smk"
include: "rules/record.smk"
include: "rules/present.smk"
include: "rules/benchmark.smk"


rule all:
    """Every run, table and figure."""
    default_target: True
    input:
        [target_files(name) for name in (*TABLES, *FIGURES)],
