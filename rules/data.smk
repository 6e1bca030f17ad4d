"""The benchmark files: a rule per set, named after it."""


def benchmark_files(name):
    """The paths of one set of config/benchmarks.yaml."""
    return [f"{config['benchmarks']}/{name}/{file}" for file in fetch.file_names(SOURCES[name])]


def instance_file(wildcards):
    """A benchmark file is pinned by its checksum, so fetching it again outdates no run."""
    case = Case.parse(wildcards.case)
    path = case.file(config["benchmarks"])
    return path if case.generated else ancient(path)


for source in SOURCES:

    rule:
        name: f"fetch-{source}"
        output:
            benchmark_files(source),
        log:
            f"{LOGS}/fetch-{source}.log",
        params:
            source=source,
            folder=config["benchmarks"],
        localrule: True  # a cluster's nodes often have no network
        priority: 100  # a missing archive is reported first
        resources:
            runtime=10,
            mem_mb=500,
        shell:
            "{STEP} fetch {params.source} config/benchmarks.yaml {params.folder:q} 2>&1 | tee {log:q}"
