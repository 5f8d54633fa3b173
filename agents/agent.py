"""A trained agent, which runs without torch."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

from pickenv.agents.card import Card, Names
from pickenv.agents.network import Network, choose, play
from pickenv.envs import PickEnv
from pickenv.errors import InputError
from pickenv.model import Instance
from pickenv.shelves import ShelfInstance


@dataclass(frozen=True, repr=False)
class Agent:
    """A function `(obs, info) -> action` for a window of any size. It draws no random numbers."""

    card: Card
    _network: Network

    @property
    def seen(self) -> frozenset[str]:
        """The digests of the files that it was trained or validated on."""
        return frozenset(self.card.seen)

    def __call__(self, obs: npt.ArrayLike, info: Mapping[str, Any]) -> int:
        observation, mask = np.array(obs, np.float32), np.array(info["action_mask"], np.int8)
        size = self._network.overall + (mask.size - 1) * self._network.slot
        if observation.shape != (size,) or mask.ndim != 1 or not mask.size:
            raise InputError(
                f"the observation has shape {observation.shape} and its mask {mask.shape}; "
                "expected those of one environment, unchanged by wrappers."
            )
        return choose(self._network, observation, mask, np.empty(len(mask), np.float32))

    def plan(self, instance: Instance | ShelfInstance) -> Any:
        """Play a whole episode in compiled code, with the window and the idling of its training."""
        env = PickEnv(instance, window=self.card.window, idling=self.card.idling)
        if Names.of(env.features) != self.card.features:
            raise InputError("the agent was trained on another kind of problem; train one for this instance.")
        env.reset(seed=0)
        play(self._network, env._episode)
        return env.plan()

    def __repr__(self) -> str:
        return f"<Agent for {self.card.environment}>"
