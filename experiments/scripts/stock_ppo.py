"""Train PPO with Stable-Baselines3's default settings in one action mode, and compare it with the baselines.

    python -m pickenv.experiments.scripts.stock_ppo rules|orders|no-idling STEPS

Only the rewards are normalized. It prints the CPU-minutes of the run, and then the table of `evaluate`.
"""

import sys
import time
from typing import Any

import numpy as np
from sb3_contrib import MaskablePPO
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecNormalize

from pickenv.agents.sb3 import PickVecEnv
from pickenv.agents.sb3.policy import one_thread
from pickenv.agents.sb3.vec_env import TEST_SEEDS
from pickenv.experiments import evaluate

TARGET = "same-day"
ENVIRONMENTS = 8
EPISODES = 20
MODES: dict[str, tuple[Any, dict[str, Any]]] = {
    "rules": (PPO, {"actions": "rules"}),
    "orders": (MaskablePPO, {}),
    "no-idling": (MaskablePPO, {"idling": False, "skip_forced": True}),
}


def main(mode: str, steps: int) -> None:
    """Train for so many steps on one thread, and print the results."""
    algorithm, options = MODES[mode]
    env = VecNormalize(PickVecEnv(ENVIRONMENTS, TARGET, **options), norm_obs=False)
    model = algorithm("MlpPolicy", env, seed=TEST_SEEDS, device="cpu")
    env.reset()
    env.step(np.ones(ENVIRONMENTS, int))  # compiles
    with one_thread():
        started = time.process_time()
        model.learn(steps)
        minutes = (time.process_time() - started) / 60
        print(f"{model.num_timesteps:,} steps in {minutes:.1f} CPU-minutes", flush=True)
        evaluate(TARGET, ["tuned", "esd", "dga", model], episodes=EPISODES)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
