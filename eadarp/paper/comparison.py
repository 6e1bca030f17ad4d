"""Our results beside the paper's: the exact fronts, and Tables 2 to 5 cell by cell."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

import pandas as pd

from eadarp.paper import conflicts, published
from eadarp.paper.method_tables import FIELDS, printed, score_cells
from eadarp.paper.published import RunFigures, weighted_cost
from eadarp.paper.results import Results
from eadarp.paper.table import Cell, Row, Table, not_run, number, seconds
from eadarp.workflow.matrix import METHOD_TABLES, Case, Job
from eadarp.workflow.records import Record

COST_ROUNDING = 0.011
"""Published costs have two decimals, and some come from rounded travel times."""

VERDICTS = {
    "agrees": "both runs are complete, with the same values",
    "DISAGREES": "both are complete, yet another value differs",
    "only ours complete": "the published run was cut short",
    "only theirs complete": "our run was cut short",
    "neither complete": "both were cut short, so values may differ",
    "not run": "we have no record of this run",
}


def differences(ours: RunFigures, theirs: RunFigures, same_scale: bool = True) -> list[str]:
    """The fields that differ in print. Times are left out, as is an I_H on another scale."""
    fields = ["points", *["hypervolume"] * same_scale, "epsilon"]
    differing = [field for field in fields if printed(ours, field) != printed(theirs, field)]
    return differing + ["complete"] * (ours.complete != theirs.complete)


def verdict(ours: RunFigures | None, theirs: RunFigures, same_scale: bool = True) -> str:
    """One of ``VERDICTS``."""
    if ours is None:
        return "not run"
    if not ours.complete:
        return "only theirs complete" if theirs.complete else "neither complete"
    if not theirs.complete:
        return "only ours complete"
    return "DISAGREES" if differences(ours, theirs, same_scale) else "agrees"


def _pairs(
    results: Results, section: str, impossible: Collection[conflicts.Key]
) -> Iterator[tuple[Job, RunFigures | None, conflicts.Key]]:
    """A table's runs with the keys of their published cells.

    The sweep follows, with Parragh et al.'s complete fronts and any ``impossible`` reference set.
    """
    grid, (scores, _) = results.matrix.grid(section), results.scores(section)
    for job in grid:
        if (key := (section, job.case, job.method)) in results.published.scores:
            yield job, scores.get(job), key
    for case, source in product(results.matrix.cases(section), published.NOT_METHODS):
        theirs = results.published.scores.get(key := (section, case, source))
        if key in impossible or (source == "parragh2009" and theirs and theirs.complete):
            run = results.record(job := results.matrix.job(case))
            yield job, results.score(run) if run else None, key


def cell_by_cell(results: Results, name: str) -> Table:
    blocks, data, impossible = [], [], conflicts.find(results)
    for section in METHOD_TABLES.values():
        rows = [[Cell(f"Table {section[-1]}", bold=True, span=11)]]
        for job, ours, key in _pairs(results, section, impossible):
            theirs, conflict = results.published.scores[key], impossible.get(key, "")
            same_scale = not (ours and results.outdated(job.case))
            outcome = verdict(ours, theirs, same_scale)
            differing = differences(ours, theirs, same_scale) if ours else []
            cells = score_cells(ours, tuple(FIELDS))
            for place, field in enumerate(FIELDS):
                if field in differing or (field == "points" and "complete" in differing):
                    cells[place] = replace(cells[place], mark=cells[place].mark + "†")
            names = [Cell(str(job.case)), Cell(job.method)]
            flag = Cell(outcome, bold=outcome == "DISAGREES")
            flag = Cell("CONFLICT", bold=True) if conflict else flag
            rows.append([*names, *cells, *score_cells(theirs, tuple(FIELDS)), flag])
            data.append(
                {"table": int(section[-1]), "case": str(job.case), "method": job.method}
                | {"verdict": outcome, "differs_in": " ".join(differing), "conflict": conflict}
                | _prefixed("our", ours)
                | _prefixed("published", theirs)
            )
        blocks += [rows] if len(rows) > 1 else []
    counts = Counter(row["verdict"] for row in data)
    notes = ["* complete; † differs from the published cell."]
    notes.append("The sweep stands beside the complete fronts of Parragh et al.")
    notes += [f"{key} ({counts[key]}): {text}." for key, text in VERDICTS.items() if counts[key]]
    if reasons := [conflict_text(row) for row in data if row["conflict"]]:
        notes += [
            f"CONFLICT ({len(reasons)}) with the paper's other figures, or our front.",
            *reasons,
        ]
    notes += [*results.conditions(results.matrix.needs(name)), published.CONDITIONS]
    notes += results.hypervolume_notice(results.matrix.needs(name))
    titles = list(FIELDS.values())
    header = [("", ["Case", "Method"]), ("Our run", titles), ("Published", titles)]
    return Table(
        "Our runs beside the paper's Tables 2 to 5",
        [*header, ("", ["Verdict"])],
        blocks or [[[Cell("None of these cases is in the paper.", span=11)]]],
        pd.DataFrame(data)
        if data
        else pd.DataFrame(columns=["table", "case", "method", "verdict", "conflict"]),
        notes,
    )


def conflict_text(row: Mapping[str, Any]) -> str:
    """Name a row of the cell-by-cell table that is in conflict, and say why it is."""
    source = "the reference set" if row["method"] == "sweep" else row["method"]
    return f"Table {row['table']}, {source} on {row['case']}: {row['conflict']}."


def front_check(results: Results, case: Case, run: Record | None) -> str:
    """Whether a proven front has the published size and reaches the best known cost."""
    if run is None or not run.complete:
        return "not run" if run is None else "cut short"
    counts, known = results.published.proven_counts(case), results.published.best_costs.get(case)
    cost = _least_cost(case, run)
    if counts - {len(run.points)}:
        return "DISAGREES: points"
    if known is None:
        return "nothing published"
    if cost is None or cost > known + COST_ROUNDING:
        return "DISAGREES: cost"
    if cost < known - COST_ROUNDING:  # the DARP's values are proven optima, the others bounds
        return "DISAGREES: cost" if case.gamma is None else "below the listed cost"
    return "agrees" if counts else "newly closed"


def exact_fronts(results: Results, name: str) -> Table:
    jobs = results.matrix.needs(name)
    fields = ("points", "seconds", "hypervolume")
    rows: list[Row] = []
    data: list[dict[str, Any]] = []
    for job in jobs:
        run = results.record(job)
        ours = results.score(run) if run else None
        method, theirs = results.published.best(job.case) or (None, None)
        cost = _least_cost(job.case, run) if run else None
        known = results.published.best_costs.get(job.case)
        check = front_check(results, job.case, run)
        row = [Cell(str(job.case))]
        row += [*score_cells(ours, fields), Cell(number(cost, 2))] if run else [not_run(4)]
        row += [Cell(method or ""), *score_cells(theirs, fields)] if theirs else [Cell("–", span=4)]
        row += [Cell(number(known, 2) if known else "–"), Cell(check, bold="DISAGREES" in check)]
        rows.append(row)
        data.append(
            {"instance": job.case.instance, "gamma": job.case.gamma, "check": check}
            | _prefixed("our", ours, leave="epsilon")
            | {"our_cost": cost, "our_peak_memory_mb": run.peak_memory_mb if run else None}
            | {"published_method": method, "published_cost": known}
            | _prefixed("published", theirs, leave="epsilon")
        )
    total = [Cell("Complete")]
    for side in ("our", "published"):
        times = [row[f"{side}_seconds"] for row in data if row[f"{side}_complete"]]
        total += [Cell(f"{len(times)} of {len(jobs)}"), Cell(seconds(sum(times)) if times else "–")]
        total.append(Cell("", span=3))
    header = [
        ("", ["Case"]),
        ("Sweep, our run", ["Points", "Time (s)", "I_H", "Cost"]),
        ("The paper's best run, published", ["Method", "Points", "Time (s)", "I_H"]),
        ("Published", ["Cost"]),
        ("", ["Check"]),
    ]
    notes = [
        "* complete. Cost is the front's least travel time, or with a battery its least 0.75",
        "travel + 0.25 excess, in minutes; the published costs are from Ho et al. (2018) and",
        "Bakeas (2023), whose list is not the latest. Newly closed: the paper lists no complete",
        "front. The last row adds up the complete runs.",
        *results.conditions(jobs),
        published.CONDITIONS,
        *results.hypervolume_notice(jobs),
    ]
    caption = "The exact fronts beside the paper's best results"
    return Table(caption, header, [rows, [total]], pd.DataFrame(data), notes)


def _least_cost(case: Case, run: Record) -> float | None:
    return min((weighted_cost(case, point) for point in run.points), default=None)


def _prefixed(side: str, values: RunFigures | None, leave: str = "") -> dict[str, Any]:
    fields = values.columns() if values else dict.fromkeys(RunFigures(None).columns())
    left = (leave, "status", "on_front")
    return {f"{side}_{key}": value for key, value in fields.items() if key not in left}
