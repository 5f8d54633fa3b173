"""Best-of-N search, for instances in which everything is known in advance.

Each new episode repeats the best one so far up to a branching step, takes another action there, and samples
the later actions at a low temperature. The branching step sweeps from the start to the end, so that early
gains are kept.

An action's *logit gap* is how far its logit is below the greedy action's.
"""

import math

import numpy as np

from pickenv.agents.dense import Floats32
from pickenv.agents.network import Network, greedy_action, play
from pickenv.compiled import Bundle, Floats, Ints, array, kernel, stopwatch
from pickenv.compiled.random import Random, derive, exponential, uniform
from pickenv.envs.backend import EnvBackend
from pickenv.envs.state import EnvState
from pickenv.envs.transition import act

SWEEP = 4  # a sweep has so many episodes for each step of the greedy episode
BRANCH_TEMPERATURE = 1.0  # at the branching step, in typical logit gaps
MAX_TEMPERATURE = 0.1  # after that step
MAX_LENGTH = 4  # an episode is abandoned at so many times the greedy episode's steps
NONE = -1


class Trajectory(Bundle):
    """The actions of an episode, at the steps that had a choice."""

    actions: Ints = array(np.int64)
    margins: Floats = array(np.float64)  # the logit gap of the second-best action
    count: int

    def __init__(self, capacity: int) -> None:
        super().__init__(actions=np.zeros(capacity, np.int64), margins=np.zeros(capacity))


def search(network: Network, backend: EnvBackend, episodes: int, seed: int, seconds: float) -> None:
    """Play the greedy episode and so many sampled ones, and leave the backend at the end of the best."""
    deadline = stopwatch() + seconds
    random = Random(derive("thinking", seed))
    capacity = MAX_LENGTH * (play(network, backend.start(0)) + 16)
    best, trial = Trajectory(capacity), Trajectory(capacity)
    _branch(network, backend.start(0), trial, best, NONE, 0.0, 0.0, random)  # records the greedy episode
    best_cost = backend.cost()
    if not best.count:
        return
    # Evolution strategies leave the scale of the logits arbitrary, so the network's own margins are the unit.
    unit = float(np.median(best.margins[: best.count])) or 1.0
    sweep = math.ceil(episodes / max(1, episodes // (SWEEP * best.count)))
    for number in range(episodes):
        if stopwatch() > deadline:
            break
        step = int((number % sweep + uniform(random)) / sweep * best.count)
        temperature = MAX_TEMPERATURE * unit * uniform(random)
        _branch(network, backend.start(0), best, trial, step, BRANCH_TEMPERATURE * unit, temperature, random)
        if trial.count < capacity and backend.cost() < best_cost:
            best, trial = trial, best
            best_cost = backend.cost()
    _branch(network, backend.start(0), best, trial, best.count, 0.0, 0.0, random)  # replays the best


@kernel
def logit_gaps(network: Network, episode: EnvState, gaps: Floats32) -> int:
    """Write the logit gap of action 0 and of each filled slot, and return the greedy action.

    An illegal action has an infinite gap. As in `greedy_action`, action 0 competes with all slots together.
    """
    greedy = greedy_action(network, episode.observation, episode.mask, gaps)
    slots = gaps[1 : episode.count + 1]
    top = slots.max()
    total = 0.0
    for logit in slots:
        total += math.exp(logit - top)
    gaps[0] = gaps[0] - math.log(total) if episode.mask[0] else -math.inf
    top = gaps[greedy]
    for action in range(episode.count + 1):
        gaps[action] = max(0.0, top - gaps[action])
    return greedy


@kernel
def _branch(
    network: Network,
    episode: EnvState,
    parent: Trajectory,
    child: Trajectory,
    branch_step: int,
    branch_temperature: float,
    later_temperature: float,
    random: Random,
) -> None:
    """Play and record an episode that repeats `parent` before `branch_step`, and differs from it there."""
    all_gaps = np.empty(len(episode.mask), np.float32)
    step = 0
    while not episode.over and step < len(child.actions):
        if episode.mask[0] + episode.count == 1:  # only one action is legal
            act(episode, 1 - episode.mask[0])
            continue
        if step < branch_step:
            action = parent.actions[step]
        else:
            action = logit_gaps(network, episode, all_gaps)
            gaps = all_gaps[: episode.count + 1]
            if step == branch_step:
                action = _sample(gaps, branch_temperature, parent.actions[step], random)
            elif later_temperature:
                action = _sample(gaps, later_temperature, NONE, random)
            else:
                child.margins[step] = gaps[_sample(gaps, 0.0, action, random)]
        child.actions[step] = action
        step += 1
        act(episode, action)
    child.count = step


@kernel
def _sample(gaps: Floats32, temperature: float, excluded: int, random: Random) -> int:
    """Sample an action other than `excluded` from the softmax, by the Gumbel-max trick."""
    sampled, least = 0, math.inf
    for action in range(len(gaps)):
        if action != excluded and gaps[action] < least + 8 * temperature:  # the others have next to no chance
            value = gaps[action] + temperature * math.log(exponential(random) + 1e-300)
            if value < least:
                sampled, least = action, value
    return sampled
