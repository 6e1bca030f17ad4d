"""Turn a cell into a time. A ``ValueError`` says what is wrong with it."""

import datetime as dt
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from dateutil import parser

from eadarp.formats.tables.cells import number
from eadarp.problem.calendar import DAY

Dates = tuple[dt.date | None, dt.date | None]
"""A date if the tables put the day before the month, and if they put it after."""

_CLOCK = re.compile(r"(\d{1,3})(?:[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?)?\s*(?:([ap])\.?m\.?)?", re.I)
_DATE = re.compile(r"(\d{4}|\d\d?)([-./])(\d\d?)\2(\d{4}|\d\d?)(?:(?:,?\s+|T)(.+))?")
_ZONE = re.compile(
    r"(.*:\d\d(?:[.,]\d+)?(?:\s*[ap]\.?m\.?)?)\s*(?:Z|UTC|GMT|(?:UTC|GMT)?([+-])(\d\d?):?(\d\d)?)",
    re.I,
)
_MONTH = re.compile(r"(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.I)
_DAY_ZERO = {1899: dt.date(1899, 12, 31), 1900: dt.date(1899, 12, 31), 1904: dt.date(1904, 1, 1)}
"""By year. A spreadsheet stores 24:30 as a time on the day after its calendar begins."""
_EXAMPLES = "08:30, 8:30 pm or 2030-05-17 08:30"
NO_TIME = f"is a date without a time; write a time such as {_EXAMPLES}"


@dataclass(frozen=True)
class Moment:
    minutes: float
    clock: bool = False
    dates: Dates = (None, None)
    offset: float | None = None
    """The minutes by which its time zone is ahead of UTC, if it names one."""


def duration(cell: Any, mark: str | None) -> float:
    """Minutes."""
    if isinstance(cell, str) and cell.count(":") == 1:
        raise ValueError("could be hours or minutes; give a number of minutes")
    if any((length := moment(cell, mark)).dates):
        raise ValueError("is a date; give a number of minutes")
    return length.minutes


def date(cell: Any) -> Dates:
    """The day in a cell that holds a date, with or without a time."""
    with suppress(ValueError):
        if any(found := moment(cell, None).dates):
            return found
    with suppress(ValueError):
        if any(found := moment(f"{cell} 00:00", None).dates):
            return found
    raise ValueError("is not a date such as 2030-05-17")


def moment(cell: Any, mark: str | None) -> Moment:
    """A number of minutes, a clock time, or a date with a clock time. A time may have a zone."""
    if isinstance(cell, str):
        text = unicodedata.normalize("NFKC", cell)
        if (zoned := _zoned(text, mark)) is not None:
            return zoned
        if (minutes := _clock(text)) is not None:
            return Moment(minutes, clock=True)
        dated = _DATE.fullmatch(text)
        if dated and dated[5] is None:
            raise ValueError(NO_TIME)
        if dated and (minutes := _clock(dated[5])) is not None:
            return _dated(minutes, _dates(*dated.groups()[:4]))
        if _MONTH.search(text):
            cell = _with_month_name(text)
        elif dated or ":" in text:
            try:
                cell = dt.datetime.fromisoformat(text)
            except ValueError:
                raise ValueError(f"is not a time such as {_EXAMPLES}") from None
    if isinstance(cell, dt.timedelta):
        return Moment(round(cell.total_seconds(), 2) / 60, clock=True)
    if type(cell) is dt.date:
        return _dated(0, (cell, cell))
    if not isinstance(cell, dt.time | dt.datetime):
        return Moment(number(cell, mark, "min|mins|minutes"))
    minutes = 60 * cell.hour + cell.minute + round(cell.second + cell.microsecond / 1e6, 2) / 60
    found = (
        Moment(minutes, True) if isinstance(cell, dt.time) else _dated(minutes, (cell.date(),) * 2)
    )
    ahead = cell.utcoffset()
    return found if ahead is None else replace(found, offset=ahead.total_seconds() / 60)


def _zoned(text: str, mark: str | None) -> Moment | None:
    """Read a time that ends in a zone. 08:00-09:00 is a window, unlike 08:00:00-09:00."""
    if (zone := _ZONE.fullmatch(text)) is None:
        return None
    local, ahead = moment(zone[1], mark), 60 * int(zone[3] or 0) + int(zone[4] or 0)
    plain = not any(local.dates) and zone[1].count(":") == 1 and not re.search("(?i)UTC|GMT", text)
    if ahead > 14 * 60 or (zone[2] == "-" and plain):
        raise ValueError(f"is not one time such as {_EXAMPLES}")
    return replace(local, offset=-ahead if zone[2] == "-" else ahead)


def _with_month_name(text: str) -> dt.datetime:
    """The parser fills in what a text lacks. So it gets two defaults, which must make no odds."""

    def no_zone(name: str | None, seconds: int | None) -> None:
        if name or seconds:
            raise ValueError

    try:
        one, other = (
            parser.parse(text, default=default, dayfirst=True, tzinfos=no_zone)
            for default in (dt.datetime(2000, 1, 1, 0), dt.datetime(2004, 3, 3, 1))
        )
    except (ValueError, OverflowError):
        raise ValueError(f"is not a time such as {_EXAMPLES}") from None
    if one.date() != other.date():
        raise ValueError(f"lacks its day or its year; write a time such as {_EXAMPLES}")
    if one != other:
        raise ValueError(NO_TIME)
    return one


def _dated(minutes: float, dates: Dates) -> Moment:
    day = min(filter(None, dates))
    if zero := _DAY_ZERO.get(max(day.year, 1899)):
        return Moment(minutes + DAY * max((day - zero).days, 0), clock=True)
    return Moment(minutes, clock=True, dates=dates)


def _dates(first: str, mark: str, second: str, third: str) -> Dates:
    """After a year comes the month, and dots follow the day. Otherwise either order may hold."""

    def day_of(year: str, month: str, day: str) -> dt.date | None:
        with suppress(ValueError):
            return dt.date(int(year) + (2000 if len(year) < 4 else 0), int(month), int(day))
        return None

    if len(first) == 4:
        dates = (day_of(first, second, third),) * 2
    elif mark == ".":
        dates = (day_of(third, second, first),) * 2
    else:
        dates = day_of(third, second, first), day_of(third, first, second)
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
