"""Seeded instances in the style of Cordeau (2006), with the battery of the type-a benchmark."""

import math
from dataclasses import dataclass
from functools import cached_property
from random import Random

from eadarp.formats.benchmark import parse_benchmark
from eadarp.formats.options import Options
from eadarp.problem.errors import InputError
from eadarp.problem.instance import Instance
from eadarp.problem.validation import check_size

Position = tuple[float, float]

DEPOT: Position = (0.0, 0.0)
HALF_SIDE = 10
"""Minutes from the depot to the edge of the square."""
SERVICE, WINDOW, RIDE_LIMIT, SEATS = 3, 15, 30, 3
CAPACITY, RATE = 14.85, 0.055
"""kWh, and kWh per minute both driven and charged."""
DEFAULT_GAMMA = 0.4
SHORTEST_HORIZON = 90
DRAWS = 200
"""How often a request is drawn again before it is kept without a vehicle that is free for it."""


@dataclass(frozen=True)
class _Ride:
    pickup: Position
    dropoff: Position
    opens: int
    """When the narrow window opens: the drop-off's if outbound, else the pickup's."""
    outbound: bool

    @cached_property
    def span(self) -> tuple[float, float]:
        """When a vehicle that serves this ride alone, in the middle of its window, is busy."""
        length = SERVICE + math.dist(self.pickup, self.dropoff)
        start = self.opens + WINDOW / 2 - (length if self.outbound else 0)
        return start, start + length + SERVICE

    def precedes(self, other: "_Ride") -> bool:
        return self.span[1] + math.dist(self.dropoff, other.pickup) <= other.span[0]


def generate(
    vehicles: int,
    requests: int,
    seed: int = 0,
    *,
    horizon: int | None = None,
    gamma: float | None = None,
    battery: bool = True,
    stations: int | None = None,
    station_visits: float | str | None = None,
) -> Instance:
    """Draw an instance; the same arguments always give the same one.

    Places are uniform in a square of 20 by 20 minutes around the depot. Half of the requests have
    a 15-minute window at the drop-off, and the others at the pickup. Rides take at most 30
    minutes, and vehicles have 3 seats. A request is drawn again if no vehicle is free for it, so
    a plan exists at the default demand unless the battery prevents it.

    Args:
        horizon: Minutes, 90 or more. Default: one request per vehicle and hour.
        gamma: The share of the battery that must be left at the end. Default: 0.4.
        battery: ``False`` gives the same requests without a battery.
        stations: Default: one per vehicle, and at least 3.
        station_visits: A whole number or ``"unlimited"``. Default: 1.
    """
    name = f"g{vehicles}-{requests}"
    options = Options(gamma, battery, station_visits)
    text = generate_text(vehicles, requests, seed, horizon=horizon, gamma=gamma, stations=stations)
    return options.finish(parse_benchmark(text, name, name, options))


def generate_text(
    vehicles: int,
    requests: int,
    seed: int = 0,
    *,
    horizon: int | None = None,
    gamma: float | None = None,
    stations: int | None = None,
) -> str:
    """The instance that ``generate`` gives, in the E-ADARP text format."""
    stations = max(3, vehicles) if stations is None else stations
    check_size(requests=requests, vehicles=vehicles, stations=stations)
    gamma = DEFAULT_GAMMA if gamma is None else Options(gamma).gamma
    if horizon is None:
        horizon = max(round(60 * requests / vehicles), SHORTEST_HORIZON)
    if not horizon >= SHORTEST_HORIZON:
        raise InputError(f"the horizon must be {SHORTEST_HORIZON} minutes or more, not {horizon}")

    random = Random(seed)
    rides = _draw_rides(random, vehicles, requests, horizon)
    chargers = [DEPOT, *(_draw_position(random, HALF_SIDE / 2) for _ in range(stations))]
    day = (0, horizon)
    nodes = []
    for load in (1, -1):
        for ride in rides:
            window = (ride.opens, ride.opens + WINDOW) if ride.outbound == (load < 0) else day
            nodes.append((ride.pickup if load > 0 else ride.dropoff, SERVICE, load, window))
    nodes += [(place, 0, 0, day) for place in [DEPOT] * (2 + 2 * vehicles) + chargers[:stations]]

    first_origin = 2 * requests + 3
    rows = [
        [vehicles, requests, 1, 1, stations, 1, horizon],
        *(
            [number, f"{place[0]:.3f}", f"{place[1]:.3f}", service, load, *window]
            for number, (place, service, load, window) in enumerate(nodes, start=1)
        ),
        [first_origin - 2],
        [first_origin - 1],
        range(first_origin, first_origin + vehicles),
        range(first_origin + vehicles, first_origin + 2 * vehicles),
        range(first_origin + 2 * vehicles, len(nodes) + 1),
        [RIDE_LIMIT] * requests,
        *([value] * vehicles for value in (SEATS, CAPACITY, CAPACITY, gamma)),
        [RATE] * stations,
        [RATE],
        [0.75, 0.25],
    ]
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)  # type: ignore[call-overload]


def _draw_position(random: Random, reach: float) -> Position:
    return round(random.uniform(-reach, reach), 3), round(random.uniform(-reach, reach), 3)


def _draw_rides(random: Random, vehicles: int, requests: int, horizon: int) -> list[_Ride]:
    duties: list[list[_Ride]] = [[] for _ in range(vehicles)]
    rides = []
    for request in range(requests):
        for _ in range(DRAWS):
            ride = _draw_ride(random, horizon, outbound=request < requests // 2)
            free = (
                duty
                for duty in duties
                if all(ride.precedes(other) or other.precedes(ride) for other in duty)
            )
            if (duty := next(free, None)) is not None:
                duty.append(ride)
                break
        rides.append(ride)
    return rides


def _draw_ride(random: Random, horizon: int, outbound: bool) -> _Ride:
    """A ride that a vehicle can serve from the depot and be back in time."""
    while True:
        pickup, dropoff = _draw_position(random, HALF_SIDE), _draw_position(random, HALF_SIDE)
        ride = _Ride(pickup, dropoff, int(random.uniform(0, horizon - WINDOW)), outbound)
        start, end = ride.span
        if start >= math.dist(DEPOT, pickup) and end + math.dist(dropoff, DEPOT) <= horizon:
            return ride
