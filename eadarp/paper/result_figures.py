"""Figures 7, 8 and 9, and all the exact fronts."""

import math
from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from eadarp.indicators import performance_profile
from eadarp.paper import published
from eadarp.paper.drawing import INK, blank, footnote, panels, plain_log_ticks, shared_legend
from eadarp.paper.evidence import COMPARISONS
from eadarp.paper.results import METHOD_TITLES, Results, finishing_times
from eadarp.plots.theme import EXCESS_LABEL, MARKERS, PALETTE, TRAVEL_LABEL
from eadarp.workflow.matrix import Job

_PROFILE_ORDER = ("checker-mip", "checker-bp", "checker-hybrid", "epsilon-mip", "epsilon-bp")
_METHODS = list(dict.fromkeys((*_PROFILE_ORDER, "box-mip", "box-bp", "bobp", *METHOD_TITLES)))
_DASHES = {"checker": "-", "epsilon": "--", "box": "-."}


def darp_profile(results: Results, name: str) -> Figure:
    return _profiles(results, {"DARP": results.matrix.needs(name)}, name)


def eadarp_profiles(results: Results, name: str) -> Figure:
    jobs = results.matrix.needs(name)
    gammas = dict.fromkeys(job.case.gamma for job in jobs)
    groups = {_gamma_label(g): [job for job in jobs if job.case.gamma == g] for g in gammas}
    return _profiles(results, groups, name)


def _profiles(results: Results, groups: Mapping[str, Sequence[Job]], name: str) -> Figure:
    """Our profile of each group of runs, and then the same from the paper's published times."""
    drawn, absent = [], []
    for title, jobs in groups.items():
        seconds, total = finishing_times(results, jobs), len({job.case for job in jobs})
        drawn.append((seconds, f"{title}: {len(seconds)} of {total} cases run"))
        if methods := [m for m in dict.fromkeys(job.method for job in jobs) if m not in seconds]:
            absent.append(f"Not run ({title}): {', '.join(methods)}.")
    theirs = {title: _published_times(results, jobs) for title, jobs in groups.items()}
    if compared := all(len(seconds) for seconds in theirs.values()):
        drawn += [
            (each, f"{title}, published: {len(each)} cases") for title, each in theirs.items()
        ]
    columns = len(drawn) if len(groups) == 1 else len(groups)
    rows = len(drawn) // columns
    figure, axes = panels(
        rows, columns, (max(4.2 * columns, 9 if compared else 7), 4.2 * rows + 0.4)
    )
    for ax, (seconds, title) in zip(axes, drawn, strict=True):
        _profile(ax, seconds, title)
    shared_legend(figure, 5 if columns > 2 else 4 if compared else 3)
    notes = results.conditions(results.matrix.needs(name))
    footnote(figure, *notes, *absent, *[published.CONDITIONS] * compared)
    return figure


def _published_times(results: Results, jobs: Sequence[Job]) -> pd.DataFrame:
    """The paper's seconds for these runs by case and method, and NaN where it did not complete."""
    times: dict[str, dict[str, float | None]] = {}
    for job, section in product(jobs, COMPARISONS):
        if score := results.published.scores.get((section, job.case, job.method)):
            times.setdefault(job.method, {})[str(job.case)] = (
                score.seconds if score.complete else None
            )
    return pd.DataFrame(times, dtype=float)


def _profile(ax: Axes, seconds: pd.DataFrame, title: str) -> None:
    """Draw the performance profile of these times."""
    solved = seconds.dropna(how="all")
    ax.set_title(f"{title},\n{len(solved)} solved by some method")
    ax.set(xlabel="Time over the fastest method's (ratio)", ylabel="Cases solved (share)")
    if solved.empty:
        blank(ax, "not run" if seconds.empty else "no method completed a case")
    else:
        profile = performance_profile(solved)
        edge = 1.5 * max(profile.ratio[np.isfinite(profile.ratio)].max(), 2)
        for method in solved.columns:
            own = profile[(profile.method == method) & np.isfinite(profile.ratio)]
            ratios, shares = [1, *own.ratio, edge], [0, *own.share, max([0, *own.share])]
            place = _METHODS.index(method)
            ax.step(
                ratios,
                shares,
                where="post",
                ls=_DASHES.get(method.split("-")[0], ":"),
                color=PALETTE[place % len(PALETTE)],
                marker=MARKERS[place],
                markevery=[at for at in range(1, len(ratios) - 1) if shares[at] > shares[at - 1]],
                label=METHOD_TITLES[method],
            )
        ax.set(xscale="log", xlim=(0.93, edge), ylim=(-0.03, 1.05))
        plain_log_ticks(ax.xaxis, edge)
        ax.yaxis.set_major_formatter(PercentFormatter(1))


def fronts_by_instance(results: Results, name: str) -> Figure:
    """A panel per instance, and in it a front per gamma."""
    jobs = results.matrix.needs(name)
    instances = sorted({job.case.instance for job in jobs})
    gammas = sorted({job.case.gamma for job in jobs} - {None}, key=lambda gamma: gamma or 0)
    columns = min(len(instances), 4)
    rows = math.ceil(len(instances) / columns)
    size = (max(5.2 * columns, 6.5), 4.3) if columns < 3 else (13, 2.9 * rows + 0.4)
    figure, axes = panels(rows, columns, size)
    for ax, instance in zip(axes, instances, strict=False):
        missing = []
        for job in (job for job in jobs if job.case.instance == instance):
            run, gamma = results.record(job), job.case.gamma
            if run is None or not run.complete or not run.points:
                state = "not run" if run is None else "no plan" if run.complete else "cut short"
                missing.append(f"{_gamma_label(gamma)}: {state}")
            if run is None or not run.points:
                continue
            place = 0 if gamma is None else gammas.index(gamma)
            colour = INK if gamma is None else PALETTE[place]
            marker = "." if gamma is None else MARKERS[place]
            # Sizes shrink with gamma, since the fronts often coincide.
            width = max(10.5 - 3 * place, 4.5) * (0.65 if columns > 2 or gamma is None else 1)
            travel, excess = zip(*run.points, strict=True)
            ax.step(travel, excess, where="post", color=colour, lw=0.8, alpha=0.6)
            label = _gamma_label(gamma)
            face = colour if gamma in (None, *gammas[-1:]) else "none"
            ax.plot(travel, excess, marker, color=colour, ms=width, mfc=face, label=label)
        ax.set_title(f"Generated instance {instance}" if instance[0] == "g" else instance)
        ax.text(0.97, 0.96, "\n".join(missing), transform=ax.transAxes, ha="right", va="top")
        if ax.lines:
            ax.set(xlabel=TRAVEL_LABEL, ylabel=EXCESS_LABEL)
        else:
            ax.set(xticks=[], yticks=[])
    for ax in axes[len(instances) :]:
        ax.set_axis_off()
    shared_legend(figure)
    footnote(figure, "Fronts by the sweep, proven complete unless marked.")
    return figure


def _gamma_label(gamma: float | None) -> str:
    return "No battery" if gamma is None else f"γ = {gamma:g}"
