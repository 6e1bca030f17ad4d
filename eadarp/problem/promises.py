"""What an amended plan remembers, so that it can be amended again."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from eadarp.problem.instance import Id

MOVED_MINUTES = 5.0
"""A rider is moved if the pickup shifts by more than this, if the drop-off is later by more, or if
the vehicle changes."""


@dataclass(frozen=True)
class Amendment:
    """What the riders and the drivers have been told. Times are the plan's minutes."""

    told: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """By request, the pickup and the drop-off that its rider was last told, where those are not the
    plan's times. NaN stands for a time that was never given."""
    now: float | None = None
    """The moment up to which the plan is history."""
    withdrawn: tuple[Id, ...] = ()
    """The vehicles that pick up nobody else."""
    new: tuple[Id, ...] = ()
    """The requests that the plan before did not serve."""
    moved: tuple[Id, ...] = ()
    """The requests whose riders this amendment has moved."""

    def shifted(self, minutes: float) -> "Amendment":
        """Return the same with every time so many minutes later."""
        told = {name: (on + minutes, off + minutes) for name, (on, off) in self.told.items()}
        return replace(self, told=told, now=None if self.now is None else self.now + minutes)
