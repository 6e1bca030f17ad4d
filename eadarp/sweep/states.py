"""The store of the dynamic programme's states, with the dominance among them and the beam.

A state is a row of one buffer, which is read both as integers and as reals. Its *key* is the set of
requests served together with the nodes where the vehicles stand. Its *layer* is the number of
requests served plus the number of vehicles that have finished.
"""

import math
from typing import NamedTuple

import numpy as np

from eadarp.common.jit import inlined
from eadarp.problem.instance import Floats, Ints

CANDIDATE, START = range(2)
"""The row in which the next state is put together, and the row of a sweep's first state."""
SERVED, PLACES, KEY_WORDS = 0, 2, 4
"""The key's columns: two words for the requests served, and two with a byte for each vehicle's
rank."""
CHAIN, NEXT, HISTORY, LAST_MOVE, SCORE, TRAVEL, EXCESS, VISITS = range(KEY_WORDS, KEY_WORDS + 8)
"""The other columns. ``CHAIN`` links the states of a hash bucket, and ``NEXT`` those of a layer.
``SCORE`` is the slack as a share of the most allowed. ``VISITS`` holds the visits left, packed, and
the vehicles' labels follow it."""
USED, FREE, CUT, FULL, EXPANDED, HISTORY_SIZE = range(6)
"""The entries of ``States.counters``."""
FIRST, SIZE = range(2)
"""The columns of ``States.layers``: a layer's first row, and the number of its states."""

_TIE = 1e-9
_BINS = 512


class States(NamedTuple):
    """All states of one sweep. Where a row is linked to, 0 stands for none."""

    ints: Ints
    reals: Floats
    buckets: Ints
    """The first row of each chain of the hash table, or 0."""
    layers: Ints
    thresholds: Floats
    """For each layer, the score above which the beam drops a state."""
    guards: Ints
    """For each word of packed visits, the guard bits above its counts."""
    counters: Ints
    histogram: Ints
    history: Ints
    """The moves by which the states were reached. An entry is ``previous entry << 32 | edge``."""
    beam: int
    """How many states a layer keeps once it overflows."""
    types: Ints
    """The columns that hold the vehicles' types, if the vehicles have rules of their own."""

    @classmethod
    def blank(
        cls, rows: int, labels: int, layers: int, guards: Ints, beam: int, types: Ints
    ) -> "States":
        """Allocate ``rows`` states with ``labels`` columns of labels each.

        Unused pages take no memory.
        """
        ints = np.empty((rows, VISITS + len(guards) + labels), np.int64)
        counters = np.zeros(6, np.int64)
        counters[USED] = counters[HISTORY_SIZE] = 1
        return cls(
            ints,
            ints.view(np.float64),
            np.zeros(1 << min(4 * beam, rows).bit_length(), np.int64),
            np.zeros((layers, 2), np.int64),
            np.full(layers, math.inf),
            guards,
            counters,
            np.empty(_BINS + 1, np.int64),
            np.empty(12 * rows, np.int64),
            beam,
            types,
        )


@inlined
def _key_hash(ints: Ints, row: int) -> int:
    mixed = 0
    for word in range(KEY_WORDS):
        mixed = (mixed ^ ints[row, word]) * 0x2545F4914F6CDD1D
        mixed ^= (mixed >> 29) & 0x7FFFFFFFF
    mixed *= 0x2545F4914F6CDD1D
    return mixed >> 32


@inlined
def _bucket(states: States, row: int) -> int:
    """Return a state's hash bucket.

    Beside the key, it depends on the visits left and the vehicles' types, which keeps the chains
    short.
    """
    visits = states.ints[row, VISITS] * 0x2545F4914F6CDD1D >> 40
    for index in range(len(states.types)):
        visits = 31 * visits + int(states.reals[row, states.types[index]])
    return (_key_hash(states.ints, row) + visits) & (len(states.buckets) - 1)


@inlined
def _same_key(ints: Ints, row: int, other: int) -> bool:
    differences = 0
    for word in range(KEY_WORDS):
        differences |= ints[row, word] ^ ints[other, word]
    return differences == 0


@inlined
def has_all(more: int, fewer: int, guard: int) -> bool:
    """Whether each count that is packed in ``more`` is at least the same count in ``fewer``."""
    return ((more | guard) - fewer) & guard == guard


