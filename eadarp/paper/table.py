"""A table, and its three forms: CSV, booktabs LaTeX and HTML."""

from __future__ import annotations

import html
import math
import re
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

LONGEST_PAGE = 45
"""Rows. A longer table breaks across pages."""

_FLUSH_LEFT = r'<\1 style="text-align:left;white-space:normal">'
_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"ε": r"$\varepsilon$", "γ": r"$\gamma$", "†": r"$\dagger$", "–": "--"}
)


@dataclass(frozen=True)
class Cell:
    text: str
    mark: str = ""
    """A superscript, such as the asterisk of a complete run."""
    bold: bool = False
    span: int = 1


Row = list[Cell]


@dataclass(frozen=True)
class Table:
    caption: str
    header: list[tuple[str, list[str]]]
    """Groups of columns: the group's title, and each column's."""
    blocks: list[list[Row]]
    """Rows, with a rule between blocks."""
    data: pd.DataFrame
    """What the CSV holds: one observation a row, unrounded."""
    notes: list[str] = field(default_factory=list)
    prose: bool = False
    """Whether the cells are sentences, which are set flush left and may wrap."""

    def save(self, stem: str | Path) -> None:
        Path(stem).parent.mkdir(parents=True, exist_ok=True)
        self.data.to_csv(f"{stem}.csv", index=False, lineterminator="\n")
        Path(f"{stem}.tex").write_text(self.to_latex(), encoding="utf-8")

    @property
    def _head(self) -> list[Row]:
        groups = [Cell(title, span=len(columns)) for title, columns in self.header]
        return [groups, [Cell(column) for _, columns in self.header for column in columns]]

    def to_latex(self) -> str:
        """It needs the packages booktabs, graphicx and longtable."""
        groups, columns = self._head
        rules, start = [], 1
        for group in groups:
            if group.text:
                rules.append(rf"\cmidrule(lr){{{start}-{start + group.span - 1}}}")
            start += group.span
        head = [r"\toprule", _latex_row(groups), " ".join(rules), _latex_row(columns)]
        body = [line for block in self.blocks for line in (r"\midrule", *map(_latex_row, block))]
        layout = "l" + r"@{\quad}".join("r" * group.span for group in groups)[1:]
        layout = layout.replace("r", "l") if self.prose else layout
        caption = rf"\caption{{{_latex(self.caption)}}}"
        style = r"\footnotesize\setlength{\tabcolsep}{3pt}"
        notes = rf"\par\smallskip{{\raggedright\scriptsize {_latex(' '.join(self.notes))}\par}}"
        if len(body) > LONGEST_PAGE:
            lines = [
                *(r"\begingroup" + style, rf"\begin{{longtable}}{{{layout}}}", caption + r"\\"),
                *(*head, r"\endfirsthead", *head, r"\midrule", r"\endhead"),
                *(*body, r"\bottomrule", r"\end{longtable}", notes, r"\endgroup"),
            ]
        else:
            lines = [
                *(r"\begin{table}[htp]", r"\centering", caption, r"\smallskip" + style),
                r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
                *(rf"\begin{{tabular}}{{{layout}}}", *head, *body, r"\bottomrule"),
                *(r"\end{tabular}}", notes, r"\end{table}"),
            ]
        return "\n".join([r"% Needs \usepackage{booktabs,graphicx,longtable}", *lines, ""])

    def _repr_html_(self) -> str:
        head = "".join(_html_row(row, "th") for row in self._head)
        body = "".join(
            f'<tbody style="border-top:1px solid">{"".join(map(_html_row, block))}</tbody>'
            for block in self.blocks
        )
        if self.prose:
            head, body = (re.sub("<(t[hd])>", _FLUSH_LEFT, part) for part in (head, body))
        return (
            f"<p><b>{_html(self.caption)}</b></p>"
            f'<table style="white-space:nowrap"><thead>{head}</thead>{body}</table>'
            f"<p><small>{_html(' '.join(self.notes))}</small></p>"
        )

    def __repr__(self) -> str:
        return f"<Table: {self.caption}>"


def not_run(span: int) -> Cell:
    """A run that was not made, as against NA: a run that found nothing."""
    return Cell("not run", span=span)


def number(value: float | None, decimals: int = 0) -> str:
    if value is None:
        return "NA"
    return "Inf" if math.isinf(value) else f"{round(value, decimals) + 0:.{decimals}f}"


def seconds(value: float | None) -> str:
    return number(value, 0 if value is None or value >= 100 else 1 if value >= 10 else 2)


def _latex(text: str) -> str:
    text = text.translate(_LATEX)
    return text.replace(r"I\_H", "$I_H$").replace(r"I\_$\varepsilon$", r"$I_\varepsilon$")


def _latex_row(row: Row) -> str:
    cells, align = [], "c" if len(row) > 1 else "l"
    for cell in row:
        text = _latex(cell.text)
        if cell.mark:
            text += rf"\textsuperscript{{{_latex(cell.mark)}}}"
        if cell.bold:
            text = rf"\textbf{{{text}}}"
        if cell.span > 1:
            text = rf"\multicolumn{{{cell.span}}}{{{align}}}{{{text}}}"
        cells.append(text)
    return " & ".join(cells) + r" \\"


def _html(text: str) -> str:
    return html.escape(text).replace("I_H", "I<sub>H</sub>").replace("I_ε", "I<sub>ε</sub>")


def _html_row(row: Row, tag: str = "td") -> str:
    cells, align = [], "center" if len(row) > 1 else "left"
    for cell in row:
        text = _html(cell.text) + (f"<sup>{_html(cell.mark)}</sup>" if cell.mark else "")
        span = f' colspan="{cell.span}" style="text-align:{align}"' if cell.span > 1 else ""
        cells.append(f"<{tag}{span}>{f'<b>{text}</b>' if cell.bold else text}</{tag}>")
    return f"<tr>{''.join(cells)}</tr>"
