"""The answer to a what-if question: each variant's front, as a table and as a figure."""

from __future__ import annotations

import math
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any

import pandas as pd

from eadarp.formats.files import AnyPath, write_text
from eadarp.problem.front import Front
from eadarp.problem.plan import vehicles_used
from eadarp.varying.variants import Settings, label
from eadarp.views.text import html_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEGEND_ROWS = 16


@dataclass(frozen=True)
class Variant:
    """One combination of settings with its front, whose ``instance`` is the changed instance."""

    settings: Settings
    front: Front
    cause: str = ""
    """Why it has no plan. It is empty if it has one."""


@dataclass(frozen=True, repr=False)
class WhatIf:
    """The variants that were solved, in the order of the grid."""

    variants: tuple[Variant, ...]
    planned: int
    """How many variants the grid has. After Ctrl-C, fewer may have been solved."""

    def to_frame(self) -> pd.DataFrame:
        """One row a variant: its settings, the two ends of its front, and what is proven.

        ``vehicles_used`` is that of the plan with the least travel time or cost, and ``proven_gap``
        is a share.
        """
        frame = pd.DataFrame(list(map(_row, self.variants)))
        counts = {name: "Int64" for name in ("vehicles_used", "unserved") if name in frame}
        return frame.astype(counts)

    def to_csv(self, path: AnyPath) -> None:
        """Write the table. The file appears whole or not at all."""
        text = self.to_frame().to_csv(index=False, lineterminator="\n")
        write_text(path, text if text.isascii() else "\ufeff" + text)  # the mark is for Excel

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the fronts together. The legend also names the variants without a plan."""
        from eadarp.plots.theme import EXCESS_LABEL, MARKERS, PALETTE, axes, first_label

        names = [label(each.settings) + _remark(each.front) for each in self.variants]
        columns = max(math.ceil(len(names) / _LEGEND_ROWS), 1)
        ax = axes(ax, (5.6 + columns * (0.7 + 0.07 * max(map(len, names), default=0)), 4.2))
        for at, (name, variant) in enumerate(zip(names, self.variants, strict=True)):
            points = variant.front.points
            firsts, excesses = [z1 for z1, _ in points], [z2 for _, z2 in points]
            look: dict[str, Any] = {"color": PALETTE[at % len(PALETTE)], "lw": 1, "mfc": "none"}
            look |= {"marker": MARKERS[at % len(MARKERS)]} if points else {"ls": ""}
            ax.step(firsts, excesses, where="post", label=name, **look)
            ax.set(xlabel=first_label(variant.front.has_costs), ylabel=EXCESS_LABEL)
        if names:
            ax.legend(loc="upper left", bbox_to_anchor=(1, 1), ncols=columns, fontsize=8)
        return ax

    def __repr__(self) -> str:
        lines = [self._rounded().to_string(index=False)] if self.variants else []
        return "\n".join([*lines, *self._remarks()])

    def _repr_html_(self) -> str:
        remarks = "".join(f"<p>{escape(remark)}</p>" for remark in self._remarks())
        return (html_table(self._rounded()) if self.variants else "") + remarks

    def _rounded(self) -> pd.DataFrame:
        """The table as text, without the causes."""
        forms = {"proven_gap": "{:.1%}", "least_cost": "{:.2f}", "least_travel_time": "{:.2f}"}
        forms["least_excess_ride_time"] = "{:.2f}"
        return pd.DataFrame(
            {
                name: "" if pd.isna(value) else forms.get(name, "{}").format(value)
                for name, value in _row(variant).items()
                if name != "cause"
            }
            for variant in self.variants
        )

    def _remarks(self) -> list[str]:
        lines = [f"{label(each.settings)}: {each.cause}." for each in self.variants if each.cause]
        if len(self.variants) < self.planned:
            lines.append(f"It was stopped after {len(self.variants)} of {self.planned} variants.")
        return lines


def _row(variant: Variant) -> dict[str, Any]:
    front, plans, gap = variant.front, variant.front.plans, variant.front.proven_gap
    assert front.instance is not None
    first = "least_cost" if front.has_costs else "least_travel_time"
    row = {
        **variant.settings,
        "status": front.status,
        "points": len(plans),
        first: plans[0].point[0] if plans else math.nan,
        "least_excess_ride_time": plans[-1].excess_ride_time if plans else math.nan,
        "vehicles_used": vehicles_used(front.instance, plans[0]) if plans else None,
        "proven_gap": math.nan if gap is None else gap,
    }
    if front.provenance.get("allow_unserved"):
        row["unserved"] = len(plans[0].unserved) if plans else None
    return row | {"cause": variant.cause}


def _remark(front: Front) -> str:
    """What a legend must say of a front that does not serve everyone."""
    if not front.plans:
        return " (no plan)" if front.status == "infeasible" else " (no plan found)"
    return f" ({len(left)} unserved)" if (left := front.plans[0].unserved) else ""
