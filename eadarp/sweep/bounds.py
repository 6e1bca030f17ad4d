"""Lower bounds on weighted sums of the two objectives, from the route LP."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from eadarp.pricing.column_generation import ColumnGeneration, Problem
from eadarp.pricing.network import Mask, Network
from eadarp.pricing.pricer import Completions
from eadarp.problem.archive import Point
from eadarp.problem.instance import Floats
from eadarp.run import Run


@dataclass(eq=False)
class Bound:
    """A plan on the allowed edges costs at least ``value`` plus its routes' reduced costs."""

    weights: Point
    """They sum to one."""
    value: float
    duals: Floats
    allowed: Mask | None = None
    relaxed: "Bound | None" = None
    """With a battery: the bound under the same weights without it."""
    rough: bool = False
    """Whether its value and duals are still those of ``relaxed``, which hold but may be weak."""
    known: Completions | None = field(default=None, repr=False)

    @property
    def share(self) -> float:
        """The weight of travel."""
        return self.weights[0]

    @property
    def unit(self) -> float:
        """Gaps under different weights hold about as many plans when divided by this."""
        return 2 * math.sqrt(self.weights[0] * (self.weights[1] + 0.1))

    def duals_for(self, share: float) -> Floats:
        """A guess at the duals under another weight."""
        return self.duals * share / max(self.share, 0.03)

    def gaps(self, corners: Floats) -> Floats:
        """How far each corner is above the bound. No plan lies below a corner without a gap."""
        return corners @ self.weights - self.value + 1e-6


class Task(NamedTuple):
    """Zones to search, and the bounds to search them with. The first bound leads."""

    corners: Floats
    """Per zone, by rising travel: the most travel and excess that a new point in it can have."""
    top: float
    """Plans that cost more than this under the leading weights are not sought."""
    bounds: list[Bound]
    completions: list[Completions]
    gaps: Floats
    """Per zone and bound."""
    usable: Mask
    """The edges that a plan which is sought can take."""

    @property
    def cap(self) -> Floats:
        return np.array([*self.bounds[0].weights, self.top])


class Bounder:
    """Solves a network's LPs. It is for one thread."""

    def __init__(self, network: Network, run: Run) -> None:
        self.network, self.run = network, run
        self._generation = ColumnGeneration(network.for_bounds, run)
        self.scale = self._generation.scale

    def solve(self, share: float, start: Floats | None) -> Bound:
        """The bound for a weight of ``share`` on travel, and the rest on excess."""
        tolerance = 1e-3 * self.scale * max(share, 0.05)
        weights = share, 1 - share
        problem, cutoff = Problem(weights), float(np.dot(self.network.ceiling, weights)) + 1e-3
        with self.run.timed("bounds"):
            lp = self._generation.solve(problem, start, cutoff, tolerance)
        return Bound(weights, lp.bound, lp.duals)

    def costs(self, bound: Bound) -> Floats:
        """Each edge's reduced cost."""
        return self._generation.costs(Problem(bound.weights, allowed=bound.allowed), bound.duals)

    def fit(self, corner: Floats, allowed: Mask, start: Bound) -> tuple[Bound, Floats] | None:
        """The best bound for one zone on some edges, with the LP's flows. None if it is empty.

        The LP minimises travel within the zone's excess. That row's dual gives the weights.
        """
        problem = Problem((1.0, 0.0), (math.inf, corner[1]), allowed)
        duals, cutoff = start.duals / max(start.share, 0.1), corner[0] + 1e-6
        with self.run.timed("bounds"):
            lp = self._generation.solve(problem, duals, cutoff, 1e-3 * self.scale)
        if lp.bound > cutoff:
            return None
        share = float(1 / (1 - lp.duals[-1]))
        value = share * (lp.bound - lp.duals[-1] * corner[1])
        bound = Bound((share, 1 - share), value, share * np.append(lp.duals[:-2], [0, 0]), allowed)
        return bound, lp.shares @ self._generation.master.incidence(lp.routes)

    def task(
        self, bounds: list[Bound], corners: Floats, top: float, allowed: Mask | None = None
    ) -> Task:
        """Label under each bound as far as the zones need, and drop the edges of no use."""
        gaps = np.column_stack([bound.gaps(corners) for bound in bounds])
        gaps[:, 0] = np.minimum(gaps[:, 0], top - bounds[0].value)
        gaps = gaps.clip(1e-9)
        # A bound with a much wider gap than the leading one would cost more than it prunes.
        widest = gaps.max(axis=0).clip(max=3 * gaps[:, 0].max())
        completions = [self._completions(*pair) for pair in zip(bounds, widest, strict=True)]

        usable = self.network.edges.excess <= corners[:, 1].max()
        edges = np.flatnonzero(usable if allowed is None else usable & allowed)
        slack = np.array([known.through[edges].clip(max=known.most) for known in completions])
        usable[:] = False
        for zone in gaps:
            usable[edges[(slack <= zone[:, None]).all(axis=0)]] = True
        return Task(corners, top, bounds, completions, np.ascontiguousarray(gaps), usable)

    def _completions(self, bound: Bound, most: float) -> Completions:
        known = bound.known
        if known is None or known.most <= most:
            with self.run.timed("bounds"):
                pricer = self._generation.pricer
                known = bound.known = pricer.completions(self.costs(bound), 1.6 * most + 1e-3)
        return known
