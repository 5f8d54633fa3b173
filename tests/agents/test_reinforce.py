"""The trainer `reinforce`, and its backpropagation. What all trainers do is in `test_agents.py`."""

import numpy as np
import pytest
import torch

from pickenv.agents.sb3 import SlotPolicy
from pickenv.agents.training import gradient, reinforce
from pickenv.envs import PickEnv


def untrained(env):
    torch.manual_seed(0)
    policy = SlotPolicy(env.observation_space, env.action_space, lambda _: 0.0, features=env.features)
    for weights in policy.actors.parameters():
        torch.nn.init.normal_(weights, std=0.2)
    return policy


@pytest.mark.parametrize(("temperature", "bonus"), [(1.0, 0.0), (0.5, 0.7)])
def test_the_gradient_is_that_of_torch(temperature, bonus):
    env, random = PickEnv("fulfillment", orders=12, idling=True), np.random.default_rng(0)
    policy = untrained(env)
    sums, total = gradient.Gradient(policy.network(), env.window, temperature, bonus), 0
    (observation, info), over = env.reset(seed=0), False
    while not over:
        mask, weight = info["action_mask"], random.normal()
        action = int(random.choice(np.flatnonzero(mask)))
        gradient.backward(sums, observation, bool(mask[0]), action, weight)
        log_probs = (policy.log_probs(torch.tensor(observation[None]), mask)[0] / temperature).log_softmax(0)
        total += weight * log_probs[action] - bonus * (log_probs.exp() * log_probs).sum()
        observation, _, over, _, info = env.step(action)
    total.backward()
    for weights in policy.actors.parameters():
        weights.data = weights.grad
    np.testing.assert_allclose(sums.sums.flat(), policy.network().flat(), rtol=1e-3, atol=1e-4)


def test_a_long_episode_keeps_decisions_from_its_start_to_its_end(monkeypatch):
    monkeypatch.setattr(reinforce, "CAPACITY", 2**12)
    env = PickEnv("fulfillment", idling=True)
    worker = reinforce._Worker(env, reinforce.Hyperparameters(episodes=2))
    group = worker.policy_gradient(untrained(env).network(), 1.0, 0.0, 0)
    for trajectory in worker.trajectories:
        progress = np.asarray(trajectory.steps)[: trajectory.count]["progress"]
        assert trajectory.count < group.steps / 4 and progress[0] < 0.2 and progress[-1] > 0.8
