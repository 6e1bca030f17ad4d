"""Amend a plan: check the question, fall back on the old plan, search, and report the changes."""

import datetime as dt
import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from eadarp.amending.day import ChangedDay
from eadarp.amending.fallback import fallback_routes
from eadarp.amending.incumbent import Incumbent
from eadarp.amending.outcome import changes, with_record
from eadarp.amending.promises import Promises
from eadarp.amending.search import search
from eadarp.checks.verification import Violation
from eadarp.formats.provenance import describe
from eadarp.formats.result import attach
from eadarp.formats.tables.names import Names, loosely
from eadarp.formats.tables.times import parse_time
from eadarp.problem.coercion import floats
from eadarp.problem.errors import InputError
from eadarp.problem.front import Front
from eadarp.problem.instance import Id, Instance, with_buffer
from eadarp.problem.notes import kept_notes, note
from eadarp.problem.plan import Plan
from eadarp.problem.promises import Amendment
from eadarp.problem.rebasing import rebased
from eadarp.problem.rules import Policy
from eadarp.problem.wording import time_text
from eadarp.solving.results import result
from eadarp.solving.signals import end_if_asked, held_signals
from eadarp.solving.solve import new_run
from eadarp.solving.supervisor import supervise

SECONDS = 10.0
WEIGHTS = (0.75, 0.25)
_CLOSING_SECONDS = 2e-4
"""For each request, about how long it takes to check the last plan and to list the changes."""

Time = float | str | dt.time | dt.datetime


def amend(
    instance: Instance,
    plan: Plan,
    time_limit: float | None = SECONDS,
    *,
    memory_limit: float | None = None,
    progress: bool = False,
    seed: int = 0,
    max_vehicles: int | None = None,
    buffer: float = 0.0,
    weights: tuple[float, float] = WEIGHTS,
    now: Time | None = None,
    withdraw: Id | Iterable[Id] = (),
) -> Front:
    """Fit a plan that was made earlier to the instance as it is now.

    Requests and vehicles are matched by id, and any may have been added, changed or removed. The
    result has one verified plan, however soon the search is stopped. In this order, it keeps the
    riders whom the plan served, serves as many new bookings as it can, moves as few riders as it
    can, and adds the least to the weighted sum. A rider is moved if the vehicle changes, the pickup
    shifts by over 5 minutes, or the drop-off is over 5 minutes later than the rider was last told.

    The result's ``statistics`` count the riders ``kept``, and list the requests ``cancelled``, the
    new ones ``placed`` and ``declined``, and the riders ``moved`` and ``lost``. ``before`` has the
    earlier totals. Their times are this instance's minutes.

    Args:
        weights: Of the cost, or else the travel time, and of the excess ride time.
        now: A time that is written like the tables' times, or the instance's minutes. What has
            begun by then stays as it is, and nothing new begins earlier. Tables that contradict
            this history raise an ``InputError``. The default is the plan's own ``now``, if any.
        withdraw: Vehicles that from ``now`` on deliver those aboard, and pick up nobody else. They
            stay withdrawn when the result is amended again.

    The other arguments are those of ``solve``.
    """
    if not isinstance(plan, Plan):
        raise InputError(f"expected a Plan, such as front.plans[0], not {type(plan).__name__}")
    sums = floats(weights, "weights")
    if sums.shape != (2,) or not (sums.min() >= 0 and 0 < sums.sum() < math.inf):
        raise InputError(f"weights must be two numbers, none negative, not both 0; got {weights}")
    weights, policy = (float(sums[0]), float(sums[1])), Policy(True, max_vehicles, buffer=buffer)
    run = new_run(instance, time_limit, memory_limit, 1, policy, seed)
    run.reserved = min(run.reserved + _CLOSING_SECONDS * instance.n_requests, run.time_limit / 2)
    end_if_asked()
    with held_signals() as signals:
        with kept_notes() as notes:
            plan = rebased(plan, instance)
            record = plan.amendment or Amendment()
            moment = _moment(instance, now, record)
            withdrawn = _withdrawn(instance, withdraw, record, moment)
            day = ChangedDay(with_buffer(instance, buffer), plan, moment, withdrawn, weights)
            _check_ids(day.promises)
        described = describe(instance)
        best = Incumbent(day, run, fallback_routes(day, policy.vehicles(instance)))
        if len(best.routes) == instance.n_vehicles:  # then no search mends any other fault
            _refuse(day, [fault for fault in best.faults if fault.rule != "rider"])
        for reason in signals:
            run.stop("interrupted", reason)
        ended = supervise(partial(search, day, best, run), run, "amend", progress, signals)
        plans = [with_record(day, found) for found in run.archive.plans]
        _refuse(day, [] if plans else best.faults)
        front = result(day.instance, "amend", run, plans, ended, described, keeps_times=True)
        if front.plans:
            front.statistics.update(changes(day, front.plans[0]), weights=list(weights))
    return replace(attach(front, instance), notes=(*front.notes, *notes))


