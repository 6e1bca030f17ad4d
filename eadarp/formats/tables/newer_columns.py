"""Pass over an operator's own column that shares its name with one that we have added since.

Earlier releases opened such tables. A column counts as the operator's own if none of its values
can be read as ours. One bad value among good ones is a mistake, and is refused where it is read.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from eadarp.formats.tables import moments
from eadarp.formats.tables.columns import BREAK, COSTS, DATES, WINDOW
from eadarp.formats.tables.fleet import charge_share, priority_of
from eadarp.formats.tables.table import TableRow
from eadarp.problem.errors import InputError
from eadarp.problem.notes import note_left_out

Reader = Callable[[TableRow, str], object]
"""Reads a row's cell in a column, and raises ``InputError`` if it cannot."""


def without_own_columns(tables: Mapping[str, list[TableRow]]) -> dict[str, list[TableRow]]:
    """Return the booking tables without such columns, and note each."""
    vehicles = {row.name() for row in tables["vehicles"]}

    def vehicle(row: TableRow, column: str) -> None:
        # The case counts here, since "minibus" is a kind of vehicle even if one is called Minibus.
        if not {row.name(column), row.name(column).removesuffix(".0")} & vehicles:
            raise row.error(f"{column}: there is no vehicle {row.shown(column)}")

    readers: dict[str, dict[str, Reader]] = {
        "requests": {
            **{"vehicle": vehicle, "private": TableRow.flag, "priority": priority_of},
            **dict.fromkeys(("pickup_service", "dropoff_service"), TableRow.minutes),
            "wheelchairs": TableRow.number,
        },
        "vehicles": {
            **dict.fromkeys(("wheelchairs", *COSTS), TableRow.number),
            **dict.fromkeys((*WINDOW, *BREAK), _any_time),
            "min_charge": charge_share,
        },
        "stations": {"plugs": _plugs},
    }
    dates = {r.name(c) for rows in tables.values() for r in rows for c in DATES if c in r}
    dated = dict.fromkeys(DATES if len(dates) > 1 else (), read_date)  # one date is never needed
    return {
        table: without_unreadable(rows, readers.get(table, {}) | dated)
        for table, rows in tables.items()
    }


def without_unreadable(rows: Sequence[TableRow], readers: Mapping[str, Reader]) -> list[TableRow]:
    """Return the rows without each of these columns in which no cell can be read."""
    dropped = set()
    for column, read in readers.items():
        errors = (fault_in(row, column, read) for row in rows if column in row)
        if (first := next(errors, None)) and all(errors):
            cause = f"none of its values can be read (line {first.line}: {first.cause})"
            note_left_out(column, cause, rows[0].source)
            dropped.add(column)
    return [
        replace(row, values={c: cell for c, cell in row.values.items() if c not in dropped})
        for row in rows
    ]


def fault_in(row: TableRow, column: str, read: Reader) -> InputError | None:
    try:
        read(row, column)
    except InputError as error:
        return error
    return None


def read_date(row: TableRow, column: str) -> moments.Dates:
    return row.parse(column, moments.date)


def _any_time(row: TableRow, column: str) -> moments.Moment:
    """Read a time without the checks for what it may mean, whose refusals are wanted."""
    return row.parse(column, lambda cell: moments.moment(cell, row.mark))


def _plugs(row: TableRow, column: str) -> None:
    if row.name(column).casefold() != "unlimited":
        row.number(column)
