"""`pickenv/Steered-v0`, the environment in which an agent sets the prices of the annealing search."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode, SyncVectorEnv

from pickenv import targets
from pickenv.agents.steered.model import has_fleet
from pickenv.agents.steered.observation import FEATURES, observe
from pickenv.baselines import tuned
from pickenv.baselines.anneal.prices import Steering, prices_for
from pickenv.baselines.anneal.replanning import Effort, Planner, replanner
from pickenv.baselines.core.method import SolveContext
from pickenv.compiled import Floats
from pickenv.envs.env import UNSEEDED, WINDOW, Info
from pickenv.envs.features import BOUND, Observation
from pickenv.errors import InputError, require_choice, require_whole, shown
from pickenv.model import Instance, Plan, limits
from pickenv.sim import Simulator
from pickenv.sim.simulator import instance_of, state_of

# The price at an action of 1, where it is not 1. Noise in these does little harm, and they pay when large.
RANGES = {"heat": 3.0, "free_seats": 6.0, "patience": 2.0}


class SteeredEnv(gym.Env[Observation, Any]):
    """An environment in which one step is one replanning of `anneal`, and the action is its prices.

    The action holds numbers from -1 to 1: first the overall `prices`, and then a price for the order in each
    slot. The slots show the most urgent unfinished orders. An action of zeros plays exactly as `anneal`.
    The reward is minus the growth of the unavoidable cost, so an episode's rewards sum to minus its cost.

    Args:
        target: An online scenario's name, or files or instances.
        iterations: The search's moves in each step. None takes as many as `anneal` does.
        window: The number of slots.
        render_mode: `"ansi"`, for the last prices as text, or None.
        **settings: The parameters of the scenario or of the file's format.

    Attributes:
        prices: The names of the overall prices, in the sequence of the action.
        features: The name, unit and meaning of each number of an observation.
        scenario: What draws an instance from a seed.

    Raises:
        InputError: If the target is not online, or an option or a setting is unknown or out of range.
    """

    metadata: dict[str, Any] = {"render_modes": ["ansi"], "render_fps": 10}  # noqa: RUF012
    features = FEATURES

    def __init__(
        self,
        target: targets.Target = "same-day",
        *,
        iterations: int | None = None,
        window: int = WINDOW,
        render_mode: str | None = None,
        **settings: object,
    ) -> None:
        self.scenario = targets.load_days("train", target, settings)
        if iterations is not None:
            require_whole("iterations", iterations)
        require_whole("window", window, 0, limits.WINDOW)
        if render_mode is not None:
            require_choice("render_mode", render_mode, self.metadata["render_modes"])
        self.render_mode = render_mode
        self._has_fleet = has_fleet(self.scenario)
        self.prices = tuple(price.name for price in prices_for(self._has_fleet) if price.constant)
        self.action_space = gym.spaces.Box(-1.0, 1.0, (len(self.prices) + window,), np.float32)
        self.observation_space = gym.spaces.Box(-BOUND, BOUND, (FEATURES.size(window),), np.float32)
        self._effort = Effort(iterations)
        self._ranges = np.array([RANGES.get(name, 1.0) for name in self.prices])
        self._shown = np.zeros(window, np.int64)
        self._simulator: Simulator | None = None

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Observation, Info]:
        """Start an episode.

        Args:
            seed: Selects the instance and seeds the search, as in `pickenv bench`. None draws a seed that no
                test uses.
            options: There are none.

        Returns:
            The first observation, and an empty `info`.

        Raises:
            InputError: If the seed is not a whole number of at least 0, or options are given.
        """
        if options:
            raise InputError(f"reset takes no options here, and was given {shown(options)}.")
        if seed is None:
            seed = UNSEEDED | int(self.np_random.bit_generator.random_raw())
        else:
            require_whole("seed", seed)
            super().reset(seed=(seed := int(seed)))
        instance = self.scenario.draw(seed)
        self._simulator = simulator = Simulator(instance)
        self._steering = Steering(self._has_fleet, len(instance.orders))
        context = SolveContext(seed, None, tuned.choose(instance))
        self._replanner = replanner(simulator, Planner(self._effort, context, steering=self._steering))
        self._charged = 0.0
        self._values = np.zeros(len(self.prices))
        self._run_to_next_plan(simulator)
        return self._observe(simulator), {}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, Info]:
        """Plan with these prices, and follow that plan until the next is needed.

        Args:
            action: The prices. A number beyond -1 or 1 counts as that bound.

        Returns:
            The observation, the reward, `terminated`, `truncated` (always False) and `info`. The last `info`
            has the episode's `cost`, its `metrics` and `feasible`.

        Raises:
            InputError: If the action has another shape, or a number that is not finite.
            gymnasium.error.ResetNeeded: If `reset` has never been called.
        """
        simulator, values = self._started(), self._checked(action)
        if not simulator.done:
            self._values = self._ranges * values[: len(self.prices)]
            self._steering.set(dict(zip(self.prices, self._values.tolist(), strict=True)))
            self._steering.set_orders(self._shown[: self._count], values[len(self.prices) :][: self._count])
            self._replanner.replan(simulator)
            self._run_to_next_plan(simulator)
        before, self._charged = self._charged, simulator.cost
        info: Info = {}
        if simulator.done:
            metrics = simulator.metrics
            info = {"cost": self._charged, "feasible": not metrics["unserved"], "metrics": metrics}
        return self._observe(simulator), before - self._charged, simulator.done, False, info

    def render(self) -> Any:
        """Return the time and the last overall prices as a line of text, if the mode is "ansi"."""
        if self.render_mode is None:
            return None
        now = self._started().now
        prices = (f"{name} {value:+.2f}" for name, value in zip(self.prices, self._values, strict=True))
        return f"minute {now:.1f}: {', '.join(prices)}"

    def plan(self) -> Plan:
        """Return the loads that have been committed so far, which `pickenv.check` scores."""
        return self._started().plan()

    @property
    def instance(self) -> Instance:
        """The episode's whole instance. It holds future orders, so it is for `check` and not for a policy."""
        return instance_of(self._started())

    def _started(self) -> Simulator:
        if self._simulator is None:
            raise gym.error.ResetNeeded("call reset() first.")
        return self._simulator

    def _checked(self, action: Any) -> Floats:
        try:
            values = np.asarray(action, np.float64)
        except (TypeError, ValueError):
            values = np.zeros(0)
        if values.shape != self.action_space.shape or not np.isfinite(values).all():
            size = len(self.prices) + len(self._shown)
            raise InputError(f"the action is {shown(action)}; expected {size} finite numbers.")
        return values.clip(-1, 1)

    def _run_to_next_plan(self, simulator: Simulator) -> None:
        while not simulator.done and not self._replanner.follow(simulator):
            simulator.wait()

    def _observe(self, simulator: Simulator) -> Observation:
        observation = np.zeros(FEATURES.size(len(self._shown)), np.float32)
        day = self.scenario.day_minutes
        self._count = 0 if simulator.done else observe(observation, state_of(simulator), self._shown, day)
        return observation


