"""The rules by which the outcomes on single cases become a verdict on a claim."""

from collections.abc import Sequence
from typing import NamedTuple

from eadarp.paper.contests import NOISE_FACTOR, NOISE_SECONDS, Contest

RULES = (
    "A claim about many cases holds if at least two thirds of those that decide it agree, fails if "
    "at most one third do, and is mixed otherwise. A ranking that fails is reversed, and one that "
    "at most a third of the cases decide is a tie. On a case, a method is ahead if it completes "
    f"first, by a factor over {NOISE_FACTOR:g} and by over {NOISE_SECONDS:g} s, or if neither "
    "completes and its I_H is higher. A method is compared with each rival in turn, and its worst "
    "verdict counts. These thresholds are ours."
)


class Finding(NamedTuple):
    verdict: str
    evidence: str


UNTESTED = Finding("untested", "The runs that would test it are not recorded.")


def by_share(agree: int, total: int, failure: str = "fails") -> str:
    """The verdict on a claim that ``agree`` of ``total`` cases bear out."""
    return "holds" if 3 * agree >= 2 * total else failure if 3 * agree <= total else "mixed"


def on_ranking(contest: Contest) -> str:
    """The verdict on the claim that the first method of a contest is the better."""
    decided = contest.ahead + contest.behind
    return "tie" if 3 * decided <= contest.cases else by_share(contest.ahead, decided, "reversed")


def on_outcomes(outcomes: Sequence[bool], evidence: str, always: bool = False) -> Finding:
    """``evidence`` has a place for "so many of so many". With ``always``, one exception fails."""
    if not outcomes:
        return UNTESTED
    agree, total = sum(outcomes), len(outcomes)
    verdict = "fails" if always and agree < total else by_share(agree, total)
    return Finding(verdict, evidence.format(f"{agree} of {total}"))
