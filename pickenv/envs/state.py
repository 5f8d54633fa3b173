"""What every kind of episode has."""

import numpy as np

from pickenv.compiled import Bundle, array, kernel
from pickenv.envs.features import Mask, Observation


class EnvState(Bundle):
    observation: Observation = array(np.float32)
    filled: int  # the observation is zero from here on
    mask: Mask = array(np.int8)
    count: int  # the rows of the observation that are in use
    charged: float  # the cost that rewards have accounted for
    over: bool


@kernel
def legal(episode: EnvState, action: int) -> tuple[int, bool]:
    """The action or, if it is illegal, the lowest legal one; and whether it was illegal."""
    illegal = not (0 <= action < len(episode.mask) and episode.mask[action])
    return 1 - episode.mask[0] if illegal else action, illegal
