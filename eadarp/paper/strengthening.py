"""What our strengthening gains over the printed form, method by method."""

from collections.abc import Sequence
from statistics import geometric_mean

import pandas as pd

from eadarp.paper.contests import tally
from eadarp.paper.published import Score
from eadarp.paper.results import METHOD_TITLES, Results
from eadarp.paper.table import Cell, Table, not_run, number
from eadarp.workflow.matrix import METHOD_TABLES, Job
from eadarp.workflow.records import Record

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
    "sets_ratio",
)
NOTES = (
    "Cases: those recorded in both forms on one kind of processor. On front: the points that lie "
    "on a proven front, summed over the cases. Speed-up: the geometric mean of the printed form's "
    "time over the strengthened form's, on the cases that both complete. Ahead, behind and tied "
    "follow the rule of the claims. The three rivals on branch-and-price do the same work in both "
    "forms, so their speed-up shows how far the times of separate runs differ. Sets: how many "
    "times as many fragment sets the printed checker checks, as a geometric mean over all cases "
    "that both forms complete, on any processor."
)


def gains_table(results: Results, name: str) -> Table:
    scores: dict[Job, Score] = {}
    for as_printed in (True, False):
        for section in METHOD_TABLES.values():
            scores |= results.in_form(as_printed).scores(section)[0]
    jobs = results.matrix.needs(name)
    runs = results.records(jobs)
    rows, data = [], []
    for method in METHOD_TITLES:
        own = [job for job in jobs if job.method == method and job.as_printed]
        both = [(job, ours) for job in own if job in runs and (ours := job.in_form(False)) in runs]
        pairs = [(scores[a], scores[b]) for a, b in both if runs[a].processor == runs[b].processor]
        if pairs:
            values = *_gains(pairs), _sets_ratio([(runs[a], runs[b]) for a, b in both])
            gains = dict(zip(COLUMNS, values, strict=True))
            cells = [Cell(number(value, 2 * isinstance(value, float))) for value in values]
            rows.append([Cell(METHOD_TITLES[method]), *cells])
            data.append({"method": method} | gains)
        elif own:
            rows.append([Cell(METHOD_TITLES[method]), not_run(len(COLUMNS))])
    forms = ["As printed", "Strengthened"]
    header = [("", ["Method", "Cases"]), ("Complete", forms), ("On front", forms)]
    header.append(("The strengthened form", ["Speed-up", "Ahead", "Behind", "Tied", "Sets"]))
    return Table(
        "The paper's methods as printed and strengthened",
        header,
        [rows or [[Cell("No method is run in both forms.", span=1 + len(COLUMNS))]]],
        pd.DataFrame(data, columns=["method", *COLUMNS]),
        [NOTES, *(results.conditions(jobs) if jobs else [])],
    )


def _gains(pairs: Sequence[tuple[Score, Score]]) -> tuple[float | None, ...]:
    """Sum up a method's cases, each a pair of its printed and its strengthened run."""
    ratios = [
        printed.seconds / ours.seconds
        for printed, ours in pairs
        if printed.complete and ours.complete and printed.seconds and ours.seconds
    ]
    forms = list(zip(*pairs, strict=True))
    outcome = tally((ours, printed) for printed, ours in pairs)
    return (
        len(pairs),
        *(sum(score.complete for score in form) for form in forms),
        *(sum(score.on_front or 0 for score in form) for form in forms),
        geometric_mean(ratios) if ratios else None,
        outcome.ahead,
        outcome.behind,
        outcome.tied,
    )


def _sets_ratio(pairs: Sequence[tuple[Record, Record]]) -> float | None:
    """Compare the forms by a count that does not depend on the machine. A rival has none."""
    counts = [
        [run.statistics.get("fragment_sets") for run in pair]
        for pair in pairs
        if all(run.complete for run in pair)
    ]
    ratios = [printed / ours for printed, ours in counts if printed and ours]
    return geometric_mean(ratios) if ratios else None
