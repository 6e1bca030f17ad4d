"""A plan: every vehicle's stops, times and charging."""

from __future__ import annotations

from dataclasses import dataclass, field

from eadarp.instance import Id, Instance


@dataclass(frozen=True)
class Stop:
    node: Id
    """The node's id in the input."""
    time: float
    """The start of service or of charging, in minutes."""
    charge_time: float = 0.0
    """Minutes spent charging."""


@dataclass(frozen=True)
class Route:
    vehicle: int
    """The vehicle's place in the input, from 0."""
    stops: tuple[Stop, ...]
    """From the origin to a destination."""


@dataclass(frozen=True)
class Plan:
    """One route per vehicle, idle vehicles too, and the two objectives in minutes."""

    travel_time: float
    excess_ride_time: float
    routes: tuple[Route, ...]
    instance: Instance | None = field(default=None, compare=False, repr=False)
    """What the plan is for, where known."""

    @property
    def point(self) -> tuple[float, float]:
        """The plan in objective space: (travel time, excess ride time)."""
        return self.travel_time, self.excess_ride_time
