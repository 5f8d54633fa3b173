"""`PickVectorEnv`, the native vector environment, in which one compiled call steps all environments."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from pickenv import targets
from pickenv.compiled import Floats, Ints
from pickenv.envs.env import (
    Info,
    PickEnv,
    action_number,
    backend_of,
    observation_of,
    options_of,
    start_episode,
)
from pickenv.envs.features import Mask, Observation
from pickenv.envs.options import set_up
from pickenv.envs.transition import STALE
from pickenv.envs.vector.info import indices, outcomes, step_info
from pickenv.envs.vector.memory import require_memory
from pickenv.envs.vector.step import Flags, VectorStep
from pickenv.envs.vector.threads import StepThreads
from pickenv.errors import IllegalMove, InputError, require_whole, unknown
from pickenv.model import limits

MOST_THREADS = 256


class PickVectorEnv(VectorEnv[Any, Any, Any]):
    """Many `PickEnv`s that one compiled call steps. `gym.make_vec` returns one.

    Its results equal those of Gymnasium's `SyncVectorEnv`, step for step.

    Args:
        num_envs: The number of environments.
        source: A scenario's name, a file, a folder, instances or a function, as for `PickEnv`.
        autoreset_mode: When an environment whose episode has ended is reset: in the next step, which
            ignores its action, in the same step, or only by a call of `reset`.
        threads: How many threads share a step, at most 256. They change no result, and pay only with many
            environments and a free core for each thread.
        max_episode_steps: Truncates an episode after so many steps. Its last `info` then has the `cost`
            and the `metrics` so far.
        **keywords: The options and settings of `PickEnv`.

    Attributes:
        features: The name, unit and meaning of each number of an observation, as in `PickEnv`.

    Raises:
        InputError: If an argument is unknown or out of range, or the environments would take more memory
            than the limit allows.
    """

    metadata = PickEnv.metadata

    def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
        """With `actions="requests"`, whose steps are whole searches, make a `SyncVectorEnv` instead."""
        if keywords.get("actions") != "requests":
            return super().__new__(cls)
        from pickenv.envs.request_actions import vector_of

        return vector_of(*arguments, **keywords)

    def __init__(
        self,
        num_envs: int,
        source: targets.Target | None = None,
        *,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int = 1,
        max_episode_steps: int | None = None,
        **keywords: Any,
    ) -> None:
        require_whole("num_envs", num_envs, 1, limits.ENVIRONMENTS)
        require_whole("threads", threads, 1, MOST_THREADS)
        if max_episode_steps is not None:
            require_whole("max_episode_steps", max_episode_steps, 1)
        modes = [mode.value for mode in AutoresetMode]
        if not isinstance(autoreset_mode, AutoresetMode) and autoreset_mode not in modes:
            raise unknown("autoreset_mode", autoreset_mode, modes)
        first = PickEnv(source, **keywords)
        self._entity_numbers = gym.spaces.flatdim(first.observation_space) if first.columns else 0
        require_memory(first.scenario, first.window, int(num_envs), self._entity_numbers)
        options = asdict(options_of(first))
        options.update(strict=first.strict, render_mode=first.render_mode)
        self.envs = [first, *(PickEnv(first.scenario, **options) for _ in range(num_envs - 1))]
        self.num_envs = num_envs
        self.autoreset_mode = AutoresetMode(autoreset_mode)
        self.metadata = first.metadata | {"autoreset_mode": self.autoreset_mode}
        self.features = first.features
        self.render_mode = first.render_mode
        self.single_observation_space, self.single_action_space = first.observation_space, first.action_space
        self.observation_space = batch_space(first.observation_space, num_envs)
        self.action_space = batch_space(first.action_space, num_envs)

        self._backends = [backend_of(env) for env in self.envs]
        self._observer = set_up(first.scenario, options_of(first)).observer
        self._constant_info = options["constant_info"]
        self._max_steps = max_episode_steps
        self._steps = np.zeros(num_envs, np.int64)  # of each episode, counted only if there is a limit
        self._shared = VectorStep(int(num_envs), first.window + 1)
        self._threads = StepThreads(self._shared, int(threads))
        self._connect()
        self._all, self._none = np.ones(num_envs, bool), np.zeros(num_envs, bool)  # quicker to copy than make

    __new__.__wrapped__ = __init__  # type: ignore[attr-defined]  # so `help` shows these arguments

    def reset(
        self, *, seed: int | Sequence[int | None] | Ints | None = None, options: Info | None = None
    ) -> tuple[Any, Info]:
        """Start an episode in every environment, or in some.

        Args:
            seed: A list or an array with a seed for each environment, or one number, which gives
                environment `i` the seed `seed + i`. None draws seeds that no test uses.
            options: `{"reset_mask": flags}` resets only the environments whose flag is True. Other keys
                change the scenario of those that are reset, as in `PickEnv.reset`.

        Returns:
            The observations, a row for each environment, and an `info` as in `step`.

        Raises:
            InputError: If a seed or an option is invalid, or the seeds or flags are not one for each
                environment.
            gymnasium.error.ResetNeeded: If the first reset leaves an environment out.
        """
        count = self.num_envs
        seeds: Any = seed.tolist() if isinstance(seed, np.ndarray) else seed
        if not isinstance(seeds, Sequence):
            seeds = [None if seeds is None else seeds + index for index in range(count)]
        settings = dict(options or {})
        chosen = np.asarray(settings.pop("reset_mask", self._all), bool)
        if len(seeds) != count or chosen.shape != (count,):
            raise InputError(f"a list of seeds or a reset_mask must have one entry for each of {count} envs.")
        if not (chosen | (self._addresses != 0)).all():
            raise gym.error.ResetNeeded("the first reset() must reset all environments.")
        if settings:
            self._change_scenarios([self.envs[index] for index in indices(chosen)], settings)
        for index in indices(chosen):
            start_episode(self.envs[index], seeds[index])
        self._steps[chosen] = 0
        self._over[chosen] = False
        if self.render_mode == "human":
            self.render()
        masks = np.stack([backend.mask for backend in self._backends])
        info = step_info(masks, self._none, chosen)
        if self._constant_info:
            info |= outcomes(self._backends, chosen)
        return self._observed(np.stack([backend.observation for backend in self._backends]), masks), info

    def step(self, actions: Any) -> tuple[Any, Floats, Flags, Flags, Info]:
        """Take one action in each environment.

        Args:
            actions: An action for each environment, as in `PickEnv.step`.

        Returns:
            The observations, rewards, terminations, truncations and `info`. That has the keys
            of `PickEnv.step`, each with an array over the environments, and for each `key` a `_key` that
            says for which environments it holds. In the mode `SAME_STEP`, the last observation and `info`
            of an episode are under `final_obs` and `final_info`.

        Raises:
            InputError: If the actions are not one for each environment.
            IllegalMove: If an action is illegal and the environments are `strict`. None is stepped then.
                Also if a member's `simulator` was changed outside `step`.
            gymnasium.error.ResetNeeded: Before the first reset, or if an episode has ended and automatic
                resets are disabled.
        """
        numbers = self._checked(actions)
        ended = indices(self._over)
        if ended and self.autoreset_mode is AutoresetMode.DISABLED:
            raise gym.error.ResetNeeded(f"environment {ended[0]} has ended; reset it with a reset_mask.")
        self._actions[:] = numbers
        observations = np.empty((self.num_envs, len(self._backends[0].observation)), np.float32)
        self._shared.observations = observations
        like = self._backends[0].env_state
        try:
            self._threads.begin(like)  # the helper threads step while this one does the next lines
            for index in ended:
                self._restart(index, observations, self._masks)
            flags = self._all.copy(), self._all.copy(), self._none.copy()
        finally:
            self._threads.finish(like)
        if self._shared.stale:
            for backend in self._backends:  # the others have moved on, and the caller has not seen where to
                backend.running = False
            self._connect()
            raise IllegalMove(STALE)

        masks = self._masks.copy()
        illegal = self._illegal.copy()
        terminated = self._over.copy()
        info: Info = {"action_mask": masks, "illegal_action": illegal}
        info["_action_mask"], info["_illegal_action"], truncated = flags
        if self._max_steps is not None:
            self._steps += 1
            self._steps[ended] = 0  # these have only been reset
            truncated = self._steps >= self._max_steps
            self._over |= truncated
        if np.count_nonzero(self._over):
            if self.autoreset_mode is AutoresetMode.SAME_STEP:
                info |= self._restart_ended(observations, masks, illegal, self._over.copy())
            elif not self._constant_info:
                info |= outcomes(self._backends, self._over)
        if self._constant_info:
            info |= outcomes(self._backends, self._all)
        if self.render_mode == "human":
            self.render()
        return self._observed(observations, masks), self._rewards.copy(), terminated, truncated, info

    def render(self) -> tuple[Any, ...]:
        """Return what `PickEnv.render` returns, for each environment."""
        return tuple(env.render() for env in self.envs)

    def close_extras(self, **keywords: Any) -> None:
        """End the helper threads and close each environment. Gymnasium's `close` calls this."""
        self._threads.stop()
        for env in self.envs:
            env.close()

    def action_masks(self) -> Flags:
        """Return a row of booleans for each environment, True for each legal action."""
        return np.stack([env.action_masks() for env in self.envs])

    def call(self, name: str, *args: Any, **keywords: Any) -> tuple[Any, ...]:
        """Return each environment's attribute of this name or, if it is a method, the result of its call."""
        found = [getattr(env, name) for env in self.envs]
        return tuple(each(*args, **keywords) if callable(each) else each for each in found)

    get_attr = call

    def set_attr(self, name: str, values: Any) -> None:
        """Set an attribute of each environment.

        Args:
            name: The attribute, such as `"idling"` or `"scenario"`.
            values: A list or a tuple with a value for each environment, or one value for all.

        Raises:
            InputError: If the values are not one for each environment, or one of them is refused. `strict`
                must be the same for all.
        """
        each = values if isinstance(values, list | tuple) else [values] * self.num_envs
        if len(each) != self.num_envs:
            raise InputError(f"there are {len(each)} values for {self.num_envs} environments.")
        if name == "strict" and len(set(each)) > 1:
            raise InputError("strict must be the same for all environments.")
        for env, value in zip(self.envs, each, strict=True):
            setattr(env, name, value)

    @property
    def np_random_seed(self) -> tuple[int, ...]:  # type: ignore[override]
        """The seed of each environment's generator."""
        return self.get_attr("np_random_seed")

    @property  # type: ignore[misc]
    def np_random(self) -> tuple[np.random.Generator, ...]:  # type: ignore[override]
        """Each environment's generator, which draws the seeds of its further episodes."""
        return self.get_attr("np_random")

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._steps = self._steps.copy()  # a pickle's buffers may be read-only, or shared
        self._connect()

    def _connect(self) -> None:
        """Take the shared arrays from their bundle, and have each backend keep its address up to date."""
        shared = self._shared
        # A bundle's fields are slow in Python, so those that a step reads are kept here too.
        self._actions, self._masks, self._rewards = shared.actions, shared.masks, shared.rewards
        self._addresses, self._over, self._illegal = shared.addresses, shared.over, shared.illegal
        for index, backend in enumerate(self._backends):
            self._addresses[index] = backend.env_state.address if backend.running else 0
            backend.on_move = partial(self._addresses.__setitem__, index)

    def _change_scenarios(self, envs: list[PickEnv], settings: Info) -> None:
        """Apply settings to the scenario of each environment. Those that share one go on sharing it."""
        before = {id(env.scenario): env.scenario for env in envs}
        after = {key: targets.load_days("train", scenario, settings) for key, scenario in before.items()}
        for scenario in after.values():
            require_memory(scenario, self.envs[0].window, self.num_envs, self._entity_numbers)
        for env in envs:
            env.scenario = after[id(env.scenario)]

    def _observed(self, flat: Observation, masks: Mask) -> Any:
        """Return the observations in the form that the option `observation` asks for."""
        if self._observer is None:
            return flat
        return self._observer.many(flat, masks, self._backends[0].env_state, self._addresses)

    def _restart(self, index: int, observations: Observation, masks: Mask) -> None:
        start_episode(self.envs[index], None)
        self._steps[index] = 0
        observations[index], masks[index] = self._backends[index].observation, self._backends[index].mask

    def _checked(self, actions: Any) -> Any:
        """Return the actions as integers, or raise if they may not be taken."""
        if np.count_nonzero(self._addresses) < self.num_envs:
            raise gym.error.ResetNeeded("call reset() before step().")
        given = np.asarray(actions).reshape(-1)
        if len(given) != self.num_envs:
            raise InputError(f"there are {len(given)} actions for {self.num_envs} environments.")
        first = self.envs[0]
        numbers = given if given.dtype.kind in "iu" else [action_number(each, first.window) for each in given]
        if first.strict:
            for index, (backend, number) in enumerate(zip(self._backends, numbers, strict=True)):
                is_legal = 0 <= number <= first.window and backend.mask[number]
                if not (self._over[index] or is_legal):
                    raise IllegalMove(f"action {given[index]} is illegal in environment {index}.")
        return numbers

    def _restart_ended(self, observations: Observation, masks: Mask, illegal: Flags, over: Flags) -> Info:
        """Put the next episodes' first observations in place, and return the last ones as `info`."""
        final = step_info(masks, illegal, over) | outcomes(self._backends, over)
        last = np.full(self.num_envs, None, object)
        for index in indices(over):
            last[index] = observation_of(self.envs[index])
            self._restart(index, observations, masks)
            illegal[index] = self._over[index] = False
        return {"final_obs": last, "_final_obs": over.copy(), "final_info": final, "_final_info": over.copy()}
