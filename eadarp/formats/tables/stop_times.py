"""Put a timetable's times on the instance's axis of minutes, whatever dates and zones they have."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from eadarp.formats.tables.times import TimeCell, commonest_offset, note_offsets
from eadarp.problem.calendar import DAY, Calendar
from eadarp.problem.instance import Instance


class Rounded(NamedTuple):
    """A number of minutes, and the most by which the file's rounding may have moved it."""

    value: float
    doubt: float


class StopTime(NamedTuple):
    """A stop's time as the file has it, and the window in which the instance expects it."""

    cell: TimeCell
    opens: float
    closes: float


def stop_times(runs: Sequence[Sequence[StopTime]], instance: Instance) -> dict[int, Rounded]:
    """Return each stop's minutes, by the ``id`` of its row. A run is stops in driving order."""
    cells = [stop.cell for run in runs for stop in run]
    calendar, doubt = _calendar(cells, instance.calendar), _doubt(cells)
    note_offsets(cells, calendar)
    # One date throughout tells as little as none, unless the bookings have a date to compare.
    dates = {cell.moment.dates for cell in cells if any(cell.moment.dates)}
    heeds_dates = len(dates) > 1 or bool(instance.calendar.dates)
    placed = [
        pair
        for run in runs
        for pair in zip(run, _on_their_days(run, calendar, heeds_dates), strict=True)
    ]
    _note_far_off(placed, instance)
    return {id(stop.cell.row): Rounded(minutes, doubt) for stop, minutes in placed}


def _calendar(cells: Sequence[TimeCell], booked: Calendar) -> Calendar:
    """The bookings' calendar, with the timetable's first date or its offset where they lack one."""
    if booked.offset is None and (offset := commonest_offset(cells)) is not None:
        booked = replace(booked, offset=offset)
        if not offset:
            cell = next(cell for cell in cells if cell.moment.offset == offset)
            cell.note("is not converted from UTC, since the bookings name no time zone")
    dated = [cell.moment.dates for cell in cells if any(cell.moment.dates)]
    if dated and not booked.dates:
        any_day = Calendar(tuple(filter(None, dated[0])))
        first = min(dated, key=lambda dates: any_day.minutes(0, dates))
        booked = replace(booked, dates=tuple(filter(None, first)))
    return booked


def _doubt(cells: Sequence[TimeCell]) -> float:
    """Half the unit to which all times were rounded. The finest time tells which that was."""
    moments = [cell.moment for cell in cells]
    units = (1, 1 / 60, 0.01) if any(each.clock for each in moments) else (1, 0.1, 0.01, 0.001)
    for unit in units:
        if all(abs(each.minutes / unit - round(each.minutes / unit)) < 1e-6 for each in moments):
            return unit / 2
    return 1e-4 / 2


def _on_their_days(run: Sequence[StopTime], calendar: Calendar, heeds_dates: bool) -> list[float]:
    """Return the stops' minutes. A time of day without a date may mean a later day than the first.

    It does if it would lie over 12 hours before its window, or before the stop above it.
    """
    usual = {None, calendar.offset, *(offset for _, offset in calendar.shown_offsets)}
    times: list[float] = []
    added: list[int] = []
    for (row, column, moment), opens, _ in run:
        time, days = calendar.minutes(moment.minutes, moment.dates, moment.offset), 0
        if not any(moment.dates) and moment.minutes < DAY and moment.offset not in usual:
            time %= DAY
        # A date in a column of its own may be that of the service day, which runs past midnight.
        dated = heeds_dates and (any(row.moment(column).dates) or not 0 <= time < DAY)
        if moment.clock and moment.minutes < DAY and not (dated and any(moment.dates)):
            days = max(math.ceil((max([opens, *times[-1:]]) - DAY / 2 - time) / DAY), 0)
        times.append(time + DAY * days)
        added.append(days)
    # The stops before the first one that has moved follow it, if their windows let them.
    if first := next((at for at, days in enumerate(added) if days), 0):
        later = [time + DAY * added[first] for time in times[:first]]
        if all(t <= min(stop.closes, times[first]) for t, stop in zip(later, run, strict=False)):
            times[:first] = later
    return times


def _note_far_off(placed: Sequence[tuple[StopTime, float]], instance: Instance) -> None:
    """Note the first time that misses its window by so much that it cannot be meant."""
    for (cell, opens, closes), time in placed:
        miss = max(opens - time, time - closes)
        if any(cell.moment.dates) and instance.calendar.dates and miss > DAY / 2:
            first = " or ".join(map(str, instance.calendar.dates))
            cell.note(f"is not on the date of its booking; the bookings begin on {first}")
            return
        if instance.clock and not cell.moment.clock and miss > 60:
            cell.note("is read as minutes; for a time of day, write it as 08:30")
            return
