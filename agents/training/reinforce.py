"""The trainer `reinforce`: REINFORCE with a leave-one-out baseline (Kool et al. 2019, Mao et al. 2019).

A group of episodes plays one instance with sampled actions. An action's return is minus the cost that
followed it. Its baseline is the mean return of the other episodes, from the point where they had served as
many orders. So the randomness of the instance cancels out, and no critic is needed.

Episodes take different numbers of steps, so their costs are compared on a grid of progress: the fraction of
the orders that are served.
"""

import math
from dataclasses import dataclass
from functools import partial
from itertools import count
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from pickenv.agents.dense import Floats32
from pickenv.agents.network import Network, greedy_action
from pickenv.agents.training.gradient import Gradient, backward
from pickenv.agents.training.rollouts import sample_action
from pickenv.agents.training.trainers import Job, Update, Updates, thread_pool
from pickenv.agents.training.whitening import whitening
from pickenv.compiled import Bundle, Floats, Table, array, kernel, table
from pickenv.compiled.random import Random, derive
from pickenv.envs.env import PickEnv, env_state_of
from pickenv.envs.state import EnvState
from pickenv.envs.transition import act, progress
from pickenv.sim.state import fields

CAPACITY = 2**19  # numbers in a trajectory's observations; of a longer episode, every n-th step is kept
CERTAIN = math.log(0.99)  # an action this likely has almost no gradient, and is not kept
GRID = np.linspace(0.0, 1.0, 129)  # of progress
STEP = fields("first end may_close action", "progress cost_so_far")


@dataclass(frozen=True)
class Hyperparameters:
    """The settings of REINFORCE. An agent's card records them under these names."""

    instances: int = 4  # in an update
    episodes: int = 16  # on each instance
    learning_rate: float = 3e-3  # of Adam, on whitened inputs; it falls linearly to zero
    last_temperature: float = 0.4  # the softmax's falls from 1 to this, since the saved agent is greedy
    entropy: float = 0.01  # its bonus, in standard deviations of the advantages; it falls to zero
    horizon: int = 250  # the number of served orders over which the discount falls to 1/e
    damping: float = 0.01  # of the whitening
    whiten_every: int = 100  # updates


HYPERPARAMETERS = Hyperparameters()


def learn(job: Job) -> Updates:
    """Train by REINFORCE, and yield after each update."""
    hyper = HYPERPARAMETERS
    seed_for = partial(derive, "reinforce", job.seed)
    shape = job.card.features.shape(job.card.hidden)
    weights = job.initial_weights(shape, seed_for("network"))
    network = shape.network(weights)
    mean, square = (job.resumed.get(name, shape.zeros()) for name in ("mean", "square"))  # Adam's moments
    scales = {name: job.resumed[name] for name in shape.layers() if job.resumed}

    def whiten(flat: Floats32) -> Floats32:
        return np.concatenate([(scales[name] @ layer).ravel() for name, layer in shape.split(flat).items()])

    with thread_pool(lambda: _Worker(job.make_env(), hyper).policy_gradient, hyper.instances) as estimate:
        for update in count(job.first_update):
            if update % hyper.whiten_every == 0:
                scales = whitening(network, job.make_env(), seed_for("sample", update), hyper.damping)
            spent = min(1.0, job.spent())
            temperature = hyper.last_temperature**spent
            entropy = hyper.entropy * (1 - spent)
            seeds = [seed_for(update, instance) for instance in range(hyper.instances)]
            groups = estimate((network, temperature, entropy, seed) for seed in seeds)

            # Normalize each instance's gradient, or a few overloaded instances would dominate the sum.
            typical = median(group.deviation for group in groups)
            normalized = [group.gradient / (math.hypot(group.deviation, typical) or 1.0) for group in groups]
            gradient = whiten(np.sum(normalized, axis=0))

            # Take a step of Adam, in whitened coordinates.
            mean = 0.9 * mean + 0.1 * gradient
            square = 0.99 * square + 0.01 * gradient**2
            rms = np.sqrt((square + 1e-6 * square.mean()) / (1 - 0.99 ** (update + 1))) + 1e-20
            weights = weights + hyper.learning_rate * (1 - spent) * whiten(mean / rms)
            network = shape.network(weights)

            job.logger.record("rollout/cost", fmean(group.cost for group in groups))
            state = {"weights": weights, "mean": mean, "square": square, "updates": np.array(update + 1)}
            yield Update(sum(group.steps for group in groups), network, state | scales)


class _Group(NamedTuple):
    """The result of all episodes on one instance."""

    gradient: Floats32
    deviation: float  # of the advantages
    cost: float  # the mean
    steps: int


