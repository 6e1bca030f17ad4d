"""The dates and time zones of times, for the booking tables and for timetables alike."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from eadarp.formats.tables.moments import Moment, moment
from eadarp.formats.tables.table import TableRow
from eadarp.problem.calendar import DAY, Calendar
from eadarp.problem.errors import InputError
from eadarp.problem.instance import Instance
from eadarp.problem.notes import note
from eadarp.problem.wording import zone_text

_USUAL_CHANGE = 2 * 60
"""The standard time at which most countries change their clocks."""


class TimeCell(NamedTuple):
    """A cell that holds a time, with what was read in it."""

    row: TableRow
    column: str
    moment: Moment

    def error(self, cause: str) -> InputError:
        return self.row.error(self.row.about(self.column, cause))

    def note(self, cause: str) -> None:
        note(self.row.about(self.column, cause), self.row.source, self.row.line)


def parse_time(instance: Instance, time: Any) -> float:
    """Convert a time that is written like those of the tables to the instance's minutes.

    It may be a number of minutes, a clock time, or a date with a clock time, with or without an
    offset. A time without a date counts from the instance's first midnight, as ``24:30`` does.
    ``time_text`` in ``problem/wording.py`` converts the other way.
    """
    try:
        found = moment(time.strip() if isinstance(time, str) else time, ".")
    except ValueError as error:
        raise InputError(f"the time {str(time)[:60]!r} {error}") from None
    if instance.clock and isinstance(time, str) and not found.clock:
        raise InputError(f"the time {time!r} could be minutes or a time of day; write it as 08:30")
    return instance.calendar.minutes(found.minutes, found.dates, found.offset)


def commonest_offset(cells: Sequence[TimeCell]) -> float | None:
    offsets = Counter(cell.moment.offset for cell in cells if cell.moment.offset is not None)
    return offsets.most_common(1)[0][0] if offsets else None


def shown_offsets(zoned: Sequence[tuple[float, float]], usual: float) -> list[tuple[float, float]]:
    """Work out ``Calendar.shown_offsets`` from each time's minute and the offset that it names.

    One offset throughout is the local time, and needs no mention unless it is UTC. An offset that
    gives way to one within an hour of it is a change of the clocks.
    """
    zoned = sorted(zoned)
    changes = [at for at in range(1, len(zoned)) if zoned[at - 1][1] != zoned[at][1]]
    if not changes:
        return [] if usual else [(0.0, usual)]
    (last, before), (first, after) = zoned[changes[0] - 1 : changes[0] + 1]
    if len(changes) > 1 or abs(after - before) > 60 or last == first:
        return [(0.0, usual)]
    # The tables only say that the change lies between two of their times.
    likely = first // DAY * DAY + _USUAL_CHANGE + usual - min(before, after)
    return [(0.0, before), (min(max(likely, last + 1 / 60), first), after)]


def note_offsets(cells: Sequence[TimeCell], calendar: Calendar) -> None:
    """Note the first time that is converted, and the first whose time zone has to be assumed."""
    if calendar.offset is None:
        return
    zone, shown = zone_text(calendar.offset), {offset for _, offset in calendar.shown_offsets}
    usual = shown | {calendar.offset}
    if converted := [cell for cell in cells if cell.moment.offset not in (None, *usual)]:
        converted[0].note(f"is converted: all times are shown at {zone}")
    for cell in cells if shown or converted else ():
        if cell.moment.offset is None and cell.moment.clock:
            cell.note(f"has no time zone, though others have; it is read at {zone}")
            return
