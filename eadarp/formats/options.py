"""What a user may change about an instance while reading it."""

import math
from dataclasses import dataclass, replace

from eadarp.formats.files import AnyPath
from eadarp.problem.errors import InputError
from eadarp.problem.instance import Instance
from eadarp.problem.validation import validate


@dataclass(frozen=True)
class Options:
    """See ``eadarp.read``."""

    gamma: float | None = None
    battery: bool = True
    station_visits: float | str | None = None
    speed: float | None = None
    shortest_paths: bool = False
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.gamma is not None and not 0 <= self.gamma <= 1:
            raise InputError(f"gamma must lie between 0 and 1, not {self.gamma:g}")
        if self.speed is not None and not 0 < self.speed < math.inf:
            raise InputError(f"the speed must be above 0 km/h, not {self.speed:g}")
        if self.station_visits is not None:
            parse_visits(self.station_visits)

    def finish(self, instance: Instance, source: AnyPath | None = None) -> Instance:
        """Apply what is the same in every format, and validate."""
        if instance.battery is None:
            for name in ("gamma", "station_visits"):
                if getattr(self, name) is not None:
                    why = "the input has no battery" if self.battery else "the battery is dropped"
                    raise InputError(f"{name.replace('_', ' ')} cannot be set: {why}", source)
        if self.station_visits is not None:
            instance = replace(instance, station_visits=parse_visits(self.station_visits))
        recorded = {name: getattr(self, name) for name in ("speed", "shortest_paths", "encoding")}
        instance = replace(
            instance, read_options={name: value for name, value in recorded.items() if value}
        )
        overrides = {"battery": not self.battery, "gamma": self.gamma is not None}
        overrides["station_visits"] = self.station_visits is not None
        instance = replace(instance, overridden=tuple(filter(overrides.get, overrides)))
        try:
            validate(instance)
        except InputError as error:
            raise InputError(error.cause, source) from None
        return instance


def parse_visits(visits: float | str) -> float:
    """A whole number from 1, or infinity for ``"unlimited"``."""
    try:
        count = math.inf if str(visits).strip().lower() == "unlimited" else float(visits)
    except (TypeError, ValueError):
        count = math.nan
    if count == math.inf:
        return count
    if count >= 1 and count.is_integer():
        return int(count)
    raise InputError(f"station visits must be a whole number from 1, or unlimited, not {visits!r}")
