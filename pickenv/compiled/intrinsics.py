"""Processor instructions that numba does not offer: atomic operations, prefetching and block operations.

A thread that reads a number atomically sees all that its writer did before. A prefetch asks for memory ahead
of its use. It reads nothing, so any row may be asked for, and in plain Python it does nothing.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic, overload
from numba.np.numpy_support import as_dtype

from pickenv.compiled.bundle import Bundle, Ints, Record, Table
from pickenv.compiled.lowering import SLOTS, WORD


def read(numbers: Ints, at: int) -> int:
    """Read a number atomically."""
    return int(numbers[at])


def swap(numbers: Ints, at: int, value: int) -> int:
    """Store the value, and return the one before it."""
    before, numbers[at] = int(numbers[at]), value
    return before


def increase(numbers: Ints, at: int, amount: int) -> int:
    """Add the amount, and return the value before it."""
    return swap(numbers, at, numbers[at] + amount)


@overload(read)
def _read(numbers, at):  # type: ignore[no-untyped-def]
    return lambda numbers, at: _atomic(numbers, at, 0, "load")


@overload(swap)
def _swap(numbers, at, value):  # type: ignore[no-untyped-def]
    return lambda numbers, at, value: _atomic(numbers, at, value, "xchg")


@overload(increase)
def _increase(numbers, at, amount):  # type: ignore[no-untyped-def]
    return lambda numbers, at, amount: _atomic(numbers, at, amount, "add")


@intrinsic(prefer_literal=True)  # type: ignore[untyped-decorator]
def _atomic(typing: Any, numbers: Any, at: Any, value: Any, operation: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = builder.gep(context.make_array(numbers)(context, builder, args[0]).data, [args[1]])
        if operation.literal_value == "load":
            return builder.load_atomic(pointer, "acquire", 8)
        return builder.atomic_rmw(operation.literal_value, pointer, args[2], "acq_rel")

    return types.int64(numbers, types.int64, types.int64, operation), lower


LINE = 64  # bytes that a cache moves at a time


def prefetch(one: Bundle | Record) -> None:
    """Prefetch a bundle's header, or a record."""


def prefetch_rows(rows: Table, first: int, count: int) -> None:
    """Prefetch `count` rows of an array, from `first` on."""


@overload(prefetch)
def _prefetch(one):  # type: ignore[no-untyped-def]
    if isinstance(one, types.Record):
        size = one.size
    else:
        size = 8 * max(slot.word + 1 + getattr(slot.type, "ndim", 0) for slot in SLOTS[one.name].values())
    return lambda one: _span(one, 0, size)


@overload(prefetch_rows)
def _prefetch_rows(rows, first, count):  # type: ignore[no-untyped-def]
    size = as_dtype(rows.dtype).itemsize
    return lambda rows, first, count: _span(np.int64(rows.ctypes.data), first * size, count * size)


@intrinsic  # type: ignore[untyped-decorator]
def _span(typing: Any, base: Any, offset: Any, size: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> None:
        flag, pointer = ir.IntType(32), cgutils.voidptr_t
        kind = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
        instruction = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        start = builder.add(args[0] if args[0].type == WORD else builder.ptrtoint(args[0], WORD), args[1])

        def ask(at: Any) -> None:
            address = builder.inttoptr(builder.add(start, at), pointer)
            builder.call(instruction, [address, flag(0), flag(3), flag(1)])  # to read, soon, as data

        with cgutils.for_range_slice(builder, WORD(0), args[2], WORD(LINE)) as (at, _):
            ask(at)
        ask(builder.sub(args[2], WORD(1)))

    return types.void(base, types.int64, types.int64), lower


def copy_rows(source: Table, target: Table, count: int) -> None:
    """Copy the first `count` rows of an array to another of the same type, as one block of memory."""
    target[:count] = source[:count]


@overload(copy_rows)
def _copy_rows(source, target, count):  # type: ignore[no-untyped-def]
    return lambda source, target, count: _copy_block(source[:count], target[:count])


@intrinsic  # type: ignore[untyped-decorator]
def _copy_block(typing: Any, source: Any, target: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> None:
        origin = context.make_array(source)(context, builder, args[0])
        goal = context.make_array(target)(context, builder, args[1])
        cgutils.raw_memcpy(builder, goal.data, origin.data, goal.nitems, goal.itemsize)

    return types.void(source, target), lower


FLAGS = 64  # that `nonzero` tests at once


def nonzero(flags: Ints, size: int, found: Ints) -> int:
    """List the indices of the first `size` flags that are set in `found`, and return their number.

    The flags are of type int8, and their array must be at least `FLAGS` longer than `size`.
    """
    indices = np.flatnonzero(flags[:size])
    found[: len(indices)] = indices
    return len(indices)


@overload(nonzero, jit_options={"forceinline": True})
def _nonzero(flags, size, found):  # type: ignore[no-untyped-def]
    def compiled(flags, size, found):  # type: ignore[no-untyped-def]
        count = 0
        for first in range(0, size, FLAGS):
            bits = _as_bits(flags, first)
            if size - first < FLAGS:
                bits &= (1 << (size - first)) - 1
            while bits:
                found[np.uint64(count)] = first + trailing_zeros(bits)
                count += 1
                bits &= bits - 1
        return count

    return compiled


@intrinsic  # type: ignore[untyped-decorator]
def _as_bits(typing: Any, flags: Any, first: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        block = ir.VectorType(ir.IntType(8), FLAGS)
        start = builder.gep(context.make_array(flags)(context, builder, args[0]).data, [args[1]])
        loaded = builder.load(builder.bitcast(start, block.as_pointer()), align=1)
        return builder.bitcast(builder.icmp_signed("!=", loaded, block([0] * FLAGS)), WORD)

    return types.int64(flags, types.int64), lower
