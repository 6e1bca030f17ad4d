"""The tables' time windows, on one axis of minutes."""

import datetime as dt
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from eadarp.formats.tables.columns import DATES, STOPS, WINDOW
from eadarp.formats.tables.moments import NO_TIME, Dates, Moment, date
from eadarp.formats.tables.table import TableRow
from eadarp.formats.tables.times import TimeCell, commonest_offset, note_offsets, shown_offsets
from eadarp.problem.calendar import DAY, Calendar
from eadarp.problem.coercion import LONGEST_TIME
from eadarp.problem.errors import InputError
from eadarp.problem.wording import zone_text

DAWN, EVENING = 5 * 60, 18 * 60
SPREADSHEET_DAYS = range(36526, 73051)
"""The years 2000 to 2099, as a date cell shows them once it has lost its format."""


class Windows:
    """Minutes count from midnight of the first day that the tables name, in one time zone."""

    def __init__(self, rows: Sequence[TableRow]) -> None:
        dates = [(row, column) for row in rows for column in DATES if column in row]
        self._reads_dates = len({row.name(column) for row, column in dates}) > 1
        """One date throughout says nothing, so it may be written in any way."""
        found = [
            TimeCell(row, column, self._moment(row, column))
            for row in rows
            for column in row.values
            if column.endswith(WINDOW)
        ]
        midnights = [
            TimeCell(row, column, Moment(0, dates=row.parse(column, date)))
            for row, column in (dates if self._reads_dates else ())
        ]
        self._days = _day_numbers([cell for cell in found + midnights if any(cell.moment.dates)])
        self._offset = _common_offset(found, self._days)
        self._spans_days = any(self._days.values())
        if self._spans_days and not midnights:
            one_day = _from_local_midnight(found, self._days, self._offset)
            self._days, self._spans_days = one_day or self._days, not one_day
        self.clock = any(cell.moment.clock for cell in found)
        times = [self.minutes(cell.row, cell.column) for cell in found]
        self.calendar = self._calendar(found, times, dates)
        last = max([*times, DAY * max(self._days.values()) if self._spans_days else 0])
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
        if any(dates := self._date(row, prefix)) and self._spans_days:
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
        if not any(moment.dates) and self._spans_days:
            raise row.error(f"{column} needs a date, since the tables span several days")
        shift = 0 if moment.offset is None else (self._offset or 0) - moment.offset
        return max(moment.minutes + DAY * self._days.get(moment.dates, 0) + shift, 0.0)

    def _calendar(
        self, cells: Sequence[TimeCell], times: Sequence[float], dates: list[tuple[TableRow, str]]
    ) -> Calendar:
        """Find the date and the time zone of minute 0, and note the times in another zone."""
        days = self._days
        for row, column in dates[:1] if not days else ():
            with suppress(InputError):
                days = {row.parse(column, date): 0}
        if self._offset is None:
            return Calendar(_first_dates(days))
        offsets = zip(times, (cell.moment.offset for cell in cells), strict=True)
        shown = shown_offsets([(t, each) for t, each in offsets if each is not None], self._offset)
        calendar = Calendar(_first_dates(days), self._offset, tuple(shown))
        if len(shown) > 1:
            before, after = (zone_text(offset) for _, offset in shown)
            next(cell for cell in cells if cell.moment.offset == shown[1][1]).note(
                f"shows that the clocks change from {before} to {after}; "
                "timetables give each time with its offset"
            )
        note_offsets(cells, calendar)
        return calendar

    def _date(self, row: TableRow, prefix: str) -> Dates:
        """The date that a row's own column gives to its times of this prefix."""
        columns = (f"{prefix}date", "date", "pickup_date", "dropoff_date") * self._reads_dates
        return next((row.parse(column, date) for column in columns if column in row), (None, None))

    def _moment(self, row: TableRow, column: str) -> Moment:
        moment, prefix = row.moment(column), column.removesuffix("earliest").removesuffix("latest")
        return moment if any(moment.dates) else replace(moment, dates=self._date(row, prefix))


def _common_offset(cells: Sequence[TimeCell], days: dict[Dates, int]) -> float | None:
    """The time zone to which all times are converted: that of most of them.

    If that would move a ride to before the first midnight, it is the zone that is farthest ahead.
    """
    if (usual := commonest_offset(cells)) is None:
        return None
    for _, column, moment in cells:
        time = moment.minutes + DAY * days.get(moment.dates, 0)
        if column.startswith(STOPS) and moment.offset is not None and time + usual < moment.offset:
            return max(cell.moment.offset for cell in cells if cell.moment.offset is not None)
    return usual


def _from_local_midnight(
    cells: Sequence[TimeCell], days: dict[Dates, int], offset: float | None
) -> dict[Dates, int] | None:
    """If the times lie on one day once they are converted, number the dates from that day."""
    local = set()
    for moment in (cell.moment for cell in cells if any(cell.moment.dates)):
        shift = 0 if offset is None or moment.offset is None else offset - moment.offset
        local.add(days[moment.dates] + (int((moment.minutes + shift) // DAY) if shift else 0))
    return {dates: day - min(local) for dates, day in days.items()} if len(local) == 1 else None


def _first_dates(days: dict[Dates, int]) -> tuple[dt.date, ...]:
    """The date of day 0, in each order of day and month that all dates allow."""
    orders = [order for order in (0, 1) if all(dates[order] for dates in days)]
    firsts = (
        date - dt.timedelta(day)
        for dates, day in list(days.items())[:1]
        for order in orders
        if (date := dates[order])
    )
    return tuple(dict.fromkeys(firsts))


def _day_numbers(dated: Sequence[TimeCell]) -> dict[Dates, int]:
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


def _check_number(cell: TimeCell, beside_clock: bool, last: float) -> None:
    """8.30 among clock times is not a few minutes, nor is a spreadsheet's count of days."""
    number = cell.moment.minutes
    in_days = number % 1 and (last < 2 or int(number) in SPREADSHEET_DAYS)
    if in_days or (beside_clock and number <= 24):
        raise cell.error(
            "could be minutes or a time of day; write it as a clock time such as 08:30"
        )
    if number > LONGEST_TIME - DAY:
        raise cell.error("is too large for a number of minutes; write a Unix time as a clock time")


def _note_digits(numbers: Sequence[TimeCell], beside_clock: bool) -> None:
    """850 may be 08:50 that lost its zero: beside clock times, or if all numbers look so."""
    times = {cell.moment.minutes for cell in numbers}
    alike = {time for time in times if time % 1 == 0 and 500 <= time <= 2400 and time % 100 < 60}
    if alike and (beside_clock or (alike == times and len(alike) >= 4)):
        cell = next(cell for cell in numbers if cell.moment.minutes in alike)
        hours, minutes = divmod(int(cell.moment.minutes), 100)
        cell.note(f"is read as minutes; for a time of day, write {hours:02d}:{minutes:02d}")


def _note_midnight(clocked: Sequence[TimeCell]) -> None:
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
