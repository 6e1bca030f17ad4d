"""The paper's claims, each with the verdict and the evidence that the records give."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import pandas as pd

from eadarp.paper import conflicts, observations, published, rankings
from eadarp.paper.contests import both_sides, faster
from eadarp.paper.detail_tables import is_printed, step1_summary
from eadarp.paper.rankings import CHECKERS, EPSILON, RIVALS, ranking, standing
from eadarp.paper.results import Results
from eadarp.paper.table import Cell, Table, seconds
from eadarp.paper.verdicts import RULES, UNTESTED, Finding, on_outcomes
from eadarp.workflow.matrix import Case

__all__ = ["CLAIMS", "Judged", "claims_table", "judge", "standing"]


def printed_points(results: Results) -> Finding:
    found = [
        is_printed(point, list(run.points))
        for job, run in results.records(results.matrix.needs("table6")).items()
        for point in results.published.front(job.case)
        if run.complete
    ]
    return on_outcomes(found, "The sweep finds {} printed points.", always=True)


def front_sizes(results: Results) -> Finding:
    same = [
        counts == {score.points}
        for (case, _), score in both_sides(results)[0].items()
        if score.complete and (counts := results.published.proven_counts(case))
    ]
    return on_outcomes(same, "So it is in {} complete runs of the paper's methods.", always=True)


def possible_cells(results: Results) -> Finding:
    fronts = results.exact_fronts()
    tested = [key for key in results.published.scores if key[1] in fronts]
    if not tested:
        return UNTESTED
    found = conflicts.find(results)
    cases = ", ".join(sorted({str(case) for _, case, _ in found}))
    evidence = f"{len(found)} of {len(tested)} published results cannot be right"
    return Finding("fails" if found else "holds", evidence + (f", on {cases}." if found else "."))


def tighter_bound(results: Results) -> Finding:
    runs = list(results.records(results.matrix.needs("table1")).values())
    if len(runs) < 2:
        return UNTESTED
    enhanced, plain = map(step1_summary, runs)
    if runs[0].complete and not enhanced["sets"] and plain["sets"]:
        evidence = f"Its bound alone proves the region empty; the plain one checks {plain['sets']}."
        return Finding("holds", evidence)
    if enhanced["gap"] is None or plain["gap"] is None:
        return Finding("untested", "Step 2 made no plan that a bound could be compared with.")
    evidence = f"Its gap to step 2's cost is {enhanced['gap']:.1%}, against {plain['gap']:.1%}."
    return Finding("holds" if enhanced["gap"] < plain["gap"] else "fails", evidence)


def dearest_region(results: Results) -> Finding:
    (job,) = results.matrix.needs("fig05")
    run = results.record(job)
    if run is None or run.method != "regions" or len(run.trace) < 2:
        return UNTESTED
    *rest, top = sorted(run.trace, key=lambda step: step["top"][1])
    own, most = top["seconds"], max(step["seconds"] for step in rest)
    took = f"{'' if top['finished'] else 'over '}{seconds(own)} s"
    evidence = f"On {job.case} it takes {took}, and the slowest other one {seconds(most)} s."
    verdict = "holds" if faster(most, own) else "fails" if faster(own, most) else "tie"
    deciding = {"holds": rest, "fails": [top], "tie": run.trace}[verdict]
    if not all(step["finished"] for step in deciding):
        return Finding("untested", "The searches that would decide it were cut short.")
    return Finding(verdict, evidence)


def reserve_costs_travel(results: Results) -> Finding:
    fronts, gammas, agree = results.exact_fronts(), results.matrix.config["gammas"], []
    for case, high in fronts.items():
        if case.gamma == max(gammas) > min(gammas) and (
            low := fronts.get(Case(case.instance, min(gammas)))
        ):
            dearer = all(high[end][0] > low[end][0] + 0.005 for end in (0, -1))
            agree.append(dearer and abs(high[-1][1] - low[-1][1]) < 0.005)
    evidence = f"From γ = {min(gammas):g} to {max(gammas):g}, both ends of the front need more"
    return on_outcomes(agree, evidence + " travel and the least excess stays, on {} instances.")


def bargains(pays: int, results: Results) -> Finding:
    fronts = results.exact_fronts().values()
    found = [each for front in fronts if (each := observations.bargain(front, pays))]
    at_end = sum(each.from_end >= observations.OBVIOUS for each in found)
    evidence = f"So it is on {{}} exact fronts; on {at_end}, right at that end."
    return on_outcomes([each.holds for each in found], evidence)


class Claim(NamedTuple):
    text: str
    test: Callable[[Results], Finding]


_ON_BP = ("epsilon-bp", "box-bp", "bobp")
CLAIMS = (
    Claim("The fronts of a2-16 are those of Table 6", printed_points),
    Claim("A complete front has the published number of points", front_sizes),
    Claim("The figures of Tables 2 to 5 are all possible", possible_cells),
    Claim("The checkers solve 21 of the 38 cases", rankings.cases_solved),
    Claim("The enhanced step 1 has the tighter bound (Table 1)", tighter_bound),
    Claim("The top-left region takes the longest (Figure 5)", dearest_region),
    Claim(
        "The enhanced step 1 speeds the checker up (Table 2)",
        partial(ranking, ["table2"], "checker-mip", ["checker-plain"]),
    ),
    Claim(
        "The plain checker beats the one with the dichotomic start alone (Table 2)",
        partial(ranking, ["table2"], "checker-plain", ["checker-dichotomic"]),
    ),
    Claim("On some cases checker-hybrid beats checker-mip (Table 2)", rankings.hybrid_gains),
    Claim(
        "checker-mip does best in Table 3",
        partial(ranking, ["table3"], "checker-mip", ["epsilon-mip", "box-mip"]),
    ),
    *(
        Claim(
            f"{name} beats the rivals on branch-and-price (Table 4)",
            partial(ranking, ["table4"], name, _ON_BP),
        )
        for name in ("checker-bp", "checker-hybrid")
    ),
    Claim(
        "checker-hybrid does best in Table 4",
        partial(ranking, ["table4"], "checker-hybrid", ["checker-bp", *_ON_BP]),
    ),
    Claim(
        "checker-mip does best of all eight methods without a battery (Figure 7)",
        partial(ranking, ["table3", "table4"], "checker-mip", [*CHECKERS[1:], *RIVALS]),
    ),
    *(
        Claim(
            f"At γ = {gamma}, {name} beats the ε-constraint method (Table 5)",
            partial(ranking, ["table5"], name, EPSILON, gamma=gamma),
        )
        for gamma in (0.1, 0.4, 0.7)
        for name in CHECKERS
    ),
    *(
        Claim(f"The lead of {name} grows with γ (Figure 8)", partial(rankings.growing_lead, name))
        for name in CHECKERS
    ),
    Claim("Given five hours a run, the checkers complete the most cases", rankings.full_limit),
    *(
        Claim(
            f"Cut short, {name} still approximates the front well",
            partial(rankings.approximations, name),
        )
        for name in CHECKERS
    ),
    Claim("A higher reserve costs travel time, not service (Figure 9)", reserve_costs_travel),
    Claim("In the upper left, a little travel buys much service", partial(bargains, 0)),
    Claim("In the lower right, a little service buys much travel", partial(bargains, 1)),
)


class Judged(NamedTuple):
    claim: str
    finding: Finding
    strengthened: Finding | None
    """What our strengthened form gives, if it was tested and its verdict is another."""


def judge(results: Results) -> list[Judged]:
    """Test every claim on the form that the results are taken in, and on the strengthened one."""
    ours, judged = results.in_form(False), []
    for claim in CLAIMS:
        finding, other = claim.test(results), claim.test(ours)
        differs = other.verdict not in (finding.verdict, "untested")
        judged.append(Judged(claim.text, finding, other if differs else None))
    return judged


def claims_table(results: Results, name: str) -> Table:
    cells, data = [], []
    for claim, (verdict, evidence), other in judge(results):
        cells.append([Cell(claim), Cell(verdict, bold=True), Cell(evidence)])
        if other:
            cells.append([Cell("... strengthened"), Cell(other.verdict), Cell(other.evidence)])
        data.append((claim, verdict, evidence, *(other or (None, None))))
    columns = ["claim", "verdict", "evidence", "strengthened_verdict", "strengthened_evidence"]
    notes = [RULES, *results.conditions(results.matrix.needs(name)), published.CONDITIONS]
    if results.matrix.as_printed:
        notes.insert(0, "The verdicts are on the methods as printed. Where our strengthened form")
        notes.insert(1, "gets another, that follows in a row of its own.")
    return Table(
        "The paper's claims against our runs",
        [("", ["Claim", "Verdict", "Evidence"])],
        [cells],
        pd.DataFrame(data, columns=columns),
        notes,
        prose=True,
    )
