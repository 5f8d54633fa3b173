"""For Stable-Baselines3: a native `VecEnv`, and a MaskablePPO policy that scores slots."""

from pickenv.errors import import_extra

import_extra("sb3_contrib", "train")

from pickenv.agents.sb3.policy import SlotPolicy  # noqa: E402
from pickenv.agents.sb3.vec_env import PickVecEnv  # noqa: E402

__all__ = ["PickVecEnv", "SlotPolicy"]
