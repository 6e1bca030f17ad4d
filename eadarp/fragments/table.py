"""A set of fragments, each with its schedule of least excess ride time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from eadarp.problem.instance import Floats, Instance, Ints


class Fragments(NamedTuple):
    """Arrays over the fragments, which are sorted by their first node. Times are minutes."""

    first: Ints
    last: Ints
    travel: Floats
    excess: Floats
    earliest: Floats
    latest: Floats
    """With ``earliest``, the window for the start of service at ``first``."""
    duration: Floats
    """From the start of service at ``first`` to the start of service at ``last``."""
    members: Ints
    """The requests served, as two 64-bit sets."""
    bounds: Ints
    """Fragment ``f`` owns the entries ``bounds[f]:bounds[f + 1]`` of the last two arrays."""
    nodes: NDArray[np.int16]
    offsets: Floats

    @property
    def count(self) -> int:  # type: ignore[override]
        return len(self.first)

    def nodes_of(self, fragment: int) -> list[int]:
        return self.nodes[self.bounds[fragment] : self.bounds[fragment + 1]].tolist()

    def offsets_of(self, fragment: int) -> list[float]:
        """When each service starts, counted from the first."""
        return self.offsets[self.bounds[fragment] : self.bounds[fragment + 1]].tolist()

    def coverage(self, n_requests: int) -> sparse.csc_array:
        """The paper's ``a``: one where a request (row) is in a fragment (column)."""
        requests = self.nodes[self.nodes < n_requests]
        entries = (np.ones(len(requests)), requests, self.bounds // 2)
        return sparse.csc_array(entries, shape=(n_requests, self.count))

    def windows(self, instance: Instance) -> tuple[Floats, Floats]:
        """Each node's first and last start of service, where a fragment begins or ends at it.

        Depots and stations keep their windows, and drop-offs their closing time.
        """
        n, opens, closes = instance.n_requests, instance.earliest + 0.0, instance.latest + 0.0
        opens[: 2 * n], closes[:n] = np.inf, -np.inf
        np.minimum.at(opens, self.first, self.earliest)
        np.minimum.at(opens, self.last, self.earliest + self.duration)
        np.maximum.at(closes, self.first, self.latest)
        return opens, closes

    def take(self, chosen: Ints) -> "Fragments":
        """A copy that holds the chosen fragments only."""
        lengths = self.bounds[chosen + 1] - self.bounds[chosen]
        bounds = np.concatenate([[0], np.cumsum(lengths)])
        entries = np.repeat(self.bounds[chosen] - bounds[:-1], lengths) + np.arange(bounds[-1])
        own = [field[chosen] for field in self[:-3]]
        return Fragments._make([*own, bounds, self.nodes[entries], self.offsets[entries]])

    @classmethod
    def blank(cls, count: int, entries: int) -> "Fragments":
        """Room for ``count`` fragments with ``entries`` nodes in all."""
        return cls._make(
            [
                *np.empty((2, count), np.int64),
                *np.empty((5, count)),
                np.empty((count, 2), np.int64),
                np.zeros(count + 1, np.int64),
                np.empty(entries, np.int16),
                np.empty(entries),
            ]
        )

    @classmethod
    def join(cls, parts: Sequence["Fragments"]) -> "Fragments":
        parts = [cls.blank(0, 0), *parts]
        joined = cls._make(np.concatenate(field) for field in zip(*parts, strict=True))
        lengths = np.concatenate([[0], *(np.diff(part.bounds) for part in parts)])
        return joined._replace(bounds=np.cumsum(lengths))
