"""The sweep method from start to end: get the fragments, then search until no zone is open.

Where fragments are very many, it *scouts* first: it searches with a few of them, for points that
let the sieve rule out most of the rest. A scout's own bounds and closed zones do not hold for the
whole problem, and are thrown away.
"""

import math
from contextlib import suppress
from functools import partial

from eadarp.fragments import Fragments, TooManyFragments, enumerate_fragments
from eadarp.indicators import reference_point
from eadarp.preprocess import ceiling
from eadarp.pricing.network import Network
from eadarp.problem.archive import Point
from eadarp.problem.instance import Instance
from eadarp.run import Run, Stopped
from eadarp.sweep.search import Search
from eadarp.sweep.sieve import Sieve
from eadarp.sweep.zones import Zones

# These settings bear on speed alone.
_MANY_FRAGMENTS = 100_000
_FEW_FRAGMENTS = 40_000
"""The most that a scout takes."""
_FIRST_SIZES, _LATER_SIZES = (1, 2), (3, 4, 6)
"""The requests to a fragment, for the scouts before the sieve and for those after it has failed."""
_LATER_STATES = 5_000_000
_SIFTING = ((1.2, 500_000, 150_000), (1.8, 4_000_000, 1_000_000))
"""Per round: the scout's reach and states, and the most fragments that the sieve may then pass."""


def sweep(instance: Instance, run: Run) -> None:
    zones = open_zones(instance, run)
    network = Network.build(instance, needed_fragments(instance, zones, run))
    Search(network, zones, run).finish()
    if len(zones.open()):
        raise Stopped("memory_limit", "the zones still open need more memory than the limit")


def open_zones(instance: Instance, run: Run) -> Zones:
    """The run's zones, from which it reports its gap."""
    reference = _reference(instance)
    zones = Zones(run.archive, ceiling(instance))
    run.gap = lambda: zones.gap(reference)
    return zones


def _reference(instance: Instance) -> Point:
    """The paper's point counts a station without a limit once, so plans can lie beyond it."""
    travel, excess = reference_point(instance)
    if math.isinf(instance.station_visits):
        further_visits = instance.n_requests + instance.n_vehicles - 1
        travel += further_visits * float(instance.travel.max(axis=1)[list(instance.stations)].sum())
    return travel, excess


def needed_fragments(instance: Instance, zones: Zones, run: Run) -> Fragments:
    """Fragments that make up a plan for every non-dominated point."""
    listed = partial(enumerate_fragments, instance, run, shortcuts=True)

    def scout(fragments: Fragments, states: int) -> None:
        network = Network.build(instance, fragments)
        Search(network, Zones(run.archive, network.ceiling), run, states).finish()

    def scout_sizes(sizes: tuple[int, ...], states: int) -> None:
        with suppress(TooManyFragments):
            for size in sizes:
                scout(listed(size=size, most=_FEW_FRAGMENTS), states)

    with suppress(TooManyFragments):
        return listed(most=_MANY_FRAGMENTS)
    scout_sizes(_FIRST_SIZES, 0)
    try:
        sieve = Sieve(instance, zones, run)
    except TooManyFragments:
        scout_sizes(_LATER_SIZES, _LATER_STATES)
        return listed()
    for reach, states, most in _SIFTING:
        with suppress(TooManyFragments):
            scout(sieve.promising(reach, _FEW_FRAGMENTS), states)
        with suppress(TooManyFragments):
            return sieve.needed(most)
    scout_sizes(_LATER_SIZES, _LATER_STATES)
    return sieve.needed()
