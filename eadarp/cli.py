"""The ``eadarp`` command. Each command imports what it needs, so that ``--help`` is quick."""

from __future__ import annotations

import io
import math
import os
import shlex
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import click

import eadarp
from eadarp.formats.files import check_writable, write_text
from eadarp.problem.errors import InputError, InputWarning
from eadarp.solving.registry import METHODS, check_options
from eadarp.solving.signals import held_signals

if TYPE_CHECKING:
    from eadarp.problem.front import Front
    from eadarp.problem.instance import Instance
    from eadarp.solving.diagnosis import Diagnosis

NO_PLAN, VIOLATION, BAD_INPUT, FAILED, INTERRUPTED, BROKEN_PIPE = 1, 1, 2, 3, 130, 141

PATH = click.Path(path_type=Path, readable=False)
POSITIVE = click.FloatRange(min=0, min_open=True)
_PLAN = click.option("--plan", type=int, default=0, help="Its number in the front.  [default: 0]")


class _Commands(click.Group):
    """Turns each failure into a message and an exit code, and warnings into notes."""

    def make_context(self, *args: Any, **kwargs: Any) -> click.Context:
        with _exit_codes():
            return super().make_context(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        with _exit_codes(), warnings.catch_warnings(action="default", category=InputWarning):
            if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal may not know a name's letters
                sys.stdout.reconfigure(errors="backslashreplace")
            warnings.showwarning = lambda message, *_, **__: _note(str(message))
            return super().invoke(ctx)


@contextmanager
def _exit_codes() -> Iterator[None]:
    """Python and click end most failures with 1, which here is a proof that no plan exists."""
    try:
        yield
    except click.exceptions.Exit:
        raise
    except InputError as error:
        _exit(BAD_INPUT, f"Error: {error}")
    except click.ClickException as error:
        with suppress(OSError):
            error.show()
        _exit(BAD_INPUT)
    except (KeyboardInterrupt, click.Abort):
        _exit(INTERRUPTED, "Interrupted.")
    except BrokenPipeError:
        _exit(BROKEN_PIPE)
    except (OSError, MemoryError) as error:
        _exit(FAILED, f"Error: {str(error) or 'the machine has no more memory to give'}")
    except (Exception, SystemExit):
        _exit(FAILED, f"{traceback.format_exc()}Error: eadarp failed, which proves nothing.")


def _exit(code: int, message: str = "") -> NoReturn:
    if message:
        with suppress(OSError):
            click.echo(message, err=True)
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:  # Python would try again on its way out, and change the exit code
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    raise click.exceptions.Exit(code)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="eadarp")
def main() -> None:
    """Plan shared rides for an electric fleet: driving time against riders' lost time.

    INSTANCE is a folder of CSV tables, an xlsx workbook or a benchmark text file. RESULT is a
    saved result, or a timetable in CSV or xlsx. To begin:

    \b
      eadarp example bookings
      eadarp solve bookings --output front.json
      eadarp report bookings front.json

    Exit codes: 0 done; 1 no plan exists, or a plan breaks a rule; 2 bad input; 3 a failure.
    """


def _reads_instance(command: Callable[..., None]) -> Callable[..., None]:
    """The argument and the options of ``eadarp.read``. An option that is not given is None."""
    for decorate in reversed(
        [
            click.argument("path", metavar="INSTANCE", type=PATH),
            click.option("--gamma", type=float, help="Share of the battery due at the day's end."),
            click.option(
                "--battery/--no-battery", default=None, help="Keep or drop battery and stations."
            ),
            click.option(
                "--station-visits",
                metavar="N|unlimited",
                help="Visits per station.  [default: the input's count, or 1]",
            ),
            click.option("--speed", type=float, help="km/h, for tables with positions."),
            click.option(
                "--shortest-paths",
                is_flag=True,
                default=None,
                help="Replace a travel-time matrix by its shortest paths.",
            ),
            click.option("--encoding", help="Code page of text that is not Unicode, e.g. cp1250."),
        ]
    ):
        command = decorate(command)
    return command


