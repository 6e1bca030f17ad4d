"""The files that commands write: which names are refused, and which format a name asks for."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from eadarp.formats.files import check_writable, write_text
from eadarp.problem.errors import InputError

if TYPE_CHECKING:
    from eadarp.problem.plan import Plan

RESULT, PAGE, TEXT = (".json",), (".html", ".htm"), (".txt",)
TIMETABLES = (".csv", ".xlsx", ".tex", ".geojson")
CALL_LISTS = TIMETABLES[:3]
_NEUTRAL = ("", ".txt", ".out", ".dat", ".tmp")
"""Suffixes that promise no format. They get a command's first."""
_OTHER_FORMATS = (
    *(".tsv", ".xls", ".xlsm", ".ods", ".numbers", ".pdf", ".doc", ".docx", ".odt"),
    *(".png", ".jpg", ".svg", ".xml", ".yaml", ".zip", ".gz", ".parquet"),
)


def check_output(output: Path, suffixes: Sequence[str], *inputs: Path | None) -> None:
    """Refuse an output that is an input, cannot be written, or is named for another format.

    Where the suffix chooses among timetable formats, one that is unknown is refused too.
    """
    if any(source is not None and _is_part_of(output, source) for source in inputs):
        raise InputError("this is an input: choose another name for the output", output)
    suffix = output.suffix.lower()
    known = suffix in (*RESULT, *PAGE, *TIMETABLES, *_OTHER_FORMATS)
    if suffix not in (*suffixes, *_NEUTRAL) and (known or TIMETABLES[0] in suffixes):
        choice = " or ".join(filter(None, [", ".join(suffixes[:-1]), suffixes[-1]]))
        raise InputError(f"this command writes no {suffix} file: end the name in {choice}", output)
    check_writable(output)


def write_timetable(plan: Plan, output: Path, vehicle: str | None = None) -> None:
    """Write a plan's timetable, or one vehicle's run sheet, in the format that the suffix names."""
    match output.suffix.lower():
        case ".xlsx":
            plan.to_excel(output, vehicle)
        case ".tex":
            write_text(output, plan.to_latex(vehicle))
        case ".geojson":
            plan.to_geojson(output, vehicle)
        case _:
            plan.to_csv(output, vehicle)


def write_call_list(plan: Plan, output: Path, vehicle: str | None = None) -> None:
    """Write a plan's call list in the format that the suffix names."""
    from eadarp.formats.workbook import write_workbook
    from eadarp.views.export import csv_text, latex_text, rows_of

    rows, suffix = rows_of(plan.call_list(vehicle)), output.suffix.lower()
    if suffix == ".xlsx":
        write_workbook(output, {"calls": rows})
    else:
        write_text(output, latex_text(rows) if suffix == ".tex" else csv_text(rows))


def _is_part_of(output: Path, source: Path) -> bool:
    """Whether a file is an input itself, or is read as a table of the folder that is one."""
    from eadarp.formats.tables.columns import table_called

    target, source = (Path(os.path.realpath(path)) for path in (output, source))
    if target.parent != source:
        return target == source
    from eadarp.formats.tables.grids import lone_workbook

    return bool(table_called(target.stem)) or target == lone_workbook(source)
