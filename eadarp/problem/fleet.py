"""What sets one vehicle or station apart from the others. Times are minutes."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from eadarp.problem.coercion import count, number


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
    capacity: float | None = None
    """kWh. This and the next two take the place of ``Instance.battery``'s. 0: not electric."""
    consumption: float | None = None
    gamma: float | None = None

    def __post_init__(self) -> None:
        _coerce(self, "seats", "wheelchairs", "end_depot", whole=True)
        _coerce(self, "earliest", "latest", "max_duration", "capacity", "consumption", "gamma")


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


class Outlet(NamedTuple):
    """All that holds for one station."""

    charge_rate: float
    visits: float
    plugs: float


def own(value: float | None, common: float) -> float:
    return common if value is None else value
