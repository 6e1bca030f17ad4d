"""Rows of numbers, as the benchmark formats hold them, each knowing its line."""

import math
import re
from dataclasses import dataclass

from eadarp.formats.files import AnyPath
from eadarp.problem.errors import InputError

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


@dataclass(frozen=True)
class NumberRow:
    source: AnyPath
    line: int
    fields: list[str]

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.source, self.line)

    def numbers(self, what: str, count: int | None = None) -> list[float]:
        if count is not None and len(self.fields) != count:
            raise self.error(f"{what}: expected {count} value(s), found {len(self.fields)}")
        for field in self.fields:
            if not _NUMBER.fullmatch(field) or not math.isfinite(float(field)):
                raise self.error(f"{what}: {field[:40]!r} is not a finite number")
        return [float(field) for field in self.fields]

    def amounts(self, what: str, count: int | None = None) -> list[float]:
        """Numbers that cannot be negative."""
        values = self.numbers(what, count)
        if min(values) < 0:
            raise self.error(f"{what}: {min(values):g} is negative")
        return values

    def whole(self, value: float, what: str) -> int:
        if not value.is_integer() or abs(value) > 1e9:
            raise self.error(f"{what} must be a whole number of at most 9 digits, not {value:g}")
        return int(value)


class NumberRows:
    """A file's rows from its header on, without blank lines and ``#`` comments."""

    def __init__(self, text: str, source: AnyPath) -> None:
        self.source = source
        self._rows: list[NumberRow] = []
        self._next = 0
        comma_separates = False
        text = text.replace("\u2212", "-").replace('"', " ")
        for number, line in enumerate(text.split("\n"), start=1):
            line = line.partition("#")[0]
            if not self._rows:
                # The header holds five or more values, so it shows what a comma stands for.
                comma_separates = line.count(",") >= 4 and not re.search(r"\d[\s;|]+\d", line)
            line = line.replace(",", " " if comma_separates else ".")
            fields = re.sub("[;|]", " ", line).split()
            numeric = self._rows or 2 * sum(map(_is_number, fields)) > len(fields)
            if numeric and any(field.strip(".") for field in fields):
                self._rows.append(NumberRow(source, number, fields))
        if not self._rows:
            raise InputError("no header of numbers was found: this is not an instance", source, 1)

    @property
    def ahead(self) -> list[NumberRow]:
        return self._rows[self._next :]

    def take(self, what: str) -> NumberRow:
        if self._next == len(self._rows):
            raise self._rows[-1].error(f"the file ends here, before {what}")
        self._next += 1
        return self._rows[self._next - 1]


def _is_number(field: str) -> bool:
    return _NUMBER.fullmatch(field) is not None
