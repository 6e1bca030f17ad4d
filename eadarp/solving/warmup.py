"""Compile the kernels, or load them from the cache, before any clock starts."""

import sys
from functools import cache

import highspy
from numba.core import event

from eadarp.formats.generator import generate
from eadarp.jit import cache_folder
from eadarp.run import Run
from eadarp.sweep.method import sweep


class _Announcer(event.Listener):
    """Numba sends this event only when its cache has nothing to offer."""

    announced = False

    def on_start(self, _: event.Event) -> None:
        if not self.announced:
            self.announced = True
            when = "once" if cache_folder() else "as no cache folder can be written to"
            print(f"Compiling the solver, {when}. This takes up to a minute.", file=sys.stderr)

    def on_end(self, _: event.Event) -> None:
        pass


@cache
def load_kernels() -> None:
    """Sweep a small instance, which calls every kernel."""
    with event.install_listener("numba:compile", _Announcer()):
        sweep(generate(2, 4, seed=0), Run())
    highspy.Highs.resetGlobalScheduler(True)  # or the caller's own LPs would keep our one thread
