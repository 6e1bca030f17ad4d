"""A user's own instances and methods. docs/bench.md describes the settings."""

import re

from eadarp.workflow.own_study import OwnStudy

try:
    STUDY = OwnStudy.of(config["study"], SET_FILES)
except InputError as error:
    raise WorkflowError(str(error)) from None

STUDY_RECORDS = {
    case: {
        name: [
            f"{RESULTS}/study/records/{config['time_limit']}s/{case}/{name}{ending}.json"
            for ending in method.seeds.values()
        ]
        for name, method in STUDY.methods.items()
    }
    for case in STUDY.instances
}


def study_files(wildcards):
    """A run is made again when its instance or the user's code for it changes."""
    instance = STUDY.instances[wildcards.case]
    files = [ancient(instance.path)] if instance.fetched else instance.files
    files += modules("varying/variants") if instance.settings else []
    return [*files, *STUDY.methods[wildcards.method].files]


def study_parameters(wildcards, output):
    instance, method = STUDY.instances[wildcards.case], STUDY.methods[wildcards.method]
    limits = {"time_limit": int(wildcards.time_limit), "memory_limit": config["memory_limit"]}
    return json.dumps(
        {
            "case": instance.name,
            "path": instance.path,
            "read_options": instance.options,
            "settings": instance.settings,
            "options": {"method": method.method, **limits, **method.options},
            "runs": list(zip(method.seeds, output.results, output.records)),
        }
    )


def study_minutes(wildcards):
    """As for one run, with the time limit once for each seed."""
    seeds = len(STUDY.methods[wildcards.method].seeds)
    return int(1.1 * seeds * int(wildcards.time_limit) / 60) + 5


# One job runs all seeds of a method on a case. Methods may differ in their seeds, and so in their
# outputs, so each has a rule.
for own_method in STUDY.methods.values():
    endings = list(own_method.seeds.values())

    rule:
        name: f"study-{own_method.name}"
        input:
            WARM,
            study_files,
        output:
            results=[RESULTS + "/study/runs/" + RUN + ending + ".json" for ending in endings],
            records=[RESULTS + "/study/records/" + RUN + ending + ".json" for ending in endings],
        log:
            f"{LOGS}/study/{RUN}.log",
        wildcard_constraints:
            time_limit=r"\d+",
            case="[^/]+",
            method=re.escape(own_method.name),
        params:
            study_parameters,
        threads: 1
        resources:
            runtime=study_minutes,
            mem_mb=config["memory_limit"] + 1000,
        shell:
            "{STEP} seeds {params[0]:q} > {log:q} 2>&1"


rule compare:
    """The runs' table, the statistics and the figures of the study."""
    input:
        DRAWING,
        modules("scoring"),
        [file for methods in STUDY_RECORDS.values() for files in methods.values() for file in files],
        notebook="notebooks/compare.ipynb",
    output:
        expand(
            f"{RESULTS}/{{name}}.{{kind}}",
            name=["comparison", "summary", "tests"],
            kind=["csv", "tex"],
        ),
        expand(
            f"{RESULTS}/{{name}}.{{kind}}",
            name=["profiles", "fronts", "attainment"],
            kind=["png", "pdf"],
        ),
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
