"""Driving times on real roads."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from pickenv.compiled import Floats
from pickenv.model.matrices import sketch, square_matrix


@dataclass(frozen=True, eq=False)
class Roads:
    """The driving times between addresses, which are numbered from 0. Address 0 is the depot.

    Attributes:
        minutes: A square array whose entry `[a, b]` is the drive from address a to address b. It need not be
            symmetric, and a way past other addresses may be quicker than the direct one.

    Raises:
        InputError: If the times are not square, finite, at least 0 and 0 on the diagonal.
    """

    minutes: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "minutes", square_matrix("the roads' minutes", self.minutes))

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Roads) and np.array_equal(self.minutes, other.minutes))

    def __hash__(self) -> int:
        return len(self.minutes)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    @cached_property
    def points(self) -> Floats:
        """An (x, y) pair for each address, in minutes from the depot, that roughly keeps the times."""
        points = sketch(self.minutes)
        return np.asarray(points - points[0])
