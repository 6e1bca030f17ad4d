"""The line on standard error that shows a solve's time, its points and its proven gap."""

import math
import sys
import time
from typing import Self

from tqdm import tqdm

from eadarp.run import Run

_HINT_AFTER = 1.0
_GAP_SHARE = 0.02
"""The most of the run's time that may go into measuring what is open."""


class ProgressLine:
    """Use it in a ``with`` block. It shows nothing unless ``shown``, or without standard error."""

    def __init__(self, run: Run, label: str, shown: bool) -> None:
        self._run, self._shown = run, shown and sys.stderr is not None
        terminal, limited = self._shown and sys.stderr.isatty(), 0 < run.time_limit < math.inf
        self._hint_due, self._open, self._next_gap = run.time_limit == math.inf, "", 1.5
        self._bar = tqdm(
            desc=label,
            total=run.time_limit if limited else None,
            bar_format="{desc}: {n:.0f}" + (" of {total:.0f}" if limited else "") + " s{postfix}",
            file=sys.stderr,
            disable=not self._shown,
            delay=2,
            mininterval=0.5 if terminal else 5,
            miniters=0,
            leave=not terminal,  # a log cannot erase the line, so it gets a line's end
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._bar.close()

    def update(self) -> None:
        run = self._run
        if not self._shown or run.is_paused:
            return
        if self._hint_due and run.elapsed > _HINT_AFTER:
            self._hint_due = False
            print(
                "There is no time limit. Ctrl-C stops, and keeps the plans so far.", file=sys.stderr
            )
        if run.gap and run.elapsed > self._next_gap:
            began = time.perf_counter()
            points = [plan.point for plan in run.archive.plans]
            if points and (share := max(run.gap().shortfalls(points))) < 1:
                self._open = f", within {share:.1%} of the best"
            self._next_gap = run.elapsed + max((time.perf_counter() - began) / _GAP_SHARE, 1.0)
        count = max(len(run.archive.plans), run.found)
        self._bar.set_postfix_str(f"{count} points{self._open}", refresh=False)
        self._bar.update(min(run.elapsed, run.time_limit) - self._bar.n)
