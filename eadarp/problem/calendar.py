"""The date and the time zone from which an instance's minutes count."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass

DAY = 1440


@dataclass(frozen=True)
class Calendar:
    """Says which midnight minute 0 is, as far as the input tells."""

    dates: tuple[dt.date, ...] = ()
    """The date of minute 0. There are two if the input leaves the order of day and month open."""
    offset: float | None = None
    """The minutes by which the time zone is ahead of UTC."""
    shown_offsets: tuple[tuple[float, float], ...] = ()
    """Pairs of a minute and the offset at which times are shown from then on. There are two if the
    clocks change, and none if times are shown without an offset."""

    def minutes(
        self, minutes: float, dates: Iterable[dt.date | None] = (), offset: float | None = None
    ) -> float:
        """Convert minutes that count from midnight of another date, at another offset.

        A date or an offset that either side lacks is taken to be the same. Of several readings of
        a date, the nearest holds.
        """
        days = [(date - first).days for date in dates if date for first in self.dates]
        shift = 0.0 if offset is None or self.offset is None else self.offset - offset
        return minutes + DAY * min(days, key=abs, default=0) + shift

    def wall_clock(self, minutes: float) -> tuple[float, float | None]:
        """Return what the clocks show at this minute, and their offset if it is to be shown."""
        if not self.shown_offsets or self.offset is None:
            return minutes, None
        begun = [offset for since, offset in self.shown_offsets if since <= minutes]
        offset = begun[-1] if begun else self.shown_offsets[0][1]
        local = minutes + offset - self.offset
        return (local, offset) if local >= 0 else (minutes, self.offset)
