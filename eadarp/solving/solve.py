"""Solve an instance: check it, run a method within its limits, and verify what comes out."""

import math
from collections.abc import Sequence
from dataclasses import replace

from eadarp.checks.verification import STRICT, verify
from eadarp.formats.provenance import describe
from eadarp.problem.errors import InputError
from eadarp.problem.front import Front, Status
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan
from eadarp.problem.validation import LONGEST_TIME, validate
from eadarp.run import Run, SolverFailure, Stopped
from eadarp.solving.memory import default_memory_limit
from eadarp.solving.registry import METHODS, Method, weighted
from eadarp.solving.supervisor import supervise

_FASTEST_CHARGER = 100.0
"""kWh a minute. The solvers' slack in minutes of charging is then what ``verify`` allows in kWh."""


def solve(
    instance: Instance,
    method: str = "sweep",
    time_limit: float | None = None,
    *,
    memory_limit: float | None = None,
    threads: int = 1,
    progress: bool = False,
) -> Front:
    """Compute the front between total travel time and total excess ride time.

    ``time_limit`` is in seconds; by default there is none. ``memory_limit`` is in MB, for the
    whole process; by default half of the machine's memory, or three quarters of a container's or a
    Slurm job's cap if that is less. At either limit, or on Ctrl-C, the front so far is returned.
    Only ``sweep`` can use several ``threads``. ``progress`` reports to standard error.
    """
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    run = _new_run(instance, method, time_limit, memory_limit, threads)
    stopped = _execute(METHODS[method], instance, run, method, progress)
    return _front(instance, method, run, run.archive.plans, stopped)


def solve_weighted(
    instance: Instance,
    weights: tuple[float, float] = (0.75, 0.25),
    time_limit: float | None = None,
    *,
    memory_limit: float | None = None,
    progress: bool = False,
) -> Front:
    """Minimise ``weights[0] * travel time + weights[1] * excess ride time`` by branch-and-price.

    The result holds the best plan found, and in ``bound`` the proven lower bound. Its status is
    ``complete`` once the two meet. The limits are those of ``solve``.
    """
    if len(weights) != 2 or not (min(weights) >= 0 and 0 < sum(weights) < math.inf):
        raise InputError(f"weights must be two numbers, none negative, not both 0; got {weights}")
    weights, method = (float(weights[0]), float(weights[1])), "branch-and-price"
    run = _new_run(instance, method, time_limit, memory_limit, 1)
    stopped = _execute(weighted(weights), instance, run, method, progress)
    plans = sorted(
        run.archive.plans,
        key=lambda plan: weights[0] * plan.travel_time + weights[1] * plan.excess_ride_time,
    )
    front = _front(instance, method, run, plans[:1], stopped)
    bound = max(run.bound, 0.0) if run.bound < math.inf else None
    return replace(front, weights=weights, bound=bound)


def _new_run(
    instance: Instance, method: str, seconds: float | None, megabytes: float | None, threads: int
) -> Run:
    validate(instance)
    _check_charging(instance)
    if seconds is not None and not seconds >= 0:
        raise InputError(f"the time limit must be 0 seconds or more; got {seconds}")
    if megabytes is not None and not megabytes > 0:
        raise InputError(f"the memory limit must be above 0 MB; got {megabytes}")
    if threads < 1:
        raise InputError(f"the number of threads must be 1 or more; got {threads}")
    if method != "sweep" and threads > 1:
        raise InputError(f"{method} runs on one thread; only sweep can use more")
    if method != "sweep" and instance.stations and math.isinf(instance.station_visits):
        raise InputError(
            f"{method} cannot take unlimited station visits; give a number, or use sweep"
        )
    memory = default_memory_limit() if megabytes is None else megabytes * 2**20
    return Run(math.inf if seconds is None else seconds, memory, threads)


def _check_charging(instance: Instance) -> None:
    """The solvers measure energy in minutes of charging, which must be neither tiny nor huge."""
    if instance.battery is None or not instance.stations:
        return
    rate, slowest = instance.battery.charge_rate, instance.battery.capacity / LONGEST_TIME
    if not slowest <= rate <= _FASTEST_CHARGER:
        side, limit = ("least", slowest) if rate < slowest else ("most", _FASTEST_CHARGER)
        raise InputError(
            f"a charging power of {60 * rate:g} kW ({rate:g} kWh a minute) cannot be solved "
            f"exactly; give at {side} {60 * limit:g} kW ({limit:g} kWh a minute)",
            instance.name,
        )


def _execute(
    method: Method, instance: Instance, run: Run, label: str, progress: bool
) -> Stopped | None:
    try:
        work = method.prepare()
        if method.compiled:
            from eadarp.solving.warmup import load_kernels

            load_kernels()
    except KeyboardInterrupt:
        return Stopped("interrupted", "interrupted from the keyboard")
    finally:
        run.restart_clock()
    return supervise(lambda: work(instance, run), run, label, progress)


def _front(
    instance: Instance, method: str, run: Run, plans: Sequence[Plan], stopped: Stopped | None
) -> Front:
    seconds, statistics = run.elapsed, dict(run.statistics)
    verified, stopped = _verified(instance, plans, stopped)
    status: Status = "complete" if verified else "infeasible"
    if stopped is not None:
        status, statistics["reason"] = stopped.status, stopped.reason
    limits = {
        "time_limit": run.time_limit if run.time_limit < math.inf else None,
        "memory_limit_mb": round(run.memory_limit / 2**20) if run.memory_limit < math.inf else None,
        "threads": run.threads,
    }
    return Front(
        method,
        status,
        seconds,
        tuple(verified),
        statistics,
        describe(instance) | limits,
        tuple(run.trace),
        run.gap() if run.gap and stopped and len(verified) == len(plans) else None,
        instance=instance,
    )


def _verified(
    instance: Instance, plans: Sequence[Plan], stopped: Stopped | None
) -> tuple[list[Plan], Stopped | None]:
    """The plans that keep every rule, and how the run ended in the light of the others.

    The methods solve without the route duration limit, so a front is exact only if all its plans
    keep that limit anyway. A run that was cut short claims less, and returns those that do.
    """
    kept, too_long = [], []
    for plan in plans:
        violations = verify(instance, plan, tolerance=STRICT)
        if faults := [violation for violation in violations if violation.rule != "duration"]:
            stopped = SolverFailure(f"a plan was dropped, since it broke a rule: {faults[0]}")
        elif violations:
            too_long += violations
        else:
            kept.append(replace(plan, instance=instance))
    if too_long and not (stopped and kept):
        raise InputError(
            f"the route duration limit binds: in a plan found, {too_long[0].detail}. No method can "
            "enforce this limit; narrow the depots' windows to the shift instead",
            instance.name,
        )
    return kept, stopped
