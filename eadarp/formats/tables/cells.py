"""Turn a cell into a name, a number or a time. A ``ValueError`` says what is wrong with it."""

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from typing import Any

DAY = 1440
NO_ROUTE = ("null", "none", "nan", "na", "n/a")

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,. '])\d{3}(\1\d{3})*(?!\1)([.,]\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_CLOCK = re.compile(r"(\d{1,3})(?:[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?)?\s*(?:([ap])\.?m\.?)?", re.I)
_DATE = re.compile(r"(\d{4}|\d\d?)([-./])(\d\d?)\2(\d{4}|\d\d?)(?:(?:,?\s+|T)(.+))?")
_DAY_ZERO = {1899: dt.date(1899, 12, 31), 1900: dt.date(1899, 12, 31), 1904: dt.date(1904, 1, 1)}
"""By year. A spreadsheet stores 24:30 as a time on the day after its calendar begins."""
_EXAMPLES = "08:30, 8:30 pm or 2030-05-17 08:30"


def name(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():  # a column of numbers with a gap in it
        cell = int(cell)
    text = re.sub(r"[\s\x00-\x1f\x7f]+", " ", str(cell))  # no-break spaces and line breaks too
    return unicodedata.normalize("NFC", text).strip()


def decimal_mark(cells: Iterable[Any], default: str | None) -> str | None:
    """The decimal mark that a table's unambiguous numbers use, if they agree."""
    marks = {
        match[1]
        for cell in cells
        if isinstance(cell, str)
        and (match := re.fullmatch(r"[+-]?\d+([.,])\d+", cell))
        and not _EITHER.fullmatch(cell)
    }
    return default if not marks else marks.pop() if len(marks) == 1 else None


def plain(cell: str, mark: str | None, unit: str = "") -> str:
    """A number's text with a decimal point, and without its unit and its thousands separators."""
    text = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    text = re.sub(rf"\s*(?:{unit})$", "", text, flags=re.I)
    if either := _EITHER.fullmatch(text):
        # 1.234 is a fraction unless the table says otherwise; 1,234 only if it says so.
        if (either[1] == ",") != (mark == ","):
            raise ValueError(
                "could have a decimal mark or a thousands separator; "
                "use one decimal mark throughout, and no separator"
            )
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    return text.replace(",", ".")


def number(cell: Any, mark: str | None = ".", unit: str = "") -> float:
    """``mark`` is the table's decimal mark; ``unit`` is a pattern that may follow the number."""
    if isinstance(cell, str):
        text = plain(cell, mark, unit)
        cell = float(text) if _PLAIN.fullmatch(text) else None
    if isinstance(cell, bool) or not isinstance(cell, Real) or not math.isfinite(cell):
        raise ValueError("is not a finite number")
    return float(cell)


def duration(cell: Any, mark: str | None) -> float:
    """Minutes."""
    if isinstance(cell, str) and cell.count(":") == 1:
        raise ValueError("could be hours or minutes; give a number of minutes")
    if any((length := moment(cell, mark)).dates):
        raise ValueError("is a date; give a number of minutes")
    return length.minutes


@dataclass(frozen=True)
class Moment:
    minutes: float
    clock: bool = False
    dates: tuple[dt.date | None, dt.date | None] = (None, None)
    """The date if the tables put the day before the month, and if they put it after."""


def moment(cell: Any, mark: str | None) -> Moment:
    """A number of minutes, a clock time, or a date with a clock time."""
    if isinstance(cell, str):
        text = unicodedata.normalize("NFKC", cell)
        if (minutes := _clock(text)) is not None:
            return Moment(minutes, clock=True)
        date = _DATE.fullmatch(text)
        if date and date[5] is None:
            raise ValueError(f"is a date without a time; write a time such as {_EXAMPLES}")
        if date and (minutes := _clock(date[5])) is not None:
            return _dated(minutes, _dates(*date.groups()[:4]))
        if date or ":" in text:
            try:
                cell = dt.datetime.fromisoformat(text)
            except ValueError:
                raise ValueError(f"is not a time such as {_EXAMPLES}") from None
    if isinstance(cell, dt.timedelta):
        return Moment(round(cell.total_seconds(), 2) / 60, clock=True)
    if not isinstance(cell, dt.time | dt.datetime):
        return Moment(number(cell, mark, "min|mins|minutes"))
    if cell.tzinfo is not None:
        raise ValueError("has a time zone; give local times")
    minutes = 60 * cell.hour + cell.minute + round(cell.second + cell.microsecond / 1e6, 2) / 60
    if isinstance(cell, dt.time):
        return Moment(minutes, clock=True)
    return _dated(minutes, (cell.date(), cell.date()))


def _dated(minutes: float, dates: tuple[dt.date | None, dt.date | None]) -> Moment:
    date = min(filter(None, dates))
    if zero := _DAY_ZERO.get(max(date.year, 1899)):
        return Moment(minutes + DAY * max((date - zero).days, 0), clock=True)
    return Moment(minutes, clock=True, dates=dates)


def _dates(first: str, mark: str, second: str, third: str) -> tuple[dt.date | None, dt.date | None]:
    """After a year comes the month, and dots follow the day. Otherwise either order may hold."""

    def date(year: str, month: str, day: str) -> dt.date | None:
        with suppress(ValueError):
            return dt.date(int(year) + (2000 if len(year) < 4 else 0), int(month), int(day))
        return None

    if len(first) == 4:
        dates = (date(first, second, third),) * 2
    elif mark == ".":
        dates = (date(third, second, first),) * 2
    else:
        dates = date(third, second, first), date(third, first, second)
    if not any(dates):
        raise ValueError("is not a day of the calendar")
    return dates


def _clock(text: str) -> float | None:
    clock = _CLOCK.fullmatch(text)
    return _clock_minutes(*clock.groups()) if clock and (clock[2] or clock[4]) else None


def _clock_minutes(hours: str, minutes: str | None, seconds: str | None, half: str | None) -> float:
    hour, minute, second = int(hours), int(minutes or 0), float((seconds or "0").replace(",", "."))
    if minute > 59 or second >= 60 or (half and not 1 <= hour <= 12):
        raise ValueError("is not a time of day")
    if half:
        hour = hour % 12 + (12 if half.lower() == "p" else 0)
    return 60 * hour + minute + second / 60
