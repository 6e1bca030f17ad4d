"""What notebooks 1 to 5 show of an instance, its fragments and the methods' steps."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import Markdown
from matplotlib.figure import Figure

from eadarp.fragments import Fragments
from eadarp.indicators import reference_point
from eadarp.paper import drawing, traces
from eadarp.paper.drawing import BLUE, INK, ORANGE, panels
from eadarp.plots import MARKERS, PALETTE, plot_routes
from eadarp.problem.archive import Archive
from eadarp.problem.front import Front
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan
from eadarp.workflow.records import Record
from eadarp.workflow.studies import label, trace_route


def source(*functions: Callable[..., Any]) -> Markdown:
    """The code that the solvers run, as it stands in the package."""
    code = "\n\n".join(map(inspect.getsource, functions))
    return Markdown(f"```python\n{code}```")


def as_record(front: Front, case: str) -> Record:
    """A run made in a notebook, in the form that the paper's figures are drawn from."""
    assert front.instance is not None
    points, bounds = tuple(front.points), reference_point(front.instance)
    record = Record(case, front.method, 0, front.status, front.seconds, 0, bounds, points)
    return replace(record, provenance=front.provenance, trace=front.trace)


def requests(instance: Instance) -> pd.DataFrame:
    n = instance.n_requests
    columns = {
        "pickup from": instance.earliest[:n],
        "pickup until": instance.latest[:n],
        "drop-off from": instance.earliest[n : 2 * n],
        "drop-off until": instance.latest[n : 2 * n],
        "direct ride": instance.travel[range(n), range(n, 2 * n)],
        "ride limit": instance.ride_limit,
    }
    return pd.DataFrame(columns, index=pd.RangeIndex(1, n + 1, name="request")).round(1)


def ends_figure(front: Front) -> Figure:
    """The routes of the two plans at the ends of a front."""
    figure, axes = panels(1, 2, (12, 5))
    for ax, plan, title in zip(
        axes, (front.plans[0], front.plans[-1]), ("Least travel", "Least excess"), strict=True
    ):
        plot_routes(plan, ax)
        ax.set_title("{}: travel {:.1f} min, excess {:.1f} min".format(title, *plan.point))
    return figure


def fragment_table(instance: Instance, fragments: Fragments) -> pd.DataFrame:
    """One row a fragment, in minutes."""
    stops = [
        " ".join(label(instance, node) for node in fragments.nodes_of(f))
        for f in range(fragments.count)
    ]
    fields = ("travel", "excess", "earliest", "latest", "duration")
    columns = {field: getattr(fragments, field) for field in fields}
    return pd.DataFrame(columns, index=pd.Index(stops, name="stops"))


def fragments_in(plan: Plan, table: pd.DataFrame) -> pd.DataFrame:
    """The rows of ``fragment_table`` that a plan is made of, with the vehicle of each."""
    assert plan.instance is not None
    vehicles = {}
    for route in plan.routes:
        stops = pd.DataFrame(trace_route(plan.instance, route))
        for _, labels in stops.groupby("fragment")["label"]:
            vehicles[" ".join(labels)] = route.vehicle
    return table.loc[list(vehicles)].assign(vehicle=list(vehicles.values()))


def fragment_times_figure(table: pd.DataFrame) -> Figure:
    """When each fragment can run."""
    table = table.sort_values("earliest", ascending=False)
    figure, (ax,) = panels(1, 1, (8.5, 1.2 + 0.24 * len(table)))
    span = table.latest + table.duration - table.earliest
    ax.barh(table.index, span, left=table.earliest, color=(BLUE, 0.25), label="Room to shift")
    ax.barh(table.index, table.duration, left=table.earliest, color=BLUE, label="Earliest run")
    ax.set(xlabel="Time (min)", ylabel="Fragment", ylim=(-1, len(table)))
    ax.legend()
    return figure


