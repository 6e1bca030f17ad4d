"""Compare points with a reference front."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from eadarp.indicators import epsilon_indicator, hypervolume
from eadarp.problem.archive import RESOLUTION, Point
from eadarp.scoring.points import Points


@dataclass(frozen=True)
class Reference:
    """The front that others are measured against."""

    points: ArrayLike
    proven: bool
    source: str
    """Where it comes from, in words."""
    rounding: ArrayLike = 0.0
    """The most by which each value may differ from the one that it was rounded from."""


@dataclass(frozen=True, repr=False)
class Score:
    """How a set of points compares with a reference front. ``print`` gives it in words."""

    hypervolume: float
    """The share that the points dominate of the box up to the paper's reference point."""
    reference_hypervolume: float
    epsilon: float
    """The least factor on the reference after which the points dominate it all. 1 is a match."""
    on_front: int
    """How many points of the reference were matched. A point that is given twice counts once."""
    dominated: int
    new: int
    """How many points no point of the reference dominates or equals."""
    impossible: tuple[str, ...]
    """A sentence for each point that cannot be right, since it beats a proof or breaks a rule."""
    reference_size: int
    proven: bool
    source: str
    runs: Mapping[str, "Score"] = field(default_factory=dict, hash=False)
    """If the points come from several runs, the score of each by its name. The other fields are
    then those of all points together."""

    @property
    def hypervolume_share(self) -> float:
        """The hypervolume as a share of the reference's. It is NaN if that has no point."""
        whole = self.reference_hypervolume
        return self.hypervolume / whole if whole else float("nan")

    def __repr__(self) -> str:
        proof = "proven" if self.proven else "not proven"
        lines = [f"{'reference':<14}{self.source}, {proof}, with {self.reference_size} point(s)"]
        if self.runs:
            scores = {**self.runs, "all together": self}
            rows = {name: each._in_words("") for name, each in scores.items()}
            lines.append(pd.DataFrame.from_dict(rows, orient="index").to_string())
        else:
            rows_of_one = self._in_words(" of the reference's")
            lines += [f"{name:<14}{text}" for name, text in rows_of_one.items()]
        return "\n".join([*lines, *self.impossible])

    def _in_words(self, after_share: str) -> dict[str, str]:
        share = f" ({self.hypervolume_share:.2%}{after_share})" * bool(self.reference_size)
        return {
            "hypervolume": f"{self.hypervolume:.6f}{share}",
            "ε-indicator": f"{self.epsilon:.6f}",
            "on the front": str(self.on_front),
            "dominated": str(self.dominated),
            "new": str(self.new),
        }


def compare(points: Points, reference: Reference, corner: Point) -> Score:
    """Score the points. ``corner`` is the reference point of the hypervolume.

    A point that equals one of the reference, as far as its decimals tell, counts as that point.
    """
    front = np.asarray(reference.points, float).reshape(-1, 2)
    values, matched, dominated, new = points.values.copy(), set[int](), 0, []
    for at, value in enumerate(values):
        doubt = points.rounding[at] + np.asarray(reference.rounding) + 2 * RESOLUTION
        apart = (np.abs(front - value) / doubt).max(axis=1)
        if equal := [each for each in apart.argsort().tolist() if apart[each] <= 1]:
            nearest = next((each for each in equal if each not in matched), equal[0])
            values[at] = front[nearest]
            matched.add(nearest)
        elif len(better := front[(front <= value + doubt).all(axis=1)]):
            values[at], dominated = np.maximum(value, better[0]), dominated + 1
        else:
            new.append(at)
    impossible = []
    for at in new if reference.proven else ():
        shown = "({:.10g}, {:.10g})".format(*points.values[at])
        beaten = front[(front >= values[at] - points.rounding[at]).all(axis=1)]
        why = "no point of the proven front dominates or equals it"
        if len(beaten):
            why = "it beats the proven point ({:.4f}, {:.4f})".format(*beaten[0])
        impossible.append(f"{points.names[at]}: {shown} cannot be right, since {why}")
    return Score(
        hypervolume(values, corner),
        hypervolume(front, corner),
        epsilon_indicator(values, front),
        len(matched),
        dominated,
        len(new),
        tuple(impossible),
        len(front),
        reference.proven,
        reference.source,
    )
