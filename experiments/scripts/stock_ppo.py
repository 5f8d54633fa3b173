"""Train PPO with Stable-Baselines3's default settings in each action mode, and compare it with the baselines.

    python -m pickenv.experiments.scripts.stock_ppo STEPS

Only the rewards are normalized. It prints the CPU-minutes of each run, and then the table of `evaluate`.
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
EPISODES = 30
MODES: dict[str, tuple[Any, dict[str, Any]]] = {
    "rules": (PPO, {"actions": "rules"}),
    "orders": (MaskablePPO, {}),
    "no idling": (MaskablePPO, {"idling": False, "skip_forced": True}),
}


def main(steps: int) -> None:
    """Train each mode for so many steps on one thread, and print the results."""
    models = {}
    with one_thread():
        for label, (algorithm, options) in MODES.items():
            env = VecNormalize(PickVecEnv(ENVIRONMENTS, TARGET, **options), norm_obs=False)
            model = algorithm("MlpPolicy", env, seed=TEST_SEEDS, device="cpu")
            env.reset()
            env.step(np.ones(ENVIRONMENTS, int))  # compiles
            started = time.process_time()
            models[label] = model.learn(steps)
            minutes = (time.process_time() - started) / 60
            print(f"{label}: {model.num_timesteps:,} steps in {minutes:.1f} CPU-minutes", flush=True)
        evaluate(TARGET, {name: name for name in ("tuned", "esd", "dga")} | models, episodes=EPISODES)


if __name__ == "__main__":
    main(int(sys.argv[1]))
