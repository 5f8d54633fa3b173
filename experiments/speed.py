"""`pickenv speed`: the environments' steps a second beside CartPole-v1's, with resets and observations.

Each environment first plays random legal actions, which also compiles its kernels. The same actions are
then replayed against the clock, so that choosing them is not timed. The clock is this process's CPU time;
for several threads it is wall time.
"""

import copy
import math
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from statistics import median
from typing import Any, Self

import gymnasium as gym
import numpy as np

REFERENCE_ENV = "CartPole-v1"
RWARE = "rware-tiny-2ag-v2"
NUM_ENVS = 256
THREADS = 2
VECTOR_FACTOR = 8  # times as many steps for a vector environment, so that it runs about as long
UNCOMPILED_FACTOR = 50  # times fewer steps without the compiler, in one round
SEED = 0


@dataclass(frozen=True)
class Rate:
    """The speed of an environment through one interface, such as `gym.make`."""

    env_id: str
    interface: str
    steps_a_second: float


class Replay:
    """One environment from `gym.make`, with recorded actions to play in it.

    It records `steps` actions, or stops at the end of an episode once the steps have taken `seconds`.
    """

    interface = "gym.make"
    clock = "process_time"

    def __init__(self, env_id: str, steps: int, seconds: float = math.inf, **keywords: Any) -> None:
        self.env_id = env_id.rpartition(":")[2]
        self.env = gym.make(env_id, **keywords)
        self.env.action_space.seed(SEED)
        self.actions: list[Any] = []
        _, info = self.env.reset(seed=SEED)
        while len(self.actions) < steps:
            action = self.env.action_space.sample(info.get("action_mask"))
            self.actions.append(action if isinstance(action, tuple) else int(action))
            started = time.process_time()
            self.last_obs, _, terminated, truncated, info = self.env.step(self.actions[-1])
            seconds -= time.process_time() - started if len(self.actions) > 1 else 0  # the first compiles
            if terminated or truncated:
                _, info = self.env.reset()
                if seconds < 0:
                    break
        self.steps = len(self.actions)

    def play(self) -> Any:
        """Play the recorded actions, and return the last observation."""
        env = self.env
        env.reset(seed=SEED)
        for action in self.actions:
            obs, _, terminated, truncated, _ = env.step(action)
            if terminated or truncated:
                env.reset()
        return obs


class VectorReplay:
    """A `Replay` for `gym.make_vec`. A call that only resets an environment does not count as its step."""

    interface = f"gym.make_vec of {NUM_ENVS}"
    clock = "process_time"

    def __init__(self, env_id: str, steps: int, seconds: float = math.inf) -> None:
        self.env_id = env_id
        self.steps = 0
        self.env = gym.make_vec(env_id, num_envs=NUM_ENVS)
        self.actions: list[Any] = []
        generator = np.random.default_rng(SEED)
        _, info = self.env.reset(seed=SEED)
        resetting = episodes = 0
        while self.steps < steps and (seconds >= 0 or episodes < NUM_ENVS):
            masks = info["action_mask"]
            self.actions.append(np.where(masks, generator.random(masks.shape), -1).argmax(axis=1))
            started = time.process_time()
            self.last_obs, _, terminated, truncated, info = self.env.step(self.actions[-1])
            seconds -= time.process_time() - started if self.steps else 0
            self.steps += NUM_ENVS - resetting
            resetting = int(np.count_nonzero(terminated | truncated))
            episodes += resetting

    def threaded(self) -> Self:
        """Return a replay of the same actions on several threads, timed by the wall clock."""
        twin = copy.copy(self)
        twin.env = gym.make_vec(self.env_id, num_envs=NUM_ENVS, threads=THREADS)
        twin.interface = f"{self.interface}, {THREADS} threads"
        twin.clock = "perf_counter"
        twin.play()
        return twin

    def play(self) -> Any:
        """Play the recorded actions, and return the last observations."""
        self.env.reset(seed=SEED)
        for actions in self.actions:
            obs = self.env.step(actions)[0]
        return obs


def measure(env_ids: Sequence[str], steps: int, repeats: int) -> list[Rate]:
    """Time CartPole-v1, each environment alone and as a vector, and rware if it is installed.

    The first environment is also timed on two threads, and with the compiler off. Each rate is the median
    of `repeats` rounds of `steps` steps.
    """
    replays: list[Replay | VectorReplay] = [Replay(REFERENCE_ENV, steps)]
    seconds = _time(replays[0])  # after as long as this, the others stop at the end of an episode
    for env_id in env_ids:
        alone = Replay(env_id, steps, seconds)
        vector = VectorReplay(env_id, steps * VECTOR_FACTOR, seconds)
        replays += [alone, vector, vector.threaded()] if env_id == env_ids[0] else [alone, vector]
    if find_spec("rware"):
        # Gymnasium's checker would warn of its list of rewards.
        replays.append(Replay(f"rware:{RWARE}", steps, seconds, disable_env_checker=True))
    rates = _median_rates(replays, repeats)
    for replay in replays:
        replay.env.close()
    rates.append(_rate_without_compiler(env_ids[0], max(steps // UNCOMPILED_FACTOR, 1)))
    return sorted(rates, key=lambda rate: [REFERENCE_ENV, *env_ids, RWARE].index(rate.env_id))


def _median_rates(replays: Sequence[Replay | VectorReplay], repeats: int) -> list[Rate]:
    """Time the replays in turns, so that a slow spell of the machine hits them all alike."""
    rounds = [[_time(replay) for replay in replays] for _ in range(repeats)]
    return [
        Rate(replay.env_id, replay.interface, replay.steps / median(seconds))
        for replay, seconds in zip(replays, zip(*rounds, strict=True), strict=True)
    ]


def _time(replay: Replay | VectorReplay) -> float:
    clock = getattr(time, replay.clock)
    started = clock()
    obs = replay.play()
    seconds: float = clock() - started
    if not np.array_equal(obs, replay.last_obs):
        raise RuntimeError(f"{replay.env_id} did not repeat its episodes from the same seed and actions.")
    return max(seconds, time.get_clock_info("process_time").resolution)


def _rate_without_compiler(env_id: str, steps: int) -> Rate:
    """Time an environment in a new process, since numba reads its switch when it is imported."""
    command = [sys.executable, "-m", __name__, env_id, str(steps)]
    output = subprocess.check_output(command, env={**os.environ, "NUMBA_DISABLE_JIT": "1"}, text=True)
    return Rate(env_id, "gym.make, compiler off", float(output))


if __name__ == "__main__":
    print(_median_rates([Replay(sys.argv[1], int(sys.argv[2]))], 1)[0].steps_a_second)
