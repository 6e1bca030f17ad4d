"""The one sentence that says how good a result is proven to be."""

import math

from eadarp.problem.front import Front
from eadarp.views.phrases import counted, joined
from eadarp.views.question import most_vehicles, reading_options


def quality(front: Front) -> str:
    """Say that the result is exact, how much better a plan can be, or why nothing is proven."""
    if front.status not in ("complete", "infeasible") and not proves_a_gap(front):
        doubt = "better plans may exist" if front.plans else "a plan may still exist"
        return f"Nothing is proven: {reason_of(front)}, so {doubt}."
    given = f"with {joined(options)}, " if (options := reading_options(front)) else ""
    return f"Proven: {given}{_claim(front)}."


def _claim(front: Front) -> str:
    no_plan = f"no plan{_scope(front)}"
    if front.status == "infeasible":
        return f"{no_plan} exists"
    if front.status == "complete" and front.weights is not None:
        return f"{no_plan} is better than this one"
    if front.status == "complete":
        return f"the front is complete, so {no_plan} is better than these"
    share = f"{math.ceil(1000 * (front.proven_gap or 0)) / 10:g}%"
    if front.weights is not None:
        return f"{no_plan} is better than this one by more than {share}"
    first = "cost" if front.has_costs else "travel time"
    return (
        f"without more excess ride time, {no_plan} saves more than {share} of the {first} of any "
        "of these"
    )


def proves_a_gap(front: Front) -> bool:
    """Whether a result that is not exact has a lower bound which rules anything out."""
    return front.status != "complete" and front.proven_gap is not None and front.proven_gap < 0.999


def reason_of(front: Front) -> str:
    """Why a run ended without a proof."""
    return str(front.statistics.get("reason") or "the run was cut short")


def _scope(front: Front) -> str:
    """The words after "no plan" that confine a proof to the plans which the solve compared."""
    limits = []
    if most := most_vehicles(front):
        limits.append(f"uses at most {counted(most, 'vehicle')}")
    if front.plans and front.plans[0].unserved:
        limits.append("leaves out no more requests of any priority")
    if buffer := front.provenance.get("buffer"):
        limits.append(f"keeps the buffer of {buffer:g} min")
    if front.provenance.get("constraint"):
        limits.append("keeps the constraint")
    return f" that {' and '.join(limits)}" if limits else ""
