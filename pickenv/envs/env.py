"""The Gymnasium environment."""

import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import gymnasium as gym
import numpy as np

from pickenv import targets
from pickenv.envs.backend import WINDOW, EnvBackend, EnvState
from pickenv.envs.backends import ACTIONS, backend_for
from pickenv.envs.features import BOUND, Mask, Observation
from pickenv.envs.picking.backend import PickingBackend
from pickenv.errors import IllegalMove, InputError, require_choice, require_flag, require_whole
from pickenv.sim import Resource, Simulator

if TYPE_CHECKING:
    from pickenv.envs.rendering import Renderer

Info: TypeAlias = dict[str, Any]
Agent: TypeAlias = Callable[[Observation, Info], Any]
UNSEEDED = 1 << 127  # episodes that follow a plain `reset()` draw from here up, so none is a test episode


class PickEnv(gym.Env[Observation, np.int64]):
    """The agent builds a load one order at a time: a picker's, a vehicle's, or a batch of mixed shelves.

    Action `k > 0` adds the order in slot `k`; action 0 commits the load, or passes if it is empty.
    With `actions="rules"`, action `k` lets `rules[k]` build the whole load, and every action is legal.
    `previews=True` adds trial trips to the observation, which makes agents better and steps slower.
    `source` is a scenario's name, a file, a folder or an instance, and `settings` are its parameters.
    """

    metadata: dict[str, Any] = {"render_modes": ["human", "rgb_array", "ansi"], "render_fps": 10}  # noqa: RUF012
    features = PickingBackend.features

    def __init__(
        self,
        source: targets.Target | None = None,
        *,
        actions: Literal["orders", "rules"] = "orders",
        window: int | Literal["all"] = WINDOW,
        idling: bool | None = None,
        previews: bool = False,
        strict: bool = False,
        render_mode: str | None = None,
        **settings: object,
    ) -> None:
        if source is None:
            raise InputError("this environment needs a source: a file, a folder or an instance.")
        self.scenario = targets.load_days("train", source, settings)
        self.window = self.scenario.most_orders if window == "all" else window
        self.idling = self.scenario.idling if idling is None else idling
        self.strict, self.render_mode = strict, render_mode
        require_choice("actions", actions, ACTIONS)
        require_flag("previews", previews)
        kind = backend_for(self.scenario, actions, previews)
        self.actions, self.previews, self.rules = actions, previews, kind.rules
        if self.rules:
            if window != WINDOW:
                raise InputError(f'window is {window!r}, but actions="rules" has no slots; leave it out.')
            self.window = len(self.rules) - 1  # the highest action
        require_whole('window ("all" has a slot for each order)', self.window, 1, kind.widest)
        self.window = int(self.window)
        require_flag("idling", self.idling)
        require_flag("strict", strict)
        if render_mode is not None:
            require_choice("render_mode", render_mode, self.metadata["render_modes"])
        self._backend = kind(self.scenario, self.window, self.idling)
        self.features = self._backend.features
        self.action_space = gym.spaces.Discrete(self.window + 1)
        size = self.features.size(kind.rule_rows or self.window)
        self.observation_space = gym.spaces.Box(-BOUND, BOUND, (size,), np.float32)
        self._resets = self._seed = 0
        self._watched = render_mode == "human"
        self._renderer: Renderer | None = None

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Observation, Info]:
        """Start the scenario's instance of this seed: the one that `bench` and `solve` draw from it."""
        self._start(seed)
        if self._watched:
            self.render()
        return self._observation.copy(), {"action_mask": self._mask.copy(), "illegal_action": False}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, Info]:
        """An illegal action is replaced by the lowest legal one and flagged; with `strict` it raises."""
        if not self._resets:
            raise gym.error.ResetNeeded("call reset() before step().")
        number = action if type(action) is int and 0 <= action <= self.window else self._number(action)
        if self.strict and not (number >= 0 and self._mask[number]):
            raise IllegalMove(f"action {action} is illegal; the legal ones are {np.flatnonzero(self._mask)}.")
        reward, over, illegal = self._backend.step(self._episode, number)
        info = {"action_mask": self._mask.copy(), "illegal_action": illegal}
        if over:
            info |= self._outcome()
        if self._watched:
            self.render()
        return self._observation.copy(), reward, over, False, info

    def render(self) -> Any:
        """The known orders and the work so far: an array for "rgb_array", text for "ansi", or a window."""
        if self.render_mode is None:
            gym.logger.warn('render() shows nothing without a mode, such as render_mode="rgb_array".')
            return None
        if self._renderer is None:
            from pickenv.envs.rendering import Renderer

            self._renderer = Renderer(self.render_mode, self.scenario.name, self.metadata["render_fps"])
        return self._renderer.render(self._playing(), self._episode.over)

    def close(self) -> None:
        if self._renderer is not None:
            self._renderer.close()
        self._renderer = None

    def action_masks(self) -> np.ndarray:
        """Which actions are legal, as MaskablePPO asks for them."""
        if self._resets:
            return self._mask.astype(bool)
        return np.arange(self.window + 1) < max(1, len(self.rules))

    def plan(self) -> Any:
        """All that has been committed: a `Plan`, or that of mixed shelves."""
        return self._playing().plan()

    @property
    def instance(self) -> Any:
        """The whole episode, its future included: for `check`, and not for a policy."""
        return self._playing().instance()

    @property
    def load(self) -> list[int]:
        """The orders that are in the load so far, in sequence."""
        game = self._playing()
        return [] if self._episode.over or self.rules else game.load()

    @property
    def slots(self) -> list[int]:
        """The orders in the window: action `k` adds `slots[k - 1]`."""
        game = self._playing()
        return [] if self._episode.over or self.rules else game.slots()

    @property
    def simulator(self) -> Simulator:
        """For its `view()`, `plan()` and `fork()`. Act through `step` only."""
        return self._picking("simulator").simulator

    @property
    def offered(self) -> Resource:
        """Whose load is being built."""
        return self._picking("offered").offered()

    def _playing(self) -> EnvBackend:
        if not self._resets:
            raise gym.error.ResetNeeded("call reset() first.")
        return self._backend

    def _picking(self, name: str) -> PickingBackend:
        if not isinstance(game := self._playing(), PickingBackend):
            raise AttributeError(f"mixed shelves have no {name}; use instance, load, slots and plan().")
        return game

    def _start(self, seed: int | None) -> None:
        if seed is None:
            seed = UNSEEDED | int(self.np_random.bit_generator.random_raw())
        else:
            require_whole("seed", seed)
            super().reset(seed=(seed := int(seed)))
        episode = self._backend.start(seed)
        if not self._resets or episode is not self._episode:
            self._episode: EnvState = episode
            self._observation: Observation = episode.observation
            self._mask: Mask = episode.mask
        self._resets, self._seed = self._resets + 1, seed

    def _outcome(self) -> Info:
        metrics = dict(zip(self._backend.metrics, self._backend.totals().tolist(), strict=True))
        return {"cost": self._episode.charged, "feasible": not metrics.get("unserved"), "metrics": metrics}

    def _number(self, action: Any) -> int:
        """The action as a plain number, or -1 if it is outside the action space."""
        try:
            number = operator.index(action)
        except TypeError:
            values = np.ravel(action).tolist()
            number = int(values[0]) if len(values) == 1 and values[0] in range(self.window + 1) else -1
        return number if 0 <= number <= self.window else -1


def backend_of(env: PickEnv) -> EnvBackend:
    """An environment's backend, for pickenv's own trainers. It is no part of the public interface."""
    return env._backend


def env_state_of(env: PickEnv) -> EnvState:
    """The compiled state of an environment that has been reset. It is not public either."""
    return env._episode


def play(agent: Agent, env: gym.Env[Any, Any], seed: int | None = None) -> Any:
    """Let an agent play one episode, and return the plan that it committed."""
    observation, info = env.reset(seed=seed)
    over = False
    while not over:
        observation, _, terminated, truncated, info = env.step(agent(observation, info))
        over = terminated or truncated
    return env.get_wrapper_attr("plan")()
