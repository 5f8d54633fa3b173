"""Rollouts in compiled code, with actions sampled from the network's softmax.

A step with only one legal action teaches nothing, so it is not recorded, and its reward goes to the step
before. Each recorded observation is followed by the critic's features.
"""

import math
from collections.abc import Sequence

import numpy as np

from pickenv.agents.dense import Floats32
from pickenv.agents.network import Network, greedy_action
from pickenv.agents.training import critic_features
from pickenv.compiled import Bundle, Ints, array, kernel
from pickenv.compiled.random import Random, uniform
from pickenv.envs.env import PickEnv, backend_of, env_state_of
from pickenv.envs.features import Mask
from pickenv.envs.state import EnvState
from pickenv.envs.transition import act, progress


class Rollout(Bundle):
    """A rollout buffer. Its arrays are indexed by environment, and then by step."""

    observations: Floats32 = array(np.float32, 3)
    masks: Mask = array(np.int8, 3)
    actions: Ints = array(np.int64, 2)
    log_probs: Floats32 = array(np.float32, 2)  # of the action that was taken
    rewards: Floats32 = array(np.float32, 2)
    served: Floats32 = array(np.float32, 2)  # the fraction of its episode's orders that the step served
    dones: np.ndarray = array(np.bool_, 2)  # whether the step was its episode's last
    last_observations: Floats32 = array(np.float32, 2)  # of each environment, after its last step

    def __init__(self, envs: Sequence[PickEnv], steps: int) -> None:
        super().__init__()
        size = (len(envs), steps)
        width = envs[0].features.size(envs[0].window) + critic_features.COUNT
        self.observations = np.zeros((*size, width), np.float32)
        self.masks = np.zeros((*size, envs[0].window + 1), np.int8)
        self.actions = np.zeros(size, np.int64)
        self.log_probs, self.rewards, self.served = np.zeros((3, *size), np.float32)
        self.dones = np.zeros(size, np.bool_)
        self.last_observations = np.zeros((len(envs), width), np.float32)


def collect(rollout: Rollout, network: Network, envs: Sequence[PickEnv], random: Random) -> list[float]:
    """Fill the buffer from each environment's present state, and return the costs of finished episodes."""
    costs = []
    for row, env in enumerate(envs):
        step = _record(rollout, row, 0, network, env_state_of(env), random)
        while env_state_of(env).over:
            costs.append(backend_of(env).cost())
            env.reset()
            step = _record(rollout, row, step, network, env_state_of(env), random)
    return costs


@kernel
def _record(
    rollout: Rollout, row: int, step: int, network: Network, episode: EnvState, random: Random
) -> int:
    """Play until the episode is over or the row is full, and return the next free step."""
    mask = episode.mask
    logits = np.empty(len(mask), np.float32)
    while step < rollout.actions.shape[1] and not episode.over:
        _observe(episode, rollout.observations[row, step])
        for action in range(len(mask)):
            rollout.masks[row, step, action] = mask[action]
        greedy = greedy_action(network, episode.observation, mask, logits)
        action, rollout.log_probs[row, step] = sample_action(logits, mask, greedy, 1.0, random)
        before = progress(episode)
        reward = act(episode, action)
        while not episode.over and mask.sum() == 1:
            reward += act(episode, 1 - mask[0])
        rollout.actions[row, step] = action
        rollout.rewards[row, step] = reward
        rollout.served[row, step] = progress(episode) - before
        rollout.dones[row, step] = episode.over
        step += 1
    _observe(episode, rollout.last_observations[row])
    return step


@kernel
def sample_action(
    logits: Floats32, mask: Mask, greedy: int, temperature: float, random: Random
) -> tuple[int, float]:
    """Sample a legal action from the softmax in one pass, and return it with its log-probability.

    The logit of the `greedy` action is subtracted from all, so that no exponential overflows.
    """
    sampled = greedy
    total = 0.0
    for action in range(len(mask)):
        if mask[action]:
            weight = math.exp((logits[action] - logits[greedy]) / temperature)
            total += weight
            if uniform(random) * total < weight:
                sampled = action
    return sampled, (logits[sampled] - logits[greedy]) / temperature - math.log(total)


@kernel
def _observe(episode: EnvState, target: Floats32) -> None:
    """Write the observation, and then the critic's features."""
    observation = episode.observation
    for index in range(len(observation)):
        target[index] = observation[index]
    critic_features.write_all(episode, target[len(observation) :])
