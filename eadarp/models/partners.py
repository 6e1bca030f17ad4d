"""Valid inequalities for the enhanced step 1. They cut off no plan.

The paper keeps an arc if any fragment at its end could use it. The model then joins it to one that
cannot: one that ends too late for it, or that holds the very node that it leads to.
"""

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from eadarp.fragments import Fragments
from eadarp.preprocess import SLACK
from eadarp.problem.instance import Floats, Instance, Ints


def partner_rows(
    instance: Instance,
    fragments: Fragments,
    x: cp.Variable,
    y: cp.Variable,
    i: Ints,
    j: Ints,
    duration: Floats,
) -> list[cp.Constraint]:
    """The arcs ``i -> j`` that do not suit a fragment are driven only beside one that they suit."""
    n = instance.n_requests
    opens, closes = fragments.windows(instance)
    holds = np.zeros((fragments.count, instance.n_nodes), bool)
    holds[np.repeat(np.arange(fragments.count), np.diff(fragments.bounds)), fragments.nodes] = True
    blocks = []
    for node in range(2 * n):
        if node < n:
            own, arcs = np.flatnonzero(fragments.first == node), np.flatnonzero(j == node)
            room, other = fragments.latest[own, None] - opens[i[arcs]], i[arcs]
        else:
            own, arcs = np.flatnonzero(fragments.last == node), np.flatnonzero(i == node)
            done = fragments.earliest[own] + fragments.duration[own]
            room, other = closes[j[arcs]] - done[:, None], j[arcs]
        suits = (duration[arcs] <= room + SLACK) & ~holds[np.ix_(own, other)]
        if not suits.all():
            unsuited = np.unique(~suits[~suits.all(axis=1)], axis=0)
            blocks.append((_spread(unsuited, arcs, y), _spread(unsuited @ suits.T, own, x)))
    if not blocks:
        return []
    driven, partners = (vstack(side) for side in zip(*blocks, strict=True))
    return [driven @ y <= partners @ x]


def _spread(block: NDArray[np.bool_], entries: Ints, variable: cp.Variable) -> csr_array:
    """A matrix over some of a variable's entries, as one over all of them."""
    rows, columns = block.nonzero()
    return csr_array((np.ones(len(rows)), (rows, entries[columns])), (len(block), variable.size))
