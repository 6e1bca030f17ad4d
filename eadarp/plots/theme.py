"""The one look of every figure: seaborn, with its palette for colour-blind readers."""

from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib as mpl
import matplotlib.pyplot as plt
import seaborn as sns
from matplotlib.axes import Axes

from eadarp.problem.instance import Id

PALETTE: list[str] = sns.color_palette("colorblind").as_hex()
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*", "<", ">", "h")
"""Series differ in shape as well as in colour, so that they survive printing in grey."""
ACTIVITY_COLOURS = {
    "driving": PALETTE[0],
    "service": PALETTE[1],
    "waiting": "#d9d9d9",
    "charging": PALETTE[2],
    "break": PALETTE[4],
}
TRAVEL_LABEL = "Total travel time (min)"
EXCESS_LABEL = "Total excess ride time (min)"


def first_label(has_costs: bool) -> str:
    """The title of the first objective's axis."""
    return "Cost" if has_costs else TRAVEL_LABEL


def use_style() -> None:
    """Set the style for all later figures."""
    sns.set_theme(
        context="notebook",
        style="whitegrid",
        palette=PALETTE,
        font="DejaVu Sans",  # ships with matplotlib, so figures look the same everywhere
        font_scale=0.9,
        rc={
            "figure.figsize": (6.4, 4.2),
            "figure.constrained_layout.use": True,
            "savefig.dpi": 150,
            "grid.color": "#e6e6e6",
            "legend.frameon": False,
            "pdf.fonttype": 42,
        },
    )


@contextmanager
def style() -> Iterator[None]:
    """Use the style within a ``with`` block only."""
    # Not ``rc_context``: a notebook's first figure turns on the showing of figures, and undoing
    # every setting would turn that off again.
    before = mpl.rcParams.copy()
    use_style()
    after = mpl.rcParams.copy()
    try:
        yield
    finally:
        mpl.rcParams.update({key: before[key] for key in before if before[key] != after[key]})


def axes(ax: Axes | None, size: tuple[float, float] | None = None) -> Axes:
    """The caller's axes, or new ones in the style."""
    if ax is not None:
        return ax
    with style():
        return plt.subplots(figsize=size)[1]


def vehicle_colour(vehicle: int) -> str:
    return PALETTE[vehicle % len(PALETTE)]


def vehicle_dashes(vehicle: int) -> str:
    """Tells apart the vehicles that share a colour."""
    return ("-", "--", "-.", ":")[vehicle // len(PALETTE) % 4]


def literal(name: Id) -> str:
    """A user's name as matplotlib text: never mathematics, and never hidden from a legend."""
    text = str(name).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text
