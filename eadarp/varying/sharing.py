"""Offer each variant the plans of the others, so that none looks worse than another by chance."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from eadarp.checks.verification import STRICT, Violation, verify
from eadarp.common.timetabling.plans import Timetabler
from eadarp.lns.plans import nearest_ends
from eadarp.lns.scheduler import RouteScheduler
from eadarp.problem.archive import Archive
from eadarp.problem.front import Front
from eadarp.problem.instance import with_buffer
from eadarp.problem.plan import Plan, Route, Stop, route_nodes, vehicles_used
from eadarp.problem.rules import Policy
from eadarp.run import Run
from eadarp.solving.warmup import load_kernels


class SharedFront:
    """A variant's front, which takes in those plans of other variants that keep its rules."""

    def __init__(self, front: Front) -> None:
        assert front.instance is not None
        self._solved, asked = front, front.provenance
        self._day = with_buffer(front.instance, asked["buffer"])
        self._policy = Policy(
            asked["allow_unserved"], asked["max_vehicles"], asked["fewest_vehicles"]
        )
        # A proof needs no plans, and nothing could check one against a user's constraint.
        self.is_open = front.status not in ("complete", "infeasible") and not asked["constraint"]
        self._archive, self._timetabler = Archive(), Timetabler(self._day)
        self._archive.heed_priorities(self._day)
        if self._policy.fewest_vehicles:
            self._archive.count_vehicles(self._day)
        for plan in front.plans:
            self._archive.add(plan)
        self._standing, self._taken = self._archive.standing, 0
        self._seen = {id(plan): plan for plan in front.plans}

    @property
    def front(self) -> Front:
        """The front with the plans that it has taken.

        Its bounds are dropped if these serve other riders, or use fewer vehicles where that counts.
        """
        front, plans = self._solved, self._archive.plans
        if not self._taken:
            return front
        if weights := front.weights:
            plans = [min(plans, key=lambda plan: float(np.dot(weights, plan.point)))]
        statistics = front.statistics | {"plans_from_other_variants": self._taken}
        statistics.pop("left_out", None)
        if self._archive.standing != self._standing:
            front = replace(front, gap=None, bound=None)
            if self._policy.fewest_vehicles:
                used = vehicles_used(self._day, plans[0])
                statistics |= {"fewest_vehicles": used, "fewest_vehicles_proven": False}
        return replace(front, plans=tuple(plans), statistics=statistics)

    def offer(self, plan: Plan) -> bool:
        """Try a plan of another variant, and say whether it joined the front."""
        if id(plan) in self._seen:
            return False
        self._seen[id(plan)] = plan
        promising = self._policy.fewest_vehicles or self._archive.accepts(plan.point, plan.unserved)
        if not promising or (fitted := self._fitted(plan)) is None:
            return False
        retimed = self._timetabler.retime(fitted)
        final = replace(
            fitted if self._faults(retimed) else retimed, instance=self._solved.instance
        )
        self._seen[id(final)] = final
        joined = self._archive.add(final)
        self._taken += joined
        return joined

    def _faults(self, plan: Plan) -> list[Violation]:
        return verify(self._day, plan, STRICT, max_vehicles=self._policy.max_vehicles)

    def _fitted(self, plan: Plan) -> Plan | None:
        """Return a verified plan on the same routes, with the same times or else with new ones."""
        assert plan.instance is not None
        day, paths = self._day, [route_nodes(plan.instance, route) for route in plan.routes]
        charge = False
        if len(paths) <= day.n_vehicles and (same := self._with_idle_vehicles(plan, paths)):
            if not (faults := self._faults(same)):
                return same
            added = set(map(day.vehicle_name, range(len(paths), day.n_vehicles)))
            charge = all(fault.vehicle in added for fault in faults)  # even idle, they may need to
        routes = self._within_the_fleet(paths)
        scheduled = self._scheduler.schedule_checked(routes, charge) if routes else None
        return scheduled if scheduled and not self._faults(scheduled) else None

    def _with_idle_vehicles(self, plan: Plan, paths: list[list[int]]) -> Plan | None:
        """Return the plan with each further vehicle driving straight to a depot that has room."""
        day, routes, travel = self._day, list(plan.routes), plan.travel_time
        whole = nearest_ends(day, [*paths, *([origin] for origin in day.origins[len(paths) :])])
        if whole is None:
            return None
        for vehicle, (origin, end) in enumerate(whole[len(paths) :], start=len(paths)):
            drive = float(day.travel[origin, end])
            leg = float(day.service[origin]) + drive
            unhurried = min(day.earliest[end] - leg, day.latest[origin])
            start = float(max(day.terms[vehicle].earliest, day.earliest[origin], unhurried))
            arrival = float(max(start + leg, day.earliest[end]))
            routes.append(
                Route(vehicle, (Stop(day.ids[origin], start), Stop(day.ids[end], arrival)))
            )
            travel += drive
        return replace(plan, travel_time=travel, routes=tuple(routes))

    def _within_the_fleet(self, paths: list[list[int]]) -> list[list[int]] | None:
        """Return each vehicle's stops. Idle vehicles take the routes of those that are gone."""
        day, size, n = self._day, self._day.n_vehicles, self._day.n_requests
        routes = [[at for at in path if at < 2 * n or at in day.outlets] for path in paths]
        routes += [[] for _ in range(size - len(routes))]
        working = [any(node < n for node in route) for route in routes]
        if sum(working) > size:
            return None
        surplus = (routes[at] for at in range(size, len(routes)) if working[at])
        return [routes[at] if working[at] else next(surplus, routes[at]) for at in range(size)]

    @cached_property
    def _scheduler(self) -> RouteScheduler:
        load_kernels("search")
        return RouteScheduler(self._day, Run(policy=self._policy))


def share_plans(fronts: Sequence[SharedFront], signals: Sequence[str]) -> None:
    """Offer each front the plans of all others, until none takes any.

    It ends early once ``signals``, the list of ``held_signals``, holds a reason.
    """
    takers, changed = [each for each in fronts if each.is_open], True
    while takers and changed:
        plans = [plan for each in fronts for plan in each.front.plans]
        changed = sum(taker.offer(plan) for taker in takers for plan in plans if not signals) > 0
