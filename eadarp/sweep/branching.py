"""Divide a node's edges so that each plan stays on one side, and the LP's solution on neither."""

from typing import NamedTuple

import numpy as np

from eadarp.pricing.network import Mask, Network
from eadarp.problem.instance import Floats, Ints
from eadarp.sweep.bounds import Edges
from eadarp.sweep.settings import SETTINGS

_FRACTION = 1e-4
_PAIR, _FRAGMENT, _DRIVE = range(3)


class Side(NamedTuple):
    """One side of a choice: two requests share a fragment, or a plan takes some edge."""

    keeps: Mask
    kind: int
    choice: int
    taken: int
    """1 on the side that takes the choice."""
    moved: float
    """How much of the LP's flow it bars."""
    prior: float
    """The gain that is expected of the choice at first, against the usual one of its kind."""


class Brancher:
    """It learns how far each choice has raised the bounds (pseudo-costs), and takes the best."""

    def __init__(self, network: Network) -> None:
        n, self._edges = network.instance.n_requests, network.edges
        bits = np.unpackbits(network.edges.members.view(np.uint8), axis=1, bitorder="little")
        self._serves = np.ascontiguousarray(bits[:, :n]).astype(bool)
        self._sizes = self._serves.sum(axis=1)
        self._merit = (self._edges.excess + 1e-3) / (self._sizes - 1).clip(1)
        self._single = np.arange(network.n_nodes) < 2 * n
        """Whether a plan passes the node once at most."""
        self._single[network.scarce[network.visits == 1]] = True
        self._single[network.origins] = [len(group) == 1 for group in network.groups]
        self._seen = np.zeros((2, 2, n * n + network.n_edges))
        """The gains and the flows moved, per side and choice: the pairs, and then the edges."""
        self._all = np.ones((2, 2, 3))
        """The same per kind of choice."""
        self._all[0, :, _DRIVE] = SETTINGS.drives

    def learn(self, side: Side, gain: float) -> None:
        self._seen[:, side.taken, side.choice] += gain, side.moved
        self._all[:, side.taken, side.kind] += gain, side.moved * side.prior

    def sides(self, edges: Edges, used: Ints, flows: Floats) -> list[Side]:
        """The second is to be searched first. There are none if no fraction can be cut off."""
        if not (abs(flows - flows.round()) > _FRACTION).any():
            return []
        best, chosen = 0.0, None
        for kind, candidates in enumerate((self._pairs, self._fragments, self._drives)):
            if chosen and kind == _FRAGMENT:
                continue
            choices, moved, prior = candidates(used, flows)
            if not len(choices):
                continue
            usual = (self._all[0, :, kind] / self._all[1, :, kind])[:, None] * prior
            gains, amounts = self._seen[:, :, choices]
            expected = moved * (gains + SETTINGS.trust * usual) / (amounts + SETTINGS.trust)
            scores = (expected[0] + 1e-6) * (expected[1] + 1e-6)
            scores *= SETTINGS.drives if kind == _DRIVE and chosen else 1
            if scores[index := scores.argmax()] > best:
                best = scores[index]
                chosen = kind, int(choices[index]), moved[:, index], prior[index]
        if chosen is None:
            return []
        kind, choice, moved, prior = chosen
        sides = [
            Side(keeps, kind, choice, taken, moved[taken], prior)
            for taken, keeps in enumerate(self._keeps(edges, kind, choice))
        ]
        return sides[::-1] if kind == _PAIR and moved[0] <= 0.5 else sides

    def _pairs(self, used: Ints, flows: Floats) -> tuple[Ints, Floats, Floats]:
        shared = self._sizes[used] > 1
        used, flows = used[shared], flows[shared]
        serves = self._serves[used].astype(float)
        weighed = serves.T * flows
        together = np.triu(weighed @ serves, 1).ravel()
        pairs = np.flatnonzero((together > _FRACTION) & (together < 1 - _FRACTION))
        together = together[pairs]
        merit = (weighed * self._merit[used] @ serves).ravel()[pairs] / together
        prior = np.sqrt(merit / (merit.mean() if len(pairs) else 1))
        return pairs, np.array([together, 1 - together]), prior

    def _fragments(self, used: Ints, flows: Floats) -> tuple[Ints, Floats, Floats]:
        chosen = (self._sizes[used] > 0) & (flows < 1 - _FRACTION) & (flows > _FRACTION)
        used, flows = used[chosen], flows[chosen]
        return used + self._serves.shape[1] ** 2, np.array([flows, 1 - flows]), np.ones(len(used))

    def _drives(self, used: Ints, flows: Floats) -> tuple[Ints, Floats, Floats]:
        rivals = np.zeros(len(used))
        for ends in (self._edges.tail[used], self._edges.head[used]):
            others = np.bincount(ends, flows)[ends] - flows
            rivals = np.maximum(rivals, self._single[ends] * others)
        chosen = (self._sizes[used] == 0) & (np.minimum(flows, rivals) > _FRACTION)
        choices = used[chosen] + self._serves.shape[1] ** 2
        return choices, np.array([flows, rivals])[:, chosen], np.ones(len(choices))

    def _keeps(self, edges: Edges, kind: int, choice: int) -> tuple[Mask, Mask]:
        n, (tail, head), members = self._serves.shape[1], self._edges[:2], self._edges.members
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
