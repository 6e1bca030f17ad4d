"""One method against another, case by case, in our runs and in the paper's."""

import math
from collections.abc import Collection, Iterable, Sequence
from statistics import geometric_mean, median
from typing import NamedTuple

from eadarp.paper.evidence import Scores
from eadarp.paper.published import RunFigures
from eadarp.workflow.matrix import Case

NOISE_FACTOR, NOISE_SECONDS = 1.5, 0.1
"""Two times are a tie if they lie within this factor, or within so many seconds.
docs/reproducing.md gives the spread of repeated runs that they rest on."""

Pair = tuple[RunFigures, RunFigures]


class Contest(NamedTuple):
    """On how many cases two methods were compared, and how often the first was ahead or behind."""

    cases: int
    ahead: int
    behind: int

    @property
    def tied(self) -> int:
        return self.cases - self.ahead - self.behind

    def __str__(self) -> str:
        return f"ahead on {self.ahead}, behind on {self.behind} and tied on {self.tied}"


def faster(seconds: float, other: float) -> bool:
    """Whether the first time is shorter than the second by more than the noise."""
    return other > max(NOISE_FACTOR * seconds, seconds + NOISE_SECONDS)


def beats(one: RunFigures, other: RunFigures) -> bool:
    """Whether a run completes first or, if neither completes, has more hypervolume in print.

    A run that met its time limit might have gone on to do as well, so it counts with the time that
    it had. More time would not have helped one that ran out of memory.
    """
    seconds = one.seconds or 0
    others = math.inf if other.status == "memory_limit" else other.seconds or 0
    if one.complete:
        return faster(seconds, others)
    if other.complete or faster(others, seconds):
        return False
    return round(one.hypervolume or 0, 3) > round(other.hypervolume or 0, 3)


def tally(pairs: Iterable[Pair]) -> Contest:
    """Count the pairs of runs, and those in which the first or the second run is ahead."""
    outcomes = [(beats(one, other), beats(other, one)) for one, other in pairs]
    return Contest(len(outcomes), sum(a for a, _ in outcomes), sum(b for _, b in outcomes))


def pairs_of(scores: Scores, methods: Collection[str], rivals: Collection[str]) -> list[Pair]:
    """The runs of each of the methods beside those of each rival, on the cases that both ran."""
    return [
        (score, scores[case, rival])
        for (case, name), score in scores.items()
        for rival in rivals
        if name in methods and (case, rival) in scores
    ]


def contest(scores: Scores, method: str, rival: str) -> Contest:
    """Compare two methods on the cases that both ran."""
    return tally(pairs_of(scores, [method], [rival]))


def turning_factor(pairs: Sequence[Pair]) -> str:
    """The median of the second run's time over the first's, where at least one completes.

    If the second method were so many times as fast, each would be first on half of those cases. A
    run that was cut short counts with the time that it had, which makes the median a bound.
    """
    decided = [pair for pair in pairs if pair[0].complete or pair[1].complete]
    if not decided:
        return "NA"

    def middle(slower: float) -> float:
        """The median if each run that was cut short needs so many times as long."""
        times = [
            [(r.seconds or 0) * (1 if r.complete else slower) for r in pair] for pair in decided
        ]
        return median(max(other, 1e-3) / max(one, 1e-3) for one, other in times)

    value, beyond = middle(1), middle(1e3)
    side = "over " if beyond > 1.01 * value else "under " if beyond < value / 1.01 else ""
    return side + factor_text(value)


def work_ratio(pairs: Iterable[Pair], kind: str) -> str:
    """The geometric mean of the second run's work over the first's, where both complete."""
    counts = [
        (one.work.get(kind), other.work.get(kind))
        for one, other in pairs
        if one.complete and other.complete
    ]
    ratios = [other / one for one, other in counts if one and other]
    return factor_text(geometric_mean(ratios)) if ratios else "NA"


def factor_text(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"


def completed(scores: Scores, methods: Collection[str]) -> set[Case]:
    """The cases that any of the methods completes."""
    return {case for (case, name), score in scores.items() if name in methods and score.complete}
