"""A trained agent: a policy network with its card. It runs without torch."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

from pickenv.agents.card import Card, FeatureNames
from pickenv.agents.network import Network, greedy_action, play
from pickenv.agents.search import best_of_n, lookahead
from pickenv.agents.search.futures import Futures
from pickenv.baselines.core.running import require_options
from pickenv.envs.env import PickEnv, backend_of, env_state_of
from pickenv.envs.picking.transition import PickingEnvState
from pickenv.errors import InputError, require_whole
from pickenv.model import Instance
from pickenv.scenarios import Scenario
from pickenv.shelves import ShelfInstance
from pickenv.targets import drawn_from

MAX_THINK = 10**9


@dataclass(frozen=True, repr=False)
class Agent:
    """A trained policy, called as `agent(obs, info)`. Get one from `agents.load` or `agents.train`.

    It works with a window of any size. It is deterministic: only `plan(think=N)` draws random numbers.

    Attributes:
        card: The environment that the agent needs, and how it was trained.
    """

    card: Card
    _network: Network

    @property
    def seen(self) -> frozenset[str]:
        """The digests of the files that the agent was trained or validated on."""
        return frozenset(self.card.seen)

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of `gym.make` that the agent was trained with: `window`, `idling` and others."""
        return self.card.options

    def __call__(self, obs: npt.ArrayLike, info: Mapping[str, Any]) -> int:
        """Choose an action.

        Args:
            obs: The observation of one environment, unchanged by wrappers.
            info: The `info` that came with it. Its "action_mask" is read.

        Returns:
            A legal action.

        Raises:
            InputError: If the observation or the mask has a shape that the agent cannot read.
        """
        observation = np.array(obs, np.float32)
        mask = np.array(info["action_mask"], np.int8)
        size = self._network.overall + (mask.size - 1) * self._network.slot
        if observation.shape != (size,) or mask.ndim != 1 or not mask.size:
            raise InputError(
                f"the observation has shape {observation.shape} and its mask {mask.shape}; "
                f"expected those of one environment with previews={self.card.previews}, "
                "unchanged by wrappers. Make it with gym.make(ID, **agent.options)."
            )
        return greedy_action(self._network, observation, mask, np.empty(len(mask), np.float32))

    def plan(
        self,
        instance: Instance | ShelfInstance,
        *,
        think: int = 0,
        seed: int = 0,
        time_limit: float | None = None,
        scenario: Scenario | None = None,
    ) -> Any:
        """Play a whole episode in compiled code, with the options that the agent was trained with.

        Args:
            instance: The problem to solve.
            think: The budget of a search at decision time, or 0 for none. If everything is known in
                advance, the agent samples this many more episodes and keeps the best. If the instance is
                online or noisy, it runs a rollout algorithm on up to this many sampled futures for each load.
            seed: Seeds the search.
            time_limit: Seconds of search for the whole episode, without compilation.
            scenario: The scenario from which future orders are sampled. Without one, they are resampled
                from the orders seen so far. It also sets the length of the day for an agent with a clock.

        Returns:
            A `Plan`, or for mixed shelves a `ShelfPlan`. Score it with `pickenv.check`.

        Raises:
            InputError: If an argument is out of range, or the agent was trained on another kind of problem.
        """
        require_whole("think", think, 0, MAX_THINK)
        require_options(seed, time_limit)
        if not isinstance(scenario, Scenario | None):
            raise InputError(f"scenario is {scenario!r}; expected what pickenv.load returns.")
        lacks_previews = (self.card.previews or self.card.clock) and isinstance(instance, ShelfInstance)
        source = drawn_from(scenario or self.card.scenario(), instance)
        options: dict[str, Any] = self.card.options | {"clock": self.card.clock}
        env = None if lacks_previews else PickEnv(source, **options)
        if env is None or FeatureNames.of(env.features) != self.card.features:
            raise InputError("the agent was trained on another kind of problem; train one for this instance.")
        env.reset(seed=0)
        episode = env_state_of(env)
        seconds = time_limit or math.inf
        if not think:
            play(self._network, episode)
        elif isinstance(episode, PickingEnvState) and (env.instance.online or env.instance.noise is not None):
            # Playing such an episode twice would show the agent its future.
            futures = Futures(episode, env.instance, scenario, seed)
            lookahead.search(self._network, futures, think, seed, seconds)
        else:
            best_of_n.search(self._network, backend_of(env), think, seed, seconds)
        return env.plan()

    def __repr__(self) -> str:
        return f"<Agent for {self.card.environment}>"


def network_of(agent: Agent) -> Network:
    """Return an agent's network, which is no part of the public interface."""
    return agent._network
