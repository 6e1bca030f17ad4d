"""The arguments and options that commands share, and the files that they name."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import eadarp
from eadarp.problem.errors import InputError

if TYPE_CHECKING:
    from eadarp.problem.front import Front
    from eadarp.problem.instance import Instance

PATH = click.Path(path_type=Path, readable=False)
POSITIVE = click.FloatRange(min=0, min_open=True)
PLAN = click.option("--plan", type=int, default=0, help="Its number in the front.  [default: 0]")


def reads_instance(command: Callable[..., None]) -> Callable[..., None]:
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


def solves(command: Callable[..., None]) -> Callable[..., None]:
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


def take_solving(flags: dict[str, Any]) -> dict[str, Any]:
    """Remove the options of ``solves`` from the flags, and return those that were given."""
    names = ["time_limit", "memory_limit", "threads", "seed"]
    names += ["allow_unserved", "max_vehicles", "fewest_vehicles", "buffer"]
    given = {name: value for name in names if (value := flags.pop(name)) is not None}
    if any(isinstance(value, float) and math.isnan(value) for value in given.values()):
        raise InputError("a limit must be a number, not nan")
    return given


def read_instance(path: Path, flags: dict[str, Any], front: Front | None = None) -> Instance:
    """Read with the flags that were given and, beneath them, the settings of a result."""
    given = {name: value for name, value in flags.items() if value is not None}
    if front is None:
        return eadarp.read(path, **given)
    from eadarp.checks.audit import settings_of

    return eadarp.read(path, **settings_of(front, given))


def settings_from(*files: Path | None) -> Front | None:
    """The first of these files that is a result, whose settings then are the defaults."""
    from eadarp.formats.result import is_result

    return next((eadarp.load_front(file) for file in files if file and is_result(file)), None)


def load_checked(path: Path, flags: dict[str, Any], result: Path) -> Front:
    """A result or a timetable. Plans that break a rule are not passed on to drivers."""
    from eadarp.checks.audit import audit
    from eadarp.solving.timetables import load_plans

    instance = read_instance(path, flags, settings_from(result))
    front = load_plans(result, instance)
    for fault in audit(instance, front):
        raise InputError(f"{fault}; see `eadarp verify`", result)
    return front
