"""The result of a solve."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

from eadarp.instance import Instance
from eadarp.plan import Plan

Status = Literal["complete", "infeasible", "time_limit", "memory_limit", "interrupted"]


@dataclass(frozen=True)
class Gap:
    """What a run that was cut short has left open."""

    zones: tuple[tuple[float, float], ...]
    """Upper right corners (travel time, excess): every missing point lies below one of them."""
    lower_bound: tuple[tuple[float, float], ...]
    """The vertices of a convex curve, by rising travel time. No plan lies below or left of it."""
    open_share: float
    """The area between that curve and the zones' corners, as a share of the largest hypervolume
    that the front can still have."""


@dataclass(frozen=True)
class Front:
    """Mutually non-dominated, verified plans, by rising travel time."""

    method: str
    status: Status
    """``complete`` and ``infeasible`` are proofs; the others say what cut the run short."""
    seconds: float
    """The method's wall time, without imports and compilation."""
    plans: tuple[Plan, ...]
    statistics: dict[str, Any] = field(default_factory=dict)
    """The method's counters and timings. ``reason`` says why a run was cut short."""
    provenance: dict[str, Any] = field(default_factory=dict)
    trace: tuple[dict[str, Any], ...] = ()
    """The method's steps, for methods that record them."""
    gap: Gap | None = None
    weights: tuple[float, float] | None = None
    """Set by a weighted solve, whose one plan minimises this sum of the two objectives."""
    bound: float | None = None
    """A weighted solve's proven lower bound."""
    instance: Instance | None = field(default=None, compare=False, repr=False)
