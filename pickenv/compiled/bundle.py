"""Bundles: named numbers and arrays that a kernel takes as one argument.

    class Cart(Bundle):
        items: int
        depths: Floats = array(np.float64)

In Python a bundle is a plain object that holds NumPy arrays, and it can be copied and pickled. A kernel uses
the same attributes. What it receives is the address of a small header with the numbers and the arrays'
addresses, so a call costs the same however many arrays there are, and nothing is reference-counted.
Only Python makes bundles and replaces their arrays. Fields start at zero, and arrays empty.

Kernels check no address and no index. These rules keep both valid:

1. A bundle holds a reference to all that its header points to, so that memory lives as long as it does.
2. Whoever keeps a bundle's address elsewhere also holds the bundle, and changes both together.
3. A bundle owns its writable arrays. Unpickling copies them, since a pickle's buffers may be read-only or
   shared. So whatever else refers to such an array takes it from the bundle again in its `__setstate__`.
4. Python validates every index and size that comes from a user, before a kernel sees it.
5. Indices that are derived from a simulator's state, such as a load's candidates, hold only for the
   `version` of that state. A step compares the versions before it uses them.
"""

import copy
import inspect
from collections.abc import Callable
from typing import Any, ClassVar, Self, TypeAlias

import numba
import numpy as np
import numpy.typing as npt

from pickenv.compiled import lowering

Floats: TypeAlias = npt.NDArray[np.float64]
Ints: TypeAlias = npt.NDArray[np.signedinteger[Any]]
Table: TypeAlias = Any  # a record array: `orders[3].due`
Record: TypeAlias = Any  # one row of it


def array(dtype: npt.DTypeLike, dimensions: int = 1) -> Any:
    """Declare a field that holds a C-contiguous array."""
    return _Array(np.dtype(dtype), dimensions)


def record(dtype: npt.DTypeLike) -> Any:
    """Declare a field that holds one record. It is assigned as an array of length 1."""
    return _Array(np.dtype(dtype), 0)


def table(dtype: npt.DTypeLike, rows: int) -> Table:
    """A record array of zeros."""
    return np.zeros(rows, dtype).view(np.recarray)


class Bundle:
    """The base of all bundles. A field is an int, a float, a bool, another bundle, an array or a record.

    A subclass has its parent's fields, and then its own.
    """

    _fields: ClassVar[dict[str, "_Field"]] = {}
    _words: ClassVar[int] = 0
    _numba_type_: ClassVar[Any]

    def __init_subclass__(cls) -> None:
        cls._fields = dict(cls._fields)
        for name, annotation in inspect.get_annotations(cls).items():
            field = cls.__dict__.get(name) or (_Number if annotation in (int, float, bool) else _Nested)(
                annotation
            )
            field.name, field.word = name, cls._words
            cls._words += field.words
            cls._fields[name] = field
            setattr(cls, name, field)
        cls._numba_type_ = lowering.declare(cls, {name: f.slot() for name, f in cls._fields.items()})

    def __init__(self, **values: Any) -> None:
        self._header = np.zeros(self._words, np.int64)
        self._whole = self._header.data
        self._real = self._header.view(np.float64).data
        self._held: dict[str, Any] = {}
        self.address: int = lowering.address_of(self._header)
        if numba.config.DISABLE_JIT:
            lowering.LIVE[self.address] = self
        for name, value in values.items():
            self._fields[name].__set__(self, value)

    def __getstate__(self) -> tuple[dict[str, Any], list[str]]:
        """Return the fields' values, and the names of the arrays that the bundle owns."""
        numbers = {name: getattr(self, name) for name, f in self._fields.items() if isinstance(f, _Number)}
        arrays = {name: value for name, value in self._held.items() if not isinstance(value, Bundle)}
        return numbers | self._held, [name for name, value in arrays.items() if value.flags.writeable]

    def __setstate__(self, state: tuple[dict[str, Any], list[str]]) -> None:
        values, owned = state
        Bundle.__init__(self, **values | {name: np.array(values[name], order="C") for name in owned})

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """Return an independent twin. Read-only arrays are shared."""
        twin = memo[id(self)] = object.__new__(type(self))
        values, owned = self.__getstate__()
        for name, value in self._held.items():
            if isinstance(value, Bundle) or name in owned:
                values[name] = copy.deepcopy(value, memo)
        Bundle.__init__(twin, **values)
        return twin


class _Field:
    name: str
    word: int  # its place in the header
    words = 1
    slot: Callable[[], lowering.Slot]
    __set__: Callable[[Bundle, Any], None]


class _Number(_Field):
    def __init__(self, kind: type) -> None:
        self.kind = kind

    def slot(self) -> lowering.Slot:
        return lowering.Slot(self.word, lowering.NUMBERS[self.kind])

    def __get__(self, bundle: Bundle, owner: type) -> Any:
        return bundle._real[self.word] if self.kind is float else self.kind(bundle._whole[self.word])

    def __set__(self, bundle: Bundle, value: Any) -> None:
        (bundle._real if self.kind is float else bundle._whole)[self.word] = self.kind(value)


class _Nested(_Field):
    def __init__(self, kind: type[Bundle]) -> None:
        self.kind = kind

    def slot(self) -> lowering.Slot:
        return lowering.Slot(self.word, self.kind._numba_type_)

    def __get__(self, bundle: Bundle, owner: type) -> Any:
        return bundle._held[self.name]

    def __set__(self, bundle: Bundle, value: Bundle) -> None:
        if not isinstance(value, self.kind):
            raise TypeError(f"{self.name} must be a {self.kind.__name__}, not {type(value).__name__}")
        bundle._held[self.name] = value
        bundle._whole[self.word] = value.address


class _Array(_Field):
    def __init__(self, dtype: np.dtype[Any], dimensions: int) -> None:
        self.dtype, self.dimensions, self.words = dtype, dimensions, 1 + dimensions

    def slot(self) -> lowering.Slot:
        return lowering.Slot(self.word, lowering.array_type(self.dtype, self.dimensions))

    def __get__(self, bundle: Bundle, owner: type) -> Any:
        held = bundle._held.get(self.name)
        if held is None:
            held = np.zeros((0,) * max(self.dimensions, 1), self.dtype)
        if self.dtype.names and not isinstance(held, np.recarray):
            held = held.view(np.recarray)
        return held if self.dimensions else held[0]

    def __set__(self, bundle: Bundle, value: npt.NDArray[Any]) -> None:
        if value.dtype != self.dtype or value.ndim != max(self.dimensions, 1) or not value.flags.c_contiguous:
            raise TypeError(f"{self.name} must be a contiguous {self.dimensions}-d array of {self.dtype}")
        value = value if value.flags.aligned else value.copy()
        bundle._held[self.name] = value
        bundle._whole[self.word] = lowering.address_of(value)
        for axis in range(self.dimensions):
            bundle._whole[self.word + 1 + axis] = value.shape[axis]