def _moment(instance: Instance, now: Time | None, record: Amendment) -> float | None:
    """Return ``now`` in minutes. What an earlier amendment took as history stays so."""
    if now is None:
        return record.now
    moment = parse_time(instance, now)
    if moment < (-math.inf if record.now is None else record.now - 1e-6):
        given, last = (time_text(instance, time or 0.0) for time in (moment, record.now))
        raise InputError(
            f"it cannot be {given} now, since this plan was amended at {last}: "
            "give that time or a later one, or amend an earlier result"
        )
    return moment


def _withdrawn(
    instance: Instance, withdraw: Id | Iterable[Id], record: Amendment, now: float | None
) -> set[int]:
    """Return the vehicles that are withdrawn now, or were by an earlier amendment."""
    fleet = {str(instance.vehicle_name(at)): at for at in range(instance.n_vehicles)}
    names, found = Names(fleet), {fleet[str(n)] for n in record.withdrawn if str(n) in fleet}
    if isinstance(withdraw, str) or not isinstance(withdraw, Iterable):
        withdraw = [withdraw]
    for name in map(str, withdraw):
        if now is None:
            remedy = "before the day, strike it from the tables instead"
            raise InputError(f"to withdraw {name}, say when with --now; {remedy}")
        if (known := names.find(name)) is None:
            raise InputError(f"there is no vehicle {name!r} to withdraw{names.suggestion(name)}")
        found.add(fleet[known])
    return found


def _check_ids(promises: Promises) -> None:
    """Refuse a plan for other requests, and note an id that a spreadsheet may have changed."""
    instance, cancelled = promises.instance, promises.cancelled
    new = (
        instance.request_name(at) for at in range(instance.n_requests) if at not in promises.told
    )
    by_look = {loosely(str(name)): name for name in new}
    alike = [(old, by_look[look]) for old in cancelled if (look := loosely(str(old))) in by_look]
    hint = ""
    if alike:
        (old, name), more = alike[0], f", and {len(alike) - 1} more do likewise" * (len(alike) > 1)
        hint = f"{str(old)!r} is cancelled but looks like the new {str(name)!r}{more}"
        hint += "; if that is one request, restore its id"
    if cancelled and not promises.told:
        advice = hint or "check that the plan is for this day, or solve the day afresh"
        raise InputError(f"no request of the plan is in the tables: {advice}", instance.name)
    if hint:
        note(hint, instance.name)


def _refuse(day: ChangedDay, faults: list[Violation]) -> None:
    """Raise an error that names the first of these faults, if the day is under way."""
    if day.now is None or not faults:
        return
    remedy = (
        "Undo that change. To take a vehicle out, withdraw it; "
        "to book a ride anew that has begun, give it another id"
    )
    if faults[0].rule == "rider":
        remedy = "No place was found for it: cancel it, clear its rider, or allow more time"
    cause = f"no plan keeps what has happened by {time_text(day.instance, day.now)}"
    raise InputError(f"{cause}: {faults[0]}. {remedy}", day.instance.name)
