"""Linear expressions, so that a model's constraints can be written as its paper prints them."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

Term: TypeAlias = "Linear | float"


class Linear:
    """A constant plus variables, which go by their columns, times factors. A column may repeat."""

    __slots__ = ("columns", "constant", "factors")

    def __init__(self, columns: list[int], factors: list[float], constant: float = 0.0) -> None:
        self.columns, self.factors, self.constant = columns, factors, constant

    def __add__(self, other: Term) -> "Linear":
        return total((self, other))

    def __mul__(self, scale: float) -> "Linear":
        return Linear(self.columns, [scale * factor for factor in self.factors], scale * self.constant)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Term) -> "Linear":
        return self + other * -1.0

    def __rsub__(self, other: float) -> "Linear":
        return self * -1.0 + other

    def __le__(self, other: Term) -> "Constraint":
        return Constraint(self - other, equality=False)

    def __ge__(self, other: Term) -> "Constraint":
        return Constraint(other - self, equality=False)

    def __eq__(self, other: Term) -> "Constraint":  # type: ignore[override]
        return Constraint(self - other, equality=True)


class Constraint(NamedTuple):
    """The constraint that `excess` is at most 0 or, with `equality`, exactly 0."""

    excess: Linear  # is at most 0, or exactly 0
    equality: bool


def total(terms: Iterable[Term]) -> Linear:
    """Return the sum of the terms, in linear time."""
    result = Linear([], [])
    for term in terms:
        if isinstance(term, Linear):
            result.columns += term.columns
            result.factors += term.factors
            result.constant += term.constant
        else:
            result.constant += term
    return result


def dot(scales: Iterable[float], terms: Iterable[Linear]) -> Linear:
    """Return the sum of the terms, each times its scale."""
    return total(term * scale for scale, term in zip(scales, terms, strict=True) if scale)
