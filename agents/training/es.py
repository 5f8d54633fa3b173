"""The trainer `es`: evolution strategies with antithetic sampling (Salimans et al. 2017).

Each perturbation is added to the weights and subtracted from them, and both networks play the same fresh
instance. The weights then move towards the cheaper side. Unlike PPO, this evaluates the agent as it is
saved, with no sampled actions, critic or discount.
"""

from dataclasses import dataclass
from functools import partial
from itertools import count
from statistics import fmean
from typing import NamedTuple

import numpy as np

from pickenv.agents.dense import Floats32
from pickenv.agents.network import Shape, play
from pickenv.agents.training.trainers import Job, Update, Updates, thread_pool
from pickenv.agents.training.whitening import whitening
from pickenv.compiled.random import derive
from pickenv.envs.env import PickEnv, backend_of, env_state_of


@dataclass(frozen=True)
class Hyperparameters:
    """The settings of evolution strategies. An agent's card records them under these names."""

    pairs: int = 64  # antithetic pairs of episodes in an update
    noise: float = 0.06  # the standard deviation of a perturbation, on whitened inputs
    read_out_noise: float = 0.012  # the same for the two output layers, which move a logit directly
    learning_rate: float = 1.0  # in units of the noise; it falls linearly to zero
    damping: float = 0.01  # of the whitening
    whiten_every: int = 100  # updates


HYPERPARAMETERS = Hyperparameters()


class _Pair(NamedTuple):
    """An antithetic pair of episodes."""

    perturbation: Floats32
    cost_plus: float  # with the perturbation added
    cost_minus: float
    steps: int

    @property
    def gain(self) -> float:
        """The relative saving, which neither the unit of cost nor an overloaded instance inflates."""
        return (self.cost_minus - self.cost_plus) / (abs(self.cost_minus) + abs(self.cost_plus) or 1.0)


def learn(job: Job) -> Updates:
    """Train by evolution strategies, and yield after each update."""
    hyper = HYPERPARAMETERS
    seed_for = partial(derive, "evolve", job.seed)
    shape = job.card.features.shape(job.card.hidden)
    weights = job.initial_weights(shape, seed_for("network"))
    scales = {name: job.resumed[name] for name in shape.layers() if job.resumed}

    with thread_pool(lambda: _Worker(job.make_env(), shape).play_pair, hyper.pairs) as play_pairs:
        for update in count(job.first_update):
            if update % hyper.whiten_every == 0:
                seed = seed_for("sample", update)
                scales = whitening(shape.network(weights), job.make_env(), seed, hyper.damping)
                for name in scales:
                    scales[name] *= hyper.read_out_noise if name in ("take", "close") else hyper.noise
            pairs = play_pairs((weights, scales, seed_for(update, pair)) for pair in range(hyper.pairs))

            # Move along each perturbation in proportion to its standardized gain.
            gains = np.array([pair.gain for pair in pairs])
            rate = hyper.learning_rate * max(0.0, 1.0 - job.spent()) / hyper.pairs
            gains *= rate / (np.sqrt(np.mean(gains**2)) or 1.0)
            for gain, pair in zip(gains.tolist(), pairs, strict=True):
                weights = weights + gain * pair.perturbation

            job.logger.record("rollout/cost", fmean(pair.cost_plus + pair.cost_minus for pair in pairs) / 2)
            state = {"weights": weights, "updates": np.array(update + 1), **scales}
            yield Update(sum(pair.steps for pair in pairs), shape.network(weights), state)


class _Worker:
    """One thread's environment and buffers. A pair depends only on its seed, and not on the thread."""

    def __init__(self, env: PickEnv, shape: Shape) -> None:
        self.env = env
        self.perturbation = shape.zeros()
        self.layers = shape.split(self.perturbation)
        self.perturbed_weights = shape.zeros()
        self.network = shape.network(self.perturbed_weights)

    def play_pair(self, weights: Floats32, scales: dict[str, Floats32], seed: int) -> _Pair:
        """Draw a perturbation, and play one instance with it added and with it subtracted."""
        random = np.random.default_rng(derive("change", seed))
        for name, layer in self.layers.items():
            # Uniform noise with standard deviation 1 is quicker to draw than Gaussian noise.
            np.matmul(scales[name], (random.random(layer.shape, np.float32) - 0.5) * 12**0.5, out=layer)
        costs = []
        steps = 0
        for perturb in np.add, np.subtract:
            perturb(weights, self.perturbation, out=self.perturbed_weights)
            self.env.reset(seed=seed)
            steps += max(1, play(self.network, env_state_of(self.env)))
            costs.append(backend_of(self.env).cost())
        return _Pair(self.perturbation.copy(), costs[0], costs[1], steps)
