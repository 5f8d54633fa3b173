"""The trainer `ppo`: sb3-contrib's MaskablePPO, on rollouts that are collected in compiled code."""

from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from itertools import count
from statistics import fmean
from typing import Any

import numpy as np
import torch
from gymnasium.spaces import Box
from sb3_contrib import MaskablePPO

from pickenv.agents.sb3.policy import SlotPolicy, one_thread, restore_state, save_state
from pickenv.agents.sb3.vec_env import PickVecEnv
from pickenv.agents.training import critic_features
from pickenv.agents.training.rollouts import Rollout, collect
from pickenv.agents.training.trainers import Job, Update, Updates
from pickenv.compiled.random import Random, derive
from pickenv.envs.features import BOUND

REWARD_SCALE = 10  # this many average rewards make a value of 1, so the unit of the cost does not matter
DECAY = 0.8  # of that running average, for each rollout


@dataclass(frozen=True)
class Hyperparameters:
    """The settings of PPO. An agent's card records them under these names."""

    environments: int = 128
    rollout: int = 128  # steps of each environment between updates
    minibatch: int = 2048
    epochs: int = 1
    learning_rate: float = 3.5e-3  # it falls linearly to zero
    fine_tuning: float = 0.2  # a factor on it and on the entropy bonus, which would undo a trained start
    gamma: float = 0.99
    fine_tuning_gamma: float = 0.999  # a short horizon would teach a trained start to stop waiting
    gae_lambda: float = 0.975  # lower values end worse, since the critic sees little of the addresses
    entropy: float = 0.01


HYPERPARAMETERS = Hyperparameters()


def learn(job: Job) -> Updates:
    """Train by PPO, and yield after each update."""
    hyper = HYPERPARAMETERS
    seed = derive(job.seed, job.first_update) if job.resumed else job.seed  # a resumed run has new episodes
    is_trained = job.card.training.imitate or job.card.training.start
    care = hyper.fine_tuning if is_trained else 1.0
    env = PickVecEnv(hyper.environments, job.scenario, **job.card.options)
    with closing(env), one_thread(), ThreadPoolExecutor(1) as thread:
        model = _CompiledPPO(
            env,
            thread,
            learning_rate=lambda _: care * hyper.learning_rate * max(0.0, 1.0 - job.spent()),
            n_steps=hyper.rollout,
            batch_size=hyper.minibatch,
            n_epochs=hyper.epochs,
            gamma=hyper.fine_tuning_gamma if is_trained else hyper.gamma,
            gae_lambda=hyper.gae_lambda,
            ent_coef=care * hyper.entropy,
            policy_kwargs={
                "features": env.features,
                "hidden": job.card.hidden,
                "hints": critic_features.COUNT,
                "optimizer_kwargs": {"eps": 1e-5, "fused": True},
            },
            seed=derive("network", seed) % 2**32,
        )
        if job.resumed:
            restore_state(model.policy, job.resumed)
            model.running_sums = job.resumed["sums"]
        elif job.start is not None:
            model.policy.adopt(job.start)
        model.set_logger(job.logger)
        env.seed(derive("train", seed))
        steps = hyper.environments * hyper.rollout
        for update in count(job.first_update):
            model.learn(steps, reset_num_timesteps=False)
            state = save_state(model.policy) | {"sums": model.running_sums, "updates": np.array(update + 1)}
            yield Update(steps, model.policy.network(), state)


class _CompiledPPO(MaskablePPO):
    """MaskablePPO's own update, on rollouts from `rollouts.py`, so that torch is not called at every step.

    A second thread collects the next rollout during an update. Its policy is therefore one update old,
    which PPO's probability ratios correct for. A run still repeats exactly.
    """

    policy: SlotPolicy

    def __init__(self, env: PickVecEnv, thread: Executor, **settings: Any) -> None:
        self._envs, self._thread = env.envs, thread
        self._rollout, self._next = (Rollout(env.envs, settings["n_steps"]) for _ in range(2))
        self._collecting: Future[list[float]] | None = None
        self._random = Random(settings["seed"])
        self.running_sums = np.zeros(3)  # of the cost, the episodes and the steps
        env.observation_space = Box(-BOUND, BOUND, self._rollout.last_observations.shape[1:], np.float32)
        super().__init__(SlotPolicy, env, device="cpu", **settings)

    def collect_rollouts(self, *arguments: Any, **keywords: Any) -> bool:
        """Fill the buffer with the rollout that is ready, and start collecting the next one."""
        costs = (self._collecting or self._collect_next()).result()
        self._rollout, self._next = self._next, self._rollout
        self._collecting = self._collect_next()
        rollout, buffer = self._rollout, self.rollout_buffer
        if costs:
            self.logger.record("rollout/cost", fmean(costs))
        self.num_timesteps += rollout.actions.size

        # The buffer is indexed by step and then by environment. It swaps these views back, without a copy.
        buffer.observations = rollout.observations.swapaxes(0, 1)
        buffer.action_masks = rollout.masks.swapaxes(0, 1)
        buffer.actions = rollout.actions.T
        buffer.log_probs = rollout.log_probs.T
        buffer.rewards = self._rewards().T
        buffer.episode_starts = np.roll(rollout.dones.T, 1, axis=0).astype(np.float32)
        buffer.values = self._values(rollout.observations).numpy().T
        buffer.advantages = np.zeros_like(buffer.values)
        buffer.compute_returns_and_advantage(self._values(rollout.last_observations), rollout.dones[:, -1])
        # Normalize in each environment, or a few overloaded episodes would dominate the gradient.
        variance = buffer.advantages.var(axis=0)
        buffer.advantages /= np.sqrt(variance + np.median(variance) + 1e-12)
        buffer.full, buffer.generator_ready = True, False
        return True

    def _collect_next(self) -> Future[list[float]]:
        return self._thread.submit(collect, self._next, self.policy.network(), self._envs, self._random)

    def _rewards(self) -> Any:
        """Return the rewards, normalized, and shaped by a refund of the mean cost for each served order.

        No action changes the sum of the refunds. They center the rewards, so that discounting gives no reason
        to put costs off.
        """
        rewards, served = self._rollout.rewards, self._rollout.served
        self.running_sums = DECAY * self.running_sums + (-rewards.sum(), served.sum(), rewards.size)
        cost, episodes, steps = self.running_sums.tolist()
        refund = cost / episodes if episodes else 0.0
        return (rewards + refund * served) / (REWARD_SCALE * abs(cost) / steps or 1.0)

    @torch.no_grad()
    def _values(self, observations: Any) -> torch.Tensor:
        batches = torch.split(torch.from_numpy(observations).flatten(0, -2), HYPERPARAMETERS.minibatch)
        values = [self.policy.predict_values(batch) for batch in batches]
        return torch.cat(values).view(observations.shape[:-1])
