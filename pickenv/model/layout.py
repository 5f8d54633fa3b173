"""The floor that pickers walk: parallel aisles, or any floor as a distance matrix."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from pickenv.compiled import Floats
from pickenv.errors import InputError, require_whole
from pickenv.model import limits
from pickenv.model.checks import require_amount, use_builtins
from pickenv.model.matrices import read_only_table, square_matrix

ROUTINGS = ("s-shape", "return", "midpoint", "largest-gap", "combined", "optimal", "nearest")


@dataclass(frozen=True)
class Aisles:
    """A rectangular warehouse of parallel aisles between a front and a rear cross aisle.

    Aisles are numbered from 0, left to right. Lengths are in any one unit, the same as in a picker's `speed`.

    Attributes:
        count: The number of aisles.
        length: The length of an aisle, from the front cross aisle to the rear one.
        spacing: The distance from one aisle to the next.
        middle: The distance from the front to a third cross aisle, which makes two blocks. None means one
            block.
        depot: The aisle at whose front every picking tour starts and ends.

    Raises:
        InputError: If a count or length is not positive or is too large, or `middle` or `depot` lies outside
            the warehouse.
    """

    count: int
    length: float
    spacing: float
    middle: float | None = None
    depot: int = 0

    def __post_init__(self) -> None:
        use_builtins(self)
        require_whole("the layout's aisle count", self.count, 1, limits.AISLES)
        require_amount("the layout's length", self.length, positive=True)
        require_amount("the layout's spacing", self.spacing, positive=True)
        require_whole("the layout's depot", self.depot, 0, self.count - 1)
        if self.middle is not None:
            require_amount("the layout's middle", self.middle, positive=True)
            if self.middle >= self.length:
                raise InputError(f"the layout's middle is {self.middle}; expected less than {self.length}.")


@dataclass(frozen=True, eq=False)
class Matrix:
    """A floor of any shape, given as the walking distances between its locations, which are numbered from 0.

    Attributes:
        distances: A square array whose entry `[a, b]` is the walk from location a to location b, in length
            units. It need not be symmetric.
        start: The location at which every picking tour starts.
        end: The location at which every picking tour ends.
        points: An (x, y) pair for each location, which only pictures use.

    Raises:
        InputError: If the distances are not square, finite, at least 0 and 0 on the diagonal, `start` or
            `end` is no location, or there is not one point for each location.
    """

    distances: Floats
    start: int = 0
    end: int = 0
    points: Floats | None = None

    def __post_init__(self) -> None:
        use_builtins(self)
        distances = square_matrix("the layout's distances", self.distances)
        count = len(distances)
        require_whole("the layout's start", self.start, 0, count - 1)
        require_whole("the layout's end", self.end, 0, count - 1)
        object.__setattr__(self, "distances", distances)
        if self.points is not None:
            points = read_only_table("the layout's points", self.points)
            if points.shape != (count, 2):
                raise InputError(f"the layout's points have shape {points.shape}; expected ({count}, 2).")
            object.__setattr__(self, "points", points)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Matrix)
            and (self.start, self.end) == (other.start, other.end)
            and np.array_equal(self.distances, other.distances)
        )


Layout: TypeAlias = Aisles | Matrix
