"""The commands that make plans."""

from __future__ import annotations

import math
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import eadarp
from eadarp.cli.arguments import (
    PATH,
    PLAN,
    POSITIVE,
    load_checked,
    read_instance,
    reads_instance,
    solves,
    take_solving,
)
from eadarp.cli.exits import FAILED, NO_PLAN, leave, note, repeat_notes
from eadarp.cli.outputs import PAGE, RESULT, TIMETABLES, check_output, write_timetable
from eadarp.problem.errors import InputError
from eadarp.solving.registry import METHODS, check_options
from eadarp.solving.signals import held_signals

if TYPE_CHECKING:
    from eadarp.diagnosing.diagnosis import Diagnosis
    from eadarp.problem.front import Front


@click.command()
@reads_instance
@click.option(
    "--method",
    metavar="NAME",
    help=f"One of {', '.join(METHODS)}, or your own package.module:function.  [default: sweep]",
)
@click.option("--constraint", metavar="NAME", help="Your package.module:function for step 2.")
@click.option(
    "--as-printed", is_flag=True, help="Run a method of the paper without our strengthenings."
)
@click.option(
    "--weights",
    type=(float, float),
    metavar="TRAVEL EXCESS",
    help="Find one plan of least weighted sum. With costs, the first weight is theirs.",
)
@solves
@click.option(
    "--all", "every", is_flag=True, help="In a terminal, list every plan of a long front."
)
@click.option("--output", "-o", type=PATH, help="Save the result, with all plans, as JSON.")
def solve(
    path: Path,
    method: str | None,
    constraint: str | None,
    as_printed: bool,
    weights: tuple[float, float] | None,
    every: bool,
    output: Path | None,
    **flags: Any,
) -> None:
    """Compute the front, or say why no plan exists. Ctrl-C or SIGTERM keeps the front so far."""
    if weights is not None and method not in (None, "lns"):
        raise InputError("--weights chooses its own proof: drop --method, or give lns for none")
    known = METHODS.get(method or "sweep")
    if as_printed and (weights is not None or not (known and known.in_paper)):
        raise InputError(
            "--as-printed needs one of the paper's methods, as in --method checker-mip"
        )
    check_options(method or "sweep", as_printed, constraint)
    options = take_solving(flags)
    instance = read_instance(path, flags)
    if output is not None:
        check_output(output, RESULT, path)
    from eadarp.views.text import front_text, summarise_instance  # so that a refusal is quick

    click.echo(summarise_instance(instance, options.get("max_vehicles")), err=True)
    if weights is None:
        options |= {"as_printed": as_printed, "constraint": constraint}
        front = eadarp.solve(instance, method or "sweep", **options, progress=True)
    else:
        front = eadarp.solve_weighted(instance, weights, **options, prove=not method, progress=True)
    try:
        with held_signals():
            if output is not None:
                front.save(output)
    finally:  # a full disk must not cost the table too
        text = front_text(front, every or not (sys.stdout and sys.stdout.isatty()))
        click.echo(text.rpartition("\n")[0])  # its last line follows the diagnosis
    diagnosis = _explain(front, options)
    _say_quality(front, diagnosis)
    _conclude(front, diagnosis)


@click.command()
@reads_instance
@click.argument("result", type=PATH, required=False)
@solves
@click.option("--compare", type=PATH, metavar="TIMETABLE", help="Draw this beside the front.")
@click.option("--output", "-o", type=PATH, default="report.html", show_default=True)
def report(
    path: Path, result: Path | None, compare: Path | None, output: Path, **flags: Any
) -> None:
    """Write an offline web page of the front and its plans. Without RESULT, solve first."""
    check_output(output, PAGE, path, result, compare)
    options = take_solving(flags)
    if result is not None and options:
        raise InputError(f"--{next(iter(options)).replace('_', '-')} is for a solve: drop RESULT")
    front = load_checked(path, flags, result) if result else None
    instance = front.instance if front and front.instance else read_instance(path, flags)
    from eadarp.solving.timetables import load_plans
    from eadarp.views.report import write_report
    from eadarp.views.text import front_remarks

    theirs = load_plans(compare, instance).plan(0, compare) if compare else None
    front = front or eadarp.solve(instance, **options, progress=True)
    diagnosis = _explain(front, options)
    with held_signals():
        write_report(front, output, str(diagnosis or ""), theirs)
    click.echo("\n".join([f"Wrote {output}: open it in a browser.", *front_remarks(front)[:-1]]))
    _say_quality(front, diagnosis)
    if result is None:
        _conclude(front, diagnosis)
    else:
        repeat_notes()


