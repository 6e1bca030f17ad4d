"""The commands that the rules call."""

import json
import sys
from dataclasses import replace
from pathlib import Path

import click
import yaml

from eadarp.problem.errors import InputError
from eadarp.workflow import fetch as benchmarks
from eadarp.workflow import skip_iri_grammars
from eadarp.workflow.records import Record

FILE = click.Path(path_type=Path)


@click.group()
def commands() -> None:
    """Steps of the Snakemake workflow. Use its targets, not these."""


@commands.command()
@click.argument("notebook", type=FILE)
@click.argument("executed", type=FILE)
@click.argument("parameters", default="{}")
def execute(notebook: Path, executed: Path, parameters: str) -> None:
    """Run a notebook. Its parameters are one JSON object, which keeps their types."""
    skip_iri_grammars()
    from eadarp.workflow import notebooks

    notebooks.execute(notebook, executed, json.loads(parameters))


@commands.command()
@click.argument("executed", type=FILE)
@click.argument("page", type=FILE)
def export(executed: Path, page: Path) -> None:
    """Write an executed notebook as a page without code."""
    skip_iri_grammars()
    from eadarp.workflow import notebooks

    notebooks.export(executed, page)


@commands.command()
@click.argument("name")
@click.argument("sources", type=FILE)
@click.argument("folder", type=FILE)
@click.option("--optional", is_flag=True, help="Only if it is missing; go on without it.")
def fetch(name: str, sources: Path, folder: Path, optional: bool) -> None:
    """Fetch one benchmark set."""
    source = yaml.safe_load(sources.read_text())[name]
    if optional and benchmarks.at_hand(name, source, folder):
        return
    try:
        benchmarks.fetch(name, source, folder)
    except InputError as error:
        if not optional:
            raise
        click.echo(f"Going on without the benchmark. {error}", err=True)


@commands.command()
@click.argument("record", type=FILE)
@click.argument("copy", type=FILE)
@click.option("--trace", type=bool, required=True)
def keep(record: Path, copy: Path, trace: bool) -> None:
    """Add a run to the recorded run, with or without its trace."""
    loaded = Record.load(record)
    (loaded if trace else replace(loaded, trace=())).save(copy)


@commands.command()
@click.argument("job")
def seeds(job: str) -> None:
    """Run all seeds of a method on a case of an own study. The job is one JSON object."""
    from eadarp.workflow.measure import run_seeds

    run_seeds(**json.loads(job))


@commands.command()
@click.argument("case")
@click.argument("variant")
@click.argument("seconds", type=int)
@click.argument("megabytes", type=int)
@click.argument("output", type=FILE)
@click.argument("source", default="")
def trial(case: str, variant: str, seconds: int, megabytes: int, output: Path, source: str) -> None:
    """Measure one trial of the speed benchmarks."""
    from eadarp.workflow.benchmark import Trial, measure

    measure(Trial(case, variant), source or None, seconds, megabytes, output)


@commands.command()
@click.argument("case")
@click.argument("seconds", type=int)
@click.argument("megabytes", type=int)
@click.argument("folder", type=FILE)
@click.argument("source", default="")
def library(case: str, seconds: int, megabytes: int, folder: Path, source: str) -> None:
    """Add a case's front to the library."""
    from eadarp.workflow.library import update

    update(case, source or None, seconds, megabytes, folder)


if __name__ == "__main__":
    try:
        commands()
    except InputError as error:
        click.echo(f"error: {error}", err=True)
        sys.exit(2)
