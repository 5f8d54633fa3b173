"""The heuristics of Coruzzolo et al. (2023): `earliest-finish`, `multi-start`, `swap`, `insert` and `ils`."""

from pickenv.baselines.coruzzolo.methods import EarliestFinish, Ils, Insert, MultiStart, Swap

__all__ = ["EarliestFinish", "Ils", "Insert", "MultiStart", "Swap"]
