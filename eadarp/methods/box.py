"""The balanced box method of Boland, Charkhgard and Savelsbergh (2015)."""

from eadarp.methods.engine import Engine
from eadarp.methods.lexicographic import EXCESS, TRAVEL, ends, lexmin
from eadarp.problem.archive import RESOLUTION, Point, covers
from eadarp.run import Run


def balanced_box(engine: Engine, run: Run) -> None:
    """Halve the largest rectangle, and search each half from the side that faces the other.

    The trace has one record a rectangle: its corners ``top`` and ``bottom``, the excess at which it
    is ``split``, and the new points of its ``lower`` and ``upper`` half.
    """
    extremes = ends(engine, run.archive)
    if extremes is None:
        return
    top, bottom = (plan.point for plan in extremes)
    rectangles = [] if covers(top, bottom) else [(top, bottom)]
    while rectangles:
        rectangles.sort(key=_area)
        top, bottom = rectangles.pop()
        split = (top[1] + bottom[1]) / 2
        lower = lexmin(engine, TRAVEL, (bottom[0] - RESOLUTION, split))
        if lower:
            run.archive.add(lower)
            rectangles.append((lower.point, bottom))
        right = lower.travel_time if lower else bottom[0]
        upper = lexmin(engine, EXCESS, (right - RESOLUTION, top[1] - RESOLUTION))
        if upper:
            run.archive.add(upper)
            rectangles.append((top, upper.point))
        run.trace.append(
            {
                "top": list(top),
                "bottom": list(bottom),
                "split": split,
                "lower": list(lower.point) if lower else None,
                "upper": list(upper.point) if upper else None,
            }
        )


def _area(rectangle: tuple[Point, Point]) -> float:
    top, bottom = rectangle
    return (bottom[0] - top[0]) * (top[1] - bottom[1])
