"""Amend a plan after the bookings or the fleet have changed, and move as few riders as can be.

An attempt holds most riders to their vehicle and time, and lets the search displace them for those
that have no place. Whoever is displaced is then freed, and gets a place in the next round.
"""

import math
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import NoReturn

import numpy as np

from eadarp.checks.verification import STRICT, verify
from eadarp.common.timetabling.plans import Timetabler
from eadarp.formats.result import is_result, load_front
from eadarp.formats.tables.timetables import listed_stops
from eadarp.lns.repair import repair
from eadarp.problem.calendar import Calendar
from eadarp.problem.errors import InputError
from eadarp.problem.front import Front
from eadarp.problem.instance import Instance
from eadarp.problem.notes import kept_notes
from eadarp.problem.plan import Plan, Route, Stop, route_nodes
from eadarp.problem.promises import Promises
from eadarp.problem.rebasing import rebased
from eadarp.problem.rules import Policy
from eadarp.run import Run, Stopped
from eadarp.solving.registry import Method
from eadarp.solving.solve import execute, new_run

SECONDS = 10.0
_PATIENCE = 40
"""The attempts in a row that may fail to move fewer riders."""
_STEPS, _STEPS_PER_REQUEST = 1000, 6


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
) -> Front:
    """Fit a plan that was made earlier to the instance as it is now.

    Requests and vehicles are matched by id, and any may have been added, changed or removed. The
    result has one verified plan. It serves as many as it can, then moves as few as it can, and
    then saves cost or travel time. A rider is moved if the vehicle changes, or the pickup by over 5
    minutes. ``statistics["moved"]`` lists each, with the old and the new vehicle and time, both
    in this instance's minutes. The other arguments are those of ``solve``.
    """
    if not isinstance(plan, Plan):
        raise InputError(f"expected a Plan, such as front.plans[0], not {type(plan).__name__}")
    policy = Policy(True, max_vehicles, buffer=buffer)
    run = new_run(instance, time_limit, memory_limit, 1, policy, seed)
    with kept_notes() as notes:
        plan = rebased(plan, instance)
    method = Method(lambda: partial(_amend, plan), ("search",), keeps_times=True)
    front = execute(method, instance, run, "amend", progress)
    if front.plans:
        moved = Promises.of(instance, plan).moves(front.plans[0])
        front.statistics["moved"] = sorted(moved.values(), key=lambda move: move["new_time"])
    return replace(front, notes=(*front.notes, *notes))


def earlier_plan(path: str | PathLike[str], number: int, instance: Instance) -> Plan:
    """Read a plan of a result, or a timetable, which need not fit the instance any more."""
    if is_result(path):
        return load_front(path).plan(number, path)
    stops = dict[str, list[Stop]]()
    for stop in listed_stops(path, instance):
        node = stop.node(instance)
        if node is not None or (stop.kind == "station" and "node" in stop.row):
            at = stop.vehicle
            vehicle = stop.row.name("vehicle") if at is None else instance.vehicle_name(at)
            own = stops.setdefault(str(vehicle), [])
            name = stop.row.name("node") if node is None else instance.ids[node]
            own.append(Stop(str(name), stop.time.value if stop.time else math.nan))
    depot = Stop("", 0.0)
    routes = (Route(at, (depot, *own, depot), name) for at, (name, own) in enumerate(stops.items()))
    plan = Plan(0.0, 0.0, tuple(routes), calendar=Calendar(offset=instance.calendar.offset))
    return Front("timetable", "unproven", 0.0, (plan,)).plan(number, path)


def _amend(plan: Plan, instance: Instance, run: Run) -> NoReturn:
    _Amendment(Promises.of(instance, plan), run).search()
    raise Stopped("unproven", "the search for an amendment proves nothing")


