"""The methods of Wan et al. (2023): `time-window`, `random-batching` and `staged-ga`."""

from pickenv.baselines.wan.online import RandomBatching, TimeWindow
from pickenv.baselines.wan.staged import StagedGa

__all__ = ["RandomBatching", "StagedGa", "TimeWindow"]
