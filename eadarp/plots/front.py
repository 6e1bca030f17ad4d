"""A front in objective space."""

import numpy as np
from matplotlib.axes import Axes

from eadarp.plots.theme import EXCESS_LABEL, PALETTE, axes, first_label
from eadarp.problem.front import Front, Gap
from eadarp.problem.instance import Floats


def plot_front(
    front: Front,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    color: str | None = None,
    marker: str = "o",
) -> Axes:
    """Draw the points and the staircase that they dominate.

    If the run was cut short, the zones where points may be missing are shaded, down to the proven
    lower bound. Call it again with the same ``ax`` to compare fronts.
    """
    ax = axes(ax)
    ax.set(xlabel=first_label(front.has_costs), ylabel=EXCESS_LABEL)
    if front.plans:
        travel, excess = np.array(front.points).T
        (dots,) = ax.plot(travel, excess, ls="", marker=marker, color=color, label=label, zorder=3)
        ax.step(travel, excess, where="post", color=dots.get_color(), lw=1, alpha=0.6)
    else:
        note = "No plan exists" if front.status == "infeasible" else "No plan found"
        ax.text(0.5, 0.5, note, transform=ax.transAxes, ha="center")
    if front.gap is not None and (shapes := open_zones(front.gap, front.points)):
        for at, shape in enumerate(shapes):
            name = None if at else "Still open"
            ax.fill(*shape.T, color="#f5d9a8", lw=0, label=name, zorder=1)
        curve = np.array(front.gap.lower_bound).reshape(-1, 2)
        ax.plot(*curve.T, color=PALETTE[3], ls="--", lw=1.2, label="Lower bound")
    _keep_in_view(ax)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False)
    return ax


def _keep_in_view(ax: Axes) -> None:
    """Show no more of a weak bound than leaves the points most of the axes."""
    drawn = [
        np.asarray(line.get_xydata())
        for line in ax.lines
        if line.get_marker() not in ("None", "", None)
    ]
    bounded = any(line.get_label() == "Lower bound" for line in ax.lines)
    if bounded and sum(map(len, drawn)) > 1:
        points = np.vstack(drawn)
        low, high, size = points.min(axis=0), points.max(axis=0), np.ptp(points, axis=0).clip(1e-6)
        left, bottom = np.maximum(ax.dataLim.min, low - 0.4 * size) - 0.04 * size
        right, top = high + 0.08 * size
        ax.set(xlim=(left, right), ylim=(bottom, top))


def open_zones(gap: Gap, points: list[tuple[float, float]]) -> list[Floats]:
    """The polygons between the lower bound and each zone's corner.

    A zone without an end is cut a little beyond all that is known.
    """
    curve = np.array(gap.lower_bound, float).reshape(-1, 2)
    curve = curve[np.isfinite(curve).all(axis=1)]
    if not len(curve):
        curve = np.zeros((1, 2))
    known = np.vstack([curve, np.reshape(points, (-1, 2))])
    edge = known.max(axis=0) + 0.1 * np.maximum(np.ptp(known, axis=0), 10)
    shapes = []
    for right, top in np.minimum(np.reshape(gap.zones, (-1, 2)), edge):
        left = np.interp(top, curve[::-1, 1], curve[::-1, 0])
        if left < right and top > curve[-1, 1]:
            travel = [left, *curve[(curve[:, 0] > left) & (curve[:, 0] < right), 0], right]
            floor = np.column_stack([travel, np.interp(travel, *curve.T)])
            shapes.append(np.vstack([(left, top), floor, (right, top)]))
    return shapes
