"""What our strengthening gains over the printed form, method by method."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import geometric_mean
from typing import NamedTuple

import pandas as pd

from eadarp.paper.contests import tally
from eadarp.paper.published import RunFigures
from eadarp.paper.results import METHOD_TITLES, Results
from eadarp.paper.table import Cell, Row, Table, number
from eadarp.workflow.matrix import METHOD_TABLES, Job

NOTES = (
    "Cases: those recorded in both forms. On front: the points that lie on a proven front, summed "
    "over the cases. Speed-up: the printed form's time over the strengthened form's, as a "
    "geometric mean over the cases that both complete. Sets: the same for the fragment sets that a "
    "checker checks, which does not depend on the machine. Ahead, behind and tied follow the rule "
    "of the claims. The three rivals on branch-and-price do the same work in both forms, so their "
    "speed-up is that of the machine alone."
)
_BLOCKS = {
    True: "Both forms on one kind of processor",
    False: "On different kinds of processor: all but Sets include that difference",
}


class Gains(NamedTuple):
    """One row of the table. ``NOTES`` explains the fields."""

    cases: int
    complete_as_printed: int
    complete_strengthened: int
    on_front_as_printed: int
    on_front_strengthened: int
    speed_up: float | None
    sets_ratio: float | None
    ahead: int
    behind: int
    tied: int


class _Form(NamedTuple):
    """One form's run of a case: its score, and how many fragment sets it checked."""

    score: RunFigures
    sets: int | None


def gains_table(results: Results, name: str) -> Table:
    jobs = results.matrix.needs(name)
    pairs, width = _pairs(results, jobs), 1 + len(Gains._fields)
    blocks: list[list[Row]] = []
    data = []
    for same, title in _BLOCKS.items():
        gains = {name: _gains(pairs[same, name]) for name in METHOD_TITLES if (same, name) in pairs}
        rows = [
            [Cell(METHOD_TITLES[method]), *(Cell(number(v, 2 * isinstance(v, float))) for v in own)]
            for method, own in gains.items()
        ]
        blocks += [[[Cell(title, span=width)], *rows]] if rows else []
        data += [(method, same, *own) for method, own in gains.items()]
    forms = ["As printed", "Strengthened"]
    header = [("", ["Method", "Cases"]), ("Complete", forms), ("On front", forms)]
    header.append(("The strengthened form", ["Speed-up", "Sets", "Ahead", "Behind", "Tied"]))
    return Table(
        "The paper's methods as printed and strengthened",
        header,
        blocks or [[[Cell("No case is recorded in both forms.", span=width)]]],
        pd.DataFrame(data, columns=["method", "same_processor", *Gains._fields]),
        [NOTES, *(results.conditions(jobs) if jobs else [])],
    )


def _pairs(
    results: Results, jobs: Sequence[Job]
) -> dict[tuple[bool, str], list[tuple[_Form, _Form]]]:
    """Each case's printed and strengthened run, by whether they share a processor and by method."""
    scores: dict[Job, RunFigures] = {}
    for as_printed in (True, False):
        for section in METHOD_TABLES.values():
            scores |= results.in_form(as_printed).scores(section)[0]
    runs, pairs = results.records(jobs), defaultdict(list)

    def form(job: Job) -> _Form:
        return _Form(scores[job], runs[job].statistics.get("fragment_sets"))

    for job, run in runs.items():
        if job.as_printed and (ours := job.in_form(False)) in runs:
            pairs[run.processor == runs[ours].processor, job.method].append((form(job), form(ours)))
    return pairs


def _gains(pairs: Sequence[tuple[_Form, _Form]]) -> Gains:
    printed, ours = ([pair[side].score for pair in pairs] for side in range(2))
    complete = [(a, b) for a, b in pairs if a.score.complete and b.score.complete]
    outcome = tally(zip(ours, printed, strict=True))
    return Gains(
        len(pairs),
        sum(score.complete for score in printed),
        sum(score.complete for score in ours),
        sum(score.on_front or 0 for score in printed),
        sum(score.on_front or 0 for score in ours),
        _mean_ratio([(a.score.seconds, b.score.seconds) for a, b in complete]),
        _mean_ratio([(a.sets, b.sets) for a, b in complete]),
        outcome.ahead,
        outcome.behind,
        outcome.tied,
    )


def _mean_ratio(pairs: Sequence[tuple[float | None, float | None]]) -> float | None:
    ratios = [above / below for above, below in pairs if above and below]
    return geometric_mean(ratios) if ratios else None
