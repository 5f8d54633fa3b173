"""Experience for a learner, gathered in compiled code with actions drawn from the network's softmax.

A step whose action is forced teaches nothing, so it is not recorded: its reward goes to the step before.

Each observation is followed by `HINTS` numbers about the orders still to come. They are for a critic, and no
actor reads them. Arrivals do not depend on actions, so the hints take luck out of the advantages without
favouring any action.
"""

import math
from collections.abc import Sequence

import numpy as np
import numpy.typing as npt

from pickenv.agents.network import Network, Singles, choose
from pickenv.compiled import Bundle, Floats, Ints, array, kernel
from pickenv.compiled.random import Random, uniform
from pickenv.envs import PickEnv
from pickenv.envs.episode import Episode, act
from pickenv.envs.features import Mask, squash

HORIZONS = (1.0, 2.0, 4.0, 8.0)  # in the instance's time scale
HINTS = 1 + 2 * len(HORIZONS)


class Rollout(Bundle):
    """Every array is indexed by environment, and then by step."""

    observations: Singles = array(np.float32, 3)
    masks: Mask = array(np.int8, 3)
    actions: Ints = array(np.int64, 2)
    log_odds: Singles = array(np.float32, 2)  # of the action that was taken
    rewards: Singles = array(np.float32, 2)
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
            ends=np.zeros(size, np.bool_),
            following=np.zeros((len(envs), width), np.float32),
        )


def gather(rollout: Rollout, network: Network, envs: Sequence[PickEnv], random: Random) -> list[float]:
    """Fill the rollout from where each environment stands. Returns the costs of the episodes that ended."""
    costs, steps = [], rollout.actions.shape[1]
    for row, env in enumerate(envs):
        step = _record(rollout, row, 0, network, env._episode, random)
        while env.simulator.done:
            costs.append(env.simulator.cost)
            env.reset()
            step = _record(rollout, row, step, network, env._episode, random)
        assert step == steps
    return costs


@kernel
def _record(rollout: Rollout, row: int, step: int, network: Network, episode: Episode, random: Random) -> int:
    """Play until the episode is over or the row is full, and return the next free step."""
    state, mask = episode.draft.state, episode.mask
    scores, lines = np.empty(len(mask), np.float32), _lines_so_far(episode)
    while step < rollout.actions.shape[1] and not state.over:
        _copy_with_hints(episode, lines, rollout.observations[row, step])
        for action in range(len(mask)):
            rollout.masks[row, step, action] = mask[action]
        best = choose(network, episode.observation, mask, scores)
        action, rollout.log_odds[row, step] = _draw(scores, mask, best, random)
        reward = act(episode, action)
        while not state.over and mask.sum() == 1:
            reward += act(episode, 1 - mask[0])
        rollout.actions[row, step], rollout.rewards[row, step] = action, reward
        rollout.ends[row, step] = state.over
        step += 1
    _copy_with_hints(episode, lines, rollout.following[row])
    return step


@kernel
def _draw(scores: Singles, mask: Mask, best: int, random: Random) -> tuple[int, float]:
    """A legal action from the softmax of the scores, and the logarithm of its chance."""
    drawn, total = best, 0.0
    for action in range(len(mask)):
        if mask[action]:
            weight = math.exp(scores[action] - scores[best])
            total += weight
            if uniform(random) * total < weight:
                drawn = action
    return drawn, scores[drawn] - scores[best] - math.log(total)


@kernel
def _lines_so_far(episode: Episode) -> Floats:
    """How many order lines the first 0, 1, 2... arrivals bring."""
    state = episode.draft.state
    lines = np.zeros(len(state.arrivals) + 1)
    for count, index in enumerate(state.arrivals):
        lines[count + 1] = lines[count] + state.given[index].end_line - state.given[index].first_line
    return lines


@kernel
def _copy_with_hints(episode: Episode, lines: Floats, target: Singles) -> None:
    """The hints: the time to the last arrival and, within each horizon, the rates of orders and of work."""
    state, observation = episode.draft.state, episode.observation
    for at in range(len(observation)):
        target[at] = observation[at]
    hints, pickers = target[len(observation) :], len(state.pickers)
    line_time = (state.pickers[0].search + state.pickers[0].pick) / pickers if pickers else 0.0
    hints[0] = max(0.0, state.given[state.arrivals[-1]].release - state.now) / (
        HORIZONS[-1] * state.time_scale
    )
    end = state.arrived
    for at, horizon in enumerate(HORIZONS):
        minutes = horizon * state.time_scale
        while end < len(state.arrivals) and state.given[state.arrivals[end]].release < state.now + minutes:
            end += 1
        hints[1 + 2 * at] = (end - state.arrived) / (horizon * (pickers + len(state.vehicles)))
        hints[2 + 2 * at] = 2 * (lines[end] - lines[state.arrived]) * line_time / minutes
    squash(hints)