class SteeredVectorEnv(SyncVectorEnv):
    """Many `SteeredEnv`s, whose searches can run on several threads. `gym.make_vec` returns one.

    Args:
        num_envs: The number of environments.
        target: As for `SteeredEnv`.
        autoreset_mode: When an environment whose episode has ended is reset, as in Gymnasium.
        threads: How many searches run at once. That changes no result.
        **keywords: The options and settings of `SteeredEnv`.
    """

    metadata = SteeredEnv.metadata

    def __init__(
        self,
        num_envs: int,
        target: targets.Target = "same-day",
        *,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int = 1,
        **keywords: Any,
    ) -> None:
        require_whole("num_envs", num_envs, 1, limits.ENVIRONMENTS)
        require_whole("threads", threads, 1, limits.ENVIRONMENTS)
        self._threads = threads
        super().__init__(
            [partial(_SteppedAhead, target, **keywords)] * num_envs, autoreset_mode=autoreset_mode
        )

    def step(self, actions: Any) -> Any:
        """Take one action in each environment, and return what `SyncVectorEnv.step` returns."""
        if len(actions) != self.num_envs:
            raise InputError(f"there are {len(actions)} actions for {self.num_envs} environments.")
        if self._threads > 1:
            with ThreadPoolExecutor(min(self._threads, self.num_envs)) as pool:
                list(pool.map(_SteppedAhead.step_ahead, self.envs, actions))
        return super().step(actions)


class _SteppedAhead(SteeredEnv):
    """A member of a vector environment, whose next step another thread may have taken already."""

    _result: Any = None

    def step_ahead(self, action: Any) -> None:
        if self._result is None and not self._started().done:
            self._result = super().step(action)

    def step(self, action: Any) -> Any:
        result, self._result = self._result, None
        return result or super().step(action)

    def reset(self, **keywords: Any) -> Any:
        self._result = None
        return super().reset(**keywords)
