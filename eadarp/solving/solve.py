"""Solve an instance: check it, run a method within its limits, and verify what comes out."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

from eadarp.formats.provenance import describe
from eadarp.formats.result import attach
from eadarp.problem.coercion import LONGEST_TIME, number
from eadarp.problem.errors import InputError
from eadarp.problem.front import Front
from eadarp.problem.instance import EXACT_SIZE, Instance, with_buffer
from eadarp.problem.plan import Plan
from eadarp.problem.rules import Policy, rules_of
from eadarp.problem.validation import validate
from eadarp.run import Run, Stopped
from eadarp.solving.functions import load_function, name_of
from eadarp.solving.memory import default_memory_limit
from eadarp.solving.own_method import MethodRun, OwnMethod
from eadarp.solving.registry import METHODS, Method, check_options, ours
from eadarp.solving.results import closing_seconds, result
from eadarp.solving.signals import end_if_asked, held_signals
from eadarp.solving.supervisor import supervise
from eadarp.time_shares import TimeShares

_FASTEST_CHARGER = 100.0
"""The highest charging rate, in kWh a minute. At that rate the solvers' slack, which is in minutes
of charging, equals what ``verify`` allows in kWh."""


def solve(
    instance: Instance,
    method: str | OwnMethod = "sweep",
    time_limit: float | None = None,
    *,
    memory_limit: float | None = None,
    threads: int = 1,
    progress: bool = False,
    seed: int = 0,
    allow_unserved: bool = False,
    max_vehicles: int | None = None,
    fewest_vehicles: bool = False,
    buffer: float = 0.0,
    as_printed: bool = False,
    constraint: Callable[[Any], Any] | str | None = None,
    shares: TimeShares | None = None,
) -> Front:
    """Compute the front between total travel time and total excess ride time.

    If any vehicle has a cost, cost takes the place of travel time.

    By default the neighbourhood search finds plans, and the sweep proves the front. Beyond the
    sweep's size the search runs with the LP over routes, which bounds how good its plans are.

    Args:
        method: One of ours by name, or your own function of the instance and a ``MethodRun``, or
            such a function's name as ``package.module:function``.
        time_limit: Seconds. At this or the next limit, or on Ctrl-C or SIGTERM, the front so far
            is returned. After SIGTERM the process ends at its next solve, or within ten seconds.
        memory_limit: MB, for the whole process. Default: half of the machine's memory, or three
            quarters of a container's or a Slurm job's cap if that is less.
        threads: For ``sweep`` and ``lns``.
        progress: Report to standard error.
        seed: Of the search. docs/time.md says when a run repeats exactly.
        allow_unserved: Serve as many requests as possible, and give the front of those plans.
        max_vehicles: The most vehicles that carry anyone.
        fewest_vehicles: Use as few vehicles as can be found, and give the front of those plans.
            ``statistics["fewest_vehicles_proven"]`` says whether fewer are impossible.
        buffer: Meet each request's latest times so many minutes early.
        as_printed: Run one of the paper's ten methods as the paper describes it, without our
            strengthenings. The front is the same, and mostly takes longer to prove.
        constraint: A function, or its name, that takes a ``Routing`` and returns CVXPY constraints
            for step 2. Only the checkers whose step 2 runs on SCIP take it.
        shares: How ``sweep`` and ``lns`` divide their time.
    """
    name = name_of(method) if callable(method) else str(method)
    check_options(name, as_printed, constraint)
    policy = Policy(
        bool(allow_unserved), max_vehicles, bool(fewest_vehicles), number(buffer, "buffer")
    )
    run = new_run(
        instance, time_limit, memory_limit, threads, policy, seed, bool(as_printed), shares
    )
    if constraint is not None:
        run.constraint = constraint if callable(constraint) else load_function(str(constraint))
    if name not in METHODS:
        function = method if callable(method) else load_function(name)
        if fewest_vehicles:
            raise InputError(f"{name} cannot take the fewest vehicles; give max_vehicles instead")
        run = own = MethodRun(with_buffer(instance, policy.buffer), run)
        chosen = Method(lambda: lambda *_: own.carry_out(function), exact=True, keeps_times=True)
    else:
        if METHODS[name].in_paper:
            _check_papers(instance, name, run)
        chosen = METHODS[name]
        name = "lns" if name == "sweep" and not instance.provable else name
    return execute(chosen, instance, run, name, progress)


def solve_weighted(
    instance: Instance,
    weights: tuple[float, float] = (0.75, 0.25),
    time_limit: float | None = None,
    *,
    memory_limit: float | None = None,
    progress: bool = False,
    prove: bool = True,
    threads: int = 1,
    seed: int = 0,
    allow_unserved: bool = False,
    max_vehicles: int | None = None,
    fewest_vehicles: bool = False,
    buffer: float = 0.0,
    shares: TimeShares | None = None,
) -> Front:
    """Minimise ``weights[0] * travel time + weights[1] * excess ride time``.

    If any vehicle has a cost, the first weight is the cost's.

    The neighbourhood search finds a plan, and branch-and-price or the sweep proves it, unless
    ``prove`` is False. Where that fails, the LP over routes gives a bound. The result holds the
    best plan found, and in ``bound`` the proven lower bound. It is ``complete`` once the two meet.
    The other arguments are those of ``solve``.
    """
    if len(weights) != 2 or not (min(weights) >= 0 and 0 < sum(weights) < math.inf):
        raise InputError(f"weights must be two numbers, none negative, not both 0; got {weights}")
    weights = float(weights[0]), float(weights[1])
    policy = Policy(
        bool(allow_unserved), max_vehicles, bool(fewest_vehicles), number(buffer, "buffer")
    )
    run = new_run(instance, time_limit, memory_limit, threads, policy, seed, shares=shares)
    from eadarp.solving.proofs import takes_branch_and_price, takes_sweep

    method = "branch-and-price" if takes_branch_and_price(instance, policy) else "sweep"
    method = method if prove and takes_sweep(instance) else "lns"

    def cost(point: tuple[float, float]) -> float:
        return weights[0] * point[0] + weights[1] * point[1]

    def best(plans: Sequence[Plan]) -> Sequence[Plan]:
        return sorted(plans, key=lambda plan: cost(plan.point))[:1]

    front = execute(ours(weights, prove), instance, run, method, progress, best)
    below = front.points if front.status == "complete" else front.gap and front.gap.lower_bound
    bound = None if front.status == "infeasible" else min(map(cost, below or [(0.0, 0.0)]))
    return replace(front, weights=weights, bound=bound, gap=None)


def new_run(
    instance: Instance,
    seconds: float | None,
    megabytes: float | None,
    threads: int,
    policy: Policy,
    seed: int,
    as_printed: bool = False,
    shares: TimeShares | None = None,
) -> Run:
    """Check the instance and the options, and return the run that holds the limits."""
    began = time.perf_counter()
    validate(instance)
    _check_charging(instance)
    if seconds is not None and not seconds >= 0:
        raise InputError(f"the time limit must be 0 seconds or more; got {seconds}")
    if megabytes is not None and not megabytes > 0:
        raise InputError(f"the memory limit must be above 0 MB; got {megabytes}")
    if not 0 <= policy.buffer < math.inf:
        raise InputError(f"the buffer must be 0 minutes or more; got {policy.buffer}")
    most = 1 if policy.max_vehicles is None else policy.max_vehicles
    counts = ("number of threads", threads, 1), ("seed", seed, 0), ("most vehicles", most, 1)
    for name, value, least in counts:
        if not (isinstance(value, Integral) and value >= least):
            raise InputError(f"the {name} must be a whole number, {least} or more; got {value}")
    memory = default_memory_limit() if megabytes is None else megabytes * 2**20
    seconds = math.inf if seconds is None else seconds
    run = Run(
        seconds, memory, threads, policy=policy, seed=seed, as_printed=as_printed, shares=shares
    )
    run.reserved = time.perf_counter() - began
    return run


def check_solvable(instance: Instance, method: str) -> None:
    """Refuse a valid instance that this method cannot take, without solving it."""
    _check_charging(instance)
    if method in METHODS and METHODS[method].in_paper:
        _check_papers(instance, method, Run())


def _check_papers(instance: Instance, method: str, run: Run) -> None:
    """Refuse what a method of the paper cannot take.

    It takes the paper's problem, and a duration limit that all vehicles share. Whether that limit
    binds is seen only after the solve.
    """
    if run.threads > 1:
        raise InputError(f"{method} runs on one thread; only sweep and lns can use more")
    lacking = rules_of(instance, run.policy)
    if all(terms.max_duration == instance.duration_limit for terms in instance.terms):
        lacking = [rule for rule in lacking if rule != "duration limits"]
    if instance.stations and math.isinf(instance.station_visits):
        lacking.append("unlimited station visits")
    for what, size in instance.sizes.items():
        if size > EXACT_SIZE[what]:
            lacking.append(f"more than {EXACT_SIZE[what]} {what}")
    if lacking:
        raise InputError(
            f"{method} cannot take {', '.join(lacking)}; use sweep, the default method"
        )


def _check_charging(instance: Instance) -> None:
    """Refuse a charging rate that is tiny or huge, since energy is measured in minutes of
    charging."""
    slowest = max(terms.capacity for terms in instance.terms) / LONGEST_TIME
    for rate, _, _ in instance.outlets.values():
        if not slowest <= rate <= _FASTEST_CHARGER:
            side, limit = ("least", slowest) if rate < slowest else ("most", _FASTEST_CHARGER)
            raise InputError(
                f"a charging power of {60 * rate:g} kW ({rate:g} kWh a minute) cannot be solved "
                f"exactly; give at {side} {60 * limit:g} kW ({limit:g} kWh a minute)",
                instance.name,
            )


def execute(
    method: Method,
    instance: Instance,
    run: Run,
    label: str,
    progress: bool,
    chosen: Callable[[Sequence[Plan]], Sequence[Plan]] = list,
) -> Front:
    """Load a method off the clock, run it, and return the ``chosen`` ones of its plans.

    The time limit also covers what comes before and after the method, but for compiling.
    """
    end_if_asked()
    began = time.perf_counter()
    described, given = describe(instance), instance
    instance = with_buffer(instance, run.policy.buffer)
    run.archive.heed_priorities(instance)
    run.reserved += time.perf_counter() - began + closing_seconds(instance)
    run.reserved = min(run.reserved, run.time_limit / 2)
    try:
        work = method.prepare()
        if method.kernels:
            from eadarp.solving.warmup import load_kernels

            load_kernels(*method.kernels)
    except KeyboardInterrupt:
        run.restart_clock()
        stopped = Stopped("interrupted", "interrupted from the keyboard")
        return result(given, label, run, (), stopped, described)
    run.restart_clock()
    with held_signals() as signals:
        ended = supervise(lambda: work(instance, run), run, label, progress, signals)
        if ended is None and not method.exact:
            ended = Stopped("unproven", "the method has ended, and proves nothing")
        plans = chosen(run.archive.plans)
        front = result(instance, label, run, plans, ended, described, method.keeps_times)
    if signals:  # it may have come too late to stop this solve, but a loop over solves must know
        front.statistics["signal"] = signals[0]
    return front if instance is given else attach(front, given)
