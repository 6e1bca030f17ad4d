"""Which row of the published MILP cuts off a verified plan that lies below its lower bound.

The rows are those of the paper's Section 3.1, which follows Bongiovanni, Kaspi and Geroliminis
(2019). With a plan's arcs fixed, they leave an LP in each vehicle's times, charges and charging.
"""

from itertools import pairwise, product

import numpy as np
import pytest
from scipy.optimize import linprog
from test_paper_tables import PUBLISHED

import eadarp
from eadarp.problem.plan import route_nodes


def least_excess(day, nodes, vehicle, big_m=True):
    """One route's least excess ride time under the published rows, or None if they forbid it.

    Without ``big_m``, the rows on the charge are left out for the arcs that are not driven.
    """
    n, size, t, s, battery = day.n_requests, day.n_nodes, day.travel, day.service, day.battery
    used, full, horizon = set(pairwise(nodes)), battery.capacity, day.latest.max()
    start, level, charging = np.eye(3 * size).reshape(3, size, -1)
    served, rows = [node for node in nodes if node < n], []
    places = [*range(2 * n), nodes[0], *day.destinations, *day.stations]
    for i, j in product(places, places):
        if i == j or j == nodes[0] or i in day.destinations:
            continue
        off, rate = (i, j) not in used, battery.charge_rate * (i in day.stations)
        drive = start[i] - start[j]
        rows.append(("time", drive, off * (day.latest[i] + t[i, j] + s[i]) - t[i, j] - s[i]))
        if i in day.stations and n <= j < 2 * n:
            continue
        gain, spent = level[j] - level[i] - rate * charging[i], battery.consumption * t[i, j]
        if big_m or not off:
            rows += [("charge", gain, off * full - spent), ("charge", -gain, off * full + spent)]
        if i in day.stations:
            rows.append(("charging", charging[i] + drive, off * horizon - t[i, j]))
            rows.append(("charging", -charging[i] - drive, off * horizon + t[i, j]))
    rows += [("full", level[i] + battery.charge_rate * charging[i], full) for i in day.stations]
    rows += [("reserve", -level[end], -battery.gamma * full) for end in day.destinations]
    for i in range(n):
        rows.append(("ride", start[n + i] - start[i], day.ride_limit[i] + s[i]))
        rows.append(("order", start[i] - start[n + i], -s[i] - t[i, n + i]))
    bounds = [*zip(day.earliest, day.latest, strict=True), *[(0, None)] * (2 * size)]
    bounds[size + nodes[0]] = (battery.initial[vehicle],) * 2
    _, matrix, sides = zip(*rows, strict=True)
    best = linprog(sum(start[n + i] - start[i] for i in served), matrix, sides, bounds=bounds)
    return best.fun - sum(s[i] + t[i, n + i] for i in served) if best.success else None


def best_routes(benchmark_dir, case):
    """The day, our best plan, which lies below the published lower bound, and its routes."""
    day = eadarp.read(benchmark_dir / "type-u" / f"{case}.txt")
    front = eadarp.solve_weighted(day)
    rows = PUBLISHED.rows("bongiovanni-type-u")
    (row,) = (r for r in rows if "-".join(list(r.values())[:3]) == f"{case}-1")
    assert eadarp.verify(day, front.plans[0]) == []
    assert np.dot(front.weights, front.points[0]) < float(row["lower_bound"]) - 0.04
    return day, front.plans[0], [(route_nodes(day, r), r.vehicle) for r in front.plans[0].routes]


def test_on_u2_24_the_big_m_of_an_unused_arcs_charge_cuts_off_our_plan(benchmark_dir):
    day, plan, routes = best_routes(benchmark_dir, "u2-24-0.1")
    assert None in [least_excess(day, *route) for route in routes]
    lifted = [least_excess(day, *route, big_m=False) for route in routes]
    assert sum(lifted) == pytest.approx(plan.excess_ride_time, abs=1e-4)


@pytest.mark.parametrize("case", ["u2-24-0.4", "u3-24-0.7", "u3-30-0.7"])
def test_on_others_our_plan_keeps_every_row_on_times_and_charge(case, benchmark_dir):
    day, plan, routes = best_routes(benchmark_dir, case)
    excess = [least_excess(day, *route) for route in routes]
    assert sum(excess) == pytest.approx(plan.excess_ride_time, abs=1e-4)
