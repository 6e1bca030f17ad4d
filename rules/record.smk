"""The recorded run, which is made in parts and committed."""

RECORDED = config["recorded"]


rule record:
    """Solve the runs that the recorded run lacks, and add each as it finishes."""
    input:
        [job.file(RECORDED) for job in MATRIX.selected() if not Path(job.file(RECORDED)).exists()],


rule record_run:
    input:
        f"{RESULTS}/records/{RUN}.json",
    output:
        f"{RECORDED}/{RUN}.json",
    log:
        f"{LOGS}/{RUN}.record.log",
    params:
        trace=lambda wildcards: job_of(wildcards) in TRACED,
    localrule: True
    priority: 50  # before the next solve starts
    resources:
        runtime=1,
        mem_mb=500,
    shell:
        "{STEP} keep {input:q} {output:q} --trace {params.trace} > {log:q} 2>&1"


rule status:
    """Say how much is recorded."""
    localrule: True
    resources:
        runtime=1,
        mem_mb=500,
    run:
        print(records.coverage(MATRIX.selected(), config.get("records", RECORDED)))


rule unrecord:
    """Delete the chosen methods' or cases' runs, so that `record` solves them again."""
    localrule: True
    resources:
        runtime=1,
        mem_mb=500,
    run:
        if "methods" not in config and "cases" not in config:
            raise WorkflowError("say what to delete, as in: --config methods=sweep")
        for job in MATRIX.selected():
            for folder in (RECORDED, f"{RESULTS}/records", f"{RESULTS}/runs"):
                Path(job.file(folder)).unlink(missing_ok=True)
