"""The commands that give a first instance, or compile the solver."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import Any

import click

from eadarp.cli.arguments import PATH
from eadarp.cli.outputs import TEXT, check_output
from eadarp.formats.files import write_text
from eadarp.problem.errors import InputError


@click.command()
@click.argument("folder", metavar="DIR", type=PATH)
@click.option("--xlsx", is_flag=True, help="One workbook instead of CSV files.")
@click.option("--requests", type=int, metavar="N", help="A generated town's day of this size.")
@click.option("--dispatch", is_flag=True, help="A town's day with costs and every rule.")
def example(folder: Path, xlsx: bool, requests: int | None, dispatch: bool) -> None:
    """Write a set of bookings to edit."""
    from eadarp.formats.example import write_example

    written = shlex.quote(str(write_example(folder, xlsx, requests, dispatch)))
    click.echo(f"Wrote {written}. Next: eadarp solve {written} --output front.json")


@click.command()
@click.option("--vehicles", type=int, default=2, show_default=True)
@click.option("--requests", type=int, default=16, show_default=True)
@click.option("--seed", type=int, default=0, show_default=True)
@click.option("--horizon", type=int, help="Minutes.  [default: a request per vehicle and hour]")
@click.option("--gamma", type=float, help="Share of the battery due at the end.  [default: 0.4]")
@click.option("--stations", type=int, help="[default: one per vehicle, and at least 3]")
@click.option("--output", "-o", type=PATH, help="[default: print it]")
def generate(output: Path | None, **settings: Any) -> None:
    """Write a seeded random instance in the E-ADARP text format."""
    from eadarp.formats.generator import generate_text

    text = generate_text(**settings)
    if output is None:
        click.echo(text, nl=False)
    else:
        check_output(output, TEXT)
        write_text(output, text)


@click.command()
def warm_up() -> None:
    """Compile all of the solver now, for a container or a cluster.

    The code is kept in NUMBA_CACHE_DIR, or else in the user's cache folder.
    """
    from eadarp.common.jit import cache_folder
    from eadarp.solving.warmup import load_kernels

    if cache_folder() is None:
        raise InputError("no cache folder can be written to: set NUMBA_CACHE_DIR to one")
    load_kernels()
    click.echo(f"The solver is compiled, and kept in {cache_folder()}.")
