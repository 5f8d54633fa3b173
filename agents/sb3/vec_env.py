"""The native vector environment, as Stable-Baselines3 expects one."""

from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
import numpy.typing as npt
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from pickenv.envs import PickEnv, PickVectorEnv
from pickenv.targets import Target

TRUNCATED = "TimeLimit.truncated"


class PickVecEnv(VecEnv):
    """Equals a `DummyVecEnv` of `PickEnv(source, **keywords)`, but steps them all in one compiled call."""

    def __init__(self, num_envs: int, source: Target = "fulfillment", **keywords: Any) -> None:
        self._vector = PickVectorEnv(num_envs, source, autoreset_mode=AutoresetMode.SAME_STEP, **keywords)
        self.envs = self._vector.envs
        self.features = self.envs[0].features
        self._masks: npt.NDArray[np.bool_] | None = None  # MaskablePPO asks for them before every step
        super().__init__(num_envs, self._vector.single_observation_space, self._vector.single_action_space)

    def reset(self) -> npt.NDArray[np.float32]:
        observations, info = self._vector.reset(seed=self._seeds)
        self._masks = info["action_mask"].astype(bool)
        self.reset_infos = [_entry(info, index) for index in range(self.num_envs)]
        self._reset_seeds()
        self._reset_options()
        return observations

    def step_async(self, actions: npt.NDArray[Any]) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, over, _, info = self._vector.step(self._actions)
        self._masks = info["action_mask"].astype(bool)
        infos = [
            {"action_mask": mask, "illegal_action": illegal, TRUNCATED: False}
            for mask, illegal in zip(info["action_mask"], info["illegal_action"].tolist(), strict=True)
        ]
        for index in over.nonzero()[0].tolist():
            self.reset_infos[index] = {key: infos[index][key] for key in ("action_mask", "illegal_action")}
            infos[index] |= _entry(info["final_info"], index)
            infos[index]["terminal_observation"] = info["final_obs"][index]
        return observations, rewards.astype(np.float32), over, infos

    def close(self) -> None:
        self._vector.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(env, attr_name) for env in self._chosen(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        for env in self._chosen(indices):
            setattr(env, attr_name, value)

    def env_method(
        self, method_name: str, *arguments: Any, indices: VecEnvIndices = None, **keywords: Any
    ) -> list[Any]:
        if method_name == "action_masks" and indices is None and self._masks is not None:
            return list(self._masks.copy())
        try:
            return [method(*arguments, **keywords) for method in self.get_attr(method_name, indices)]
        finally:  # the method may have stepped or reset an environment
            self._masks = None
            self._vector._locate()

    def env_is_wrapped(
        self, wrapper_class: type[gym.Wrapper[Any, Any, Any, Any]], indices: VecEnvIndices = None
    ) -> list[bool]:
        return [False for _ in self._chosen(indices)]

    def get_images(self) -> list[Any]:
        return self.env_method("render")

    def _chosen(self, indices: VecEnvIndices) -> Sequence[PickEnv]:
        return self.envs if indices is None else [self.envs[index] for index in self._get_indices(indices)]


def _entry(info: dict[str, Any], index: int) -> dict[str, Any]:
    """One environment's part of a vector environment's `info`."""
    entry = {}
    for key, values in info.items():
        if isinstance(values, dict):
            entry[key] = _entry(values, index)
        elif not key.startswith("_"):
            entry[key] = values[index] if values.ndim > 1 else values.item(index)
    return entry
