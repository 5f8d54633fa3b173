"""The native vector environment, as Stable-Baselines3 expects one."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import numpy.typing as npt
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from pickenv.envs import PickEnv, PickVectorEnv
from pickenv.targets import Recorded, Target, load_days

TEST_SEEDS = 1_000_000  # `pickenv bench` plays at most so many, from 0 up


class PickVecEnv(VecEnv):
    """A `VecEnv` that plays as a `DummyVecEnv` of `PickEnv`s does, but steps all in one compiled call.

    Args:
        num_envs: The number of environments.
        source: A scenario or its name, or the files or instances to play.
        **keywords: The keywords of `gym.make`, such as `window`, `max_episode_steps` and the scenario's
            settings.

    Attributes:
        envs: The single environments.
        features: The layout of an observation, which `SlotPolicy` needs.
        columns: The columns of an entity observation's tables, which `AttentionPolicy` needs.

    Raises:
        InputError: If the source or a keyword is wrong.
    """

    def __init__(self, num_envs: int, source: Target = "fulfillment", **keywords: Any) -> None:
        self._vector = PickVectorEnv(num_envs, source, autoreset_mode=AutoresetMode.SAME_STEP, **keywords)
        self.envs = self._vector.envs
        self.features = self.envs[0].features
        self.columns = self.envs[0].columns
        self._masks: npt.NDArray[np.bool_] | None = None  # MaskablePPO asks for them before every step
        super().__init__(num_envs, self._vector.single_observation_space, self._vector.single_action_space)

    def seed(self, seed: int | None = None) -> Sequence[int | None]:
        """Give environment `i` the seed `seed + i` at the next reset. It warns if those are test seeds."""
        if seed is not None and seed < TEST_SEEDS and not isinstance(self.envs[0].scenario, Recorded):
            warnings.warn(
                f"with seed={seed}, the first episodes are those of pickenv bench --seed {seed}. "
                f"To train on no test instance, give a seed of at least {TEST_SEEDS:_}.",
                stacklevel=2,
            )
        return super().seed(seed)

    def reset(self) -> Any:
        """Start a new episode in every environment, and return the observations."""
        for env, settings in zip(self.envs, self._options, strict=True):  # from `set_options`
            if settings:
                env.scenario = load_days("train", env.scenario, settings)
        observations, info = self._vector.reset(seed=self._seeds)
        self._masks = info["action_mask"].astype(bool)
        self.reset_infos = [_entry(info, index) for index in range(self.num_envs)]
        self._reset_seeds()
        self._reset_options()
        return observations

    def step_async(self, actions: npt.NDArray[Any]) -> None:
        """Store an action for each environment, for `step_wait` to take."""
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        """Take the stored actions, and reset each environment whose episode ends."""
        observations, rewards, terminated, truncated, info = self._vector.step(self._actions)
        dones = terminated | truncated
        self._masks = info["action_mask"].astype(bool)
        infos = [
            {"action_mask": mask, "illegal_action": illegal, "TimeLimit.truncated": False}
            for mask, illegal in zip(info["action_mask"], info["illegal_action"].tolist(), strict=True)
        ]
        if "cost" in info:  # with `constant_info`
            outcomes = {key: info[key] for key in ("cost", "feasible", "metrics")}
            infos = [each | _entry(outcomes, index) for index, each in enumerate(infos)]
        for index in dones.nonzero()[0].tolist():
            self.reset_infos[index] = dict(infos[index])
            del self.reset_infos[index]["TimeLimit.truncated"]
            infos[index]["TimeLimit.truncated"] = not terminated[index]
            infos[index] |= _entry(info["final_info"], index)
            infos[index]["terminal_observation"] = info["final_obs"][index]
        return observations, rewards.astype(np.float32), dones, infos

    def close(self) -> None:
        """Close all environments."""
        self._vector.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        """Return an attribute of each chosen environment."""
        return [getattr(env, attr_name) for env in self._chosen(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        """Set an attribute of each chosen environment."""
        for env in self._chosen(indices):
            setattr(env, attr_name, value)

    def env_method(
        self, method_name: str, *arguments: Any, indices: VecEnvIndices = None, **keywords: Any
    ) -> list[Any]:
        """Call a method of each chosen environment, and return the results."""
        if method_name == "action_masks" and indices is None and self._masks is not None:
            return list(self._masks.copy())
        try:
            return [method(*arguments, **keywords) for method in self.get_attr(method_name, indices)]
        finally:  # the method may have stepped or reset an environment
            self._masks = None

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        """Return False for each chosen environment, since none has a wrapper."""
        return [False for _ in self._chosen(indices)]

    def get_images(self) -> list[Any]:
        """Return what each environment renders."""
        return self.env_method("render")

    def _chosen(self, indices: VecEnvIndices) -> Sequence[PickEnv]:
        return self.envs if indices is None else [self.envs[index] for index in self._get_indices(indices)]


def _entry(info: dict[str, Any], index: int) -> dict[str, Any]:
    """Return one environment's part of a vector environment's `info`."""
    entry = {}
    for key, values in info.items():
        if isinstance(values, dict):
            entry[key] = _entry(values, index)
        elif not key.startswith("_"):
            entry[key] = values[index] if values.ndim > 1 else values.item(index)
    return entry
