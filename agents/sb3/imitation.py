"""The trainer `imitation`: behavior cloning, in which the network learns to predict a baseline's actions."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, islice

import numpy as np
import torch

from pickenv import baselines
from pickenv.agents.sb3.policy import SlotPolicy, one_thread, restore_state, save_state
from pickenv.agents.training.trainers import Job, TrainerState, Update, Updates
from pickenv.compiled.random import derive
from pickenv.envs import PickEnv
from pickenv.envs.features import Mask, Observation

CAPACITY = 2**24  # numbers in all the observations of the data set


@dataclass(frozen=True)
class Hyperparameters:
    """The settings of behavior cloning. An agent's card records them under these names."""

    decisions: int = 256  # new examples before each update, until the data set is full
    minibatches: int = 32  # in an update, drawn from all examples so far
    minibatch: int = 256
    learning_rate: float = 1e-2  # it falls linearly to zero


HYPERPARAMETERS = Hyperparameters()


def learn(job: Job) -> Updates:
    """Train by behavior cloning, and yield after each update."""
    hyper = HYPERPARAMETERS
    env = job.make_env()
    width = env.features.size(env.window)
    capacity = max(1, CAPACITY // width)
    data: TrainerState = {
        "observations": np.zeros((capacity, width), np.float32),
        "masks": np.zeros((capacity, env.window + 1), np.bool_),
        "actions": np.zeros(capacity, np.int64),
    }
    torch.manual_seed(derive("network", job.seed) % 2**32)
    policy = SlotPolicy(
        env.observation_space,
        env.action_space,
        lambda _: hyper.learning_rate,
        features=env.features,
        hidden=job.card.hidden,
        optimizer_kwargs={"fused": True},
    )
    size = len(job.resumed.get("actions", ()))
    if job.resumed:
        restore_state(policy, job.resumed)
        for name, column in data.items():
            column[:size] = job.resumed[name]

    examples = _demonstrations(
        str(job.card.training.imitate), env, derive("imitate", job.seed, job.first_update)
    )
    with one_thread():
        for update in count(job.first_update):
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # where the teacher deviates
                for example in islice(examples, min(hyper.decisions, capacity - size)):
                    data["observations"][size], data["masks"][size], data["actions"][size] = example
                    size += 1

            policy.optimizer.param_groups[0]["lr"] = hyper.learning_rate * max(0.0, 1.0 - job.spent())
            random = np.random.default_rng(derive("minibatch", job.seed, update))
            for rows in random.integers(size, size=(hyper.minibatches, hyper.minibatch)):
                observations, masks, actions = (torch.from_numpy(column[rows]) for column in data.values())
                loss = torch.nn.functional.nll_loss(policy.log_probs(observations, masks), actions)
                policy.optimizer.zero_grad()
                torch.autograd.backward(loss)
                policy.optimizer.step()

            job.logger.record("imitation/loss", loss.item())
            kept = {name: column[:size] for name, column in data.items()}  # views, as no row is rewritten
            state = save_state(policy) | kept | {"updates": np.array(update + 1)}
            yield Update(hyper.minibatches * hyper.minibatch, policy.network(), state)


def _demonstrations(teacher: str, env: PickEnv, seed: int) -> Iterator[tuple[Observation, Mask, int]]:
    """Yield the teacher's steps for ever. A forced step is left out, unless its episode has no other."""
    agent = baselines.make(teacher, env)
    for episode in count():
        observation, info = env.reset(seed=derive(seed, episode))
        done = has_example = False
        while not done:
            action = agent(observation, info)
            seen, mask = observation, info["action_mask"]
            observation, _, done, _, info = env.step(action)
            if mask.sum() > 1 or (done and not has_example):
                has_example = True
                yield seen, mask, action
