"""How instances, fronts and plans show in a terminal and in Jupyter."""

import math
from collections.abc import Sequence
from html import escape

import pandas as pd

from eadarp.problem.front import Front
from eadarp.problem.instance import Id, Instance
from eadarp.problem.plan import Plan, carries, duty
from eadarp.problem.rules import rules_of
from eadarp.problem.wording import time_text
from eadarp.views.phrases import counted, some, span
from eadarp.views.quality import proves_a_gap, quality, reason_of
from eadarp.views.question import cost_remark, options_remark
from eadarp.views.sheets import stops_table
from eadarp.views.shortlist import LENGTH, shortlist
from eadarp.views.timetable import instance_of, overview, readable

_HEADINGS = {
    "travel_time": "travel time (min)",
    "excess_ride_time": "excess ride time (min)",
    "vehicles_used": "vehicles used",
    "charge_time": "charging (min)",
    "duty_hours": "duty (h)",
    "worst_detour": "worst detour (min)",
}
_SHORT = 15
_NO_MATHS = "tex2jax_ignore mathjax_ignore"


def summarise_instance(instance: Instance, most_vehicles: int | None = None) -> str:
    """Describe the day in a line. ``most_vehicles`` is a solve's limit on the vehicles used."""
    fleet, electric = instance.terms, [terms for terms in instance.terms if terms.capacity]
    parts = [
        counted(instance.n_requests, "request"),
        f"{counted(len(fleet), 'vehicle')} of {span((each.seats for each in fleet), 'seat')}",
    ]
    if most_vehicles and most_vehicles < len(fleet):
        parts[-1] = f"at most {most_vehicles} of {parts[-1]}"
    if electric:
        share = f"{len(electric)} with " if len(electric) < len(fleet) else ""
        capacities, gammas = zip(*((each.capacity, each.gamma) for each in electric), strict=True)
        visits = [outlet.visits for outlet in instance.outlets.values()] or [
            instance.station_visits
        ]
        each = "" if min(visits) == math.inf else " each"
        parts.append(f"{share}{span(capacities)} kWh, gamma {span(gammas)}")
        parts.append(
            f"{counted(len(instance.stations), 'station')} ({span(visits, 'visit')}{each})"
        )
    else:
        parts.append("no battery")
    if limits := [terms.max_duration for terms in fleet if terms.max_duration < math.inf]:
        parts.append(f"routes of at most {span(limits)} min")
    parts += [rule for rule in rules_of(instance) if not rule.startswith(("unequal", "duration"))]
    return f"{instance.name}: {', '.join(parts)}"


def summarise_plan(plan: Plan) -> str:
    excess = round(plan.excess_ride_time, 2) + 0.0
    unserved = f", {len(plan.unserved)} unserved" if plan.unserved else ""
    cost = "" if plan.cost is None else f"cost {plan.cost:.2f}, "
    return (
        f"{cost}travel time {plan.travel_time:.2f} min, excess ride time {excess:.2f} min{unserved}"
    )


def summarise_front(front: Front) -> str:
    points = counted(len(front.plans), "point" if front.weights is None else "plan")
    if front.status == "infeasible":
        outcome = "infeasible, no plan exists"
    elif front.status in ("complete", "unproven"):
        outcome = f"{front.status}, {points}"
    else:
        outcome = f"cut short ({front.status}), {points} so far"
    method = "search" if front.method == "lns" else front.method
    return f"{outcome} ({method}{' as printed' * front.as_printed}, {front.seconds:.1f} s)"


