"""A user's own instances and methods. docs/bench.md describes the settings."""

from eadarp.workflow.own_study import OwnStudy

try:
    STUDY = OwnStudy.of(config["study"], SET_FILES)
except InputError as error:
    raise WorkflowError(str(error)) from None

STUDY_RECORDS = {
    case: {
        method: f"{RESULTS}/study/records/{config['time_limit']}s/{case}/{method}.json"
        for method in STUDY.methods
    }
    for case in STUDY.instances
}


def study_files(wildcards):
    """A run is made again when its instance or the user's code for it changes."""
    instance = STUDY.instances[wildcards.case]
    files = [ancient(instance.path)] if instance.fetched else instance.files
    return [*files, *STUDY.methods[wildcards.method].files]


def study_parameters(wildcards, output):
    instance, method = STUDY.instances[wildcards.case], STUDY.methods[wildcards.method]
    return json.dumps(
        {
            "instance_file": instance.path,
            "case": instance.name,
            "read_options": instance.options,
            "method": method.method,
            "time_limit": int(wildcards.time_limit),
            "memory_limit": config["memory_limit"],
            "result_file": output.result,
            "record_file": output.record,
            **method.options,
        }
    )


use rule solve_case as solve_own with:
    input:
        WARM,
        study_files,
        notebook="notebooks/solve.ipynb",
    output:
        result=f"{RESULTS}/study/runs/{RUN}.json",
        record=f"{RESULTS}/study/records/{RUN}.json",
    log:
        notebook=f"{RESULTS}/study/runs/{RUN}.ipynb",
        text=f"{LOGS}/study/{RUN}.log",
    wildcard_constraints:
        method="[^/]+",
    params:
        study_parameters,
    priority: 0


rule compare:
    """The comparison table, the profiles and the fronts of the study."""
    input:
        DRAWING,
        [file for files in STUDY_RECORDS.values() for file in files.values()],
        notebook="notebooks/compare.ipynb",
    output:
        multiext(f"{RESULTS}/comparison", ".csv", ".tex"),
        expand(f"{RESULTS}/{{name}}.{{kind}}", name=["profiles", "fronts"], kind=["png", "pdf"]),
        notebook=f"{RESULTS}/comparison.ipynb",
    log:
        f"{LOGS}/comparison.log",
    params:
        lambda _: json.dumps({"records": STUDY_RECORDS, "folder": RESULTS}),
    resources:
        runtime=5,
        mem_mb=1500,
    shell:
        "{STEP} execute {input.notebook} {output.notebook:q} {params[0]:q} > {log:q} 2>&1"
