"""Summarise the trials of the search and its bounds, against exact fronts and published costs."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eadarp.indicators import hypervolume
from eadarp.problem.archive import Point
from eadarp.workflow.benchmark import Trial, trials
from eadarp.workflow.records import Record

_COLUMNS = [
    *("suite", "case", "variant", "status", "points", "seconds", "peak_memory_mb"),
    *("first_plan_from_start", "steps_per_second", "hypervolume_share", "cost", "proven_gap"),
    *("best_known", "over_best_known", "rival_cost", "vehicles", "last_second_share"),
    "fewest_vehicles_bound",
]


def search_table(suites: Mapping[str, Any], folder: Path, published: Path) -> pd.DataFrame:
    """A row for each measured trial of the suites that are marked ``search``."""
    known = pd.read_csv(published / "pr-best-known.csv", index_col="instance").travel_time
    rows = [
        {"suite": name} | _row(trial, folder, known)
        for name, suite in suites.items()
        for trial in trials(suite)
        if suite.get("search") and Path(trial.file(folder)).exists()
    ]
    return pd.DataFrame(rows, columns=_COLUMNS).round(4)


def _row(trial: Trial, folder: Path, known: pd.Series) -> dict[str, Any]:
    record = Record.load(trial.file(folder))
    counted, points = record.statistics, np.array(record.points).reshape(-1, 2)
    row = {name: getattr(record, name) for name in ("case", "status", "seconds", "peak_memory_mb")}
    row |= {name: counted[name] for name in _COLUMNS if name in counted and name not in row}
    row |= {"variant": trial.variant, "points": len(points)}
    if counted.get("search_seconds"):
        row["steps_per_second"] = round(counted.get("search_steps", 0) / counted["search_seconds"])
    if len(points):
        row["cost"] = (points @ (trial.weights or (1, 0))).min()
        if trial.case in known:
            row["best_known"] = known[trial.case]
            row["over_best_known"] = row["cost"] / row["best_known"] - 1
    # The search is measured against a proven front, and the default solve against the search.
    other = {"lns": "sweep", "sweep": trial.variant.replace("sweep", "lns")}.get(trial.kind)
    if other and (path := Path(Trial(trial.case, other).file(folder))).exists():
        front = Record.load(path)
        if front.complete or trial.kind == "sweep":
            row["hypervolume_share"] = hypervolume_share(record.points, front.points)
    return row


def hypervolume_share(points: tuple[Point, ...], front: tuple[Point, ...]) -> float:
    """Of the front's hypervolume, in the box from the ideal of both to that front's ends."""
    if len(front) < 3:
        return np.nan
    corner = np.min([*front, *points], axis=0)
    width, height = np.max(front, axis=0) - corner
    ours, theirs = (
        hypervolume(np.reshape(each, (-1, 2)) - corner, (width, height)) for each in (points, front)
    )
    return ours / theirs
