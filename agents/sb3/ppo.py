"""MaskablePPO as a trainer."""

from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from itertools import count
from statistics import fmean
from typing import Any

import gymnasium as gym
import numpy as np
import torch
from sb3_contrib import MaskablePPO

from pickenv.agents.sb3.memory import recall, remember
from pickenv.agents.sb3.policy import SlotPolicy, one_thread
from pickenv.agents.sb3.vec_env import PickVecEnv
from pickenv.agents.training.critic_features import HINTS
from pickenv.agents.training.rollouts import Rollout, gather
from pickenv.agents.training.trainers import Job, Update, Updates
from pickenv.compiled.random import Random, derive
from pickenv.envs.features import BOUND

REWARDS_A_UNIT = 10  # this many average rewards make a value of 1, so the unit of the cost does not matter
MEMORY = 0.8  # the weight of a rollout in that average, against the next one


@dataclass(frozen=True)
class Recipe:
    environments: int = 128
    rollout: int = 128  # steps of each environment between updates
    minibatch: int = 2048
    epochs: int = 1
    learning_rate: float = 3.5e-3  # at the start; it falls to zero with the budget
    gamma: float = 0.99
    gae_lambda: float = 0.975  # lower ones level off higher: the critic sees little of where addresses lie
    entropy: float = 0.01


RECIPE = Recipe()


def learn(job: Job) -> Updates:
    recipe, card, first = RECIPE, job.card, int(job.memory.get("updates", 0))
    seed = derive(job.seed, first) if first else job.seed  # a resumed run starts new episodes
    env = PickVecEnv(recipe.environments, job.scenario, **card.options)
    with closing(env), one_thread(), ThreadPoolExecutor(1) as thread:
        model = _CompiledPPO(
            env,
            thread,
            learning_rate=lambda _: recipe.learning_rate * max(0.0, 1.0 - job.spent()),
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
        if job.memory:
            recall(model.policy, job.memory)
            model.sums = job.memory["sums"]
        elif job.start is not None:
            model.policy.adopt(job.start)
        model.set_logger(job.logger)
        env.seed(derive("train", seed))
        steps = recipe.environments * recipe.rollout
        for update in count(first):
            model.learn(steps, reset_num_timesteps=False)
            memory = remember(model.policy) | {"sums": model.sums, "updates": np.array(update + 1)}
            yield Update(steps, model.policy.network(), memory)


class _CompiledPPO(MaskablePPO):
    """MaskablePPO's own update, on experience from `rollouts.py`: torch is not called at every step.

    A second thread gathers the next rollout meanwhile. So its actions are one update old, which PPO's
    ratios allow for, and a run still repeats exactly.
    """

    policy: SlotPolicy

    def __init__(self, env: PickVecEnv, thread: Executor, **settings: Any) -> None:
        self._envs, self._thread = env.envs, thread
        self._rollout, self._next = (Rollout(env.envs, settings["n_steps"]) for _ in range(2))
        self._gathering: Future[list[float]] | None = None
        self._random, self.sums = Random(settings["seed"]), np.zeros(3)
        env.observation_space = gym.spaces.Box(-BOUND, BOUND, self._rollout.following.shape[1:], np.float32)
        super().__init__(SlotPolicy, env, device="cpu", **settings)

    def collect_rollouts(self, *arguments: Any, **keywords: Any) -> bool:
        costs = (self._gathering or self._gather()).result()
        self._rollout, self._next = self._next, self._rollout
        self._gathering = self._gather()
        rollout, buffer = self._rollout, self.rollout_buffer
        if costs:
            self.logger.record("rollout/cost", fmean(costs))
        self.num_timesteps += rollout.actions.size

        # The buffer is indexed by step and then by environment. It swaps these views back, without a copy.
        buffer.observations = rollout.observations.swapaxes(0, 1)
        buffer.action_masks = rollout.masks.swapaxes(0, 1)
        buffer.actions, buffer.log_probs = rollout.actions.T, rollout.log_odds.T
        buffer.rewards = self._rewards().T
        buffer.episode_starts = np.roll(rollout.ends.T, 1, axis=0).astype(np.float32)
        buffer.values = self._values(rollout.observations).numpy().T
        buffer.advantages = np.zeros_like(buffer.values)
        buffer.compute_returns_and_advantage(self._values(rollout.following), rollout.ends[:, -1])
        # A few overloaded episodes would otherwise make up the whole gradient.
        spread = buffer.advantages.var(axis=0)
        buffer.advantages /= np.sqrt(spread + np.median(spread) + 1e-12)
        buffer.full, buffer.generator_ready = True, False
        return True

    def _gather(self) -> Future[list[float]]:
        return self._thread.submit(gather, self._next, self.policy.network(), self._envs, self._random)

    def _rewards(self) -> Any:
        """Without a unit, and with each order's average cost paid back when it is served.

        No action changes that sum. It centres the rewards, so discounting gives no reason to put costs off.
        """
        rewards, served = self._rollout.rewards, self._rollout.served
        self.sums = MEMORY * self.sums + (-rewards.sum(), served.sum(), rewards.size)
        cost, episodes, steps = self.sums.tolist()
        refund = cost / episodes if episodes else 0.0
        return (rewards + refund * served) / (REWARDS_A_UNIT * abs(cost) / steps or 1.0)

    @torch.no_grad()
    def _values(self, observations: Any) -> torch.Tensor:
        batches = torch.split(torch.from_numpy(observations).flatten(0, -2), RECIPE.minibatch)
        return torch.cat([self.policy.predict_values(batch) for batch in batches]).view(
            observations.shape[:-1]
        )
