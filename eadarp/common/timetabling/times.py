"""One route with its times, and what its vehicle and its stops allow."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from eadarp.problem.fleet import Terms
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Route


class Times(NamedTuple):
    """When each stop of a route starts, the minutes charged there, and when the break starts."""

    starts: list[float]
    charges: list[float]
    break_time: float | None = None

    @property
    def duty(self) -> float:
        return self.starts[-1] - self.starts[0]


def times_of(route: Route) -> Times:
    stops = route.stops
    return Times(
        [stop.time for stop in stops], [stop.charge_time for stop in stops], route.break_time
    )


@dataclass(frozen=True)
class Itinerary:
    """A vehicle's nodes from depot to depot. Each list has an entry for each stop."""

    instance: Instance
    terms: Terms
    nodes: list[int]

    @cached_property
    def drives(self) -> list[float]:
        """The minutes of driving after each stop."""
        return [*self.instance.travel[self.nodes[:-1], self.nodes[1:]].tolist(), 0.0]

    @cached_property
    def service(self) -> list[float]:
        return self.instance.service[self.nodes].tolist()

    @cached_property
    def windows(self) -> tuple[list[float], list[float]]:
        """The first and the last start of each stop. At the depots, the shift counts too."""
        opens, closes = (
            side[self.nodes].tolist() for side in (self.instance.earliest, self.instance.latest)
        )
        opens[0], closes[-1] = (
            max(opens[0], self.terms.earliest),
            min(closes[-1], self.terms.latest),
        )
        return opens, closes

    @cached_property
    def rates(self) -> dict[int, float]:
        """The kWh a minute at each station stop, by its place in the route."""
        outlets = self.instance.outlets
        return {
            at: outlets[node].charge_rate for at, node in enumerate(self.nodes) if node in outlets
        }

    @cached_property
    def blocks(self) -> list[range]:
        """The stops of each fragment, station stop and depot. Between two, the vehicle is empty."""
        changes = [0] * len(self.nodes)
        for on, off in self.rides:
            changes[on], changes[off] = 1, -1
        ends = [0, *(at for at, aboard in enumerate(accumulate(changes), start=1) if not aboard)]
        return [range(first, end) for first, end in pairwise(ends)]

    @cached_property
    def rides(self) -> list[tuple[int, int]]:
        """The places in the route of each request's pickup and drop-off."""
        n, place = self.instance.n_requests, {node: at for at, node in enumerate(self.nodes)}
        pairs = ((at, place.get(n + node, -1)) for node, at in place.items() if node < n)
        return [(on, off) for on, off in pairs if on < off]

    def riding(self, times: Times) -> float:
        """The minutes from each pickup's start to its drop-off's, together."""
        return sum(times.starts[off] - times.starts[on] for on, off in self.rides)

    @cached_property
    def direct(self) -> float:
        """The same sum if each request rode directly. The rest is its excess ride time."""
        travel, nodes = self.instance.travel, self.nodes
        return float(
            sum(self.service[on] + travel[nodes[on], nodes[off]] for on, off in self.rides)
        )
