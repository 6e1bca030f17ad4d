"""The verdicts on a claim, and the rules by which the outcomes on single cases lead to one."""

from collections.abc import Sequence
from typing import NamedTuple

from eadarp.paper.contests import NOISE_FACTOR, NOISE_SECONDS, Contest

REPRODUCED, PARTLY, NOT_REPRODUCED = "reproduced", "partly", "not reproduced"
DEPENDS = "depends on the implementation"
UNEQUAL = 3.0
"""Two methods have gained unequally on the paper's if their gains differ by more than this factor,
which is twice that of a tie."""

RULES = (
    "A claim about many cases is reproduced if at least two thirds of those that decide it agree, "
    "not reproduced if at most one third do, and partly otherwise. A claim with two parts is "
    "partly reproduced if one holds. On a case, a method is ahead if it completes first, by a "
    f"factor over {NOISE_FACTOR:g} and by over {NOISE_SECONDS:g} s, or if neither completes and "
    "its I_H is higher. A run that met its time limit counts with the time that it had. A method "
    "beats another if over a third of the cases decide, and it is ahead on two thirds of those. A "
    "ranking depends on the implementation, whichever way it comes out, if one side has gained "
    f"over {UNEQUAL:g} times as much on the paper's times as the other. These thresholds are ours."
)


class Finding(NamedTuple):
    """A verdict, with its evidence in a sentence, and any further ``detail``."""

    verdict: str
    evidence: str
    detail: str = ""


UNTESTED = Finding("untested", "The runs that would test it are not recorded.")


def by_share(agree: int, total: int) -> str:
    """The verdict on a claim that ``agree`` of ``total`` cases bear out."""
    return (
        REPRODUCED if 3 * agree >= 2 * total else NOT_REPRODUCED if 3 * agree <= total else PARTLY
    )


def by_parts(*parts: bool) -> str:
    """The verdict on a claim with several parts, given whether each holds."""
    return REPRODUCED if all(parts) else PARTLY if any(parts) else NOT_REPRODUCED


def wins(contest: Contest) -> bool:
    """Whether the first method of a contest beats the second."""
    decided = contest.ahead + contest.behind
    return 3 * decided > contest.cases and by_share(contest.ahead, decided) == REPRODUCED


def on_outcomes(outcomes: Sequence[bool], evidence: str, detail: str = "") -> Finding:
    """Judge a claim about many cases. ``evidence`` has a place for "so many of so many"."""
    if not outcomes:
        return UNTESTED
    agree, total = sum(outcomes), len(outcomes)
    return Finding(by_share(agree, total), evidence.format(f"{agree} of {total}"), detail)
