"""The part of an environment's compiled state that all problems share."""

import numpy as np

from pickenv.compiled import Bundle, array
from pickenv.envs.features import Mask, Observation


class EnvState(Bundle):
    """An episode in progress, as kernels see it. Each step updates the observation and the mask in place."""

    observation: Observation = array(np.float32)
    filled: int  # the observation is zero from this index on
    mask: Mask = array(np.int8)  # 1 for each legal action
    count: int  # how many slots of the observation are in use
    charged: float  # the cost so far, which is minus the sum of the rewards
    over: bool
