"""The tables' time windows, on one axis of minutes."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from eadarp.formats.tables.cells import DAY, Moment
from eadarp.formats.tables.columns import STOPS, WINDOW
from eadarp.formats.tables.table import TableRow
from eadarp.problem.coercion import LONGEST_TIME
from eadarp.problem.errors import InputError
from eadarp.problem.notes import note

DAWN, EVENING = 5 * 60, 18 * 60
SPREADSHEET_DAYS = range(36526, 73051)
"""The years 2000 to 2099, as a date cell shows them once it has lost its format."""


class _TimeCell(NamedTuple):
    row: TableRow
    column: str
    moment: Moment

    def error(self, cause: str) -> InputError:
        return self.row.error(self._about(cause))

    def note(self, cause: str) -> None:
        note(self._about(cause), self.row.source, self.row.line)

    def _about(self, cause: str) -> str:
        return f"{self.column}: {self.row.shown(self.column)} {cause}"


class Calendar:
    """Minutes count from midnight of the first day that the tables name."""

    def __init__(self, rows: Sequence[TableRow]) -> None:
        found = [
            _TimeCell(row, column, row.moment(column))
            for row in rows
            for column in row.values
            if column.endswith(WINDOW)
        ]
        self._days = _day_numbers([cell for cell in found if any(cell.moment.dates)])
        self.clock = any(cell.moment.clock for cell in found)
        last = max((self._minutes(cell.row, cell.column) for cell in found), default=0)
        self.end = last + DAY
        """Where a window without an end closes: a day after the last time that is stated."""
        numbers = [cell for cell in found if not cell.moment.clock and cell.moment.minutes]
        for cell in numbers:
            _check_number(cell, self.clock, last)
        _note_digits(numbers, self.clock)
        if not self._days:
            _note_midnight([cell for cell in found if cell.moment.clock])

    def window(self, row: TableRow, prefix: str = "") -> tuple[float, float]:
        first, last = (prefix + column for column in WINDOW)
        opens = self._minutes(row, first) if first in row else 0.0
        closes = self._minutes(row, last) if last in row else self.end
        if opens > closes:
            hint = "; after midnight, write 00:30 as 24:30" if self.clock and not self._days else ""
            raise row.error(
                f"the window is reversed: {first} {row.shown(first)} is after "
                f"{last} {row.shown(last)}{hint}"
            )
        return opens, closes

    def _minutes(self, row: TableRow, column: str) -> float:
        moment = row.moment(column)
        if not any(moment.dates) and any(self._days.values()):
            raise row.error(f"{column} needs a date, since the tables span several days")
        return moment.minutes + DAY * self._days.get(moment.dates, 0)


def _day_numbers(dated: Sequence[_TimeCell]) -> dict[tuple[dt.date | None, dt.date | None], int]:
    """Days since the first date. The order of day and month must be clear, or make no odds."""
    readings = []
    for order in (0, 1):
        dates = [date for cell in dated if (date := cell.moment.dates[order])]
        if len(dates) == len(dated):
            first = min(dates, default=dt.date.min)
            readings.append([(date - first).days for date in dates])
    if not readings:
        one, other = (next(cell for cell in dated if not cell.moment.dates[at]) for at in (0, 1))
        shown = other.row.shown(other.column)
        raise one.error(f"has the month first, but {shown} the day; write dates as 2030-05-17")
    if readings[0] != readings[-1]:
        raise next(cell for cell in dated if len(set(cell.moment.dates)) > 1).error(
            "could have the day or the month first, which changes how far apart the times are; "
            "write dates as 2030-05-17"
        )
    days = readings[0]
    if DAY * (max(days, default=0) + 2) > LONGEST_TIME:
        start = dated[days.index(0)]
        shown = start.row.shown(start.column)
        raise dated[days.index(max(days))].error(f"lies {max(days)} days after {shown}")
    return {cell.moment.dates: day for cell, day in zip(dated, days, strict=True)}


def _check_number(cell: _TimeCell, beside_clock: bool, last: float) -> None:
    """8.30 among clock times is not a few minutes, nor is a spreadsheet's count of days."""
    number = cell.moment.minutes
    in_days = number % 1 and (last < 2 or int(number) in SPREADSHEET_DAYS)
    if in_days or (beside_clock and number <= 24):
        raise cell.error(
            "could be minutes or a time of day; write it as a clock time such as 08:30"
        )
    if number > LONGEST_TIME - DAY:
        raise cell.error("is too large for a number of minutes")


def _note_digits(numbers: Sequence[_TimeCell], beside_clock: bool) -> None:
    """850 may be 08:50 that lost its zero: beside clock times, or if all numbers look so."""
    times = {cell.moment.minutes for cell in numbers}
    alike = {time for time in times if time % 1 == 0 and 500 <= time <= 2400 and time % 100 < 60}
    if alike and (beside_clock or (alike == times and len(alike) >= 4)):
        cell = next(cell for cell in numbers if cell.moment.minutes in alike)
        hours, minutes = divmod(int(cell.moment.minutes), 100)
        cell.note(f"is read as minutes; for a time of day, write {hours:02d}:{minutes:02d}")


def _note_midnight(clocked: Sequence[_TimeCell]) -> None:
    """Small hours that lie nearer to the evening's rides than to the morning's."""
    rides = [cell.moment.minutes for cell in clocked if cell.column.startswith(STOPS)]
    by_day = [time for time in rides if time >= DAWN]
    if max(by_day, default=0) < EVENING:
        return
    for cell in clocked:
        time, closing = cell.moment.minutes, cell.column.replace("earliest", "latest")
        if closing in cell.row:
            small = time <= cell.row.moment(closing).minutes < DAWN
        else:
            small = cell.column.startswith(STOPS) and 0 < time < DAWN
        if small and time + DAY - max(by_day) < min(by_day) - time:
            hours, minutes = divmod(int(time + DAY), 60)
            cell.note(
                "is read as the morning before the evening's rides; for the night after them, "
                f"write {hours}:{minutes:02d}"
            )
            return
