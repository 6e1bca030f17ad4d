"""One group of methods against another, case by case, in our runs and in the paper's."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from eadarp.paper.published import Score
from eadarp.paper.results import Results
from eadarp.workflow.matrix import METHOD_TABLES, Case

LEVEL = 1.1
"""Two times within this factor are a tie."""

Scores = Mapping[tuple[Case, str], Score]


class Contest(NamedTuple):
    cases: int
    ahead: int
    behind: int


def both_sides(
    results: Results, sections: Collection[str] = METHOD_TABLES.values()
) -> tuple[Scores, Scores]:
    """Our scores in these tables, and the published scores of the same runs."""
    ours, theirs = {}, {}
    for section in sections:
        for job, score in results.scores(section)[0].items():
            ours[job.case, job.method] = score
            if published := results.published.scores.get((section, job.case, job.method)):
                theirs[job.case, job.method] = published
    return ours, theirs


def completed(scores: Scores, methods: Collection[str]) -> set[Case]:
    """The cases that any of the methods completes."""
    return {case for (case, name), score in scores.items() if name in methods and score.complete}


def contest(scores: Scores, side: Sequence[str], rivals: Sequence[str]) -> Contest:
    """Each group's best run against the other's, on the cases that all of them ran."""
    outcomes = []
    for case in {case for case, _ in scores}:
        if all((case, method) in scores for method in (*side, *rivals)):
            one, other = ([scores[case, method] for method in group] for group in (side, rivals))
            outcomes.append((_beats(one, other), _beats(other, one)))
    return Contest(len(outcomes), sum(a for a, _ in outcomes), sum(b for _, b in outcomes))


def _beats(one: Sequence[Score], other: Sequence[Score]) -> bool:
    """The paper's rule for bold type: the fastest complete run, or else the most hypervolume."""
    times = [
        min((score.seconds or 0 for score in group if score.complete), default=float("inf"))
        for group in (one, other)
    ]
    if min(times) < float("inf"):
        return LEVEL * times[0] < times[1]
    ours, theirs = (max(round(s.hypervolume or 0, 3) for s in group) for group in (one, other))
    return ours > theirs
