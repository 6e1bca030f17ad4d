"""A morning of invented bookings, for planners to edit."""

import csv
import os
from contextlib import suppress
from importlib import resources
from pathlib import Path

from eadarp.formats.files import AnyPath, write_text
from eadarp.formats.workbook import write_workbook
from eadarp.problem.errors import InputError

TABLES = ("requests", "vehicles", "depots", "stations", "places")


def write_example(
    folder: AnyPath, workbook: bool = False, requests: int | None = None, dispatch: bool = False
) -> Path:
    """Write the tables as CSV files or as one workbook, and return what ``eadarp.read`` takes.

    With a number of ``requests``, they are a generated town's, which for ``dispatch`` has costs and
    every rule. No file is overwritten.
    """
    package = resources.files(__name__)
    texts = {table: (package / f"{table}.csv").read_text("utf-8") for table in TABLES}
    if requests is not None or dispatch:
        import pandas as pd

        from eadarp.formats.town import town_tables

        tables = town_tables(
            30 if requests is None else requests, fleet="dispatch" if dispatch else "full"
        ).items()
        texts = {
            name: pd.DataFrame(rows, dtype=object).to_csv(index=False) for name, rows in tables
        }
    names = ["bookings.xlsx"] if workbook else [f"{table}.csv" for table in texts]
    paths = [Path(folder) / name for name in names]
    for path in filter(os.path.lexists, paths):
        raise InputError("exists already, and is left as it is: choose another folder", path)
    if workbook:
        sheets = {
            table: [list(map(_typed, row)) for row in csv.reader(text.splitlines())]
            for table, text in texts.items()
        }
        write_workbook(paths[0], sheets)
        return paths[0]
    for path, text in zip(paths, texts.values(), strict=True):
        write_text(path, text)
    return Path(folder)


def _typed(cell: str) -> str | float | None:
    with suppress(ValueError):
        return float(cell)
    return cell or None
