"""Tables 2 to 5: the methods side by side, in the paper's layout."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import fmean
from typing import Any

import pandas as pd

from eadarp.paper.contests import faster
from eadarp.paper.published import RunFigures
from eadarp.paper.results import METHOD_TITLES, Results, fully_run
from eadarp.paper.table import Cell, Row, Table, not_run, number, seconds
from eadarp.workflow.matrix import METHOD_TABLES, Case

FIELDS = {"points": "Points", "seconds": "Time (s)", "hypervolume": "I_H", "epsilon": "I_ε"}
OUR_FIELDS = {"points": "Points", "on_front": "On front"} | FIELDS
_INDICATORS = ("hypervolume", "epsilon")
CAPTIONS = {
    "table2": "The checker's enhancements on the bi-objective DARP",
    "table3": "Methods that search with a MIP solver, on the bi-objective DARP",
    "table4": "Methods that search with branch-and-price, on the bi-objective DARP",
    "table5": "Methods on the bi-objective E-ADARP",
}
LEGEND = (
    "* complete; m: stopped by the memory limit; NA: no point found. On front: the points that "
    "lie on the true front, NA if no run has proven it. Bold: the fastest complete "
    "run and those tied with it, or else the best I_H and I_ε. The reference set of I_ε is a "
    "proven front, or else the non-dominated points of this table's runs and the sweep. An average "
    "leaves out the cells that are NA, and then has the number of the others beside it."
)


@dataclass(frozen=True)
class Column:
    """A group of columns: one method, a published result, or the reference set."""

    name: str
    title: str
    scores: Mapping[Case, RunFigures]
    fields: Sequence[str] = tuple(OUR_FIELDS)
    source: str = "our run"


def method_table(results: Results, name: str) -> Table:
    section = METHOD_TABLES[name]
    grid, cases = results.matrix.grid(section), results.matrix.cases(section)
    scores, references = results.scores(section)
    methods = []
    for method in results.matrix.config[section]["methods"]:
        own = {job.case: score for job, score in scores.items() if job.method == method}
        methods.append(Column(method, METHOD_TITLES[method], own))
    beside = _beside(results, section, references)
    columns = methods + beside
    jobs = results.matrix.needs(name)
    notes = [LEGEND, *results.conditions(jobs), *results.hypervolume_notice(jobs)]
    if any(column.source == "published" for column in beside):
        notes.append("The last columns are as published in Su et al., from another machine and")
        notes.append("with NA where they give no value.")

    blocks: list[list[Row]] = []
    for gamma, group in groupby(cases, key=lambda case: case.gamma):
        members = list(group)
        rows = [_row(case, methods, beside) for case in members]
        if gamma is not None:
            width = 1 + sum(len(column.fields) for column in columns)
            rows.insert(0, [Cell(f"γ = {gamma:g}", span=width)])
        covered, _ = fully_run([job for job in grid if job.case in members], scores)
        blocks += [rows, [_averages(columns, covered, len(members))]]
    if len(scores) < len(grid):
        notes.append("Averages cover the cases on which every method with an average was run.")

    header = [("", ["Case"])]
    header += [(column.title, [OUR_FIELDS[field] for field in column.fields]) for column in columns]
    data = pd.DataFrame([_observation(case, column) for case in cases for column in columns])
    data = data.astype({"points": "Int64", "on_front": "Int64"})
    return Table(CAPTIONS[section], header, blocks, data, notes)


def best(scores: Mapping[str, RunFigures]) -> dict[str, set[str]]:
    """The fields that the paper's rule sets in bold, per method."""
    finished = {method: score.seconds or 0 for method, score in scores.items() if score.complete}
    if finished:
        least = min(finished.values())
        return {name: set(OUR_FIELDS) for name, time in finished.items() if not faster(least, time)}
    bold: dict[str, set[str]] = {method: set() for method in scores}
    for field, choose in (("hypervolume", max), ("epsilon", min)):
        values = {method: getattr(score, field) for method, score in scores.items()}
        printed = {method: round(value, 3) for method, value in values.items() if value is not None}
        for method, value in printed.items():
            if value == choose(printed.values()) and value < float("inf"):
                bold[method].add(field)
    return bold


def score_cells(score: RunFigures | None, fields: Sequence[str], bold: Collection[str] = ()) -> Row:
    if score is None:
        return [not_run(len(fields))]
    mark = "*" if score.complete else "m" if score.status == "memory_limit" else ""
    return [
        Cell(printed(score, field), mark if field == "points" else "", field in bold)
        for field in fields
    ]


def printed(score: RunFigures, field: str) -> str:
    value = getattr(score, field)
    if field == "seconds":  # published times are whole seconds
        return seconds(value) if score.status else number(value)
    return number(value, 0 if field in ("points", "on_front") else 3)


def _beside(results: Results, section: str, references: Mapping[Case, RunFigures]) -> list[Column]:
    if section == "table5":
        return [Column("reference", "Reference set", references, ("points", "hypervolume"))]
    scores = {
        case: score
        for case in results.matrix.cases(section)
        if (score := results.published.scores.get((section, case, "parragh2009")))
    }
    fields = [field for field in FIELDS if field != "seconds" or section == "table3"]
    column = Column("parragh2009", "Parragh et al., published", scores, fields, "published")
    return [column] if scores else []


def _row(case: Case, methods: Sequence[Column], beside: Sequence[Column]) -> Row:
    bold = best({column.name: column.scores[case] for column in methods if case in column.scores})
    row = [Cell(str(case))]
    for column in (*methods, *beside):
        score = column.scores.get(case, RunFigures(None) if column.source == "published" else None)
        row += score_cells(score, column.fields, bold.get(column.name, ()))
    return row


def _averages(columns: Sequence[Column], covered: Sequence[Case], total: int) -> Row:
    row = [Cell("Avg" if len(covered) == total else f"Avg ({len(covered)} of {total})")]
    for column in columns:
        scores = [column.scores[case] for case in covered if case in column.scores]
        if not scores:
            row.append(Cell("–", span=len(column.fields)))
            continue
        for field in column.fields:
            values = [value for score in scores if (value := getattr(score, field)) is not None]
            text = number(fmean(values) if values else None, 3 if field in _INDICATORS else 1)
            row.append(Cell(text, f"({len(values)})" if 0 < len(values) < len(scores) else ""))
    return row


def _observation(case: Case, column: Column) -> dict[str, Any]:
    """A CSV row. What was not run has no values, and says so in ``status``."""
    keys = {"instance": case.instance, "gamma": case.gamma, "method": column.name}
    values = dict.fromkeys(RunFigures(None).columns())
    if case in column.scores:
        values |= column.scores[case].columns()
    elif column.source != "published":
        values["status"] = "not run"
    return keys | {"source": column.source} | values
