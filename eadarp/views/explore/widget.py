"""The kernel's half of the explorer. ``widget.js`` is the browser's."""

from base64 import b64encode
from importlib import resources
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import anywidget
import traitlets
from matplotlib.figure import Figure

from eadarp.plots import plot_front, plot_routes, plot_timeline, style
from eadarp.problem.front import Front
from eadarp.problem.plan import Plan
from eadarp.views.report import why_no_plan, write_report


class Explorer(anywidget.AnyWidget):
    """A front to click on. Without a kernel, as on a static page, it is a picture."""

    _esm = (resources.files("eadarp.views.explore") / "widget.js").read_text("utf-8")
    _still = traitlets.Unicode().tag(sync=True)
    chosen = traitlets.Int(0).tag(sync=True)
    """The place in ``front.plans`` of the plan shown. A click sets it, and so may a program."""

    def __init__(self, front: Front) -> None:
        self.front, self._diagnosis = front, why_no_plan(front)
        super().__init__(_still=b64encode(_picture(front, self._diagnosis)).decode())
        self.on_msg(self._send_page)

    @property
    def plan(self) -> Plan | None:
        """The plan shown, or None if the front has none."""
        return self.front.plans[self.chosen] if self.front.plans else None

    @traitlets.validate("chosen")
    def _check_chosen(self, proposal: Any) -> int:
        if not 0 <= proposal.value < max(len(self.front.plans), 1):
            raise traitlets.TraitError(f"the front has no plan {proposal.value}")
        return int(proposal.value)

    def _send_page(self, *_: Any) -> None:
        # The page holds megabytes of Plotly. A notebook may store state, but never a message.
        with TemporaryDirectory() as folder:
            write_report(self.front, page := Path(folder, "report.html"), self._diagnosis)
            self.send({"page": page.read_text("utf-8")})

    def _repr_mimebundle_(self, **options: Any) -> Any:
        data, metadata = super()._repr_mimebundle_(**options) or ({}, {})
        return data | {"image/png": self._still, "text/plain": repr(self)}, metadata

    def __repr__(self) -> str:
        return f"<Explorer of {self.front!r}>\n{self._diagnosis}".strip()


def _picture(front: Front, diagnosis: str) -> bytes:
    """The front, with the routes and timeline of its first plan, or else why there is none."""
    with style():
        figure = Figure(figsize=(11, 7))
        axes = figure.subplot_mosaic("FR;TT" if front.plans else "F")
        if diagnosis:
            axes["F"].set_axis_off()
            axes["F"].text(0, 1, diagnosis, va="top", wrap=True, parse_math=False)
        else:
            plot_front(front, axes["F"])
        if front.plans:
            axes["F"].plot(*front.points[0], "o", color="C3", markersize=11, zorder=4)
            axes["F"].set_title("In a running notebook, click a point")
            plot_routes(front.plans[0], axes["R"])
            plot_timeline(front.plans[0], axes["T"])
        figure.savefig(png := BytesIO(), format="png", dpi=75)
    return png.getvalue()
