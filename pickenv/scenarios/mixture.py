"""A mixture of one scenario's sizes and loads, for training agents that hold up in all of them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from pickenv.compiled.random import derive
from pickenv.errors import InputError
from pickenv.scenarios.base import Scenario


@dataclass(frozen=True, kw_only=True)
class Mixture(Scenario):
    """A scenario whose seed also chooses among the `variations` of another.

    Attributes:
        scenario: The scenario that is varied.

    Raises:
        InputError: If that scenario has no variations.
    """

    scenario: Scenario

    def __post_init__(self) -> None:
        if not self.scenario.variations:
            raise InputError(f"{self.scenario.name} has no mixture of sizes and loads; leave out mixed.")
        vars(self).update({key: getattr(self.scenario, key) for key in ("name", "env_id", "idling", "clock")})

    def draw(self, seed: int) -> Any:
        """Return the instance of this seed, in the variation that the seed chooses."""
        return self._members[derive("mixture", seed) % len(self._members)].draw(seed)

    @property
    def most_orders(self) -> int:
        """The number of orders in the largest instance."""
        return max(member.most_orders for member in self._members)

    @property
    def day_minutes(self) -> float:
        """The minutes over which the orders of the unvaried scenario arrive."""
        return self.scenario.day_minutes

    @cached_property
    def _members(self) -> list[Scenario]:
        return [replace(self.scenario, **changes) for changes in self.scenario.variations]
