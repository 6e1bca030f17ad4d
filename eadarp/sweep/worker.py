"""The ways to search some zones: a plain sweep, a guided sweep, and branching."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import count

import numpy as np
import psutil

from eadarp.pricing.network import Network
from eadarp.problem.instance import Floats
from eadarp.run import Run
from eadarp.sweep.bounds import Bound, Bounder, Task
from eadarp.sweep.guide import BYTES_PER_KEY, OVERFLOW, RECORDING, Guide, complete
from eadarp.sweep.relaxation import Relaxation
from eadarp.sweep.settings import SETTINGS
from eadarp.sweep.sweeper import Sweeper
from eadarp.sweep.zones import Zones

_MACHINE_BYTES = psutil.virtual_memory().total


def reach_growth(states: float, before: float) -> float:
    """By how much to widen a reach: more where the last step added few states."""
    return 1.5 if states > 1.7 * before else 2.1


@dataclass
class Report:
    """How an attempt on some zones went."""

    proven: bool = False
    """Whether all the non-dominated points that it sought are now known."""
    new_points: int = 0
    states: int = 0
    guide_states: int = 0
    full: bool = False
    """Whether it ran out of memory."""


class Worker:
    """One thread's LPs and buffers."""

    def __init__(
        self, network: Network, zones: Zones, run: Run, relaxation: Relaxation | None = None
    ) -> None:
        self.network, self.zones, self.run, self._relaxation = network, zones, run, relaxation
        self.bounder, self._sweeper = self._tools(network, charged=True)
        self._process = psutil.Process()

    @cached_property
    def _relaxed(self) -> tuple[Bounder, Sweeper]:
        return self._tools(self.network.without_battery(), charged=False)

    def _tools(self, network: Network, charged: bool) -> tuple[Bounder, Sweeper]:
        duties = self._relaxation.duties(network, charged) if self._relaxation else None
        return Bounder(network, self.run), Sweeper(network, self.run, duties)

    def first_bound(self, share: float, start: Floats | None) -> Bound:
        """The bound for a new weight. With a battery it is a rough one."""
        if not self.network.has_battery:
            return self.bounder.solve(share, start)
        relaxed = self._relaxed[0].solve(share, start)
        return replace(relaxed, relaxed=relaxed, rough=True)

    def _memory(self) -> float:
        """The bytes that one sweep's buffers may take."""
        spare = self.run.memory_limit - self._process.memory_info().rss
        return min(0.85 * spare, _MACHINE_BYTES / 2) / self.run.threads

    def attempt(self, task: Task, beam: int) -> Report:
        """Sweep the task's zones. With a battery, a battery-free sweep goes first as a guide."""
        report, guided, exact = Report(), self.network.has_battery, True
        if guided:
            narrowed, guide, exact = self._guide(task, 2 * beam, report)
            report.proven = (guide is None or self._sweep(narrowed, beam, guide, report)) and exact
        if not guided or not (exact or report.new_points):
            report.proven = self._sweep(task, max(beam // 4, 1) if guided else beam, None, report)
        return report

    def _sweep(self, task: Task, beam: int, guide: Guide | None, report: Report) -> bool:
        """Sweep, keep the plans found, and say whether no state was cut."""
        outcome = self._sweeper.sweep(task, beam, self._memory(), guide)
        for point, routes in outcome.found:
            if self.zones.archive.accepts(point):
                if self._relaxation:
                    plan = self._relaxation.plan(self.network, point, routes())
                else:
                    plan = self.network.plan(routes())
                report.new_points += self.zones.archive.add(plan)
        report.states += outcome.expanded
        report.full |= outcome.full
        return not outcome.cut

    def _guide(self, task: Task, beam: int, report: Report) -> tuple[Task, Guide | None, bool]:
        """Sweep without the battery. Returns the task on the fragments that led anywhere, the
        guide, which is None if the zones hold no battery-free plan, and whether that is exact.
        """
        (bounder, sweeper), fragments = self._relaxed, self.network.fragments.count
        bounds = [bound.relaxed for bound in task.bounds if bound.relaxed]
        allowed = np.ones(bounder.network.n_edges, bool)
        allowed[:fragments] = task.usable[:fragments]  # both networks list the fragments first
        relaxed = bounder.task(bounds, task.corners, task.top, allowed)

        memory, layers = self._memory() / 2, self.network.instance.n_requests + 10
        rows = int(max(min(memory / BYTES_PER_KEY, 4 * beam * layers), 1000))
        guide = Guide.blank(rows, RECORDING, task.corners, task.cap)
        outcome = sweeper.sweep(relaxed, beam, memory, guide)
        report.guide_states += outcome.expanded
        useful = (np.arange(self.network.n_edges) >= fragments).astype(np.int64)
        if outcome.found:
            edges = bounder.network.edges
            with self.run.timed("sweep"):
                steps = np.column_stack([edges.travel, edges.excess])
                complete(guide, steps, useful, self.run.halt)
            self.run.check()
        if guide.counters[OVERFLOW] or not outcome.found:
            return task, None, not (outcome.cut or guide.counters[OVERFLOW])
        return task._replace(usable=task.usable & (useful > 0)), guide, not outcome.cut

    def branch(self, task: Task, beam: int, easy: float, most_nodes: int) -> Report:
        """Find a point in the task's one zone, or prove it empty, by branching on fragments.

        A zone is wide where the LP mixes in fragments that have too much excess for it. Those
        above its excess are dropped, and the LP is solved again. Then fragments are fixed until
        the gap, in its bound's units, is ``easy`` to sweep. It gives up after ``most_nodes``.
        """
        report, guide, edges = Report(), None, self.network.edges
        if self.network.has_battery:
            task, guide, exact = self._guide(task, 2 * beam, report)
            if guide is None or not exact:
                report.proven = exact
                return report
        order = count(0, -1)
        nodes = [(0.0, next(order), task.usable, task.bounds[0])]
        for _ in range(most_nodes):
            if not nodes or report.new_points:
                break
            *_, allowed, parent = heapq.heappop(nodes)
            self.run.statistics["nodes"] += 1
            if (fitted := self.bounder.fit(task.corners[0], allowed, parent)) is None:
                continue
            bound, flows = fitted
            gap = float(bound.gaps(task.corners)[0])
            up_to = partial(self.bounder.task, [bound, *task.bounds], task.corners, allowed=allowed)
            merit = np.minimum(flows, 1 - flows) * edges.excess
            edge = int(merit.argmax())
            if merit[edge] < 1e-3:
                if not self._sweep_outwards(up_to, bound, gap, beam // 2, guide, report):
                    return report
                continue
            node = up_to(math.inf)
            if gap > easy * bound.unit or not self._sweep(node, SETTINGS.leaf_beam, guide, report):
                rivals = (edges.members & edges.members[edge]).any(axis=1)
                with_edge, without = node.usable & ~rivals, node.usable.copy()
                with_edge[edge], without[edge] = node.usable[edge], False
                bound.known = None
                for child in (without, with_edge):
                    heapq.heappush(nodes, (-gap / bound.share, next(order), child, bound))
        report.proven = not nodes
        return report

    def _sweep_outwards(
        self,
        up_to: Callable[[float], Task],
        bound: Bound,
        gap: float,
        beam: int,
        guide: Guide | None,
        report: Report,
    ) -> bool:
        """Say whether a leaf is exhausted. It stops at a point near the bound, if there is one:
        in a wide zone that is far cheaper to find, and it narrows the zone.
        """
        reach, last = SETTINGS.leaf_reach * self.bounder.scale * bound.unit, 0
        while 4 * reach < gap:
            before = report.states
            exact = self._sweep(up_to(bound.value + reach), beam, guide, report)
            if report.new_points or not exact:
                return False
            states = report.states - before
            reach, last = reach * reach_growth(states, last), states
        return self._sweep(up_to(math.inf), beam, guide, report)
