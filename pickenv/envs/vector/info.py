"""The `info` of a vector environment, in Gymnasium's form: an array over the environments for each key."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from pickenv.envs.backend import EnvBackend
from pickenv.envs.env import Info
from pickenv.envs.features import Mask
from pickenv.envs.vector.step import Flags


def outcomes(backends: Sequence[EnvBackend], among: Flags) -> Info:
    """Return the cost, feasibility and metrics so far, for some of the environments."""
    names = backends[0].metrics
    values = np.zeros((len(names), len(backends)))
    metrics = dict(zip(names, values, strict=True))
    costs = np.zeros(len(backends))
    feasible = np.zeros(len(backends), bool)
    for index in indices(among):
        values[:, index] = backends[index].totals()
        costs[index] = backends[index].env_state.charged
        feasible[index] = not ("unserved" in metrics and metrics["unserved"][index])
    return with_flags({"cost": costs, "feasible": feasible, "metrics": with_flags(metrics, among)}, among)


def indices(flags: Flags) -> list[int]:
    """Return the indices of the flags that are set."""
    found: list[int] = flags.nonzero()[0].tolist()
    return found


def step_info(masks: Mask, illegal: Flags, among: Flags) -> Info:
    """Return the keys that every `info` has, for some of the environments."""
    return with_flags({"action_mask": masks * among[:, None], "illegal_action": illegal & among}, among)


def with_flags(info: Info, among: Flags) -> Info:
    """Add Gymnasium's `_key` for each `key`, which says for which environments the key holds."""
    info.update(zip(_flag_keys(*info), among[None].repeat(len(info), 0), strict=True))
    return info


@cache
def _flag_keys(*keys: str) -> list[str]:
    return ["_" + key for key in keys]