class Trajectory(Bundle):
    """The steps of an episode whose action was uncertain, and its cost so far at each point of `GRID`."""

    observations: Floats32 = array(np.float32)  # a step's observation is [step.first : step.end]
    steps: Table = array(STEP)
    count: int  # of the kept steps
    size: int  # of all their observations; above `CAPACITY`, some did not fit
    costs: Floats = array(np.float64)

    def __init__(self, env: PickEnv) -> None:
        super().__init__(observations=np.zeros(CAPACITY, np.float32), costs=np.zeros(len(GRID)))
        self.steps = table(STEP, CAPACITY // env.features.size(1))


class _Worker:
    """One thread's environment and buffers. A group depends only on its seed, and not on the thread."""

    def __init__(self, env: PickEnv, hyper: Hyperparameters) -> None:
        self.env = env
        self.trajectories = [Trajectory(env) for _ in range(hyper.episodes)]
        ahead = (GRID[:-1] - GRID[:, None]) * env.scenario.most_orders / hyper.horizon
        self.discounts = np.exp(-ahead.clip(0)) * (ahead >= 0)  # of each interval, seen from each point

    def policy_gradient(self, network: Network, temperature: float, entropy: float, seed: int) -> _Group:
        """Play a group of episodes on the instance of this seed, and estimate the policy gradient."""
        steps = sum(self._play(network, temperature, seed, index) for index in range(len(self.trajectories)))
        costs = np.array([trajectory.costs for trajectory in self.trajectories])  # by episode and progress
        baselines = (costs.sum(0) - costs) / (len(costs) - 1)  # the mean of the other episodes
        excess = costs - baselines
        excess_to_go = np.diff(excess) @ self.discounts.T
        deviation = float(excess_to_go.std())

        # Without a discount, a step's advantage is the baseline's cost to go less the episode's own.
        gradient = Gradient(network, self.env.window, temperature, entropy * deviation)
        for trajectory, target in zip(self.trajectories, baselines + (excess + excess_to_go), strict=True):
            kept = np.asarray(trajectory.steps)[: trajectory.count]
            advantages = kept["cost_so_far"] - np.interp(kept["progress"], GRID, target)
            _accumulate(gradient, trajectory, advantages)
        return _Group(gradient.sums.flat(), deviation, float(costs[:, -1].mean()), steps)

    def _play(self, network: Network, temperature: float, seed: int, index: int) -> int:
        """Record one episode. If it does not fit, play it again and keep fewer of its steps."""
        trajectory = self.trajectories[index]
        stride = 1
        while True:
            self.env.reset(seed=seed)
            random = Random(derive("actions", seed, index))
            steps = _record(network, env_state_of(self.env), trajectory, stride, temperature, random)
            if trajectory.size <= CAPACITY:
                return max(1, steps)
            stride *= math.ceil(trajectory.size / CAPACITY)


@kernel
def _record(
    network: Network,
    episode: EnvState,
    trajectory: Trajectory,
    stride: int,
    temperature: float,
    random: Random,
) -> int:
    """Play an episode with sampled actions, and return the number of steps that had a choice."""
    mask = episode.mask
    logits = np.empty(len(mask), np.float32)
    costs = trajectory.costs
    trajectory.count = trajectory.size = steps = 0
    point = 1  # the next point of the grid
    while not episode.over:
        action = 1 - mask[0]  # if only one action is legal
        if mask[0] + episode.count > 1:
            greedy = greedy_action(network, episode.observation, mask, logits)
            action, log_prob = sample_action(logits, mask, greedy, temperature, random)
            steps += 1
            if log_prob < CERTAIN and steps % stride == 0:
                _keep(trajectory, episode, action)
        act(episode, action)
        reached = progress(episode) * (len(costs) - 1)
        while point <= min(reached, len(costs) - 2):  # a load's cost is spread over the points that it passes
            costs[point] = costs[point - 1] + (episode.charged - costs[point - 1]) / (reached - point + 1)
            point += 1
    costs[point:] = episode.charged
    return steps


@kernel
def _keep(trajectory: Trajectory, episode: EnvState, action: int) -> None:
    """Append the present step to the trajectory, if it fits."""
    first = trajectory.size
    trajectory.size += episode.filled
    if trajectory.size <= len(trajectory.observations):
        for index, value in enumerate(episode.observation[: episode.filled]):
            trajectory.observations[first + index] = value
        step = trajectory.steps[trajectory.count]
        step.first, step.end = first, trajectory.size
        step.may_close = episode.mask[0]
        step.action = action
        step.progress = progress(episode)
        step.cost_so_far = episode.charged
        trajectory.count += 1


@kernel
def _accumulate(gradient: Gradient, trajectory: Trajectory, advantages: Floats) -> None:
    """Add each kept step's advantage times the gradient of its action's log-probability."""
    for index, step in enumerate(trajectory.steps[: trajectory.count]):
        observation = trajectory.observations[step.first : step.end]
        backward(gradient, observation, step.may_close > 0, step.action, advantages[index])
