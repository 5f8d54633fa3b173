"""What an environment needs of a kind of episode."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

from pickenv.compiled import Floats
from pickenv.envs.features import Features
from pickenv.envs.state import EnvState as EnvState
from pickenv.model import limits
from pickenv.rendering import Moment
from pickenv.scenarios import Scenario

WINDOW = 16  # slots, unless another number is asked for


class EnvBackend(ABC):
    """Sets up the episodes of one problem, and reads them in Python. `kinds.py` lists their kernels."""

    features: ClassVar[Features]
    metrics: ClassVar[tuple[str, ...]]
    widest: ClassVar[int] = limits.WINDOW
    rules: ClassVar[tuple[str, ...]] = ()  # the actions' names, where they are rules
    rule_rows: ClassVar[int] = 0  # how many of them build a load, and so have a row in the observation
    step: ClassVar[Callable[..., tuple[float, bool, bool]]]  # of an episode: the reward, over, illegal

    @abstractmethod
    def __init__(self, scenario: Scenario, window: int, idling: bool) -> None: ...

    @abstractmethod
    def start(self, seed: int) -> EnvState:
        """Begin the instance of this seed, in the memory of the last one if it can."""

    @abstractmethod
    def cost(self) -> float:
        """Once the episode is over."""

    @abstractmethod
    def totals(self) -> Floats:
        """The values of the `metrics`."""

    @abstractmethod
    def instance(self) -> Any: ...

    @abstractmethod
    def plan(self) -> Any:
        """All that has been committed."""

    @abstractmethod
    def load(self) -> list[int]:
        """The orders in the load that is being built."""

    @abstractmethod
    def slots(self) -> list[int]:
        """The orders in the window."""

    @abstractmethod
    def moment(self) -> Moment:
        """What a picture may show of an episode that is not over."""
