"""A trained agent, which runs without torch."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

from pickenv.agents.card import Card, Names
from pickenv.agents.network import Network, choose, play
from pickenv.agents.search.best_of_n import play_best
from pickenv.agents.search.futures import Futures
from pickenv.agents.search.lookahead import play_ahead
from pickenv.envs import PickEnv
from pickenv.envs.env import backend_of, env_state_of
from pickenv.envs.picking.transition import PickingEnvState
from pickenv.errors import InputError, require_number, require_whole
from pickenv.model import Instance
from pickenv.scenarios import Scenario
from pickenv.shelves import ShelfInstance

MOST_THOUGHTS = 10**9


@dataclass(frozen=True, repr=False)
class Agent:
    """A function `(obs, info) -> action` for a window of any size. Only thinking draws random numbers."""

    card: Card
    _network: Network

    @property
    def seen(self) -> frozenset[str]:
        """The digests of the files that it was trained or validated on."""
        return frozenset(self.card.seen)

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of `gym.make` that it was trained with."""
        return self.card.options

    def __call__(self, obs: npt.ArrayLike, info: Mapping[str, Any]) -> int:
        observation, mask = np.array(obs, np.float32), np.array(info["action_mask"], np.int8)
        size = self._network.overall + (mask.size - 1) * self._network.slot
        if observation.shape != (size,) or mask.ndim != 1 or not mask.size:
            raise InputError(
                f"the observation has shape {observation.shape} and its mask {mask.shape}; "
                f"expected those of one environment with previews={self.card.previews}, "
                "unchanged by wrappers. Make it with gym.make(ID, **agent.options)."
            )
        return choose(self._network, observation, mask, np.empty(len(mask), np.float32))

    def plan(
        self,
        instance: Instance | ShelfInstance,
        *,
        think: int = 0,
        seed: int = 0,
        time_limit: float | None = None,
        scenario: Scenario | None = None,
    ) -> Any:
        """Play a whole episode in compiled code, with the options of its training.

        With `think=N` it tries N more episodes where all is known, and otherwise up to N futures for each
        load. Those come from `scenario`, or without one from the orders seen so far. `time_limit` is the
        episode's seconds of thinking.
        """
        require_whole("think", think, 0, MOST_THOUGHTS)
        require_whole("seed", seed)
        if time_limit is not None:
            require_number("time_limit", time_limit, positive=True, infinite=True)
        if not isinstance(scenario, Scenario | None):
            raise InputError(f"scenario is {scenario!r}; expected what pickenv.load returns.")
        no_previews = self.card.previews and isinstance(instance, ShelfInstance)
        env = None if no_previews else PickEnv(instance, **self.card.options)
        if env is None or Names.of(env.features) != self.card.features:
            raise InputError("the agent was trained on another kind of problem; train one for this instance.")
        env.reset(seed=0)
        episode, seconds = env_state_of(env), time_limit or math.inf
        if not think:
            play(self._network, episode)
        elif isinstance(episode, PickingEnvState) and _is_uncertain(env.instance):
            play_ahead(self._network, Futures(episode, env.instance, scenario, seed), think, seed, seconds)
        else:
            play_best(self._network, backend_of(env), think, seed, seconds)
        return env.plan()

    def __repr__(self) -> str:
        return f"<Agent for {self.card.environment}>"


def _is_uncertain(instance: Instance) -> bool:
    """Whether playing it twice would tell the agent something that it may not know."""
    return instance.online or instance.noise is not None
