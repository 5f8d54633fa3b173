"""Evolution strategies as a trainer (Salimans et al. 2017), on whole episodes in compiled code.

A random change to the weights is played forwards and backwards on one fresh instance, and the weights move
towards the cheaper side. Unlike PPO this judges the agent as it is saved: no sampling, critic or discount.
"""

from dataclasses import dataclass
from functools import partial
from itertools import count
from statistics import fmean
from typing import NamedTuple

import numpy as np

from pickenv.agents.dense import Singles
from pickenv.agents.network import Shape, play
from pickenv.agents.training.thread_pool import crew
from pickenv.agents.training.trainers import Job, Update, Updates
from pickenv.agents.training.whitening import whitening
from pickenv.compiled.random import derive
from pickenv.envs import PickEnv
from pickenv.envs.env import backend_of, env_state_of

READ_OUTS = ("take", "close")


@dataclass(frozen=True)
class Recipe:
    pairs: int = 64  # of episodes, for an update
    noise: float = 0.06  # the deviation of a change, on whitened inputs
    read_out_noise: float = 0.012  # these layers move a score directly
    learning_rate: float = 1.0  # in units of the noise, at the start; it falls to zero with the budget
    damping: float = 0.01
    whiten_every: int = 100  # updates


RECIPE = Recipe()


class _Trial(NamedTuple):
    change: Singles
    forwards: float  # the cost with the change added
    backwards: float
    steps: int

    @property
    def gain(self) -> float:
        """Relative, so that neither the unit of the cost nor an overloaded instance matters."""
        return (self.backwards - self.forwards) / (abs(self.backwards) + abs(self.forwards) or 1.0)


def learn(job: Job) -> Updates:
    recipe, card, stream = RECIPE, job.card, partial(derive, "evolve", job.seed)
    shape = card.features.shape(card.hidden)
    weights = job.first_weights(stream("network"))
    first = int(job.memory.get("updates", 0))
    scales = {name: job.memory[name] for name in shape.layers()} if job.memory else {}
    network = shape.network(weights.copy())
    make = partial(PickEnv, job.scenario, **card.options)
    with crew(lambda: _Player(make(), shape).trial, recipe.pairs) as try_out:
        for update in count(first):
            if update % recipe.whiten_every == 0:
                scales = whitening(network, make(), stream("sample", update), recipe.damping)
                for name in scales:
                    scales[name] *= recipe.read_out_noise if name in READ_OUTS else recipe.noise
            seeds = [stream(update, pair) for pair in range(recipe.pairs)]
            trials = try_out((weights, scales, seed) for seed in seeds)
            gains = np.array([each.gain for each in trials])
            rate = recipe.learning_rate * max(0.0, 1.0 - job.spent()) / recipe.pairs
            gains *= rate / (np.sqrt(np.mean(gains**2)) or 1.0)
            for gain, each in zip(gains.tolist(), trials, strict=True):
                weights += gain * each.change
            job.logger.record("rollout/cost", fmean(each.forwards + each.backwards for each in trials) / 2)
            memory = {"weights": weights.copy(), "updates": np.array(update + 1), **scales}
            network = shape.network(memory["weights"])
            yield Update(sum(each.steps for each in trials), network, memory)


class _Player:
    """What one thread needs. A trial depends on its seed alone, so it does not matter which one plays it."""

    def __init__(self, env: PickEnv, shape: Shape) -> None:
        self.env, self.weights, self.change = env, shape.zeros(), shape.zeros()
        self.network, self.changes = shape.network(self.weights), shape.split(self.change)

    def trial(self, weights: Singles, scales: dict[str, Singles], seed: int) -> _Trial:
        random, costs, steps = np.random.default_rng(derive("change", seed)), [], 0
        for name, layer in self.changes.items():
            # Uniform with deviation 1, which is quicker to draw than normal.
            np.matmul(scales[name], (random.random(layer.shape, np.float32) - 0.5) * 12**0.5, out=layer)
        for move in np.add, np.subtract:
            move(weights, self.change, out=self.weights)
            self.env.reset(seed=seed)
            steps += max(1, play(self.network, env_state_of(self.env)))
            costs.append(backend_of(self.env).cost())
        return _Trial(self.change.copy(), costs[0], costs[1], steps)
