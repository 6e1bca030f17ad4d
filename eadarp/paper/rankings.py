"""The tests of the paper's claims that one method does better than others."""

from collections.abc import Mapping, Sequence
from statistics import geometric_mean

from eadarp.paper import published
from eadarp.paper.contests import (
    NOISE_FACTOR,
    NOISE_SECONDS,
    Contest,
    Scores,
    both_sides,
    completed,
    contest,
)
from eadarp.paper.results import Results
from eadarp.paper.verdicts import UNTESTED, Finding, on_outcomes, on_ranking
from eadarp.workflow.matrix import Case

CHECKERS = ("checker-mip", "checker-bp", "checker-hybrid")
"""The checkers that Tables 3 to 5 compare with other methods."""
EPSILON = ("epsilon-mip", "epsilon-bp")
RIVALS = (*EPSILON, "box-mip", "box-bp", "bobp")
COMPARISONS = ("table3", "table4", "table5")
CLOSE = 0.99
"""The share of the true front's hypervolume that makes an approximation good."""

_WORST_FIRST = ("reversed", "mixed", "tie", "holds")


def ranking(
    sections: Sequence[str],
    method: str,
    rivals: Sequence[str],
    results: Results,
    gamma: float | None = None,
) -> Finding:
    """Whether a method beats each of its rivals in these tables, at one gamma or on all cases."""
    ours, theirs = (
        {key: score for key, score in scores.items() if gamma in (None, key[0].gamma)}
        for scores in both_sides(results, sections)
    )
    contests = {rival: each for rival in rivals if (each := contest(ours, method, rival)).cases}
    if not contests:
        return UNTESTED

    def strength(rival: str) -> tuple[int, int]:
        own = contests[rival]
        return _WORST_FIRST.index(on_ranking(own)), own.ahead - own.behind

    rival = min(contests, key=strength)
    verdict = on_ranking(contests[rival])
    if verdict == "holds" and len(contests) < len(rivals):
        absent = ", ".join(each for each in rivals if each not in contests)
        return Finding("untested", f"No run of {absent} is recorded beside it.")
    evidence = f"Against {rival}: {_counts(contests[rival])}"
    there = contest(theirs, method, rival)
    evidence += (
        f"; in the paper {there.ahead}, {there.behind}, {there.tied}." if there.cases else "."
    )
    return Finding(verdict, evidence)


def _counts(own: Contest) -> str:
    return f"ahead on {own.ahead}, behind on {own.behind}, tied on {own.tied}"


def hybrid_gains(results: Results) -> Finding:
    ours = contest(both_sides(results, ["table2"])[0], "checker-hybrid", "checker-mip")
    if not ours.cases:
        return UNTESTED
    return Finding("holds" if ours.ahead else "fails", f"It is {_counts(ours)}.")


def growing_lead(method: str, results: Results) -> Finding:
    """Whether a checker leads the ε-constraint method by more as gamma rises."""
    ours, theirs = both_sides(results, ["table5"])
    here = _leads(ours, method, results.matrix.time_limit("table5"))
    if len(here) < 2:
        return UNTESTED
    low, high = here[min(here)], here[max(here)]
    grows = high > NOISE_FACTOR * max(low, 1)
    verdict = "holds" if grows else "reversed" if low > NOISE_FACTOR * high else "fails"
    evidence = f"At γ = {', '.join(f'{gamma:g}' for gamma in here)} it is {_factors(here)} times "
    evidence += "as fast as the faster ε-constraint method"
    there = _leads(theirs, method, published.TIME_LIMIT)
    return Finding(verdict, evidence + (f"; in the paper {_factors(there)}." if there else "."))


def _leads(scores: Scores, method: str, time_limit: float) -> dict[float, float]:
    """Per gamma, the geometric mean of the faster ε-constraint run's time over the method's.

    It covers the instances that all three ran at every gamma. A run cut short counts as the limit.
    """
    gammas = sorted({case.gamma for case, _ in scores if case.gamma is not None})
    instances = [
        instance
        for instance in sorted({case.instance for case, _ in scores})
        if all((Case(instance, g), name) in scores for g in gammas for name in (method, *EPSILON))
    ]

    def time(case: Case, name: str) -> float:
        score = scores[case, name]
        return max(score.seconds or 0, NOISE_SECONDS) if score.complete else time_limit

    def lead(case: Case) -> float:
        return min(time(case, rival) for rival in EPSILON) / time(case, method)

    return {
        gamma: geometric_mean(lead(Case(instance, gamma)) for instance in instances)
        for gamma in gammas
        if instances
    }


def _factors(leads: Mapping[float, float]) -> str:
    return ", ".join(f"{lead:.2f}" for lead in leads.values())


def cases_solved(results: Results) -> Finding:
    """The paper counts a case that any of its checkers completes, and so does this."""
    ours, theirs = both_sides(results)
    cases = {case for case, method in theirs if method in CHECKERS}
    if not cases:
        return UNTESTED
    here, there = (len(completed(scores, CHECKERS) & cases) for scores in (ours, theirs))
    each = ", ".join(f"{name} {len(completed(ours, [name]) & cases)}" for name in CHECKERS)
    evidence = f"They complete {here} of {len(cases)} here ({each}), and {there} in the paper."
    return Finding("holds" if here >= there else "not reached", evidence)


def full_limit(results: Results) -> Finding:
    """Whether, at the paper's own limit, each checker completes more cases than any rival."""
    jobs = [job for table in COMPARISONS for job in results.matrix.grid(table)]
    if not results.records(jobs):
        return UNTESTED
    if (limit := min(job.time_limit for job in jobs)) < published.TIME_LIMIT:
        return Finding("untested", f"Our runs stop at {limit:,} s.")
    ours = both_sides(results, COMPARISONS)[0]
    counts = {name: len(completed(ours, [name])) for _, name in ours}
    checkers = min((counts[name] for name in CHECKERS if name in counts), default=0)
    rivals = max(counts.get(name, 0) for name in RIVALS)
    verdict = "holds" if checkers > rivals else "reversed" if checkers < rivals else "tie"
    evidence = f"The weakest checker completes {checkers} cases, and the best rival {rivals}."
    return Finding(verdict, evidence)


def approximations(method: str, results: Results) -> Finding:
    """Whether a checker comes close to the true front on the cases that it leaves open."""
    ours, close = both_sides(results, COMPARISONS)[0], []
    ran = [score for (_, name), score in ours.items() if name == method]
    if ran and all(score.complete for score in ran):
        return Finding("untested", "It leaves no case open.")
    for job, exact in results.records(map(results.matrix.job, results.matrix.cases())).items():
        score = ours.get((job.case, method))
        if score and not score.complete and exact.status == "complete":
            true = results.score(exact).hypervolume or 0
            close.append((score.hypervolume or 0) >= CLOSE * true)
    return on_outcomes(close, f"It has {CLOSE:.0%} of the true I_H on {{}} cases left open.")


def standing(results: Results) -> str:
    """How many cases each checker and ``epsilon-bp`` complete, here and in the paper."""
    ours, theirs = both_sides(results, COMPARISONS)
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
    return (
        f"Cases completed of {len(cases)}, with the paper's count in brackets: {counts}. {order} "
        "A ranking compares implementations as well as ideas. Our branch-and-price prices routes "
        "over a list of fragments, in compiled code, and keeps its columns from one point to the "
        "next; the checker's integer programmes go through CVXPY to SCIP, where the paper has "
        "Gurobi."
    )
