"""The speed benchmarks. docs/benchmarks.md describes them."""

from eadarp.workflow.benchmark import Trial, trials

SPEED = settings.load(config["trials"])
MEASURED = config["measured"]
SET_FILES = {name: benchmark_files(name) for name in SOURCES}


def trial_of(wildcards):
    return Trial(wildcards.case, wildcards.variant)


def trial_seconds(wildcards):
    return trial_of(wildcards).seconds(SPEED)


def unmeasured_trials(_):
    names = str(config.get("suites", ",".join(SPEED["suites"]))).split(",")
    if unknown := set(names) - set(SPEED["suites"]):
        raise WorkflowError(f"no suite is named {unknown}; choose from {list(SPEED['suites'])}")
    wanted = [trial for name in names for trial in trials(SPEED["suites"][name])]
    files = [trial.file(MEASURED) for trial in wanted if trial.at_hand]
    return [file for file in files if not Path(file).exists()]


rule benchmark_trial:
    input:
        WARM,
        source=lambda wildcards: ancient(trial_of(wildcards).source(SET_FILES) or []),
    output:
        f"{MEASURED}/{{case}}/{{variant}}.json",
    log:
        f"{LOGS}/benchmark/{{case}}/{{variant}}.log",
    params:
        seconds=trial_seconds,
        megabytes=SPEED["memory_limit"],
    # Nothing may run beside a trial, so it takes every core here, and a node to itself on Slurm.
    # workflow.cores would fail every command that has no --cores, such as --unlock.
    threads: workflow.resource_settings.cores or 1
    resources:
        runtime=lambda wildcards: trial_seconds(wildcards) // 60 + 5,
        mem_mb=SPEED["memory_limit"] + 1000,
        cpus_per_task=2,  # the most that a variant uses
        slurm_extra="--exclusive",
    shell:
        "{STEP} trial {wildcards.case} {wildcards.variant} {params.seconds} {params.megabytes} "
        "{output:q} {input.source:q} > {log:q} 2>&1"


rule benchmark_report:
    """Summarise the trials that are measured. It needs no solver and no benchmark files."""
    log:
        f"{LOGS}/benchmark/report.log",
    params:
        paths=[config["trials"], MEASURED, RECORDED, f"{config['figures']}/benchmarks"],
    localrule: True
    resources:
        runtime=5,
        mem_mb=1000,
    shell:
        "{PYTHON} -m eadarp.paper {params.paths:q} 2>&1 | tee {log:q}"


use rule benchmark_report as benchmark with:
    input:
        unmeasured_trials,
