"""How times and vehicles are written for people, in messages and tables alike."""

from eadarp.problem.instance import Instance


def clock_time(minutes: float, seconds: bool = True) -> str:
    """Minutes after midnight as ``HH:MM:SS``. The hours run on past 24."""
    total = round(minutes * 60) if seconds else round(minutes) * 60
    text = f"{total // 3600:02d}:{total // 60 % 60:02d}"
    return f"{text}:{total % 60:02d}" if seconds else text


def vehicle_label(instance: Instance, vehicle: int) -> str:
    """The vehicle's name in the input, or else its number with the word Vehicle."""
    return instance.vehicle_names[vehicle] if instance.vehicle_names else f"Vehicle {vehicle}"
