"""Solve each variant of an instance, and say why some have no plan."""

import sys
from collections.abc import Callable, Generator, Mapping
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from eadarp.diagnosing.diagnosis import Diagnosis, explain_front
from eadarp.problem.errors import InputError
from eadarp.problem.front import Front
from eadarp.problem.instance import Instance
from eadarp.problem.notes import note
from eadarp.problem.validation import validate
from eadarp.solving.functions import name_of
from eadarp.solving.own_method import OwnMethod
from eadarp.solving.registry import check_options
from eadarp.solving.signals import held_signals, was_signalled
from eadarp.solving.solve import check_solvable, solve, solve_weighted
from eadarp.varying.sharing import SharedFront, share_plans
from eadarp.varying.table import Variant, WhatIf
from eadarp.varying.variants import Settings, grid, label, varied
from eadarp.views.phrases import counted, joined, some
from eadarp.views.quality import reason_of

SECONDS_FOR_A_CAUSE = 10.0


def what_if(
    instance: Instance,
    vary: Mapping[str, Any],
    method: str | OwnMethod = "sweep",
    time_limit: float | None = None,
    *,
    weights: tuple[float, float] | None = None,
    progress: bool = False,
    on_change: Callable[[WhatIf], object] | None = None,
    **options: Any,
) -> WhatIf:
    """Solve the instance for every combination of some settings, and compare the fronts.

    Each variant is then offered the plans of the others. On Ctrl-C or SIGTERM, the variants that
    are solved so far are returned.

    Args:
        vary: The values to try, by name, as in ``{"vehicles": [2, 3], "battery_kwh": [15, 30]}``.
            The other names are ``seats``, ``gamma``, ``power_kw``, ``plugs``, ``station_visits``
            and ``ride_limit``. docs/what-if.md says what each does.
        time_limit: Seconds for each variant. One without a plan gets as long again, and at most
            ten seconds, to find the cause.
        weights: Seek one plan of least weighted sum in each variant, as ``solve_weighted`` does.
        on_change: It is called with the answer so far, whenever that may have changed.
        options: The other arguments of ``solve``.
    """
    validate(instance)
    name = name_of(method) if callable(method) else str(method)
    check_options(name, options.get("as_printed", False), options.get("constraint"))
    solver = partial(solve, method=method)
    if weights is not None:
        if name not in ("sweep", "lns"):
            raise InputError(f"{name} cannot take weights; use sweep, or lns for no proof")
        options = {key: options[key] for key in options.keys() - {"as_printed", "constraint"}}
        solver = partial(solve_weighted, weights=weights, prove=name == "sweep")
    days = _checked_variants(instance, vary, name)
    solver = partial(solver, time_limit=time_limit, progress=progress, **options)
    seconds = SECONDS_FOR_A_CAUSE if time_limit is None else min(time_limit, SECONDS_FOR_A_CAUSE)
    explain = partial(explain_front, time_limit=seconds, memory_limit=options.get("memory_limit"))
    answer = WhatIf((), len(days))
    with suppress(KeyboardInterrupt), closing(_solved(days, solver, explain, progress)) as steps:
        for variants in steps:
            answer = WhatIf(tuple(variants), len(days))
            if on_change:
                on_change(answer)
    return answer


def _checked_variants(
    instance: Instance, vary: Mapping[str, Any], method: str
) -> list[tuple[Settings, Instance]]:
    """Make all variants before the first is solved, so that a refusal costs no time."""
    days = [(settings, varied(instance, settings)) for settings in grid(vary)]
    for settings, day in days:
        try:
            check_solvable(day, method)
        except InputError as error:
            raise InputError(f"{label(settings)}: {error.cause}", instance.name) from None
    if "plugs" in vary and all(o.visits == 1 for _, day in days for o in day.outlets.values()):
        cause = "plugs change nothing while a station takes one visit; allow more station visits"
        note(cause, instance.name)
    return days


def _solved(
    days: list[tuple[Settings, Instance]],
    solver: Callable[[Instance], Front],
    explain: Callable[[Front], Diagnosis],
    progress: bool,
) -> Generator[list[Variant], None, None]:
    """Yield the variants so far after each step: a solve, an exchange of plans, or a diagnosis."""
    fronts: list[SharedFront] = []

    def say(text: str) -> None:
        if progress and sys.stderr is not None:
            print(text, file=sys.stderr, flush=True)

    def so_far() -> list[Variant]:
        return [_variant(days[at][0], each.front) for at, each in enumerate(fronts)]

    for number, (settings, day) in enumerate(days, start=1):
        say(f"Variant {number} of {len(days)}: {label(settings)}")
        front = solver(day)
        signalled = was_signalled(front.statistics)
        with held_signals() as signals:
            if front.plans or front.status != "interrupted" or not signalled:
                fronts.append(SharedFront(front))
                yield so_far()
                share_plans(fronts, signals)
                yield so_far()
        if signalled or signals:
            return
    variants = so_far()
    for at, variant in enumerate(variants):
        front = variant.front
        ended = front.status in ("infeasible", "unproven")
        if ended and not front.plans and not front.provenance["constraint"]:
            say(f"Looking for why there is no plan with {label(variant.settings)}")
            variants[at] = _explained(variant, diagnosis := explain(front))
            yield variants
            if diagnosis.interrupted:
                return


def _variant(settings: Settings, front: Front) -> Variant:
    if front.plans:
        return Variant(settings, front)
    if front.status == "infeasible":
        return Variant(settings, front, "no plan exists")
    return Variant(settings, front, f"no plan was found: {reason_of(front)}")


def _explained(variant: Variant, diagnosis: Diagnosis) -> Variant:
    """Add a diagnosis to the cause, in one line. It may have proven that no plan exists."""
    if diagnosis.feasible:
        return replace(variant, cause="a plan exists, but the method found none")
    if diagnosis.feasible is False:
        variant = _variant(variant.settings, replace(variant.front, status="infeasible"))
    parts = [variant.cause]
    if diagnosis.stranded:
        parts.append("even without requests, the vehicles cannot all end the day at a depot")
    if alone := diagnosis.unservable:
        names = some([f"{each.request} ({each.reason})" for each in alone])
        parts.append(f"{counted(len(alone), 'request')} cannot be served even alone: {names}")
    if diagnosis.conflict:
        parts.append(f"these requests cannot all be served together: {some(diagnosis.conflict)}")
    if diagnosis.causes:
        parts.append(f"what binds: {joined(diagnosis.causes)}")
    return replace(variant, cause="; ".join(parts))
