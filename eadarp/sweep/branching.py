"""The sweep's branching rule.

It forbids edges in two children, so that every plan stays in one of them and the LP's solution in
neither. A *choice* is that two requests share a fragment, that a plan takes some fragment, or that
it takes some empty drive.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eadarp.common.labelling.network import Mask, RouteNetwork
from eadarp.problem.instance import Floats, Ints
from eadarp.sweep.bounds import EdgeLists
from eadarp.sweep.settings import SETTINGS

_FRACTION = 1e-4
_PAIR, _FRAGMENT, _DRIVE = range(3)
_GAIN, _FLOW = range(2)


class Branch(NamedTuple):
    """One child of a node: the one that takes a choice, or the one that does not."""

    keeps: Mask
    """Which of the parent's edges the child may use."""
    kind: int
    choice: int
    taken: int
    """1 for the child that takes the choice, and 0 for the other."""
    moved: float
    """How much of the LP solution's flow the child forbids."""
    prior: float
    """The gain expected of the choice before it is tried, as a multiple of its kind's average."""


class Brancher:
    """Picks the choice to branch on by pseudo-costs: how far each has raised the bounds before."""

    def __init__(self, network: RouteNetwork) -> None:
        n, self._edges = network.instance.n_requests, network.edges
        bits = np.unpackbits(network.edges.members.view(np.uint8), axis=1, bitorder="little")
        self._serves = np.ascontiguousarray(bits[:, :n]).astype(bool)
        self._sizes = self._serves.sum(axis=1)
        self._merit = (self._edges.excess + 1e-3) / (self._sizes - 1).clip(1)
        self._single = np.arange(network.n_nodes) < 2 * n
        """For each node, whether a plan passes it at most once."""
        self._single[network.scarce[network.visits == 1]] = True
        self._single[network.origins] = [len(group) == 1 for group in network.groups]
        self._seen = np.zeros((2, 2, n * n + network.n_edges))
        """The summed gains and flows moved, for either child of each choice. The pairs of requests
        come first, and then the edges."""
        self._all = np.ones((2, 2, 3))
        """The same sums for each kind of choice."""
        self._all[_GAIN, :, _DRIVE] = SETTINGS.drives

    def learn(self, branch: Branch, gain: float) -> None:
        """Record how far a branch has raised the bound."""
        self._seen[:, branch.taken, branch.choice] += gain, branch.moved
        self._all[:, branch.taken, branch.kind] += gain, branch.moved * branch.prior

    def branches(self, edges: EdgeLists, used: Ints, flows: Floats) -> list[Branch]:
        """Return the two children for an LP solution that has these ``flows`` on the ``used``
        edges.

        The second is to be searched first. There are none if no choice cuts the solution off.
        """
        if not (abs(flows - flows.round()) > _FRACTION).any():
            return []
        barred: list[int] = []
        while chosen := self._choose(used, flows, barred):
            kind, choice, moved, prior = chosen
            branches = [
                Branch(keeps, kind, choice, taken, moved[taken], prior)
                for taken, keeps in enumerate(self._keeps(edges, kind, choice))
            ]
            if not any(branch.keeps.all() for branch in branches):
                return branches[::-1] if kind == _PAIR and moved[0] <= 0.5 else branches
            barred.append(choice)  # it is fractional only as the LP's rows hold loosely
        return []

    def _choose(
        self, used: Ints, flows: Floats, barred: list[int]
    ) -> tuple[int, int, Floats, float] | None:
        """Return the best choice that is not barred: its kind, number, flows moved and prior."""
        best, chosen = 0.0, None
        for kind, candidates in enumerate((self._pairs, self._fragments, self._drives)):
            if chosen and kind == _FRAGMENT:
                continue
            choices, moved, prior = candidates(used, flows)
            if not len(choices):
                continue
            usual = (self._all[_GAIN, :, kind] / self._all[_FLOW, :, kind])[:, None] * prior
            gains, amounts = self._seen[:, :, choices]
            expected = moved * (gains + SETTINGS.trust * usual) / (amounts + SETTINGS.trust)
            scores = (expected[0] + 1e-6) * (expected[1] + 1e-6)
            scores *= SETTINGS.drives if kind == _DRIVE and chosen else 1
            for choice in barred:
                scores[choices == choice] = 0
            if scores[index := scores.argmax()] > best:
                best = scores[index]
                chosen = kind, int(choices[index]), moved[:, index], prior[index]
        return chosen

    def _pairs(self, used: Ints, flows: Floats) -> tuple[Ints, Floats, Floats]:
        """Return the fractional pairs of requests, the flow that each child forbids, and the
        priors."""
        shared = (self._sizes[used] > 1) & (flows < 1 - _FRACTION)
        used, flows = used[shared], flows[shared]
        requests = np.flatnonzero(self._serves[used].any(axis=0))
        serves = self._serves[used][:, requests].astype(float)
        weighed = serves.T * flows
        together = weighed @ serves
        fractional = (together > _FRACTION) & (together < 1 - _FRACTION)
        one, other = np.nonzero(fractional & (requests[:, None] < requests))
        together = together[one, other]
        merit = (weighed * self._merit[used] @ serves)[one, other] / together
        prior = np.sqrt(merit / (merit.mean() if len(merit) else 1))
        pairs = requests[one] * self._serves.shape[1] + requests[other]
        return pairs, np.array([together, 1 - together]), prior

    def _fragments(self, used: Ints, flows: Floats) -> tuple[Ints, Floats, Floats]:
        """Return the fractional fragments, the flow that each child forbids, and the priors."""
        chosen = (self._sizes[used] > 0) & (flows < 1 - _FRACTION) & (flows > _FRACTION)
        used, flows = used[chosen], flows[chosen]
        return used + self._serves.shape[1] ** 2, np.array([flows, 1 - flows]), np.ones(len(used))

    def _drives(self, used: Ints, flows: Floats) -> tuple[Ints, Floats, Floats]:
        """Return the drives that share an end with another drive in use, with flows and priors."""
        conflicts = np.zeros(len(used))
        for ends in (self._edges.tail[used], self._edges.head[used]):
            others = np.bincount(ends, flows)[ends] - flows
            conflicts = np.maximum(conflicts, self._single[ends] * others)
        chosen = (self._sizes[used] == 0) & (np.minimum(flows, conflicts) > _FRACTION)
        choices = used[chosen] + self._serves.shape[1] ** 2
        return choices, np.array([flows, conflicts])[:, chosen], np.ones(len(choices))

    def _keeps(self, edges: EdgeLists, kind: int, choice: int) -> tuple[Mask, Mask]:
        """Return the edges that stay in the child without the choice, and in the child with it."""
        n, (tail, head), members = (
            self._serves.shape[1],
            (self._edges.tail, self._edges.head),
            self._edges.members,
        )
        if kind == _PAIR:
            one, other = self._serves[edges, choice // n], self._serves[edges, choice % n]
            return ~(one & other), one == other
        edge = choice - n * n
        if kind == _FRAGMENT:
            meets = (members[edges] & members[edge]).any(axis=2)
        else:
            meets = (tail[edges] == tail[edge]) & self._single[tail[edge]]
            meets |= (head[edges] == head[edge]) & self._single[head[edge]]
        others = edges != edge
        return others, ~(others & meets)


def by_vehicle(
    network: RouteNetwork, first_equals: Sequence[int], edges: EdgeLists, used: Ints, flows: Floats
) -> list[Mask]:
    """Branch on whether a vehicle drives straight to a destination, and return the edges kept.

    Each vehicle must have an origin node of its own. Among equal vehicles, those that do so can be
    taken to come last. There are no branches if the LP's solution has no such fraction.
    """
    vehicle = network.edges.tail - network.origins.start
    leaves = (vehicle >= 0) & (vehicle < len(first_equals))
    idle = leaves & np.isin(network.edges.head, network.destinations)
    shares = np.bincount(vehicle[used[idle[used]]], flows[idle[used]], len(first_equals))
    if (fraction := np.minimum(shares, 1 - shares)).max() <= _FRACTION:
        return []
    chosen = int(fraction.argmax())
    equal = np.isin(vehicle, np.flatnonzero(np.equal(first_equals, first_equals[chosen])))
    barred = equal & ~idle & (vehicle >= chosen), equal & idle & (vehicle <= chosen)
    return [~each[edges] for each in barred] if all(k[edges].any() for k in barred) else []
