"""The result of a solve."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from eadarp.problem.errors import InputError
from eadarp.problem.instance import Instance
from eadarp.problem.notes import closing_line
from eadarp.problem.plan import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

Status = Literal["complete", "infeasible", "unproven", "time_limit", "memory_limit", "interrupted"]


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
    box_share: float | None = None
    """The share of the box between the first and the last known point that is still open. None
    with fewer than two points."""

    def shortfalls(self, points: Sequence[tuple[float, float]]) -> list[float]:
        """For each point, the most share of its first objective that a plan with no more excess
        can save."""
        firsts, excesses = np.array(self.lower_bound)[::-1].T
        least = np.interp([excess for _, excess in points], excesses, firsts).tolist()
        return [
            max(1 - low / z1, 0.0) if z1 else 0.0
            for low, (z1, _) in zip(least, points, strict=True)
        ]

    @property
    def open_part(self) -> str:
        """How much is open, in words."""
        if self.box_share is None:
            return f"{self.open_share:.1%} of the hypervolume"
        return f"{self.box_share:.1%} of the box between the front's ends"


@dataclass(frozen=True, repr=False)
class Front:
    """Mutually non-dominated, verified plans, by rising travel time or cost."""

    method: str
    status: Status
    """``complete`` and ``infeasible`` are proofs. ``unproven`` says that the search ended by itself
    without one, and the others say what cut the run short."""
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
    notes: tuple[str, ...] = ()
    """What the reader passed over or had to interpret. By default the instance's."""

    def __post_init__(self) -> None:
        if self.instance is not None and not self.notes:
            object.__setattr__(self, "notes", self.instance.notes)

    @property
    def points(self) -> list[tuple[float, float]]:
        """Each plan's cost or else its travel time, and its excess ride time. Times are minutes."""
        return [plan.point for plan in self.plans]

    @property
    def proven_gap(self) -> float | None:
        """How much better a plan can at most be, as a share. None without a plan or a bound.

        That is of a weighted solve's sum, or else of any plan's first objective at no more excess.
        """
        if not self.plans:
            return None
        if self.status == "complete":
            return 0.0
        if self.weights is not None and self.bound is not None:
            cost = float(np.dot(self.weights, self.points[0]))
            return max(1 - self.bound / cost, 0.0) if cost else 0.0
        return max(self.gap.shortfalls(self.points)) if self.gap and self.gap.lower_bound else None

    @property
    def has_costs(self) -> bool:
        """Whether the first objective is cost, and not travel time."""
        return self.plans[0].cost is not None if self.plans else bool(self.provenance.get("costs"))

    @property
    def as_printed(self) -> bool:
        """Whether a method of the paper ran as the paper describes it, with no strengthening."""
        return bool(self.provenance.get("as_printed"))

    def plan(self, number: int, source: str | PathLike[str] | None = None) -> Plan:
        """The plan with this number, or an ``InputError`` that names the ``source``."""
        if not 0 <= number < len(self.plans):
            last = len(self.plans) - 1
            held = f"its plans are numbered 0 to {last}" if self.plans else "it holds no plan"
            raise InputError(f"there is no plan {number}: {held}", source)
        return self.plans[number]

    def to_frame(self) -> DataFrame:
        """One row a plan: both objectives, the vehicles that carry anyone, and the charging."""
        from eadarp.views.timetable import overview

        return overview(self.plans)

    def shortlist(self) -> DataFrame:
        """About five plans to choose from: the two ends, the knee and the steps between."""
        from eadarp.views.shortlist import shortlist

        return shortlist(self.plans)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the front, and shade what a run that was cut short has left open."""
        from eadarp.plots import plot_front

        return plot_front(self, ax=ax)

    def explore(self) -> Any:
        """In Jupyter, a front to click on, with the chosen plan's routes and timeline."""
        from eadarp.views.explore import explore

        return explore(self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the result as JSON. The file appears whole or not at all."""
        from eadarp.formats.result import save_front

        save_front(self, path)

    def save_report(self, path: str | PathLike[str], compare: Plan | None = None) -> None:
        """Write one HTML page, usable offline, that shows each point's routes and timetable.

        If no plan exists, the page says why. Finding that out takes up to 30 seconds. A plan to
        ``compare``, such as one from ``read_timetable``, is drawn beside the front.
        """
        from eadarp.views.report import save_report

        save_report(self, path, compare)

    def __repr__(self) -> str:
        from eadarp.views.text import summarise_front

        return f"<Front: {summarise_front(self)}>"

    def __str__(self) -> str:
        from eadarp.views.text import front_text

        return "\n".join(filter(None, [front_text(self), closing_line(self.notes)]))

    def _repr_html_(self) -> str:
        from eadarp.views.text import front_html

        return front_html(self)
