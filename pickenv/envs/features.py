"""How the numbers of an observation are named, scaled and laid out."""

import math
from typing import Any, NamedTuple, TypeAlias, get_args, get_type_hints

import numpy as np
import numpy.typing as npt

from pickenv.compiled import kernel

Observation: TypeAlias = npt.NDArray[np.float32]
Mask: TypeAlias = npt.NDArray[np.int8]
BOUND = 3.0


class Feature(NamedTuple):
    name: str
    unit: str
    meaning: str


class Features(NamedTuple):
    """An observation is the overall features, and then a row of slot features for each slot."""

    overall: tuple[Feature, ...]
    slot: tuple[Feature, ...]

    @classmethod
    def of(cls, *rows: type) -> "Features":
        """From named tuples whose fields are `Annotated[float, unit, meaning]`. The last is a slot's."""
        hints = (get_type_hints(row, include_extras=True).items() for row in rows)
        *overall, slot = (tuple(Feature(name, *get_args(hint)[1:]) for name, hint in row) for row in hints)
        return cls(sum(overall, ()), slot)

    def size(self, window: int) -> int:
        return len(self.overall) + window * len(self.slot)

    def by_name(self, observation: npt.ArrayLike) -> dict[str, Any]:
        """Each overall feature as a number, and each slot feature as an array over the slots.

        A batch of observations gives one more dimension.
        """
        values = np.asarray(observation)
        slots = values[..., len(self.overall) :].reshape(*values.shape[:-1], -1, len(self.slot))
        named = {feature.name: values[..., at][()] for at, feature in enumerate(self.overall)}
        return named | {feature.name: slots[..., at] for at, feature in enumerate(self.slot)}


@kernel
def write(observation: Observation, start: int, row: tuple[float, ...]) -> None:
    for at in range(len(row)):
        observation[start + at] = row[at]


@kernel
def squash(values: Observation) -> None:
    for at in range(len(values)):
        values[at] = squashed(values[at])


@kernel
def squashed(value: float) -> float:
    """Leave -1 to 1 alone, and bend the rest smoothly towards the bound, which stands for "never"."""
    one, three, four, size = np.float32(1), np.float32(BOUND), np.float32(4), abs(np.float32(value))
    bent = three - four / (size + one)
    return math.copysign(size if size < one else bent, np.float32(value))
