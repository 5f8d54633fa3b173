"""Teaches numba to read and write a bundle's header."""

import ctypes
import hashlib
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numba
import numpy as np
import numpy.typing as npt
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    overload,
    register_model,
    unbox,
)
from numba.np.arrayobj import populate_array

NUMBERS = {int: types.int64, float: types.float64, bool: types.boolean}
WORD = ir.IntType(64)


class Slot(NamedTuple):
    """A field's place in its bundle's header, and its type."""

    word: int  # where the field starts in the header
    type: Any  # what a kernel sees


SLOTS: dict[str, dict[str, Slot]] = {}
CLASSES: dict[str, type] = {}
LIVE: WeakValueDictionary[int, Any] = WeakValueDictionary()  # bundles by address, while the compiler is off


class BundleType(types.Type):  # type: ignore[misc]
    """In compiled code a bundle is the address of its header."""


def declare(owner: type, slots: dict[str, Slot]) -> BundleType:
    """The type is named after its layout too, for a cached kernel whose module does not import the class."""
    layout = hashlib.sha256(str(slots).encode()).hexdigest()[:8]
    name = f"{owner.__module__}.{owner.__qualname__}_{layout}"
    SLOTS[name], CLASSES[name] = slots, owner
    return BundleType(name)


def array_type(dtype: np.dtype[Any], dimensions: int) -> Any:
    """Return numba's type for a contiguous array, or for one record if it has no dimensions."""
    element = numba.from_dtype(dtype)
    return types.Array(element, dimensions, "C") if dimensions else element


def address_of(array: npt.NDArray[Any]) -> int:
    """Return the address of an array's first element."""
    if array.dtype.names or not (array.flags.writeable and array.size):
        return array.ctypes.data
    return ctypes.addressof(ctypes.c_char.from_buffer(array.data))  # a few times quicker


def bundle_at(like: Any, address: int) -> Any:
    """The bundle at this address, of the same kind as `like`. So a kernel can loop over many bundles."""
    return LIVE[address]


@overload(bundle_at)
def _bundle_at(like, address):  # type: ignore[no-untyped-def]
    return lambda like, address: _at(like, address)


@intrinsic  # type: ignore[untyped-decorator]
def _at(typing: Any, like: Any, address: Any) -> Any:
    return like(like, types.int64), lambda context, builder, signature, args: args[1]


@register_model(BundleType)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: BundleType) -> None:
        super().__init__(manager, kind, WORD)


@unbox(BundleType)  # type: ignore[untyped-decorator]
def _unbox(kind: BundleType, bundle: Any, c: Any) -> Any:
    boxed = c.pyapi.object_getattr_string(bundle, "address")
    address = c.pyapi.long_as_longlong(boxed)
    c.pyapi.decref(boxed)
    return NativeValue(address)


@infer_getattr
class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = BundleType

    def generic_resolve(self, kind: BundleType, name: str) -> Any:
        slot = SLOTS[kind.name].get(name)
        return slot and slot.type


def _pointer(builder: Any, header: Any, word: int, to: Any) -> Any:
    words = builder.inttoptr(header, WORD.as_pointer())
    return builder.bitcast(builder.gep(words, [WORD(word)], inbounds=True), to.as_pointer())


def _fixed(builder: Any, header: Any, word: int, to: Any) -> Any:
    """A word that no kernel can change. So the compiler reads it once, and not after every store."""
    value = builder.load(_pointer(builder, header, word, to))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_getattr_generic(BundleType)  # type: ignore[untyped-decorator]
def _get(context: Any, builder: Any, kind: BundleType, header: Any, name: str) -> Any:
    word, field = SLOTS[kind.name][name]
    if field == types.boolean:
        return cgutils.as_bool_bit(builder, builder.load(_pointer(builder, header, word, WORD)))
    if field in NUMBERS.values():
        return builder.load(_pointer(builder, header, word, context.get_value_type(field)))
    if not isinstance(field, types.Array):
        return _fixed(builder, header, word, context.get_value_type(field))
    element = context.get_data_type(field.dtype)
    shape = [_fixed(builder, header, word + 1 + axis, WORD) for axis in range(field.ndim)]
    strides = [WORD(context.get_abi_sizeof(element))]
    for extent in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], extent))
    view = context.make_array(field)(context, builder)
    data = _fixed(builder, header, word, element.as_pointer())
    populate_array(view, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return view._getvalue()


@lower_setattr_generic(BundleType)  # type: ignore[untyped-decorator]
def _set(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    word, field = SLOTS[signature.args[0].name][name]
    if field not in NUMBERS.values():
        raise TypeError(f"a kernel can fill in {name}, but not replace it")
    stored = types.int64 if field == types.boolean else field
    value = context.cast(builder, args[1], signature.args[1], stored)
    builder.store(value, _pointer(builder, args[0], word, context.get_value_type(stored)))
