"""Measure the steps a second of each kind of observation, as a multiple of CartPole-v1's.

    python -m pickenv.experiments.scripts.observation_speed

Each environment comes from `gym.make`, and replays recorded actions, so no policy's time counts. Resets do.
In `same-day` the actions are those of `tuned`. The clock is this process's CPU time.
"""

import time
import warnings
from collections.abc import Callable
from statistics import median
from typing import Any

import gymnasium as gym

from pickenv import baselines

ENV_ID = "pickenv/SameDay-v0"
STEPS = 20_000  # at least, in each round
ROUNDS = 9

Episodes = list[list[int]]  # the actions for each seed from 0 on


def record(env: gym.Env[Any, Any], agent: Callable[[Any, Any], Any]) -> Episodes:
    """Return an agent's actions in whole episodes."""
    episodes: Episodes = []
    while sum(map(len, episodes)) < STEPS:
        observation, info = env.reset(seed=len(episodes))
        episodes.append([])
        terminated = truncated = False
        while not (terminated or truncated):
            episodes[-1].append(int(agent(observation, info)))
            observation, _, terminated, truncated, info = env.step(episodes[-1][-1])
    return episodes


def steps_a_second(env: gym.Env[Any, Any], episodes: Episodes) -> float:
    """Replay the episodes, and return the speed."""
    started = time.process_time()
    for seed, actions in enumerate(episodes):
        env.reset(seed=seed)
        for action in actions:
            env.step(action)
    return sum(map(len, episodes)) / (time.process_time() - started)


def main() -> None:
    """Print a line for each kind of observation, with the medians over the rounds."""
    cartpole = gym.make("CartPole-v1")
    balancing = record(cartpole, lambda state, _: state[2] + state[3] > 0)  # long episodes, so few resets
    teacher = gym.make(ENV_ID)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        episodes = record(teacher, baselines.make("tuned", teacher))
    for kind in ("flat", "dict", "entities"):
        env = gym.make(ENV_ID, observation=kind)
        steps_a_second(env, episodes[:1])  # compiles
        rounds = [(steps_a_second(env, episodes), steps_a_second(cartpole, balancing)) for _ in range(ROUNDS)]
        speed = median(ours for ours, _ in rounds)
        ratio = median(ours / theirs for ours, theirs in rounds)
        print(f"{kind:>8}: {speed:9,.0f} steps a second, {ratio:.2f} times CartPole-v1")


if __name__ == "__main__":
    main()
