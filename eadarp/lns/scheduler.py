"""Give times and charging to routes whose stops are known, with the search's kernel."""

import threading
from collections import Counter
from collections.abc import Sequence
from numbers import Integral

from eadarp.lns.anneal import Objective
from eadarp.lns.annealer import Annealer
from eadarp.lns.data import SearchData
from eadarp.lns.elite import EliteSet
from eadarp.lns.plans import Paths, from_paths, nearest_ends, to_plan
from eadarp.lns.settings import SETTINGS
from eadarp.problem.errors import InputError
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan
from eadarp.run import Run


class RouteScheduler:
    """An annealer that takes no steps. Threads may share it."""

    def __init__(self, instance: Instance, run: Run, data: SearchData | None = None) -> None:
        self._instance, self._lock = instance, threading.Lock()
        self._data = data or SearchData.of(instance, run.policy)
        self._annealer = Annealer(self._data, SETTINGS, EliteSet.blank(self._data, 1, 0), run, 0)

    def schedule(self, paths: Paths) -> Plan | None:
        """Return the plan with these stops, or None if no times were found that keep every rule.

        The paths must be well formed. The requests that they lack are the plan's unserved ones.
        """
        n, elite = self._instance.n_requests, self._annealer.elite
        if sum(min(path) < n for path in paths) > self._data.most_used:
            return None
        with self._lock:
            elite.clear(n)
            self._annealer.anneal_from(Objective(1.0, 1.0), from_paths(paths), 0)
            return next((to_plan(self._instance, elite, point) for point in elite.front), None)

    def schedule_checked(self, routes: Sequence[Sequence[int]]) -> Plan | None:
        """Like ``schedule``, for a user's routes, which may be malformed and may lack depots."""
        instance = self._instance
        if len(routes) != instance.n_vehicles:
            raise InputError(f"expected {instance.n_vehicles} routes, one a vehicle: {len(routes)}")
        paths = [self._from_origin(vehicle, list(route)) for vehicle, route in enumerate(routes)]
        visits = Counter(node for path in paths for node in path[1:])
        limits = {node: outlet.visits for node, outlet in instance.outlets.items()}
        limits |= dict(zip(instance.destinations, instance.destination_visits, strict=True))
        if any(count > limits.get(node, 1) for node, count in visits.items()):
            return None
        whole = nearest_ends(instance, paths) if all(map(self._is_paired, paths)) else None
        return self.schedule(whole) if whole else None

    def _from_origin(self, vehicle: int, stops: list[int]) -> list[int]:
        """Return the route with its origin in front. It raises if a stop is no node to stop at."""
        instance = self._instance
        origin, requests = instance.origins[vehicle], range(2 * instance.n_requests)
        stops = stops[1:] if stops[:1] == [origin] else stops
        for at, node in enumerate(stops, start=1):
            ends = instance.destinations if at == len(stops) else ()
            known = isinstance(node, Integral) and (
                node in requests or node in instance.outlets or node in ends
            )
            if not known:
                cause = f"{node!r} is not the index of a pickup, a drop-off or a station"
                raise InputError(f"the route of vehicle {vehicle}: {cause}")
        return [origin, *map(int, stops)]

    def _is_paired(self, path: list[int]) -> bool:
        """Whether each pickup has a later drop-off, and nobody is aboard at a station or depot."""
        n, aboard = self._instance.n_requests, set[int]()
        for node in path:
            if node < n:
                aboard.add(node)
            elif node - n in aboard:
                aboard.remove(node - n)
            elif node < 2 * n or aboard:
                return False
        return not aboard
