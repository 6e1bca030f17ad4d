"""One method against another, case by case, in our runs and in the paper's."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from eadarp.paper.published import RunFigures
from eadarp.paper.results import Results
from eadarp.workflow.matrix import METHOD_TABLES, Case

NOISE_FACTOR, NOISE_SECONDS = 1.5, 0.1
"""Two times are a tie if they lie within this factor, or within so many seconds.
docs/reproducing.md gives the spread of repeated runs that they rest on."""

Scores = Mapping[tuple[Case, str], RunFigures]


class Contest(NamedTuple):
    """On how many cases two methods were compared, and how often the first was ahead or behind."""

    cases: int
    ahead: int
    behind: int

    @property
    def tied(self) -> int:
        return self.cases - self.ahead - self.behind


def faster(seconds: float, other: float) -> bool:
    """Whether the first time is shorter than the second by more than the noise."""
    return other > max(NOISE_FACTOR * seconds, seconds + NOISE_SECONDS)


def beats(one: RunFigures, other: RunFigures) -> bool:
    """Whether a run completes first or, if neither completes, has more hypervolume in print."""
    if one.complete and other.complete:
        return faster(one.seconds or 0, other.seconds or 0)
    if one.complete or other.complete:
        return one.complete
    return round(one.hypervolume or 0, 3) > round(other.hypervolume or 0, 3)


def tally(pairs: Iterable[tuple[RunFigures, RunFigures]]) -> Contest:
    """Count the pairs of runs, and those in which the first or the second run is ahead."""
    outcomes = [(beats(one, other), beats(other, one)) for one, other in pairs]
    return Contest(len(outcomes), sum(a for a, _ in outcomes), sum(b for _, b in outcomes))


def contest(scores: Scores, method: str, rival: str) -> Contest:
    """Compare two methods on the cases that both ran."""
    return tally(
        (score, scores[case, rival])
        for (case, name), score in scores.items()
        if name == method and (case, rival) in scores
    )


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
