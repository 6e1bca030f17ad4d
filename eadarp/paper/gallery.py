"""Each figure by its name."""

from collections.abc import Callable
from pathlib import Path

from matplotlib.figure import Figure

from eadarp.paper import (
    result_figures,
    route_figures,
    search_figures,
)
from eadarp.paper.drawing import blank, panels, title_of
from eadarp.paper.results import Results
from eadarp.plots import style
from eadarp.workflow.records import Record

SUMMARIES: dict[str, Callable[[Results, str], Figure]] = {
    "fig07-profile-darp": result_figures.darp_profile,
    "fig08-profile-eadarp": result_figures.eadarp_profiles,
    "fig09-fronts-by-gamma": result_figures.fronts_by_instance,
    "extra2-all-fronts": result_figures.fronts_by_instance,
}
ILLUSTRATIONS: dict[str, Callable[[Record], Figure]] = {
    "fig01-fragments": route_figures.fragments_figure,
    "fig02-region": search_figures.region_figure,
    "fig03-fragment-edge": route_figures.edge_figure,
    "fig04-checker-steps": search_figures.checker_figure,
    "fig05-region-times": search_figures.region_times_figure,
    "fig06-epsilon": search_figures.epsilon_figure,
    "fig10-balanced-box": search_figures.box_figure,
}


def figure(name: str, results: Results) -> Figure:
    """The figure, or one that says why its run gives nothing to draw."""
    with style():
        if name in SUMMARIES:
            return SUMMARIES[name](results, name)
        (job,) = results.matrix.needs(name)
        run = results.record(job)
        if run is not None and run.trace:
            return ILLUSTRATIONS[name](run)
        empty, (ax,) = panels(1, 1, (6, 2))
        reason = "not run" if run is None else "the run recorded no step to draw"
        blank(ax, f"{job.method} on {title_of(job.case)}: {reason}")
        return empty


def save_figure(drawn: Figure, stem: str | Path) -> None:
    """Write PDF and PNG. Neither holds a date, so the same records give the same bytes."""
    Path(stem).parent.mkdir(parents=True, exist_ok=True)
    with style():
        drawn.savefig(f"{stem}.pdf", bbox_inches="tight", metadata={"CreationDate": None})
        drawn.savefig(f"{stem}.png", bbox_inches="tight")
