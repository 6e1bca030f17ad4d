"""Load CSV files, workbooks and data frames into one form: rows of cells with their lines."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from eadarp.formats.decoding import decode
from eadarp.formats.files import read_bytes
from eadarp.formats.tables.columns import COLUMNS, MATRIX, REMARKS, key, known_as, table_called
from eadarp.problem.errors import InputError, InputWarning

LARGEST_WORKBOOK = 12_000_000
"""Bytes of sheets once unpacked: three times a full matrix at the size limits."""


@dataclass(frozen=True)
class Grid:
    source: str
    rows: list[tuple[int, list[Any]]]
    """Each row that holds anything, after its line. A blank cell is None."""
    delimiter: str | None = None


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
    for file in named.values():
        if file.suffix.lower() not in (".csv", ".tsv", ".txt"):
            raise InputError("a folder's tables must be CSV files; or give one workbook", file)
    texts = decode({file: read_bytes(file) for file in named.values()}, encoding)
    return {table: _csv_grid(texts[file], file, table) for table, file in named.items()}


def workbook_grids(path: Path) -> dict[str, Grid]:
    data = read_bytes(path)
    book = _open_workbook(data, path, computed=False)
    sheets = dict(_named([(sheet.title, sheet) for sheet in book.worksheets], path, "sheet"))
    grids, computed = {}, None
    for table, sheet in sheets.items():
        source = f"{path}, sheet {sheet.title}"
        rows: dict[int, dict[int, Any]] = {}
        # Only stored cells are visited: formatting can stretch a sheet over a million rows.
        for (line, column), cell in sheet._cells.items():
            value = cell.value
            if cell.data_type == "f":
                computed = computed or _open_workbook(data, path, computed=True)
                cell = computed[sheet.title][cell.coordinate]
                if (value := cell.value) is None and cell.data_type == "n":
                    fault = "a formula without a value; open the workbook and save it again"
                    raise InputError(f"cell {cell.coordinate} is {fault}", source, line)
            if cell.data_type == "e":
                raise InputError(f"cell {cell.coordinate} holds the error {value}", source, line)
            if value is not None:
                rows.setdefault(line, {})[column] = value
        for merged in sheet.merged_cells.ranges:  # a cell merged downwards holds for each row
            value = rows.get(merged.min_row, {}).get(merged.min_col)
            for line in rows.keys() & range(merged.min_row, merged.max_row + 1):
                rows[line][merged.min_col] = value
        used = sorted({column for row in rows.values() for column in row})
        lines = ((line, [rows[line].get(column) for column in used]) for line in sorted(rows))
        grids[table] = Grid(source, _filled(lines))
    return grids


def frame_grid(frame: Any, table: str) -> Grid:
    """Lines count as in the CSV file that the frame would give: the header is line 1."""
    source = f"the {table} table"
    try:
        frame = pd.DataFrame(frame)
    except (TypeError, ValueError):
        raise InputError(f"expected a DataFrame, not {type(frame).__name__}", source) from None
    if table == MATRIX:
        indexed = set(map(str, frame.index)) == set(map(str, frame.columns))
    else:
        indexed = "id" not in map(key, frame.columns) and not isinstance(frame.index, pd.RangeIndex)
    if indexed or key(frame.index.name) == "id":
        frame = frame.rename_axis("id").reset_index(drop="id" in frame.columns)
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
            warnings.warn(
                f"{source}: the {what} {shown!r} is not read; the tables are {', '.join(COLUMNS)}",
                InputWarning,
                stacklevel=2,
            )


def _open_workbook(data: bytes, path: Path, computed: bool) -> Any:
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(item.file_size for item in archive.infolist() if "xml" in item.filename)
        if size <= LARGEST_WORKBOOK:
            with warnings.catch_warnings(action="ignore"):  # about styles that it cannot keep
                return load_workbook(io.BytesIO(data), data_only=computed)
    except Exception as error:  # a damaged archive fails in many ways, deep in the library
        raise InputError(f"this is not an intact xlsx workbook ({error})", path) from None
    limit = f"{LARGEST_WORKBOOK / 1e6:.0f} MB"
    raise InputError(f"the sheets hold {size / 1e6:.0f} MB unpacked; the limit is {limit}", path)


def _csv_grid(text: str, path: Path, table: str) -> Grid:
    if not text.strip():
        raise InputError("the file is empty", path)
    top = [line[:20_000] for line in text.split("\n", 60)[:60]]

    def fit(delimiter: str) -> tuple[int, int]:
        """The most known columns on a line or, for a matrix, the most lines that it splits."""
        rows = [next(csv.reader([line], delimiter=delimiter), []) for line in top]
        known = max(sum(bool(known_as(cell, COLUMNS[table])) for cell in row[:40]) for row in rows)
        return known if known > 1 else 0, sum(len(row) > 1 for row in rows)

    delimiter = max("\t;|,", key=fit)  # on a tie, commas are decimal marks
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return Grid(str(path), _filled((reader.line_num, row) for row in reader), delimiter)
    except csv.Error as error:
        raise InputError(f"this is not CSV: {error}", path, reader.line_num) from None


def _filled(rows: Iterable[tuple[int, list[Any]]]) -> list[tuple[int, list[Any]]]:
    kept = []
    for line, row in rows:
        cells = [(cell.strip() or None) if isinstance(cell, str) else cell for cell in row]
        filled = [cell for cell in cells if cell is not None]
        comment = len(filled) == 1 and str(filled[0]).startswith(("#", "```"))
        if filled and not comment:
            kept.append((line, cells))
    return kept
