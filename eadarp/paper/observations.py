"""The paper's two managerial observations, tested on every exact front.

Both say that somewhere in one half of a front, much of one objective is to be had for very little
of the other. The paper gives examples and no thresholds, so those here are ours.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from eadarp.paper.results import Results
from eadarp.paper.table import Cell, Row, Table, number
from eadarp.problem.archive import Point

SLIGHT = 0.02
OBVIOUS = 0.10
"""Shares of an objective's range over the front: a slight price, and an obvious gain."""

SIDES = {"service": 0, "savings": 1}
"""Each observation, and the objective that pays for it."""


@dataclass(frozen=True)
class Bargain:
    start: Point
    end: Point
    price: float
    """Minutes of the objective that pays."""
    gain: float
    """Minutes of the other."""
    share: float
    """The gain, as a share of its objective's range."""
    from_end: float
    """The share gained at a slight price from the very end of the front."""

    @property
    def holds(self) -> bool:
        return self.share >= OBVIOUS


def bargain(front: Sequence[Point], pays: int) -> Bargain | None:
    """The largest gain at a slight price, from any point in the half where objective ``pays`` is
    low. A front of fewer than two points has no trade-off, and gives None."""
    if len(front) < 2:
        return None
    points = sorted(front, key=lambda point: point[pays])
    paid, gained = np.array(points).T[[pays, 1 - pays]]
    paid_range, gained_range = np.ptp(paid), np.ptp(gained)
    reach = np.searchsorted(paid, paid + SLIGHT * paid_range, side="right") - 1
    gains = gained - gained[reach]
    # The halves meet where both objectives are equally far from their best.
    in_half = (paid - paid[0]) / paid_range <= (gained - gained[-1]) / gained_range
    start = int(np.argmax(np.where(in_half, gains, -1)))
    return Bargain(
        start=points[start],
        end=points[reach[start]],
        price=float(paid[reach[start]] - paid[start]),
        gain=float(gains[start]),
        share=float(gains[start] / gained_range),
        from_end=float(gains[0] / gained_range),
    )


def observations(results: Results, name: str) -> Table:
    jobs = results.matrix.needs(name)
    rows: list[Row] = []
    data: list[dict[str, Any]] = []
    for job in jobs:
        run = results.record(job)
        row = [Cell(str(job.case))]
        if run is None or not run.complete or len(run.points) < 2:
            why = "not run" if run is None else "no trade-off" if run.complete else "cut short"
            rows.append([*row, Cell(why, span=10)])
            data += [{"case": str(job.case), "observation": side, "status": why} for side in SIDES]
            continue
        for side, pays in SIDES.items():
            found = bargain(run.points, pays)
            assert found is not None
            row += [Cell(number(found.gain, 2)), Cell(number(found.price, 2))]
            row += [Cell(f"{found.share:.0%}"), Cell("yes" if found.holds else "no")]
            row.append(Cell(f"{found.from_end:.0%}", bold=found.from_end >= OBVIOUS))
            keys = ("gain", "price", "share", "holds", "from_end")
            values = {key: getattr(found, key) for key in keys}
            data.append({"case": str(job.case), "observation": side, "status": "tested"} | values)
        rows.append(row)
    total = [Cell("Holds on")]
    for side in SIDES:
        tested = [row for row in data if row["observation"] == side and row["status"] == "tested"]
        total.append(Cell("", span=3))
        for key in ("share", "from_end"):
            total.append(Cell(f"{sum(row[key] >= OBVIOUS for row in tested)} of {len(tested)}"))
    columns = ["Gain (min)", "Price (min)", "Share", "Holds", "From the end"]
    header = [
        ("", ["Case"]),
        ("Upper left: less excess for a little travel", columns),
        ("Lower right: less travel for a little excess", columns),
    ]
    notes = [
        "Between any two points of an exact front, starting in the half named: the largest gain in",
        f"one objective at a price of at most {SLIGHT:.0%} of the other's range. Share is the gain",
        f"over its own range, and an observation holds from {OBVIOUS:.0%}. From the end: the share",
        "when starting at the least travel time or the least excess. The thresholds are ours, and",
        "the paper's two examples meet them.",
        *results.conditions(jobs),
    ]
    caption = "The paper's two managerial observations on the exact fronts"
    return Table(caption, header, [rows, [total]], pd.DataFrame(data), notes)
