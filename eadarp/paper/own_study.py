"""The comparison table, the profiles and the fronts of a user's study."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import moocore
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eadarp.indicators import performance_profile
from eadarp.paper.drawing import blank, panels
from eadarp.paper.table import Cell, Table, number, seconds
from eadarp.plots import MARKERS, PALETTE, style
from eadarp.plots.theme import EXCESS_LABEL, first_label, literal
from eadarp.scoring.comparison import Reference, Score, compare
from eadarp.scoring.library import library
from eadarp.scoring.points import Points
from eadarp.workflow.records import Record, processor_notice


class StudyResults:
    """``files`` has the path of each run's record, by instance and then by method."""

    def __init__(self, files: Mapping[str, Mapping[str, str | Path]]) -> None:
        self.runs = {
            instance: {method: Record.load(file) for method, file in methods.items()}
            for instance, methods in files.items()
        }
        self.references = {name: _reference(runs) for name, runs in self.runs.items()}
        self.scores: dict[tuple[str, str], Score] = {
            (instance, method): compare(
                Points.exact(run.points, "plan"), self.references[instance], run.reference_point
            )
            for instance, runs in self.runs.items()
            for method, run in runs.items()
        }

    def frame(self) -> pd.DataFrame:
        """One row a run."""
        return pd.DataFrame(
            {
                "instance": instance,
                "method": method,
                "status": (run := self.runs[instance][method]).status,
                "seconds": run.seconds,
                "points": len(run.points),
                **{name: getattr(score, name) for name in ("on_front", "dominated", "new")},
                "hypervolume": score.hypervolume,
                "hypervolume_share": score.hypervolume_share,
                "epsilon": score.epsilon,
                "reference": score.source,
                "reference_proven": score.proven,
            }
            for (instance, method), score in self.scores.items()
        )

    def table(self) -> Table:
        frame = self.frame()
        blocks = [
            [
                [
                    *map(Cell, (run.instance, run.method, run.status, seconds(run.seconds))),
                    *(Cell(str(n)) for n in (run.points, run.on_front, run.dominated, run.new)),
                    Cell(number(_known(100 * run.hypervolume_share), 2)),
                    Cell(number(_known(run.epsilon), 4)),
                ]
                for run in runs.itertuples()
            ]
            for _, runs in frame.groupby("instance", sort=False)
        ]
        header = [
            ("", ["instance", "method", "status", "seconds"]),
            ("points", ["all", "on front", "dominated", "new"]),
            ("indicators", ["I_H (%)", "I_ε"]),
        ]
        notes = [
            "The reference is the library's front, or else a proven one, or else the best of all "
            "runs. I_H is a share of the reference's.",
            *processor_notice(run for runs in self.runs.values() for run in runs.values()),
            *(
                f"{method} on {instance}, {fault}."
                for (instance, method), score in self.scores.items()
                for fault in score.impossible
            ),
        ]
        return Table("Each method on each instance", header, blocks, frame, notes)

    def profiles(self) -> Figure:
        """Performance profiles of the time to a proof, and of the hypervolume."""
        frame = self.frame()
        proofs = frame.seconds.where(frame.status.isin(["complete", "infeasible"]))
        frame = frame.assign(proof=proofs, loss=1 / frame.hypervolume.where(frame.hypervolume > 0))
        labels = {
            "proof": "Time to a proof, as a multiple of the fastest",
            "loss": "Best hypervolume, as a multiple of the method's",
        }
        with style():
            figure, axes = panels(1, 2, (9.2, 3.6))
            for ax, (column, label) in zip(axes, labels.items(), strict=True):
                measured = frame.pivot(index="instance", columns="method", values=column)
                _draw_profile(ax, measured[frame.method.unique()], label)
        return figure

    def fronts(self) -> Figure:
        """A panel for each instance, with each method's points."""
        with style():
            rows, columns = math.ceil(len(self.runs) / 3), min(len(self.runs), 3)
            figure, axes = panels(rows, columns, (4.2 * columns, 3.4 * rows))
            for spare in axes[len(self.runs) :]:
                spare.set_axis_off()
            for ax, (instance, runs) in zip(axes, self.runs.items(), strict=False):
                if len(front := np.reshape(self.references[instance].points, (-1, 2))):
                    ax.step(*front.T, where="post", color="#888888", lw=1, label="reference")
                for at, (method, run) in enumerate(runs.items()):
                    points = np.reshape(run.points, (-1, 2)).T
                    ax.plot(*points, ls="", label=literal(method), **_look(at, len(runs)))
                first = first_label(bool(run.provenance.get("costs")))
                ax.set(title=literal(instance), xlabel=first, ylabel=EXCESS_LABEL)
            axes[0].legend()
        return figure


def _reference(runs: Mapping[str, Record]) -> Reference:
    if entry := library().get(next(iter(runs.values())).provenance["instance_hash"]):
        return Reference(entry.points, entry.proven, "library")
    # A user's method may declare a proof in error, so ours go first.
    for method, run in sorted(runs.items(), key=lambda item: ":" in item[1].method):
        if run.complete and not run.provenance.get("constraint"):
            return Reference(run.points, True, method)
    points = np.reshape([point for run in runs.values() for point in run.points], (-1, 2))
    best = np.unique(moocore.filter_dominated(points), axis=0) if len(points) else points
    return Reference(best, False, "all runs")


def _known(value: float) -> float | None:
    return None if math.isnan(value) else value


def _look(at: int, count: int) -> dict[str, Any]:
    """Hollow markers that shrink from method to method, so that equal points all show."""
    marker, colour = MARKERS[at % len(MARKERS)], PALETTE[at % len(PALETTE)]
    return {"marker": marker, "color": colour, "mfc": "none", "ms": 4 + 7 * (1 - (at + 1) / count)}


def _draw_profile(ax: Axes, measured: pd.DataFrame, label: str) -> None:
    profile = performance_profile(measured)
    if profile.empty:
        blank(ax, f"{label}:\nno run has one")
        return
    end = 1 + 1.1 * (profile.ratio.max() - 1 or 0.01)
    for at, (method, curve) in enumerate(profile.groupby("method", sort=False)):
        ratios, shares = [*curve.ratio, end], [*curve.share, curve.share.iloc[-1]]
        look = _look(at, len(measured.columns))
        ax.step(ratios, shares, where="post", label=literal(method), **look)
    ax.set(xlabel=label, ylabel="Share of the instances", ylim=(-0.05, 1.05))
    ax.legend()
