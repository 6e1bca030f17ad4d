"""Give times and charging to routes whose stops are known, with the search's kernel."""

import threading
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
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

_GAIN = 1e-9
"""The least kWh by which a further station stop must lessen a deficit."""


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
            self._load(paths)
            return next((to_plan(self._instance, elite, point) for point in elite.front), None)

    def schedule_checked(
        self, routes: Sequence[Sequence[int]], charge: bool = False
    ) -> Plan | None:
        """Like ``schedule``, for a user's routes, which may be malformed and may lack depots.

        With ``charge``, they get the station stops that they need.
        """
        whole = self._completed(self._from_origins(routes))
        if whole is None:
            return None
        plan = self.schedule(whole)
        if plan is None and charge and (charging := self._with_stations(whole)) != whole:
            return self.schedule(charging)
        return plan

    def paths_tried(self, routes: Sequence[Sequence[int]], charge: bool) -> Paths:
        """Return a user's routes with the depots and the stations that scheduling adds to them."""
        paths = self._from_origins(routes)
        whole = self._completed(paths)
        return self._with_stations(whole) if whole and charge else whole or paths

    def _load(self, paths: Paths) -> bool:
        """Schedule the paths, and say whether they keep every rule but the battery's."""
        self._annealer.elite.clear(self._instance.n_requests)
        return self._annealer.anneal_from(Objective(1.0, 1.0), from_paths(paths), 0)

    def _deficits(self, paths: Paths) -> list[float] | None:
        """Return the kWh that each route lacks, or None if one breaks another rule."""
        with self._lock:
            return self._annealer.deficits if self._load(paths) else None

    def _with_stations(self, paths: Paths) -> Paths:
        """Return the paths with the station stops that they need, as far as those are found.

        If a route stays short of charge after others have taken visits, it starts over with that
        route first.
        """
        first: list[int] = []
        while True:
            charging, short = self._add_stations(paths, first)
            changed = {at for at, path in enumerate(charging) if path != paths[at]}
            if short is None or short in first or changed <= {short}:
                return charging
            first.insert(0, short)

    def _add_stations(self, paths: Paths, first: list[int]) -> tuple[Paths, int | None]:
        """Add stops one at a time: to the ``first`` vehicles, then where most charge is lacking.

        Each is the shortest detour that ends the route's deficit, or else the one that lessens it
        the most. It returns the paths, and the vehicle that no stop helps, if there is one.
        """
        deficits = self._deficits(paths)
        while deficits and (worst := max(deficits)) > 0:
            vehicle = next((at for at in first if deficits[at] > 0), deficits.index(worst))
            best, least, of_the_others = None, sum(deficits), sum(deficits) - deficits[vehicle]
            for path in self._with_a_station(paths, vehicle):
                tried = [*paths[:vehicle], path, *paths[vehicle + 1 :]]
                if (left := self._deficits(tried)) and sum(left) < least - _GAIN:
                    best, least = (tried, left), sum(left)
                    if least <= of_the_others + _GAIN:
                        break
            if best is None:
                return paths, vehicle
            paths, deficits = best
        return paths, None

    def _with_a_station(self, paths: Paths, vehicle: int) -> Iterator[list[int]]:
        """Yield a vehicle's path with one more station stop, by rising detour."""
        instance, path, n = self._instance, paths[vehicle], self._instance.n_requests
        visits, travel = Counter(node for each in paths for node in each), instance.travel
        free = [node for node, outlet in instance.outlets.items() if visits[node] < outlet.visits]
        aboard = accumulate(1 if node < n else -1 if node < 2 * n else 0 for node in path)
        stops = [
            (travel[before, station] + travel[station, after] - travel[before, after], at, station)
            for at, ((before, after), riders) in enumerate(
                zip(pairwise(path), aboard, strict=False)
            )
            for station in free
            if not riders and station not in (before, after)
        ]
        for _, at, station in sorted(stops):
            yield [*path[: at + 1], station, *path[at + 1 :]]

    def _from_origins(self, routes: Sequence[Sequence[int]]) -> list[list[int]]:
        if len(routes) != (fleet := self._instance.n_vehicles):
            raise InputError(f"expected {fleet} routes, one a vehicle: {len(routes)}")
        return [self._from_origin(vehicle, list(route)) for vehicle, route in enumerate(routes)]

    def _completed(self, paths: list[list[int]]) -> Paths | None:
        """Return the paths with their destinations, or None if they are not well formed."""
        instance = self._instance
        visits = Counter(node for path in paths for node in path[1:])
        limits = {node: outlet.visits for node, outlet in instance.outlets.items()}
        limits |= dict(zip(instance.destinations, instance.destination_visits, strict=True))
        if any(count > limits.get(node, 1) for node, count in visits.items()):
            return None
        return nearest_ends(instance, paths) if all(map(self._is_paired, paths)) else None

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
