"""The paper's claims, each with the verdict and the evidence that the records give.

Each test takes one side's ``Evidence``, so the same rule can be applied to the paper's own tables.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from statistics import median
from typing import NamedTuple

import numpy as np
import pandas as pd

from eadarp.paper import observations, published, rankings
from eadarp.paper.contests import completed, pairs_of, tally, work_ratio
from eadarp.paper.detail_tables import is_printed
from eadarp.paper.evidence import Evidence
from eadarp.paper.rankings import CHECKERS, standing
from eadarp.paper.results import Results
from eadarp.paper.table import Cell, Table
from eadarp.paper.verdicts import (
    NOT_REPRODUCED,
    REPRODUCED,
    RULES,
    UNTESTED,
    Finding,
    by_parts,
    on_outcomes,
    wins,
)
from eadarp.problem.archive import Point
from eadarp.workflow.matrix import METHOD_TABLES, Case

__all__ = ["CLAIMS", "Judged", "claims_table", "judge", "standing"]

CLOSE = 1.05
"""The I_ε up to which a run that was cut short approximates the front well."""
SAME_LEVEL = 0.01
"""Two points have one level of excess if it differs by at most this share of the front's range."""


def exactness(evidence: Evidence) -> Finding:
    """Whether each complete run has the front's points and its published size."""
    fronts, paper, right, sized = evidence.fronts, evidence.published, [], 0
    for (case, _), run in evidence.scores(METHOD_TABLES.values()).items():
        if run.complete:
            sizes = paper.proven_counts(case)
            sized += bool(sizes)
            sizes |= {len(fronts[case])} if case in fronts else set()
            right.append(sizes <= {run.points} and run.on_front in (None, run.points))
    found = [
        is_printed(z, list(front)) for case, front in fronts.items() for z in paper.front(case)
    ]
    if not right and not found:
        return UNTESTED
    return Finding(
        REPRODUCED if all(right + found) else NOT_REPRODUCED,
        f"{sum(right)} of {len(right)} complete runs have the exact front, and {sum(found)} of the "
        f"{len(found)} points of Table 6 are on it.",
        f"Of those runs, {sized} are of a case whose front has a published size.",
    )


def enhanced_step1(evidence: Evidence) -> Finding:
    pairs = pairs_of(evidence.scores(["table2"]), ["checker-mip"], ["checker-plain"])
    if len(evidence.step1) < 2 or not pairs:
        return UNTESTED
    enhanced, plain = evidence.step1["enhanced"], evidence.step1["plain"]
    if enhanced.get("status") == "complete" and not enhanced["sets"] and plain["sets"]:
        tighter, bound = True, "Its bound alone proves Table 1's region empty"
    elif enhanced["gap"] is None or plain["gap"] is None:
        return Finding("untested", "Step 2 made no plan that a bound could be compared with.")
    else:
        tighter = enhanced["gap"] < plain["gap"]
        bound = f"Its gap in Table 1 is {enhanced['gap']:.1%} against {plain['gap']:.1%}"
    sets = work_ratio(pairs, "sets")
    detail = (
        "" if sets == "NA" else f"Where both complete, the plain one checks {sets} times the sets."
    )
    evidence_text = f"{bound}, and in Table 2 it is {tally(pairs)}."
    return Finding(by_parts(tighter, wins(tally(pairs))), evidence_text, detail)


def dichotomic_start(evidence: Evidence) -> Finding:
    """Whether that start does not beat the plain checker, and the hybrid is ahead at least once."""
    scores = evidence.scores(["table2"])
    alone = pairs_of(scores, ["checker-dichotomic"], ["checker-plain"])
    hybrid = pairs_of(scores, ["checker-hybrid"], ["checker-mip"])
    if not (alone and hybrid):
        return UNTESTED
    sets = [work_ratio(pairs, "sets") for pairs in (alone, hybrid)]
    detail = "Where both complete, the checker without it checks {} and {} times the sets."
    detail = "" if "NA" in sets else detail.format(*sets)
    if leads := tally(pair for pair in alone if not pair[0].complete).ahead:
        detail += f" With the plain step 1, it leads on {leads} only in the I_H of runs cut short."
    return Finding(
        by_parts(not wins(tally(alone)), tally(hybrid).ahead > 0),
        f"With the plain step 1 it is {tally(alone)}. With the enhanced one it is {tally(hybrid)}.",
        detail.strip(),
    )


def hardest_region(evidence: Evidence) -> Finding:
    """Whether the top-left region has the most sets to check, which no machine has a part in."""
    if len(evidence.regions) < 2:
        return UNTESTED
    *rest, top = sorted(evidence.regions, key=lambda step: step["top"][1])
    own, most = len(top["iterations"]), max(len(step["iterations"]) for step in rest)
    if not all(step["finished"] for step in (rest if own > most else [top])):
        return Finding("untested", "The searches that would decide it were cut short.")
    if all(step["finished"] and not step["iterations"] for step in evidence.regions):
        return Finding(
            NOT_REPRODUCED, "Step 1 alone proves every region empty, with no set to check."
        )
    checked = f"{'' if top['finished'] else 'over '}{own:,}"
    text = f"It has {checked} sets to check, and no other region has more than {most:,}."
    return Finding(REPRODUCED if own > most else NOT_REPRODUCED, text)


