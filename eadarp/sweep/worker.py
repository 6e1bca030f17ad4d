"""One step on one node of a tree: bound it, and then divide it, read off its plan, or sweep it."""

import math
from dataclasses import dataclass, replace

import numpy as np
import psutil

from eadarp.pricing.network import Network
from eadarp.problem.archive import Point
from eadarp.problem.instance import Floats, Ints
from eadarp.problem.plan import Plan
from eadarp.routes.schedule import build_plan
from eadarp.run import Run, SolverFailure
from eadarp.sweep.bounds import Bound, Bounder, Edges
from eadarp.sweep.branching import Brancher, Side
from eadarp.sweep.projection import Master
from eadarp.sweep.relaxation import Relaxation
from eadarp.sweep.settings import SETTINGS
from eadarp.sweep.sweeper import Outcome, Sweeper, Task
from eadarp.sweep.zones import Zones

_MACHINE_BYTES = psutil.virtual_memory().total
_CLOSED, _GAVE_UP, _NOT_TRIED = 1.1, 0.85, 1.002
"""How each fate of a node moves the gap up to which nodes are swept."""


class OutOfMemory(Exception):
    """A sweep has filled its buffers."""


@dataclass(slots=True)
class Node:
    """The plans on some edges that lie in some zones."""

    corners: Floats
    edges: Edges
    lp: Master
    bound: Bound
    """It holds for these plans, unless its value is minus infinity."""
    depth: int = 0
    """How often edges were barred by branching. Until then, it has all plans of its zones."""
    known: object = None
    """The known plans when its corners were last checked against them."""
    reach: float = 0.0
    """Once it is a leaf: how far above the bound the next sweep goes."""
    beam: int = 0
    side: Side | None = None
    """The branch that made it, until its bound shows what that has gained."""


