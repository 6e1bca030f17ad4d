"""Figures 1 and 3: a real route cut into fragments, and a fragment as one edge."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eadarp.paper.drawing import BLUE, GREEN, INK, ORANGE, footnote, panels, title_of
from eadarp.workflow.records import Record

TracedStop = dict[str, Any]


def fragments_figure(run: Record) -> Figure:
    stops = list(run.trace)
    figure, (chain, load) = panels(2, 1, (max(8, 0.75 * len(stops)), 3.9), height_ratios=(1, 1))
    _chain(chain, dict(enumerate(stops)))
    for number, members in _fragments(stops).items():
        first, last = stops.index(members[0]), stops.index(members[-1])
        chain.fill_between([first - 0.42, last + 0.42], -0.45, 0.45, color=BLUE, alpha=0.18, lw=0)
        chain.text((first + last) / 2, 0.55, f"Fragment {number}", ha="center")
        load.axvspan(members[0]["time"], members[-1]["time"], color=BLUE, alpha=0.18, lw=0)
    for place, stop in enumerate(stops):
        chain.text(place, -0.8, f"{stop['time']:.0f} min", ha="center", fontsize=8)
        if stop["charge_time"]:
            end = stop["time"] + stop["charge_time"]
            load.axvspan(stop["time"], end, facecolor=(GREEN, 0.25), hatch="//", ec=GREEN, lw=0)
    times, aboard = ([stop[key] for stop in stops] for key in ("time", "aboard"))
    load.step(times, aboard, where="post", color=INK)
    load.set(xlabel="Time (min)", ylabel="Passengers aboard", yticks=range(max(aboard) + 1))
    footnote(
        figure,
        f"A route of an efficient plan for {title_of(run.case)}. i+ picks up request i, and i−",
        "drops it off; o is the origin, f the destination and s a station, where charging is",
        "hatched. A fragment ends wherever the vehicle is empty.",
    )
    return figure


def edge_figure(run: Record) -> Figure:
    stops = list(run.trace)
    members = max(_fragments(stops).values(), key=len)
    first, last = stops.index(members[0]), stops.index(members[-1])
    shown = dict(enumerate(stops[first - 1 : last + 2]))
    end = len(members)
    figure, (nodes, edge) = panels(2, 1, (max(8, 1.3 * len(shown)), 3.6))
    _chain(nodes, shown)
    _chain(edge, {place: shown[place] for place in (0, 1, end, end + 1)})
    for ax, title in (
        (nodes, "A fragment, with each node's window"),
        (edge, "The same, as one edge"),
    ):
        ax.fill_between([0.6, end + 0.4], -0.45, 0.45, color=BLUE, alpha=0.18, lw=0)
        ax.set_title(title, loc="left")
    for place, stop in enumerate(members, start=1):
        nodes.text(place, -0.8, _window(*stop["window"]), ha="center", fontsize=8)
    values = members[0]["edge"]
    for place, shift in ((1, 0), (end, values["duration"])):
        window = _window(values["earliest"] + shift, values["latest"] + shift)
        edge.text(place, -0.8, window, ha="center", fontsize=8)
    text = "lasts {duration:.1f} min: travel {travel:.1f} min, excess ride time {excess:.1f} min"
    edge.text((1 + end) / 2, 0.55, text.format(**values), ha="center", fontsize=9)
    footnote(
        figure,
        f"From an efficient plan for {title_of(run.case)}. Windows are in minutes. The edge's",
        "window holds every start that keeps all the windows inside it at the least excess",
        "ride time.",
    )
    return figure


def _fragments(stops: Sequence[TracedStop]) -> dict[int, list[TracedStop]]:
    numbers = sorted({stop["fragment"] for stop in stops} - {None})
    return {number: [stop for stop in stops if stop["fragment"] == number] for number in numbers}


def _window(earliest: float, latest: float) -> str:
    return f"[{round(earliest, 1):g}, {round(latest, 1):g}]"


def _chain(ax: Axes, stops: dict[int, TracedStop]) -> None:
    """Nodes on a line at the given places, joined by arrows."""
    for place, stop in stops.items():
        marker, colour = {"s": ("^", GREEN), "o": ("s", ORANGE), "f": ("s", ORANGE)}.get(
            stop["label"], ("o", BLUE)
        )
        ax.plot(place, 0, marker, ms=25, mfc="white", mec=colour, mew=1.8, zorder=3)
        ax.text(place, -0.07 * (marker == "^"), stop["label"], ha="center", va="center", zorder=4)
    arrow = {"arrowstyle": "-|>", "color": INK, "shrinkA": 14, "shrinkB": 14}
    for start, end in pairwise(stops):
        ax.annotate("", (end, 0), (start, 0), arrowprops=arrow)
    ax.set(xlim=(-0.5, max(stops) + 0.5), ylim=(-1, 1))
    ax.set_axis_off()
