"""The command that the benchmark's report rule calls."""

import sys
from pathlib import Path

import click
import yaml

from eadarp.paper.benchmarks import write_report
from eadarp.problem.errors import InputError

FILE = click.Path(path_type=Path)


@click.command()
@click.argument("suites", type=FILE)
@click.argument("folder", type=FILE)
@click.argument("recorded", type=FILE)
@click.argument("output", type=FILE)
def trial_report(suites: Path, folder: Path, recorded: Path, output: Path) -> None:
    """Summarise the trials that are measured."""
    listed = yaml.safe_load(suites.read_text())["suites"]
    write_report(listed, folder, recorded, Path("data/published"), output)
    click.echo((output / "suites.csv").read_text())


if __name__ == "__main__":
    try:
        trial_report()
    except InputError as error:
        click.echo(f"error: {error}", err=True)
        sys.exit(2)
