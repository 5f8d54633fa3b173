"""Experience for a learner, gathered in compiled code with actions drawn from the network's softmax.

A step whose action is forced teaches nothing, so it is not recorded: its reward goes to the step before.
Each observation is followed by the critic's hints.
"""

import math
from collections.abc import Sequence

import numpy as np
import numpy.typing as npt

from pickenv.agents.dense import Singles
from pickenv.agents.network import Network, choose
from pickenv.agents.training.critic_features import HINTS, write_hints
from pickenv.compiled import Bundle, Ints, array, kernel
from pickenv.compiled.random import Random, uniform
from pickenv.envs import PickEnv
from pickenv.envs.backend import EnvState
from pickenv.envs.backends import act, progress
from pickenv.envs.env import backend_of, env_state_of
from pickenv.envs.features import Mask


class Rollout(Bundle):
    """Every array is indexed by environment, and then by step."""

    observations: Singles = array(np.float32, 3)
    masks: Mask = array(np.int8, 3)
    actions: Ints = array(np.int64, 2)
    log_odds: Singles = array(np.float32, 2)  # of the action that was taken
    rewards: Singles = array(np.float32, 2)
    served: Singles = array(np.float32, 2)  # the share of its episode's orders that the step served
    ends: npt.NDArray[np.bool_] = array(np.bool_, 2)  # the step was its episode's last
    following: Singles = array(np.float32, 2)  # each environment's observation after the last step

    def __init__(self, envs: Sequence[PickEnv], steps: int) -> None:
        size, window = (len(envs), steps), envs[0].window
        width = envs[0].features.size(window) + HINTS
        super().__init__(
            observations=np.zeros((*size, width), np.float32),
            masks=np.zeros((*size, window + 1), np.int8),
            actions=np.zeros(size, np.int64),
            log_odds=np.zeros(size, np.float32),
            rewards=np.zeros(size, np.float32),
            served=np.zeros(size, np.float32),
            ends=np.zeros(size, np.bool_),
            following=np.zeros((len(envs), width), np.float32),
        )


def gather(rollout: Rollout, network: Network, envs: Sequence[PickEnv], random: Random) -> list[float]:
    """Fill the rollout from where each environment stands. Returns the costs of the episodes that ended."""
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
    scores = np.empty(len(mask), np.float32)
    while step < rollout.actions.shape[1] and not episode.over:
        _copy_with_hints(episode, rollout.observations[row, step])
        for action in range(len(mask)):
            rollout.masks[row, step, action] = mask[action]
        best = choose(network, episode.observation, mask, scores)
        action, rollout.log_odds[row, step] = draw(scores, mask, best, 1.0, random)
        before = progress(episode)
        reward = act(episode, action)
        while not episode.over and mask.sum() == 1:
            reward += act(episode, 1 - mask[0])
        rollout.actions[row, step], rollout.rewards[row, step] = action, reward
        rollout.served[row, step] = progress(episode) - before
        rollout.ends[row, step] = episode.over
        step += 1
    _copy_with_hints(episode, rollout.following[row])
    return step


@kernel
def draw(scores: Singles, mask: Mask, best: int, temperature: float, random: Random) -> tuple[int, float]:
    """A legal action from the softmax of the scores, and the logarithm of its chance."""
    drawn, total = best, 0.0
    for action in range(len(mask)):
        if mask[action]:
            weight = math.exp((scores[action] - scores[best]) / temperature)
            total += weight
            if uniform(random) * total < weight:
                drawn = action
    return drawn, (scores[drawn] - scores[best]) / temperature - math.log(total)


@kernel
def _copy_with_hints(episode: EnvState, target: Singles) -> None:
    observation = episode.observation
    for at in range(len(observation)):
        target[at] = observation[at]
    write_hints(episode, target[len(observation) :])
