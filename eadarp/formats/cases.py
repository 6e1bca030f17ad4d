"""Find a benchmark case by its name, such as ``a2-16-0.4``, ``b4-32`` or ``pr01``."""

import os
import re
from dataclasses import replace
from pathlib import Path

from eadarp.formats.options import Options
from eadarp.problem.errors import InputError

CASE_NAME = re.compile(r"((?:cordeau-)?[abug]\d+-\d+|pr\d+)(?:-([01](?:\.\d+)?))?")
"""Its groups are the instance and the gamma. A case without a gamma has no battery."""


def benchmark_files(instance: str, gamma: float | None) -> list[tuple[str, str]]:
    """Return the sets and the files that may hold a case. The first that exists is the case's."""
    usual = f"{instance}-0.7.txt"
    if gamma is not None:
        kinds = "type-a", "type-u", "type-r", "large"
        return [(kind, name) for name in (f"{instance}-{gamma}.txt", usual) for kind in kinds]
    size = re.fullmatch(r"a(\d+)-(\d+)", instance)
    if size and int(size[1]) <= 5 and int(size[2]) <= 50:  # Cordeau's own files of these differ
        return [("type-a", usual)]
    plain = f"{instance.removeprefix('cordeau-')}.txt"
    return [("cordeau", plain), ("cordeau-laporte", plain), ("type-u", usual), ("large", usual)]


def find_case(name: re.Match[str], options: Options) -> tuple[Path, Options]:
    """Return a case's file, and the options that make the case of it. The user's own go first.

    It looks in the folder that ``EADARP_DATA`` names, and in ``data`` of the working folder and of
    the clone that the package runs from.
    """
    instance, gamma = name[1], options.gamma if name[2] is None else float(name[2])
    data = [Path("data"), Path(__file__).parents[2] / "data"]
    if instance.startswith("g"):
        files = [folder / "examples" / f"{instance}.txt" for folder in data]
        advice = "the generated cases are in a clone's data/examples"
    else:
        supplied = [Path(folder) for folder in [os.environ.get("EADARP_DATA")] if folder]
        folders = [*supplied, *(folder / "benchmarks" for folder in data)]
        files = [Path(at, *file) for file in benchmark_files(instance, gamma) for at in folders]
        advice = (
            "fetch its set, as with `snakemake fetch-type-a --cores 1`, or set EADARP_DATA to the "
            "folder that holds the sets unpacked"
        )
    if (file := next((each for each in files if each.is_file()), None)) is None:
        raise InputError(f"there is no such file, and no such case is at hand: {advice}", name[0])
    if gamma is None or not options.battery:
        return file, replace(options, battery=False)
    visits = options.station_visits or ("unlimited" if file.parent.name == "large" else None)
    gamma = gamma if options.gamma is None else options.gamma
    return file, replace(options, gamma=gamma, station_visits=visits)
