"""What sets one vehicle or station apart from the others. Times are minutes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from eadarp.problem.coercion import LONGEST_TIME, count, is_count, number

if TYPE_CHECKING:
    from eadarp.problem.instance import Instance


def _coerce(frozen: object, *names: str, whole: bool = False) -> None:
    for name in names:
        if (value := getattr(frozen, name)) is not None:
            object.__setattr__(frozen, name, (count if whole else number)(value, name))


@dataclass(frozen=True)
class Break:
    """The vehicle stands for ``minutes``, with nobody aboard, from a time within the window."""

    earliest: float
    latest: float
    minutes: float

    def __post_init__(self) -> None:
        _coerce(self, "earliest", "latest", "minutes")


class Costs(NamedTuple):
    """What a vehicle costs if it carries anyone, in any one currency."""

    cost_per_day: float
    cost_per_duty_hour: float
    cost_per_driving_hour: float


@dataclass(frozen=True)
class Vehicle:
    """One vehicle's own rules. ``Instance.seats`` and ``Instance.duration_limit`` hold too."""

    seats: float = math.inf
    wheelchairs: int = 0
    earliest: float = 0.0
    latest: float = math.inf
    """With ``earliest``, the shift: it leaves and is back within it."""
    max_duration: float = math.inf
    end_depot: int | None = None
    """The node of the destination at which it must end."""
    rest: Break | None = None
    """The break. Python reserves that word."""
    capacity: float | None = None
    """kWh. This and the next two take the place of ``Instance.battery``'s. 0: not electric."""
    consumption: float | None = None
    gamma: float | None = None
    min_charge: float = 0.0
    """The share of the capacity that the battery never falls below."""
    cost_per_day: float = 0.0
    cost_per_duty_hour: float = 0.0
    cost_per_driving_hour: float = 0.0
    """With the two before, what it costs if it carries anyone. Duty runs from leaving to being
    back."""

    def __post_init__(self) -> None:
        _coerce(self, "seats", "wheelchairs", "end_depot", whole=True)
        _coerce(self, "earliest", "latest", "max_duration", "capacity", "consumption", "gamma")
        _coerce(self, "min_charge", *Costs._fields)

    @property
    def costs(self) -> Costs:
        return Costs(self.cost_per_day, self.cost_per_duty_hour, self.cost_per_driving_hour)

    def fault(self, instance: Instance) -> str | None:
        """What is wrong with these rules as part of the instance, or None if nothing is."""
        rest = self.rest or Break(0, 0, 1)
        energy = [value for value in (self.capacity, self.consumption) if value is not None]
        sound = {
            "seats must be a whole number from 1": is_count(self.seats),
            "wheelchairs must be a whole number from 0": (
                is_count(self.wheelchairs, 0) and self.wheelchairs <= 1e9
            ),
            "the shift must start at 0 or later, and before it ends": (
                0 <= self.earliest <= min(self.latest, LONGEST_TIME)
            ),
            "the duration limit must be 0 or more": self.max_duration >= 0,
            "the end depot must be a destination": self.end_depot in (None, *instance.destinations),
            "the break needs a window from 0 on, and a length above 0": (
                isinstance(rest, Break)
                and 0 <= rest.earliest <= rest.latest <= LONGEST_TIME
                and 0 < rest.minutes <= LONGEST_TIME
            ),
            "capacity and consumption must be 0 or more": all(0 <= e < math.inf for e in energy),
            "gamma must lie between 0 and 1": 0 <= (self.gamma or 0) <= 1,
            "min_charge must be 0 or more, and below 1": 0 <= self.min_charge < 1,
            "a cost must lie between 0 and a billion": all(0 <= c <= 1e9 for c in self.costs),
        }
        return next((fault for fault, holds in sound.items() if not holds), None)


@dataclass(frozen=True)
class Charger:
    """One station's own rules. None stands for the instance's value."""

    charge_rate: float | None = None
    """kWh per minute."""
    visits: float | None = None
    plugs: float = math.inf
    """How many vehicles may charge at once."""

    def __post_init__(self) -> None:
        _coerce(self, "charge_rate")
        _coerce(self, "visits", "plugs", whole=True)


class Terms(NamedTuple):
    """All that holds for one vehicle. Without a battery, its four figures are 0."""

    origin: int
    seats: int
    wheelchairs: int
    earliest: float
    latest: float
    max_duration: float
    end_depot: int | None
    rest: Break | None
    capacity: float
    consumption: float
    gamma: float
    initial: float
    min_charge: float = 0.0
    costs: Costs = Costs(0.0, 0.0, 0.0)

    @property
    def usable(self) -> tuple[float, float, float]:
        """The kWh above the least charge: in a full battery, at the start, and due at the end."""
        floor = self.min_charge * self.capacity
        return (
            self.capacity - floor,
            self.initial - floor,
            max(self.gamma * self.capacity - floor, 0.0),
        )

    @classmethod
    def of(cls, instance: Instance, number: int) -> Terms:
        """Combine the own rules of the vehicle with this index and those of the whole fleet."""
        vehicle, energy = instance.own[number], (0.0, 0.0, 0.0, 0.0)
        if (battery := instance.battery) and vehicle.capacity != 0:
            energy = (
                own(vehicle.capacity, battery.capacity),
                own(vehicle.consumption, battery.consumption),
                own(vehicle.gamma, battery.gamma),
                battery.initial[number],
            )
        return cls(
            instance.origins[number],
            int(min(vehicle.seats, instance.seats)),
            vehicle.wheelchairs,
            vehicle.earliest,
            vehicle.latest,
            min(vehicle.max_duration, instance.duration_limit),
            vehicle.end_depot,
            vehicle.rest,
            *energy,
            vehicle.min_charge if energy[0] else 0.0,
            vehicle.costs,
        )


class Outlet(NamedTuple):
    """All that holds for one station."""

    charge_rate: float
    visits: float
    plugs: float

    @classmethod
    def of(cls, instance: Instance, charger: Charger) -> Outlet:
        """Combine a station's own rules and those of all stations."""
        rate = own(charger.charge_rate, instance.battery.charge_rate if instance.battery else 0.0)
        return cls(rate, own(charger.visits, instance.station_visits), charger.plugs)

    def fault(self) -> str | None:
        """What is wrong with these rules, or None if nothing is."""
        if 0 < self.charge_rate < math.inf and is_count(self.visits) and is_count(self.plugs):
            return None
        return "the charging rate must be above 0, and visits and plugs whole numbers from 1"


def own(value: float | None, common: float) -> float:
    return common if value is None else value
