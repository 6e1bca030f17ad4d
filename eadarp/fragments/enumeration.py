"""List every fragment that an efficient plan can need."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from eadarp.fragments.budget import Budget
from eadarp.fragments.path import Path, Rides
from eadarp.fragments.search import begin_at, extend, mark_dominated
from eadarp.fragments.table import Fragments
from eadarp.preprocess import SLACK, Energy, packed_loads, packed_room, tighten
from eadarp.problem.errors import InputError
from eadarp.problem.instance import EXACT_SIZE, Instance, Ints
from eadarp.problem.travel import shortest_paths
from eadarp.run import Run

_BATCH = 50_000
_LONGEST_SWAP = 4
"""Longer swaps cost more time than they save."""


class TooManyFragments(Exception):
    """The search met more fragments than its caller was ready for."""


def enumerate_fragments(
    instance: Instance,
    run: Run | None = None,
    *,
    size: int = EXACT_SIZE["requests"],
    most: float = math.inf,
    shortcuts: bool = False,
    budget: Budget | None = None,
    dominated: bool = False,
) -> Fragments:
    """All feasible fragments with their least-excess schedules, but for the dominated ones.

    ``size`` limits the requests in a fragment. Past ``most`` fragments, dominated or not, it
    raises ``TooManyFragments``. With ``shortcuts``, it also leaves out those that a reordering of
    a few stops improves or that differ only in the order of equal requests, which the paper's
    methods keep. With a ``budget``, it leaves out those
    that no route within it can hold. With ``dominated``, it keeps the dominated ones too, as the
    paper's step 1 does.
    """
    if instance.n_requests > (limit := EXACT_SIZE["requests"]):
        raise InputError(f"fragments are listed for up to {limit} requests", instance.name)
    run, budget = run or Run(), budget or Budget.unlimited()
    run.statistics["sequences"] = 0
    with run.timed("fragments"):
        rides, path = _rides(tighten(instance), size, shortcuts), Path.blank(instance.n_requests)
        buffer = Fragments.blank(_BATCH, 16 * _BATCH)
        parts = []
        for first in range(instance.n_requests):
            counts = _batches(rides, budget, path, first, buffer, run, most)
            if dominated:
                parts += [buffer.take(np.arange(count)) for count in counts]
            else:
                parts.append(merge_fragments([_undominated(buffer, count) for count in counts]))
        fragments = Fragments.join(parts)
    run.statistics["fragments"] = fragments.count
    return fragments


def merge_fragments(parts: Sequence[Fragments]) -> Fragments:
    """Join lists that are each free of dominated fragments into one that is."""
    merged = Fragments.join(parts)
    return _undominated(merged) if len(parts) > 1 else merged


def _rides(instance: Instance, size: int, shortcuts: bool) -> Rides:
    energy = Energy.of(instance)
    traits = np.column_stack([instance.travel, instance.travel.T, instance.service])
    site = np.unique(traits, axis=0, return_inverse=True)[1].astype(np.int64).ravel()
    twin, kind = _twins(instance, site if shortcuts else np.arange(len(site)))
    return Rides(
        travel=np.array(instance.travel, float, order="C"),
        least=np.ascontiguousarray(shortest_paths(instance.travel + instance.service[:, None])),
        service=np.array(instance.service, float),
        site=site,
        load=packed_loads(instance),
        earliest=np.array(instance.earliest, float),
        latest=np.array(instance.latest, float),
        span=np.array(instance.ride_limit + instance.service[: instance.n_requests], float),
        room=packed_room(instance.seats, max(each.wheelchairs for each in instance.own)),
        range=energy.capacity / energy.per_minute + SLACK if energy.per_minute else math.inf,
        most_nodes=2 * size,
        longest_swap=_LONGEST_SWAP if shortcuts else 0,
        twin=twin,
        kind=kind,
    )


def _twins(instance: Instance, site: Ints) -> tuple[Ints, Ints]:
    """For each request, the last and the first of those before it that differ in their id alone."""
    n, stops = (
        instance.n_requests,
        (site, instance.earliest, instance.latest, packed_loads(instance)),
    )
    twin, kind, last = np.full(n, -1), np.full(n, -1), dict[object, int]()
    for at, booking in enumerate(instance.booked):
        key = (
            booking,
            instance.ride_limit[at],
            *(each[node] for each in stops for node in (at, n + at)),
        )
        if key in last:
            twin[at] = last[key]
            kind[at] = kind[twin[at]] = twin[at] if kind[twin[at]] < 0 else kind[twin[at]]
        last[key] = at
    return twin, kind


def _batches(
    rides: Rides, budget: Budget, path: Path, first: int, buffer: Fragments, run: Run, most: float
) -> Iterator[int]:
    """Fill the buffer again and again with fragments from one pickup, and yield their number."""
    position = begin_at(rides, path, first)
    while position >= 0:
        position, count = extend(rides, budget, path, position, buffer, run.halt)
        run.check()
        run.statistics["sequences"] += count
        if run.statistics["sequences"] > most:
            raise TooManyFragments
        yield count


def _undominated(found: Fragments, count: int | None = None) -> Fragments:
    keys = (found.excess, found.travel, found.last, *found.members.T, found.first)
    order = np.lexsort([key[:count] for key in keys])
    dominated = np.zeros(len(order), np.int64)
    mark_dominated(found, order, dominated)
    kept = np.flatnonzero(dominated == 0)
    return found.take(kept[np.argsort(found.first[kept], kind="stable")])
