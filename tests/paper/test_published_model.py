"""Which row of the published MILP cuts off a verified plan that lies below its lower bound.

The rows are those of the paper's Section 3.1, which follows Bongiovanni, Kaspi and Geroliminis
(2019). With a plan's arcs fixed, they leave an LP in each vehicle's times, charges and charging.
"""

from itertools import pairwise, product

import numpy as np
from scipy.optimize import linprog


def least_excess(day, nodes, vehicle, without=()):
    """One route's least excess ride time under the published rows, or None if they forbid it."""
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
        if not (off and "unused arc's charge" in without):
            rows += [("charge", gain, off * full - spent), ("charge", -gain, off * full + spent)]
        if i in day.stations and not (off and "unused arc's charging time" in without):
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