def front_remarks(front: Front) -> list[str]:
    """What a reader must know beside the points. The last remark says what is proven."""
    remarks = [options_remark(front), cost_remark(front.instance) if front.instance else ""]
    if front.weights is not None and front.plans:
        (first, second), (travel, excess) = front.weights, front.plans[0].point
        name = "cost" if front.has_costs else "travel"
        cost = f"{first:g} {name} + {second:g} excess = {first * travel + second * excess:.4f}"
        remarks.append(cost if front.bound is None else f"{cost}; lower bound {front.bound:.4f}")
    if front.plans and (left_out := len(front.plans[0].unserved)):
        remarks.append(f"Each plan leaves {counted(left_out, 'request')} unserved.")
    if not front.plans and (names := front.statistics.get("left_out")):
        served = front.provenance["requests"] - len(names)
        remarks.append(
            f"The best attempt served {served} of {front.provenance['requests']} requests, and "
            f"left out {some(names, 20)}; --allow-unserved gives such a plan."
        )
    if (fewest := front.statistics.get("fewest_vehicles")) is not None:
        uses, needed = counted(fewest, "vehicle"), front.statistics.get("fewest_vehicles_bound", 0)
        if front.statistics.get("fewest_vehicles_proven"):
            remarks.append(f"Each plan uses {uses}, which is proven to be the fewest.")
        elif needed > 1:
            remarks.append(f"Each plan uses {uses}; at least {needed} are needed.")
        else:
            remarks.append(f"Each plan uses {uses}, which is the fewest found, but not proven.")
    if proves_a_gap(front):
        remarks.append(f"Why it ended: {reason_of(front)}.")
    return [*filter(None, remarks), quality(front)]


def front_text(front: Front, every: bool = True) -> str:
    """The shortlist, and then the whole front if it is short or ``every`` plan is wanted."""
    tables = [shortlist_table(front.plans)] if front.plans else []
    if len(front.plans) > LENGTH and (every or len(front.plans) <= _SHORT):
        tables.append(_points(front))
    parts = [table.to_string(index=False, float_format=_two_decimals) for table in tables]
    if len(parts) == 2:
        parts = [f"Shortlist\n{parts[0]}", f"All plans\n{parts[1]}"]
    elif len(front.plans) > LENGTH:
        parts.append(f"These are {LENGTH} of {len(front.plans)} plans; --all lists every one.")
    return "\n\n".join([*parts, "\n".join([summarise_front(front), *front_remarks(front)])])


def shortlist_table(plans: Sequence[Plan]) -> pd.DataFrame:
    """The shortlist for people: each role is beside its number, and few unserved are named."""
    table = shortlist(plans).reset_index()
    table.insert(1, "role", table.pop("role"))
    table["unserved"] = [some(plans[at].unserved) for at in table["plan"]]
    return table.rename(columns=_HEADINGS)


def plan_text(plan: Plan, vehicle: Id | None = None) -> str:
    """The timetable with the plan's totals, or one vehicle's run sheet."""
    frame = stops_table(plan, vehicle)
    table = "No stops: nobody is carried." if frame.empty else table_text(frame)
    return table if vehicle is not None else f"{table}\n\n{summarise_plan(plan)}"


def table_text(frame: pd.DataFrame) -> str:
    """A table for the terminal, with blanks for what is missing."""
    return _blanked(frame).to_string(index=False, na_rep="", float_format=_two_decimals)


def totals_text(plan: Plan) -> str:
    """The objectives, with the vehicles and their duty."""
    instance = instance_of(plan)
    duties = [duty(instance, route) for route in plan.routes if carries(instance, route)]
    fleet = f"{counted(len(duties), 'vehicle')}, {sum(duties) / 60:.1f} h of duty"
    return f"{summarise_plan(plan)}, {fleet}"


def front_html(front: Front) -> str:
    table = shortlist_table(front.plans) if front.plans else pd.DataFrame()
    shown = _captioned(summarise_front(front), table)
    if len(front.plans) > LENGTH:
        shown += f"<details><summary>All plans</summary>{html_table(_points(front))}</details>"
    remarks = "<br>".join(map(escape, front_remarks(front)))
    return f'{shown}<p class="{_NO_MATHS}">{remarks}</p>'


def plan_html(plan: Plan) -> str:
    return _captioned(summarise_plan(plan), readable(plan))


def instance_html(instance: Instance) -> str:
    n = instance.n_requests

    def shown(time: float) -> str:
        return time_text(instance, time, False) if instance.clock else f"{time:g}"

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
            **({"wheelchairs": instance.wheelchairs[request]} if instance.wheelchairs else {}),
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
            classes=_NO_MATHS,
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
