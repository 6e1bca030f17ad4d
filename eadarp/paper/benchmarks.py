"""Summarise the speed benchmarks: a row per trial, a row per suite, and the growth plot."""

from bisect import bisect
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from eadarp.paper.published import Published, weighted_cost
from eadarp.paper.search_benchmarks import search_table
from eadarp.plots import style
from eadarp.workflow import settings
from eadarp.workflow.benchmark import SCALING_VEHICLES, Trial, published_trials, trials
from eadarp.workflow.matrix import Case, Matrix
from eadarp.workflow.records import Record, find

_ROUNDING = 0.011
"""How far a published value, given to two decimals, may be from ours and still be the same."""
_QUICK = 10
"""Seconds. A case that one of the paper's methods completes sooner gives no speed-up."""
_TIMES = ("fragments_seconds", "bounds_seconds", "sweep_seconds", "one_thread_seconds")


def trial_table(suites: Mapping[str, Any], folder: Path, published: Published) -> pd.DataFrame:
    """Every trial of every suite. One that was not measured has the status ``not run``."""
    rows = []
    for name, suite in suites.items():
        for trial in trials(suite):
            path = Path(trial.file(folder))
            found = _row(trial, Record.load(path), published) if path.exists() else {}
            rows.append({"suite": name, "case": trial.case, "variant": trial.variant} | found)
    columns = ["suite", "case", "variant", "status", "points", "seconds", "peak_memory_mb"]
    columns += _TIMES
    columns += ["open_share", "best_cost", "published_cost", "against_published", "processor"]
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
        "processor": record.provenance.get("cpu"),
    }
    for name in _TIMES:
        if (seconds := record.statistics.get(name)) is not None:
            row[name] = round(seconds, 2)
    return row


def _verdict(record: Record, best: float | None, known: float | None, counts: set[float]) -> str:
    """How a run stands to the best known cost and to the sizes of the paper's complete fronts."""
    if known is None or record.method in ("fragments", "compile"):
        return ""
    if record.complete and record.method != "weighted" and counts - {len(record.points)}:
        return "disagrees"
    if best is not None and best <= known + _ROUNDING:
        return "beats" if best < known - _ROUNDING else "equals"
    if record.complete:
        return "disagrees"
    return "no point" if best is None else "above"


def against_published(suite: Mapping[str, Any], folder: Path) -> pd.DataFrame:
    """Each published weighted result beside ours, and where ours lies against its two bounds."""
    rows = []
    for trial, row in published_trials(suite).items():
        found: dict[str, Any] = {"status": "not run"}
        if (path := Path(trial.file(folder))).exists():
            record = Record.load(path)
            found = {"status": record.status, "against_published": "no point"}
            if record.points:
                cost = weighted_cost(Case(trial.instance, trial.gamma), record.points[0])
                upper, lower = float(row["objective"]), float(row["lower_bound"])
                steps = (lower - _ROUNDING, upper - _ROUNDING, upper + _ROUNDING)
                places = ("below the lower bound", "within the gap", "equals", "above")
                found |= {
                    "our_cost": round(cost, 4),
                    "against_published": places[bisect(steps, cost)],
                }
        rows.append(row | found)
    return pd.DataFrame(rows).reindex(columns=[*row, "status", "our_cost", "against_published"])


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


def rivals(matrix: Matrix, recorded: Path) -> Iterator[Trial]:
    """Per fully recorded case, the fastest of the paper's methods to complete it, unless quick.

    They are taken in their strengthened form, which is the harder for the sweep to beat.
    """
    jobs = [job for job in matrix.in_form(False).needs("extra3") if job.method != "sweep"]
    for case in matrix.cases():
        records = [find(job, recorded) for job in jobs if job.case == case]
        complete = [record for record in records if record and record.complete]
        fastest = min(complete, key=lambda record: record.seconds, default=None)
        if all(records) and fastest and fastest.seconds >= _QUICK:
            yield Trial(fastest.case, fastest.method)


def speed_ups(against: Iterable[Trial], folder: Path) -> pd.DataFrame:
    """The sweep against each rival, where both were measured on one processor and completed.

    The recorded run only names the rivals, since its runs may come from several machines.
    """
    rows = []
    for trial in against:
        paths = [Path(each.file(folder)) for each in (trial, Trial(trial.case, "sweep"))]
        pair = [Record.load(path) for path in paths if path.exists()]
        pair = [record for record in pair if record.complete]
        if len(pair) < 2 or pair[0].provenance.get("cpu") != pair[1].provenance.get("cpu"):
            rows.append((trial.case, trial.variant, np.nan, np.nan, np.nan))
        else:
            rival, sweep = (record.seconds for record in pair)
            speed_up = rival / sweep if rival >= _QUICK else np.nan
            rows.append((trial.case, trial.variant, rival, sweep, speed_up))
    table = pd.DataFrame(rows, columns=["case", "fastest", "seconds", "sweep_seconds", "speed_up"])
    if table["speed_up"].notna().any():
        mean = float(np.exp(np.log(table["speed_up"]).mean()))
        table.loc[len(table), ["case", "speed_up"]] = "geometric mean", mean
    return table.round(2)


def growth_figure(table: pd.DataFrame) -> Figure:
    days = table[table["case"].str.fullmatch(r"day-[\d.-]+") & (table["status"] != "not run")]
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
    proofs = {
        name: suite
        for name, suite in suites.items()
        if not (suite.get("search") or "results" in suite)
    }
    table = trial_table(proofs, folder, Published(published))
    output.mkdir(parents=True, exist_ok=True)
    search = search_table(suites, folder, published)
    search.to_csv(output / "search.csv", index=False)
    for name, suite in suites.items():
        if "results" in suite:
            against_published(suite, folder).to_csv(output / f"{name}.csv", index=False)
    table.to_csv(output / "trials.csv", index=False)
    suite_table(table).to_csv(output / "suites.csv", index=False)
    against = rivals(Matrix(settings.load("config/default.yaml")), recorded)
    speed_ups(against, folder).to_csv(output / "speed-ups.csv", index=False)
    figure = growth_figure(table)
    figure.savefig(output / "growth.png", dpi=150)
    plt.close(figure)
