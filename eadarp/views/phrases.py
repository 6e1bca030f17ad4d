"""Counts, ranges and lists, as they are written within a sentence."""

from collections.abc import Iterable, Sequence


def counted(number: float, noun: str) -> str:
    return f"{number:g} {noun}{'' if number == 1 else 's'}"


def span(values: Iterable[float], noun: str = "") -> str:
    """Give the range of the values, as in ``4 seats`` or ``3 to 8 seats``."""
    least, *others = sorted(set(values))
    most = counted(max([least, *others]), noun) if noun else f"{max([least, *others]):g}"
    return (f"{least:g} to {most}" if others else most).replace("inf", "unlimited")


def joined(parts: Sequence[str]) -> str:
    """Join one part or more, as in ``a, b and c``."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def some(names: Sequence[object], most: int = 6) -> str:
    """List the first few names, and count the others."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + rest if names else "nobody"
