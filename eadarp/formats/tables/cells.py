"""Turn a cell into a name, a number or a time. A ``ValueError`` says what is wrong with it."""

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

DAY = 1440

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,. '])\d{3}(\1\d{3})*(?!\1)([.,]\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_CLOCK = re.compile(r"(\d{1,3})(?:[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?)?\s*(?:([ap])\.?m\.?)?", re.I)
_EXCEL_DAY_ZERO = dt.date(1899, 12, 31)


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


def number(cell: Any, mark: str | None = ".", unit: str = "") -> float:
    """``mark`` is the table's decimal mark; ``unit`` is a pattern that may follow the number."""
    if isinstance(cell, str):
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
        text = text.replace(",", ".")
        cell = float(text) if _PLAIN.fullmatch(text) else None
    if isinstance(cell, bool) or not isinstance(cell, Real) or not math.isfinite(cell):
        raise ValueError("is not a finite number")
    return float(cell)


def duration(cell: Any, mark: str | None) -> float:
    """Minutes."""
    if isinstance(cell, str) and cell.count(":") == 1:
        raise ValueError("could be hours or minutes; give a number of minutes")
    return moment(cell, mark).minutes


@dataclass(frozen=True)
class Moment:
    minutes: float
    clock: bool = False
    date: dt.date | None = None


def moment(cell: Any, mark: str | None) -> Moment:
    """A number of minutes, a clock time, or a date with a clock time."""
    if isinstance(cell, str):
        text = unicodedata.normalize("NFKC", cell)
        if (clock := _CLOCK.fullmatch(text)) and (clock[2] or clock[4]):
            return Moment(_clock_minutes(*clock.groups()), clock=True)
        if re.match(r"\d{4}-\d\d-\d\d[ T]\d", text):
            try:
                cell = dt.datetime.fromisoformat(text)
            except ValueError:
                raise ValueError("is not a time such as 2030-05-17 08:30") from None
        elif ":" in text:
            raise ValueError("is not a time such as 08:30, 8:30 pm or 2030-05-17 08:30")
    if isinstance(cell, dt.timedelta):
        return Moment(round(cell.total_seconds(), 2) / 60, clock=True)
    if not isinstance(cell, dt.time | dt.datetime):
        return Moment(number(cell, mark, "min|mins|minutes"))
    if cell.tzinfo is not None:
        raise ValueError("has a time zone; give local times")
    minutes = 60 * cell.hour + cell.minute + round(cell.second + cell.microsecond / 1e6, 2) / 60
    if isinstance(cell, dt.time):
        return Moment(minutes, clock=True)
    if cell.year <= 1900:  # how a spreadsheet stores 24:30
        return Moment(minutes + DAY * max((cell.date() - _EXCEL_DAY_ZERO).days, 0), clock=True)
    return Moment(minutes, clock=True, date=cell.date())


def _clock_minutes(hours: str, minutes: str | None, seconds: str | None, half: str | None) -> float:
    hour, minute, second = int(hours), int(minutes or 0), float((seconds or "0").replace(",", "."))
    if minute > 59 or second >= 60 or (half and not 1 <= hour <= 12):
        raise ValueError("is not a time of day")
    if half:
        hour = hour % 12 + (12 if half.lower() == "p" else 0)
    return 60 * hour + minute + second / 60
