"""Fill and improve the library of best known fronts."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from eadarp.workflow.benchmark import Trial, trials


def library_cases(suites: Mapping[str, Any]) -> list[str]:
    """The cases of the suites that are marked ``library``."""
    marked = (s | {"variants": ["sweep"]} for s in suites["suites"].values() if s.get("library"))
    return list(dict.fromkeys(trial.case for suite in marked for trial in trials(suite)))


def open_cases(suites: Mapping[str, Any], folder: str | Path) -> list[str]:
    """Those of them that have no proven front in the folder."""
    files = {case: Path(folder, f"{case}.json") for case in library_cases(suites)}
    return [
        case
        for case, file in files.items()
        if not (file.exists() and json.loads(file.read_bytes())["proven"])
    ]


def update(case: str, source: str | None, seconds: int, megabytes: int, folder: Path) -> None:
    """Solve a case, and store the best of that front and of the one in the folder."""
    import eadarp
    from eadarp.scoring.library import KnownFront

    instance, file = Trial(case, "sweep").read(source), folder / f"{case}.json"
    front = eadarp.solve(instance, time_limit=seconds, memory_limit=megabytes)
    entry = KnownFront.load(file).improved(front) if file.exists() else KnownFront.of(case, front)
    entry.rebuild(instance)  # it raises unless the routes alone give the points
    entry.save(file)
