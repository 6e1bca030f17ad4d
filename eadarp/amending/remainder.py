"""What is left of the day for some vehicles, as an instance that needs no notion of history.

Each vehicle starts where and when its history leaves it, with the charge that it then has. A rider
who is aboard boards again there, in no time, with what is left of the ride limit. A vehicle that
has carried someone and is now empty gets an *anchor*: a request of no length and no load at that
place and time. So it still counts as used, is paid for, and owes its break.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from eadarp.amending.history import History
from eadarp.amending.promises import Promises
from eadarp.common.timetabling.times import Times
from eadarp.problem.booking import Booking
from eadarp.problem.fleet import Charger, Vehicle
from eadarp.problem.instance import Instance, node_fields
from eadarp.problem.plan import Route, Stop


class Remainder:
    """The remaining instance, and the way between its nodes and the whole day's.

    Its nodes are their own ids. Its requests are ``requests`` in their order, and then the anchors.
    """

    def __init__(
        self,
        day: Instance,
        histories: Mapping[int, History],
        requests: Iterable[int],
        visited: Iterable[int] = (),
    ) -> None:
        """``requests`` must hold all who are aboard, and none that is locked to a vehicle without a
        history here. ``visited`` lists the visits to stations and depots that are taken."""
        self._day, self._histories = day, histories
        self.requests = sorted(requests)
        self._aboard = {at: vehicle for vehicle, own in histories.items() for at in own.aboard}
        self._anchored = [at for at, own in histories.items() if own.boarded and not own.aboard]
        self._size = size = len(self.requests) + len(self._anchored)
        anchors = [histories[vehicle].place for vehicle in self._anchored]
        self._sources = [
            *(
                histories[self._aboard[at]].place if at in self._aboard else at
                for at in self.requests
            ),
            *anchors,
            *(day.n_requests + at for at in self.requests),
            *anchors,
            *(history.place for history in histories.values()),
            *day.destinations,
            *day.stations,
        ]
        self._leads = {vehicle: [2 * size + at] for at, vehicle in enumerate(histories)}
        """For each vehicle, the nodes at its start that stand for its history."""
        for at, request in enumerate(self.requests):
            if request in self._aboard:
                self._leads[self._aboard[request]].append(at)
        for at, vehicle in enumerate(self._anchored, start=len(self.requests)):
            self._leads[vehicle] += [at, size + at]
        self._leading = {node for lead in self._leads.values() for node in lead}
        self._nodes = {node: at for at, node in enumerate(self._sources) if at not in self._leading}
        self._numbers = {vehicle: at for at, vehicle in enumerate(histories)}
        self.instance = self._instance(Counter(visited))

    def _instance(self, visited: Counter[int]) -> Instance:
        day, histories = self._day, self._histories
        fields = node_fields(day, self._sources)
        fields["ids"] = range(len(self._sources))
        limits = [*day.ride_limit[self.requests], *[0.0] * len(self._anchored)]
        for vehicle, (origin, *others) in self._leads.items():
            history = histories[vehicle]
            if history.stops:
                for name in ("service", "load"):
                    fields[name][[origin, *others]] = 0
                for name in ("earliest", "latest"):
                    fields[name][[origin, *others]] = history.ready
                fields["latest"][origin] = max(history.ready, day.latest.max())
            opens = fields["earliest"][origin], history.ready, day.terms[vehicle].earliest
            fields["earliest"][origin] = max(opens)
            for at in others if history.aboard else ():
                fields["load"][at] = day.load[self.requests[at]]
                limits[at] -= history.ready - history.boarded[self.requests[at]]
        bookings = []
        for request in self.requests:
            lock = self._aboard.get(request, day.booked[request].vehicle)
            lock = None if lock is None else self._numbers[lock]
            bookings.append(replace(day.booked[request], vehicle=lock))
        levels = tuple(history.level for history in histories.values())
        room = zip(day.destinations, day.destination_visits, strict=True)
        return Instance(
            day.name,
            **fields,
            ride_limit=np.array(limits),
            seats=day.seats,
            origins=tuple(lead[0] for lead in self._leads.values()),
            destinations=tuple(self._nodes[node] for node in day.destinations),
            destination_visits=tuple(max(most - visited[node], 0) for node, most in room),
            stations=tuple(self._nodes[node] for node in day.stations),
            battery=replace(day.battery, initial=levels) if day.battery else None,
            wheelchairs=(*day.chairs[self.requests], *[0] * len(self._anchored)),
            vehicles=tuple(map(self._vehicle, histories)),
            chargers=tuple(
                Charger(rate, max(visits - visited[node], 0), plugs)
                for node, (rate, visits, plugs) in day.outlets.items()
            ),
            bookings=(*bookings, *(Booking(self._numbers[at]) for at in self._anchored)),
        )

    def _vehicle(self, vehicle: int) -> Vehicle:
        """Return a vehicle's rules for the rest of its day."""
        day, history = self._day, self._histories[vehicle]
        terms = day.terms[vehicle]
        latest, limit, rest = terms.latest, terms.max_duration, terms.rest
        if history.stops:
            left = history.stops[0].time + float(day.service[terms.origin])
            latest, limit = min(latest, left + limit), math.inf
        if rest is not None:
            rest = replace(rest, earliest=min(max(rest.earliest, history.ready), rest.latest))
        return replace(
            day.own[vehicle],
            earliest=max(terms.earliest, history.ready),
            latest=latest,
            max_duration=limit,
            end_depot=None if terms.end_depot is None else self._nodes[terms.end_depot],
            rest=rest if history.break_time is None else None,
        )

    def holding(self, promises: Promises, held: Collection[int]) -> Instance:
        """Return the remaining instance in which these requests cannot be moved."""
        instance, bookings = self.instance, list(self.instance.bookings)
        earliest, latest = instance.earliest.copy(), instance.latest.copy()
        for at, request in enumerate(self.requests):
            if request in held:
                opens, closes, latest[self._size + at] = promises.limits(request)
                if request not in self._aboard:
                    earliest[at], latest[at] = opens, closes
                vehicle = self._numbers[promises.vehicles[request]]
                bookings[at] = replace(bookings[at], vehicle=vehicle)
        return replace(instance, earliest=earliest, latest=latest, bookings=tuple(bookings))

    def path(self, vehicle: int, ahead: Iterable[int]) -> list[int]:
        """Return a vehicle's nodes here, given those of the whole day that follow its history."""
        return [*self._leads[vehicle], *(self._nodes[node] for node in ahead)]

    def route(self, vehicle: int, path: Sequence[int], times: Times) -> Route:
        """Return a vehicle's route for the whole day, given its nodes here and their times."""
        day, history = self._day, self._histories[vehicle]
        stops = list(history.stops)
        for node, start, charge in zip(path, times.starts, times.charges, strict=True):
            if node not in self._leading or not stops:
                stops.append(Stop(day.ids[self._sources[node]], start, charge))
        pause = times.break_time if history.break_time is None else history.break_time
        return Route(vehicle, tuple(stops), break_time=pause if min(path) < self._size else None)
