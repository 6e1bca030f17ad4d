"""Turn a cell into a name, a number, or yes or no. A ``ValueError`` says what is wrong with it."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

NO_ROUTE = ("null", "none", "nan", "na", "n/a")
BLANKS = (*NO_ROUTE, "nat", "\\n", "(null)", "<na>", "-", "–", "—")
"""What databases and people write in a cell that has no value."""
YES = ("yes", "y", "true", "1", "x", "ja", "oui", "sí", "si", "wahr", "vrai")
NO = ("no", "n", "false", "0", "nein", "non", "falsch", "faux")

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,. '])\d{3}(\1\d{3})*(?!\1)([.,]\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_CURRENCY = (
    r"[A-Z]{0,2}[$€£¥₹₩₪₺₽]|[A-Z]{3}|(?i:euros?|eur|usd|gbp|chf|dollars?|s?fr\.?|kr\.?|zł|kč|ft)"
)
_SIGNS = {"eur": "€", "euro": "€", "usd": "$", "us$": "$", "dollar": "$", "gbp": "£"}
_MONEY = re.compile(rf"({_CURRENCY})?\s*(.*?)(?:[.,][-–])?\s*({_CURRENCY})?")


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


def money(cell: Any, mark: str | None, per: str) -> tuple[float, str | None]:
    """An amount, and its currency if it names one. ``per`` is a pattern of the time that it is for.

    Money seldom has three decimals. So in 1,200 and 1.200 € the sign parts thousands, unless it is
    the table's decimal mark.
    """
    if not isinstance(cell, str):
        return number(cell), None
    text = re.sub(rf"\s*(/|per )\s*({per})$", "", name(cell), flags=re.I)
    before, amount, after = parts.groups() if (parts := _MONEY.fullmatch(text)) else (None,) * 3
    if currency := before or after:
        currency = _SIGNS.get(currency.casefold().removesuffix("s"), currency.casefold())
    if (either := _EITHER.fullmatch(amount or "")) and either[1] != mark:
        is_fraction = either[1] == "." and mark is None and not currency
        amount = either[0] if is_fraction else either[0].replace(either[1], "")
    return number(amount, mark), currency


def may_part_thousands(cell: Any) -> bool:
    """Whether a cell holds a number such as 1.200, whose sign may be a decimal mark or not."""
    return isinstance(cell, str) and bool(_EITHER.fullmatch(re.sub(r"^\D+|\D+$", "", cell)))


def flag(cell: Any) -> bool:
    """Yes or no, in the words and signs that spreadsheets hold for them."""
    word = re.sub(r"^([01])[.,]0+$", r"\1", name(cell).casefold())
    if word not in YES + NO:
        raise ValueError("is neither yes nor no")
    return word in YES


@dataclass(frozen=True)
class Unreadable:
    """A workbook's cell that holds an error or no value. It matters only where it is read."""

    fault: str
