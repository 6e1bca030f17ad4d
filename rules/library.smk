"""The library of best known fronts. docs/bench.md describes it."""

from eadarp.workflow.library import open_cases

LIBRARY = config["library"]


rule library_case:
    input:
        WARM,
        source=lambda wildcards: ancient(Trial(wildcards.case, "sweep").source(SET_FILES) or []),
    output:
        touch(f"{RESULTS}/library/{{time_limit}}s/{{case}}.done"),
    log:
        f"{LOGS}/library/{{time_limit}}s/{{case}}.log",
    resources:
        runtime=run_minutes,
        mem_mb=config["memory_limit"] + 1000,
    shell:
        "{STEP} library {wildcards.case} {wildcards.time_limit} {config[memory_limit]} "
        "{LIBRARY:q} {input.source:q} > {log:q} 2>&1"


rule library:
    """Solve the cases that the library lacks or has not proven, and keep the best of both."""
    input:
        lambda _: [
            f"{RESULTS}/library/{config['time_limit']}s/{case}.done"
            for case in open_cases(SPEED, LIBRARY)
        ],