def _solves(command: Callable[..., None]) -> Callable[..., None]:
    """The options that ``eadarp.solve`` and ``eadarp.solve_weighted`` share."""
    limit: dict[str, Any] = {"type": POSITIVE, "help": "Then keep the front so far."}
    count: dict[str, Any] = {"type": click.IntRange(min=1), "metavar": "N"}
    for decorate in reversed(
        [
            click.option("--time-limit", metavar="SECONDS", **limit),
            click.option("--memory-limit", metavar="MB", **limit),
            click.option("--threads", **count, help="For the sweep and the search.  [default: 1]"),
            click.option(
                "--seed",
                type=click.IntRange(min=0),
                metavar="N",
                help="Of the search.  [default: 0]",
            ),
            click.option(
                "--allow-unserved",
                is_flag=True,
                default=None,
                help="Serve as many requests as possible, if not all.",
            ),
            click.option("--max-vehicles", **count, help="The most vehicles that carry anyone."),
            click.option(
                "--fewest-vehicles",
                is_flag=True,
                default=None,
                help="Use as few vehicles as can be found.",
            ),
            click.option(
                "--buffer",
                type=click.FloatRange(min=0),
                metavar="MIN",
                help="Meet each request's latest times this early.",
            ),
        ]
    ):
        command = decorate(command)
    return command


def _take_solving(flags: dict[str, Any]) -> dict[str, Any]:
    """Remove the options of ``_solves`` from the flags, and return those that were given."""
    names = ["time_limit", "memory_limit", "threads", "seed"]
    names += ["allow_unserved", "max_vehicles", "fewest_vehicles", "buffer"]
    given = {name: value for name in names if (value := flags.pop(name)) is not None}
    if any(isinstance(value, float) and math.isnan(value) for value in given.values()):
        raise InputError("a limit must be a number, not nan")
    return given


@main.command()
@_reads_instance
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
@_solves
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
    options = _take_solving(flags)
    instance = _read(path, flags)
    if output is not None:
        _check_output(output, path)
    from eadarp.views.text import front_text, summarise_instance  # so that a refusal is quick

    click.echo(summarise_instance(instance), err=True)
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
        click.echo(front_text(front, every or not (sys.stdout and sys.stdout.isatty())))
    _conclude(front, _explain(front, options))


@main.command()
@_reads_instance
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
        instance = _read(path, flags, front)
        if not was_solved_for(front, instance):
            _note(f"{file} was computed for other data or settings than those checked here")
        faults = audit(instance, front, tolerance)
        checked = counted(len(front.plans), "plan")
        if not front.plans:
            _note(f"{file} holds no plan: its status, {front.status}, cannot be checked")
    elif is_timetable(file):
        plan = eadarp.read_timetable(file, instance := _read(path, flags))
        faults = list(map(str, eadarp.verify(instance, plan, tolerance or STRICT)))
        checked = f"1 timetable ({totals_text(plan)})"
    else:
        instance = _read(path, flags)
        plan = read_published(file, instance)
        faults = [str(violation) for violation in eadarp.verify(instance, plan, tolerance)]
        checked = f"1 plan ({summarise_plan(plan)})"
    for fault in faults:
        click.echo(fault)
    click.echo(f"Checked {checked}: {counted(len(faults), 'violation')}.")
    _exit(VIOLATION if faults else 0)


@main.command()
@_reads_instance
@click.argument("file", type=PATH)
@click.option("--reference", type=PATH, metavar="RESULT", help="The front to compare with.")
@click.option("--time-limit", type=POSITIVE, metavar="SECONDS", help="Of a fresh solve.")
def score(
    path: Path, file: Path, reference: Path | None, time_limit: float | None, **flags: Any
) -> None:
    """Score the points in FILE against the best known front.

    FILE is a result, a timetable, or a CSV file with the columns travel_time and excess_ride_time.
    The reference is the library's front for this instance, or else that of a fresh solve. If a
    point beats a proven front, it is named, and the exit code is 1.
    """
    instance = _read(path, flags, _settings_from(file, reference))
    found = eadarp.score(instance, file, reference, time_limit, progress=True)
    click.echo(str(found))
    _exit(VIOLATION if found.impossible else 0)


