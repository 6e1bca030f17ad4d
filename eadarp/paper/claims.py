"""The paper's claims, each with the verdict and the evidence that the records give."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import pandas as pd

from eadarp.paper import observations, published
from eadarp.paper.contests import LEVEL, both_sides, completed, contest
from eadarp.paper.detail_tables import is_printed, step1_summary
from eadarp.paper.results import METHOD_TITLES, Results
from eadarp.paper.table import Cell, Table, seconds
from eadarp.workflow.matrix import Case

CHECKERS = [method for method in METHOD_TITLES if method.startswith("checker")]
CLOSE = 0.99
"""The share of the true front's hypervolume that makes an approximation good."""
RULES = (
    "A claim about many cases holds if at least two thirds of those that decide it agree, fails if "
    "at most one third do, and is mixed otherwise; a ranking that fails is reversed. On a case, a "
    f"group of methods is ahead if it completes first, by a factor over {LEVEL:g}, or if neither "
    "completes and its I_H is higher. These thresholds are ours."
)


class Finding(NamedTuple):
    verdict: str
    evidence: str


UNTESTED = Finding("untested", "The runs that would test it are not recorded.")


def _by_share(agree: int, total: int, failure: str = "fails") -> str:
    if not total:
        return "mixed"
    return "holds" if 3 * agree >= 2 * total else failure if 3 * agree <= total else "mixed"


def _tally(outcomes: Sequence[bool], evidence: str, always: bool = False) -> Finding:
    """``evidence`` has a place for "so many of so many". With ``always``, one exception fails."""
    if not outcomes:
        return UNTESTED
    agree, total = sum(outcomes), len(outcomes)
    verdict = "fails" if always and agree < total else _by_share(agree, total)
    return Finding(verdict, evidence.format(f"{agree} of {total}"))


def printed_points(results: Results) -> Finding:
    found = [
        is_printed(point, list(run.points))
        for job, run in results.records(results.matrix.needs("table6")).items()
        for point in results.published.front(job.case)
        if run.complete
    ]
    return _tally(found, "The sweep finds {} printed points.", always=True)


def front_sizes(results: Results) -> Finding:
    same = [
        counts == {score.points}
        for (case, _), score in both_sides(results)[0].items()
        if score.complete and (counts := results.published.proven_counts(case))
    ]
    return _tally(same, "So it is in {} complete runs of the paper's methods.", always=True)


def cases_solved(results: Results) -> Finding:
    ours, theirs = both_sides(results)
    cases = {case for case, method in theirs if method in CHECKERS}
    if not cases:
        return UNTESTED
    here, there = (len(completed(scores, CHECKERS) & cases) for scores in (ours, theirs))
    verdict = "holds" if here >= there else "not reached"
    return Finding(verdict, f"They complete {here} of {len(cases)} here, and {there} in the paper.")


def tighter_bound(results: Results) -> Finding:
    runs = results.records(results.matrix.needs("table1"))
    gaps = [step1_summary(run)["gap"] for run in runs.values()]
    if len(gaps) < 2 or None in gaps:
        return UNTESTED
    enhanced, plain = gaps
    evidence = f"Its gap to step 2's cost is {enhanced:.1%}, against {plain:.1%}."
    return Finding("holds" if enhanced < plain else "fails", evidence)


def dearest_region(results: Results) -> Finding:
    (job,) = results.matrix.needs("fig05")
    run = results.record(job)
    if run is None or run.method != "regions" or len(run.trace) < 2:
        return UNTESTED
    *rest, top = sorted(run.trace, key=lambda step: step["top"][1])
    most = max(step["seconds"] for step in rest)
    took = f"{'' if top['finished'] else 'over '}{seconds(top['seconds'])} s"
    evidence = f"On {job.case} it takes {took}, and the slowest other one {seconds(most)} s."
    verdict = "holds" if top["seconds"] > most else "fails"
    if not all(step["finished"] for step in (rest if verdict == "holds" else [top])):
        return Finding("untested", "The searches that would decide it were cut short.")
    return Finding(verdict, evidence)


def ranking(section: str, side: list[str], rivals: list[str], results: Results) -> Finding:
    ours, theirs = (contest(scores, side, rivals) for scores in both_sides(results, [section]))
    if not ours.cases:
        return UNTESTED
    evidence = f"Ahead on {ours.ahead} and behind on {ours.behind} of {ours.cases} cases"
    evidence += f"; in the paper, {theirs.ahead} and {theirs.behind}." if theirs.cases else "."
    return Finding(_by_share(ours.ahead, ours.ahead + ours.behind, "reversed"), evidence)


def hybrid_gains(results: Results) -> Finding:
    ours = contest(both_sides(results, ["table2"])[0], ["checker-hybrid"], ["checker-mip"])
    evidence = f"Ahead on {ours.ahead} and behind on {ours.behind} of {ours.cases} cases."
    return Finding("holds" if ours.ahead else "fails", evidence) if ours.cases else UNTESTED


def approximations(results: Results) -> Finding:
    ours, close = both_sides(results)[0], []
    solved = completed(ours, CHECKERS)
    for job, run in results.records(map(results.matrix.job, results.matrix.cases())).items():
        scores = [ours[job.case, method] for method in CHECKERS if (job.case, method) in ours]
        if scores and run.status == "complete" and job.case not in solved:
            best = max(score.hypervolume or 0 for score in scores)
            close.append(best >= CLOSE * (results.score(run).hypervolume or 0))
    return _tally(close, f"The best has {CLOSE:.0%} of the true I_H on {{}} cases left open.")


