"""Bi-objective branch-and-price (the paper's Appendix B.3).

The upper bound set is the run's archive. Each node has a convex lower bound set, and lives on
only where that passes below the archive's staircase.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eadarp.common.labelling.network import Mask
from eadarp.fragments import enumerate_fragments
from eadarp.pricing.branching import Branching
from eadarp.pricing.column_generation import ColumnGeneration, LPSolution, RouteProblem
from eadarp.problem.archive import RESOLUTION, UNBOUNDED, Archive, Point
from eadarp.problem.instance import Floats, Instance
from eadarp.run import Run

_FLAT = 1e-3
"""A segment is final once no LP point lies further below it. Its bound is exact regardless."""


class _BobpNode(NamedTuple):
    allowed: Mask
    limits: Point
    duals: Floats | None


class _LowerBoundSet:
    """Half-planes ``weights · z >= bound``, and the LP solutions at which they touch."""

    def __init__(self) -> None:
        self.weights: list[Point] = []
        self.solutions: list[LPSolution] = []

    def admits(self, corner: Point) -> bool:
        """Whether a plan of this node could lie at or below the corner."""
        return all(
            weights[0] * corner[0] + weights[1] * corner[1] >= solution.bound - 1e-7
            for weights, solution in zip(self.weights, self.solutions, strict=True)
        )

    def portions(self, archive: Archive, limits: Point) -> list[list[Point]]:
        """Filter by the upper bound set: the corners of each connected part that is left."""
        corners = [
            (min(travel - RESOLUTION, limits[0]), min(excess - RESOLUTION, limits[1]))
            for travel, excess in archive.nadirs()
        ]
        portions: list[list[Point]] = []
        for corner in filter(self.admits, corners):
            if portions and self.admits((portions[-1][-1][0], corner[1])):
                portions[-1].append(corner)
            else:
                portions.append([corner])
        return portions

    def solutions_within(self, limits: Point) -> list[LPSolution]:
        """The ends of the segments that reach below these limits."""
        ordered = sorted(self.solutions, key=lambda solution: solution.point)
        return [
            end
            for left, right in pairwise(ordered)
            if left.point[0] <= limits[0] and right.point[1] <= limits[1]
            for end in (left, right)
        ]


def bobp(instance: Instance, run: Run) -> None:
    branching = Branching(instance, enumerate_fragments(instance, run))
    network = branching.network
    generation = ColumnGeneration(network, run)
    nodes = [_BobpNode(np.ones(network.n_edges, bool), UNBOUNDED, None)]
    while nodes:
        node = nodes.pop()
        run.statistics["nodes"] += 1
        lower = _lower_bound_set(node, generation, branching, run)
        if lower is None:
            continue
        ceiling = min(node.limits[0], network.ceiling[0]), min(node.limits[1], network.ceiling[1])
        for portion in lower.portions(run.archive, ceiling):
            limits = portion[-1][0], portion[0][1]  # objective-space branching
            near = lower.solutions_within(limits)
            children = branching.split(branching.flows(near), node.allowed) or branching.split(
                branching.flows(lower.solutions), node.allowed
            )
            # No rivals at all: one plan, now in the archive, is best in both objectives.
            duals = (near or lower.solutions)[0].duals
            nodes += [_BobpNode(allowed, limits, duals) for allowed in reversed(children or ())]


def _lower_bound_set(
    node: _BobpNode, generation: ColumnGeneration, branching: Branching, run: Run
) -> _LowerBoundSet | None:
    """The dichotomic method over column generation. None if the node is fathomed on the way."""
    lower = _LowerBoundSet()
    ceiling = tuple(np.minimum(node.limits, branching.network.ceiling).tolist())

    def solve(weights: Point, duals: Floats | None) -> LPSolution | None:
        corners = [corner for part in lower.portions(run.archive, ceiling) for corner in part]
        cutoff = max((np.dot(weights, corner) for corner in corners), default=-math.inf) + 1e-7
        solution = generation.solve(RouteProblem(weights, node.limits, node.allowed), duals, cutoff)
        if solution.bound > cutoff:
            return None
        if (plan := branching.plan(solution)) is not None:
            run.archive.add(plan)
        lower.weights.append(weights)
        lower.solutions.append(solution)
        return solution

    if not (top := solve((1.0, 0.0), node.duals)) or not (bottom := solve((0.0, 1.0), None)):
        return None
    segments = [(top, bottom)]
    while segments:
        left, right = segments.pop()
        rise, width = left.point[1] - right.point[1], right.point[0] - left.point[0]
        if min(rise, width) < _FLAT:
            continue
        weights = rise / (rise + width), width / (rise + width)
        if not (middle := solve(weights, (left.duals + right.duals) / 2)):
            return None
        if middle.bound < np.dot(weights, left.point) - _FLAT:
            segments += [(left, middle), (middle, right)]
    return lower