@main.command()
@_reads_instance
@click.argument("result", type=PATH, required=False)
@_solves
@click.option("--compare", type=PATH, metavar="TIMETABLE", help="Draw this beside the front.")
@click.option("--output", "-o", type=PATH, default="report.html", show_default=True)
def report(
    path: Path, result: Path | None, compare: Path | None, output: Path, **flags: Any
) -> None:
    """Write an offline web page of the front and its plans. Without RESULT, solve first."""
    _check_output(output, path, result, compare)
    options = _take_solving(flags)
    if result is not None and options:
        raise InputError(f"--{next(iter(options)).replace('_', '-')} is for a solve: drop RESULT")
    front = _load(path, flags, result) if result else None
    instance = front.instance if front and front.instance else _read(path, flags)
    from eadarp.solving.timetables import load_plans
    from eadarp.views.report import write_report

    theirs = load_plans(compare, instance).plan(0, compare) if compare else None
    front = front or eadarp.solve(instance, **options, progress=True)
    diagnosis = _explain(front, options)
    with held_signals():
        write_report(front, output, str(diagnosis or ""), theirs)
    click.echo(f"Wrote {output}: open it in a browser.")
    if result is None:
        _conclude(front, diagnosis)


@main.command()
@_reads_instance
@click.argument("result", type=PATH)
@_PLAN
@click.option("--vehicle", metavar="ID", help="Only this vehicle's run sheet.")
@click.option("--output", "-o", type=PATH, help=".csv, .xlsx, .tex or .geojson.  [default: print]")
def timetable(
    path: Path, result: Path, plan: int, vehicle: str | None, output: Path | None, **flags: Any
) -> None:
    """Print or export the stops of one plan in RESULT."""
    from eadarp.views.text import plan_text

    chosen = _load(path, flags, result).plan(plan, result)
    if output is None:
        click.echo(plan_text(chosen, vehicle))
        return
    _check_output(output, path, result)
    match output.suffix.lower():
        case ".xlsx":
            chosen.to_excel(output, vehicle)
        case ".tex":
            write_text(output, chosen.to_latex(vehicle))
        case ".geojson":
            chosen.to_geojson(output, vehicle)
        case _:
            chosen.to_csv(output, vehicle)


@main.command()
@_reads_instance
@click.argument("result", type=PATH)
@_PLAN
@click.option("--time-limit", type=POSITIVE, default=10, metavar="SECONDS", show_default=True)
@click.option("--seed", type=click.IntRange(min=0), default=0, metavar="N", help="Of the search.")
@click.option("--max-vehicles", type=click.IntRange(min=1), metavar="N", help="[default: RESULT's]")
@click.option("--buffer", type=click.FloatRange(min=0), metavar="MIN", help="[default: RESULT's]")
@click.option("--output", "-o", type=PATH, help="Save the amended plan as a result.")
def amend(path: Path, result: Path, plan: int, output: Path | None, **flags: Any) -> None:
    """Fit a plan in RESULT to INSTANCE as it is now, and list the riders who are moved.

    A rider is moved if the vehicle changes, or the pickup by more than 5 minutes.
    """
    from eadarp.checks.audit import as_options_only
    from eadarp.solving.amendment import earlier_plan
    from eadarp.views.text import amendment_text

    options = {name: flags.pop(name) for name in ("time_limit", "seed", "max_vehicles", "buffer")}
    earlier = _settings_from(result)
    if earlier is not None:  # a gamma or a number of visits may be what has changed in the tables
        earlier = as_options_only(earlier)
    instance = _read(path, flags, earlier)
    if output is not None:
        _check_output(output, path, result)
    for name in ("max_vehicles", "buffer"):
        if options[name] is None:
            options[name] = earlier.provenance.get(name) if earlier else None
    options["buffer"] = options["buffer"] or 0.0
    front = eadarp.amend(instance, earlier_plan(result, plan, instance), **options, progress=True)
    try:
        with held_signals():
            if output is not None:
                front.save(output)
    finally:
        click.echo(amendment_text(front))
    _conclude(front, _explain(front, options))


