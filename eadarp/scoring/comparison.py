"""Compare points with a reference front."""

from dataclasses import dataclass

import numpy as np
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

    @property
    def hypervolume_share(self) -> float:
        """The hypervolume as a share of the reference's. It is NaN if that has no point."""
        whole = self.reference_hypervolume
        return self.hypervolume / whole if whole else float("nan")

    def __repr__(self) -> str:
        share = f" ({self.hypervolume_share:.2%} of the reference's)" * bool(self.reference_size)
        proof = "proven" if self.proven else "not proven"
        rows = {
            "reference": f"{self.source}, {proof}, with {self.reference_size} point(s)",
            "hypervolume": f"{self.hypervolume:.6f}{share}",
            "ε-indicator": f"{self.epsilon:.6f}",
            "on the front": self.on_front,
            "dominated": self.dominated,
            "new": self.new,
        }
        return "\n".join([*(f"{name:<14}{text}" for name, text in rows.items()), *self.impossible])


def compare(points: Points, reference: Reference, corner: Point) -> Score:
    """Score the points. ``corner`` is the reference point of the hypervolume.

    A point that equals one of the reference, as far as its decimals tell, counts as that point.
    """
    front = np.asarray(reference.points, float).reshape(-1, 2)
    values, matched, dominated, new = points.values.copy(), set[int](), 0, []
    for at, (value, doubt) in enumerate(zip(values, points.rounding + 2 * RESOLUTION, strict=True)):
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
