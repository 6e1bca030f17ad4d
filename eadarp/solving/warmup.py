"""Compile the kernels, or load them from the cache, before any clock starts."""

import sys
from dataclasses import replace
from functools import cache
from typing import Literal, get_args

import highspy
from numba.core import event

from eadarp.formats.generator import generate
from eadarp.jit import cache_folder
from eadarp.lns.search import Search
from eadarp.run import Run
from eadarp.sweep.method import sweep

Part = Literal["search", "sweep", "duties"]


class _Announcer(event.Listener):
    """Numba sends this event only when its cache has nothing to offer."""

    announced = False

    def on_start(self, _: event.Event) -> None:
        if not self.announced:
            self.announced = True
            when = "once" if cache_folder() else "as no cache folder can be written to"
            print(f"Compiling the solver, {when}. This takes about a minute.", file=sys.stderr)

    def on_end(self, _: event.Event) -> None:
        pass


def load_kernels(*parts: Part) -> None:
    """By default, all."""
    with event.install_listener("numba:compile", _Announcer()):
        for part in parts or get_args(Part):
            _load(part)


@cache
def _load(part: Part) -> None:
    """Solve a small day, which calls each kernel of the part."""
    day, run = generate(2, 4, seed=0), Run()
    if part == "search":
        Search(day, run).improve(1)
        return
    if part == "duties":
        day = replace(day, duration_limit=1000)
    sweep(day, run, Search(day, run) if part == "duties" else None)
    highspy.Highs.resetGlobalScheduler(True)  # or the caller's own LPs would keep our one thread
