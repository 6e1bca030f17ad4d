"""Turn the plans of a run into a result: give them their final times, and verify them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from eadarp.checks.verification import STRICT, verify
from eadarp.common.timetabling.plans import Timetabler
from eadarp.problem.archive import Archive
from eadarp.problem.errors import InputError
from eadarp.problem.front import Front, Status
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan, vehicles_used
from eadarp.run import Run, SolverFailure, Stopped
from eadarp.solving.functions import name_of
from eadarp.solving.registry import METHODS


def closing_seconds(instance: Instance) -> float:
    """Estimate how long ``result`` takes. A front has about a point for each request."""
    stops = min(2 * instance.n_requests**2, 100_000)
    per_stop = 5e-5 if any(terms.rest for terms in instance.terms) else 1.5e-5
    return per_stop * stops + 1e-8 * instance.n_nodes**2


def result(
    instance: Instance,
    method: str,
    run: Run,
    plans: Sequence[Plan],
    stopped: Stopped | None,
    described: dict[str, Any],
    keeps_times: bool = False,
) -> Front:
    """Put the result together. ``described`` is the instance's provenance."""
    seconds, statistics = run.elapsed, dict(run.statistics)
    verified, stopped = _verified(
        instance, plans, stopped, run.policy.max_vehicles, method, keeps_times
    )
    whole = len(verified) == len(plans)
    if instance.has_costs:  # the final times may have shortened a duty
        archive = Archive()
        for plan in verified:
            archive.add(plan)
        verified = archive.plans
    status: Status = "complete" if verified else "infeasible"
    if stopped is not None:
        status, statistics["reason"] = stopped.status, stopped.reason
    if verified or status == "infeasible":
        statistics.pop("left_out", None)
    policy = run.policy
    if policy.fewest_vehicles and verified:
        statistics["fewest_vehicles"] = used = vehicles_used(instance, verified[0])
        statistics.setdefault("fewest_vehicles_bound", min(used, 1))
        statistics.setdefault("fewest_vehicles_proven", False)
    limits = {
        "time_limit": run.time_limit if run.time_limit < math.inf else None,
        "memory_limit_mb": round(run.memory_limit / 2**20) if run.memory_limit < math.inf else None,
        "threads": run.threads,
        "seed": int(run.seed),
        "allow_unserved": policy.allow_unserved,
        "max_vehicles": policy.max_vehicles and int(policy.max_vehicles),
        "fewest_vehicles": policy.fewest_vehicles,
        "buffer": policy.buffer,
        "as_printed": run.as_printed,
        "constraint": run.constraint and name_of(run.constraint),
    }
    return Front(
        method,
        status,
        seconds,
        tuple(verified),
        statistics,
        described | limits,
        tuple(run.trace),
        run.gap() if run.gap and stopped and whole else None,
        instance=instance,
    )


def _verified(
    instance: Instance,
    plans: Sequence[Plan],
    stopped: Stopped | None,
    max_vehicles: int | None,
    method: str,
    keeps_times: bool,
) -> tuple[list[Plan], Stopped | None]:
    """Return the plans that keep every rule, and how the run ended given those that do not.

    A plan keeps the method's times if its final ones would break a rule by rounding.

    The paper's methods solve without the duration limit, so a front is exact only if all its plans
    keep that limit anyway. A run that was cut short claims less, and returns those that do.
    """
    kept, too_long, timetabler = [], [], Timetabler(instance)
    excused = "duration" if method in METHODS and METHODS[method].in_paper else None
    for found in plans:
        for plan in (found,) if keeps_times else (timetabler.retime(found), found):
            if not (violations := verify(instance, plan, STRICT, max_vehicles=max_vehicles)):
                break
        if faults := [violation for violation in violations if violation.rule != excused]:
            stopped = SolverFailure(f"a plan was dropped, since it broke a rule: {faults[0]}")
        elif violations:
            too_long += violations
        else:
            kept.append(replace(plan, instance=instance))
    if too_long and not (stopped and kept):
        raise InputError(
            f"the route duration limit binds: in a plan found, {too_long[0].detail}. {method} "
            "cannot take duration limits that bind; use sweep, the default method",
            instance.name,
        )
    return kept, stopped
