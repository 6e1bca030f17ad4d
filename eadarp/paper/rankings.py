"""The tests of the paper's claims that its checkers are faster than other methods."""

from collections.abc import Collection, Sequence
from statistics import geometric_mean

from eadarp.paper.contests import (
    Pair,
    completed,
    contest,
    factor_text,
    pairs_of,
    tally,
    turning_factor,
    work_ratio,
)
from eadarp.paper.evidence import COMPARISONS, Evidence, Scores
from eadarp.paper.results import Results
from eadarp.paper.verdicts import (
    DEPENDS,
    NOT_REPRODUCED,
    PARTLY,
    REPRODUCED,
    UNEQUAL,
    UNTESTED,
    Finding,
    by_parts,
    wins,
)
from eadarp.views.phrases import counted
from eadarp.workflow.matrix import LONGER_RUNS

CHECKERS = ("checker-mip", "checker-bp", "checker-hybrid")
"""The checkers that Tables 3 to 5 compare with other methods."""
ON_MILP = ("epsilon-mip", "box-mip")
ON_BRANCH_AND_PRICE = ("epsilon-bp", "box-bp", "bobp")
EPSILON = ("epsilon-mip", "epsilon-bp")
WITH_LONGER_RUNS = (*COMPARISONS, LONGER_RUNS)
"""Where a method has a longer run of a case, that takes the place of the shorter one."""


def sections_against(rivals: Collection[str]) -> tuple[str, ...]:
    """The runs on which to compare with these rivals. Only those on the MILP have longer ones."""
    return WITH_LONGER_RUNS if set(rivals) & set(ON_MILP) else COMPARISONS


def gains(evidence: Evidence, methods: Collection[str]) -> list[float]:
    """The paper's time over this side's, for each run of the methods that both complete."""
    sections = ("table2", *WITH_LONGER_RUNS)
    ours, theirs = evidence.scores(sections), evidence.papers(sections)
    return [
        (other.seconds or 0) / max(own.seconds or 0, 1e-3)
        for key, other in theirs.items()
        if key[1] in methods and (own := ours[key]).complete and other.complete
    ]


def _unequal(evidence: Evidence, rival: str) -> str | None:
    """Say how the checkers and this rival have gained on the paper's times, if unequally."""
    sides = [gains(evidence, methods) for methods in (CHECKERS, [rival])]
    if not all(sides):
        if not any(score.complete for score in evidence.papers().values()):
            return None
        lacking = rival if sides[0] else "checker"
        return f"Our {lacking} completes no case that the paper's does."
    own, other = map(geometric_mean, sides)
    if max(own / other, other / own) <= UNEQUAL:
        return None
    return (
        f"On the paper's times our checkers have gained a factor of {factor_text(own)}, and "
        f"{rival} one of {factor_text(other)}, measured on {counted(len(sides[1]), 'case')}."
    )


def beat(rivals: Sequence[str], evidence: Evidence) -> Finding:
    """Whether each checker beats each of these rivals, on the cases that both ran."""
    scores = evidence.scores(sections_against(rivals))
    contests = [each for c in CHECKERS for r in rivals if (each := contest(scores, c, r)).cases]
    if not contests:
        return UNTESTED
    ran = [rival for rival in rivals if pairs_of(scores, CHECKERS, [rival])]
    best = max(ran, key=lambda rival: len(completed(scores, [rival])))
    pairs, unequal = pairs_of(scores, CHECKERS, [best]), _unequal(evidence, best)
    won = [wins(each) for each in contests]
    measured = f"Against {best}, the checkers' runs are {tally(pairs)}. {_turn(best, pairs)}"
    work = ", ".join(
        f"{ratio} times the {kind}"
        for kind in ("LPs", "pricings", "tree nodes")
        if (ratio := work_ratio(pairs, kind)) != "NA"
    )
    detail = f"A checker beats a rival in {sum(won)} of the {len(won)} pairings."
    if unequal and (even := [rival for rival in ran if not _unequal(evidence, rival)]):
        outcome = tally(pairs_of(scores, CHECKERS, even))
        detail += f" Against {' and '.join(even)}, with gains like theirs, they are {outcome}."
    detail += f" Where both complete, {best} takes {work} of a checker." if work else ""
    if unequal:
        return Finding(DEPENDS, f"{measured} {unequal}", detail)
    return Finding(by_parts(*won), measured, detail)


