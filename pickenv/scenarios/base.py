"""What a scenario is."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from pickenv.model import Instance


@dataclass(frozen=True, kw_only=True)
class Scenario(ABC):
    """Parameters from which a seed draws an instance. They are the keywords of `gym.make` and of `--set`."""

    name: ClassVar[str]  # as a target
    env_id: ClassVar[str]
    idling: ClassVar[bool] = False  # whether its environment lets agents wait unless told otherwise

    @abstractmethod
    def draw(self, seed: int) -> Instance:
        """The instance of this seed, which is any whole number from 0 up."""

    @property
    @abstractmethod
    def most_orders(self) -> int:
        """No instance has more."""
