"""What the paper's figures share: panels, the marks of objective space, and footnotes."""

from collections.abc import Iterable, Sequence
from textwrap import fill
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import LogLocator, NullFormatter

from eadarp.plots.theme import EXCESS_LABEL, PALETTE, TRAVEL_LABEL
from eadarp.problem.archive import Point
from eadarp.workflow.matrix import Case
from eadarp.workflow.records import Record

INK = "#222222"
BLUE, ORANGE, GREEN, RED = PALETTE[:4]

_MARKS: dict[str, dict[str, Any]] = {
    "Known": {"marker": "o", "color": INK},
    "New": {"marker": "D", "color": RED, "markersize": 7},
    "Not yet found": {"marker": "o", "color": "#777777", "markerfacecolor": "white"},
    "Rest of the front": {"marker": ".", "color": "#999999"},
    "Now dominated": {"marker": "x", "color": INK},
}


def panels(
    rows: int, columns: int, size: tuple[float, float], **options: Any
) -> tuple[Figure, list[Axes]]:
    """A figure that pyplot does not hold on to, so a notebook shows it once."""
    figure, grid = plt.subplots(rows, columns, figsize=size, squeeze=False, **options)
    plt.close(figure)
    return figure, list(grid.flat)


def title_of(case: Case | str) -> str:
    case = Case.parse(str(case))
    name = f"generated instance {case.instance}" if case.generated else case.instance
    return f"{name}, {'no battery' if case.gamma is None else f'γ = {case.gamma:g}'}"


def source_of(run: Record) -> str:
    cut = "" if run.complete else f", cut short at {run.seconds:.0f} s"
    form = "as printed" if run.as_printed else "strengthened"
    return f"From the run of {run.method}, {form}, on {title_of(run.case)}{cut}."


def footnote(figure: Figure, *sentences: str) -> None:
    """Say under a figure what it was drawn from."""
    text = fill(" ".join(sentences), int(figure.get_figwidth() * 17))
    figure.text(0.5, -0.01, text, ha="center", va="top", fontsize=7.5, color="#555555")


def blank(ax: Axes, reason: str) -> None:
    """Stand in for what cannot be drawn."""
    ax.text(0.5, 0.5, reason, transform=ax.transAxes, ha="center", va="center", wrap=True)
    ax.set(xticks=[], yticks=[])


def shared_legend(figure: Figure, columns: int = 4, where: Any = "outside upper center") -> None:
    entries = {
        label: handle
        for ax in figure.axes
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(list(entries.values()), list(entries), loc=where, ncols=columns)


def objective_space(ax: Axes, points: Iterable[Sequence[float]], title: str = "") -> None:
    """Label the axes, and fix their limits around the points."""
    values = np.array(list(points))
    low, high = values.min(axis=0), values.max(axis=0)
    margin = 0.1 * np.maximum(high - low, 1)
    ax.set(xlim=(low[0] - margin[0], high[0] + margin[0]), xlabel=TRAVEL_LABEL, title=title)
    ax.set(ylim=(low[1] - margin[1], high[1] + margin[1]), ylabel=EXCESS_LABEL)


def mark(ax: Axes, points: Iterable[Sequence[float]], kind: str) -> None:
    if len(values := np.array(list(points))):
        ax.plot(*values.T, ls="", label=kind, zorder=4, **_MARKS[kind])


def name_point(ax: Axes, point: Sequence[float], name: str) -> None:
    ax.annotate(name, (point[0], point[1]), (5, 5), textcoords="offset points", zorder=5)


def shade(ax: Axes, low: Point, high: Point, colour: Any, label: str = "", **look: Any) -> None:
    """A rectangle between its lower left and upper right corners."""
    look = {"facecolor": (colour, 0.22), "edgecolor": colour, "linewidth": 0.8} | look
    ax.add_patch(Rectangle(low, high[0] - low[0], high[1] - low[1], label=label, **look))


def shade_region(
    ax: Axes,
    top: Sequence[float],
    bottom: Sequence[float],
    colour: Any,
    label: str = "",
    **look: Any,
) -> None:
    """The paper's R(top, bottom), which is open to the left."""
    shade(ax, (ax.get_xlim()[0] - 1, bottom[1]), (bottom[0], top[1]), colour, label, **look)


def plain_log_ticks(axis: Axis, span: float) -> None:
    """Label a logarithmic axis that covers a factor of ``span`` with plain numbers."""
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if span < 200 else (1,)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def others(points: Iterable[Sequence[float]], known: Iterable[Sequence[float]]) -> list[Point]:
    """The points that are not among the known ones, rounding aside."""
    known = list(known)
    return [
        (point[0], point[1])
        for point in points
        if not any(np.allclose(point, each, rtol=0, atol=1e-4) for each in known)
    ]