@click.command()
@reads_instance
@click.argument("result", type=PATH)
@PLAN
@click.option("--time-limit", type=POSITIVE, default=10, metavar="SECONDS", show_default=True)
@click.option("--seed", type=click.IntRange(min=0), default=0, metavar="N", help="Of the search.")
@click.option("--max-vehicles", type=click.IntRange(min=1), metavar="N", help="[default: RESULT's]")
@click.option("--buffer", type=click.FloatRange(min=0), metavar="MIN", help="[default: RESULT's]")
@click.option("--now", metavar="TIME", help="What has begun by then stays.  [default: RESULT's]")
@click.option(
    "--withdraw", multiple=True, metavar="VEHICLE", help="With --now: it picks up nobody else."
)
@click.option(
    "--weights",
    type=(float, float),
    default=(0.75, 0.25),
    metavar="TRAVEL EXCESS",
    help="Of the sum to keep low. With costs, the first weight is theirs.  [default: 0.75 0.25]",
)
@click.option("--output", "-o", type=PATH, help="A result (.json), or a timetable (.csv, .xlsx).")
def amend(path: Path, result: Path, plan: int, output: Path | None, **flags: Any) -> None:
    """Fit a plan in RESULT to INSTANCE as it is now, and list the riders to call.

    A rider is moved if the vehicle changes, the pickup shifts by more than 5 minutes, or the
    drop-off is more than 5 minutes later, against the times that the rider was last told.
    """
    from eadarp.amending.earlier import earlier_plan
    from eadarp.checks.audit import as_options_only
    from eadarp.formats.result import is_result, load_plan
    from eadarp.views.amendment import amendment_text

    names = "time_limit", "seed", "max_vehicles", "buffer", "now", "withdraw", "weights"
    options = {name: flags.pop(name) for name in names}
    earlier = load_plan(result, plan) if is_result(result) else None
    if earlier is not None:  # a gamma or a number of visits may be what has changed in the tables
        earlier = as_options_only(earlier)
    instance = read_instance(path, flags, earlier)
    if output is not None:
        check_output(output, RESULT + TIMETABLES, path, result)
    for name in ("max_vehicles", "buffer"):
        if options[name] is None:
            options[name] = earlier.provenance.get(name) if earlier else None
    options["buffer"] = options["buffer"] or 0.0
    chosen = earlier.plans[0] if earlier else earlier_plan(result, plan, instance)
    front = eadarp.amend(instance, chosen, **options, progress=True)
    try:
        with held_signals():
            if output is not None and not front.plans:
                note(f"{output} is not written, since there is no plan")
            elif output is not None and output.suffix.lower() in TIMETABLES:
                write_timetable(front.plans[0], output)
            elif output is not None:
                front.save(output)
    finally:
        click.echo(amendment_text(front))
    _conclude(front, _explain(front, options))


def _explain(front: Front, options: dict[str, Any]) -> Diagnosis | None:
    """If a solve ended by itself without a plan, print why, within what its limits leave."""
    left = max(options.get("time_limit", math.inf) - front.seconds, 1)
    memory_limit = options.get("memory_limit")
    if front.plans or front.status not in ("infeasible", "unproven") or front.instance is None:
        return None
    if front.provenance.get("constraint"):  # the diagnosis does not know it
        if front.status == "infeasible":
            _say_quality(front, None)
            repeat_notes()
            leave(NO_PLAN)
        return None
    from eadarp.diagnosing.diagnosis import SECONDS, explain_front

    seconds = min(left, SECONDS)
    click.echo(f"Looking for the cause, for up to {seconds:.0f} s ...", err=True)
    click.echo(str(diagnosis := explain_front(front, seconds, memory_limit)))
    return diagnosis


def _say_quality(front: Front, diagnosis: Diagnosis | None) -> None:
    """Print what is proven. The diagnosis may have shown what the solve could not."""
    from eadarp.views.quality import quality

    refuted = diagnosis is not None and diagnosis.feasible is False
    click.echo(quality(replace(front, status="infeasible") if refuted else front))


def _conclude(front: Front, diagnosis: Diagnosis | None) -> None:
    """Exit with the code of a solve that left no plan, unless a limit or the user ended it."""
    repeat_notes()
    if diagnosis is not None and diagnosis.feasible is False:
        leave(NO_PLAN)
    reason = str(front.statistics.get("reason"))
    if not front.plans and reason.startswith("solver failure"):
        leave(FAILED, f"Error: {reason}")