def approximations(evidence: Evidence) -> Finding:
    """Whether the best checker comes close to the front on the cases that no checker completes."""
    scores = evidence.scores()
    runs = {key: run for key, run in scores.items() if key[1] in CHECKERS and not run.complete}
    best: dict[Case, float] = {}
    for (case, _), run in runs.items():
        if case not in completed(scores, CHECKERS):
            best[case] = min(best.get(case, np.inf), run.epsilon or np.inf)
    if not best:
        return Finding("untested", "No case is left open.") if scores else UNTESTED
    close = sum((run.epsilon or np.inf) <= CLOSE for run in runs.values())
    detail = f"Of all {len(runs)} checkers' runs that were cut short, {close} are so close."
    shares = [
        run.on_front / len(evidence.fronts[case])
        for (case, _), run in runs.items()
        if run.on_front is not None and case in evidence.fronts
    ]
    if shares:
        detail += f" In the median they hold {median(shares):.0%} of the front's points."
    text = f"The best checker's I_ε is at most {CLOSE:g} on {{}} cases left open."
    return on_outcomes([value <= CLOSE for value in best.values()], text, detail)


def _matches(low: Sequence[Point], high: Sequence[Point]) -> Iterator[tuple[bool, float]]:
    """For each point at the high gamma: whether one at the low gamma has its level of excess, and
    the share by which its travel time exceeds the least there at no more excess."""
    travel, excess = np.array(low).T
    for z1, z2 in high:
        level = np.abs(excess - z2).min() <= max(SAME_LEVEL * np.ptp(excess), 0.005)
        yield bool(level), z1 / travel[excess <= z2 + 0.005].min(initial=z1) - 1


def reserve_costs_travel(evidence: Evidence) -> Finding:
    """Whether most points at the highest gamma match one at the lowest, and need more travel."""
    fronts = evidence.fronts
    gammas = sorted({case.gamma for case in fronts if case.gamma is not None})
    matched = [
        list(_matches(low, high))
        for case, high in fronts.items()
        if gammas[1:] and case.gamma == gammas[-1]
        if (low := fronts.get(Case(case.instance, gammas[0])))
    ]
    if not matched:
        return UNTESTED
    agree = [2 * sum(level and rise > 1e-4 for level, rise in own) > len(own) for own in matched]
    points = [point for own in matched for point in own]
    return on_outcomes(
        agree,
        f"From γ = {gammas[0]:g} to {gammas[-1]:g}, most points keep their excess and need more "
        "travel, on {} instances.",
        f"Of all {len(points)} points, {sum(level for level, _ in points)} have a match within "
        f"{SAME_LEVEL:.0%} of the range of excess. Travel rises by "
        f"{median(rise for _, rise in points):.1%} in the median.",
    )


def bargains(pays: int, evidence: Evidence) -> Finding:
    fronts = evidence.fronts.values()
    found = [each for front in fronts if (each := observations.bargain(front, pays))]
    at_end = sum(each.from_end >= observations.OBVIOUS for each in found)
    detail = f"On {at_end} it is so right at that end."
    return on_outcomes([each.holds for each in found], "So it is on {} exact fronts.", detail)


class Claim(NamedTuple):
    text: str
    test: Callable[[Evidence], Finding]


CLAIMS = (
    Claim("The method is exact", exactness),
    Claim("The enhanced step 1 is tighter, and speeds the checker up", enhanced_step1),
    Claim(
        "The dichotomic start does not help by itself; the hybrid sometimes does", dichotomic_start
    ),
    Claim("The top-left region is the hardest", hardest_region),
    Claim("The checkers beat the rivals on the MILP", partial(rankings.beat, rankings.ON_MILP)),
    Claim(
        "The checkers beat the rivals on branch-and-price",
        partial(rankings.beat, rankings.ON_BRANCH_AND_PRICE),
    ),
    Claim("Their lead is greatest under a high γ", rankings.growing_lead),
    Claim("The checkers solve 21 of the 38 cases", rankings.cases_solved),
    Claim("A run that is cut short approximates the front well", approximations),
    Claim("A higher γ raises travel time, and leaves excess stable", reserve_costs_travel),
    Claim("In the upper left, a little travel buys much service", partial(bargains, 0)),
    Claim("In the lower right, a little service buys much travel", partial(bargains, 1)),
)


class Judged(NamedTuple):
    claim: str
    finding: Finding
    strengthened: Finding | None
    """What our strengthened form gives, if it was tested and its verdict is another."""
    in_paper: Finding
    """What the same rule gives on the paper's own tables."""


def judge(results: Results) -> list[Judged]:
    """Test every claim on the results' form, on the strengthened one, and on the paper's tables."""
    sides = Evidence.ours(results), Evidence.ours(results.in_form(False))
    judged, paper = [], Evidence.of_paper(results.published)
    for claim in CLAIMS:
        finding, other = map(claim.test, sides)
        differs = other.verdict not in (finding.verdict, "untested")
        judged.append(Judged(claim.text, finding, other if differs else None, claim.test(paper)))
    return judged


def claims_table(results: Results, name: str) -> Table:
    cells, data = [], []
    for claim, (verdict, evidence, detail), other, paper in judge(results):
        cells.append([Cell(claim), Cell(verdict, bold=True), Cell(evidence)])
        if other:
            cells.append([Cell("... strengthened"), Cell(other.verdict), Cell(other.evidence)])
        data.append((claim, verdict, evidence, *(other or (None,) * 2)[:2], detail, *paper[:2]))
    columns = ["claim", "verdict", "evidence", "strengthened_verdict", "strengthened_evidence"]
    columns += ["detail", "verdict_on_published_tables", "published_evidence"]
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
