"""Tables, figures and the notebooks to read. Each table and figure is a target by its name."""

import hashlib

RECORDS = config.get("records", f"{RESULTS}/records")
DRAWING = [*modules("paper", "plots", "indicators"), *map(str, Path("data/published").glob("*.csv"))]
READING = sorted(path.stem for path in Path("notebooks").glob("[0-9][0-9]-*.ipynb"))
REPLICATION = "06-results"


def runs_to_solve(name):
    return [] if "records" in config else [job.file(RECORDS) for job in MATRIX.needs(name)]


def fingerprint(files):
    """Stands in for inputs that no rule may remake: it changes when one is added or edited."""
    digest = hashlib.sha256()
    for file in map(Path, files):
        digest.update(file.read_bytes() if file.exists() else b"not run")
    return digest.hexdigest()


def records_read(name):
    """Both forms count, since a folder with no printed run is drawn from its strengthened ones."""
    return [job.in_form(form).file(RECORDS) for job in MATRIX.needs(name) for form in (True, False)]


def target_files(name):
    """Committed figures look up to date in a fresh clone, so a target also asks for what is not
    committed: the runs and the executed notebook."""
    return [*runs_to_solve(name), f"{RESULTS}/notebooks/{MATRIX.stem(name)}.ipynb"]


for name in (*TABLES, *FIGURES):
    kind, shown, other = ("table", "csv", "tex") if name in TABLES else ("figure", "png", "pdf")
    stem = f"{config['figures']}/{MATRIX.stem(name)}"
    matrix = {key: config[key] for key in config if key not in ("methods", "cases")}

    rule:
        name: f"draw-{name}"
        input:
            DRAWING,
            runs_to_solve(name),
            notebook=f"notebooks/{kind}.ipynb",
        output:
            report(f"{stem}.{shown}", category=f"{kind.title()}s", labels={"name": Path(stem).name}),
            f"{stem}.{other}",
            notebook=f"{RESULTS}/notebooks/{MATRIX.stem(name)}.ipynb",
        log:
            f"{LOGS}/{MATRIX.stem(name)}.log",
        params:
            parameters=lambda _, values=dict(name=name, config=matrix, records=RECORDS, stem=stem): (
                json.dumps(values)
            ),
            records="records" in config and fingerprint(records_read(name)),
        resources:
            runtime=5,
            mem_mb=1500,
        shell:
            "{STEP} execute {input.notebook} {output.notebook:q} {params.parameters:q} > {log:q} 2>&1"

    rule:
        name: name
        input:
            target_files(name),
            f"{stem}.{shown}",
            f"{stem}.{other}",


rule read_notebook:
    input:
        lambda wildcards: [] if wildcards.notebook == REPLICATION else WARM,  # it solves nothing
        DRAWING,
        notebook="notebooks/{notebook}.ipynb",
    output:
        f"{RESULTS}/reading/{{notebook}}.ipynb",
    log:
        f"{LOGS}/{{notebook}}.log",
    params:
        records=fingerprint(sorted(Path("data/recorded").rglob("*.json"))),
    resources:
        runtime=10,
        mem_mb=2000,
    shell:
        "{STEP} execute {input.notebook} {output:q} > {log:q} 2>&1"


rule notebooks:
    """Execute the notebooks to read, into the results folder."""
    input:
        [f"{RESULTS}/reading/{notebook}.ipynb" for notebook in READING],


rule export_replication:
    input:
        f"{RESULTS}/reading/{REPLICATION}.ipynb",
    output:
        f"{config['figures']}/replication.html",
    log:
        f"{LOGS}/replication.log",
    resources:
        runtime=5,
        mem_mb=1500,
    shell:
        "{STEP} export {input:q} {output:q} > {log:q} 2>&1"


rule replication:
    """The replication report on the recorded run, as one offline page."""
    input:
        rules.export_replication.input,
        rules.export_replication.output,
