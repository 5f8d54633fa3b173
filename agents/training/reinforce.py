"""REINFORCE with a group's baseline (Kool et al. 2019, Mao et al. 2019) as a trainer, in compiled code.

Several episodes play one instance with sampled actions. A decision is judged by the cost that followed it,
against what followed in the others from the same share of orders served. The luck of the instance so cancels
out, and there is no critic whose blind spots could mislead the actor.
"""

import math
from dataclasses import dataclass
from functools import partial
from itertools import count
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from pickenv.agents.dense import Singles
from pickenv.agents.network import Network, choose
from pickenv.agents.training import gradient
from pickenv.agents.training.rollouts import draw
from pickenv.agents.training.thread_pool import crew
from pickenv.agents.training.trainers import Job, Update, Updates
from pickenv.agents.training.whitening import whitening
from pickenv.compiled import Bundle, Floats, Table, array, kernel, table
from pickenv.compiled.random import Random, derive
from pickenv.envs import PickEnv
from pickenv.envs.backend import EnvState
from pickenv.envs.backends import act, progress
from pickenv.envs.env import env_state_of
from pickenv.sim.state import fields

ROOM = 2**19  # numbers in the kept observations of an episode; of a longer one every n-th is kept
SURE = math.log(0.99)  # a choice this likely has next to no gradient
MARKS = np.linspace(0.0, 1.0, 129)  # shares of an episode's orders, at which the group's costs are compared
DECISION = fields("first end may_close action", "progress charged")


@dataclass(frozen=True)
class Recipe:
    instances: int = 4  # for an update
    episodes: int = 16  # on each of them
    learning_rate: float = 3e-3  # of Adam, on whitened inputs; it falls to zero with the budget
    last_temperature: float = 0.4  # it falls from 1, since the saved agent does not sample
    entropy: float = 0.01  # its bonus, in spreads of the advantages; it falls to zero
    horizon: int = 250  # orders served, over which a decision's share in the cost falls to 1/e
    damping: float = 0.01
    whiten_every: int = 100  # updates


RECIPE = Recipe()


