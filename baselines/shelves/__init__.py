"""The methods for mixed shelves."""

from pickenv.baselines.shelves.greedy import Dga, Random, Rdga

__all__ = ["Dga", "Random", "Rdga"]
