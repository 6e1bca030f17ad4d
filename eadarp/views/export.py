"""A plan's tables as CSV, xlsx or LaTeX. Users' names stay text in each."""

import csv
import io
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from eadarp.formats.files import AnyPath, write_text
from eadarp.formats.workbook import CONTROL, write_workbook
from eadarp.problem.instance import Id
from eadarp.problem.plan import Plan
from eadarp.views.sheets import stops_table

Rows = list[list[Any]]
"""A table's header, and then its rows. A blank cell is None."""

_LATEX = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        **{character: f"{{{character}}}" for character in "[]*`-"},  # options, and ligatures
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


def timetable_rows(plan: Plan, vehicle: Id | None = None) -> Rows:
    """The header and a row a stop, of all or of one vehicle's run sheet."""
    return rows_of(stops_table(plan, vehicle))


def rows_of(frame: pd.DataFrame) -> Rows:
    return [list(frame.columns), *frame.astype(object).where(frame.notna(), None).values.tolist()]


def csv_text(table: Rows) -> str:
    rows = [list(map(_not_a_formula, row)) for row in table]
    buffer = io.StringIO()
    csv.writer(buffer).writerows(rows)
    text = buffer.getvalue()
    # Without the byte-order mark, Excel reads names in a legacy code page.
    return text if text.isascii() else "\ufeff" + text


def write_csv(plan: Plan, path: AnyPath, vehicle: Id | None = None) -> None:
    write_text(path, csv_text(timetable_rows(plan, vehicle)))


def write_excel(plan: Plan, path: AnyPath, vehicle: Id | None = None) -> None:
    sheets, names = {}, [vehicle]
    if vehicle is None:
        _, *rows = sheets["timetable"] = timetable_rows(plan)
        names = list(dict.fromkeys(row[0] for row in rows if plan.instance and row[0] is not None))
    for name in names:
        sheets[_sheet_title(str(name), sheets)] = timetable_rows(plan, name)
    write_workbook(path, sheets)


def _sheet_title(name: str, taken: Iterable[str]) -> str:
    """A spreadsheet takes 31 characters, bars some, and tells no two titles apart by case."""
    plain = re.sub(r"[][\\/?*:\x00-\x1f]", "_", name).strip("' ") or "vehicle"
    used = {"history", *(title.casefold() for title in taken)}
    titles = (plain[:31].rstrip("'"), *(f"{plain[:24]} ({at})" for at in range(2, len(used) + 3)))
    return next(title for title in titles if title.casefold() not in used)


def latex_timetable(plan: Plan, vehicle: Id | None = None) -> str:
    return latex_text(timetable_rows(plan, vehicle))


def latex_text(table: Rows) -> str:
    header, *rows = table
    columns = list(zip(*rows, strict=True)) or [()] * len(header)
    alignment = "".join("l" if str in map(type, column) else "r" for column in columns)
    titles = [title.replace("_", " ") for title in header]
    first, *lines = (" & ".join(map(_latex_cell, row)) + r" \\" for row in [titles, *rows])
    parts = [r"\toprule", first, r"\midrule", *lines, r"\bottomrule"]
    return "\n".join([rf"\begin{{tabular}}{{{alignment}}}", *parts, r"\end{tabular}", ""])


def _latex_cell(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.2f}"
    return "" if cell is None else CONTROL.sub(" ", str(cell)).translate(_LATEX)


def _not_a_formula(cell: Any) -> Any:
    """Spreadsheets run a cell that starts with one of these; an apostrophe keeps it text."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell
