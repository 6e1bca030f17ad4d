"""What a checker knew at each step of its trace."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from eadarp.paper.drawing import others
from eadarp.problem.archive import Point, covers
from eadarp.workflow.records import Record


def real(run: Record, corners: Iterable[Sequence[float]]) -> list[Point]:
    """The corners that are plans. Those of a first region that holds every plan are not."""
    first = run.trace[0]
    return others(corners, others([first["top"], first["bottom"]], run.points))


def extent(run: Record) -> list[Point]:
    """The points that a picture of the whole run must hold."""
    corners = [step[key] for step in run.trace for key in ("top", "bottom", "found") if step[key]]
    return [*run.points, *real(run, corners)] or corners


def open_before(run: Record, place: int) -> list[list[list[float]]]:
    step = run.trace[place]
    return run.trace[place - 1]["regions"] if place else [[step["top"], step["bottom"]]]


def known_before(run: Record, place: int) -> list[Point]:
    """The points that nothing had dominated when a search began, by rising travel time."""
    corners = [
        corner for at in range(place + 1) for region in open_before(run, at) for corner in region
    ]
    known: list[Point] = []
    for point in sorted(real(run, set(map(tuple, corners)))):
        if not known or not covers(known[-1], point):
            known.append(point)
    return known


def beaten(run: Record, place: int) -> list[Point]:
    """The known points that a search's candidate dominates."""
    found = run.trace[place]["found"]
    return [point for point in known_before(run, place) if covers(found, point)] if found else []


def merges(step: Mapping[str, Any]) -> bool:
    """Whether a search's candidate dominates its region's top, which joins it to the one above."""
    tops = [top for top, bottom in step["regions"] if bottom == step["found"]]
    return any(top[1] > step["top"][1] for top in tops)


def merging_step(run: Record) -> int | None:
    """The first search whose candidate dominates a known point and merges regions."""
    places = (place for place, step in enumerate(run.trace) if merges(step) and beaten(run, place))
    return next(places, None)
