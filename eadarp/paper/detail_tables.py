"""Table 1, the two step-1 models, and Table 6, one instance's points."""

from statistics import fmean
from typing import Any

import pandas as pd

from eadarp.paper.results import Results
from eadarp.paper.table import Cell, Row, Table, not_run, number, seconds
from eadarp.problem.archive import Point
from eadarp.workflow.records import Record

PRINTED = 0.005 + 1e-6
"""How far a value may lie from its print at two decimals."""


def step1_summary(run: Record) -> dict[str, Any]:
    """Step 1's mean bound over all sets, against step 2's mean cost over those that make a plan."""
    (region,) = run.trace
    planned = [each for each in region["iterations"] if each["cost"] is not None]
    summary = {"bound": None, "cost": None, "gap": None} | {
        "sets": len(region["iterations"]),
        "planned": len(planned),
        "seconds": run.seconds,
        "status": run.status,
    }
    if not planned:
        return summary
    bound = fmean(each["bound"] for each in region["iterations"])
    cost = fmean(each["cost"] for each in planned)
    return summary | {"bound": bound, "cost": cost, "gap": 1 - bound / cost}


def step1_bounds(results: Results, name: str) -> Table:
    jobs = results.matrix.needs(name)
    case = jobs[0].case
    ours = [
        {"step1": job.method.removeprefix("probe-"), "source": "our run"}
        | (step1_summary(run) if (run := results.record(job)) else {"status": "not run"})
        for job in jobs
    ]
    theirs = [
        {"step1": row["step1"], "source": "published", "seconds": float(row["cpu_s"])}
        | {key: float(row[key]) for key in ("bound", "cost", "gap", "sets")}
        for row in results.published.rows("paper-step1-bounds")
        if row["instance"] == str(case)
    ]
    notes = [
        "* the region was searched to its end. The bound is a mean over the sets checked, and the",
        "cost over those that step 2 made a plan of; NA: there was none.",
        *results.conditions(jobs),
        *(["Published: Su et al., with Gurobi on an i7-8700 and at most 30 s."] if theirs else []),
    ]
    header = [
        ("", ["Step 1"]),
        ("Travel time (min)", ["Step 1 bound", "Step 2 cost", "Gap"]),
        ("Fragment sets", ["Checked", "With a plan"]),
        ("", ["Time (s)"]),
    ]
    blocks = [[_step1_row(row) for row in rows] for rows in (ours, theirs) if rows]
    caption = f"The enhanced and the plain step 1 on the top-left region of {case}"
    data = pd.DataFrame([{"case": str(case)} | row for row in (*ours, *theirs)])
    return Table(caption, header, blocks, data, notes)


def _step1_row(row: dict[str, Any]) -> Row:
    title = Cell(row["step1"] + (", published" if row["source"] == "published" else ""))
    if row.get("status") == "not run":
        return [title, not_run(6)]
    return [
        title,
        *(Cell(number(row[key], 2)) for key in ("bound", "cost")),
        Cell("NA" if row["gap"] is None else f"{row['gap']:.1%}"),
        *(Cell(number(row[key]) if key in row else "–") for key in ("sets", "planned")),
        Cell(seconds(row["seconds"]), "*" if row.get("status") == "complete" else ""),
    ]


def is_printed(point: Point, front: list[Point]) -> bool:
    """Whether the published front holds this point, to its two decimals."""
    return any(max(abs(point[0] - z1), abs(point[1] - z2)) <= PRINTED for z1, z2 in front)


def front_points(results: Results, name: str) -> Table:
    jobs = results.matrix.needs(name)
    runs = results.records(jobs)
    rows: list[Row] = [[] for _ in range(max([1, *(len(run.points) for run in runs.values())]))]
    header, data, notes = [], [], []
    for job in jobs:
        run, theirs = runs.get(job), results.published.front(job.case)
        title = f"γ = {job.case.gamma:g}"
        cut = run is not None and not run.complete
        header.append((title + (" (cut short)" if cut else ""), ["Travel", "Excess"]))
        keys = {"instance": job.case.instance, "gamma": job.case.gamma}
        cells: list[Row] = []
        for point in run.points if run else ():
            agrees = is_printed(point, theirs) if theirs else None
            cells.append([Cell(number(z, 2), "†" if agrees is False else "") for z in point])
            values = {"travel_time": point[0], "excess_ride_time": point[1], "as_published": agrees}
            data.append(keys | {"status": runs[job].status} | values)
        if not cells:
            cells.append([Cell("NA", span=2) if run else not_run(2)])
            data.append(keys | {"status": run.status if run else "not run"})
        for place, row in enumerate(rows):
            row += cells[place] if place < len(cells) else [Cell("", span=2)]
        if run and theirs:
            same = sum(is_printed(point, theirs) for point in run.points)
            notes.append(f"At {title}, {same} of the {len(theirs)} published points are found.")
    if any(cell.mark for row in rows for cell in row):
        notes.append("† not among the published points.")
    caption = f"The non-dominated points of {jobs[0].case.instance}, in minutes, by the sweep"
    return Table(caption, header, [rows], pd.DataFrame(data), notes + results.conditions(jobs))
