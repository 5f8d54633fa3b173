"""Steps a second of the environments beside CartPole-v1's, with resets and observations included.

Each contender first plays random legal actions, which also compiles its kernels. The same actions are then
replayed against the clock, so choosing them costs nobody anything. The clock is this process's CPU time.
"""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

import gymnasium as gym
import numpy as np

YARDSTICK = "CartPole-v1"
NUM_ENVS = 256
VECTOR_FACTOR = 8  # times as many steps for a vector environment, so that it runs about as long
UNCOMPILED_FACTOR = 50  # times fewer steps without the compiler, in one round
SEED = 0


@dataclass(frozen=True)
class Rate:
    env_id: str
    way: str
    steps_a_second: float


class Replay:
    """One environment through `gym.make`, and the actions to play in it."""

    way = "gym.make"

    def __init__(self, env_id: str, steps: int) -> None:
        self.env_id, self.steps = env_id, steps
        self.env = gym.make(env_id)
        self.env.action_space.seed(SEED)
        self.actions = []
        _, info = self.env.reset(seed=SEED)
        for _ in range(steps):
            self.actions.append(int(self.env.action_space.sample(info.get("action_mask"))))
            self.last_obs, _, terminated, truncated, info = self.env.step(self.actions[-1])
            if terminated or truncated:
                _, info = self.env.reset()

    def play(self) -> Any:
        env = self.env
        env.reset(seed=SEED)
        for action in self.actions:
            obs, _, terminated, truncated, _ = env.step(action)
            if terminated or truncated:
                env.reset()
        return obs


class VectorReplay:
    """The same through `gym.make_vec`. A call that only resets an environment is no step of that one."""

    way = f"gym.make_vec, {NUM_ENVS} environments"

    def __init__(self, env_id: str, steps: int) -> None:
        self.env_id, self.steps = env_id, 0
        self.env = gym.make_vec(env_id, num_envs=NUM_ENVS)
        self.actions = []
        generator = np.random.default_rng(SEED)
        _, info = self.env.reset(seed=SEED)
        resetting = 0
        while self.steps < steps:
            masks = info["action_mask"]
            self.actions.append(np.where(masks, generator.random(masks.shape), -1).argmax(axis=1))
            self.last_obs, _, terminated, truncated, info = self.env.step(self.actions[-1])
            self.steps += NUM_ENVS - resetting
            resetting = int(np.count_nonzero(terminated | truncated))

    def play(self) -> Any:
        self.env.reset(seed=SEED)
        for actions in self.actions:
            obs = self.env.step(actions)[0]
        return obs


def measure(env_ids: Sequence[str], steps: int, repeats: int) -> list[Rate]:
    """The yardstick's rate, then each environment's: alone, as a vector, and with the compiler off."""
    replays: list[Replay | VectorReplay] = [Replay(YARDSTICK, steps)]
    for env_id in env_ids:
        replays += [Replay(env_id, steps), VectorReplay(env_id, steps * VECTOR_FACTOR)]
    rates = _race(replays, repeats)
    rates += [_uncompiled(env_id, max(steps // UNCOMPILED_FACTOR, 1)) for env_id in env_ids]
    return sorted(rates, key=lambda rate: [YARDSTICK, *env_ids].index(rate.env_id))


def _race(replays: Sequence[Replay | VectorReplay], repeats: int) -> list[Rate]:
    """Medians of rounds in which all take turns, so that a slow spell of the machine hits them alike."""
    rounds = [[_time(replay) for replay in replays] for _ in range(repeats)]
    return [
        Rate(replay.env_id, replay.way, replay.steps / median(seconds))
        for replay, seconds in zip(replays, zip(*rounds, strict=True), strict=True)
    ]


def _time(replay: Replay | VectorReplay) -> float:
    started = time.process_time()
    obs = replay.play()
    seconds = time.process_time() - started
    if not np.array_equal(obs, replay.last_obs):
        raise RuntimeError(f"{replay.env_id} did not repeat its episodes from the same seed and actions.")
    return max(seconds, time.get_clock_info("process_time").resolution)


def _uncompiled(env_id: str, steps: int) -> Rate:
    """numba reads its switch when it is imported, so this takes a process of its own."""
    command = [sys.executable, "-m", __name__, env_id, str(steps)]
    output = subprocess.check_output(command, env={**os.environ, "NUMBA_DISABLE_JIT": "1"}, text=True)
    return Rate(env_id, "gym.make, compiler off", float(output))


if __name__ == "__main__":
    print(_race([Replay(sys.argv[1], int(sys.argv[2]))], 1)[0].steps_a_second)
