"""The base class of all scenarios."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from pickenv.compiled.random import Random
from pickenv.model import Instance
from pickenv.sim.state import State

DAY_MINUTES = 24 * 60.0


@dataclass(frozen=True, kw_only=True)
class Scenario(ABC):
    """Parameters from which a seed draws an instance.

    A subclass's fields are the keywords of `gym.make` and of `--set`. `pickenv list` shows the first
    paragraph of its docstring.

    Attributes:
        name: Its name as a target of the commands and of `pickenv.load`.
        env_id: The ID of its Gymnasium environment.
        model: The class of its instances: `Instance`, or `ShelfInstance` for mixed shelves.
        idling: The default of its environment's option `idling`.
        clock: The default of its environment's option `clock`.
        variations: The changes of its parameters that training with `mixed=True` draws from.
    """

    name: ClassVar[str]
    env_id: ClassVar[str]
    model: ClassVar[type] = Instance
    idling: ClassVar[bool] = False
    clock: ClassVar[bool] = False
    variations: ClassVar[tuple[dict[str, Any], ...]] = ()

    @abstractmethod
    def draw(self, seed: int) -> Any:
        """Draw an instance.

        Args:
            seed: Any whole number of at least 0. The same seed always gives the same instance.

        Returns:
            An `Instance`, or a `ShelfInstance` for mixed shelves.
        """

    @property
    @abstractmethod
    def most_orders(self) -> int:
        """The largest number of orders that an instance has."""

    @property
    def day_minutes(self) -> float:
        """The minutes over which orders arrive, which is the unit of the feature `time_of_day`."""
        return DAY_MINUTES

    def refill(self, state: State, seed: int, random: Random) -> bool:
        """Write the orders of `draw(seed)` over those of an earlier draw, which makes a reset quicker.

        It reseeds and uses `random`. It returns whether it could; if not, the state needs a new instance.
        """
        return False
