"""The JSON replies of OSRM's table service and of Valhalla's matrix service.

Both hold seconds, a row a source, with null where there is no route. Neither names the places, so
these are the rows of the places table, in order.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from eadarp.formats.tables.geography import Atlas, Site
from eadarp.formats.tables.matrix import TravelMatrix, check_places
from eadarp.problem.errors import InputError
from eadarp.problem.notes import note
from eadarp.problem.travel import SECONDS, great_circle

NEAR, FAR, TOO_FAR = 0.1, 1.0, 10.0
"""km from a place to the reply's point for it: no doubt, worth a note, and another place."""

_ORDER = "the places table must list the places in the order of the request"


def reply_matrix(
    reply: dict[str, Any], source: str, places: Sequence[Site], atlas: Atlas
) -> TravelMatrix:
    rows = _durations(reply, source)
    check_places(len(rows), source)
    if any(len(row) != len(rows) for row in rows):
        raise InputError("the matrix is not square: ask for all places to all places", source)
    if len(places) != len(rows):
        cause = f"the reply has {len(rows)} places, and the tables list {len(places)}: {_ORDER}"
        raise InputError(cause, source)
    if atlas.geographic and atlas.locates(places):
        for side in ("sources", "destinations", "targets"):
            _check_points(reply.get(side), source, places, atlas)
    names = [str(place.name) for place in places]
    matrix = TravelMatrix(source, SECONDS, names)
    columns = np.array([matrix.index[name] for name in names])
    for start, row in zip(names, rows, strict=True):
        for end, time in zip(names, row, strict=True):
            if time is not None and not (_is_number(time, math.inf) and time >= -1):
                cause = f"{start} to {end}: {str(time)[:60]!r} is not a number of seconds"
                raise InputError(cause, source)
        times = [math.inf if time in (None, -1) or time > 1e15 else time for time in row]
        matrix.enter(start, columns, np.array(times, float))
    if isinstance(guessed := reply.get("fallback_speed_cells"), list) and guessed:
        note(f"OSRM found no road for {len(guessed)} of the times, and estimated them", source)
    if warnings := reply.get("warnings"):
        note(f"the service warns: {str(warnings)[:300]}", source)
    return matrix


def _durations(reply: dict[str, Any], source: str) -> list[list[Any]]:
    if "error" in reply or reply.get("code", "Ok") != "Ok":
        said = reply.get("error") or reply.get("message") or reply.get("code")
        raise InputError(f"the service replied with an error: {str(said)[:200]}", source)
    rows = reply.get("sources_to_targets", reply)
    if isinstance(rows, dict):  # OSRM, or Valhalla with "verbose": false
        rows = rows.get("durations")
    if not (isinstance(rows, list) and rows and all(isinstance(row, list) for row in rows)):
        raise InputError(
            "expected the durations of OSRM's table service, "
            "or the sources_to_targets of Valhalla's matrix service",
            source,
        )
    return [
        [cell.get("time", cell) if isinstance(cell, dict) else cell for cell in row] for row in rows
    ]


def _check_points(points: Any, source: str, places: Sequence[Site], atlas: Atlas) -> None:
    """Compare the points that a reply repeats, moved onto a road, with the places' positions.

    Snapping may move one point nearer to another place. Only places in the wrong order move that
    other place's point away too.
    """
    if not isinstance(points, list):
        return
    if len(points) == 1 and isinstance(points[0], list):  # older versions of Valhalla
        points = points[0]
    positions, offsets = atlas.positions(places), {}
    nearer_to: dict[int, int] = {}
    for at, point in enumerate(points[: len(places)]):
        if not isinstance(point, dict):
            continue
        position = point.get("location", [point.get("lon"), point.get("lat")])
        if not (isinstance(position, list) and [*map(_is_number, position)] == [True, True]):
            continue
        away = great_circle(np.array([position], float), positions)[0]
        moved = point["distance"] / 1000 if _is_number(point.get("distance")) else 0
        offsets[at] = away[at]
        if away[at] > max(2 * away.min(), moved) + NEAR:
            nearer_to[at] = int(away.argmin())
    for at, offset in offsets.items():
        cause = f"point {at + 1} lies {offset:.1f} km from {places[at].name}"
        if at in nearer_to and (nearer_to[at] in nearer_to or offset > TOO_FAR):
            raise InputError(
                f"{cause}, and nearer to {places[nearer_to[at]].name}: {_ORDER}", source
            )
        if offset > TOO_FAR:
            raise InputError(f"{cause}: were latitude and longitude swapped?", source)
        if offset > FAR:
            note(f"{cause}, so its times may be wrong", source)


def _is_number(value: Any, largest: float = 1e15) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= largest