def reserve_costs_travel(results: Results) -> Finding:
    fronts, gammas, agree = results.exact_fronts(), results.matrix.config["gammas"], []
    for case, high in fronts.items():
        if case.gamma == max(gammas) > min(gammas) and (
            low := fronts.get(Case(case.instance, min(gammas)))
        ):
            dearer = all(high[end][0] > low[end][0] + 0.005 for end in (0, -1))
            agree.append(dearer and abs(high[-1][1] - low[-1][1]) < 0.005)
    evidence = f"From γ = {min(gammas):g} to {max(gammas):g}, both ends of the front need more"
    return _tally(agree, evidence + " travel and the least excess stays, on {} instances.")


def bargains(pays: int, results: Results) -> Finding:
    fronts = results.exact_fronts().values()
    found = [each for front in fronts if (each := observations.bargain(front, pays))]
    at_end = sum(each.from_end >= observations.OBVIOUS for each in found)
    evidence = f"So it is on {{}} exact fronts; on {at_end}, right at that end."
    return _tally([each.holds for each in found], evidence)


def full_limit(results: Results) -> Finding:
    jobs = [job for table in ("table3", "table4", "table5") for job in results.matrix.grid(table)]
    runs = results.records(jobs)
    if not runs:
        return UNTESTED
    if (limit := min(job.time_limit for job in runs)) < published.TIME_LIMIT:
        return Finding("untested", f"Our runs stop at {limit:,} s.")
    others = [method for method in METHOD_TITLES if method not in CHECKERS]
    ours = both_sides(results, ["table3", "table4", "table5"])[0]
    checkers, rivals = (len(completed(ours, group)) for group in (CHECKERS, others))
    verdict = "holds" if checkers > rivals else "reversed" if checkers < rivals else "mixed"
    return Finding(verdict, f"They complete {checkers} cases, and the other methods {rivals}.")


class Claim(NamedTuple):
    text: str
    test: Callable[[Results], Finding]
    headline: bool = False
    """Whether the README lists it."""


CLAIMS = (
    Claim("The fronts of a2-16 are those of Table 6", printed_points, True),
    Claim("A complete front has the published number of points", front_sizes, True),
    Claim("The checkers solve 21 of the 38 cases", cases_solved, True),
    Claim("The enhanced step 1 has the tighter bound (Table 1)", tighter_bound),
    Claim("The top-left region takes the longest (Figure 5)", dearest_region),
    Claim(
        "The enhanced step 1 speeds the checker up (Table 2)",
        partial(ranking, "table2", ["checker-mip"], ["checker-plain"]),
        True,
    ),
    Claim(
        "The plain checker beats the one with the dichotomic start alone (Table 2)",
        partial(ranking, "table2", ["checker-plain"], ["checker-dichotomic"]),
    ),
    Claim("On some cases the hybrid checker beats the one with MIP (Table 2)", hybrid_gains),
    Claim(
        "The checker beats the other methods on a MIP solver (Table 3)",
        partial(ranking, "table3", ["checker-mip"], ["epsilon-mip", "box-mip"]),
        True,
    ),
    Claim(
        "The checkers beat the other methods on branch-and-price (Table 4)",
        partial(
            ranking, "table4", ["checker-bp", "checker-hybrid"], ["epsilon-bp", "box-bp", "bobp"]
        ),
        True,
    ),
    Claim(
        "With a battery, the checkers beat the ε-constraint method (Table 5)",
        partial(
            ranking,
            "table5",
            ["checker-mip", "checker-bp", "checker-hybrid"],
            ["epsilon-mip", "epsilon-bp"],
        ),
        True,
    ),
    Claim("Given five hours a run, the checkers complete the most cases", full_limit, True),
    Claim("Cut short, the checkers still approximate the front well", approximations),
    Claim("A higher reserve costs travel time, not service (Figure 9)", reserve_costs_travel),
    Claim("In the upper left, a little travel buys much service", partial(bargains, 0)),
    Claim("In the lower right, a little service buys much travel", partial(bargains, 1)),
)


def claims_table(results: Results, name: str) -> Table:
    rows = [(claim.text, *claim.test(results)) for claim in CLAIMS]
    cells = [[Cell(text), Cell(verdict, bold=True), Cell(why)] for text, verdict, why in rows]
    return Table(
        "The paper's claims against our runs",
        [("", ["Claim", "Verdict", "Evidence"])],
        [cells],
        pd.DataFrame(rows, columns=["claim", "verdict", "evidence"]),
        [RULES, *results.conditions(results.matrix.needs(name)), published.CONDITIONS],
        prose=True,
    )


def standing(results: Results) -> str:
    """Whether the paper's order of the checkers and ``epsilon-bp`` carries over, and why."""
    ours, theirs = both_sides(results, ["table3", "table4", "table5"])
    cases = {case for case, method in theirs if method == "epsilon-bp"}
    checkers = sorted({method for _, method in theirs if method in CHECKERS})
    if not cases or not checkers:
        return "The runs that would rank the methods are not recorded."

    def counts(method: str) -> list[int]:
        return [len(completed(scores, [method]) & cases) for scores in (ours, theirs)]

    best = max(checkers, key=counts)
    (rival, its_published), (checker, published_count) = counts("epsilon-bp"), counts(best)
    if (rival - checker) * (its_published - published_count) < 0:
        order = "That reverses the paper's order."
    elif rival == checker:
        order = "So they are level here."
    else:
        order = "That does not reverse the paper's order."
    return (
        f"Of {len(cases)} cases, `epsilon-bp` completes {rival} here and {its_published} in the "
        f"paper. Our best checker, `{best}`, completes {checker} here and {published_count} there. "
        f"{order} A ranking compares implementations as well as ideas. Our branch-and-price prices "
        "routes over the checker's own list of fragments, in compiled code, and keeps its columns "
        "from one point to the next; the checker's integer programmes go through CVXPY to SCIP, "
        "where the paper has Gurobi."
    )
