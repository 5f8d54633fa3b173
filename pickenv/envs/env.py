"""`PickEnv`, the Gymnasium environment of every problem, and `play`, which runs an agent in it."""

import operator
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal, TypeAlias

import gymnasium as gym
import numpy as np

from pickenv import targets
from pickenv.envs.backend import EnvBackend
from pickenv.envs.options import WINDOW as WINDOW
from pickenv.envs.options import EnvOptions, Setup, label, load_source, set_up
from pickenv.envs.picking.backend import PickingBackend
from pickenv.envs.picking.observation import FEATURES
from pickenv.envs.state import EnvState
from pickenv.envs.transition import start_or_step
from pickenv.errors import (
    IllegalMove,
    InputError,
    require_choice,
    require_flag,
    require_whole,
)
from pickenv.scenarios import Scenario
from pickenv.sim import Resource, Simulator

Info: TypeAlias = dict[str, Any]
Agent: TypeAlias = Callable[[Any, Info], Any]
UNSEEDED = 1 << 127  # a plain `reset()` draws its seed from here up, so it never meets a test instance


class PickEnv(gym.Env[Any, np.int64]):
    """An environment in which the agent batches orders, assigns them to pickers and dispatches vehicles.

    The environment *offers* an idle picker or vehicle, and the agent builds its *load* one order at a time.
    A load is a picker's batch or a vehicle's trip. The observation shows a *window* of orders that fit,
    one in each *slot*. The actions are:

    - `k > 0` adds the order in slot `k` to the load. On a vehicle it goes in at its cheapest place.
    - `0`, with orders in the load, commits the load, and the picker or vehicle starts work.
    - `0`, with an empty load, passes the offer on to the next idle picker or vehicle. If there is none,
      passing needs `idling`, and time moves on to the next event.

    Mixed shelves have no pickers and no clock: the load is the open batch, and action 0 closes it.

    The observation is a flat `float32` vector with values from -3 to 3: the global features, and then a
    row for each slot. The reward is minus the growth of the cost that can no longer be avoided, so an
    episode's rewards sum to minus its cost. One action is always legal, and every episode terminates.

    Args:
        source: A scenario's name, a file, a folder, an instance, a list of instances, or a function
            `f(seed) -> Instance`. `gym.make` supplies it for every ID but `pickenv/Custom-v0`.
        actions: With `"rules"`, action `k` lets the heuristic `rules[k]` build and commit a whole load.
            Every action is then legal, which suits algorithms that cannot use an action mask. In dispatch
            waves, `"requests"` gives a `RequestEnv`, in which an action chooses the requests that leave.
        window: The number of slots, or `"all"` for one for each order. Leave it out with `"rules"`.
        idling: Whether the agent may leave every picker and vehicle waiting. None takes the scenario's
            default.
        previews: Whether the observation also describes the trips that each order could join. Agents with
            vehicles get better, and steps slower. It suits neither `"rules"` nor mixed shelves.
        clock: Whether the global features end with `time_of_day`. None takes the scenario's default.
            With `"rules"` the observation always has a clock of its own.
        observation: `"flat"`, `"dict"` for the flat one beside the action mask, or `"entities"` for tables
            of raw facts, with a row for each order, picker and vehicle.
        order_rows: The rows of the table of orders, or `"all"`. None takes 64, or `window` if that is more.
        skip_forced: Whether a step plays on while only one action is legal, and sums the rewards.
        constant_info: Whether every `info` has the keys of the last one, with the values so far.
        strict: Whether an illegal action raises `IllegalMove`. If not, the lowest legal action is taken.
        render_mode: `"rgb_array"`, `"ansi"`, `"human"` or None.
        **settings: The parameters of the scenario or of the file's format, such as `orders=30`, and
            `routing` and `online`.

    Attributes:
        action_space: `Discrete(window + 1)`.
        observation_space: A `Box` from -3 to 3, or a `Dict`.
        features: The name, unit and meaning of each number of an observation. See `features.by_name`.
        columns: The same for the columns of each table of an entity observation, by the table's key.
        window: The highest action, which is the number of slots unless the actions are rules.
        rules: The names of the actions if they are rules, and otherwise empty.
        actions: As given.
        previews: As given.
        clock: As given, or the scenario's default.
        strict: As given.
        render_mode: As given.

    Raises:
        InputError: If the source cannot be read, or an option or a setting is unknown or out of range.
    """

    metadata: dict[str, Any] = {"render_modes": ["human", "rgb_array", "ansi"], "render_fps": 10}  # noqa: RUF012
    features = FEATURES

    def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
        """With `actions="requests"`, make the environment of that mode instead, whose spaces differ."""
        if keywords.get("actions") != "requests":
            return super().__new__(cls)
        from pickenv.envs.request_actions import RequestEnv

        return RequestEnv(*arguments, **keywords)

    def __init__(
        self,
        source: targets.Target | None = None,
        *,
        actions: Literal["orders", "rules"] = "orders",
        window: int | Literal["all"] = WINDOW,
        idling: bool | None = None,
        previews: bool = False,
        clock: bool | None = None,
        observation: Literal["flat", "dict", "entities"] = "flat",
        order_rows: int | Literal["all"] | None = None,
        skip_forced: bool = False,
        constant_info: bool = False,
        strict: bool = False,
        render_mode: str | None = None,
        **settings: object,
    ) -> None:
        if source is None:
            raise InputError("this environment needs a source: a file, a folder or an instance.")
        scenario = load_source(source, settings)
        self.actions = actions
        self.previews = previews
        self.clock = scenario.clock if clock is None else clock
        self.strict = strict
        self.render_mode = render_mode
        require_flag("strict", strict)
        if render_mode is not None:
            require_choice("render_mode", render_mode, self.metadata["render_modes"])

        idling = scenario.idling if idling is None else idling
        self._options = EnvOptions(
            actions, window, idling, previews, self.clock, observation, order_rows, skip_forced, constant_info
        )
        self._setup = set_up(scenario, self._options)
        self._next: Setup | None = None  # takes over at the next reset
        self._backend, self._observer, self.observation_space, self.window = self._setup
        self.action_space = gym.spaces.Discrete(self.window + 1)
        self.rules = self._backend.rules
        self.features = self._backend.features
        self.columns = {} if self._observer is None else self._observer.columns
        self._constant_info = constant_info
        self._renders_itself = render_mode == "human"
        self._renderer: Any = None

    __new__.__wrapped__ = __init__  # type: ignore[attr-defined]  # so `help` shows these arguments

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Any, Info]:
        """Start an episode.

        Args:
            seed: Selects the instance, which is the one that `pickenv bench` and `pickenv solve` draw from
                the same seed. With None, the environment's generator draws a seed that no test uses.
            options: Parameters of the scenario, such as `{"demand": 1.3}`, which hold from now on.

        Returns:
            The first observation, and an `info` with `action_mask` and `illegal_action`, as in `step`.

        Raises:
            InputError: If the seed is not a whole number of at least 0, or an option is unknown or would
                change the spaces.
        """
        if options:
            self.scenario = targets.load_days("train", self.scenario, options)
        self._start(seed)
        if self._renders_itself:
            self.render()
        info = {"action_mask": self._backend.mask.copy(), "illegal_action": False}
        if self._constant_info:
            info |= self._backend.outcome()
        return observation_of(self), info

    def step(self, action: Any) -> tuple[Any, float, bool, bool, Info]:
        """Add an order to the load (`action > 0`), or commit the load or pass (`action == 0`).

        Args:
            action: A number from 0 to `window`. Unless the environment is `strict`, an illegal action is
                replaced by the lowest legal one.

        Returns:
            The observation, the reward, `terminated`, `truncated` (always False) and `info`. Every `info`
            has `action_mask`, an int8 array with 1 for each legal next action, and `illegal_action`, which
            says whether this action was replaced. The last one also has the episode's `cost`, its
            `metrics` by name, and `feasible`, which is False if hard limits left orders unserved.

        Raises:
            IllegalMove: If the action is illegal and the environment is `strict`, or if its `simulator` was
                changed outside `step`.
            gymnasium.error.ResetNeeded: If `reset` has never been called.
        """
        backend = self._backend
        if not backend.running:
            raise gym.error.ResetNeeded("call reset() before step().")
        is_plain = type(action) is int and 0 <= action <= self.window
        number = action if is_plain else action_number(action, self.window)
        if self.strict and not (number >= 0 and backend.mask[number]):
            legal = np.flatnonzero(backend.mask)
            raise IllegalMove(f"action {action} is illegal; the legal ones are {legal}.")
        reward, terminated, illegal = start_or_step(backend.env_state, number)
        info = {"action_mask": backend.mask.copy(), "illegal_action": illegal}
        if terminated or self._constant_info:
            info |= backend.outcome()
        if self._renders_itself:
            self.render()
        observation = backend.observation.copy() if self._observer is None else self._observer.one(backend)
        return observation, reward, terminated, False, info

    def render(self) -> Any:
        """Draw the known orders and the work so far. In the mode `"human"`, every step does this itself.

        Returns:
            An array of height x width x 3 bytes for `"rgb_array"`, text for `"ansi"`, and otherwise None.

        Raises:
            gymnasium.error.ResetNeeded: If `reset` has never been called.
        """
        if self.render_mode is None:
            gym.logger.warn('render() shows nothing without a mode, such as render_mode="rgb_array".')
            return None
        if self._renderer is None:
            from pickenv.envs.rendering import Renderer

            self._renderer = Renderer(self.render_mode, self.scenario.name, self.metadata["render_fps"])
        return self._renderer.render(self._started())

    def close(self) -> None:
        """Close the window that `render` has opened, if there is one."""
        if self._renderer is not None:
            self._renderer.close()
        self._renderer = None

    def action_masks(self) -> np.ndarray:
        """Return a boolean for each action, True if it is legal. MaskablePPO calls this method."""
        if self._backend.running:
            return self._backend.mask.astype(bool)
        return np.arange(self.window + 1) < max(1, len(self.rules))

    def plan(self) -> Any:
        """Return the loads that have been committed so far.

        Returns:
            A `Plan`, or a `ShelfPlan` for mixed shelves. `pickenv.check(env.instance, plan)` scores it.

        Raises:
            gymnasium.error.ResetNeeded: If `reset` has never been called. So do the properties below.
        """
        return self._started().plan()

    @property
    def scenario(self) -> Scenario:
        """What draws an instance from a seed. A target that is assigned to it plays from the next reset."""
        return (self._next or self._setup).backend.scenario

    @scenario.setter
    def scenario(self, target: targets.Target) -> None:
        self._change(targets.load_days("train", target, {}), self._options)

    @property
    def idling(self) -> bool:
        """Whether the agent may leave all resources waiting. An assigned value holds from the next reset."""
        return bool(self._options.idling)

    @idling.setter
    def idling(self, allowed: bool) -> None:
        self._change(self.scenario, replace(self._options, idling=allowed))

    @property
    def instance(self) -> Any:
        """The episode's whole instance. It holds future orders, so it is for `check` and not for a policy."""
        return self._started().instance()

    @property
    def load(self) -> list[int]:
        """The indices of the orders in the load so far, in sequence. It is empty if actions are rules."""
        return [] if self._started().env_state.over or self.rules else self._backend.load()

    @property
    def slots(self) -> list[int]:
        """The indices of the orders in the window: action `k` adds `slots[k - 1]`. It is empty with rules."""
        return [] if self._started().env_state.over or self.rules else self._backend.slots()

    @property
    def simulator(self) -> Simulator:
        """The episode's simulator, for its `view()`, `plan()` and `fork()`. Act only through `step`.

        After a `commit` or a `wait` on it, the environment must be reset before its next step.

        Raises:
            AttributeError: In mixed shelves, which have no simulator.
        """
        return self._picking_backend("simulator").simulator

    @property
    def offered(self) -> Resource:
        """The picker or vehicle whose load is being built.

        Raises:
            AttributeError: In mixed shelves, which have neither.
        """
        return self._picking_backend("offered").offered()

    def _started(self) -> EnvBackend:
        if not self._backend.running:
            raise gym.error.ResetNeeded("call reset() first.")
        return self._backend

    def _picking_backend(self, attribute: str) -> PickingBackend:
        backend = self._started()
        if not isinstance(backend, PickingBackend):
            raise AttributeError(f"mixed shelves have no {attribute}; use instance, load, slots and plan().")
        return backend

    def _change(self, scenario: Scenario, options: EnvOptions) -> None:
        """Prepare another scenario or other options for the next reset, if the spaces stay as they are."""
        setup = set_up(scenario, options) if scenario.model is self.scenario.model else None
        if setup is None or setup.observation_space != self._setup.observation_space:
            raise InputError("this change would alter the environment's spaces; make a new one for it.")
        self._next, self._options = setup, options
        label(self._setup.observation_space, options)

    def _start(self, seed: int | None) -> None:
        if self._next is not None:
            self._backend.become(self._next.backend)
            self._next = None
        if seed is None:
            self._backend.reset(UNSEEDED | int(self.np_random.bit_generator.random_raw()))
        else:
            require_whole("seed", seed)
            super().reset(seed=int(seed))
            self._backend.reset(int(seed))


