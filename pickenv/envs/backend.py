"""The interface between `PickEnv` and the code of one problem."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

from pickenv.compiled import Floats
from pickenv.envs.features import Features
from pickenv.envs.picking.transition import Extras
from pickenv.envs.state import EnvState
from pickenv.envs.transition import START, start_or_step
from pickenv.model import limits
from pickenv.rendering import Moment
from pickenv.scenarios import Scenario


class EnvBackend(ABC):
    """Starts the episodes of one problem, and reads their state from Python. `transition.step` advances them.

    Attributes:
        features: The layout of the observation.
        metrics: The names of the metrics that the last step's `info` holds.
        widest: The most slots that a window may have.
        rules: The names of the actions, if they are rules.
        rule_rows: How many of those rules build a load, and so have a row in the observation.
        on_move: Is called with the address of `env_state` whenever that changes, and with 0 if a reset fails.
        running: Whether the last reset has succeeded.
        resets: How many episodes `reset` has started. The attributes below exist once it is positive.
        seed: The seed of the current episode.
        env_state: The compiled state of the current episode.
        observation: That state's observation, kept here because a bundle's fields are slow in Python.
        mask: That state's action mask, kept here for the same reason.
    """

    features: Features
    metrics: ClassVar[tuple[str, ...]]
    widest: ClassVar[int] = limits.WINDOW
    rules: ClassVar[tuple[str, ...]] = ()
    rule_rows: ClassVar[int] = 0
    env_state: EnvState

    def __init__(
        self, scenario: Scenario, window: int, idling: bool, extras: Extras, skip_forced: bool
    ) -> None:
        self.scenario = scenario
        self.window = window
        self.idling = idling
        self.extras = extras
        self.skip_forced = skip_forced
        self.resets = self.seed = 0
        self.running = False
        self.on_move: Callable[[int], None] | None = None

    def reset(self, seed: int) -> None:
        """Start the episode of this seed, and make it the current one."""
        was_running, self.running = self.running, False
        try:
            env_state = self.start(seed)
        except BaseException:
            if self.on_move:
                self.on_move(0)
            raise
        if not was_running or env_state is not self.env_state:
            self._hold(env_state)
            if self.on_move:
                self.on_move(env_state.address)
        self.resets += 1
        self.seed = seed
        self.running = True

    def become(self, other: "EnvBackend") -> None:
        """Take the scenario and options of an unused backend of the same class. A reset must follow."""
        if self.on_move:
            self.on_move(0)
        vars(self).update(vars(other), on_move=self.on_move, resets=self.resets)

    def start(self, seed: int) -> EnvState:
        """Return the first state of this seed's instance."""
        env_state = self.prepare(seed)
        start_or_step(env_state, START)
        return env_state

    def outcome(self) -> dict[str, Any]:
        """Return the cost, the feasibility and the metrics so far, as `info` has them."""
        metrics = dict(zip(self.metrics, self.totals().tolist(), strict=True))
        return {"cost": self.env_state.charged, "feasible": not metrics.get("unserved"), "metrics": metrics}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"on_move": None, "observation": None, "mask": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self.resets:
            self._hold(self.env_state)

    def _hold(self, env_state: EnvState) -> None:
        self.env_state = env_state
        self.observation, self.mask = env_state.observation, env_state.mask

    @abstractmethod
    def prepare(self, seed: int) -> EnvState:
        """Return a state that holds this seed's instance. It reuses the last episode's memory if it can."""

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
