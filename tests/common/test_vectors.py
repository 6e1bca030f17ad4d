"""Compiled vectors give what the same function gives on slices of an array."""

import numpy as np
import pytest
from tiny import seeds

from eadarp.common.jit import kernel
from eadarp.common.vectors import WIDTH, as_bits, count_true, load, store


def arithmetic(reals, bits, start, limit):
    """Use every operator, with a scalar on either side."""
    first, second, words = load(reals, start), load(reals, start + WIDTH), load(bits, start)
    store(reals, start + 1, 2 * first - second * 0.5 + (1.0 - first * second))
    ordered = (first <= second) | (limit >= first) & (second >= limit)
    return as_bits(ordered), count_true(ordered), as_bits((words & 5 | load(bits, 0) & 2) == 0)


compiled = kernel(arithmetic)


@pytest.mark.parametrize("seed", seeds())
def test_vectors_compute_and_compare_like_arrays_at_any_start(seed):
    rng = np.random.default_rng(seed)
    for start in range(WIDTH + 1):
        reals, bits = rng.integers(-3, 4, 3 * WIDTH) / 2, rng.integers(-8, 8, 2 * WIDTH)
        copy = reals.copy()
        assert compiled(reals, bits, start, 0.5) == arithmetic(copy, bits, start, 0.5)
        assert reals.tolist() == copy.tolist()
