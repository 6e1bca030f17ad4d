"""A plan's timetable as CSV, xlsx or LaTeX. Users' names stay text in each."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from typing import Any

from eadarp.formats.files import AnyPath, write_bytes, write_text
from eadarp.plan import Plan
from eadarp.timetable import readable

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
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")


def timetable_rows(plan: Plan) -> list[list[Any]]:
    """The header and a row a stop. A blank cell is None."""
    frame = readable(plan)
    return [list(frame.columns), *frame.astype(object).where(frame.notna(), None).values.tolist()]


def timetable_csv(plan: Plan) -> str:
    rows = [list(map(_not_a_formula, row)) for row in timetable_rows(plan)]
    buffer = io.StringIO()
    csv.writer(buffer).writerows(rows)
    text = buffer.getvalue()
    # Without the byte-order mark, Excel reads names in a legacy code page.
    return text if text.isascii() else "\ufeff" + text


def write_csv(plan: Plan, path: AnyPath) -> None:
    write_text(path, timetable_csv(plan))


def write_excel(plan: Plan, path: AnyPath) -> None:
    write_workbook(path, {"timetable": timetable_rows(plan)})


def write_workbook(path: AnyPath, sheets: Mapping[str, Sequence[Sequence[Any]]]) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([_CONTROL.sub(" ", cell) if type(cell) is str else cell for cell in row])
        for column in sheet.columns:
            column[0].font = Font(bold=True)
            width = max(len(str(cell.value or "")) for cell in column)
            sheet.column_dimensions[column[0].column_letter].width = min(width + 3, 50)
            for cell in column:
                if isinstance(cell.value, str):
                    cell.data_type = "s"  # else a leading = makes a formula
        sheet.freeze_panes = "A2"
    buffer = io.BytesIO()
    book.save(buffer)
    write_bytes(path, buffer.getvalue())


def latex_timetable(plan: Plan) -> str:
    header, *rows = timetable_rows(plan)
    columns = list(zip(*rows, strict=True))
    alignment = "".join("l" if str in map(type, column) else "r" for column in columns)
    titles = [title.replace("_", " ") for title in header]
    first, *lines = (" & ".join(map(_latex_cell, row)) + r" \\" for row in [titles, *rows])
    parts = [r"\toprule", first, r"\midrule", *lines, r"\bottomrule"]
    return "\n".join([rf"\begin{{tabular}}{{{alignment}}}", *parts, r"\end{tabular}", ""])


def _latex_cell(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.2f}"
    return "" if cell is None else _CONTROL.sub(" ", str(cell)).translate(_LATEX)


def _not_a_formula(cell: Any) -> Any:
    """Spreadsheets run a cell that starts with one of these; an apostrophe keeps it text."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell
