"""The figures of a user's study: profiles, fronts and attainment surfaces."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eadarp.indicators import performance_profile
from eadarp.paper.drawing import blank, panels
from eadarp.plots import MARKERS, PALETTE, style
from eadarp.plots.theme import EXCESS_LABEL, first_label, literal
from eadarp.problem.instance import Floats
from eadarp.scoring.comparison import Reference
from eadarp.scoring.statistics import attainment_surface
from eadarp.workflow.records import Record

Samples = Mapping[str, Sequence[Record]]
"""The runs on one instance, by method."""


def profiles_figure(runs: pd.DataFrame) -> Figure:
    """Draw performance profiles of each method's median run. ``runs`` has a row for each run."""
    proofs = runs.seconds.where(runs.status.isin(["complete", "infeasible"]), math.inf)
    by_method = runs.assign(proof=proofs).groupby(["instance", "method"], sort=False)
    proof, volume = (by_method[name].median().unstack() for name in ("proof", "hypervolume"))
    measures = {
        "Time to a proof, as a multiple of the fastest": proof.where(proof < math.inf),
        "Best hypervolume, as a multiple of the method's": 1 / volume.where(volume > 0),
    }
    with style():
        figure, axes = panels(1, 2, (9.2, 3.6))
        for ax, (label, measured) in zip(axes, measures.items(), strict=True):
            _draw_profile(ax, measured[list(runs.method.unique())], label)
    return figure


def instances_figure(
    samples: Mapping[str, Samples],
    references: Mapping[str, Reference],
    draw: Callable[[Axes, Samples], None],
) -> Figure:
    """Make a panel for each instance with its reference front, and ``draw`` the runs on it."""
    with style():
        rows, columns = math.ceil(len(samples) / 3), min(len(samples), 3)
        figure, axes = panels(rows, columns, (4.2 * columns, 3.4 * rows))
        for spare in axes[len(samples) :]:
            spare.set_axis_off()
        for ax, (instance, methods) in zip(axes, samples.items(), strict=False):
            if len(front := np.reshape(references[instance].points, (-1, 2))):
                ax.step(*front.T, where="post", color="#888888", lw=1, label="reference")
            draw(ax, methods)
            first = first_label(bool(next(iter(methods.values()))[0].provenance.get("costs")))
            ax.set(title=literal(instance), xlabel=first, ylabel=EXCESS_LABEL)
        axes[0].legend()
    return figure


def draw_points(ax: Axes, methods: Samples) -> None:
    """Draw the points of each method's first run."""
    for at, (method, runs) in enumerate(methods.items()):
        points = np.reshape(runs[0].points, (-1, 2)).T
        ax.plot(*points, ls="", label=literal(method), **_look(at, len(methods)))


def draw_attainment(ax: Axes, methods: Samples) -> None:
    """Draw what half of a method's runs attain, in a band from what any does to what all do."""
    points = [point for runs in methods.values() for run in runs for point in run.points]
    known = np.reshape(points or [(0.0, 0.0)], (-1, 2))
    right, top = known.max(axis=0) + 0.08 * np.ptp(known, axis=0).clip(1)
    for at, (method, runs) in enumerate(methods.items()):
        fronts, look = [run.points for run in runs], _look(at, len(methods))
        best, median, worst = (
            attainment_surface(fronts, least) for least in (1, (len(runs) + 1) // 2, len(runs))
        )
        firsts = np.unique([*best[:, 0], *worst[:, 0], right])
        low, high = (_heights(surface, firsts, top) for surface in (best, worst))
        ax.fill_between(firsts, low, high, step="post", color=look["color"], alpha=0.2, lw=0)
        if len(median):
            median = np.vstack([(median[0, 0], top), median, (right, median[-1, 1])])
        ax.step(*median.T, where="post", label=literal(method), markevery=slice(1, -1), **look)


def _heights(surface: Floats, firsts: Floats, top: float) -> Floats:
    """Return the least excess that a surface attains at each first objective, or else ``top``."""
    return np.append(top, surface[:, 1])[np.searchsorted(surface[:, 0], firsts, side="right")]


def _look(at: int, count: int) -> dict[str, Any]:
    """Hollow markers that shrink from method to method, so that equal points all show."""
    marker, colour = MARKERS[at % len(MARKERS)], PALETTE[at % len(PALETTE)]
    return {"marker": marker, "color": colour, "mfc": "none", "ms": 4 + 7 * (1 - (at + 1) / count)}


def _draw_profile(ax: Axes, measured: pd.DataFrame, label: str) -> None:
    profile = performance_profile(measured)
    if profile.empty:
        blank(ax, f"{label}:\nno run has one")
        return
    end = 1 + 1.1 * (profile.ratio.max() - 1 or 0.01)
    for at, (method, curve) in enumerate(profile.groupby("method", sort=False)):
        ratios, shares = [*curve.ratio, end], [*curve.share, curve.share.iloc[-1]]
        look = _look(at, len(measured.columns))
        ax.step(ratios, shares, where="post", label=literal(method), **look)
    ax.set(xlabel=label, ylabel="Share of the instances", ylim=(-0.05, 1.05))
    ax.legend()
