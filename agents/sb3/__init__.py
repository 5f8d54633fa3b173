"""For Stable-Baselines3: a native `VecEnv`, and two policies for MaskablePPO."""

from pickenv.errors import import_extra

import_extra("sb3_contrib", "train")

from pickenv.agents.sb3.attention import AttentionPolicy  # noqa: E402
from pickenv.agents.sb3.policy import SlotPolicy  # noqa: E402
from pickenv.agents.sb3.vec_env import PickVecEnv  # noqa: E402

__all__ = ["AttentionPolicy", "PickVecEnv", "SlotPolicy"]
