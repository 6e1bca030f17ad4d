"""Look at a day as a whole, once it is read, for wrong units and wrong positions.

Each cell may be sound by itself. What gives a mistake away is the day's span, its speeds, its
distances or an outlier. A day is refused only where no sensible plan could come of it, and gets a
note where it may be meant as it stands.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from eadarp.formats.tables.columns import STOPS, WINDOW
from eadarp.formats.tables.geography import Atlas, Site
from eadarp.formats.tables.table import TableRow
from eadarp.formats.tables.windows import Windows
from eadarp.problem.calendar import DAY
from eadarp.problem.instance import Floats, Instance
from eadarp.problem.notes import note
from eadarp.problem.travel import great_circle
from eadarp.problem.wording import clock_time

SLOWEST, FASTEST = 2, 200
"""km/h along the straight line, between which a road vehicle's speed lies."""
FAR_AWAY = 300
"""km from the middle of the day's places, beyond which a place may be an outlier."""
_DURATIONS = {
    **dict.fromkeys(("service", "pickup_service", "dropoff_service"), 0.03),
    **dict.fromkeys(("ride_limit", "ride_slack", "break_minutes"), 0.2),
    "max_duration": 1.0,
}
"""For each column of minutes, the value below which it looks like a share of a day."""
_LARGEST = {
    ("vehicles", "battery_kwh"): (2000, "Wh; give kWh"),
    ("vehicles", "kwh_per_minute"): (8, "kWh per 100 km or per hour; give kWh per minute driven"),
    ("vehicles", "speed_kmh"): (FASTEST, "metres a minute; give km/h"),
    ("stations", "power_kw"): (2000, "watts; give kW"),
}


class Doubt(NamedTuple):
    row: TableRow
    text: str
    refuses: bool = False


def check_plausible(
    instance: Instance,
    tables: dict[str, list[TableRow]],
    sites: Sequence[Site],
    atlas: Atlas,
    times: Windows,
    matrix: str | None,
) -> None:
    """Raise or note the first doubt of each kind. ``matrix`` names the travel times, if given."""
    n = instance.n_requests
    ride = float(np.median(instance.travel.diagonal(n)[:n]))
    kinds = [
        _outliers(instance, sites, atlas),
        _flat_units(instance, sites, atlas, ride) if matrix is None else (),
        _time_units(tables["requests"], times, ride),
        _stray_dates(tables["requests"], times),
        _durations([*tables["requests"], *tables["vehicles"]], ride),
        _magnitudes(tables),
        _shares(tables["vehicles"]),
    ]
    for row, text, refuses in filter(None, (next(iter(kind), None) for kind in kinds)):
        if refuses:
            raise row.error(text)
        note(text, row.source, row.line)
    if matrix is not None and instance.geographic:
        _check_speeds(instance, matrix)


def _about(row: TableRow, column: str, cause: str, refuses: bool = False) -> Doubt:
    return Doubt(row, row.about(column, cause), refuses)


def _time_cells(requests: Sequence[TableRow]) -> list[tuple[TableRow, str]]:
    columns = [f"{stop}_{side}" for stop in STOPS for side in WINDOW]
    return [(row, column) for row in requests for column in columns if column in row]


def _time_units(requests: Sequence[TableRow], stated: Windows, ride: float) -> Iterator[Doubt]:
    """Find numbers that are seconds after midnight, or hours. ``ride`` is a usual direct drive."""
    cells = [(r, c) for r, c in _time_cells(requests) if not r.moment(c).clock]
    if not (cells := [(r, c) for r, c in cells if r.moment(c).minutes]):
        return
    times = np.array([row.moment(column).minutes for row, column in cells])
    windows = (
        stated.window(row, f"{stop}_")
        for row in requests
        for stop in STOPS
        if all(f"{stop}_{side}" in row for side in WINDOW)
    )
    widths = [closes - opens for opens, closes in windows if opens]
    width = float(np.median(widths)) if widths else math.nan
    if times.min() > 2 * DAY and times.max() <= 2 * 60 * DAY:
        sure = bool(width >= 300 or (len(set(times)) > 2 and not (times % 60).any()))
        clock = clock_time(times[0] / 60, False)
        cause = f"is minute {times[0]:g}, {times[0] / DAY:.0f} days in; the times look like "
        yield _about(*cells[0], f"{cause}seconds after midnight: write {clock}", sure)
    too_short = width <= 3 and width < ride if widths else np.ptp(times) < ride
    if times.min() >= 1 and times.max() <= 30 and too_short:
        broken = np.flatnonzero(times % 1).tolist()
        cause = "is read as minutes, but the times look like clock times or hours: write 08:15"
        if len(broken) or times.min() >= 5:
            row, column = cells[broken[0] if len(broken) else 0]
            yield _about(row, column, cause, len(broken) > 1)


def _stray_dates(requests: Sequence[TableRow], stated: Windows) -> Iterator[Doubt]:
    """Find a time that lies days away from those of nearly all other requests."""
    if len(cells := _time_cells(requests)) < 6 or not stated.clock:
        return
    times = np.array([stated.minutes(*cell) for cell in cells])
    apart = np.abs(times - np.median(times))
    if np.quantile(apart, 0.7) < DAY / 2 and apart.max() > 2 * DAY:
        cause = f"lies {apart.max() / DAY:.0f} days from most other times: is its date right?"
        yield _about(*cells[int(apart.argmax())], cause)


