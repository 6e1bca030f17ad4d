"""The sequence that the search for fragments is at, and the instance as the search sees it.

A node's *offset* is its start of service, counted from the first node's, if nobody waits. Its
*shift* is its actual start minus that offset. Shifts never fall along a fragment, and a request's
ride is its ride without waiting plus the rise of the shift between its two nodes.
"""

from typing import Any, NamedTuple

import numpy as np

from eadarp.common.jit import inlined
from eadarp.fragments.waiting import Constraints
from eadarp.problem.instance import Floats, Ints


@inlined
def overloaded(load: Any, room: Any) -> Any:
    """Compare loads with vehicles' room, as numbers or arrays packed by ``preprocess``."""
    return (load > room) | (load & 0xFFFFFFFF > room & 0xFFFFFFFF)


class Rides(NamedTuple):
    """What the search needs of an instance."""

    travel: Floats
    least: Floats
    """The least time from one node's start of service to another's."""
    service: Floats
    site: Ints
    """Equal for nodes with the same travel times and service time."""
    load: Ints
    earliest: Floats
    latest: Floats
    span: Floats
    """Per request, the most time from its pickup's start of service to its drop-off's."""
    room: int
    """Like ``load``, it packs seats and wheelchairs."""
    range: float
    """The minutes of driving that a full battery allows."""
    most_nodes: int
    longest_swap: int
    """The most nodes that a shortcut reorders. 0: look for none."""
    twin: Ints
    """Per request, the last one before it that differs in its id alone, or -1."""
    kind: Ints
    """Per request, the first of its twins, or -1 if it has none. Without shortcuts, none has
    any."""


class Path(NamedTuple):
    """The sequence under construction, indexed by position."""

    node: Ints
    tried: Ints
    """How many successors have been tried."""
    load: Ints
    aboard: Ints
    """Row ``p``: the positions of the pickups of those who are aboard after position ``p``."""
    n_aboard: Ints
    pickup: Ints
    """At a drop-off, its pickup's position; else -1."""
    visited: Ints
    """Per node."""
    offset: Floats
    driven: Floats
    low: Floats
    high: Floats
    """Row ``p`` of each: the least and the most shift of the positions up to ``p``."""
    spare: Floats
    """At a drop-off, how long its request can wait aboard."""
    waiting: Constraints
    swapped: Floats
    """Working memory for trying a shortcut."""
    event: Ints
    spent: Floats
    booked: Floats
    """Under a budget: each stop's event, the cost up to it, and the minutes which that covers."""

    @classmethod
    def blank(cls, n_requests: int) -> "Path":
        size = 2 * n_requests + 1
        node, tried, load, n_aboard, pickup, visited, event = np.zeros((7, size), np.int64)
        offset, driven, spare, spent, booked = np.zeros((5, size))
        low, high = np.zeros((2, size, size))
        aboard = np.zeros((size, size), np.int64)
        sequence = node, tried, load, aboard, n_aboard, pickup, visited
        schedule = offset, driven, low, high, spare, Constraints.blank(size)
        return cls(*sequence, *schedule, np.zeros((size, 3)), event, spent, booked)
