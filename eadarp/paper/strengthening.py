"""What our strengthening gains over the printed form, method by method."""

from collections.abc import Sequence
from statistics import geometric_mean
from typing import Any

import pandas as pd

from eadarp.paper.contests import tally
from eadarp.paper.published import Score
from eadarp.paper.results import METHOD_TITLES, Results
from eadarp.paper.table import Cell, Table, not_run, number
from eadarp.workflow.matrix import METHOD_TABLES, Job

COLUMNS = (
    "cases",
    "complete_as_printed",
    "complete_strengthened",
    "on_front_as_printed",
    "on_front_strengthened",
    "speed_up",
    "ahead",
    "behind",
    "tied",
)
NOTES = (
    "Cases: those recorded in both forms on one kind of processor. On front: the points that lie "
    "on a proven front, summed over the cases. Speed-up: the geometric mean of the printed form's "
    "time over the strengthened form's, on the cases that both complete. Ahead, behind and tied "
    "follow the rule of the claims. The three rivals on branch-and-price do the same work in both "
    "forms, so their speed-up shows how far the times of separate runs differ."
)


def gains_table(results: Results, name: str) -> Table:
    scores: dict[Job, Score] = {}
    for as_printed in (True, False):
        for section in METHOD_TABLES.values():
            scores |= results.in_form(as_printed).scores(section)[0]
    jobs = results.matrix.needs(name)
    processors = {job: run.processor for job, run in results.records(jobs).items()}
    rows, data = [], []
    for method in METHOD_TITLES:
        own = [job for job in jobs if job.method == method and job.as_printed]
        pairs = [
            (scores[job], scores[job.in_form(False)])
            for job in own
            if job in processors and processors[job] == processors.get(job.in_form(False))
        ]
        if pairs:
            gains = _gains(pairs)
            cells = [Cell(number(gains[key], 2 if key == "speed_up" else 0)) for key in COLUMNS]
            rows.append([Cell(METHOD_TITLES[method]), *cells])
            data.append({"method": method} | gains)
        elif own:
            rows.append([Cell(METHOD_TITLES[method]), not_run(len(COLUMNS))])
    forms = ["As printed", "Strengthened"]
    header = [("", ["Method", "Cases"]), ("Complete", forms), ("On front", forms)]
    header.append(("The strengthened form", ["Speed-up", "Ahead", "Behind", "Tied"]))
    return Table(
        "The paper's methods as printed and strengthened",
        header,
        [rows or [[Cell("No method is run in both forms.", span=1 + len(COLUMNS))]]],
        pd.DataFrame(data, columns=["method", *COLUMNS]),
        [NOTES, *(results.conditions(jobs) if jobs else [])],
    )


def _gains(pairs: Sequence[tuple[Score, Score]]) -> dict[str, Any]:
    """Sum up a method's cases, each a pair of its printed and its strengthened run."""
    ratios = [
        printed.seconds / ours.seconds
        for printed, ours in pairs
        if printed.complete and ours.complete and printed.seconds and ours.seconds
    ]
    forms = list(zip(*pairs, strict=True))
    outcome = tally((ours, printed) for printed, ours in pairs)
    values = (
        len(pairs),
        *(sum(score.complete for score in form) for form in forms),
        *(sum(score.on_front or 0 for score in form) for form in forms),
        geometric_mean(ratios) if ratios else None,
        outcome.ahead,
        outcome.behind,
        outcome.tied,
    )
    return dict(zip(COLUMNS, values, strict=True))
