"""`PickEnv`, the Gymnasium environment of every problem, and `play`, which runs an agent in it."""

import operator
from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import gymnasium as gym
import numpy as np

from pickenv import targets
from pickenv.envs.backend import EnvBackend
from pickenv.envs.backends import backend_for
from pickenv.envs.features import BOUND, Observation
from pickenv.envs.picking.backend import PickingBackend
from pickenv.envs.picking.observation import FEATURES
from pickenv.envs.picking.transition import Extras
from pickenv.envs.state import EnvState
from pickenv.envs.transition import start_or_step
from pickenv.errors import IllegalMove, InputError, require_choice, require_flag, require_whole
from pickenv.sim import Resource, Simulator

Info: TypeAlias = dict[str, Any]
Agent: TypeAlias = Callable[[Observation, Info], Any]
WINDOW = 16  # slots, by default
UNSEEDED = 1 << 127  # a plain `reset()` draws its seed from here up, so it never meets a test instance


class PickEnv(gym.Env[Observation, np.int64]):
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
        source: A scenario's name, a file, a folder, an instance or a list of instances. `gym.make` supplies
            it for every ID but `pickenv/Custom-v0`.
        actions: With `"rules"`, action `k` lets the heuristic `rules[k]` build and commit a whole load.
            Every action is then legal, which suits algorithms that cannot use an action mask.
        window: The number of slots, or `"all"` for one for each order. Leave it out with `"rules"`.
        idling: Whether the agent may leave every picker and vehicle waiting. None takes the scenario's
            default.
        previews: Whether the observation also describes the trips that each order could join. Agents with
            vehicles get better, and steps slower. It suits neither `"rules"` nor mixed shelves.
        clock: Whether the global features end with `time_of_day`. None takes the scenario's default.
            With `"rules"` the observation always has a clock of its own.
        strict: Whether an illegal action raises `IllegalMove`. If not, the lowest legal action is taken.
        render_mode: `"rgb_array"`, `"ansi"`, `"human"` or None.
        **settings: The parameters of the scenario or of the file's format, such as `orders=30`, and
            `routing` and `online`.

    Attributes:
        action_space: `Discrete(window + 1)`.
        observation_space: A `Box` from -3 to 3.
        features: The name, unit and meaning of each number of an observation. See `features.by_name`.
        scenario: What draws an instance from a seed.
        window: The highest action, which is the number of slots unless the actions are rules.
        rules: The names of the actions if they are rules, and otherwise empty.
        actions: As given.
        idling: As given, or the scenario's default.
        previews: As given.
        clock: As given, or the scenario's default.
        strict: As given.
        render_mode: As given.

    Raises:
        InputError: If the source cannot be read, or an option or a setting is unknown or out of range.
    """

    metadata: dict[str, Any] = {"render_modes": ["human", "rgb_array", "ansi"], "render_fps": 10}  # noqa: RUF012
    features = FEATURES

    def __init__(
        self,
        source: targets.Target | None = None,
        *,
        actions: Literal["orders", "rules"] = "orders",
        window: int | Literal["all"] = WINDOW,
        idling: bool | None = None,
        previews: bool = False,
        clock: bool | None = None,
        strict: bool = False,
        render_mode: str | None = None,
        **settings: object,
    ) -> None:
        if source is None:
            raise InputError("this environment needs a source: a file, a folder or an instance.")
        self.scenario = targets.load_days("train", source, settings)
        self.actions = actions
        self.idling = self.scenario.idling if idling is None else idling
        self.previews = previews
        self.clock = self.scenario.clock if clock is None else clock
        self.strict = strict
        self.render_mode = render_mode

        require_choice("actions", actions, ("orders", "rules"))
        require_flag("previews", previews)
        require_flag("clock", self.clock)
        extras = Extras(previews, self.scenario.day_minutes if self.clock else 0.0)
        backend_class = backend_for(self.scenario, actions, extras)
        self.rules = backend_class.rules
        if self.rules and window != WINDOW:
            raise InputError(f'window is {window!r}, but actions="rules" has no slots; leave it out.')
        slots = self.scenario.most_orders if window == "all" else window
        if not self.rules:
            require_whole('window ("all" has a slot for each order)', slots, 1, backend_class.widest)
        require_flag("idling", self.idling)
        require_flag("strict", strict)
        if render_mode is not None:
            require_choice("render_mode", render_mode, self.metadata["render_modes"])

        self.window = len(self.rules) - 1 if self.rules else int(slots)
        self._backend = backend_class(self.scenario, int(slots), self.idling, extras)
        self.features = self._backend.features
        self.action_space = gym.spaces.Discrete(self.window + 1)
        size = self.features.size(backend_class.rule_rows or self.window)
        self.observation_space = gym.spaces.Box(-BOUND, BOUND, (size,), np.float32)
        self._renders_itself = render_mode == "human"
        self._renderer: Any = None

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Observation, Info]:
        """Start an episode.

        Args:
            seed: Selects the instance, which is the one that `pickenv bench` and `pickenv solve` draw from
                the same seed. With None, the environment's generator draws a seed that no test uses.
            options: Not used.

        Returns:
            The first observation, and an `info` with `action_mask` and `illegal_action`, as in `step`.

        Raises:
            InputError: If the seed is not a whole number of at least 0.
        """
        self._start(seed)
        if self._renders_itself:
            self.render()
        info = {"action_mask": self._backend.mask.copy(), "illegal_action": False}
        return self._backend.observation.copy(), info

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, Info]:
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
        if terminated:
            metrics = dict(zip(backend.metrics, backend.totals().tolist(), strict=True))
            info.update(cost=backend.env_state.charged, feasible=not metrics.get("unserved"), metrics=metrics)
        if self._renders_itself:
            self.render()
        return backend.observation.copy(), reward, terminated, False, info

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

    def _start(self, seed: int | None) -> None:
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


def backend_of(env: PickEnv) -> EnvBackend:
    """Return an environment's backend, for pickenv's own modules. This is not public."""
    return env._backend


def env_state_of(env: PickEnv) -> EnvState:
    """Return the compiled state of an environment that has been reset. This is not public."""
    return backend_of(env).env_state


def start_episode(env: PickEnv, seed: int | None) -> None:
    """Reset an environment without rendering it or copying its observation. This is not public."""
    env._start(seed)
