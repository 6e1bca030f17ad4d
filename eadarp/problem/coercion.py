"""Any numbers, lists or arrays in the one form that the solvers assume."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eadarp.problem.errors import InputError

_SHAPES = ("a number", "a list of numbers", "a table of numbers")

LONGEST_TIME = 1e6
"""Minutes, about two years. Beyond it, floating point blurs the solvers' tolerances."""


def floats(values: Any, name: str, dimensions: int = 1) -> NDArray[np.float64]:
    """Doubles, contiguous and writable. An array that is so already is not copied."""
    try:
        array = np.require(values, np.float64, ["C", "W", "E"])
    except (TypeError, ValueError):
        array = None
    if array is None or values is None or array.ndim != dimensions:
        raise InputError(f"{name} must be {_SHAPES[dimensions]}")
    return array


def integers(values: Any, name: str) -> NDArray[np.int64]:
    array = floats(values, name)
    for value in array[~(np.abs(array) < 2**53) | (array != array.round())]:
        raise InputError(f"{name} must hold whole numbers, not {value:g}")
    return array.astype(np.int64)


def number(value: Any, name: str) -> float:
    return float(floats(value, name, 0))


def count(value: Any, name: str) -> float:
    """An ``int`` if it is whole. Whether it has to be is for validation to say."""
    amount = number(value, name)
    return int(amount) if amount.is_integer() else amount


def labels(values: Any) -> tuple[Any, ...]:
    return tuple(value.item() if isinstance(value, np.generic) else value for value in values)


def is_count(value: float, least: int = 1) -> bool:
    """Whether the value is a whole number from ``least`` on, or infinite."""
    return value == math.inf or (value >= least and float(value).is_integer())
