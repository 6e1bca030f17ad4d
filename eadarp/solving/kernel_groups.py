"""The kernels in groups that compile apart, and for each group a call that compiles it.

Each call gives its kernels arguments of the types that a solve gives them, and needs no kernel of
another group. ``python -m eadarp.solving.kernel_groups GROUP...`` compiles groups into the cache.
"""

import gc
import math
import sys
from dataclasses import replace
from typing import Literal, cast

import numpy as np

from eadarp.bounding.route_bound import RouteBound
from eadarp.common.labelling.labels import LabelTable
from eadarp.common.labelling.network import RouteNetwork
from eadarp.formats.generator import generate
from eadarp.fragments import Fragments, enumerate_fragments
from eadarp.lns.search import Search
from eadarp.pricing.pricer import Pricer
from eadarp.run import Run
from eadarp.sweep.bounds import Bounder, Completions
from eadarp.sweep.relaxation import FleetRelaxation
from eadarp.sweep.sweeper import Sweeper, SweepTask

KernelGroup = Literal[
    "search", "bounds", "sweep-with-rules", "sweep", "fragments", "pricing", "route-bound"
]
GROUPS: dict[KernelGroup, int] = {
    "search": 16,
    "bounds": 10,
    "sweep-with-rules": 5,
    "fragments": 4,
    "sweep": 4,
    "pricing": 3,
    "route-bound": 2,
}
"""All groups, with about the seconds that each takes to compile on a fast machine."""


def load_group(group: KernelGroup) -> None:
    """Read a group's kernels from the cache, or else compile them in this process."""
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000)  # collecting would take a tenth of Numba's time
    try:
        _call_kernels(group)
    finally:
        gc.set_threshold(*thresholds)


def _call_kernels(group: KernelGroup) -> None:
    instance, run, no_fragments = generate(2, 4, seed=0), Run(), Fragments.blank(0, 0)
    network = RouteNetwork.build(instance, no_fragments)
    if group == "search":
        Search(instance, run).improve(1)
    elif group == "fragments":
        enumerate_fragments(instance, run, shortcuts=True)
    elif group == "pricing":
        Pricer(network, run).price(np.ones(network.n_edges))
    elif group == "route-bound":
        RouteBound(instance, run).price((1.0, 0.0), np.zeros(instance.n_requests))
    elif group == "bounds":
        bounder = Bounder(network, run)
        bounder.labels(bounder.guess(1.0), 0.0)
    elif group == "sweep":
        _sweep_nothing(Sweeper(network, run))
    else:
        relaxation = FleetRelaxation(replace(instance, duration_limit=1000), 2, lambda _: None)
        network = relaxation.network(no_fragments)
        _sweep_nothing(Sweeper(network, run, relaxation.vehicle_labels(network)))


def _sweep_nothing(sweeper: Sweeper) -> None:
    """Run a sweep that may take no edge."""
    network, zeros = sweeper.network, np.zeros(sweeper.network.n_edges)
    tables = sum(map(len, network.limits)) or 1
    labels = LabelTable.blank(tables * network.n_nodes, 1)
    completions = Completions(np.empty(0, np.int32), zeros, zeros, labels)
    bound = Bounder(network, sweeper.run).guess(1.0)
    sweeper.sweep(SweepTask(np.ones((1, 2)), np.array([math.inf]), bound, completions), 1, 100)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        load_group(cast(KernelGroup, name))
        print(name, flush=True)