def _turn(rival: str, pairs: Sequence[Pair]) -> str:
    """Say how much faster or slower the rival would have to be for the order to turn."""
    factor, way = turning_factor(pairs), "fast"
    if factor.split()[-1].startswith("0"):
        factor, way = turning_factor([(other, one) for one, other in pairs]), "slow"
    return "" if factor == "NA" else f"That turns if {rival} runs {factor} times as {way}."


def _leads(scores: Scores) -> dict[float, tuple[int, int, float]]:
    """Per gamma, the cases that a checker and that an ε-constraint method completes, and the lead.

    That is the difference of the two, as a share of the cases that either completes.
    """
    leads = {}
    for gamma in sorted({case.gamma for case, _ in scores if case.gamma is not None}):
        own = {key: score for key, score in scores.items() if key[0].gamma == gamma}
        if pairs_of(own, CHECKERS, EPSILON):
            ours, theirs = completed(own, CHECKERS), completed(own, EPSILON)
            leads[gamma] = (
                len(ours),
                len(theirs),
                (len(ours) - len(theirs)) / len(ours | theirs or [0]),
            )
    return leads


def growing_lead(evidence: Evidence) -> Finding:
    """Whether the checkers lead in cases completed at the highest gamma, and by most there."""
    scores = evidence.scores(["table5"])
    if len(leads := _leads(scores)) < 2:
        return UNTESTED
    *lower, (*_, highest) = leads.values()
    best = all(highest > lead for *_, lead in lower)
    holds = best and highest > 0
    counts = "; ".join(f"{a} against {b} at γ = {gamma:g}" for gamma, (a, b, _) in leads.items())
    measured = f"Cases completed by a checker and by an ε-constraint method: {counts}."
    if not holds:
        measured += " So the checkers do best" if best else " So the checkers do not do best"
        measured += f" at the highest γ{', but have no lead' * best}."
    high = {key: score for key, score in scores.items() if key[0].gamma == max(leads)}
    pairs = pairs_of(high, CHECKERS, ["epsilon-bp"])
    detail = f"At γ = {max(leads):g} the checkers' runs are {tally(pairs)} against epsilon-bp. "
    detail += _turn("epsilon-bp", pairs)
    if (ratio := work_ratio(pairs, "LPs")) != "NA":
        detail += f" Where both complete, it takes {ratio} times the LPs of a checker."
    if unequal := _unequal(evidence, "epsilon-bp"):
        return Finding(DEPENDS, measured, f"{detail} {unequal}")
    return Finding(REPRODUCED if holds else NOT_REPRODUCED, measured, detail)


def cases_solved(evidence: Evidence) -> Finding:
    """The paper counts a case that any of its checkers completes, and so does this."""
    ours, theirs = evidence.scores(), evidence.papers()
    cases = {case for case, method in theirs if method in CHECKERS}
    if not cases:
        return UNTESTED
    here, there = (completed(scores, CHECKERS) & cases for scores in (ours, theirs))
    each = ", ".join(f"{name} {len(completed(ours, [name]) & cases)}" for name in CHECKERS)
    verdict = REPRODUCED if len(here) >= len(there) else PARTLY if here & there else NOT_REPRODUCED
    shared = (
        f"Of the {len(there)} that they complete in the paper, {len(here & there)} are among them."
    )
    return Finding(verdict, f"They complete {len(here)} of {len(cases)} ({each}).", shared)


def standing(results: Results) -> str:
    """How many cases each checker and ``epsilon-bp`` complete, here and in the paper."""
    evidence = Evidence.ours(results)
    ours, theirs = evidence.scores(), evidence.papers()
    cases = {case for case, method in theirs if method == "epsilon-bp"}
    checkers = [name for name in CHECKERS if any(name == method for _, method in theirs)]
    if not cases or not checkers:
        return "The runs that would rank the methods are not recorded."
    here, there = (
        {name: len(completed(scores, [name]) & cases) for name in (*checkers, "epsilon-bp")}
        for scores in (ours, theirs)
    )
    passed = [
        f"`{name}`"
        for name in checkers
        if (here["epsilon-bp"] - here[name]) * (there["epsilon-bp"] - there[name]) < 0
    ]
    order = "That does not reverse the paper's order."
    if passed:
        order = f"That reverses the paper's order for {', '.join(passed)}."
    counts = ", ".join(f"`{name}` {here[name]} ({there[name]})" for name in here)
    return f"Cases completed of {len(cases)}, with the paper's count in brackets: {counts}. {order}"
