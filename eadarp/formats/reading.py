"""Read an instance in whichever format it comes."""

from dataclasses import replace
from pathlib import Path

from eadarp.formats.benchmark import parse_benchmark
from eadarp.formats.cases import CASE_NAME, find_case
from eadarp.formats.files import AnyPath, read_text
from eadarp.formats.options import Options
from eadarp.problem.errors import InputError
from eadarp.problem.instance import Instance
from eadarp.problem.notes import kept_notes


def read(
    path: AnyPath,
    gamma: float | None = None,
    battery: bool = True,
    station_visits: float | str | None = None,
    *,
    speed: float | None = None,
    shortest_paths: bool = False,
    encoding: str | None = None,
) -> Instance:
    """Read a benchmark text file, a folder of CSV tables, or an xlsx workbook.

    Args:
        path: The file or the folder. If there is none, a benchmark case such as ``a2-16-0.4``.
        gamma: The share of the battery that must be left at the end. Default: the input's.
        battery: ``False`` drops the battery and the stations, which gives the DARP.
        station_visits: How often the fleet may visit each station: a whole number or
            ``"unlimited"``. Default: the input's count, or 1.
        speed: km/h, for tables with positions. Default: the vehicles table's.
        shortest_paths: Replace a travel-time matrix by its shortest paths.
        encoding: The code page of text that is not Unicode. Default: a guess, with a warning.

    Raises:
        InputError: With the file, the line and the cause.
    """
    options = Options(gamma, battery, station_visits, speed, shortest_paths, encoding)
    with kept_notes() as notes:
        instance = _read(Path(path), options)
    return replace(instance, notes=tuple(notes))


def _read(path: Path, options: Options) -> Instance:
    if (case := CASE_NAME.fullmatch(str(path))) and not path.exists():
        return replace(_read(*find_case(case, options)), name=case[0])
    suffix = path.suffix.lower()
    if path.is_dir() or suffix in (".xlsx", ".xlsm"):
        from eadarp.formats.tables.bookings import read_bookings  # text files need no pandas

        return read_bookings(path, options)
    if suffix in (".xls", ".ods", ".numbers"):
        raise InputError("save the workbook as .xlsx, or its sheets as CSV files", path)
    if suffix == ".csv" and path.stem.lower() in ("requests", "vehicles", "depots", "stations"):
        raise InputError("this is one table of several: give the folder that holds them", path)
    text = read_text(path, options.encoding)
    return options.finish(parse_benchmark(text, path.stem, path, options), path)
