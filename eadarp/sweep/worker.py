"""Process one node of a tree: bound it, and then split its zones, branch, or sweep it."""

import math
from dataclasses import dataclass, replace

import numpy as np
import psutil

from eadarp.common.labelling.network import RouteNetwork
from eadarp.common.routes.schedule import build_plan
from eadarp.problem.archive import Z1, Z2, Point
from eadarp.problem.instance import Floats, Ints
from eadarp.problem.plan import Plan
from eadarp.run import Run, SolverFailure
from eadarp.sweep.bounds import Bound, Bounder, EdgeLists
from eadarp.sweep.branching import Branch, Brancher, by_vehicle
from eadarp.sweep.projection import ProjectionMaster
from eadarp.sweep.relaxation import FleetRelaxation
from eadarp.sweep.settings import SETTINGS
from eadarp.sweep.sweeper import Outcome, Sweeper, SweepTask
from eadarp.sweep.zones import Zones

_MACHINE_BYTES = psutil.virtual_memory().total
_CLOSED, _GAVE_UP, _NOT_TRIED = 1.1, 0.85, 1.002
"""The factors on the gap up to which nodes are swept: after a sweep that closed its node, after one
that gave up, and after a node that was not swept."""


class OutOfMemory(Exception):
    """A sweep has filled its buffers."""


@dataclass(slots=True)
class TreeNode:
    """A set of plans: those that use only ``edges``, and lie below one of the ``corners``."""

    corners: Floats
    edges: EdgeLists
    lp: ProjectionMaster
    bound: Bound
    """A lower bound for these plans. With a value of minus infinity it is only a guess at the
    duals."""
    depth: int = 0
    """How often branching has forbidden edges. At 0, the node has all plans of its zones."""
    known: object = None
    """The archive's list of plans when the corners were last checked against it."""
    reach: float = 0.0
    """How far above the bound the next sweep of a leaf searches. It is 0 unless the node is a
    leaf."""
    beam: int = 0
    """How many states the next sweep of a leaf keeps in each layer."""
    branch: Branch | None = None
    """The branch that made this node. It is kept until the bound shows what the branch has
    gained."""


