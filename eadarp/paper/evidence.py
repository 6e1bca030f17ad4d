"""What a claim is judged on: our records or the paper's tables, in one form for both."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from eadarp.paper.detail_tables import step1_summary
from eadarp.paper.published import NOT_METHODS, Published, RunFigures
from eadarp.paper.results import Results
from eadarp.problem.archive import Point
from eadarp.workflow.matrix import LONGER_RUNS, METHOD_TABLES, Case

Scores = Mapping[tuple[Case, str], RunFigures]
"""The runs' figures, by case and method."""

COMPARISONS = ("table3", "table4", "table5")
"""The tables that compare the checkers with other methods."""


@dataclass(frozen=True)
class Evidence:
    """One side's results. ``published`` is what they are compared with."""

    tables: Mapping[str, Scores]
    """By the section of the configuration, such as ``table3``."""
    fronts: Mapping[Case, Sequence[Point]]
    """The exact fronts whose points are known."""
    step1: Mapping[str, Mapping[str, Any]]
    """Table 1's rows, for the ``enhanced`` and the ``plain`` model."""
    published: Published
    regions: Sequence[Mapping[str, Any]] = field(default=())
    """The searches behind Figure 5, of which the paper prints no numbers."""

    @classmethod
    def ours(cls, results: Results) -> Evidence:
        matrix = results.matrix
        tables = {
            section: {
                (job.case, job.method): each for job, each in results.scores(section)[0].items()
            }
            for section in (*METHOD_TABLES.values(), LONGER_RUNS)
            if section in matrix.config
        }
        probes = results.records(matrix.needs("table1")).values()
        step1 = {run.method.removeprefix("probe-"): step1_summary(run) for run in probes}
        study = results.record(matrix.needs("fig05")[0])
        regions = study.trace if study and study.method == "regions" else ()
        return cls(tables, results.exact_fronts(), step1, results.published, regions)

    @classmethod
    def of_paper(cls, published: Published) -> Evidence:
        tables: dict[str, dict[tuple[Case, str], RunFigures]] = {}
        for (section, case, method), score in published.scores.items():
            if method not in NOT_METHODS:
                tables.setdefault(section, {})[case, method] = score
        cases = {case for _, case, _ in published.scores}
        fronts = {case: front for case in cases if (front := published.front(case))}
        step1 = {
            row["step1"]: {key: float(row[key]) for key in ("gap", "sets")}
            for row in published.rows("paper-step1-bounds")
        }
        return cls(tables, fronts, step1, published)

    def scores(self, sections: Collection[str] = COMPARISONS) -> Scores:
        return {key: each for name in sections for key, each in self.tables.get(name, {}).items()}

    def papers(self, sections: Collection[str] = COMPARISONS) -> Scores:
        """The published figures of this side's runs in these tables."""
        theirs = {}
        for section in sections:
            for case, method in self.tables.get(section, {}):
                sources = COMPARISONS if section == LONGER_RUNS else (section,)
                for source in sources:
                    if score := self.published.scores.get((source, case, method)):
                        theirs[case, method] = score
        return theirs