@inlined
def _dominates(states: States, better: int, worse: int) -> bool:
    """Whether the first of two states with one key is as good as the second in every column.

    Charges are stored negated, so lower is always better.
    """
    ints, reals = states.ints, states.reals
    if (reals[better, TRAVEL] > reals[worse, TRAVEL] + _TIE) | (
        reals[better, EXCESS] > reals[worse, EXCESS] + _TIE
    ):
        return False
    for column in range(VISITS + len(states.guards), reals.shape[1]):
        if reals[better, column] > reals[worse, column] + _TIE:
            return False
    for word in range(len(states.guards)):
        if not has_all(
            ints[better, VISITS + word], ints[worse, VISITS + word], states.guards[word]
        ):
            return False
    return True


@inlined
def unlink(states: States, row: int) -> None:
    """Take a state out of the hash table."""
    ints, bucket = states.ints, _bucket(states, row)
    before = states.buckets[bucket]
    if before == row:
        states.buckets[bucket] = ints[row, CHAIN]
        return
    while ints[before, CHAIN] != row:
        before = ints[before, CHAIN]
    ints[before, CHAIN] = ints[row, CHAIN]


@inlined
def release(states: States, row: int) -> None:
    """Put a row on the list of free rows."""
    states.ints[row, NEXT], states.counters[FREE] = states.counters[FREE], row


@inlined
def _narrow(states: States, layer: int) -> None:
    """Keep only as many states of a layer as the beam allows, by score.

    The sweep is then no proof.
    """
    ints, reals, histogram = states.ints, states.reals, states.histogram
    top = min(states.thresholds[layer], 1.0) + 1e-9
    for index in range(_BINS + 1):
        histogram[index] = 0
    row = states.layers[layer, FIRST]
    while row:
        histogram[int(min(reals[row, SCORE] / top, 1.0) * _BINS)] += 1
        row = ints[row, NEXT]
    edge, room = 0, states.beam
    while histogram[edge] < room:
        edge, room = edge + 1, room - histogram[edge]
    row, kept = states.layers[layer, FIRST], 0
    while row:
        following, index = ints[row, NEXT], int(min(reals[row, SCORE] / top, 1.0) * _BINS)
        room -= index == edge
        if index < edge or (index == edge and room >= 0):
            ints[row, NEXT], kept = kept, row
        else:
            if reals[row, SCORE] < math.inf:
                unlink(states, row)
            release(states, row)
        row = following
    states.layers[layer, FIRST], states.layers[layer, SIZE] = kept, states.beam
    states.thresholds[layer] = top * (edge + 1) / _BINS
    states.counters[CUT] = 1


@inlined
def store(states: States, layer: int) -> None:
    """Keep the candidate state unless it is dominated, and drop the states that it dominates.

    A dropped state stays in its layer's list, with an infinite score, until that layer is
    processed.
    """
    ints, counters = states.ints, states.counters
    bucket = _bucket(states, CANDIDATE)
    before, row, target = 0, states.buckets[bucket], 0
    while row:
        following = ints[row, CHAIN]
        if _same_key(ints, row, CANDIDATE):
            if target == 0 and _dominates(states, row, CANDIDATE):
                if before:  # it is likely to dominate the next one too, so move it to the front
                    ints[before, CHAIN], ints[row, CHAIN] = following, states.buckets[bucket]
                    states.buckets[bucket] = row
                return
            if _dominates(states, CANDIDATE, row):
                if target:
                    ints[before, CHAIN], states.reals[row, SCORE] = following, math.inf
                    states.layers[layer, SIZE] -= 1
                    row = before
                else:
                    target = row
        before, row = row, following

    if target == 0:
        if counters[FREE]:
            target, counters[FREE] = counters[FREE], ints[counters[FREE], NEXT]
        elif counters[USED] < len(ints):
            target, counters[USED] = counters[USED], counters[USED] + 1
        else:
            counters[FULL] = 1
            return
        ints[target, CHAIN], states.buckets[bucket] = states.buckets[bucket], target
        ints[target, NEXT], states.layers[layer, FIRST] = states.layers[layer, FIRST], target
        states.layers[layer, SIZE] += 1
    ints[CANDIDATE, CHAIN], ints[CANDIDATE, NEXT] = ints[target, CHAIN], ints[target, NEXT]
    for column in range(ints.shape[1]):
        ints[target, column] = ints[CANDIDATE, column]
    if states.layers[layer, SIZE] > states.beam + states.beam // 2:
        _narrow(states, layer)


@inlined
def add_history(states: States, previous: int, edge: int) -> int:
    """Record one more edge after an entry of the history, and return the new entry."""
    entry = states.counters[HISTORY_SIZE]
    if entry == len(states.history):
        states.counters[FULL] = 1
        return 0
    states.history[entry], states.counters[HISTORY_SIZE] = previous << 32 | edge, entry + 1
    return entry
