"""Match a header's names to a table's columns, and say what becomes of the other names."""

import difflib
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any

from eadarp.formats.tables.columns import (
    ADDED,
    DERIVED,
    REMARKS,
    STOP_ORDERS,
    STOP_TIMES,
    TIMETABLE,
    WINDOW,
    key,
    known_as,
)
from eadarp.formats.tables.moments import moment
from eadarp.problem.booking import CONTACT
from eadarp.problem.errors import InputError
from eadarp.problem.notes import note, note_left_out

Row = tuple[int, list[Any]]
"""A line's number and its cells."""

_PICKUP, _DROPOFF = ("pickup_earliest", "pickup_latest"), ("dropoff_earliest", "dropoff_latest")
_MONEY = "(?=.*(cost|price|rate|wage|fee))"
_HOURS = (r"^(?!.*(place|depot|location))(.*_)?(open|clos|shift|start|end_|hours)", WINDOW)
_SYNONYMS: dict[str, list[tuple[str, tuple[str, ...]]]] = {
    "requests": [
        (r"max.*(ride|board|trip|travel)|(ride|board).*(max|limit)", ("ride_limit",)),
        (r"dwell|(load|board|service).*(time|min|duration)", ("service",)),
        (r"appointment|(^|_)appt|(dropoff|^do_|arriv).*(time|window|early|late|by)", _DROPOFF),
        (r"(pickup|^pu_|request|ready|depart|schedul).*(time|window|early|late)", _PICKUP),
        (r"wheel_?chair|(^|_)wc(_|$)|mobility|space_type", ("wheelchairs",)),
        (r"(passenger|rider|party|person|group)s?_(count|size)|^(seats|riders)$", ("passengers",)),
        (r"(num|no|number)_(of_)?(passenger|rider|person|seat)|(^|_)pax|^load$", ("passengers",)),
    ],
    "vehicles": [
        (_MONEY + r".*(km|kilomet|mile|distance|driv(e|ing)|variable)", ("cost_per_driving_hour",)),
        (_MONEY + r".*(hour|minute|time|wage|duty)", ("cost_per_duty_hour",)),
        (r"cost|(day|daily|fixed).*(price|rate|fee)", ("cost_per_day",)),
        (r"wheel_?chair|(^|_)wc(_|$)", ("wheelchairs",)),
        (r"break|lunch", ("break_earliest", "break_latest", "break_minutes")),
        (r"battery|(^|_)range", ("battery_kwh", "kwh_per_minute")),
        (r"(^|_)soc(_|$)|state_of_charge", ("initial_kwh",)),
        _HOURS,
    ],
    "depots": [_HOURS],
    "stations": [(r"connectors|chargers|ports|sockets|outlets", ("plugs",)), _HOURS],
    TIMETABLE: [(r"sequence|order|position|rank|^stop$", STOP_ORDERS[:1])],
}
"""By table, patterns of other people's names for a rule, each with our columns for that rule."""
_TIME_COLUMNS = {"requests": _PICKUP + _DROPOFF, TIMETABLE: STOP_TIMES[:1]}
_CANCELLED = re.compile(r"cancel|no.?show|void|denied|declined|out.of.service|inactive", re.I)


def known_columns(header: Row, known: tuple[str, ...], source: str) -> dict[int, str]:
    """Return the columns that the header names, by their place in it."""
    columns: dict[int, str] = {}
    for at, name in enumerate(header[1]):
        if column := known_as(name, known):
            if column in columns.values():
                raise InputError(f"the column {column} appears twice", source, header[0])
            columns[at] = column
    return columns


def check_other_columns(
    header: Row, body: Sequence[Row], known: tuple[str, ...], table: str, source: str
) -> None:
    """Note each column that is not used, with what to do if it may hold a rule.

    A misspelt column, or one in another unit, is refused unless a release has passed it over.
    """
    columns = known_columns(header, known, source)
    given = set(columns.values())
    given |= {names[0] for names in (STOP_TIMES, STOP_ORDERS) if given & set(names)}
    absent = [c for c in known if c not in (*given, *STOP_TIMES[1:], *STOP_ORDERS[1:])]
    for at, name in enumerate(header[1]):
        if at in columns or name is None or key(name) in REMARKS or str(name).startswith("#"):
            continue
        if table in ("requests", TIMETABLE) and key(name) in CONTACT:
            continue
        if (
            table == TIMETABLE
            and key(name) in DERIVED
            and (key(name) != "arrival" or "time" in given)
        ):
            continue
        bare = key(re.sub(r"[(\[].*", "", str(name)))
        close = difflib.get_close_matches(bare, absent, n=1, cutoff=0.85)
        if close and close[0] not in ADDED.get(table, ()):
            cause = f"the column {name!r} is unknown: call it {close[0]}, or put # before its name"
            raise InputError(cause, source, header[0])
        cells = [(line, row[at]) for line, row in body if at < len(row) and row[at] is not None]
        if close:
            note_left_out(name, f"call it {close[0]} to have it kept", source)
        elif cells and (advice := _advice(key(name), cells, table, given)):
            note_left_out(name, advice, source)
        else:
            cause = f"the column {name!r} is not used (put # before its name to hide this note)"
            note(cause, source)


def _advice(
    name: str, cells: Sequence[tuple[int, Any]], table: str, given: Collection[str]
) -> str | None:
    """Say how to keep the rule that a column seems to hold, going by its name or by its cells."""
    if table not in _SYNONYMS:  # places and travel times hold no rules
        return None
    if re.search(r"status|cancel|(^|_)(active|available)$", name):
        struck = [(line, cell) for line, cell in cells if _CANCELLED.search(str(cell))]
        example = f", such as line {struck[0][0]} ({str(struck[0][1])[:60]!r})" if struck else ""
        return f"every row is used, so remove those that are cancelled{example}"
    if table == "requests" and re.search(r"escort|companion|attendant|guest|(^|_)pca", name):
        return "count everyone who takes a seat in passengers"
    ours = next((c for pattern, c in _SYNONYMS[table] if re.search(pattern, name)), ())
    if not ours and all(_is_clock_time(cell) for _, cell in cells[:3]):
        ours = _TIME_COLUMNS.get(table, WINDOW)
    if not ours or any(column in given for column in ours):
        return None
    if ours == ("cost_per_driving_hour",) and re.search("km|kilomet|mile|distance", name):
        return f"multiply it by the usual speed, and call it {ours[0]}"
    if len(ours) == 1:
        return f"call it {ours[0]} to have it kept"
    return f"give it as {', '.join(ours[:-1])} and {ours[-1]} to have it kept"


def _is_clock_time(cell: Any) -> bool:
    with suppress(ValueError):
        return ":" in str(cell) and moment(cell, None).clock
    return False
