"""Give up a sequence once every route through it is too dear.

The costs come from a relaxation on *events*: a stop together with who is aboard there. A pickup
into an empty vehicle, and a drop-off that empties one, are events with the number of their node.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eadarp.common.jit import inlined
from eadarp.fragments.path import Path
from eadarp.problem.instance import Floats, Ints

_LATE = 1e-5
"""Minutes by which a part of a route may miss its time and still count, for rounding."""


class Steps(NamedTuple):
    """Parts of routes. An event owns the entries ``begin[event]:begin[event + 1]``, by cost."""

    begin: Ints
    time: Floats
    cost: Floats


class Budget(NamedTuple):
    most: float
    """The most that a route may cost. Infinite: the other fields are not read."""
    per_minute: float
    """The cost of a minute that a passenger spends aboard."""
    arc: NDArray[np.int32]
    """Per event and next node, the arc between them or -1."""
    head: Ints
    cost: Floats
    minutes: Floats
    """Per arc, the time that its cost accounts for."""
    before: Steps
    """The ways to get to an event, with the time from which each is there."""
    after: Steps
    """The ways on from an event, with minus the time by which each must be there."""

    @classmethod
    def unlimited(cls) -> "Budget":
        ints, reals = np.zeros(0, np.int64), np.zeros(0)
        steps = Steps(ints, reals, reals)
        return cls(math.inf, 0.0, np.zeros((0, 0), np.int32), ints, reals, reals, steps, steps)


@inlined
def _cheapest(steps: Steps, event: int, time: float) -> float:
    for entry in range(steps.begin[event], steps.begin[event + 1]):
        if steps.time[entry] <= time + _LATE:
            return steps.cost[entry]
    return math.inf


@inlined
def affordable(budget: Budget, path: Path, end: int) -> bool:
    """Book the arc to position ``end``, and say whether a route can still keep the budget."""
    if budget.most == math.inf:
        return True
    arc = budget.arc[path.event[end - 1], path.node[end]]
    if arc < 0:
        return False
    path.event[end] = budget.head[arc]
    path.spent[end] = path.spent[end - 1] + budget.cost[arc]
    path.booked[end] = path.booked[end - 1] + budget.minutes[arc]
    start, now = path.high[end, 0], path.offset[end] + path.low[end, end]
    waited = max(now - start - path.booked[end], 0.0)  # with one passenger at least
    rest = _cheapest(budget.before, path.node[0], start)
    rest += _cheapest(budget.after, path.event[end], -now)
    return path.spent[end] + budget.per_minute * waited + rest <= budget.most
