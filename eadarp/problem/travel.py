"""Travel times from positions or from a user's matrix."""

from collections.abc import Sequence
from os import PathLike
from typing import NamedTuple

import numpy as np

from eadarp.problem.errors import InputError
from eadarp.problem.instance import Floats
from eadarp.problem.notes import note

EARTH_RADIUS = 6371.0088
"""km."""
TRIANGLE_TOLERANCE = 1e-3
"""Minutes that a detour may save. The published type-u matrices need a fraction of this."""
LARGEST_MENDED = 2
"""Minutes that a detour may save by rounding, turns or snapping. Such a matrix is mended."""
MOST_CHECKED, MOST_SHORTENED = 1000, 3000
"""The places among which detours are sought, and shortest paths taken: both take cubic time.
A day that uses more is beyond the exact methods, and the search takes any matrix as it is."""


class Unit(NamedTuple):
    symbol: str
    per_minute: int


MINUTES, SECONDS = Unit("min", 1), Unit("s", 60)


def euclidean(positions: Floats) -> Floats:
    x, y = positions.T.copy()
    distances = np.empty((len(x), len(x)))
    for start, row in enumerate(distances):  # by rows, since a large day's matrix takes a gigabyte
        np.hypot(x[start] - x, y[start] - y, out=row)
    return distances


def great_circle(positions: Floats, ends: Floats | None = None) -> Floats:
    """Kilometres between (longitude, latitude) pairs in degrees, or from them to ``ends``."""
    end_longitude, end_latitude = np.radians(positions if ends is None else ends).T.copy()
    distances, end_cosine = np.empty((len(positions), len(end_latitude))), np.cos(end_latitude)
    for row, (longitude, latitude) in zip(distances, np.radians(positions), strict=True):
        haversine = (
            np.sin((latitude - end_latitude) / 2) ** 2
            + np.cos(latitude) * end_cosine * np.sin((longitude - end_longitude) / 2) ** 2
        )
        row[:] = 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))
    return distances


def shortest_paths(travel: Floats, via: range | tuple[int, ...] | None = None) -> Floats:
    """Least travel times, passing only through the nodes ``via`` (default: any).

    Rounded matrices break the triangle inequality slightly, so bounds are taken from these.
    """
    least = travel.copy()
    for node in range(len(travel)) if via is None else via:
        np.minimum(least, least[:, [node]] + least[[node], :], out=least)
    return least


def best_detour(travel: Floats) -> tuple[float, int, int, int]:
    """The most minutes that any detour saves, with its start, its middle and its end."""
    best = (0.0, 0, 0, 0)
    for via in range(len(travel)):
        saved = travel - travel[:, [via]] - travel[[via], :]
        start, end = divmod(int(saved.argmax()), len(travel))
        if saved[start, end] > best[0]:
            best = (float(saved[start, end]), start, via, end)
    return best


def describe_detour(
    travel: Floats, names: Sequence[str], start: int, via: int, end: int, unit: Unit = MINUTES
) -> str:
    return (
        f"the travel times break the triangle inequality: {names[start]} to {names[end]} takes "
        f"{travel[start, end]:g} {unit.symbol}, but only {travel[start, via] + travel[via, end]:g} "
        f"by way of {names[via]}; correct them, or use --shortest-paths (shortest_paths=True)"
    )


def metric_matrix(
    matrix: Floats,
    names: Sequence[str],
    take_shortest: bool,
    source: str | PathLike[str],
    line: int | None = None,
    unit: Unit = MINUTES,
) -> Floats:
    """A matrix in which no detour saves time, as the methods assume, or an error that says why."""
    if take_shortest and len(matrix) > MOST_SHORTENED:
        cause = f"--shortest-paths takes up to {MOST_SHORTENED} places, not {len(matrix)}"
        raise InputError(f"{cause}: give every time instead", source, line)
    if not take_shortest:
        saved, *detour = best_detour(matrix) if len(matrix) <= MOST_CHECKED else (0.0, 0, 0, 0)
        if saved <= TRIANGLE_TOLERANCE:
            return matrix
        if saved > LARGEST_MENDED * unit.per_minute:
            start, via, end = map(int, detour)
            raise InputError(describe_detour(matrix, names, start, via, end, unit), source, line)
    least = shortest_paths(matrix)
    why = (
        "--shortest-paths" if take_shortest else "small detours save time, so taking shortest paths"
    )
    note(f"{why} {_changes(matrix, least, names, unit)}", source)
    return least


def _changes(matrix: Floats, least: Floats, names: Sequence[str], unit: Unit) -> str:
    """Say how many times the shortest paths have changed, and the largest change."""
    given = np.isfinite(matrix)
    saved = np.subtract(matrix, least, where=given, out=np.zeros(matrix.shape))
    said = f"changed {(saved > 1e-9).sum()} of {given.sum() - len(matrix)} times"
    if saved.max() > 1e-9:
        start, end = divmod(int(saved.argmax()), len(matrix))
        said += f", by up to {saved.max():.3g} {unit.symbol} ({names[start]} to {names[end]})"
    filled = (~given & np.isfinite(least)).sum()
    return said + f", and filled in {filled}" * bool(filled)