def regions_table(front: Front) -> pd.DataFrame:
    """A checker's trace, one row a region searched, numbered from 1 as the slider does."""
    rows = [
        {
            "travel below": step["bottom"][0],
            "excess from": step["bottom"][1],
            "excess below": step["top"][1],
            "sets checked": len(step["iterations"]),
            "outcome": "({:.2f}, {:.2f})".format(*step["found"]) if step["found"] else "empty",
            "merges": traces.merges(step),
            "regions left": len(step["regions"]),
        }
        | ({} if step["finished"] else {"outcome": "cut short"})
        for step in front.trace
    ]
    return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="region")).round(2)


def bounds_figure(regions: Mapping[str, dict[str, Any]]) -> Figure:
    """Step 1's bound and step 2's cost at each iteration, for searches of the same region."""
    figure, axes = panels(1, len(regions), (10, 4), sharey=True)
    for ax, (title, region) in zip(axes, regions.items(), strict=True):
        steps = pd.DataFrame(region["iterations"], columns=["bound", "cost"], dtype=float)
        turns = np.arange(1, len(steps) + 1)
        ax.plot(turns, steps.bound, "o-", color=BLUE, label="Step 1's bound")
        ax.plot(turns, steps.cost, "s", color=ORANGE, label="Step 2's cost, if there is a plan")
        ax.axhline(region["bottom"][0], color=INK, ls="--", label="The region's edge, $y_1^b$")
        ax.set(title=f"{title}; sets checked: {len(steps)}", xlim=(0.5, max(len(steps), 1) + 0.5))
        ax.set(xlabel="Iteration", ylabel="Total travel time (min)")
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
        ax.label_outer()
    drawing.shared_legend(figure)
    return figure


def same_points(front: Front, other: Front) -> bool:
    return len(front.plans) == len(other.plans) and np.allclose(
        front.points, other.points, rtol=0, atol=1e-4
    )


def side_by_side(fronts: Sequence[Front]) -> pd.DataFrame:
    """Runs on one instance, each compared with the first."""
    rows = {
        front.method: {
            "status": front.status,
            "points": len(front.plans),
            f"same as {fronts[0].method}": same_points(front, fronts[0]),
            "seconds": round(front.seconds, 2),
        }
        for front in fronts
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def labels_figure(labels: Mapping[str, tuple[float, float, float]], until: float) -> Figure:
    """The charge that each battery label ``(T, W, B)`` can hold, against time."""
    figure, (ax,) = panels(1, 1, (6.4, 3.8))
    for (name, (time, empty, most)), marker in zip(labels.items(), MARKERS, strict=False):
        times = np.linspace(time, until, 200)
        text = f"{name}: T = {time:g}, W = {empty:g}, B = {most:g}"
        ax.plot(times, np.minimum(most, times - empty), marker=marker, markevery=[0], label=text)
    ax.set(xlabel="Time (min)", ylabel="Charge (min of charging)", ylim=(0, None))
    ax.legend()
    return figure


def zones_figure(weighted: Iterable[Front], front: Front) -> Figure:
    """The zones that some weighted optima leave, their bounds, and the points still to find."""
    figure, (ax,) = panels(1, 1, (7.5, 5))
    drawing.objective_space(ax, front.points)
    left, right = ax.get_xlim()
    archive = Archive()
    for solved in weighted:
        assert solved.weights is not None and solved.bound is not None
        archive.add(solved.plans[0])
        travel = np.array([left, right])
        excess = (solved.bound - solved.weights[0] * travel) / solved.weights[1]
        ax.plot(travel, excess, color=PALETTE[2], lw=1, label="A weight's bound")
        ax.fill_between(
            travel, ax.get_ylim()[0], excess, color="white", alpha=0.8, lw=0, zorder=1.5
        )
    nadirs = archive.nadirs((right, ax.get_ylim()[1]))
    z1, z2 = np.array([(left, nadirs[0][1]), *nadirs]).T
    ax.fill_between(z1, z2, step="pre", color=(BLUE, 0.25), lw=0, label="Open zones")
    known = [plan.point for plan in archive.plans]
    drawing.mark(ax, known, "Known")
    drawing.mark(ax, drawing.others(front.points, known), "Not yet found")
    drawing.shared_legend(figure)
    return figure
