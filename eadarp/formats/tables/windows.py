"""The tables' time windows, on one axis of minutes."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from eadarp.formats.tables.cells import DAY
from eadarp.formats.tables.columns import DATES, STOPS, WINDOW
from eadarp.formats.tables.moments import NO_TIME, Dates, Moment, date
from eadarp.formats.tables.table import TableRow
from eadarp.problem.coercion import LONGEST_TIME
from eadarp.problem.errors import InputError
from eadarp.problem.notes import note
from eadarp.problem.wording import clock_time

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
    """Minutes count from midnight of the first day that the tables name, in one time zone."""

    def __init__(self, rows: Sequence[TableRow]) -> None:
        dates = [(row, column) for row in rows for column in DATES if column in row]
        self._reads_dates = len({row.name(column) for row, column in dates}) > 1
        """One date throughout says nothing, so it may be written in any way."""
        found = [
            _TimeCell(row, column, self._moment(row, column))
            for row in rows
            for column in row.values
            if column.endswith(WINDOW)
        ]
        midnights = [
            _TimeCell(row, column, Moment(0, dates=row.parse(column, date)))
            for row, column in (dates if self._reads_dates else ())
        ]
        self._days = _day_numbers([cell for cell in found + midnights if any(cell.moment.dates)])
        self.clock = any(cell.moment.clock for cell in found)
        self._offset = _common_offset(found)
        times = [self.minutes(cell.row, cell.column) for cell in found]
        last = max([*times, DAY * max(self._days.values(), default=0)])
        self.end = last + DAY
        """Where a window without an end closes: a day after the last time that is stated."""
        numbers = [cell for cell in found if not cell.moment.clock and cell.moment.minutes]
        for cell in numbers:
            _check_number(cell, self.clock, last)
        for cell, time in zip(found, times, strict=True):
            if time == 0 and any(cell.moment.dates) and cell.column.endswith("latest"):
                raise cell.error(f"closes the window as the first day begins, so it {NO_TIME}")
        _note_digits(numbers, self.clock)
        if not self._days:
            _note_midnight([cell for cell in found if cell.moment.clock])

    def window(self, row: TableRow, prefix: str = "") -> tuple[float, float]:
        """When a stop, a shift or a break may start. A blank side is open within the row's date."""
        first, last = (prefix + column for column in WINDOW)
        opens, closes = 0.0, self.end
        if any(dates := self._date(row, prefix)) and any(self._days.values()):
            opens = DAY * self._days[dates]
            stated = [self.minutes(row, column) for column in row.values if column.endswith(WINDOW)]
            closes = closes if prefix == "dropoff_" else max([opens + DAY - 1 / 60, *stated])
        opens = self.minutes(row, first) if first in row else opens
        closes = self.minutes(row, last) if last in row else closes
        if opens > closes:
            dated = any(row.moment(column).dates[0] for column in (first, last) if column in row)
            hint = "; after midnight, write 00:30 as 24:30" if self.clock and not dated else ""
            shown = [f"{c} {row.shown(c)}" if c in row else "its date" for c in (first, last)]
            raise row.error(f"the window is reversed: {shown[0]} is after {shown[1]}{hint}")
        return opens, closes

    def minutes(self, row: TableRow, column: str) -> float:
        moment = self._moment(row, column)
        if not any(moment.dates) and any(self._days.values()):
            raise row.error(f"{column} needs a date, since the tables span several days")
        shift = 0 if moment.offset is None else self._offset - moment.offset
        return max(moment.minutes + DAY * self._days.get(moment.dates, 0) + shift, 0.0)

    def _date(self, row: TableRow, prefix: str) -> Dates:
        """The date that a row's own column gives to its times of this prefix."""
        columns = (f"{prefix}date", "date", "pickup_date", "dropoff_date") * self._reads_dates
        return next((row.parse(column, date) for column in columns if column in row), (None, None))

    def _moment(self, row: TableRow, column: str) -> Moment:
        moment, prefix = row.moment(column), column.removesuffix("earliest").removesuffix("latest")
        return moment if any(moment.dates) else replace(moment, dates=self._date(row, prefix))


def _common_offset(cells: Sequence[_TimeCell]) -> float:
    """The time zone to which all times are converted: that of most of them.

    If that would move a ride to before midnight, it is the zone that is farthest ahead.
    """
    offsets = Counter(cell.moment.offset for cell in cells if cell.moment.offset is not None)
    if not offsets:
        return 0.0
    usual = offsets.most_common(1)[0][0]
    rides = [cell.moment for cell in cells if cell.column.startswith(STOPS)]
    if any(each.offset is not None and each.minutes + usual < each.offset for each in rides):
        usual = max(offsets)
    zone = f"UTC{'-' if usual < 0 else '+'}{clock_time(abs(usual), False)}"
    for cell in cells:
        if cell.moment.offset not in (None, usual):
            cell.note(f"is converted: all times are shown at {zone}")
            break
    for cell in cells if len(offsets) > 1 or usual == 0 else ():
        if cell.moment.offset is None and cell.moment.clock:
            cell.note(f"has no time zone, though others have; it is read at {zone}")
            break
    return usual


def _day_numbers(dated: Sequence[_TimeCell]) -> dict[Dates, int]:
    """Days since the first date. The order of day and month must be clear, or make no odds."""
    readings = []
    for order in (0, 1):
        dates = [day for cell in dated if (day := cell.moment.dates[order])]
        if len(dates) == len(dated):
            first = min(dates, default=dt.date.min)
            readings.append([(day - first).days for day in dates])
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
        raise cell.error("is too large for a number of minutes; write a Unix time as a clock time")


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