class Worker:
    """One thread's buffers."""

    def __init__(
        self, network: Network, zones: Zones, run: Run, relaxation: Relaxation | None = None
    ) -> None:
        self.network, self.zones, self.run, self._relaxation = network, zones, run, relaxation
        self.bounder, self._brancher = Bounder(network, run), Brancher(network)
        self._sweeper = Sweeper(network, run, relaxation.duties(network) if relaxation else None)
        self._true_routes = relaxation is None and network.for_bounds is network
        """Whether the LP's routes are surely the network's. Otherwise they may break its rules."""
        self._process = psutil.Process()
        self._narrow = SETTINGS.narrow
        self._patience = SETTINGS.turn * (network.instance.n_requests <= SETTINGS.few_requests)
        """The effort before it tries a sweep. Most small days so never compile that kernel."""
        self.effort = 0
        """In states."""

    def root(self, corners: Floats) -> Node:
        bounder = self.bounder
        return Node(corners, bounder.all_edges(), bounder.new_lp(), bounder.guess(0.7))

    def step(self, node: Node) -> list[Node]:
        """The nodes that are left to search in this one's place. The last should be next."""
        self._update(node)
        if not len(node.corners):
            return []
        return self._widen(node) if node.reach else self._fit(node)

    def _update(self, node: Node) -> None:
        if node.known is not (plans := self.zones.archive.plans):
            corners = self.zones.left_of(node.corners)
            corners = corners[node.bound.gaps(corners) > 0]
            if not np.array_equal(corners, node.corners):
                node.corners, node.reach = corners, 0.0
            node.known = plans

    def _fit(self, node: Node) -> list[Node]:
        """Bound the node for its middle zone. If that stays open, divide the zones or the edges."""
        if node.depth == 0:
            fits = self.network.edges.excess[node.edges] <= node.corners[0, 1] + 1e-6
            node.edges = node.edges[fits].reshape(2, -1) if fits.mean() < 0.9 else node.edges
        corners, edges, aim = node.corners, node.edges, len(node.corners) // 2
        self._bound(node, aim)
        gaps = node.bound.gaps(corners)
        node.corners = corners[gaps > 0]
        if node.known is not self.zones.archive.plans:
            self._update(node)
            if not (node.corners == corners[aim]).all(axis=1).any():
                crowded = len(node.corners) > SETTINGS.most_zones
                return self._halves(node, len(node.corners) // 2 * crowded)
        if not len(node.corners):
            return []
        if gaps[aim] <= 0:
            return self._halves(node, int((gaps[:aim] > 0).sum()))
        uneven = node.bound.gaps(node.corners).max() > 2 * gaps[aim] + 0.05 * self.bounder.scale
        if len(node.corners) > SETTINGS.most_zones or (node.depth == 0 and uneven):
            return self._halves(node, len(node.corners) // 2)
        return self._branch(node, self._brancher.sides(node.edges, *self.bounder.flows(edges)))

    def _bound(self, node: Node, aim: int) -> None:
        corners, edges, bounder = node.corners, node.edges, self.bounder
        self.run.statistics["nodes"] += 1
        self.effort += SETTINGS.states_per_node
        before, nadirs = float(node.bound.gaps(corners[aim])), self.zones.corners()
        fitted = bounder.fit(node.lp, edges, node.bound, corners, aim, nadirs)
        node.lp, node.bound, node.edges = fitted
        if node.side and math.isfinite(before):
            gain = min(max(before - float(node.bound.gaps(corners[aim])), 0.0), before)
            relative = gain / bounder.scale / math.sqrt(before / bounder.scale + 0.02)
            self._brancher.learn(node.side, relative)
        node.side = None
        if edges.shape[1] == self.network.n_edges:
            self.zones.add_bound(node.bound)
        for point, routes in bounder.plans(node.lp):
            self._offer(point, routes, self._true_routes)

    def _branch(self, node: Node, sides: list[Side]) -> list[Node]:
        """A short sweep may close the node instead. Without a choice to make, it becomes a leaf."""
        scale = self.bounder.scale
        if not sides or any(side.keeps.all() for side in sides):
            node.reach, node.beam = SETTINGS.first_reach * scale, SETTINGS.first_beam
            return [node]
        wide = node.bound.gaps(node.corners).max() >= self._narrow * scale
        if wide or self.effort < self._patience:
            self._narrow *= _NOT_TRIED
        elif self._sweep(node, math.inf, SETTINGS.try_states, SETTINGS.try_states).cut:
            self._narrow *= _GAVE_UP
        else:
            self._narrow *= _CLOSED
            return []
        return [
            replace(
                node,
                edges=node.edges[side.keeps].reshape(2, -1),
                lp=lp,
                depth=node.depth + 1,
                side=side,
            )
            for side, lp in zip(sides, (node.lp.copy(), node.lp), strict=True)
        ]

    def _halves(self, node: Node, middle: int) -> list[Node]:
        if not 0 < middle < len(node.corners):
            return [node]
        left = replace(node, corners=node.corners[:middle], lp=node.lp.copy())
        return [left, replace(node, corners=node.corners[middle:])]

    def _offer(self, point: Point, routes: list[Ints], sure: bool = True) -> None:
        """Keep the real plan on these routes, if there is one.

        If they are ``sure`` to be a plan of the network, its point counts among a relaxation's.
        """
        network, zones = self.network, self.zones
        if not zones.archive.accepts(point):
            return
        if self._relaxation:
            real = self._relaxation.plan(network, routes)
        else:
            real = build_plan(network.instance, network.fragments, network.steps(routes))
        if real:
            zones.plans.add(real)
            zones.archive.add(real)
        if sure and zones.archive is not zones.plans:
            zones.archive.add(Plan(*point, ()))
        elif sure and (real is None or math.dist(real.point, point) > 1e-3):
            raise SolverFailure("a route that the labels accepted has no schedule")

    def _memory(self) -> float:
        """The bytes that one sweep's buffers may take."""
        spare = self.run.memory_limit - self._process.memory_info().rss
        return min(0.85 * spare, _MACHINE_BYTES / 2) / self.run.threads

    def _sweep(self, node: Node, reach: float, beam: int, rows: int) -> Outcome:
        gaps = node.bound.gaps(node.corners).clip(max=reach)
        known = self.bounder.completions(node.lp, node.edges, node.bound, gaps.max())
        outcome = self._sweeper.sweep(Task(node.corners, gaps, node.bound, known), beam, rows)
        self.effort += outcome.expanded + SETTINGS.states_per_node
        for point, routes in outcome.found:
            if self.zones.archive.accepts(point):
                self._offer(point, routes())
        return outcome

    def _widen(self, node: Node) -> list[Node]:
        """Sweep a leaf from its bound outwards: a near point is cheap, and narrows the zones."""
        whole = not 3 * node.reach <= node.bound.gaps(node.corners).max() < math.inf
        rows = self._sweeper.rows_in(self._memory())
        outcome = self._sweep(node, math.inf if whole else node.reach, node.beam, rows)
        if outcome.full:
            raise OutOfMemory
        if whole and not outcome.cut:
            return []
        if outcome.cut:
            node.beam *= 3
        node.reach *= 1.3 if outcome.cut else 2.0
        return [node]
