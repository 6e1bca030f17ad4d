"""Compile the kernels, or load them from the cache, before any clock starts."""

import gc
import sys
from dataclasses import replace
from functools import cache
from typing import Literal, get_args

import highspy
from numba.core import event

from eadarp.formats.generator import generate
from eadarp.fragments import enumerate_fragments
from eadarp.jit import cache_folder
from eadarp.lns.search import Search
from eadarp.pricing.branch_and_price import BranchAndPrice
from eadarp.pricing.network import Network
from eadarp.run import Run
from eadarp.sweep.relaxation import Relaxation
from eadarp.sweep.worker import Worker
from eadarp.sweep.zones import Zones

Part = Literal["search", "bounds", "sweep", "duties", "pricing"]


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


def load_kernels(*parts: Part) -> None:
    """By default, all."""
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000)  # collecting would take a tenth of Numba's time
    try:
        with event.install_listener("numba:compile", _Announcer()):
            for part in parts or get_args(Part):
                _load(part)
    finally:
        gc.set_threshold(*thresholds)


@cache
def _load(part: Part) -> None:
    """Call each kernel of the part on a small day."""
    day, run = generate(2, 4, seed=0), Run()
    if part == "search":
        Search(day, run).improve(1)
        return
    fragments = enumerate_fragments(day, run, shortcuts=True)
    if part == "pricing":
        BranchAndPrice(day, fragments, run).minimise((1.0, 0.0))
        highspy.Highs.resetGlobalScheduler(True)  # or the caller's LPs would keep our one thread
        return
    rules = Relaxation(Search(replace(day, duration_limit=1000), run)) if part == "duties" else None
    network = rules.network(fragments) if rules else Network.build(day, fragments)
    zones = Zones(run.archive, network.ceiling)
    worker = Worker(network, zones, run, rules)
    root = worker.root(zones.open())
    if part == "bounds":
        worker.bounder.solve(root.lp, root.edges, root.bound)
    else:
        worker.step(replace(root, reach=1e-3, beam=1))  # a leaf, which is swept
