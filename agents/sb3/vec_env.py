"""The native vector environment, as Stable-Baselines3 expects one."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import numpy.typing as npt
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from pickenv.envs import PickEnv, PickVectorEnv
from pickenv.targets import Target


class PickVecEnv(VecEnv):
    """A `VecEnv` that plays as a `DummyVecEnv` of `PickEnv`s does, but steps all in one compiled call.

    Args:
        num_envs: The number of environments.
        source: A scenario or its name, or the files or instances to play.
        **keywords: The keywords of `gym.make`, such as `window` and the scenario's settings.

    Attributes:
        envs: The single environments.
        features: The layout of an observation, which `SlotPolicy` needs.

    Raises:
        InputError: If the source or a keyword is wrong.
    """

    def __init__(self, num_envs: int, source: Target = "fulfillment", **keywords: Any) -> None:
        self._vector = PickVectorEnv(num_envs, source, autoreset_mode=AutoresetMode.SAME_STEP, **keywords)
        self.envs = self._vector.envs
        self.features = self.envs[0].features
        self._masks: npt.NDArray[np.bool_] | None = None  # MaskablePPO asks for them before every step
        super().__init__(num_envs, self._vector.single_observation_space, self._vector.single_action_space)

    def reset(self) -> npt.NDArray[np.float32]:
        """Start a new episode in every environment, and return the observations."""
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
        observations, rewards, dones, _, info = self._vector.step(self._actions)
        self._masks = info["action_mask"].astype(bool)
        infos = [
            {"action_mask": mask, "illegal_action": illegal, "TimeLimit.truncated": False}
            for mask, illegal in zip(info["action_mask"], info["illegal_action"].tolist(), strict=True)
        ]
        for index in dones.nonzero()[0].tolist():
            self.reset_infos[index] = {key: infos[index][key] for key in ("action_mask", "illegal_action")}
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
