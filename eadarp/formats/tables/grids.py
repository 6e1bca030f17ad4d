"""Load CSV files, workbooks and data frames into one form: rows of cells with their lines."""

import csv
import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from eadarp.formats.decoding import decode
from eadarp.formats.files import LARGEST_INPUT, read_bytes
from eadarp.formats.tables.columns import COLUMNS, MATRIX, REMARKS, key, known_as, table_called
from eadarp.formats.tables.packing import TOP, RowPacker, packed_frame
from eadarp.formats.tables.quoting import csv_rows
from eadarp.formats.tables.sheets import Workbook
from eadarp.problem.errors import InputError
from eadarp.problem.notes import note

_REPLY_KEYS = {"durations", "sources_to_targets", "code", "error"}
_ESCAPED_CONTROL = re.compile("_x00[01][0-9A-Fa-f]_")
LARGEST_SQUARE, LARGEST_REPLY = 1_500_000_000, 300_000_000
"""Bytes of travel times as CSV and as JSON. They take up to five and eight times that to read."""
_MOST_CELLS = 20_000_000
"""Kept as text, which takes a hundred bytes a cell."""


@dataclass(frozen=True)
class Grid:
    source: str
    rows: list[tuple[int, list[Any]]]
    """Each row that holds anything, after its line. A blank cell is None."""
    delimiter: str | None = None
    reply: dict[str, Any] | None = None
    """A routing service's JSON, in the place of rows."""


def lone_workbook(folder: Path) -> Path | None:
    """The workbook in a folder that holds just one, and no table as a file of its own."""
    files = [file for file in folder.glob("*") if not file.name.startswith((".", "~"))]
    books = [file for file in files if file.suffix.lower() in (".xlsx", ".xlsm")]
    tables = [file for file in files if table_called(file.stem) and file not in books]
    return books[0] if len(books) == 1 and not tables else None


def folder_grids(folder: Path, encoding: str | None) -> dict[str, Grid]:
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", folder) from None
    tables = [
        (file.stem, file)
        for file in files
        if not file.name.startswith((".", "~"))
        and (file.suffix.lower() in (".csv", ".tsv") or table_called(file.stem))
    ]
    named = dict(_named(tables, folder, "file"))
    for table, file in named.items():
        if table == MATRIX and file.suffix.lower() == ".json":
            continue
        if file.suffix.lower() not in (".csv", ".tsv", ".txt"):
            raise InputError("a folder's tables must be CSV files; or give one workbook", file)
    texts = decode({file: _table_bytes(table, file) for table, file in named.items()}, encoding)
    return {
        table: _json_grid(texts[file], file)
        if file.suffix.lower() == ".json"
        else csv_grid(texts[file], file, COLUMNS[table])
        for table, file in named.items()
    }


def _table_bytes(table: str, file: Path) -> bytes:
    if table != MATRIX:
        return read_bytes(file)
    return read_bytes(file, LARGEST_REPLY if file.suffix.lower() == ".json" else LARGEST_SQUARE)


def workbook_grids(path: Path) -> dict[str, Grid]:
    book, grids = Workbook(path), {}
    for table, sheet in _named([(sheet.title, sheet) for sheet in book.sheets], path, "sheet"):
        source = f"{path}, sheet {sheet.title}"
        grids[table] = Grid(source, _filled(book.rows(sheet)))
    return grids


def sheet_grids(path: Path) -> Iterator[tuple[str, Grid]]:
    """Each sheet of a workbook with its title, whatever that is."""
    book = Workbook(path)
    for sheet in book.sheets:
        yield sheet.title, Grid(f"{path}, sheet {sheet.title}", _filled(book.rows(sheet)))


