"""Lower bounds on weighted sums of the two objectives, from the route LP."""

import math
from dataclasses import dataclass, field

import numpy as np

from eadarp.archive import Point
from eadarp.instance import Floats
from eadarp.pricing.column_generation import ColumnGeneration, Problem
from eadarp.pricing.network import Mask, Network
from eadarp.pricing.pricer import Completions
from eadarp.run import Run


@dataclass(eq=False)
class Bound:
    """Every plan on the allowed edges costs ``value`` plus its routes' reduced costs, or more."""

    weights: Point
    value: float
    duals: Floats
    allowed: Mask | None = None
    scope: Floats | None = None
    """Corners below which all plans keep to the allowed edges. None: the bound holds anywhere."""
    known: Completions | None = field(default=None, repr=False)

    @property
    def prices(self) -> Floats:
        """What turns an edge's usage into its reduced cost."""
        return np.concatenate([-self.duals[:-2], self.weights])

    def gaps(self, corners: Floats) -> Floats:
        """How far each corner is above the bound. Infinite where the bound does not hold."""
        gaps = corners @ self.weights - self.value + 1e-6
        if self.scope is not None:
            gaps[~below_any(corners, self.scope)] = math.inf
        return gaps


def below_any(corners: Floats, others: Floats) -> Mask:
    return np.asarray((corners[:, None] <= others + 1e-9).all(axis=2).any(axis=1))


class Bounder:
    def __init__(self, network: Network, run: Run) -> None:
        self.network, self.run = network, run
        self._generation = ColumnGeneration(network, run)
        self.scale = self._generation.scale

    def solve(
        self,
        share: float,
        start: Floats | None,
        allowed: Mask | None = None,
        scope: Floats | None = None,
    ) -> Bound:
        """The bound for a weight of ``share`` on travel, and the rest on excess."""
        weights = share, 1 - share
        corners = np.array([self.network.ceiling]) if scope is None else scope
        cutoff = float((corners @ weights).max()) + 1e-3
        tolerance = 1e-3 * self.scale * max(share, 0.05)
        with self.run.timed("bounds"):
            lp = self._generation.solve(Problem(weights, allowed=allowed), start, cutoff, tolerance)
        return Bound(weights, lp.bound, lp.duals, allowed, scope)

    def completions(self, bound: Bound, most: float) -> Completions:
        """The bound's labels, complete up to a reduced cost above ``most``."""
        if bound.known is None or bound.known.most <= most:
            with self.run.timed("bounds"):
                problem = Problem(bound.weights, allowed=bound.allowed)
                costs = self._generation.costs(problem, bound.duals)
                bound.known = self._generation.pricer.completions(costs, 1.1 * most + 1e-3)
        return bound.known
