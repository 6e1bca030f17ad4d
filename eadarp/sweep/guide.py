"""The battery-free sweep as a guide for the sweep with a battery.

Battery labels keep states apart that would otherwise merge. But dropping its stations turns any
plan into a battery-free plan that is no worse and passes through the same keys. So a battery-free
sweep records the graph of its keys, and a backward pass finds each key's exact front of
completions. A state with a battery then lives only if one of those takes it into a zone.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eadarp.jit import inlined, kernel
from eadarp.problem.instance import Floats, Ints
from eadarp.sweep.states import EXCESS, KEY_WORDS, TRAVEL, States, key_hash, same_key

OFF, RECORDING, LEADING = range(3)
MODE, KEYS, LINKS, VISITED, OVERFLOW = range(5)
"""The counters."""
_CHAIN, _FIRST_LINK, _BEGIN, _END = range(KEY_WORDS, KEY_WORDS + 4)
_TARGET, _NEXT, _DRIVE, _RIDE = range(4)


class Guide(NamedTuple):
    keys: Ints
    """From row 1: the key, its hash chain, its first link, and its rows of ``points``."""
    ideal: Floats
    """Per key, the least travel and the least excess of a state that was extended from it."""
    buckets: Ints
    links: NDArray[np.int32]
    """From row 1: the key reached, the next link, the drive's edge, the fragment's edge or -1."""
    visited: Ints
    """The keys in the order of their first extension, which is by layer."""
    points: Floats
    """The completions of each key, by rising travel."""
    counters: Ints
    zones: Floats
    """The zones' corners, by rising travel."""
    cap: Floats
    """Two weights, and the most that a plan of interest costs under them."""

    @classmethod
    def blank(cls, rows: int, mode: int, zones: Floats, cap: Floats) -> "Guide":
        return cls(
            np.empty((rows, KEY_WORDS + 4), np.int64),
            np.empty((rows, 2)),
            np.zeros(1 << (rows // 4).bit_length(), np.int64),
            np.empty((2 * rows, 4), np.int32),
            np.empty(rows, np.int64),
            np.empty((2 * rows, 2)),
            np.array([mode, 1, 1, 0, 0]),
            zones + 1e-7,
            cap,
        )


BYTES_PER_KEY = 8 * (KEY_WORDS + 4 + 2 + 1 + 4 + 1 + 4)


@inlined
def _find(guide: Guide, states: States, row: int) -> int:
    """The number of a state's key, or 0. While recording, a new key is added."""
    keys, counters = guide.keys, guide.counters
    bucket = key_hash(states.ints, row) & (len(guide.buckets) - 1)
    key = guide.buckets[bucket]
    while key and not same_key(keys, key, states.ints, row):
        key = keys[key, _CHAIN]
    if key or counters[MODE] != RECORDING:
        return key
    if counters[KEYS] == len(keys):
        counters[OVERFLOW] = 1
        return 0
    key, counters[KEYS] = counters[KEYS], counters[KEYS] + 1
    for word in range(KEY_WORDS):
        keys[key, word] = states.ints[row, word]
    keys[key, _CHAIN], guide.buckets[bucket] = guide.buckets[bucket], key
    keys[key, _FIRST_LINK] = keys[key, _BEGIN] = keys[key, _END] = 0
    guide.ideal[key, 0] = guide.ideal[key, 1] = math.inf
    return key


@inlined
def visit(guide: Guide, states: States, row: int) -> int:
    """Record that a state is being extended, and return its key's number."""
    key = _find(guide, states, row)
    if key:
        if guide.ideal[key, 0] == math.inf:
            guide.visited[guide.counters[VISITED]] = key
            guide.counters[VISITED] += 1
        guide.ideal[key, 0] = min(guide.ideal[key, 0], states.reals[row, TRAVEL])
        guide.ideal[key, 1] = min(guide.ideal[key, 1], states.reals[row, EXCESS])
    return key


@inlined
def link(guide: Guide, states: States, source: int, drive: int, ride: int) -> None:
    """Record the move from a key to the state in row 0."""
    links, counters = guide.links, guide.counters
    entry = guide.keys[source, _FIRST_LINK]
    while entry:
        if links[entry, _DRIVE] == drive and links[entry, _RIDE] == ride:
            return
        entry = links[entry, _NEXT]
    if counters[LINKS] == len(links):
        counters[OVERFLOW] = 1
        return
    entry, counters[LINKS] = counters[LINKS], counters[LINKS] + 1
    links[entry, _TARGET], links[entry, _NEXT] = (
        _find(guide, states, 0),
        guide.keys[source, _FIRST_LINK],
    )
    links[entry, _DRIVE], links[entry, _RIDE], guide.keys[source, _FIRST_LINK] = drive, ride, entry


@inlined
def _reaches(guide: Guide, row: int, travel: float, excess: float) -> bool:
    """Whether a completion ends in a zone."""
    travel, excess = travel + guide.points[row, 0], excess + guide.points[row, 1]
    if guide.cap[0] * travel + guide.cap[1] * excess <= guide.cap[2]:
        for zone in range(len(guide.zones)):
            if travel <= guide.zones[zone, 0]:
                return excess <= guide.zones[zone, 1]
    return False


@inlined
def leads_on(guide: Guide, states: States) -> bool:
    """Whether the state in row 0 could reach a zone if it had no battery from here on."""
    key = _find(guide, states, 0)
    if key:
        travel, excess = states.reals[0, TRAVEL], states.reals[0, EXCESS]
        for row in range(guide.keys[key, _BEGIN], guide.keys[key, _END]):
            if _reaches(guide, row, travel, excess):
                return True
    return False


@inlined
def _add_point(points: Floats, begin: int, end: int, travel: float, excess: float) -> int:
    """Add a point to the front in rows ``begin:end``, and return the new end."""
    place = begin
    while place < end and points[place, 0] <= travel:
        place += 1
    if place > begin and points[place - 1, 1] <= excess:
        return end
    rest = place
    while rest < end and points[rest, 1] >= excess:
        rest += 1
    shift = place + 1 - rest
    for step in range(end - rest):
        row = end - 1 - step if shift > 0 else rest + step
        points[row + shift, 0], points[row + shift, 1] = points[row, 0], points[row, 1]
    points[place, 0], points[place, 1] = travel, excess
    return end + shift


@kernel
def complete(guide: Guide, steps: Floats, useful: Ints, halt: Ints) -> None:
    """Compute the keys' completions, from the last key visited, which must be a whole plan's.

    ``steps`` holds each edge's travel and excess. ``useful`` marks the fragments on the way.
    """
    keys, links, points, count = guide.keys, guide.links, guide.points, guide.counters[VISITED]
    points[0, 0] = points[0, 1] = 0.0
    keys[guide.visited[count - 1], _END] = end = 1
    for index in range(count - 2, -1, -1):
        key, begin = guide.visited[index], end
        entry = keys[key, _FIRST_LINK]
        while entry:
            target, ride = links[entry, _TARGET], links[entry, _RIDE]
            travel, excess = steps[links[entry, _DRIVE], 0], 0.0
            if ride >= 0:
                travel, excess = travel + steps[ride, 0], steps[ride, 1]
            before = guide.ideal[key, 0] + travel, guide.ideal[key, 1] + excess
            for row in range(keys[target, _BEGIN], keys[target, _END]):
                if end == len(points) or halt[0]:
                    guide.counters[OVERFLOW] = 1
                    return
                if _reaches(guide, row, before[0], before[1]):
                    end = _add_point(
                        points, begin, end, travel + points[row, 0], excess + points[row, 1]
                    )
                    if ride >= 0:
                        useful[ride] = 1
            entry = links[entry, _NEXT]
        keys[key, _BEGIN], keys[key, _END] = begin, end
    guide.counters[MODE] = LEADING
