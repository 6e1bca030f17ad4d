"""Vectors of eight numbers, on which a kernel's arithmetic and comparisons take one instruction.

Numba does not vectorise a loop that ends early, and leaves up to 31 entries of any other to a
scalar one. The loops over a node's labels or a master's rows are seldom longer than that.

Vectors support ``+``, ``-``, ``*``, ``<=``, ``>=`` if they hold floats, and ``&``, ``|``, ``==`` if
they hold integers. A scalar operand counts for every entry. In plain Python a vector is a slice.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 8
"""The entries of a vector."""


def load(array: Any, start: int) -> Any:
    """Read a vector from a contiguous array, which must have all its entries."""
    return array[np.arange(start, start + WIDTH)]


def store(array: Any, start: int, vector: Any) -> None:
    """Write a vector into a contiguous array."""
    array[np.arange(start, start + WIDTH)] = vector


def as_bits(truths: Any) -> int:
    """Pack the outcome of a comparison into an integer, with the first entry as its lowest bit."""
    return int(np.packbits(truths, bitorder="little")[0])


def count_true(truths: Any) -> int:
    """Count the entries for which a comparison holds."""
    return int(truths.sum())


class _Vector(types.Type):
    def __init__(self, entry: Any) -> None:
        self.entry = entry
        super().__init__(f"Vector({entry})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        entry = manager.lookup(kind.entry).get_value_type()
        super().__init__(manager, kind, ir.VectorType(entry, WIDTH))


def _contiguous(array: Any) -> bool:
    return isinstance(array, types.Array) and array.ndim == 1 and array.layout == "C"


def _address(context: Any, builder: Any, kind: Any, array: Any, start: Any) -> Any:
    """Return a pointer to the vector that starts at an index, and check it if Numba checks any."""
    array = context.make_array(kind)(context, builder, array)
    if context.enable_boundscheck:
        for index in (start, builder.add(start, start.type(WIDTH - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    vector = context.get_value_type(_Vector(kind.dtype))
    return builder.bitcast(builder.gep(array.data, [start]), vector.as_pointer())


@type_callable(load)
def _type_load(_: Any) -> Any:
    return lambda array, start: _Vector(array.dtype) if _contiguous(array) else None


@lower_builtin(load, types.Array, types.int64)
def _lower_load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, signature.args[0], *arguments), align=8)


@type_callable(store)
def _type_store(_: Any) -> Any:
    return lambda array, start, vector: types.none if _contiguous(array) else None


@lower_builtin(store, types.Array, types.int64, _Vector)
def _lower_store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = _address(context, builder, signature.args[0], *arguments[:2])
    builder.store(arguments[2], address, align=8)
    return context.get_dummy_value()


@type_callable(as_bits)
@type_callable(count_true)
def _type_summary(_: Any) -> Any:
    return lambda truths: types.int64


@lower_builtin(as_bits, _Vector)
def _lower_as_bits(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
    return builder.zext(builder.bitcast(arguments[0], ir.IntType(WIDTH)), ir.IntType(64))


@lower_builtin(count_true, _Vector)
def _lower_count_true(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.ctpop(_lower_as_bits(context, builder, signature, arguments))


def _spread(context: Any, builder: Any, value: Any, kind: Any, vector: _Vector) -> Any:
    """Return an operand as a vector. A scalar is copied into every entry."""
    if isinstance(kind, _Vector):
        return value
    value = context.cast(builder, value, kind, vector.entry)
    spread = context.get_value_type(vector)(None)
    for entry in range(WIDTH):
        spread = builder.insert_element(spread, value, ir.IntType(32)(entry))
    return spread


def _define(operation: Callable[..., Any], instruction: str, comparison: str = "") -> None:
    """Let an operator take vectors, and compile to this method of LLVM's instruction builder."""

    def vector_among(*kinds: Any) -> Any:
        return next((kind for kind in kinds if isinstance(kind, _Vector)), None)

    def result(left: Any, right: Any) -> _Vector | None:
        vector = vector_among(left, right)
        return _Vector(types.boolean) if vector and comparison else vector

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = [
            _spread(context, builder, value, kind, vector_among(*signature.args))
            for value, kind in zip(arguments, signature.args, strict=True)
        ]
        emit = getattr(builder, instruction)
        return emit(comparison, *operands) if comparison else emit(*operands)

    type_callable(operation)(lambda _: result)
    for kinds in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
        lower_builtin(operation, *kinds)(lower)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.le, "fcmp_ordered", "<=")
_define(operator.ge, "fcmp_ordered", ">=")
_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.eq, "icmp_signed", "==")
