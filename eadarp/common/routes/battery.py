"""The battery label, which holds every way of trading waiting for charging along a route.

Energy is measured in minutes of charging. A label ``(time, empty, charge)`` says: from ``time``
on, at any ``t``, the vehicle can be here holding ``min(charge, t - empty)``. Lower ``time``,
lower ``empty`` and higher ``charge`` dominate. Without a battery, all energies are zero.

Reversing time and counting the room left in the battery instead of its charge gives the same
rules, so one kind of label serves both directions.
"""

from eadarp.preprocess import SLACK

Label = tuple[float, float, float]
LABEL_TIME, LABEL_EMPTY, LABEL_CHARGE = range(3)
"""The positions within a label."""


def advance(label: Label, earliest: float, latest: float, duration: float, energy: float) -> Label:
    """Set off within a window, and arrive ``duration`` later. A negative charge means: cannot."""
    time, empty, charge = label
    time = max(time, earliest, empty + energy)
    charge = min(charge, latest - empty) - energy
    if time > latest + SLACK or charge < -SLACK:
        return time, empty, -1.0
    time += duration
    charge = max(charge, 0.0)
    return time, max(empty + duration + energy, time - charge), charge


def recharge(label: Label, capacity: float) -> Label:
    """Plug in. ``advance`` has made ``time - empty`` the charge on arrival."""
    return label[LABEL_TIME], label[LABEL_EMPTY], capacity


def joins(forward: Label, backward: Label, capacity: float) -> bool:
    """Whether a route's head and a route's tail, labelled in reverse, fit at their common node."""
    time, empty, charge = forward
    time_back, empty_back, room = backward
    need = capacity - SLACK
    return (
        (time + time_back <= SLACK)
        & (charge + room >= need)
        & (charge - time - empty_back >= need)
        & (room - time_back - empty >= need)
        & (-empty - empty_back >= need)
    )
