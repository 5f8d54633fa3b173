"""How the numbers of an observation are named, scaled and laid out.

Saved Stable-Baselines3 models can refer to this module by its name, so it must not move.
"""

import math
from typing import Any, NamedTuple, TypeAlias, get_args, get_type_hints

import numba
import numpy as np
import numpy.typing as npt
from llvmlite import ir
from numba.extending import intrinsic, overload

from pickenv.compiled import kernel

Observation: TypeAlias = npt.NDArray[np.float32]
Mask: TypeAlias = npt.NDArray[np.int8]
BOUND = 3.0  # no feature is larger in size


class Feature(NamedTuple):
    """The description of one number of an observation.

    Attributes:
        name: Its key in `Features.by_name`.
        unit: What a value of 1 stands for. The unit "time" is the instance's `time_scale`, in minutes.
        meaning: What it measures.
    """

    name: str
    unit: str
    meaning: str


class Features(NamedTuple):
    """The layout of an observation: the global features, and then a row of features for each slot.

    Attributes:
        overall: The global features, which describe the offer, the load and the whole system.
        slot: The features in each slot's row, which describe one order.
    """

    overall: tuple[Feature, ...]
    slot: tuple[Feature, ...]

    @classmethod
    def of(cls, *rows: type) -> "Features":
        """Read the layout off named tuples of `Annotated[float, unit, meaning]`. The last is a slot's."""
        hints = (get_type_hints(row, include_extras=True).items() for row in rows)
        *overall, slot = (tuple(Feature(name, *get_args(hint)[1:]) for name, hint in row) for row in hints)
        return cls(sum(overall, ()), slot)

    def size(self, window: int) -> int:
        """Return the length of an observation with so many slots."""
        return len(self.overall) + window * len(self.slot)

    def by_name(self, observation: npt.ArrayLike) -> dict[str, Any]:
        """Split an observation into its features.

        Args:
            observation: One observation, or a batch of them, which adds a first dimension to each result.

        Returns:
            By name, each global feature as a number, and each slot feature as an array over the slots.
        """
        values = np.asarray(observation)
        slots = values[..., len(self.overall) :].reshape(*values.shape[:-1], -1, len(self.slot))
        named = {feature.name: values[..., at][()] for at, feature in enumerate(self.overall)}
        return named | {feature.name: slots[..., at] for at, feature in enumerate(self.slot)}


@kernel
def write(observation: Observation, start: int, row: tuple[float, ...]) -> None:
    """Copy a row of features into the observation from index `start` on, without squashing them."""
    for at in range(len(row)):
        observation[start + at] = row[at]


@kernel
def squash(values: Observation) -> None:
    """Replace each value by its `squashed` one."""
    for at in range(len(values)):
        values[at] = squashed(values[at])


@kernel
def squashed(value: float) -> float:
    """Return a value from -1 to 1 as it is, and any other as `3 - 4 / (|value| + 1)` with its sign.

    So an infinite value, such as a time that never comes, becomes the bound.
    """
    size = abs(np.float32(value))
    bent = np.float32(BOUND) - np.float32(4) / (size + np.float32(1))
    return math.copysign(size if size < np.float32(1) else bent, np.float32(value))


def put(observation: Observation, start: int, row: tuple[float, ...]) -> None:
    """Write a row of features, squashed. In a kernel, vector instructions squash the whole row at once."""
    for at in range(len(row)):
        observation[start + at] = squashed(row[at])


@overload(put, strict=False, jit_options={"forceinline": True})
def _put(observation, start, row):  # type: ignore[no-untyped-def]
    if numba.config.BOUNDSCHECK:
        return put
    return lambda observation, start, row: _put_at_once(observation, start, row)


@intrinsic  # type: ignore[untyped-decorator]
def _put_at_once(typing: Any, observation: Any, start: Any, row: Any) -> Any:
    """Generate the LLVM code of `put`, which applies the formula of `squashed` to a vector."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> None:
        doubles = ir.VectorType(ir.DoubleType(), len(row))(ir.Undefined)
        for at, kind in enumerate(row):
            value = context.cast(builder, builder.extract_value(args[2], at), kind, numba.float64)
            doubles = builder.insert_element(doubles, value, ir.IntType(32)(at))
        singles = ir.VectorType(ir.FloatType(), len(row))
        words = ir.VectorType(ir.IntType(32), len(row))
        one, three, four = (singles([number] * len(row)) for number in (1.0, BOUND, 4.0))
        bits = builder.bitcast(builder.fptrunc(doubles, singles), words)
        sign = builder.and_(bits, words([-(1 << 31)] * len(row)))
        size = builder.bitcast(builder.xor(bits, sign), singles)
        bent = builder.fsub(three, builder.fdiv(four, builder.fadd(size, one)))
        bent = builder.bitcast(builder.select(builder.fcmp_ordered("<", size, one), size, bent), words)
        place = builder.gep(context.make_array(observation)(context, builder, args[0]).data, [args[1]])
        builder.store(builder.or_(bent, sign), builder.bitcast(place, words.as_pointer()), align=4)

    return numba.void(observation, numba.int64, row), lower
