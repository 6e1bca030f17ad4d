"""The command that compares variants of the fleet."""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import eadarp
from eadarp.cli.arguments import PATH, read_instance, reads_instance, solves, take_solving
from eadarp.cli.exits import FAILED, leave, repeat_notes
from eadarp.cli.outputs import check_output
from eadarp.formats.files import write_bytes
from eadarp.problem.errors import InputError
from eadarp.solving.signals import held_signals

if TYPE_CHECKING:
    from eadarp.varying.table import WhatIf

_PICTURES = (".png", ".pdf", ".svg")


@click.command()
@reads_instance
@click.option(
    "--vary",
    multiple=True,
    required=True,
    metavar="NAME=V1,V2,...",
    help="The values to try. Several --vary make a grid.",
)
@click.option("--method", metavar="NAME", default="sweep", help="As for solve.")
@click.option("--constraint", metavar="NAME", help="As for solve.")
@click.option("--as-printed", is_flag=True, help="As for solve.")
@click.option("--weights", type=(float, float), metavar="TRAVEL EXCESS", help="As for solve.")
@solves
@click.option("--output", "-o", type=PATH, help="Save the table as CSV.")
@click.option("--plot", type=PATH, help="Draw the fronts together: .png, .pdf or .svg.")
def what_if(
    path: Path, vary: tuple[str, ...], output: Path | None, plot: Path | None, **flags: Any
) -> None:
    """Compare the fronts of other fleets, batteries or stations.

    NAME is vehicles, seats, battery_kwh, gamma, power_kw, plugs, station_visits or ride_limit. The
    limits hold for each variant. Ctrl-C or SIGTERM keeps the rows so far.

    \b
      eadarp what-if bookings --vary vehicles=2,3,4 --vary battery_kwh=15,30
    """
    values, options = _values(vary), take_solving(flags)
    options |= {name: flags.pop(name) for name in ("method", "constraint", "as_printed", "weights")}
    instance = read_instance(path, flags)
    if output is not None:
        check_output(output, (".csv",), path)
    if plot is not None:
        check_output(plot, _PICTURES, path, output)
    answers: list[WhatIf] = []

    def keep(answer: WhatIf) -> None:
        answers[:] = [answer]
        if output is not None:
            answer.to_csv(output)

    try:
        answer = eadarp.what_if(instance, values, **options, progress=True, on_change=keep)
        if not answer.variants:
            raise KeyboardInterrupt
        with held_signals():
            keep(answer)
            if plot is not None:
                _save_plot(answer, plot)
    finally:  # a full disk or a failure must not cost the rows so far
        for kept in answers:
            click.echo(str(kept))
    repeat_notes()
    if failed := sum("solver failure" in variant.cause for variant in answer.variants):
        leave(FAILED, f"Error: a solver failure left {failed} variant(s) without a plan.")


def _values(vary: tuple[str, ...]) -> dict[str, list[str]]:
    """Split each ``NAME=V1,V2`` into its name and its values."""
    values = {}
    for text in vary:
        name, equals, listed = text.partition("=")
        if not equals:
            raise InputError(f"--vary takes NAME=V1,V2,... as in vehicles=2,3; got {text!r}")
        if (name := name.strip().replace("-", "_")) in values:
            raise InputError(f"{name} is varied twice: list all its values in one --vary")
        values[name] = listed.split(",")
    return values


def _save_plot(answer: WhatIf, path: Path) -> None:
    from eadarp.plots import style

    suffix = path.suffix.lower() if path.suffix.lower() in _PICTURES else _PICTURES[0]
    picture = io.BytesIO()
    with style():
        figure: Any = answer.plot().figure
        figure.savefig(picture, format=suffix[1:], bbox_inches="tight")
    write_bytes(path, picture.getvalue())
