"""Imitation as a trainer: a baseline plays, and the network learns to predict its actions."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, islice

import numpy as np
import torch

from pickenv import baselines
from pickenv.agents.sb3.memory import recall, remember
from pickenv.agents.sb3.policy import SlotPolicy, one_thread
from pickenv.agents.training.trainers import Job, Memory, Update, Updates
from pickenv.compiled.random import derive
from pickenv.envs import PickEnv
from pickenv.envs.features import Mask, Observation

MOST_NUMBERS = 2**24  # in all the observations that are kept


@dataclass(frozen=True)
class Recipe:
    decisions: int = 256  # new ones for an update, until the store is full
    minibatches: int = 32  # for an update, drawn from all decisions so far
    minibatch: int = 256
    learning_rate: float = 1e-2  # at the start; it falls to zero with the budget


RECIPE = Recipe()


def learn(job: Job) -> Updates:
    recipe, card = RECIPE, job.card
    env = PickEnv(job.scenario, **card.options)
    room = max(1, MOST_NUMBERS // (width := env.features.size(env.window)))
    store: Memory = {
        "observations": np.zeros((room, width), np.float32),
        "masks": np.zeros((room, env.window + 1), np.bool_),
        "actions": np.zeros(room, np.int64),
    }
    torch.manual_seed(derive("network", job.seed) % 2**32)
    policy = SlotPolicy(
        env.observation_space,
        env.action_space,
        lambda _: recipe.learning_rate,
        features=env.features,
        hidden=card.hidden,
        optimizer_kwargs={"fused": True},
    )
    first, filled = int(job.memory.get("updates", 0)), len(job.memory.get("actions", ()))
    if job.memory:
        recall(policy, job.memory)
        for name, column in store.items():
            column[:filled] = job.memory[name]

    assert card.training.imitate is not None
    lessons = _demonstrations(card.training.imitate, env, derive("imitate", job.seed, first))
    with one_thread():
        for update in count(first):
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # it follows as best it can
                for lesson in islice(lessons, min(recipe.decisions, room - filled)):
                    for column, value in zip(store.values(), lesson, strict=True):
                        column[filled] = value
                    filled += 1
            policy.optimizer.param_groups[0]["lr"] = recipe.learning_rate * max(0.0, 1.0 - job.spent())
            random = np.random.default_rng(derive("minibatch", job.seed, update))
            for rows in random.integers(filled, size=(recipe.minibatches, recipe.minibatch)):
                loss = _descend(policy, *(torch.from_numpy(column[rows]) for column in store.values()))
            job.logger.record("imitation/loss", loss)
            kept = {name: column[:filled] for name, column in store.items()}  # views: no row is rewritten
            memory = remember(policy) | kept | {"updates": np.array(update + 1)}
            yield Update(recipe.minibatches * recipe.minibatch, policy.network(), memory)


def _demonstrations(teacher: str, env: PickEnv, seed: int) -> Iterator[tuple[Observation, Mask, int]]:
    """The teacher's decisions, without end. A forced one is left out, unless its episode has no other."""
    agent = baselines.make(teacher, env)
    for episode in count():
        (observation, info), over, decided = env.reset(seed=derive(seed, episode)), False, False
        while not over:
            seen, mask, action = observation, info["action_mask"], agent(observation, info)
            observation, _, over, _, info = env.step(action)
            if mask.sum() > 1 or (over and not decided):
                decided = True
                yield seen, mask, action


def _descend(
    policy: SlotPolicy, observations: torch.Tensor, masks: torch.Tensor, actions: torch.Tensor
) -> float:
    loss = torch.nn.functional.nll_loss(policy.log_odds(observations, masks), actions)
    policy.optimizer.zero_grad()
    torch.autograd.backward(loss)
    policy.optimizer.step()
    return loss.item()
