"""Labels on a map that cover neither each other nor a labelled spot."""

from typing import cast

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from eadarp.plots.theme import literal

_CORNERS = (((7, 6), "left"), ((7, -12), "left"), ((-7, 6), "right"), ((-7, -12), "right"))
"""Where a label may stand: its offset from its spot in points, and its alignment."""


def add_labels(ax: Axes, labels: list[tuple[tuple[float, float], str]]) -> None:
    """Write each text at a free corner of its spot, or not at all if none is free."""
    texts = [
        ax.annotate(literal(text), spot, _CORNERS[0][0], textcoords="offset points", fontsize=8)
        for spot, text in labels
    ]
    ax.add_artist(_LabelPlacer(texts))


class _LabelPlacer(Artist):
    """Moves the labels just before each drawing, since only then is the scale of the axes known."""

    def __init__(self, labels: list[Annotation]) -> None:
        super().__init__()
        self._labels = labels
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        radius = cast(float, renderer.points_to_pixels(2))
        spots = (label.axes.transData.transform(label.xy) for label in self._labels if label.axes)
        taken = [Bbox([spot, spot]).padded(radius) for spot in spots]
        for label in self._labels:
            label.set_visible(True)
            for offset, alignment in _CORNERS:
                label.set(position=offset, horizontalalignment=alignment)
                if not (extent := label.get_window_extent(renderer)).count_overlaps(taken):
                    taken.append(extent)
                    break
            else:
                label.set_visible(False)
