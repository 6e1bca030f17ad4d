"""Write rows as an xlsx workbook, in which text stays text."""

import io
import re
from collections.abc import Mapping, Sequence
from typing import Any

from eadarp.formats.files import AnyPath, write_bytes

CONTROL = re.compile(r"[\x00-\x1f\x7f]")


def write_workbook(path: AnyPath, sheets: Mapping[str, Sequence[Sequence[Any]]]) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.worksheet.properties import PageSetupProperties

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([CONTROL.sub(" ", cell) if type(cell) is str else cell for cell in row])
        for column in sheet.columns:
            column[0].font = Font(bold=True)
            width = max(len(str(cell.value or "")) for cell in column)
            sheet.column_dimensions[column[0].column_letter].width = min(width + 3, 50)
            for cell in column:
                if isinstance(cell.value, str):
                    cell.data_type = "s"  # else a leading = makes a formula
        sheet.freeze_panes = "A2"
        # In print, a sheet is one page wide, and each page repeats its header.
        sheet.print_title_rows = "1:1"
        sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = 1, 0
        sheet.page_setup.orientation = "landscape"
    buffer = io.BytesIO()
    book.save(buffer)
    write_bytes(path, buffer.getvalue())
