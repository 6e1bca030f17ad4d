"""The commands that check, score or export plans."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import eadarp
from eadarp.cli.arguments import (
    PATH,
    PLAN,
    POSITIVE,
    load_checked,
    read_instance,
    reads_instance,
    settings_from,
)
from eadarp.cli.exits import VIOLATION, leave, note, repeat_notes
from eadarp.cli.outputs import (
    CALL_LISTS,
    TIMETABLES,
    check_output,
    write_call_list,
    write_timetable,
)


@click.command()
@reads_instance
@click.argument("file", type=PATH)
@click.option("--tolerance", type=click.FloatRange(0, 1), help="Minutes or kWh.  [default: 1e-5]")
def verify(path: Path, file: Path, tolerance: float | None, **flags: Any) -> None:
    """Check the plans in FILE against every rule.

    FILE is a result, a timetable or a published plan. A result's gamma, battery and station visits
    apply unless options override them.
    """
    from eadarp.checks.audit import audit
    from eadarp.checks.verification import STRICT
    from eadarp.formats.plans import read_published
    from eadarp.formats.result import is_result, was_solved_for
    from eadarp.formats.tables.timetables import is_timetable
    from eadarp.views.text import counted, summarise_plan, totals_text

    if is_result(file):
        front = eadarp.load_front(file)
        instance = read_instance(path, flags, front)
        if not was_solved_for(front, instance):
            note(f"{file} was computed for other data or settings than those checked here")
        faults = audit(instance, front, tolerance)
        checked = counted(len(front.plans), "plan")
        if not front.plans:
            note(f"{file} holds no plan: its status, {front.status}, cannot be checked")
    elif is_timetable(file):
        plan = eadarp.read_timetable(file, instance := read_instance(path, flags))
        faults = list(map(str, eadarp.verify(instance, plan, tolerance or STRICT)))
        checked = f"1 timetable ({totals_text(plan)})"
    else:
        instance = read_instance(path, flags)
        plan = read_published(file, instance)
        faults = [str(violation) for violation in eadarp.verify(instance, plan, tolerance)]
        checked = f"1 plan ({summarise_plan(plan)})"
    for fault in faults:
        click.echo(fault)
    click.echo(f"Checked {checked}: {counted(len(faults), 'violation')}.")
    repeat_notes()
    leave(VIOLATION if faults else 0)


@click.command()
@reads_instance
@click.argument("file", type=PATH)
@click.option("--reference", type=PATH, metavar="FILE", help="The front to compare with.")
@click.option("--time-limit", type=POSITIVE, metavar="SECONDS", help="Of a fresh solve.")
def score(
    path: Path, file: Path, reference: Path | None, time_limit: float | None, **flags: Any
) -> None:
    """Score the points in FILE against the best known front.

    FILE is a result, a timetable, or points: the columns travel_time and excess_ride_time, or two
    numbers a line. Runs that differ in a column run or seed, or that a blank line parts, are
    scored one by one.

    The reference is the library's front for this instance, or else that of a fresh solve. If a
    point beats a proven front, it is named, and the exit code is 1.
    """
    instance = read_instance(path, flags, settings_from(file, reference))
    found = eadarp.score(instance, file, reference, time_limit, progress=True)
    click.echo(str(found))
    repeat_notes()
    leave(VIOLATION if found.impossible else 0)


@click.command()
@reads_instance
@click.argument("result", type=PATH)
@PLAN
@click.option("--vehicle", metavar="ID", help="Only this vehicle's run sheet.")
@click.option("--calls", is_flag=True, help="The call list: a row for each request.")
@click.option("--output", "-o", type=PATH, help=".csv, .xlsx, .tex or .geojson.  [default: print]")
def timetable(
    path: Path,
    result: Path,
    plan: int,
    vehicle: str | None,
    calls: bool,
    output: Path | None,
    **flags: Any,
) -> None:
    """Print or export the stops of one plan in RESULT, or its list for calling the riders."""
    from eadarp.views.text import plan_text, table_text

    chosen = load_checked(path, flags, result).plan(plan, result)
    if output is not None:
        check_output(output, CALL_LISTS if calls else TIMETABLES, path, result)
        (write_call_list if calls else write_timetable)(chosen, output, vehicle)
    elif calls:
        table = chosen.call_list(vehicle)
        click.echo("No calls: nobody is carried." if table.empty else table_text(table))
    else:
        click.echo(plan_text(chosen, vehicle))
    repeat_notes(err=True)
