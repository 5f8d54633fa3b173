"""MaskablePPO as a trainer."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import gymnasium as gym
import numpy as np
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.logger import Logger

from pickenv.agents.card import Card
from pickenv.agents.network import Network
from pickenv.agents.rollouts import HINTS, Rollout, gather
from pickenv.agents.sb3.policy import SlotPolicy
from pickenv.agents.sb3.vec_env import PickVecEnv
from pickenv.compiled.random import Random, derive
from pickenv.envs.features import BOUND
from pickenv.scenarios import Scenario

REWARDS_A_UNIT = 30  # this many average rewards make a value of 1, so the unit of the cost does not matter
FORGETTING = 0.2  # of that average, with each rollout


@dataclass(frozen=True)
class Recipe:
    environments: int = 256
    rollout: int = 64  # steps of each environment between updates
    minibatch: int = 1024
    epochs: int = 1
    learning_rate: float = 3e-3  # at the start; it falls to zero with the budget
    gamma: float = 0.999
    gae_lambda: float = 0.95
    entropy: float = 0.0


RECIPE = Recipe()


def learn(
    scenario: Scenario, card: Card, spent: Callable[[], float], logger: Logger
) -> Iterator[tuple[int, Network]]:
    """Yield the steps so far and the network after every update. `spent` is the share of the budget used."""
    recipe, seed = Recipe(**card.training.recipe), card.training.seed  # type: ignore[arg-type]
    env = PickVecEnv(recipe.environments, scenario, window=card.window, idling=card.idling)
    threads = torch.get_num_threads()
    torch.set_num_threads(1)  # the matrices are too small to share, and one thread repeats exactly
    try:
        model = _CompiledPPO(
            env,
            learning_rate=lambda _: recipe.learning_rate * max(0.0, 1.0 - spent()),
            n_steps=recipe.rollout,
            batch_size=recipe.minibatch,
            n_epochs=recipe.epochs,
            gamma=recipe.gamma,
            gae_lambda=recipe.gae_lambda,
            ent_coef=recipe.entropy,
            policy_kwargs={
                "features": env.features,
                "hidden": card.hidden,
                "hints": HINTS,
                "optimizer_kwargs": {"eps": 1e-5, "fused": True},
            },
            seed=derive("network", seed) % 2**32,
        )
        model.set_logger(logger)
        env.seed(derive("train", seed))
        while True:
            model.learn(recipe.environments * recipe.rollout, reset_num_timesteps=False)
            yield model.num_timesteps, model.policy.network()
    finally:
        torch.set_num_threads(threads)
        env.close()


class _CompiledPPO(MaskablePPO):
    """MaskablePPO's own update, on experience from `rollouts.py`: torch is not called at every step."""

    policy: SlotPolicy

    def __init__(self, env: PickVecEnv, **settings: Any) -> None:
        self._envs, self._rollout = env.envs, Rollout(env.envs, settings["n_steps"])
        self._random, self._mean_reward = Random(settings["seed"]), 0.0
        env.observation_space = gym.spaces.Box(-BOUND, BOUND, self._rollout.following.shape[1:], np.float32)
        super().__init__(SlotPolicy, env, device="cpu", **settings)

    def collect_rollouts(self, *arguments: Any, **keywords: Any) -> bool:
        rollout, buffer = self._rollout, self.rollout_buffer
        if costs := gather(rollout, self.policy.network(), self._envs, self._random):
            self.logger.record("rollout/cost", fmean(costs))
        self.num_timesteps += rollout.actions.size
        latest = float(np.abs(rollout.rewards).mean())
        self._mean_reward += (latest - self._mean_reward) * (FORGETTING if self._mean_reward else 1.0)

        # The buffer is indexed by step and then by environment. It swaps these views back, without a copy.
        buffer.observations = rollout.observations.swapaxes(0, 1)
        buffer.action_masks = rollout.masks.swapaxes(0, 1)
        buffer.actions, buffer.log_probs = rollout.actions.T, rollout.log_odds.T
        buffer.rewards = rollout.rewards.T / (REWARDS_A_UNIT * self._mean_reward or 1.0)
        buffer.episode_starts = np.roll(rollout.ends.T, 1, axis=0).astype(np.float32)
        buffer.values = self._values(rollout.observations).numpy().T
        buffer.advantages = np.zeros_like(buffer.values)
        buffer.compute_returns_and_advantage(self._values(rollout.following), rollout.ends[:, -1])
        buffer.full, buffer.generator_ready = True, False
        return True

    @torch.no_grad()
    def _values(self, observations: Any) -> torch.Tensor:
        batches = torch.from_numpy(observations).flatten(0, -2).split(self.batch_size)
        return torch.cat([self.policy.predict_values(batch) for batch in batches]).view(
            observations.shape[:-1]
        )
