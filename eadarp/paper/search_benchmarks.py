"""Summarise the neighbourhood search's trials against the exact fronts and the baselines."""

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
    *("first_plan_seconds", "first_plan_from_start", "steps_per_second", "hypervolume_share"),
    *("widest_hole", "cost", "baseline", "over_baseline", "rival_cost"),
]


def search_table(suites: Mapping[str, Any], folder: Path, baselines: Path) -> pd.DataFrame:
    """A row for each measured trial of the suites that are marked ``search``."""
    known = pd.read_csv(baselines, comment="#").set_index("case")
    rows = [
        {"suite": name} | _row(trial, folder, known)
        for name, suite in suites.items()
        for trial in trials(suite)
        if suite.get("search") and Path(trial.file(folder)).exists()
    ]
    return pd.DataFrame(rows, columns=_COLUMNS).round(4)


def _row(trial: Trial, folder: Path, baselines: pd.DataFrame) -> dict[str, Any]:
    record = Record.load(trial.file(folder))
    counted, points = record.statistics, np.array(record.points).reshape(-1, 2)
    row = {name: getattr(record, name) for name in ("case", "status", "seconds", "peak_memory_mb")}
    row |= {name: counted[name] for name in _COLUMNS if name in counted and name not in row}
    row |= {"variant": trial.variant, "points": len(points)}
    if counted.get("search_seconds"):
        row["steps_per_second"] = round(counted.get("search_steps", 0) / counted["search_seconds"])
    if len(points) > 1:
        row["widest_hole"] = (np.abs(np.diff(points, axis=0)) / np.ptp(points, axis=0)).max()
    exact = Path(Trial(trial.case, "sweep").file(folder))
    if trial.kind == "lns" and exact.exists() and (front := Record.load(exact)).complete:
        row["hypervolume_share"] = hypervolume_share(record.points, front.points)
    if trial.case in baselines.index:
        weight, row["baseline"] = baselines.loc[trial.case, ["travel_weight", "cost"]]
        row["cost"] = (points @ (weight, 1 - weight)).min() if len(points) else np.nan
        row["over_baseline"] = row["cost"] / row["baseline"] - 1
    return row


def hypervolume_share(points: tuple[Point, ...], front: tuple[Point, ...]) -> float:
    """Of the exact front's hypervolume, in the box between that front's ends."""
    corner = np.min(front, axis=0)
    width, height = np.ptp(front, axis=0)
    areas = [
        hypervolume((np.reshape(each, (-1, 2)) - corner).clip(0), (width, height))
        for each in (points, front)
    ]
    return areas[0] / areas[1] if len(front) > 2 else np.nan
