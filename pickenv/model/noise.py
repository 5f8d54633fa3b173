"""Noise: how much longer or shorter than expected the work really takes."""

from dataclasses import dataclass

import numpy as np

from pickenv.compiled import Floats
from pickenv.errors import InputError, require_number
from pickenv.model import limits
from pickenv.model.checks import use_builtins

FACTORS = ("picking", "driving", "returning")


@dataclass(frozen=True, eq=False)
class Noise:
    """The realized randomness of an instance, as three factors on expected durations for each order.

    No policy sees a factor before its batch or trip has ended. A batch takes the factor of one of its orders
    and not an average, so that a large batch is as uncertain as a small one.

    Attributes:
        spread: The coefficient of variation, from 0 to 2, with which `Simulator.fork` draws new factors. 0.2
            means 20%.
        picking: For each order, the factor on the whole duration of a batch in which it has the lowest index.
        driving: For each order, the factor on the driving time of the leg to its address.
        returning: For each order, the factor on the driving time from its address back to the depot.

    Raises:
        InputError: If `spread` is out of range, or a factor is not a finite number above 0.
    """

    spread: float
    picking: Floats
    driving: Floats
    returning: Floats

    def __post_init__(self) -> None:
        use_builtins(self)
        require_spread("the noise's spread", self.spread)
        for name in FACTORS:
            try:
                values = np.array(getattr(self, name), np.float64)
            except (TypeError, ValueError, OverflowError):
                raise InputError(f"the noise's {name} is not a list of numbers.") from None
            if values.ndim != 1 or not ((values > 0) & (values <= limits.MAGNITUDE)).all():
                raise InputError(
                    f"the noise's {name} must be a list of factors above 0 and at most {limits.MAGNITUDE:g}."
                )
            values.flags.writeable = False
            object.__setattr__(self, name, values)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Noise)
            and self.spread == other.spread
            and all(np.array_equal(getattr(self, name), getattr(other, name)) for name in FACTORS)
        )

    def take(self, indices: list[int]) -> "Noise":
        """Return the noise of the orders with these indices, in this sequence."""
        return Noise(self.spread, self.picking[indices], self.driving[indices], self.returning[indices])


def require_spread(name: str, spread: float) -> None:
    """Refuse a coefficient of variation that is negative or above `limits.SPREAD`."""
    require_number(name, spread)
    if spread > limits.SPREAD:
        raise InputError(f"{name} is {spread}; expected 0 to {limits.SPREAD:g}, where 0.2 means 20%.")
