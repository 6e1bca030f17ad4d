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
include: "rules/library.smk"


if "study" in config:

    include: "rules/own_study.smk"


rule all:
    """Every run, table and figure: the paper's, or those of the configuration's own study."""
    default_target: True
    input:
        rules.compare.output if "study" in config else list(map(target_files, (*TABLES, *FIGURES))),