class Trace(Bundle):
    """An episode's doubtful decisions, and its cost at each mark."""

    observations: Singles = array(np.float32)  # a decision's is [first:end]
    decisions: Table = array(DECISION)
    count: int
    needed: int  # the room that all would take
    costs: Floats = array(np.float64)

    def __init__(self, env: PickEnv) -> None:
        super().__init__(
            observations=np.zeros(ROOM, np.float32),
            decisions=table(DECISION, ROOM // env.features.size(1)),
            costs=np.zeros(len(MARKS)),
        )


class _Lesson(NamedTuple):
    gradient: Singles
    spread: float  # of the advantages
    cost: float
    steps: int


def learn(job: Job) -> Updates:
    recipe, card, stream = RECIPE, job.card, partial(derive, "reinforce", job.seed)
    shape, make = card.features.shape(card.hidden), partial(PickEnv, job.scenario, **card.options)
    weights, first = job.first_weights(stream("network")), int(job.memory.get("updates", 0))
    mean, square = (job.memory.get(name, shape.zeros()) for name in ("mean", "square"))
    scales = {name: job.memory[name] for name in shape.layers()} if job.memory else {}
    network = shape.network(weights)

    def whitened(flat: Singles) -> Singles:
        return np.concatenate([(scales[name] @ layer).ravel() for name, layer in shape.split(flat).items()])

    with crew(lambda: _Group(make(), recipe).study, recipe.instances) as study:
        for update in count(first):
            if update % recipe.whiten_every == 0:
                scales = whitening(network, make(), stream("sample", update), recipe.damping)
            spent = min(1.0, job.spent())
            temperature = recipe.last_temperature**spent
            lesson = (network, temperature, recipe.entropy * (1 - spent))
            lessons = study((*lesson, stream(update, at)) for at in range(recipe.instances))
            # A few overloaded instances would otherwise make up the whole gradient.
            typical = median(each.spread for each in lessons)
            parts = [each.gradient / (math.hypot(each.spread, typical) or 1.0) for each in lessons]
            ascent = whitened(np.sum(parts, axis=0))

            mean, square = 0.9 * mean + 0.1 * ascent, 0.99 * square + 0.01 * ascent**2
            sizes = np.sqrt((square + 1e-6 * square.mean()) / (1 - 0.99 ** (update + 1))) + 1e-20
            weights = weights + recipe.learning_rate * (1 - spent) * whitened(mean / sizes)
            network = shape.network(weights)
            job.logger.record("rollout/cost", fmean(each.cost for each in lessons))
            memory = {"weights": weights, "mean": mean, "square": square, "updates": np.array(update + 1)}
            yield Update(sum(each.steps for each in lessons), network, memory | scales)


class _Group:
    """What one thread needs. A lesson depends on its seed alone, so it does not matter which one plays it."""

    def __init__(self, env: PickEnv, recipe: Recipe) -> None:
        self.env, self.traces = env, [Trace(env) for _ in range(recipe.episodes)]
        ahead = (MARKS[:-1] - MARKS[:, None]) * env.scenario.most_orders / recipe.horizon
        self.discounts = np.exp(-ahead.clip(0)) * (ahead >= 0)  # of each stretch, as seen from each mark

    def study(self, network: Network, temperature: float, entropy: float, seed: int) -> _Lesson:
        steps = sum(self._play(network, temperature, seed, number) for number in range(len(self.traces)))
        costs = np.array([trace.costs for trace in self.traces])
        others = (costs.sum(0) - costs) / (len(costs) - 1)
        behind = costs - others
        to_come = np.diff(behind) @ self.discounts.T
        spread = float(to_come.std())
        sums = gradient.Gradient(network, self.env.window, temperature, entropy * spread)
        for trace, par, outlook in zip(self.traces, others, behind + to_come, strict=True):
            taken = np.asarray(trace.decisions)[: trace.count]
            advantages = taken["charged"] - np.interp(taken["progress"], MARKS, par + outlook)
            _credit(sums, trace, advantages)
        return _Lesson(sums.sums.flat(), spread, float(costs[:, -1].mean()), steps)

    def _play(self, network: Network, temperature: float, seed: int, number: int) -> int:
        trace, stride = self.traces[number], 1
        while True:
            self.env._start(seed)
            random = Random(derive("actions", seed, number))
            steps = _record(network, env_state_of(self.env), trace, stride, temperature, random)
            if trace.needed <= ROOM:
                return max(1, steps)
            stride *= math.ceil(trace.needed / ROOM)


@kernel
def _record(
    network: Network, episode: EnvState, trace: Trace, stride: int, temperature: float, random: Random
) -> int:
    """Play an episode with sampled actions, and return the number of steps that were not forced."""
    mask, scores, steps, mark = episode.mask, np.empty(len(episode.mask), np.float32), 0, 1
    trace.count, trace.needed, costs = 0, 0, trace.costs
    while not episode.over:
        action = 1 - mask[0]
        if mask[0] + episode.count > 1:
            best = choose(network, episode.observation, mask, scores)
            action, log_odds = draw(scores, mask, best, temperature, random)
            steps += 1
            if log_odds < SURE and steps % stride == 0:
                _keep(trace, episode, action)
        act(episode, action)
        reached = progress(episode) * (len(costs) - 1)
        while mark <= min(reached, len(costs) - 2):  # a load's cost is spread over the marks that it passes
            costs[mark] = costs[mark - 1] + (episode.charged - costs[mark - 1]) / (reached - mark + 1)
            mark += 1
    costs[mark:] = episode.charged
    return steps


@kernel
def _keep(trace: Trace, episode: EnvState, action: int) -> None:
    first, observation = trace.needed, episode.observation
    trace.needed += episode.filled
    if trace.needed <= len(trace.observations):
        for at in range(episode.filled):
            trace.observations[first + at] = observation[at]
        decision = trace.decisions[trace.count]
        decision.first, decision.end, decision.may_close = first, trace.needed, episode.mask[0]
        decision.action, decision.progress, decision.charged = action, progress(episode), episode.charged
        trace.count += 1


@kernel
def _credit(sums: gradient.Gradient, trace: Trace, advantages: Floats) -> None:
    for at in range(trace.count):
        decision = trace.decisions[at]
        observation = trace.observations[decision.first : decision.end]
        gradient.add(sums, observation, decision.may_close > 0, decision.action, advantages[at])
