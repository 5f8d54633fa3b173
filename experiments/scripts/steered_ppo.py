"""Train PPO with Stable-Baselines3's default settings on `pickenv/Steered-v0`, and compare it with `anneal`.

    python -m pickenv.experiments.scripts.steered_ppo TARGET ITERATIONS STEPS

It prints the CPU-minutes of the run, and then the table of `evaluate` at the same iterations.
"""

import sys
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import DummyVecEnv

from pickenv.agents.sb3.policy import one_thread
from pickenv.agents.sb3.vec_env import TEST_SEEDS
from pickenv.agents.steered.env import SteeredEnv
from pickenv.experiments import evaluate

ENVIRONMENTS = 8


def main(target: str, iterations: int, steps: int) -> None:
    """Train for so many steps on one thread, and print the results."""
    env = DummyVecEnv([partial(SteeredEnv, target, iterations=iterations)] * ENVIRONMENTS)
    model = PPO("MlpPolicy", env, seed=TEST_SEEDS, device="cpu")
    with one_thread(), TemporaryDirectory() as folder:
        started = time.process_time()
        model.learn(steps).save(file := Path(folder, "steering.zip"))
        print(
            f"{model.num_timesteps:,} steps in {(time.process_time() - started) / 60:.1f} CPU-minutes",
            flush=True,
        )
        evaluate(target, [f"anneal:iterations={iterations}", f"{file}:iterations={iterations}"])


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
