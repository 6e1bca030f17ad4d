"""What an amendment has changed, in words and tables for the terminal."""

import math
from typing import Any

import pandas as pd

from eadarp.problem.front import Front
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan
from eadarp.problem.promises import Amendment
from eadarp.problem.wording import time_text
from eadarp.views.phrases import counted, some
from eadarp.views.quality import reason_of
from eadarp.views.question import options_remark
from eadarp.views.sheets import minute_text
from eadarp.views.text import (
    front_remarks,
    summarise_front,
    summarise_plan,
    table_text,
    totals_text,
)
from eadarp.views.timetable import instance_of


def amendment_text(front: Front) -> str:
    """Count the requests, list the calls to make, and give the totals before and after."""
    if not front.plans:
        return "\n".join([summarise_front(front), *front_remarks(front)])
    plan, found = front.plans[0], front.statistics
    instance, record = instance_of(plan), plan.amendment or Amendment()
    counts = {"kept": found["kept"], "cancelled": len(found["cancelled"]), "new": len(record.new)}
    counts |= {"lost": len(found["lost"])} if found["lost"] else {}
    parts = [f"Requests: {', '.join(f'{count} {what}' for what, count in counts.items())}."]
    if record.now is not None:
        parts.append(f"What had begun by {time_text(instance, record.now)} stays as it was.")
    if record.withdrawn:
        parts.append(f"Withdrawn: {some(record.withdrawn, 20)}")
    if placed := found["placed"]:
        parts += [f"{counted(len(placed), 'new booking')} placed:", _table(instance, placed)]
    moved = found["moved"]
    parts.append(f"{counted(len(moved), 'rider')} moved{':' if moved else '.'}")
    parts += [_table(instance, moved)] if moved else []
    if lost := found["lost"]:
        parts.append(f"Promised a ride, and now without one: {some(lost, len(lost))}")
    if declined := found["declined"]:
        parts.append(f"New, and no place was found: {some(declined, len(declined))}")
    if front.status != "unproven":
        parts.append(f"The search was cut short: {reason_of(front)}.")
    before = Plan(routes=(), **found["before"])
    totals = "unknown, since the tables lack stops of the timetable"
    totals = totals if math.isnan(before.travel_time) else summarise_plan(before)
    parts += [options_remark(front), f"The plan before:  {totals}."]
    return "\n".join(filter(None, [*parts, f"The amended plan: {totals_text(plan)}."]))


def _table(instance: Instance, rides: list[dict[str, Any]]) -> str:
    table = pd.DataFrame(rides)
    for column in table.filter(regex="time|dropoff") if instance.clock else ():
        table[column] = table[column].map(lambda t: minute_text(instance, t), na_action="ignore")
    titles = {name: name.replace("time", "pickup").replace("_", " ") for name in table}
    return table_text(table.rename(columns=titles))
