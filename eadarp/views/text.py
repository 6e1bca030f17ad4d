"""How instances, fronts and plans show in a terminal and in Jupyter."""

import math
from html import escape

import pandas as pd

from eadarp.problem.front import Front
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan
from eadarp.views.timetable import clock_time, overview, readable

_HEADINGS = {
    "travel_time": "travel time (min)",
    "excess_ride_time": "excess ride time (min)",
    "vehicles_used": "vehicles used",
    "charge_time": "charging (min)",
}


def counted(number: float, noun: str) -> str:
    return f"{number:g} {noun}{'' if number == 1 else 's'}"


def summarise_instance(instance: Instance) -> str:
    parts = [
        counted(instance.n_requests, "request"),
        f"{counted(instance.n_vehicles, 'vehicle')} of {counted(instance.seats, 'seat')}",
    ]
    if (battery := instance.battery) is None:
        parts.append("no battery")
    else:
        visits = instance.station_visits
        each = "unlimited visits" if visits == math.inf else f"{counted(visits, 'visit')} each"
        parts.append(f"{battery.capacity:g} kWh, gamma {battery.gamma:g}")
        parts.append(f"{counted(len(instance.stations), 'station')} ({each})")
    if math.isfinite(instance.duration_limit):
        parts.append(f"routes of at most {instance.duration_limit:g} min")
    return f"{instance.name}: {', '.join(parts)}"


def summarise_plan(plan: Plan) -> str:
    excess = round(plan.excess_ride_time, 2) + 0.0
    return f"travel time {plan.travel_time:.2f} min, excess ride time {excess:.2f} min"


def summarise_front(front: Front) -> str:
    points = counted(len(front.plans), "point" if front.weights is None else "plan")
    if front.status == "infeasible":
        outcome = "infeasible, no plan exists"
    elif front.status == "complete":
        outcome = f"complete, {points}"
    else:
        outcome = f"cut short ({front.status}), {points} so far"
    return f"{outcome} ({front.method}, {front.seconds:.1f} s)"


def front_remarks(front: Front) -> list[str]:
    """What a reader must know beside the points: the weighted cost, and what is not proven."""
    remarks = []
    if front.weights is not None and front.plans:
        (first, second), (travel, excess) = front.weights, front.plans[0].point
        cost = f"{first:g} travel + {second:g} excess = {first * travel + second * excess:.4f}"
        remarks.append(cost if front.bound is None else f"{cost}; lower bound {front.bound:.4f}")
    if front.status not in ("complete", "infeasible"):
        reason = front.statistics.get("reason") or "the run was cut short"
        doubt = "better plans may exist" if front.plans else "a plan may still exist"
        remarks.append(f"Not proven: {reason}, so {doubt}.")
    if front.gap is not None and front.gap.zones:
        remarks.append(f"{front.gap.open_share:.1%} of the hypervolume is still open.")
    return remarks


def front_text(front: Front) -> str:
    lines = [summarise_front(front), *front_remarks(front)]
    if front.plans:
        table = _points(front).to_string(index=False, float_format=_two_decimals)
        lines = [table, "", *lines]
    return "\n".join(lines)


def plan_text(plan: Plan) -> str:
    table = _blanked(readable(plan)).to_string(index=False, na_rep="", float_format=_two_decimals)
    return f"{table}\n\n{summarise_plan(plan)}"


def front_html(front: Front) -> str:
    return _captioned(" ".join([summarise_front(front), *front_remarks(front)]), _points(front))


def plan_html(plan: Plan) -> str:
    return _captioned(summarise_plan(plan), readable(plan))


def instance_html(instance: Instance) -> str:
    n = instance.n_requests

    def shown(time: float) -> str:
        return clock_time(time, False) if instance.clock else f"{time:g}"

    def window(node: int) -> str:
        opens, closes = instance.earliest[node], instance.latest[node]
        if closes != instance.open_end:
            return f"{shown(opens)} to {shown(closes)}"
        return f"from {shown(opens)}" if opens else "open"

    limits = [math.nan if limit == instance.open_end else limit for limit in instance.ride_limit]
    requests = pd.DataFrame(
        {
            "request": instance.request_name(request),
            "passengers": instance.load[request],
            "pickup window": window(request),
            "drop-off window": window(n + request),
            "direct (min)": instance.travel[request, n + request],
            "ride limit (min)": limits[request],
        }
        for request in range(n)
    )
    return _captioned(summarise_instance(instance), requests, max_rows=20)


def html_table(frame: pd.DataFrame, max_rows: int | None = None) -> str:
    """Names are escaped, and the classes keep Jupyter from typesetting a ``$`` in them."""
    with pd.option_context("display.max_colwidth", None):
        return _blanked(frame).to_html(
            index=False,
            na_rep="",
            border=0,
            float_format=_two_decimals,
            max_rows=max_rows,
            classes="tex2jax_ignore mathjax_ignore",
        )


def _blanked(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.apply(lambda column: column.fillna("") if column.dtype == object else column)


def _points(front: Front) -> pd.DataFrame:
    table = overview(front.plans).reset_index()
    if front.instance is not None and front.instance.battery is None:
        table = table.drop(columns="charge_time")
    return table.rename(columns=_HEADINGS)


def _two_decimals(value: float) -> str:
    return f"{round(value, 2) + 0.0:.2f}"


def _captioned(caption: str, table: pd.DataFrame, max_rows: int | None = None) -> str:
    body = "" if table.empty else html_table(table, max_rows)
    return f"<div><p><strong>{escape(caption)}</strong></p>{body}</div>"
