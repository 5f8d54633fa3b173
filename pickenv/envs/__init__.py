"""The Gymnasium environments: one for each scenario, and `pickenv/Custom-v0` for files and instances."""

import gymnasium as gym

from pickenv.envs.env import PickEnv, play
from pickenv.envs.vector.env import PickVectorEnv
from pickenv.scenarios import SCENARIOS
from pickenv.targets import Recorded

__all__ = ["PickEnv", "PickVectorEnv", "play"]


def register() -> None:
    """The environments guard themselves, so `gym.make` adds no wrapper: each would slow every step."""
    sources = {scenario.env_id: {"source": name} for name, scenario in SCENARIOS.items()}
    sources[Recorded.env_id] = {}
    for env_id, keywords in sources.items():
        if env_id not in gym.registry:
            gym.register(
                env_id,
                entry_point="pickenv.envs:PickEnv",
                vector_entry_point="pickenv.envs:PickVectorEnv",
                order_enforce=False,
                disable_env_checker=True,
                kwargs=keywords,
            )
