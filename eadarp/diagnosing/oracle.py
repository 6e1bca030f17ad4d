"""Decide whether variants of an instance have a plan, within one time limit for them all."""

import math
import time

from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan
from eadarp.problem.rules import RULES, Policy
from eadarp.solving.signals import was_signalled
from eadarp.solving.solve import solve_weighted
from eadarp.solving.warmup import load_kernels, sweep_groups

SOLVES_PER_BUDGET = 8
"""A question gets at most the time limit divided by this, so that a hard one leaves time for
others."""
FIRST_ATTEMPT = 0.5
"""The seconds of a question's first solve. One plan answers it, and comes long before a proof of
optimality, so the solves start short."""


class Oracle:
    """Answers whether an instance has a plan.

    ``settled_all`` says if every question got an answer, and ``interrupted`` if Ctrl-C or SIGTERM
    ended the questions.
    """

    def __init__(
        self,
        instance: Instance,
        time_limit: float,
        memory_limit: float | None,
        max_vehicles: int | None,
    ) -> None:
        proving = sweep_groups(instance, Policy(max_vehicles=max_vehicles))
        load_kernels("search")
        if instance.provable:
            load_kernels("pricing", *proving)
        self.deadline = time.perf_counter() + time_limit
        self.slice = time_limit / SOLVES_PER_BUDGET
        self.memory_limit, self.max_vehicles = memory_limit, max_vehicles
        self.settled_all, self.interrupted = True, False

    def ask(
        self, instance: Instance, seconds: float | None = None, more_vehicles: int = 0
    ) -> Plan | bool | None:
        """Return a plan, False if there is proven to be none, or None if that stays open.

        ``more_vehicles`` raises the limit on the vehicles used for this question.
        """
        until = min(time.perf_counter() + (seconds or self.slice), self.deadline)
        attempt, most = FIRST_ATTEMPT, self.max_vehicles and self.max_vehicles + more_vehicles
        instance = RULES["costs"].lifted(instance) if instance.has_costs else instance
        while (left := until - time.perf_counter()) > 0:
            front = solve_weighted(
                instance,
                (1, 0),
                min(attempt, left),
                memory_limit=self.memory_limit,
                max_vehicles=most,
            )
            self.interrupted |= was_signalled(front.statistics)
            if self.interrupted or front.status == "interrupted":
                self.deadline = -math.inf
            if front.plans or front.status == "infeasible":
                return front.plans[0] if front.plans else False
            if front.status != "time_limit" or attempt >= left:
                break
            attempt *= 6
        self.settled_all = False
        return None

    def is_over(self) -> bool:
        """Whether the time is up. A question that is then left unasked counts as not settled."""
        over = time.perf_counter() >= self.deadline
        self.settled_all &= not over
        return over

    def refutes(self, instance: Instance) -> bool:
        """Whether the instance is proven to have no plan."""
        return self.ask(instance) is False
