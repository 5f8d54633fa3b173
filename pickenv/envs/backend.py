"""The interface between `PickEnv` and the code of one problem."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from pickenv.compiled import Floats
from pickenv.envs.features import Features
from pickenv.envs.state import EnvState
from pickenv.model import limits
from pickenv.rendering import Moment
from pickenv.scenarios import Scenario


class EnvBackend(ABC):
    """Starts the episodes of one problem, and reads their state from Python. `backends.step` advances them.

    Attributes:
        features: The layout of the observation.
        metrics: The names of the metrics that the last step's `info` holds.
        widest: The most slots that a window may have.
        rules: The names of the actions, if they are rules.
        rule_rows: How many of those rules build a load, and so have a row in the observation.
        resets: How many episodes `reset` has started. The attributes below exist once it is positive.
        seed: The seed of the current episode.
        env_state: The compiled state of the current episode.
        observation: That state's observation, kept here because a bundle's fields are slow in Python.
        mask: That state's action mask, kept here for the same reason.
    """

    features: ClassVar[Features]
    metrics: ClassVar[tuple[str, ...]]
    widest: ClassVar[int] = limits.WINDOW
    rules: ClassVar[tuple[str, ...]] = ()
    rule_rows: ClassVar[int] = 0
    env_state: EnvState

    def __init__(self, scenario: Scenario, window: int, idling: bool) -> None:
        self.scenario = scenario
        self.window = window
        self.idling = idling
        self.resets = self.seed = 0

    def reset(self, seed: int) -> None:
        """Start the episode of this seed, and make it the current one."""
        env_state = self.start(seed)
        if not self.resets or env_state is not self.env_state:
            self.env_state = env_state
            self.observation, self.mask = env_state.observation, env_state.mask
        self.resets += 1
        self.seed = seed

    @abstractmethod
    def start(self, seed: int) -> EnvState:
        """Return the first state of this seed's instance. It reuses the last episode's memory if it can."""

    @abstractmethod
    def cost(self) -> float:
        """Return the cost of an episode that is over."""

    @abstractmethod
    def totals(self) -> Floats:
        """Return the values of the `metrics`."""

    @abstractmethod
    def instance(self) -> Any:
        """Return the episode's whole instance."""

    @abstractmethod
    def plan(self) -> Any:
        """Return the plan of all the loads that have been committed."""

    @abstractmethod
    def load(self) -> list[int]:
        """Return the orders in the load that is being built."""

    @abstractmethod
    def slots(self) -> list[int]:
        """Return the orders in the window."""

    @abstractmethod
    def moment(self) -> Moment:
        """Return what a picture may show of an episode that is not over."""