class _Amendment:
    """Keeps the best plan so far in the run's archive."""

    def __init__(self, promises: Promises, run: Run) -> None:
        self._promises, self._run, self._instance = promises, run, promises.instance
        self._holdable = set(filter(promises.can_hold, promises.told))
        self._steps = _STEPS + _STEPS_PER_REQUEST * self._instance.n_requests
        self._random, self._attempts = np.random.default_rng(run.seed), 0
        self._rank: tuple[tuple[int, ...], int, float] | None = None
        self._moved: set[int] = set()
        self._numbers = {
            self._instance.request_name(at): at for at in range(self._instance.n_requests)
        }

    def search(self) -> None:
        """Make attempts, in turn from the old plan and from the best with one more rider held."""
        run, failures, spared = self._run, 0, set[int]()
        with run.time_slice(0.85 * run.remaining):
            while failures < _PATIENCE and (self._rank is None or self._rank[0] or self._moved):
                before, held, paths = self._rank, set(self._holdable), self._promises.paths
                if self._moved and self._random.random() < 0.7:
                    spared = {self._random.choice(sorted(self._moved))}
                    if self._random.random() < 0.5:
                        held, paths = held - self._moved | spared, self._paths(run.archive.plans[0])
                self._attempt(held, paths, spared)
                improved = self._rank and (not before or self._rank[:2] < before[:2])
                failures = 0 if improved else failures + 1
        if plans := run.archive.plans:
            with run.time_slice(0.7 * run.remaining):
                variant = self._promises.holding(self._holdable - self._moved)
                self._consider(variant, self._repair(variant, self._paths(plans[0]), True))

    def _attempt(self, held: set[int], paths: list[list[int]], spared: set[int]) -> None:
        """Free the riders that are displaced until all are served, or until that cannot pay.

        Those who are ``spared`` are displaced only after all others who are held.
        """
        instance = self._instance
        while True:
            variant = self._promises.holding(held)
            floor = min(booking.priority for booking in instance.booked)
            bookings = [
                replace(each, rider=None, priority=floor - 2 + (at in spared))
                if at in held
                else each
                for at, each in enumerate(variant.booked)
            ]
            plan = self._repair(replace(variant, bookings=tuple(bookings)), paths)
            if plan is None:
                return
            out, paths = {self._numbers[name] for name in plan.unserved}, self._paths(plan)
            if not out & held and out:  # a rider's other requests must go too
                plan = self._repair(variant, self._paths(plan, out))
            if not out & held or self._rank is None:
                self._consider(variant, plan)
            held = held - out
            beaten = (
                self._rank
                and not self._rank[0]
                and len(self._holdable - held) > 2 * len(self._moved) + 2
            )
            if len(held) == sum(each.priority < floor for each in bookings) or beaten:
                return

    def _repair(
        self, variant: Instance, paths: list[list[int]], thorough: bool = False
    ) -> Plan | None:
        self._attempts += 1
        return repair(variant, self._run, paths, self._steps, self._attempts, thorough)

    def _paths(self, plan: Plan, out: set[int] | None = None) -> list[list[int]]:
        """A plan's stops, without the requests whose rider has one that is ``out``."""
        n, groups = self._instance.n_requests, self._instance.riders if out else ()
        gone = {
            each + side
            for group in groups
            if out and out & {*group}
            for each in group
            for side in (0, n)
        }
        nodes = (route_nodes(self._instance, route)[1:-1] for route in plan.routes)
        return [[node for node in own if node not in gone] for own in nodes]

    def _consider(self, variant: Instance, plan: Plan | None) -> None:
        """Give a plan the times nearest to those promised, and keep it if it is the best so far."""
        archive = self._run.archive
        if plan is None or (self._rank and archive.rank(plan.unserved) > self._rank[0]):
            return
        times = {
            node: told.time
            for route in plan.routes
            for node in route_nodes(variant, route)
            if (told := self._promises.told.get(node)) and not math.isnan(told.time)
            if str(told.vehicle) == str(variant.vehicle_name(route.vehicle))
        }
        for timed in (Timetabler(variant, times).retime(plan), plan):
            if not verify(self._instance, timed, STRICT):
                moved = self._promises.moves(timed).keys()
                rank = archive.rank(timed.unserved), len(moved), timed.point[0] + 1e-6
                if self._rank is None or rank < self._rank:
                    self._rank, self._moved = (*rank[:2], timed.point[0]), moved & self._holdable
                    archive.plans = [timed]
                return
