"""Split CSV text into rows, so that a stray quotation mark cannot swallow the rows after it."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from eadarp.problem.errors import InputError
from eadarp.problem.notes import note

_LINE = re.compile(r"[^\n]*\n|[^\n]+")


def csv_rows(text: str, delimiter: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    """Yield each row with the line on which it begins. A quoted cell may span several lines."""
    position, line, width = 0, 1, 0
    while first := _LINE.match(text, position):
        lines = [first[0]]
        try:
            row = _split([first[0].removesuffix("\n") + "\n"], delimiter)
            if row and row[-1].endswith("\n"):  # a quotation is still open
                plain = row[:-1] + (_split([row[-1]], delimiter) or [""])
                if quoted := _quoted_lines(text, position, delimiter, len(plain) >= width, width):
                    row, lines = _split(quoted, delimiter), quoted
                else:
                    cause = "a quotation mark is not closed in its cell, and is passed over"
                    note(cause, path, line)
                    row = row if 1 < width <= len(row) else plain
        except csv.Error as error:
            raise InputError(f"this is not CSV: {error}", path, line) from None
        yield line, row
        position, line = position + sum(map(len, lines)), line + len(lines)
        width = max(width, len(row))


def _split(lines: Iterable[str], delimiter: str) -> list[str]:
    return next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), [])


def _quoted_lines(
    text: str, position: int, delimiter: str, is_whole: bool, width: int
) -> list[str] | None:
    """Return the lines of the row that begins here, or None if its quotation mark is a stray one.

    It is stray if it takes in a line that could be a row of the table, which is ``width`` cells
    wide, and either it is never closed or its own line ``is_whole`` without it.
    """
    lines: list[str] = []
    closed = False

    def following() -> Iterator[str]:
        for line in _LINE.finditer(text, position):
            lines.append(line[0])
            yield line[0]
        raise csv.Error

    with suppress(csv.Error):  # which the reader raises too, once a cell has grown very long
        _split(following(), delimiter)
        closed = True
    widest = max((line.count(delimiter) + 1 for line in lines[1:]), default=width)
    if closed:
        return None if is_whole and widest >= width > 2 else lines
    return None if widest > 1 else lines
