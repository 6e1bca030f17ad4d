"""Read points from a file or a data frame, and tell apart the runs that they come from."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eadarp.formats.files import read_text
from eadarp.formats.tables.columns import known_as
from eadarp.formats.tables.grids import Grid, csv_grid
from eadarp.formats.tables.table import TableRow, named_rows
from eadarp.problem.errors import InputError
from eadarp.problem.notes import note
from eadarp.scoring.points import Points

Columns = tuple[str, str]
"""The names of the two objectives."""

_LABELS = ("method", "run", "seed")
"""The columns that say which run a point is from."""
_NUMBER = re.compile(r"[+-]?[\d.,]*\d\.?([eE][+-]?\d+)?")
_COMMENT = re.compile(r"#(?!\d)")


def read_runs(path: Path, columns: Columns) -> dict[str, Points]:
    """Return the points of each run in a file, by the run's name. There is at least one.

    Runs differ in a column ``method``, ``run`` or ``seed``, or are parted by a blank line, a
    comment or the header again.
    """
    grid = _with_header(_grid(path, columns), columns)
    rows = named_rows(grid, columns, _LABELS)
    grouped: dict[str, list[TableRow]] = defaultdict(list)
    for row, block in zip(rows, _blocks(grid, rows), strict=True):
        labels = [f"{column} {row.name(column)}" for column in _LABELS if column in row]
        labels += [] if "run" in row or "seed" in row else [f"run {block}"]
        # A row with a label alone stands for a run that found no point.
        grouped[", ".join(labels)] += [row] if any(column in row for column in columns) else []
    runs = {
        name: Points.rounded(
            [[row.number(column) for column in columns] for row in own],
            [f"line {row.line}" for row in own],
        )
        for name, own in (grouped or {"run 1": []}).items()
    }
    if len(runs) == 1:
        _note_fronts_in_a_row(next(iter(runs.values())), path)
    return runs


def frame_runs(frame: pd.DataFrame, columns: Columns) -> dict[str, Points]:
    """Return the points of each run in a data frame, by the run's name. There is at least one."""
    if missing := [column for column in columns if column not in frame]:
        raise InputError(f"there is no column {missing[0]}", "the data frame")
    labels = [column for column in _LABELS if column in frame]
    if not labels or frame.empty:
        return {"run 1": Points.rounded(frame[list(columns)])}
    runs = {}
    for values, own in frame.reset_index(drop=True).groupby(labels, sort=False, dropna=False):
        name = ", ".join(f"{label} {value}" for label, value in zip(labels, values, strict=True))
        runs[name] = Points.rounded(own[list(columns)], [f"point {at}" for at in own.index])
    return runs


def _grid(path: Path, columns: Columns) -> Grid:
    """Split the file's lines at commas or the like, or else at spaces. Comments are left out."""
    text = read_text(path)
    grid = csv_grid(text, path, columns)
    if not any(_is_header(cells, columns) for _, cells in grid.rows):
        lines = enumerate(text.split("\n"), start=1)
        spaced = [(at, line.split()) for at, line in lines if line.strip()]
        if any(len(cells) > 1 and _are_numbers(cells) for _, cells in spaced):
            grid = Grid(str(path), spaced)
    rows = []
    for line, cells in grid.rows:
        if _is_header(cells, columns):  # NumPy writes it as a comment
            marked = grid.delimiter is None and cells[0] == "#"
            rows.append((line, cells[1:] if marked else cells))
        elif not _COMMENT.match(cells[0] or ""):
            rows.append((line, cells))
    return replace(grid, rows=rows)


def _is_header(cells: Sequence[Any], columns: Columns) -> bool:
    return not _are_numbers(cells) and {known_as(cell, columns) for cell in cells} >= set(columns)


def _are_numbers(cells: Sequence[Any]) -> bool:
    return all(_NUMBER.fullmatch(cell) for cell in cells if cell is not None)


def _with_header(grid: Grid, columns: Columns) -> Grid:
    """Put the header above a grid that has numbers alone."""
    if not grid.rows or not _are_numbers(grid.rows[0][1]):
        return grid
    if any(_is_header(cells, columns) for _, cells in grid.rows):
        return grid
    for line, cells in grid.rows:
        if len(cells) < 2 or any(cells[2:]):
            cause = f"without a header, each line must hold two numbers: {' and '.join(columns)}"
            raise InputError(cause, grid.source, line)
    first, second = columns
    note(f"there is no header, so the columns are read as {first} and {second}", grid.source)
    return replace(grid, rows=[(0, list(columns)), *grid.rows])


def _blocks(grid: Grid, rows: Sequence[TableRow]) -> list[int]:
    """Number the stretches of rows that follow one another directly, from 1."""
    ends = {line: line + "".join(filter(None, cells)).count("\n") for line, cells in grid.rows}
    parted = [after.line > ends[before.line] + 1 for before, after in pairwise(rows)]
    if parted and all(parted) and not any(column in rows[0] for column in _LABELS[1:]):
        cause = "every point stands apart, so the file is read as one run; or add a column run"
        note(cause, grid.source)
        return [1] * len(rows)
    return list(accumulate(map(int, parted), initial=1))[: len(rows)]


def _note_fronts_in_a_row(points: Points, path: Path) -> None:
    """Note points that seem to be several sorted fronts, one after another."""
    starts = np.flatnonzero(np.diff(points.values[:, 0]) < 0) + 1
    parts = np.split(points.values[:, 1], starts)
    if len(starts) and all(len(part) > 1 and (np.diff(part) < 0).all() for part in parts):
        cause = (
            f"another front seems to start at {points.names[starts[0]]}, but all points are scored "
            "together; part the runs with blank lines"
        )
        note(cause, path)
