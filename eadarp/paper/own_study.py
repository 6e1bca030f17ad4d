"""The scores of a user's study, and its tables."""

import math
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Any

import moocore
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from eadarp.formats.files import AnyPath
from eadarp.paper.own_figures import (
    Samples,
    draw_attainment,
    draw_points,
    instances_figure,
    profiles_figure,
)
from eadarp.paper.table import Cell, Row, Table, number, seconds
from eadarp.scoring.comparison import Reference, Score, compare
from eadarp.scoring.library import library
from eadarp.scoring.points import Points
from eadarp.scoring.statistics import rank_tests, summary
from eadarp.workflow.records import Record, processor_notice

LEVEL = 0.05
"""A corrected p-value below this counts as significant."""
_REFERENCE = (
    "The reference is the library's front, or else a proven one, or else the best of all runs. "
    "I_H is a share of the reference's."
)


class StudyResults:
    """``files`` has the path of each run's record, by instance and then by method.

    A method that ran with several seeds has a list of paths. ``samples`` then has all its runs, and
    ``runs`` and ``scores`` have the first.
    """

    def __init__(self, files: Mapping[str, Mapping[str, AnyPath | Sequence[AnyPath]]]) -> None:
        self.samples = {
            instance: {method: _records(paths) for method, paths in methods.items()}
            for instance, methods in files.items()
        }
        self.references = {name: _reference(runs) for name, runs in self.samples.items()}
        self._scored = [
            (instance, method, run, _score(run, self.references[instance]))
            for instance, methods in self.samples.items()
            for method, runs in methods.items()
            for run in runs
        ]
        self.runs: dict[str, dict[str, Record]] = {}
        self.scores: dict[tuple[str, str], Score] = {}
        for instance, method, run, score in self._scored:
            self.runs.setdefault(instance, {}).setdefault(method, run)
            self.scores.setdefault((instance, method), score)

    def frame(self) -> pd.DataFrame:
        """One row a run. Its seed, and the settings that the study varied, come last."""
        return pd.DataFrame(
            {
                "instance": instance,
                "method": method,
                "status": run.status,
                "seconds": run.seconds,
                "points": len(run.points),
                **{name: getattr(score, name) for name in ("on_front", "dominated", "new")},
                "hypervolume": score.hypervolume,
                "hypervolume_share": score.hypervolume_share,
                "epsilon": score.epsilon,
                "reference": score.source,
                "reference_proven": score.proven,
                "seed": _seed(run),
                **run.provenance.get("varied", {}),
            }
            for instance, method, run, score in self._scored
        )

    def table(self) -> Table:
        """Each run with its scores."""
        frame = self.frame()
        rows = (
            [
                *(run.instance, run.method, run.seed, run.status, seconds(run.seconds)),
                *(run.points, run.on_front, run.dominated, run.new),
                *(_shown(100 * run.hypervolume_share, 2), _shown(run.epsilon, 4)),
            ]
            for run in frame.itertuples()
        )
        header = [
            ("", ["instance", "method", "seed", "status", "seconds"]),
            ("points", ["all", "on front", "dominated", "new"]),
            ("indicators", ["I_H (%)", "I_ε"]),
        ]
        notes = [
            _REFERENCE,
            *processor_notice(run for _, _, run, _ in self._scored),
            *(
                f"{method} on {instance} with seed {_seed(run)}, {fault}."
                for instance, method, run, score in self._scored
                for fault in score.impossible
            ),
        ]
        return Table("Each method on each instance", header, _by_instance(rows), frame, notes)

    def summary(self) -> Table:
        """The median and the spread over the seeds, for each method on each instance."""
        frame, parts = summary(self.frame()), ("median", "q1", "q3")
        rows = (
            [
                *(row[name] for name in ("instance", "method", "runs", "with_plan", "proven")),
                *(_shown(100 * row[f"hypervolume_share_{part}"], 2) for part in parts),
                *(_shown(row[f"epsilon_{part}"], 4) for part in parts),
                *(seconds(row[f"seconds_{part}"]) for part in parts),
            ]
            for row in frame.to_dict("records")
        )
        header = [("", ["instance", "method"]), ("runs", ["all", "with a plan", "proven"])]
        header += [(title, ["median", "Q1", "Q3"]) for title in ("I_H (%)", "I_ε", "seconds")]
        notes = [_REFERENCE, "Q1 and Q3 are the quartiles."]
        return Table("Median and spread over the seeds", header, _by_instance(rows), frame, notes)

    def tests(self) -> Table:
        """A rank test of the hypervolumes of each two methods, on each instance."""
        frame = rank_tests(self.frame())
        winner = frame.method.where(frame.a12 > 0.5, frame.other)
        frame["better"] = winner.where(frame.p_holm < LEVEL, "")
        rows = (
            [
                *(test.instance, test.method, test.other, number(test.a12, 2)),
                *(f"{test.p:.2g}", f"{test.p_holm:.2g}", test.better or "–"),
            ]
            for test in frame.itertuples()
        )
        header = [("", ["instance", "method", "other", "A12"]), ("p", ["alone", "corrected"])]
        header.append(("", ["better"]))
        notes = [
            "Two-sided Mann-Whitney U tests, with Holm's correction for the number of rows. "
            "A method is named as better where the corrected p is below "
            f"{LEVEL}. A12 is the probability that a run of the method beats a run of the other, "
            "with a tie counted as half."
        ]
        if frame.empty:
            notes = ["A test needs two methods with several seeds each."]
        return Table("Rank tests of the hypervolume", header, _by_instance(rows), frame, notes)

    def profiles(self) -> Figure:
        """Performance profiles of the median time to a proof, and of the median hypervolume."""
        return profiles_figure(self.frame())

    def fronts(self) -> Figure:
        """A panel for each instance, with the points of each method's first run."""
        return instances_figure(self.samples, self.references, draw_points)

    def attainment(self) -> Figure:
        """A panel for each instance, with each method's best, median and worst surface."""
        figure = instances_figure(self.samples, self.references, draw_attainment)
        caption = "Line: attained by half of the runs. Band: from any run to all runs."
        figure.supxlabel(caption, fontsize=8)
        return figure


def _records(paths: AnyPath | Sequence[AnyPath]) -> list[Record]:
    listed = [paths] if isinstance(paths, str | PathLike) else paths
    return [Record.load(str(path)) for path in listed]


def _seed(run: Record) -> int:
    return int(run.provenance.get("seed", 0))


def _score(run: Record, reference: Reference) -> Score:
    return compare(Points.exact(run.points, "plan"), reference, run.reference_point)


def _reference(methods: Samples) -> Reference:
    runs = [(method, run) for method, own in methods.items() for run in own]
    if entry := library().get(runs[0][1].provenance["instance_hash"]):
        return Reference(entry.points, entry.proven, "library")
    # A user's method may declare a proof in error, so ours go first.
    for method, run in sorted(runs, key=lambda item: ":" in item[1].method):
        if run.complete and not run.provenance.get("constraint"):
            return Reference(run.points, True, method)
    points = np.reshape([point for _, run in runs for point in run.points], (-1, 2))
    best = np.unique(moocore.filter_dominated(points), axis=0) if len(points) else points
    return Reference(best, False, "all runs")


def _shown(value: float, decimals: int) -> str:
    return number(None if math.isnan(value) else value, decimals)


def _by_instance(rows: Iterable[list[Any]]) -> list[list[Row]]:
    """Make a table's blocks of rows that begin with their instance."""
    blocks: dict[str, list[Row]] = {}
    for row in rows:
        blocks.setdefault(row[0], []).append([Cell(str(value)) for value in row])
    return list(blocks.values())
