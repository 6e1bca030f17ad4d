"""Small runs behind Table 1 and Figures 1, 3 and 5. Each gives a ``Front`` with a trace."""

from dataclasses import replace
from functools import partial
from itertools import accumulate, pairwise
from typing import Any

import eadarp
from eadarp.fragments import enumerate_fragments
from eadarp.problem.archive import Point
from eadarp.problem.errors import InputError
from eadarp.problem.front import Front, Status
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Route
from eadarp.workflow.matrix import Case


def run_study(
    study: str, instance: Instance, case: str, time_limit: float, as_printed: bool = False
) -> Front:
    """Run one of ``matrix.STUDIES``, with the printed or the strengthened step 1."""
    if study == "route" and not Case.parse(case).generated:
        raise InputError(f"a route of {case} would put benchmark data in the record")
    exact = eadarp.solve(instance)
    if exact.status != "complete" or len(exact.plans) < 2:
        raise InputError(f"{study} needs a complete front of two or more points; {case} has none")
    if study == "route":
        routes = [trace_route(instance, route) for plan in exact.plans for route in plan.routes]
        stops = max(routes, key=_worth_showing)
        _attach_edges(instance, stops)
        return replace(exact, method=study, trace=tuple(stops))

    # The exact front only says where the regions lie; step 1 searches them unaided.
    regions = list(pairwise(exact.points))
    chosen = regions[::-1] if study == "regions" else regions[:1]
    trace = _probe(instance, chosen, study != "probe-plain", as_printed, time_limit)
    status: Status = "complete" if all(step["finished"] for step in trace) else "time_limit"
    seconds = sum(step["seconds"] for step in trace)
    provenance = {**exact.provenance, "time_limit": time_limit, "as_printed": as_printed}
    return Front(study, status, seconds, (), provenance=provenance, trace=tuple(trace))


def _probe(
    instance: Instance,
    regions: list[tuple[Point, Point]],
    enhanced: bool,
    as_printed: bool,
    time_limit: float,
) -> list[dict[str, Any]]:
    """Search each region afresh, in an equal share of the time that the earlier ones have left."""
    from eadarp.methods.checker import probe_region

    probe = partial(probe_region, instance, enhanced=enhanced, as_printed=as_printed)
    # Untimed, since a process's first model pays for the libraries' start-up.
    probe(*regions[0], time_limit=min(time_limit, 1))
    trace = []
    for done, (top, bottom) in enumerate(regions):
        share = max(time_limit, 0) / (len(regions) - done)
        trace.append(probe(top, bottom, time_limit=share))
        time_limit -= trace[-1]["seconds"]
    return trace


def label(instance: Instance, node: int) -> str:
    """A node in the paper's notation: 3+ and 3− serve request 3; o, f and s are other places."""
    n = instance.n_requests
    if node < 2 * n:
        return f"{node % n + 1}{'+' if node < n else '−'}"
    return "s" if node in instance.stations else "o" if node in instance.origins else "f"


def trace_route(instance: Instance, route: Route) -> list[dict[str, Any]]:
    """A route's stops in the paper's notation, with windows, times and the fragment of each."""
    n = instance.n_requests
    nodes = [instance.ids.index(stop.node) for stop in route.stops]
    loads = accumulate(int(instance.load[node]) for node in nodes)
    stops, fragment = [], 0
    for stop, node, aboard in zip(route.stops, nodes, loads, strict=True):
        fragment += node < n and aboard == int(instance.load[node])
        stops.append(
            {
                "node": node,
                "label": label(instance, node),
                "fragment": fragment if node < 2 * n else None,
                "aboard": aboard,
                "time": stop.time,
                "charge_time": stop.charge_time,
                "window": [float(instance.earliest[node]), float(instance.latest[node])],
            }
        )
    return stops


def _attach_edges(instance: Instance, stops: list[dict[str, Any]]) -> None:
    """Note at each fragment's first stop the edge that the solvers hold for it."""
    fragments = enumerate_fragments(instance)
    index = {tuple(fragments.nodes_of(f)): f for f in range(fragments.count)}
    for number in {stop["fragment"] for stop in stops} - {None}:
        members = [stop for stop in stops if stop["fragment"] == number]
        f = index[tuple(stop["node"] for stop in members)]
        fields = ("earliest", "latest", "duration", "travel", "excess")
        members[0]["edge"] = {name: float(getattr(fragments, name)[f]) for name in fields}


def _worth_showing(stops: list[dict[str, Any]]) -> tuple[bool, bool, bool, int]:
    """Prefer a shared ride, then several fragments, then a station, then few stops."""
    fragments = [stop["fragment"] for stop in stops if stop["fragment"]]
    shared = len(fragments) > 2 * len(set(fragments))
    charges = any(stop["label"] == "s" for stop in stops)
    return shared, len(set(fragments)) > 1, charges, -len(stops)
