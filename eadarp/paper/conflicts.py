"""Published figures that break a rule which holds for any run of any method."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eadarp.indicators import hypervolume
from eadarp.paper.published import RunFigures
from eadarp.paper.results import Results
from eadarp.problem.archive import Point
from eadarp.workflow.matrix import Case

MARGIN = 0.0015
"""How far a printed I_H may miss a bound. Half a thousandth is rounding, and the paper's values for
one complete front differ among themselves by a thousandth."""

Key = tuple[str, Case, str]
"""A published result's table, case and method."""


def find(results: Results) -> dict[Key, str]:
    """Say of each published result that breaks a rule how it does so."""
    scores, fronts, found = results.published.scores, results.exact_fronts(), {}
    for key, score in scores.items():
        case = key[1]
        reasons = _against_itself(score, results.published.time_limits[key])
        if (front := fronts.get(case)) and not results.outdated(case):
            # The paper measures I_ε against the true front only where it knows that front.
            known = bool(results.published.proven_counts(case))
            corner = results.yardstick(case).reference_point
            reasons += _against_front(score, front, corner, known)
        if reasons:
            found[key] = "; ".join(reasons)
    return found


class Conflict(NamedTuple):
    """A published result in conflict. ``kind`` is one of ``KINDS``."""

    key: Key
    kind: str
    reason: str

    def __str__(self) -> str:
        section, case, method = self.key
        return f"Table {section[-1]}, {method} on {case}: {self.reason}."


KINDS = ("misprint", "inconsistency", "unexplained difference")


def classified(results: Results) -> list[Conflict]:
    """Each conflict once, by its kind.

    A *misprint* is one value of a complete run that differs from the paper's other complete runs
    of that case. An *inconsistency* is any other figure that conflicts with the paper's own. An
    *unexplained difference* conflicts only with our front, on a case that the paper leaves open.
    """
    scores, found, conflicts = results.published.scores, find(results), []
    for key, reason in found.items():
        (_, case, method), own = key, scores[key]
        same = [other for other, why in found.items() if other[:2] == key[:2] and why == reason]
        if method == "reference" and len(same) > 1:
            continue  # the reference set repeats the figure of the run that supplied it
        complete = [each for (_, its, _), each in scores.items() if its == case and each.complete]
        differing = sum(
            sum(getattr(each, field) == getattr(own, field) for each in complete) == 1
            for field in ("points", "hypervolume", "epsilon")
        )
        kind = 0 if own.complete and len(complete) > 1 and differing == 1 else 1 if complete else 2
        conflicts.append(Conflict(key, KINDS[kind], reason))
    return sorted(conflicts, key=lambda each: KINDS.index(each.kind))


def _against_itself(score: RunFigures, time_limit: float | None) -> list[str]:
    reasons = []
    if score.complete and score.epsilon not in (None, 1):
        reasons.append(f"it is marked complete, yet its I_ε is {score.epsilon:.3f}")
    if score.complete and time_limit and (score.seconds or 0) >= time_limit:
        reasons.append("it is marked complete, yet ran to its time limit")
    return reasons


def _against_front(
    score: RunFigures, front: Sequence[Point], corner: Point, epsilon_is_exact: bool
) -> list[str]:
    reasons = []
    if score.complete and score.points != len(front):
        reasons.append(f"it is complete with {score.points:g} points, of {len(front)} on the front")
    if (printed := score.hypervolume) is None:
        return reasons
    exact = hypervolume(front, corner)
    count = int(score.points or len(front))
    if printed > exact + MARGIN:
        reasons.append(f"its I_H of {printed:.3f} exceeds the exact front's {exact:.3f}")
    elif printed > (most := most_hypervolume(front, count, corner)) + MARGIN:
        reasons.append(f"its I_H is {printed:.3f}, and no {count} points have over {most:.3f}")
    elif score.complete:
        if printed < exact - MARGIN:
            reasons.append(f"it is complete with an I_H of {printed:.3f}, not {exact:.3f}")
    elif epsilon_is_exact and score.epsilon is not None and np.isfinite(score.epsilon):
        factor = score.epsilon + 0.0005
        least = hypervolume([(factor * z1, factor * z2) for z1, z2 in front], corner)
        if printed < least - MARGIN:
            reasons.append(
                f"its I_H is {printed:.3f}, but an I_ε of {score.epsilon:.3f} implies {least:.3f} "
                "or more"
            )
    return reasons


def most_hypervolume(front: Sequence[Point], count: int, corner: Point) -> float:
    """The most hypervolume that ``count`` feasible points can have, given the exact front.

    A point of the front covers each of them, so it is that of the best ``count`` points of the
    front. A dynamic programme chooses them by rising travel time.
    """
    width, height = (1 - np.array(front) / corner).clip(0).T
    added = width * (height - height[:, None]).clip(0)  # by the column's point, after the row's
    best = width * height
    for _ in range(min(count, len(front)) - 1):
        best = np.triu(best[:, None] + added).max(axis=0)
    return float(best.max())
