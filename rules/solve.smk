"""One papermill run per case, method and time limit."""

# Editing these reruns no solver. Editing any other part of the package does.
NOT_SOLVERS = {"paper", "workflow", "scoring", "plots", "views", "varying", "cli", "__main__"}
SOLVERS = modules(
    *(path.stem for path in Path("eadarp").iterdir() if path.stem not in NOT_SOLVERS),
    "workflow/measure",
)
WARM = f"{RESULTS}/warm-up.done"
TRACED = MATRIX.traced()
BY_SIZE = sorted(MATRIX.cases(), key=lambda case: int(case.instance.split("-")[1]))
CASE_RANK = {case: 39 * (1 - place / len(BY_SIZE)) for place, case in enumerate(BY_SIZE)}


def run_parameters(wildcards, input, output):
    job = job_of(wildcards)
    parameters = {
        "instance_file": input.instance,
        "case": str(job.case),
        "method": job.method,
        "as_printed": job.as_printed,
        "time_limit": job.time_limit,
        "record_file": output.record,
    }
    if job.method not in STUDIES:
        parameters |= {"memory_limit": config["memory_limit"], "result_file": output.result}
    return json.dumps(parameters)


def run_minutes(wildcards):
    """The limit, the tenth by which a run may pass it, and five minutes to start and to save."""
    return int(1.1 * int(wildcards.time_limit) / 60) + 5


def run_priority(wildcards):
    """The sweep and the illustrations first, then case by case from the smallest, so that a run
    that is stopped early still fills whole rows. Runs with a longer limit come last."""
    job = job_of(wildcards)
    if job.time_limit > config["time_limit"]:
        return 0
    return 40 if job.method == "sweep" or job in TRACED else CASE_RANK.get(job.case, 0)


rule warm_up:
    """Compile the kernels once, before any timed job."""
    input:
        SOLVERS,
    output:
        touch(WARM),
    log:
        f"{LOGS}/warm-up.log",
    resources:
        runtime=10,
        mem_mb=2000,
    shell:
        "{PYTHON} -m eadarp warm-up > {log:q} 2>&1"


rule solve_case:
    input:
        WARM,
        instance=instance_file,
        notebook="notebooks/solve.ipynb",
    output:
        result=f"{RESULTS}/runs/{RUN}.json",
        record=f"{RESULTS}/records/{RUN}.json",
    log:
        notebook=f"{RESULTS}/runs/{RUN}.ipynb",  # as a log, it outlives a failure
        text=f"{LOGS}/{RUN}.log",
    wildcard_constraints:
        method=in_either_form(SCHEMA["$defs"]["table"]["properties"]["methods"]["items"]["enum"]),
    params:
        run_parameters,
    threads: 1
    priority: run_priority
    resources:
        runtime=run_minutes,
        mem_mb=config["memory_limit"] + 1000,
    shell:
        "{STEP} execute {input.notebook} {log.notebook:q} {params[0]:q} > {log.text:q} 2>&1"


use rule solve_case as study with:
    input:
        WARM,
        modules("workflow/studies"),
        instance=instance_file,
        notebook="notebooks/study.ipynb",
    output:
        record=f"{RESULTS}/records/{RUN}.json",
    wildcard_constraints:
        method=in_either_form(STUDIES),


rule solve:
    """Every run, or those that the `methods` and `cases` settings leave."""
    input:
        [job.file(f"{RESULTS}/records") for job in MATRIX.selected()],
