"""How times and vehicles are written for people, in messages and tables alike."""

from eadarp.problem.calendar import DAY
from eadarp.problem.instance import Instance


def clock_time(minutes: float, seconds: bool = True) -> str:
    """Minutes after midnight as ``HH:MM:SS``. The hours run on past 24.

    A time before that midnight names its day, as in ``23:20 (day -1)``.
    """
    total = round(minutes * 60) if seconds else round(minutes) * 60
    if total < 0:
        days, total = divmod(total, 60 * DAY)
        return f"{clock_time(total / 60, seconds)} (day {days})"
    text = f"{total // 3600:02d}:{total // 60 % 60:02d}"
    return f"{text}:{total % 60:02d}" if seconds else text


def zone_text(offset: float) -> str:
    """A time zone that is so many minutes ahead of UTC, as ``UTC+02:00``."""
    return f"UTC{'-' if offset < 0 else '+'}{clock_time(abs(offset), False)}" if offset else "UTC"


def time_text(instance: Instance, minutes: float, seconds: bool | None = None) -> str:
    """Write a time of the instance as its input does: as a number of minutes, or as a clock time.

    By default, seconds are shown unless they are 0. ``parse_time`` in ``formats/tables/times.py``
    converts the other way.
    """
    if not instance.clock:
        return f"{round(minutes, 4):.10g}"
    local, offset = instance.calendar.wall_clock(minutes)
    text = clock_time(local, bool(round(60 * local) % 60) if seconds is None else seconds)
    return text if offset is None else f"{text} {zone_text(offset)}"


def vehicle_label(instance: Instance, vehicle: int) -> str:
    """The vehicle's name in the input, or else its number with the word Vehicle."""
    return instance.vehicle_names[vehicle] if instance.vehicle_names else f"Vehicle {vehicle}"
