"""Run a day of seeded events through ``eadarp.amend``, each amending the last result.

    python examples/simulated_day.py TABLES FRONT

TABLES is a folder of CSV tables with clock times and pickup windows, and FRONT is a result for it.
The day starts from the front's knee. Its events are bookings for an hour or two ahead,
cancellations, no-shows and one van that is withdrawn. The end is compared with a solve that knew
all of them from the start.
"""

import argparse
import json
from collections import Counter
from pathlib import Path
from random import Random

import pandas as pd

import eadarp
from eadarp.checks.history import verify_history
from eadarp.problem.wording import clock_time

Tables = dict[str, pd.DataFrame]
WEIGHTS = (0.75, 0.25)


def draw_events(count: int, first: float, last: float, random: Random) -> list[tuple[float, str]]:
    """Return the events by their minute. A quarter are cancellations, and an eighth no-shows."""
    kinds = ["withdrawal", *["cancellation"] * (count // 4), *["no-show"] * (count // 8)]
    kinds += ["booking"] * (count - len(kinds))
    random.shuffle(kinds)
    return list(zip(sorted(round(random.uniform(first, last)) for _ in kinds), kinds, strict=True))


def with_booking(requests: pd.DataFrame, name: str, now: float, random: Random) -> pd.DataFrame:
    """Add a ride between the places of another, with a window of 30 minutes."""
    opens = now + random.randint(60, 120)
    row = requests.iloc[[random.randrange(len(requests))]].assign(
        id=name, pickup_earliest=clock_time(opens), pickup_latest=clock_time(opens + 30)
    )
    row = row.drop(columns=["dropoff_earliest", "dropoff_latest", "rider"], errors="ignore")
    return pd.concat([requests, row], ignore_index=True)


def run_day(
    tables: Tables, plan: eadarp.Plan, count: int, seconds: float, seed: int
) -> tuple[Tables, eadarp.Plan, Counter[str]]:
    """Return the tables and the plan at the day's end, and the counts of what has happened."""
    random, counts, now = Random(seed), Counter[str](), 0.0
    first, last = plan.to_frame().query("kind == 'pickup'").time.quantile([0.05, 0.85])
    for number, (time, kind) in enumerate(draw_events(count, first, last, random)):
        now, requests, withdraw = max(now, time), tables["requests"], []
        pickups = plan.to_frame().query("kind == 'pickup'").sort_values("time")
        ahead = pickups[pickups.time > now]
        if kind == "booking":
            requests = with_booking(requests, f"new{number}", now, random)
        elif ahead.empty:
            continue
        elif kind == "cancellation":
            requests = requests[requests.id != random.choice(list(ahead.request))]
        elif kind == "no-show":  # the next driver to reach a pickup finds nobody there
            now, requests = ahead.time.iloc[0] + 1, requests[requests.id != ahead.request.iloc[0]]
        else:
            withdraw = [random.choice(list(ahead.vehicle))]
        day = eadarp.from_tables(**tables | {"requests": requests.reset_index(drop=True)})
        front = eadarp.amend(day, plan, seconds, now=now, withdraw=withdraw, seed=seed)
        before, (plan,), found = plan, front.plans, front.statistics
        counts.update({kind: 1, "violations": len(eadarp.verify(day, plan))})
        counts["changes to history"] += len(verify_history(day, before, plan, now, withdraw))
        counts.update({key: len(found[key]) for key in ("placed", "declined", "moved", "lost")})
        counts["moved by the withdrawal"] += len(found["moved"]) * len(withdraw)
        # Whoever has no place is told so, and does not wait for a later chance.
        served = requests[~requests.id.isin(plan.unserved)].reset_index(drop=True)
        tables = tables | {"requests": served}
    return tables, plan, counts


def with_hindsight(tables: Tables, plan: eadarp.Plan, seconds: float, seed: int) -> eadarp.Front:
    """Solve for the riders who were carried. A withdrawn van's shift ends when it was back."""
    vehicles = tables["vehicles"].astype(object).set_index("id")
    for name in plan.amendment.withdrawn:
        stops = plan.to_frame().query("vehicle == @name")
        vehicles.loc[name, "latest"] = clock_time(stops.time.max() + 1 / 60)
        vehicles = vehicles if "pickup" in set(stops.kind) else vehicles.drop(name)
    day = eadarp.from_tables(**tables | {"vehicles": vehicles})
    return eadarp.solve_weighted(day, WEIGHTS, seconds, prove=False, seed=seed)


def totals(plan: eadarp.Plan) -> dict[str, float]:
    (cost, excess), pickups = plan.point, plan.to_frame().query("kind == 'pickup'")
    weighted = WEIGHTS[0] * cost + WEIGHTS[1] * excess
    sums = {"cost": cost, "excess": excess, "weighted": weighted}
    counts = {"requests": len(pickups), "vehicles": pickups.vehicle.nunique()}
    return counts | {name: round(value, 2) for name, value in sums.items()}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", type=Path)
    parser.add_argument("front", type=Path)
    parser.add_argument("--events", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--time-limit", type=float, default=2, help="seconds for each event")
    parser.add_argument("--hindsight", type=float, default=30, help="seconds for the last solve")
    given = parser.parse_args(arguments)
    tables = {path.stem: pd.read_csv(path, dtype=str) for path in given.tables.glob("*.csv")}
    front = eadarp.load_front(given.front, eadarp.read(given.tables))
    roles = front.shortlist().role
    start = front.plans[next(iter(roles[roles.str.contains("knee")].index), 0)]
    tables, end, counts = run_day(tables, start, given.events, given.time_limit, given.seed)
    plans = {"start": start, "end": end}
    for plan in with_hindsight(tables, end, given.hindsight, given.seed).plans:
        plans["hindsight"] = plan
    print(json.dumps({**counts, **{name: totals(plan) for name, plan in plans.items()}}, indent=1))


if __name__ == "__main__":
    main()