class Worker:
    """Processes nodes. It holds the working memory of one thread."""

    def __init__(
        self,
        network: RouteNetwork,
        zones: Zones,
        run: Run,
        relaxation: FleetRelaxation | None = None,
    ) -> None:
        self.network, self.zones, self.run, self._relaxation = network, zones, run, relaxation
        self.bounder, self._brancher = Bounder(network, run), Brancher(network)
        self._sweeper = Sweeper(
            network, run, relaxation.vehicle_labels(network) if relaxation else None
        )
        self._true_routes = relaxation is None and network.for_bounds is network
        """Whether every route of the LP keeps the real rules. Otherwise a plan from it may not
        exist."""
        self._process = psutil.Process()
        self._narrow = SETTINGS.narrow / network.instance.n_requests
        small = network.instance.n_requests <= SETTINGS.few_requests
        self._effort_before_sweeps = SETTINGS.tree_effort * (small and not network.costs)
        """A small instance only branches until this effort, so it seldom compiles the sweep's
        kernel."""
        self.effort = 0
        """The work done so far, in states."""

    def root(self, corners: Floats) -> TreeNode:
        """Return a node that holds all plans of these zones."""
        bounder = self.bounder
        return TreeNode(corners, bounder.all_edges(), bounder.new_lp(), bounder.guess(0.7))

    def step(self, node: TreeNode) -> list[TreeNode]:
        """Process a node, and return the nodes left in its place.

        The last is to be searched first.
        """
        self._update(node)
        if not len(node.corners):
            return []
        return self._sweep_leaf(node) if node.reach else self._bound_and_divide(node)

    def _update(self, node: TreeNode) -> None:
        """Shrink the node's zones by the points that were found since it was last looked at."""
        if node.known is not (plans := self.zones.archive.plans):
            corners = self.zones.left_of(node.corners)
            corners = corners[node.bound.gaps(corners) > 0]
            if not np.array_equal(corners, node.corners):
                node.corners, node.reach = corners, 0.0
            node.known = plans

    def _bound_and_divide(self, node: TreeNode) -> list[TreeNode]:
        """Bound the node for its middle zone. If zones stay open, split them or branch."""
        if node.depth == 0:
            fits = self.network.edges.excess[node.edges] <= node.corners[0, Z2] + 1e-6
            node.edges = node.edges[fits].reshape(2, -1) if fits.mean() < 0.9 else node.edges
        corners, edges, aim = node.corners, node.edges, len(node.corners) // 2
        self._bound(node, aim)
        gaps = node.bound.gaps(corners)
        node.corners = corners[gaps > 0]
        if node.known is not self.zones.archive.plans:
            self._update(node)
            if not (node.corners == corners[aim]).all(axis=1).any():
                crowded = len(node.corners) > SETTINGS.most_zones
                return self._split_zones(node, len(node.corners) // 2 * crowded)
        if not len(node.corners):
            return []
        if gaps[aim] <= 0:
            return self._split_zones(node, int((gaps[:aim] > 0).sum()))
        uneven = node.bound.gaps(node.corners).max() > 2 * gaps[aim] + 0.05 * self.bounder.scale
        if len(node.corners) > SETTINGS.most_zones or (node.depth == 0 and uneven):
            return self._split_zones(node, len(node.corners) // 2)
        used, flows = self.bounder.flows(edges)
        if self._relaxation and self.network.costs:
            return self._branch_with_costs(node, self._relaxation.first_equals, used, flows)
        return self._branch(node, self._brancher.branches(node.edges, used, flows))

    def _branch_with_costs(
        self, node: TreeNode, first_equals: list[int], used: Ints, flows: Floats
    ) -> list[TreeNode]:
        """Branch on a vehicle first, and never on a slice, since its neighbour would replace it."""
        network, depth = self.network, node.depth + 1
        if keeps := by_vehicle(network, first_equals, node.edges, used, flows):
            kept = (node.edges[each].reshape(2, -1) for each in keeps)
            return [replace(node, edges=each, lp=node.lp.copy(), depth=depth) for each in kept]
        tails, heads = network.edges.tail[used], network.edges.head[used]
        inner = ~(np.isin(tails, network.origins) | np.isin(heads, network.destinations))
        return self._branch(node, self._brancher.branches(node.edges, used[inner], flows[inner]))

    def _bound(self, node: TreeNode, aim: int) -> None:
        """Raise the node's bound towards the zone with the index ``aim``.

        That also drops edges by their reduced costs, updates the pseudo-costs, and offers the plans
        that the LP's routes make.
        """
        corners, edges, bounder = node.corners, node.edges, self.bounder
        self.run.statistics["nodes"] += 1
        self.effort += SETTINGS.states_per_node
        before, nadirs = float(node.bound.gaps(corners[aim])), self.zones.corners()
        fitted = bounder.fit(node.lp, edges, node.bound, corners, aim, nadirs)
        node.lp, node.bound, node.edges = fitted
        if node.branch and math.isfinite(before):
            gain = min(max(before - float(node.bound.gaps(corners[aim])), 0.0), before)
            relative = gain / bounder.scale / math.sqrt(before / bounder.scale + 0.02)
            self._brancher.learn(node.branch, relative)
        node.branch = None
        if edges.shape[1] == self.network.n_edges:
            self.zones.add_bound(node.bound)
        # With costs most of these only seem to be new, and the sweeps find those that are.
        doubtful = self.network.costs and node.depth > SETTINGS.plans_depth
        for point, routes in () if doubtful else bounder.plans(node.lp):
            self._offer(point, routes, self._true_routes)

    def _branch(self, node: TreeNode, branches: list[Branch]) -> list[TreeNode]:
        """Return the node's two children, or none if a short sweep closes it instead.

        If there is nothing to branch on, its zones are split. With only one, it becomes a leaf.
        """
        scale = self.bounder.scale
        if not branches and len(node.corners) > 1:
            return self._split_zones(node, len(node.corners) // 2)
        if not branches:
            node.reach, node.beam = SETTINGS.first_reach * scale, SETTINGS.first_beam
            if self.network.costs:
                self._weigh_cost(node)
                node.reach *= SETTINGS.wider_leaves
                node.beam *= SETTINGS.wider_leaves
            return [node]
        wide = node.bound.gaps(node.corners).max() >= self._narrow * scale
        if wide or self.effort < self._effort_before_sweeps:
            self._narrow *= _NOT_TRIED
        elif self._sweep(node, math.inf, SETTINGS.try_states, SETTINGS.try_states).cut:
            self._narrow *= _GAVE_UP
        else:
            self._narrow *= _CLOSED
            return []
        return [
            replace(
                node,
                edges=node.edges[branch.keeps].reshape(2, -1),
                lp=lp,
                depth=node.depth + 1,
                branch=branch,
            )
            for branch, lp in zip(branches, (node.lp.copy(), node.lp), strict=True)
        ]

    def _weigh_cost(self, node: TreeNode) -> None:
        """Bound a leaf anew, if its bound tells little of the cost.

        That happens where the excess is near 0. But a sweep heeds the zone's excess in any case.
        """
        corner, share = node.corners[0], SETTINGS.cost_weight
        if node.bound.weights[Z1] < share and corner[Z1] < self.zones.ceiling[Z1] - 1:
            guess = self.bounder.guess(share)
            node.lp, node.bound = self.bounder.solve(node.lp, node.edges, guess, tuple(corner))
            node.known = None  # the zone may be closed now

    def _split_zones(self, node: TreeNode, middle: int) -> list[TreeNode]:
        """Split the node into one with the zones before the index ``middle``, and one with the
        rest."""
        if not 0 < middle < len(node.corners):
            return [node]
        left = replace(node, corners=node.corners[:middle], lp=node.lp.copy())
        return [left, replace(node, corners=node.corners[middle:])]

    def _offer(self, point: Point, routes: list[Ints], sure: bool = True) -> None:
        """Schedule these routes under the real rules, and keep the plan if there is one.

        If the routes are ``sure`` to be a plan of the network, their point also counts as a point
        of the relaxation.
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
        """Return the bytes that the buffers of one sweep may take."""
        spare = self.run.memory_limit - self._process.memory_info().rss
        return min(0.85 * spare, _MACHINE_BYTES / 2) / self.run.threads

    def _sweep(self, node: TreeNode, reach: float, beam: int, rows: int) -> Outcome:
        """Sweep a node up to ``reach`` above its bound, and offer the plans that are found."""
        gaps = node.bound.gaps(node.corners).clip(max=reach)
        known = self.bounder.completions(node.lp, node.edges, node.bound, gaps.max())
        outcome = self._sweeper.sweep(SweepTask(node.corners, gaps, node.bound, known), beam, rows)
        self.effort += outcome.expanded + SETTINGS.states_per_node
        for point, routes in outcome.found:
            if self.zones.archive.accepts(point):
                self._offer(point, routes())
        return outcome

    def _sweep_leaf(self, node: TreeNode) -> list[TreeNode]:
        """Sweep a leaf, each time further above its bound, until a whole sweep drops no state.

        A point near the bound is cheap to find, and shrinks the zones for the next sweep.
        """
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
