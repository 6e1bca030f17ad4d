"""A slider that steps through Algorithm 1's regions, in Jupyter."""

from io import BytesIO
from typing import Any

from ipywidgets import Image, IntSlider, Layout, VBox

from eadarp.paper import traces
from eadarp.paper.search_figures import search_figure
from eadarp.plots import style
from eadarp.workflow.records import Record


class RegionSlider(VBox):
    """The searches of a checker's run, one at a time. A static page shows the first one drawn."""

    def __init__(self, run: Record) -> None:
        if not run.trace:
            raise ValueError(f"this run of {run.method} searched no region")
        first = (traces.merging_step(run) or 0) + 1
        slider = IntSlider(first, 1, len(run.trace), description="Region", continuous_update=False)
        self._run, self._picture = run, Image(layout=Layout(max_width="855px"))
        self._draw(first)
        slider.observe(lambda change: self._draw(change.new), "value")
        super().__init__([slider, self._picture])

    def _draw(self, number: int) -> None:
        with style():
            search_figure(self._run, number - 1).savefig(png := BytesIO(), format="png", dpi=90)
        self._picture.value = png.getvalue()

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        still = {"image/png": bytes(self._picture.value), "text/plain": "<RegionSlider>"}
        return dict(super()._repr_mimebundle_(**options)) | still