def play(agent: Agent, env: gym.Env[Any, Any], seed: int | None = None) -> Any:
    """Let an agent play one episode.

    Args:
        agent: A function `(observation, info) -> action`, such as `baselines.make` and `agents.load` return.
        env: A `PickEnv`, with or without wrappers.
        seed: Selects the instance, as in `PickEnv.reset`.

    Returns:
        The plan that the agent committed: a `Plan`, or a `ShelfPlan` for mixed shelves.

    Raises:
        IllegalMove: If the environment is `strict` and the agent takes an illegal action.
    """
    observation, info = env.reset(seed=seed)
    terminated = truncated = False
    while not (terminated or truncated):
        observation, _, terminated, truncated, info = env.step(agent(observation, info))
    return env.get_wrapper_attr("plan")()


def action_number(action: Any, highest: int) -> int:
    """Return an action of any numeric type as an int, or -1 if it is not one from 0 to `highest`."""
    try:
        number = operator.index(action)
    except TypeError:
        values = np.ravel(action).tolist()
        number = int(values[0]) if len(values) == 1 and values[0] in range(highest + 1) else -1
    return number if 0 <= number <= highest else -1


def observation_of(env: PickEnv) -> Any:
    """Return a copy of an environment's current observation. This is not public."""
    return env._backend.observation.copy() if env._observer is None else env._observer.one(env._backend)


def options_of(env: PickEnv) -> EnvOptions:
    """Return an environment's options, with the scenario's defaults filled in. This is not public."""
    return env._options


def backend_of(env: PickEnv) -> EnvBackend:
    """Return an environment's backend, for pickenv's own modules. This is not public."""
    return env._backend


def env_state_of(env: PickEnv) -> EnvState:
    """Return the compiled state of an environment that has been reset. This is not public."""
    return backend_of(env).env_state


def start_episode(env: PickEnv, seed: int | None) -> None:
    """Reset an environment without rendering it or copying its observation. This is not public."""
    env._start(seed)
