"""Figures 2, 4, 5, 6 and 10: steps of the criterion-space searches, from their traces."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from eadarp.paper.drawing import (
    BLUE,
    INK,
    ORANGE,
    RED,
    blank,
    footnote,
    mark,
    name_point,
    objective_space,
    others,
    panels,
    plain_log_ticks,
    shade,
    shade_region,
    shared_legend,
    source_of,
)
from eadarp.workflow.records import Record

Step = dict[str, Any]


def region_figure(run: Record) -> Figure:
    """The largest region that the checker searched between two inner points."""
    ends = run.trace[0]
    step = max(
        run.trace,
        key=lambda step: (
            (step["top"] != ends["top"]) + (step["bottom"] != ends["bottom"]),
            (step["bottom"][0] - step["top"][0]) * (step["top"][1] - step["bottom"][1]),
        ),
    )
    top, bottom = step["top"], step["bottom"]
    figure, (ax,) = panels(1, 1, (6, 4.4))
    objective_space(ax, [*run.points, top, bottom])
    shade_region(ax, top, bottom, BLUE, "$R(z^t, z^b)$", linewidth=0)
    ax.plot([0, bottom[0]], [bottom[1]] * 2, color=BLUE)
    ax.plot([0, bottom[0], bottom[0]], [top[1], top[1], bottom[1]], color=BLUE, ls="--")
    mark(ax, [top, bottom], "Known")
    mark(ax, others(run.points, [top, bottom]), "Rest of the front")
    name_point(ax, top, "$z^t$")
    name_point(ax, bottom, "$z^b$")
    ax.legend()
    inequalities = "$z_1 < y_1^b$ and $y_2^b \\leq z_2 < y_2^t$"
    ax.set_title(f"A service-quality range region: {inequalities}")
    footnote(figure, source_of(run), "Dashed edges are excluded.")
    return figure


def checker_figure(run: Record) -> Figure:
    """The first two candidates of Algorithm 1, and the open regions after each."""
    figure, axes = panels(2, 2, (9.5, 7.4), sharex=True, sharey=True)
    finds = [place for place, step in enumerate(run.trace) if step["found"]][:2]
    known = [run.trace[0]["top"], run.trace[0]["bottom"]]
    extent = [*known, *(run.trace[place]["found"] for place in finds)]
    for turn, ordinal in enumerate(("first", "second")):
        before, after = axes[2 * turn : 2 * turn + 2]
        objective_space(before, extent, f"({'ac'[turn]}) The {ordinal} candidate")
        objective_space(after, extent, f"({'bd'[turn]}) The open regions after it")
        if turn >= len(finds):
            for ax in (before, after):
                ax.text(0.5, 0.5, f"no {ordinal} candidate", transform=ax.transAxes, ha="center")
            continue
        step = run.trace[finds[turn]]
        found, searched = step["found"], [step["top"], step["bottom"]]
        for region in run.trace[finds[turn] - 1]["regions"] if finds[turn] else []:
            if region != searched:
                shade_region(before, region[0], region[1], BLUE, "Open region")
        shade_region(before, step["top"], step["bottom"], ORANGE, "Region searched", hatch="//")
        mark(before, known, "Known")
        mark(before, [found], "New")
        beaten = [point for point in known if found[0] <= point[0] and found[1] <= point[1]]
        known = [*(point for point in known if point not in beaten), found]
        for top, bottom in step["regions"]:
            shade_region(after, top, bottom, BLUE, "Open region")
        mark(after, known, "Known")
        mark(after, beaten, "Now dominated")
        for ax in (before, after):
            for point, name in zip(
                extent, ("$z^T$", "$z^B$", r"$\bar z^3$", r"$\bar z^4$"), strict=False
            ):
                if point in known or point in beaten:
                    name_point(ax, point, name)
    for ax in axes:
        ax.label_outer()
    shared_legend(figure, 5)
    footnote(figure, source_of(run))
    return figure


def region_times_figure(run: Record) -> Figure:
    """The regions that closed the front, and beside them every search."""
    figure, (space, times) = panels(1, 2, (10.5, 4.8), sharey=True, width_ratios=(3, 2))
    spent = [max(step["seconds"], 1e-3) for step in run.trace]
    scale = ScalarMappable(LogNorm(min(spent), 1.01 * max(spent)), "viridis_r")
    corners = [step[corner] for step in run.trace for corner in ("top", "bottom")]
    objective_space(space, [*run.points, *corners], "The last search of each region")
    for step, seconds in zip(run.trace, spent, strict=True):
        top, bottom = step["top"], step["bottom"]
        if step["found"]:
            label, colour, dashes = "Found a candidate", ORANGE, ":"
        else:
            label, colour, dashes = "Proven empty", BLUE, "-"
            if not step["finished"]:
                label, colour, dashes = "Cut short", RED, "--"
            fill = scale.to_rgba(np.array([seconds]))[0]
            shade_region(space, top, bottom, "white", facecolor=fill)
        times.plot([seconds] * 2, [bottom[1], top[1]], dashes, color=colour, lw=2, label=label)
    if run.points:
        space.plot(*zip(*run.points, strict=True), "o", color=INK, mec="white")
    times.set(xscale="log", xlabel="Time (s)", title="Every search, over its range of excess")
    bar = figure.colorbar(scale, ax=space, label="Time (s)")
    for axis in (times.xaxis, bar.ax.yaxis):
        plain_log_ticks(axis, max(spent) / min(spent))
    shared_legend(figure)
    cpu = run.provenance.get("cpu", "unknown")
    footnote(
        figure,
        source_of(run),
        f"The {len(spent)} searches took {sum(spent):.1f} s of its {run.seconds:.1f} s on one",
        f"thread ({cpu}). The rest went into the fragments and the two ends of the front, and a",
        "fragment set that was checked then is not checked again.",
    )
    return figure


def epsilon_figure(run: Record) -> Figure:
    """A step from the middle of the ε-constraint method's walk."""
    figure, (ax,) = panels(1, 1, (6, 4.4))
    steps = [place for place, step in enumerate(run.trace) if step["limit"] and step["found"]]
    if not steps:
        blank(ax, "This run took no step under a limit.")
    else:
        place = steps[(len(steps) - 1) // 3]
        limit, found = run.trace[place]["limit"], run.trace[place]["found"]
        known = [point for point in run.points if point[1] > limit - 1e-6]
        objective_space(ax, [*run.points, found], "Least travel time with $z_2 < ε$")
        corner = (run.points[0][0], run.points[-1][1])
        shade(ax, corner, (run.points[-1][0], limit), BLUE, "Searched", linewidth=0)
        ax.axhline(limit, color=BLUE, ls="--", label=f"ε = {limit:.2f} min")
        _progress(ax, run, known, [found])
        ax.legend()
    footnote(figure, source_of(run))
    return figure


def box_figure(run: Record) -> Figure:
    """One rectangle of the balanced box method: split, lower half, upper half."""
    figure, axes = panels(1, 3, (12, 4.3), sharex=True, sharey=True)
    step = max(run.trace, key=lambda step: bool(step["lower"]) + bool(step["upper"]))
    top, bottom, split = tuple(step["top"]), tuple(step["bottom"]), step["split"]
    lower, upper = step["lower"] or bottom, step["upper"] or top
    titles = (
        "(a) Split, and search $R^B$",
        "(b) Search what is left of $R^T$",
        "(c) What stays open",
    )
    for ax, title in zip(axes, titles, strict=True):
        objective_space(ax, [top, bottom], title)
        name_point(ax, top, "$z^T$")
        name_point(ax, bottom, "$z^B$")
        ax.label_outer()
    first, second, third = axes
    searched: dict[str, Any] = {"colour": ORANGE, "label": "Rectangle searched", "hatch": "//"}
    waiting: dict[str, Any] = {"colour": BLUE, "label": "Open rectangle"}
    shade(first, (top[0], bottom[1]), (bottom[0], split), **searched)
    shade(first, (top[0], split), (bottom[0], top[1]), **waiting)
    shade(second, (top[0], split), (lower[0], top[1]), **searched)
    shade(third, (top[0], upper[1]), (upper[0], top[1]), **waiting)
    for ax in (second, third):
        shade(ax, (lower[0], bottom[1]), (bottom[0], lower[1]), **waiting)
    new = [[step[half]] if step[half] else [] for half in ("lower", "upper")]
    _progress(first, run, [top, bottom], new[0])
    _progress(second, run, [top, bottom, *new[0]], new[1])
    _progress(third, run, [top, bottom, *new[0], *new[1]], [])
    for points, name, shown in zip(
        new, (r"$\bar z^1$", r"$\bar z^2$"), (axes, axes[1:]), strict=True
    ):
        for ax in shown if points else ():
            name_point(ax, points[0], name)
    shared_legend(figure, 5)
    footnote(figure, source_of(run))
    return figure


def _progress(
    ax: Axes, run: Record, known: Sequence[Sequence[float]], new: Sequence[Sequence[float]]
) -> None:
    mark(ax, known, "Known")
    mark(ax, new, "New")
    mark(ax, others(run.points, [*known, *new]), "Not yet found")
