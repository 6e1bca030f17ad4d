"""Summarise the speed benchmarks: a row per trial, a row per suite, and the growth plot."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from eadarp.paper.published import Published, weighted_cost
from eadarp.plots import style
from eadarp.workflow import settings
from eadarp.workflow.benchmark import SCALING_VEHICLES, Trial, trials
from eadarp.workflow.matrix import Case, Matrix
from eadarp.workflow.records import Record, find

_ROUNDING = 0.011
"""How far a published value, given to two decimals, may be from ours and still be the same."""
_STAGES = ("fragments", "bounds", "sweep")


def trial_table(suites: Mapping[str, Any], folder: Path, published: Published) -> pd.DataFrame:
    """Every trial of every suite. One that was not measured has the status ``not run``."""
    rows = []
    for name, suite in suites.items():
        for trial in trials(suite):
            path = Path(trial.file(folder))
            found = _row(trial, Record.load(path), published) if path.exists() else {}
            rows.append({"suite": name, "case": trial.case, "variant": trial.variant} | found)
    columns = ["suite", "case", "variant", "status", "points", "seconds", "peak_memory_mb"]
    columns += [f"{stage}_seconds" for stage in _STAGES]
    columns += ["open_share", "best_cost", "published_cost", "against_published"]
    table = pd.DataFrame(rows, columns=columns).astype({"status": object, "seconds": float})
    return table.fillna({"status": "not run"}).astype(
        {"points": "Int64", "peak_memory_mb": "Int64"}
    )


def _row(trial: Trial, record: Record, published: Published) -> dict[str, Any]:
    case = Case(trial.instance, trial.gamma)
    best = min((weighted_cost(case, point) for point in record.points), default=None)
    known = published.best_costs.get(case)
    row = {
        "status": record.status,
        "points": len(record.points),
        "seconds": round(record.seconds, 2),
        "peak_memory_mb": record.peak_memory_mb,
        "open_share": record.statistics.get("open_share"),
        "best_cost": None if best is None else round(best, 3),
        "published_cost": known,
        "against_published": _verdict(record, best, known, published.proven_counts(case)),
    }
    for stage in _STAGES:
        if (seconds := record.statistics.get(f"{stage}_seconds")) is not None:
            row[f"{stage}_seconds"] = round(seconds, 2)
    return row


def _verdict(record: Record, best: float | None, known: float | None, counts: set[float]) -> str:
    """How a run stands to the best known cost and to the sizes of the paper's complete fronts."""
    if known is None or record.method in ("fragments", "compile"):
        return ""
    if record.complete and record.method != "weighted" and counts - {len(record.points)}:
        return "disagrees"
    if best is None or best > known + _ROUNDING:
        return "disagrees" if record.complete else "above"
    return "beats" if best < known - _ROUNDING else "equals"


def suite_table(table: pd.DataFrame) -> pd.DataFrame:
    done = table["status"].isin(["complete", "infeasible"])
    table = table.assign(
        measured=table["status"] != "not run",
        done=done,
        proof_seconds=table["seconds"].where(done),
        beats=table["against_published"] == "beats",
        disagrees=table["against_published"] == "disagrees",
    )
    summary = table.groupby(["suite", "variant"], sort=False).agg(
        trials=("case", "size"),
        measured=("measured", "sum"),
        proven=("done", "sum"),
        proven_seconds=("proof_seconds", "sum"),
        slowest_proof=("proof_seconds", "max"),
        peak_memory_mb=("peak_memory_mb", "max"),
        beats_published=("beats", "sum"),
        disagrees=("disagrees", "sum"),
    )
    return summary.round(1).reset_index()


def speed_ups(matrix: Matrix, recorded: Path) -> pd.DataFrame:
    """The sweep against the fastest of the paper's methods, both from the recorded run.

    A case counts once all its runs are recorded, if the fastest to complete it takes 10 s or more.
    """
    rows, jobs = [], matrix.needs("extra3")
    for case in matrix.cases():
        found = {job.method: find(job, recorded) for job in jobs if job.case == case}
        records = {method: record for method, record in found.items() if record is not None}
        if len(records) < len(found):
            continue
        sweep = records.pop("sweep")
        rivals = [record for record in records.values() if record.complete]
        fastest = min(rivals, key=lambda record: record.seconds, default=None)
        if fastest is not None and fastest.seconds >= 10 and sweep.complete:
            times = fastest.seconds, sweep.seconds, fastest.seconds / sweep.seconds
            rows.append((sweep.case, fastest.method, *times))
    table = pd.DataFrame(rows, columns=["case", "fastest", "seconds", "sweep_seconds", "speed_up"])
    if rows:
        mean = float(np.exp(np.log(table["speed_up"]).mean()))
        table.loc[len(table), ["case", "speed_up"]] = "geometric mean", mean
    return table.round(2)


def growth_figure(table: pd.DataFrame) -> Figure:
    days = table[table["case"].str.startswith("day") & (table["status"] != "not run")]
    parts = [Trial(case, "sweep") for case in days["case"]]
    days = days.assign(
        requests=[int(trial.instance.removeprefix("day-")) for trial in parts],
        battery=["none" if trial.gamma is None else f"γ = {trial.gamma}" for trial in parts],
    )
    labels = {"seconds": "Time (s)", "peak_memory_mb": "Peak memory (MB)"}
    with style():
        figure, axes = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
        for ax, (column, label) in zip(axes, labels.items(), strict=True):
            if len(days):
                shown = {"data": days, "x": "requests", "y": column, "hue": "battery", "ax": ax}
                sns.lineplot(**shown, legend=False)
                sns.scatterplot(**shown, style="status", s=55, legend=column == "seconds")
            ax.set(xlabel=f"Requests in a day ({SCALING_VEHICLES} vehicles)", ylabel=label)
        axes[0].set_yscale("log")
        axes[1].set_ylim(bottom=0)
    return figure


def write_report(
    suites: Mapping[str, Any], folder: Path, recorded: Path, published: Path, output: Path
) -> None:
    table = trial_table(suites, folder, Published(published))
    output.mkdir(parents=True, exist_ok=True)
    table.to_csv(output / "trials.csv", index=False)
    suite_table(table).to_csv(output / "suites.csv", index=False)
    speed_ups(Matrix(settings.load("config/default.yaml")), recorded).to_csv(
        output / "speed-ups.csv", index=False
    )
    figure = growth_figure(table)
    figure.savefig(output / "growth.png", dpi=150)
    plt.close(figure)
