"""What sets one request apart from the others, beside its stops."""

from __future__ import annotations

from dataclasses import dataclass, field
from numbers import Integral
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from eadarp.problem.instance import Instance

CONTACT = ("name", "phone", "note")
"""The fields of a booking that are text for people. They change no plan, and no result holds
them."""


@dataclass(frozen=True)
class Booking:
    """One request's own rules, and its rider's contact."""

    vehicle: int | None = None
    """The index of the one vehicle that may serve it."""
    private: bool = False
    """Whether no other request may be aboard with it."""
    rider: str | None = None
    """Requests with the same rider are all served, or all left out."""
    priority: int = 0
    """Where requests may be left out, a plan serves the most of the highest priority, and then the
    most of the next."""
    name: str = field(default="", repr=False)
    phone: str = field(default="", repr=False)
    note: str = field(default="", repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "private", bool(self.private))
        object.__setattr__(self, "rider", None if self.rider is None else str(self.rider))
        for name in CONTACT:
            object.__setattr__(self, name, str(getattr(self, name) or ""))
        for name in ("vehicle", "priority"):
            if isinstance(value := getattr(self, name), Integral):
                object.__setattr__(self, name, int(value))

    def fault(self, instance: Instance) -> str | None:
        """What is wrong with these rules as part of the instance, or None if nothing is."""
        if self.vehicle is not None and self.vehicle not in range(instance.n_vehicles):
            return f"there is no vehicle with the index {self.vehicle!r}"
        return None if isinstance(self.priority, int) else "the priority must be a whole number"
