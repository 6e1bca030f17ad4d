"""The ``eadarp`` command. Each command imports what it needs, so that ``--help`` is quick."""

import click

from eadarp.cli.checking import score, timetable, verify
from eadarp.cli.exits import Commands
from eadarp.cli.planning import amend, report, solve
from eadarp.cli.starting import example, generate, warm_up
from eadarp.cli.varying import what_if

_COMMANDS = [solve, verify, score, report, timetable, amend, what_if, example, generate, warm_up]


@click.group(
    cls=Commands, commands=_COMMANDS, context_settings={"help_option_names": ["-h", "--help"]}
)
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