def frame_grid(frame: Any, table: str) -> Grid:
    """Lines count as in the CSV file that the frame would give: the header is line 1."""
    source = f"the {table} table"
    if table == MATRIX and isinstance(frame, dict) and _REPLY_KEYS & frame.keys():
        return Grid(source, [], reply=frame)
    try:
        frame = pd.DataFrame(frame)
    except (TypeError, ValueError):
        raise InputError(f"expected a DataFrame, not {type(frame).__name__}", source) from None
    if table == MATRIX:
        indexed = set(map(str, frame.index)) == set(map(str, frame.columns))
    else:
        indexed = "id" not in map(key, frame.columns) and not isinstance(frame.index, pd.RangeIndex)
    if indexed or key(frame.index.name) == "id":
        corner = (frame.index.name or frame.columns.name or "id") if table == MATRIX else "id"
        frame = frame.rename_axis(corner).reset_index(drop=corner in frame.columns)
    if table == MATRIX and (packed := packed_frame(frame)):
        return Grid(source, _filled(packed[:TOP]) + packed[TOP:])
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Grid(source, _filled(enumerate([list(frame.columns), *cells], start=1)))


def _named(parts: list[tuple[str, Any]], source: Path, what: str) -> Iterator[tuple[str, Any]]:
    """The files or sheets that are tables, by table. The others get a warning."""
    seen: dict[str, str] = {}
    for name, part in parts:
        table, shown = table_called(name), getattr(part, "name", name)
        if table in seen:
            raise InputError(f"{seen[table]} and {shown} are both the {table} table", source)
        if table:
            seen[table] = shown
            yield table, part
        elif key(name) not in REMARKS and not name.startswith("#"):
            note(f"the {what} {shown!r} is not read; the tables are {', '.join(COLUMNS)}", source)


def _json_grid(text: str, path: Path) -> Grid:
    try:
        reply = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"this is not valid JSON: {error.msg}", path, error.lineno) from None
    except (RecursionError, ValueError):
        reply = None
    if not isinstance(reply, dict):
        raise InputError("expected the whole reply of OSRM or Valhalla, a JSON object", path)
    return Grid(str(path), [], reply=reply)


def csv_grid(text: str, path: Path, columns: tuple[str, ...]) -> Grid:
    """Split a file's text at the separator that brings out the most of these columns."""
    if not text or text.isspace():
        raise InputError("the file is empty", path)
    top = [line[:20_000] for line in text[:LARGEST_INPUT].split("\n", 60)[:60]]

    def fit(delimiter: str) -> tuple[int, int]:
        """The most known columns on a line or, for a matrix, the most lines that it splits."""
        rows = [next(csv.reader([line], delimiter=delimiter), []) for line in top]
        known = max(sum(bool(known_as(cell, columns)) for cell in row[:40]) for row in rows)
        return known if known > 1 else 0, sum(len(row) > 1 for row in rows)

    delimiter = max("\t;|,", key=fit)  # on a tie, commas are decimal marks
    rows: list[tuple[int, list[Any]]] = []
    packer, kept = RowPacker(delimiter), 0
    for line, row in csv_rows(text, delimiter, path):
        packed = packer.pack(row, rows) if columns == COLUMNS[MATRIX] else None
        rows += [(line, packed)] if packed else _filled([(line, row)])
        if (kept := kept + len(packed or row)) > _MOST_CELLS:
            cause = "this is too many cells: give the times as a square of plain numbers"
            raise InputError(cause, path, line)
    return Grid(str(path), rows, delimiter)


def _trimmed(text: str) -> str | None:
    """A workbook stores a carriage return as _x000D_, and programs pass that on as it stands."""
    return (_ESCAPED_CONTROL.sub(" ", text) if "_x00" in text else text).strip() or None


def _filled(rows: Iterable[tuple[int, list[Any]]]) -> list[tuple[int, list[Any]]]:
    kept = []
    for line, row in rows:
        cells = [_trimmed(cell) if isinstance(cell, str) else cell for cell in row]
        filled = [cell for cell in cells if cell is not None]
        comment = len(filled) == 1 and str(filled[0]).startswith(("#", "```"))
        if filled and not comment:
            kept.append((line, cells))
    return kept
