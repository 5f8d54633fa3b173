"""The three rules that the EURO Meets NeurIPS 2022 competition gave as baselines (Kool et al. 2023)."""

import math

import numpy as np

from pickenv.baselines.waves.dispatching import WavePolicy
from pickenv.compiled import Floats
from pickenv.waves.epoch import Epoch


class Greedy(WavePolicy):
    """The policy `greedy`: every request leaves at once."""

    name = "greedy"

    def prices(self, epoch: Epoch, random: np.random.Generator, seconds: float) -> Floats:
        """Let all go."""
        return np.full(len(epoch.orders), math.inf)


class Lazy(WavePolicy):
    """The policy `lazy`: only the requests that must go leave."""

    name = "lazy"

    def prices(self, epoch: Epoch, random: np.random.Generator, seconds: float) -> Floats:
        """Let all wait."""
        return np.zeros(len(epoch.orders))


class RandomHalf(WavePolicy):
    """The policy `random` in dynamic dispatch: a request that could wait leaves with a chance of a half."""

    name = "random"

    def prices(self, epoch: Epoch, random: np.random.Generator, seconds: float) -> Floats:
        """Toss a coin for each request."""
        return np.where(random.random(len(epoch.orders)) < 0.5, math.inf, 0.0)
