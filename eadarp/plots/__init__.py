"""Figures of fronts and plans. Each function draws on ``ax`` if given one, and returns it."""

from eadarp.plots.front import plot_front
from eadarp.plots.plan import plot_battery, plot_routes, plot_timeline
from eadarp.plots.theme import MARKERS, PALETTE, style, use_style

__all__ = [
    "MARKERS",
    "PALETTE",
    "plot_battery",
    "plot_front",
    "plot_routes",
    "plot_timeline",
    "style",
    "use_style",
]