@main.command()
@click.argument("folder", metavar="DIR", type=PATH)
@click.option("--xlsx", is_flag=True, help="One workbook instead of CSV files.")
@click.option("--requests", type=int, metavar="N", help="A generated town's day of this size.")
@click.option("--dispatch", is_flag=True, help="A town's day with costs and every rule.")
def example(folder: Path, xlsx: bool, requests: int | None, dispatch: bool) -> None:
    """Write a set of bookings to edit."""
    from eadarp.formats.example import write_example

    written = shlex.quote(str(write_example(folder, xlsx, requests, dispatch)))
    click.echo(f"Wrote {written}. Next: eadarp solve {written} --output front.json")


@main.command()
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
        write_text(output, text)


@main.command()
def warm_up() -> None:
    """Compile all of the solver now, for a container or a cluster.

    The code is kept in NUMBA_CACHE_DIR, or else in the user's cache folder.
    """
    from eadarp.jit import cache_folder
    from eadarp.solving.warmup import load_kernels

    if cache_folder() is None:
        raise InputError("no cache folder can be written to: set NUMBA_CACHE_DIR to one")
    load_kernels()
    click.echo(f"The solver is compiled, and kept in {cache_folder()}.")


def _note(message: str) -> None:
    click.echo(f"Note: {message}", err=True)


def _read(path: Path, flags: dict[str, Any], front: Front | None = None) -> Instance:
    """Read with the flags that were given and, beneath them, the settings of a result."""
    given = {name: value for name, value in flags.items() if value is not None}
    if front is None:
        return eadarp.read(path, **given)
    from eadarp.checks.audit import settings_of

    return eadarp.read(path, **settings_of(front, given))


def _settings_from(*files: Path | None) -> Front | None:
    """The first of these files that is a result, whose settings then are the defaults."""
    from eadarp.formats.result import is_result

    return next((eadarp.load_front(file) for file in files if file and is_result(file)), None)


def _load(path: Path, flags: dict[str, Any], result: Path) -> Front:
    """A result or a timetable. Plans that break a rule are not passed on to drivers."""
    from eadarp.checks.audit import audit
    from eadarp.solving.timetables import load_plans

    instance = _read(path, flags, _settings_from(result))
    front = load_plans(result, instance)
    for fault in audit(instance, front):
        raise InputError(f"{fault}; see `eadarp verify`", result)
    return front


def _check_output(output: Path, *inputs: Path | None) -> None:
    from eadarp.formats.tables.columns import table_called

    target = Path(os.path.realpath(output))
    sources = [Path(os.path.realpath(source)) for source in inputs if source is not None]
    if target in sources or (target.parent in sources and table_called(target.stem)):
        raise InputError("this is an input: choose another name for the output", output)
    check_writable(output)


def _explain(front: Front, options: dict[str, Any]) -> Diagnosis | None:
    """If a solve ended by itself without a plan, print why, within what its limits leave."""
    left = max(options.get("time_limit", math.inf) - front.seconds, 1)
    memory_limit = options.get("memory_limit")
    if front.plans or front.status not in ("infeasible", "unproven") or front.instance is None:
        return None
    if front.provenance.get("constraint"):  # the diagnosis does not know it
        if front.status == "infeasible":
            _exit(NO_PLAN)
        return None
    from eadarp.solving.diagnosis import SECONDS, explain_front

    seconds = min(left, SECONDS)
    click.echo(f"Looking for the cause, for up to {seconds:.0f} s ...", err=True)
    click.echo(str(diagnosis := explain_front(front, seconds, memory_limit)))
    return diagnosis


def _conclude(front: Front, diagnosis: Diagnosis | None) -> None:
    """Exit with the code of a solve that left no plan, unless a limit or the user ended it."""
    if diagnosis is not None and diagnosis.feasible is False:
        _exit(NO_PLAN)
    reason = str(front.statistics.get("reason"))
    if not front.plans and reason.startswith("solver failure"):
        _exit(FAILED, f"Error: {reason}")
