"""Published figures, from ``data/published``. They are compared with, and never solved from."""

from __future__ import annotations

import csv
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from eadarp.problem.archive import Point
from eadarp.workflow.matrix import Case

SECTIONS = {"enhancements": "table2", "darp-mip": "table3", "darp-bp": "table4", "eadarp": "table5"}
NOT_METHODS = ("parragh2009", "reference")
CONDITIONS = (
    "Published: Su et al., with Gurobi on one thread of an i7-8700 and at most 18,000 s a run "
    "(7,200 s in Table 2). Times from different machines, solvers and limits are not a race."
)
TIME_LIMIT = 18_000
"""Seconds a run, in Tables 3 to 5."""


@dataclass(frozen=True)
class RunFigures:
    """What the method tables show of one run. None stands for NA."""

    points: float | None
    complete: bool = False
    seconds: float | None = None
    hypervolume: float | None = None
    epsilon: float | None = None
    status: str | None = None
    """Our runs only."""
    on_front: int | None = None
    """How many of the points lie on the true front. Our runs only, where that front is proven."""
    work: Mapping[str, int] = field(default_factory=dict, compare=False)
    """What our run has counted of its work, as in ``Record.work``."""

    def columns(self) -> dict[str, Any]:
        """The figures that a table's CSV file has a column for."""
        return {key: value for key, value in vars(self).items() if key != "work"}


class Published:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def rows(self, name: str) -> list[dict[str, str]]:
        with (self.folder / f"{name}.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    @cached_property
    def scores(self) -> dict[tuple[str, Case, str], RunFigures]:
        """The cells of Tables 2 to 5, by table, case and method."""
        return {
            _key(row): RunFigures(
                points=_number(row["points"]),
                complete=row["complete"] == "1",
                seconds=_number(row["cpu_s"]),
                hypervolume=_number(row["hypervolume"]),
                epsilon=_number(row["epsilon"]),
            )
            for row in self.rows("paper-tables")
        }

    @cached_property
    def time_limits(self) -> dict[tuple[str, Case, str], float | None]:
        """The seconds that each run of ``scores`` was given. None for a reference set."""
        return {_key(row): _number(row["time_limit_s"]) for row in self.rows("paper-tables")}

    def best(self, case: Case) -> tuple[str, RunFigures] | None:
        """The paper's fastest complete run on a case, or else its run of most hypervolume."""

        def merit(run: tuple[str, RunFigures]) -> tuple[float, ...]:
            score = run[1]
            if score.complete:
                return 1, -(score.seconds or 0)
            return 0, score.hypervolume or 0, score.points or 0

        runs = [
            (method, score)
            for (_, each, method), score in self.scores.items()
            if each == case and method not in NOT_METHODS
        ]
        return max(runs, key=merit, default=None)

    def proven_counts(self, case: Case) -> set[float]:
        """The sizes of the fronts that are published as complete."""
        scores = [score for (_, each, _), score in self.scores.items() if each == case]
        return {score.points for score in scores if score.complete and score.points is not None}

    def front(self, case: Case) -> list[Point]:
        """Table 6's points, at two decimals. Empty for any other case."""
        return [
            (float(row["travel_time"]), float(row["excess_ride_time"]))
            for row in self.rows("paper-a2-16-fronts")
            if Case("a2-16", float(row["gamma"])) == case
        ]

    @cached_property
    def best_costs(self) -> dict[Case, float]:
        """The best known value of ``weighted_cost``."""
        costs = {_case(row): float(row["travel_time"]) for row in self.rows("darp-optima")}
        known = self.rows("eadarp-best-known")
        return costs | {_case(row): float(row["weighted_cost"]) for row in known}


def weighted_cost(case: Case, point: Point) -> float:
    """The literature's single objective: travel time, or with a battery a weighted sum."""
    return point[0] if case.gamma is None else 0.75 * point[0] + 0.25 * point[1]


def _key(row: dict[str, str]) -> tuple[str, Case, str]:
    return SECTIONS[row["table"]], _case(row), row["method"]


def _case(row: dict[str, str]) -> Case:
    return Case(row["instance"], _number(row.get("gamma", "")))


def _number(text: str) -> float | None:
    return float(text) if text else None
