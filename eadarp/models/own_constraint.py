"""What a user's constraint sees of step 2. docs/bench.md has examples."""

from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import pairwise

import cvxpy as cp
import numpy as np
from scipy.sparse import csr_array

from eadarp.fragments import Fragments
from eadarp.models.network import Network
from eadarp.preprocess import visited_nodes
from eadarp.problem.errors import InputError
from eadarp.problem.instance import Instance


class Routing:
    """The routes that step 2 chooses, as CVXPY expressions over the nodes of ``instance``.

    Times and charges are not offered. A plan gets them after step 2, from its routes alone.
    """

    def __init__(
        self, instance: Instance, selected: Fragments, graph: Network, x: cp.Variable
    ) -> None:
        self.instance = instance
        self._graph, self._x, self._rows = graph, x, list[cp.Constraint]()
        self._stops = [selected.nodes_of(fragment) for fragment in range(selected.count)]
        """For each node of the graph, the instance's nodes that it stands for."""
        self._stops += [[node] for node in visited_nodes(instance)[2 * instance.n_requests :]]

    @cached_property
    def drives(self) -> cp.Expression:
        """``drives[i, j]`` counts the drives straight from node ``i`` to node ``j``."""
        size, graph, stops = self.instance.n_nodes, self._graph, self._stops
        within = np.zeros((size, size))
        for i, j in (pair for nodes in stops for pair in pairwise(nodes)):
            within[i, j] = 1
        cells = [size * stops[i][-1] + stops[j][0] for i, j in zip(graph.i, graph.j, strict=True)]
        arcs = csr_array((np.ones(len(cells)), (cells, range(len(cells)))), (size**2, len(cells)))
        return within + cp.reshape(arcs @ self._x, (size, size), order="C")

    @cached_property
    def serves(self) -> cp.Expression:
        """``serves[k, r]`` is 1 if vehicle ``k`` serves request ``r``, and otherwise 0."""
        graph, n = self._graph, self.instance.n_requests
        # Each origin has its vehicle, and passes it on along the arcs that are driven.
        v = cp.Variable((len(graph.origins), graph.n_nodes), name="vehicle", nonneg=True)
        self._rows.append(cp.sum(v, axis=0) == 1)
        for k, origin in enumerate(graph.origins):
            self._rows += [v[k, origin] == 1, v[k, graph.j] >= v[k, graph.i] + self._x - 1]
        holder = {node: at for at, nodes in enumerate(self._stops) for node in nodes}
        return v[:, [holder[request] for request in range(n)]]

    def rows(self, constraint: "OwnConstraint") -> list[cp.Constraint]:
        """Call the user's function, and return its rows with those that define the expressions."""
        returned = constraint(self)
        rows = list(returned) if isinstance(returned, Iterable) else [returned]
        for row in rows:
            if not isinstance(row, cp.Constraint):
                raise InputError(f"a constraint must return CVXPY constraints, not {row!r}")
            if not cp.Problem(cp.Minimize(0), [row]).is_lp():
                raise InputError(f"step 2 takes linear constraints only, and not: {row}")
        return [*rows, *self._rows]


OwnConstraint = Callable[[Routing], Iterable[cp.Constraint] | cp.Constraint]
