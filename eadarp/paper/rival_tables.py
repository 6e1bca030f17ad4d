"""The evidence under the rankings: longer runs, each pairing of methods, and their gains."""

from collections.abc import Sequence
from statistics import geometric_mean

import pandas as pd

from eadarp.paper import published
from eadarp.paper.contests import (
    completed,
    factor_text,
    pairs_of,
    tally,
    turning_factor,
    work_ratio,
)
from eadarp.paper.evidence import COMPARISONS, Evidence, Scores
from eadarp.paper.method_tables import score_cells
from eadarp.paper.rankings import WITH_LONGER_RUNS, gains, sections_against
from eadarp.paper.results import METHOD_TITLES, Results
from eadarp.paper.table import Cell, Row, Table
from eadarp.workflow.matrix import LONGER_RUNS
from eadarp.workflow.records import WORK

_COUNTED = ("LPs", "tree nodes")


def longer_runs(results: Results, name: str) -> Table:
    """The methods on the MILP with more time, beside the paper's times."""
    scores, rows, data = results.scores(LONGER_RUNS)[0], [], []
    for job in results.matrix.grid(LONGER_RUNS):
        keys = ((section, job.case, job.method) for section in COMPARISONS)
        theirs = next(filter(None, map(results.published.scores.get, keys)), None)
        ours = scores.get(job)
        row = [Cell(str(job.case)), Cell(job.method)]
        row += score_cells(ours, ("points", "on_front", "seconds"))
        row += [Cell(f"{ours.work.get(kind, 0):,}" if ours else "") for kind in _COUNTED]
        row += score_cells(theirs, ("points", "seconds")) if theirs else [Cell("–", span=2)]
        rows.append(row)
        data.append(
            {"case": str(job.case), "method": job.method, "status": "not run"}
            | (ours.columns() | dict(ours.work) if ours else {})
            | {"published_seconds": theirs and theirs.seconds}
            | {"published_complete": theirs and theirs.complete}
        )
    header = [
        ("", ["Case", "Method"]),
        ("Our run", ["Points", "On front", "Time (s)", "LPs", "Tree nodes"]),
        ("Published", ["Points", "Time (s)"]),
    ]
    jobs = results.matrix.grid(LONGER_RUNS)
    notes = ["* complete.", *results.conditions(jobs), published.CONDITIONS]
    caption = "The checker and its rivals on the MILP, with more time"
    return Table(caption, header, [rows], pd.DataFrame(data), notes)


def pairings(evidence: Evidence, methods: Sequence[str], rivals: Sequence[str]) -> Table:
    """Each of the methods against each rival, without a battery and at each gamma."""
    sections = ("table2", *sections_against(rivals))
    sides = evidence.scores(sections), evidence.papers(sections)
    gammas = sorted({case.gamma for case, _ in sides[0]}, key=lambda gamma: gamma or 0)
    blocks = []
    for gamma in gammas:
        ours, theirs = (
            {k: run for k, run in side.items() if k[0].gamma == gamma} for side in sides
        )
        rows = [
            [
                Cell("none" if gamma is None else f"{gamma:g}"),
                *_pairing(ours, theirs, method, rival),
            ]
            for rival in rivals
            for method in methods
            if pairs_of(ours, [method], [rival])
        ]
        blocks += [rows] if rows else []
    outcome = ["Ahead, behind, tied", "Complete", "Time"]
    header = [("", ["γ", "Method", "Rival"]), ("Our runs", outcome)]
    header += [("Rival's work over the method's", ["LPs", "Pricings", "Tree nodes"])]
    header += [("Published", outcome)]
    notes = [
        "Complete: the cases that the method and that the rival completes. Time: the median of the",
        "rival's time over the method's where either completes, which is the factor on the rival's",
        "speed at which their order turns. Work: a geometric mean where both complete.",
    ]
    texts = [[cell.text for cell in row] for block in blocks for row in block]
    empty = [[[Cell("These runs are not recorded.", span=12)]]]
    return Table("Method against method", header, blocks or empty, pd.DataFrame(texts), notes)


def _pairing(ours: Scores, theirs: Scores, method: str, rival: str) -> Row:
    def outcome(scores: Scores) -> list[str]:
        pairs = pairs_of(scores, [method], [rival])
        counts, done = tally(pairs), [sum(pair[at].complete for pair in pairs) for at in (0, 1)]
        record = f"{counts.ahead}, {counts.behind}, {counts.tied}"
        return [record, f"{done[0]} to {done[1]}", turning_factor(pairs)] if pairs else ["–"] * 3

    work = [work_ratio(pairs_of(ours, [method], [rival]), kind) for kind in list(WORK)[2:]]
    return [Cell(text) for text in (method, rival, *outcome(ours), *work, *outcome(theirs))]


def gains_and_work(evidence: Evidence) -> Table:
    """For each method, how much faster it runs here than in the paper, and its work."""
    scores, rows = evidence.scores(("table2", *WITH_LONGER_RUNS)), []
    for method in METHOD_TITLES:
        if done := completed(scores, [method]):
            own = gains(evidence, [method])
            totals = [sum(scores[case, method].work.get(kind, 0) for case in done) for kind in WORK]
            gain = factor_text(geometric_mean(own)) if own else "NA"
            rows.append([method, str(len(own)), gain, str(len(done)), *(f"{n:,}" for n in totals)])
    header = [("", ["Method"]), ("Complete here and in the paper", ["Cases", "Gain"])]
    header += [("Complete here", ["Cases", *(kind[0].upper() + kind[1:] for kind in WORK)])]
    notes = [
        "Gain: the geometric mean of the paper's time over ours. The work is summed over cases."
    ]
    cells = [[Cell(text) for text in row] for row in rows] or [
        [Cell("No run is complete.", span=9)]
    ]
    return Table(
        "What each method has gained on the paper's", header, [cells], pd.DataFrame(rows), notes
    )
