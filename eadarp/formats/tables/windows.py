"""The tables' time windows, on one axis of minutes."""

from collections.abc import Sequence

from eadarp.formats.tables.cells import DAY
from eadarp.formats.tables.columns import WINDOW
from eadarp.formats.tables.table import Record


class Calendar:
    """Minutes count from midnight of the first day that the tables name."""

    def __init__(self, rows: Sequence[Record]) -> None:
        found = [
            (row, column, row.moment(column))
            for row in rows
            for column in row.values
            if column.endswith(WINDOW)
        ]
        dates = {moment.date for _, _, moment in found if moment.date}
        self.clock = any(moment.clock for _, _, moment in found)
        self._first_day = min(dates, default=None)
        self._several_days = len(dates) > 1
        times = [self._minutes(row, column) for row, column, _ in found]
        self.end = max(times, default=0) + DAY
        """Where a window without an end closes: a day after the last time that is stated."""
        for (row, column, moment), time in zip(found, times, strict=True):
            # 8.30 among clock times, or a spreadsheet's 0.354 of a day, is not a few minutes.
            if not moment.clock and 0 < time <= 24 and (self.clock or max(times) < 1):
                raise row.error(
                    f"{column}: {row.shown(column)} could be minutes or a time of day; "
                    "write it as a clock time such as 08:30"
                )

    def window(self, row: Record, prefix: str = "") -> tuple[float, float]:
        first, last = (prefix + column for column in WINDOW)
        opens = self._minutes(row, first) if first in row else 0.0
        closes = self._minutes(row, last) if last in row else self.end
        if opens > closes:
            hint = "; after midnight, write 00:30 as 24:30" if self.clock else ""
            raise row.error(
                f"the window is reversed: {first} {row.shown(first)} is after "
                f"{last} {row.shown(last)}{hint}"
            )
        return opens, closes

    def _minutes(self, row: Record, column: str) -> float:
        moment = row.moment(column)
        if moment.date is None or self._first_day is None:
            if self._several_days:
                raise row.error(f"{column} needs a date, since the tables span several days")
            return moment.minutes
        return moment.minutes + DAY * (moment.date - self._first_day).days
