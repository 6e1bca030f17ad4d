"""Figures 2, 4, 5, 6 and 10: steps of the criterion-space searches, from their traces."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from eadarp.paper import traces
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
    title_of,
)
from eadarp.workflow.records import Record

_BAR: dict[str, Any] = {"location": "bottom", "shrink": 0.7, "aspect": 30}
"""Between two panels, a colour bar would read as the axis of the second."""


def region_figure(run: Record) -> Figure:
    """The largest region that the checker searched between two inner points."""
    step = max(
        run.trace,
        key=lambda step: (
            len(traces.real(run, [step["top"], step["bottom"]])),
            -len(others([step["top"], step["bottom"]], run.points[1:-1])),
            (step["bottom"][0] - step["top"][0]) * (step["top"][1] - step["bottom"][1]),
        ),
    )
    top, bottom = step["top"], step["bottom"]
    known = traces.real(run, [top, bottom])
    figure, (ax,) = panels(1, 1, (6, 4.4))
    objective_space(ax, [*run.points, *known] or [top, bottom])
    shade_region(ax, top, bottom, BLUE, "$R(z^t, z^b)$", linewidth=0)
    ax.plot([0, bottom[0]], [bottom[1]] * 2, color=BLUE)
    ax.plot([0, bottom[0], bottom[0]], [top[1], top[1], bottom[1]], color=BLUE, ls="--")
    mark(ax, known, "Known")
    mark(ax, others(run.points, [top, bottom]), "Rest of the front")
    name_point(ax, top, "$z^t$")
    name_point(ax, bottom, "$z^b$")
    ax.legend()
    inequalities = "$z_1 < y_1^b$ and $y_2^b \\leq z_2 < y_2^t$"
    ax.set_title(f"A service-quality range region: {inequalities}")
    footnote(figure, source_of(run), "Dashed edges are excluded.")
    return figure


def checker_figure(run: Record) -> Figure:
    """Two candidates of Algorithm 1 in a row, and the open regions after each.

    The second dominates an earlier point and merges regions, if any in the trace does.
    """
    figure, axes = panels(2, 2, (9.5, 7.4), sharex=True, sharey=True)
    finds = [place for place, step in enumerate(run.trace) if step["found"]]
    merging = traces.merging_step(run)
    shown = (finds if merging is None else finds[: finds.index(merging) + 1][-2:])[:2]
    extent = [point for place in shown or [0] for point in traces.known_before(run, place)]
    extent += [run.trace[place]["found"] for place in shown]
    for turn in range(2):
        pair, letters = axes[2 * turn : 2 * turn + 2], ("ab", "cd")[turn]
        for ax in pair:
            objective_space(ax, extent or [run.trace[0]["top"], run.trace[0]["bottom"]])
        if turn >= len(shown):
            for ax in pair:
                ax.text(0.5, 0.5, "no further candidate", transform=ax.transAxes, ha="center")
            continue
        place = shown[turn]
        _draw_search(pair, run, place)
        name = rf"$\bar z^{{{finds.index(place) + 1}}}$"
        effect = "dominates, and regions merge" if place == merging else "divides the region"
        pair[0].set_title(f"({letters[0]}) The search finds {name}")
        pair[1].set_title(f"({letters[1]}) {name} {effect}")
        for ax in pair:
            name_point(ax, run.trace[place]["found"], name)
    for ax in axes:
        ax.label_outer()
    shared_legend(figure, 5)
    lacking = ["No candidate of this run dominates an earlier one and merges regions."]
    footnote(figure, source_of(run), *lacking * (merging is None))
    return figure


def search_figure(run: Record, place: int) -> Figure:
    """One search of Algorithm 1, and the open regions after it. All share their axes' limits."""
    figure, axes = panels(1, 2, (9.5, 4.2), sharey=True)
    step = run.trace[place]
    outcome = "is empty" if step["finished"] else "is cut short"
    if step["found"]:
        outcome = "holds ({:.2f}, {:.2f})".format(*step["found"])
    left = f"{len(step['regions'])} left open"
    then = f"Regions merge; {left}" if traces.merges(step) else f"Afterwards: {left}"
    titles = f"Region {place + 1} {outcome}", then
    for ax, title in zip(axes, titles, strict=True):
        objective_space(ax, traces.extent(run), title)
        ax.label_outer()
    _draw_search(axes, run, place)
    shared_legend(figure, 5)
    return figure


def _draw_search(axes: Sequence[Axes], run: Record, place: int) -> None:
    (before, after), step = axes, run.trace[place]
    known, new = traces.known_before(run, place), [step["found"]] if step["found"] else []
    for top, bottom in traces.open_before(run, place):
        if (top, bottom) != (step["top"], step["bottom"]):
            shade_region(before, top, bottom, BLUE, "Open region")
    shade_region(before, step["top"], step["bottom"], ORANGE, "Region searched", hatch="//")
    mark(before, known, "Known")
    mark(before, new, "New")
    for top, bottom in step["regions"]:
        shade_region(after, top, bottom, BLUE, "Open region")
    beaten = traces.beaten(run, place)
    mark(after, [*others(known, beaten), *new], "Known")
    mark(after, beaten, "Now dominated")


def region_times_figure(run: Record) -> Figure:
    """The time that each region takes: by the study ``regions``, or within a checker's run."""
    figure, (space, times) = panels(1, 2, (10.5, 5.6), sharey=True, width_ratios=(3, 2))
    spent = [max(step["seconds"], 1e-3) for step in run.trace]
    scale = ScalarMappable(LogNorm(min(spent), 1.01 * max(spent)), "viridis_r")
    afresh = run.method == "regions"
    corners = [step[corner] for step in run.trace for corner in ("top", "bottom")]
    points = corners if afresh else run.points
    objective_space(space, corners if afresh else traces.extent(run), "The regions of the front")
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
    if points:
        space.plot(*zip(*points, strict=True), "o", color=INK, mec="white")
    times.set(xscale="log", xlabel="Time (s)", title="Every search, over its range of excess")
    bar = figure.colorbar(scale, ax=space, label="Colour: time of the region (s)", **_BAR)
    for axis in (times.xaxis, bar.ax.xaxis):
        plain_log_ticks(axis, max(spent) / min(spent))
    shared_legend(figure)
    took = f"The {len(spent)} searches took {sum(spent):.1f} s on one thread ({run.processor})."
    if afresh:
        source = f"Each region between neighbouring points of {title_of(run.case)}, is searched"
        form = "as printed" if run.as_printed else "strengthened"
        footnote(
            figure, source, f"afresh, with the enhanced step 1, {form}, and step 2 as a MILP.", took
        )
    else:
        footnote(figure, source_of(run), took, "Each gains from the sets checked before it.")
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
