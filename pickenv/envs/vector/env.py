"""The native vector environment: one compiled call steps all episodes."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from pickenv import targets
from pickenv.compiled import Floats
from pickenv.envs.env import Info, PickEnv
from pickenv.envs.features import Mask, Observation
from pickenv.envs.vector.memory import require_memory
from pickenv.envs.vector.step import Flags, VectorStep
from pickenv.envs.vector.threads import StepThreads
from pickenv.errors import IllegalMove, InputError, require_whole, unknown
from pickenv.model import limits

MOST_THREADS = 256


class PickVectorEnv(VectorEnv[Observation, Any, Any]):
    """Equals a `SyncVectorEnv` of `PickEnv`s step for step, and takes their keywords.

    `threads` share the work of a step, and change none of its results.
    """

    metadata = PickEnv.metadata

    def __init__(
        self,
        num_envs: int,
        source: targets.Target | None = None,
        *,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int = 1,
        **keywords: Any,
    ) -> None:
        require_whole("num_envs", num_envs, 1, limits.ENVIRONMENTS)
        require_whole("threads", threads, 1, MOST_THREADS)
        modes = [mode.value for mode in AutoresetMode]
        if not isinstance(autoreset_mode, AutoresetMode) and autoreset_mode not in modes:
            raise unknown("autoreset_mode", autoreset_mode, modes)
        first = PickEnv(source, **keywords)
        require_memory(first.scenario, first.window, int(num_envs))
        own = ("actions", "window", "idling", "previews", "strict", "render_mode")
        options = {name: keywords[name] for name in own if name in keywords}
        self.envs = [first, *(PickEnv(first.scenario, **options) for _ in range(num_envs - 1))]
        self.num_envs, self.autoreset_mode = num_envs, AutoresetMode(autoreset_mode)
        self.metadata = first.metadata | {"autoreset_mode": self.autoreset_mode}
        self.features, self.render_mode = first.features, first.render_mode
        self.single_observation_space, self.single_action_space = first.observation_space, first.action_space
        self.observation_space = batch_space(first.observation_space, num_envs)
        self.action_space = batch_space(first.action_space, num_envs)
        lockstep = self._lockstep = VectorStep(int(num_envs), first.window + 1)
        # Of the lockstep's arrays, those that a step reads. A bundle's attributes are slow in Python.
        self._actions, self._masks, self._rewards = lockstep.actions, lockstep.masks, lockstep.rewards
        self._addresses, self._over, self._illegal = lockstep.addresses, lockstep.over, lockstep.illegal
        self._all, self._none = np.ones(num_envs, bool), np.zeros(num_envs, bool)  # quicker to copy
        self._crew = StepThreads(self._lockstep, int(threads))

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: Info | None = None
    ) -> tuple[Observation, Info]:
        """One seed gives environment `i` the seed + `i`. `options["reset_mask"]` resets only some."""
        count = self.num_envs
        seeds = (
            seed if isinstance(seed, Sequence) else [None if seed is None else seed + i for i in range(count)]
        )
        chosen = np.asarray((options or {}).get("reset_mask", np.ones(count, bool)), bool)
        if len(seeds) != count or chosen.shape != (count,):
            raise InputError(f"a list of seeds or a reset_mask must have one entry for each of {count} envs.")
        if not (chosen | (self._addresses != 0)).all():
            raise gym.error.ResetNeeded("the first reset() must reset all environments.")
        for index in np.flatnonzero(chosen).tolist():
            self._start(index, seeds[index])
        self._over[chosen] = False
        if self.envs[0]._watched:
            self.render()
        masks = np.stack([env._mask for env in self.envs])
        return np.stack([env._observation for env in self.envs]), _info(masks, np.zeros(count, bool), chosen)

    def step(self, actions: Any) -> tuple[Observation, Floats, Flags, Flags, Info]:
        first = self.envs[0]
        numbers, ended = self._numbers(actions), _indices(self._over)
        if ended and self.autoreset_mode is AutoresetMode.DISABLED:
            raise gym.error.ResetNeeded(f"environment {ended[0]} has ended; reset it with a reset_mask.")
        self._actions[:] = numbers
        observations = np.empty((self.num_envs, len(first._observation)), np.float32)
        self._lockstep.observations, like = observations, first._episode
        try:
            self._crew.begin(like)
            for index in ended:
                self._restart(index, observations, self._masks)
            flags = self._all.copy(), self._all.copy(), self._none.copy()
        finally:
            self._crew.finish(like)
        masks, rewards = self._masks.copy(), self._rewards.copy()
        over, illegal = self._over.copy(), self._illegal.copy()

        info: Info = {"action_mask": masks, "illegal_action": illegal}
        info["_action_mask"], info["_illegal_action"], truncated = flags
        if ended := _indices(over):
            if self.autoreset_mode is AutoresetMode.SAME_STEP:
                info |= self._restart_ended(observations, masks, illegal, over)
            else:
                info |= self._outcomes(over, ended)
        if first._watched:
            self.render()
        return observations, rewards, over, truncated, info

    def render(self) -> tuple[Any, ...]:
        return tuple(env.render() for env in self.envs)

    def close_extras(self, **keywords: Any) -> None:
        self._crew.dismiss()
        for env in self.envs:
            env.close()

    def action_masks(self) -> Flags:
        return np.stack([env.action_masks() for env in self.envs])

    def call(self, name: str, *args: Any, **keywords: Any) -> tuple[Any, ...]:
        """Each environment's attribute, or what its method returns."""
        found = [getattr(env, name) for env in self.envs]
        try:
            return tuple(each(*args, **keywords) if callable(each) else each for each in found)
        finally:
            self._locate()

    get_attr = call

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._locate()

    def _locate(self) -> None:
        """Find the episodes again. A copy has new ones, and so may an environment reset by itself."""
        self._addresses[:] = [env._episode.address if env._resets else 0 for env in self.envs]

    def _start(self, index: int, seed: int | None) -> None:
        self.envs[index]._start(seed)
        self._addresses[index] = self.envs[index]._episode.address

    def _restart(self, index: int, observations: Observation, masks: Mask) -> None:
        self._start(index, None)
        observations[index], masks[index] = self.envs[index]._observation, self.envs[index]._mask

    def _numbers(self, actions: Any) -> Any:
        """The actions as plain numbers, once it is clear that they may be taken."""
        if not self._addresses[0]:
            raise gym.error.ResetNeeded("call reset() before step().")
        given = np.asarray(actions).reshape(-1)
        if len(given) != self.num_envs:
            raise InputError(f"there are {len(given)} actions for {self.num_envs} environments.")
        numbers = given if given.dtype.kind in "iu" else [self.envs[0]._number(action) for action in given]
        if self.envs[0].strict:
            for index, (env, number) in enumerate(zip(self.envs, numbers, strict=True)):
                if not (self._over[index] or (0 <= number <= env.window and env._mask[number])):
                    raise IllegalMove(f"action {given[index]} is illegal in environment {index}.")
        return numbers

    def _restart_ended(self, observations: Observation, masks: Mask, illegal: Flags, over: Flags) -> Info:
        """Put the next episodes' first observations in place, and return the last ones as `info`."""
        final = _info(masks, illegal, over) | self._outcomes(over, _indices(over))
        last = np.full(self.num_envs, None, object)
        for index in _indices(over):
            last[index] = observations[index].copy()
            self._restart(index, observations, masks)
            illegal[index] = self._over[index] = False
        return {"final_obs": last, "_final_obs": over.copy(), "final_info": final, "_final_info": over.copy()}

    def _outcomes(self, over: Flags, ended: list[int]) -> Info:
        names, feasible = self.envs[0]._backend.metrics, self._none.copy()
        values, costs = np.zeros((len(names), self.num_envs)), np.zeros(self.num_envs)
        metrics = dict(zip(names, values, strict=True))
        for index in ended:
            env = self.envs[index]
            values[:, index], costs[index] = env._backend.totals(), env._episode.charged
            feasible[index] = not ("unserved" in metrics and metrics["unserved"][index])
        outcomes = {"cost": costs, "feasible": feasible, "metrics": _with_companions(metrics, over)}
        return _with_companions(outcomes, over)


def _indices(flags: Flags) -> list[int]:
    indices: list[int] = flags.nonzero()[0].tolist()
    return indices


def _info(masks: Mask, illegal: Flags, among: Flags) -> Info:
    return _with_companions({"action_mask": masks * among[:, None], "illegal_action": illegal & among}, among)


def _with_companions(info: Info, among: Flags) -> Info:
    """Gymnasium's `_key` says for which environments `key` holds."""
    info.update(zip(_companions(*info), among[None].repeat(len(info), 0), strict=True))
    return info


@cache
def _companions(*keys: str) -> list[str]:
    return ["_" + key for key in keys]