def _durations(rows: Sequence[TableRow], ride: float) -> Iterator[Doubt]:
    """Find lengths of time that are a spreadsheet's shares of a day, or seconds."""
    for row in rows:
        for column in _DURATIONS.keys() & row.values.keys():
            minutes = row.minutes(column)
            meant = round(2 * minutes * DAY) / 2
            if (
                meant
                and minutes < _DURATIONS[column]
                and math.isclose(meant, minutes * DAY, rel_tol=5e-3)
            ):
                cause = f"is read as minutes, but looks like a share of a day: write {meant:g}"
                yield _about(row, column, cause)
            if column.endswith("service") and minutes >= max(60, 4 * ride) and not minutes % 15:
                cause = f"is read as minutes; if it is seconds, write {minutes / 60:g}"
                yield _about(row, column, cause)
            if column == "max_duration" and 2 <= minutes <= min(12, 2 * ride):
                yield _about(row, column, f"is read as minutes; for hours, write {60 * minutes:g}")


def _magnitudes(tables: dict[str, list[TableRow]]) -> Iterator[Doubt]:
    for (table, column), (largest, unit) in _LARGEST.items():
        for row in tables[table]:
            if column in row and row.number(column) > largest:
                yield _about(row, column, f"is very large, and may be {unit}")


def _shares(vehicles: Sequence[TableRow]) -> Iterator[Doubt]:
    for row in vehicles:
        if "initial_kwh" in row and "battery_kwh" in row and not row.is_percent("initial_kwh"):
            charge = row.number("initial_kwh")
            if 0 < charge <= 1 and row.number("battery_kwh") >= 20:
                cause = f"is read as kWh; for a share of the battery, write {100 * charge:g}%"
                yield _about(row, "initial_kwh", cause)


def _called(site: Site) -> str:
    return site.name or f"a stop of {site.row.name()}"


def _outliers(instance: Instance, sites: Sequence[Site], atlas: Atlas) -> Iterator[Doubt]:
    """Find a place far from the others, and what may have garbled its position."""
    if (positions := instance.positions) is None:
        return
    middle = np.median(positions, axis=0)[None]

    def away(points: Floats) -> Floats:
        if instance.geographic:
            return great_circle(middle, points)[0]
        return np.hypot(*(points - middle).T)

    distances = away(positions)
    usual = max(FAR_AWAY, 30 * float(np.median(distances)))
    for node in np.argsort(-distances)[: int((distances > usual).sum())]:
        site, (x, y) = atlas.locating(sites[node]), positions[node]
        far = f"{_called(site)} lies {distances[node]:,.0f}{' km' * instance.geographic} away"
        mended = {
            "its lat and lon look swapped": (y, x),
            "the sign of its lon looks wrong": (-x, y),
            "the sign of its lat looks wrong": (x, -y),
        }
        causes = [why for why, at in mended.items() if away(np.array([at]))[0] < usual / 2]
        if x == y == 0:
            causes = ["0, 0 is what a failed search for an address gives"]
        cause = causes[0] if causes and instance.geographic else "check its position"
        yield Doubt(site.row, f"{far}: {cause}")


def _flat_units(
    instance: Instance, sites: Sequence[Site], atlas: Atlas, ride: float
) -> Iterator[Doubt]:
    """Find x and y that are degrees or metres."""
    if (positions := instance.positions) is None or instance.geographic:
        return
    site, extent = atlas.locating(sites[0]), np.ptp(positions, axis=0).max()
    about = "{} is at x {:g} and y {:g}".format(_called(site), *positions[0])
    offset = np.abs(positions).max()
    if 0 < extent < 2 and 10 * extent < offset <= 180 and (positions != positions.round(2)).any():
        cause = f"a ride takes {60 * ride:.0f} s; these look like degrees: call them lon and lat"
        yield Doubt(site.row, f"{about}, so {cause}")
    if ride > DAY / 2:
        cause = f"a ride takes {ride / 60:.0f} hours; if these are metres, give km"
        yield Doubt(site.row, f"{about}, so {cause}")


def _check_speeds(instance: Instance, matrix: str) -> None:
    """Compare a matrix with the places' positions, which shows a wrong unit."""
    assert instance.positions is not None
    nodes = np.arange(0, instance.n_nodes, 1 + instance.n_nodes // 200)
    km, minutes = great_circle(instance.positions[nodes]), instance.travel[np.ix_(nodes, nodes)]
    driven = (km > 0.5) & (minutes > 0) & (minutes < instance.open_end)
    if (
        driven.any()
        and not SLOWEST <= (speed := np.median(60 * km[driven] / minutes[driven])) <= FASTEST
    ):
        meant = "seconds or metres" if speed < SLOWEST else "hours, or minutes read as seconds"
        note(f"the times mean a usual speed of {speed:.3g} km/h: they may be {meant}", matrix)
