"""A PettingZoo environment in which each picker and each vehicle is an agent."""

from typing import TYPE_CHECKING, Any

import numpy as np

from pickenv import targets
from pickenv.envs.env import PickEnv, observation_of
from pickenv.errors import InputError, import_extra
from pickenv.model import Instance

if not TYPE_CHECKING:
    import_extra("pettingzoo", "multiagent")

from pettingzoo import AECEnv

__all__ = ["env"]


def env(target: targets.Target, **options: Any) -> "OfferEnv":
    """Make a PettingZoo AEC environment, in which it is an agent's turn while a load is built for it.

    The agents are `picker_0`, `picker_1` and so on, and likewise `vehicle_0`. Each gets every reward, and
    all terminate together. All see the same observation, but the action mask is zero for those that wait.

    Args:
        target: A scenario or its name, a file, a folder, instances, or a function `f(seed) -> Instance`.
        **options: The keywords of `gym.make`. Here `observation` is `"dict"` by default.

    Returns:
        The environment. Its attribute `single` is the `PickEnv` that it steps.

    Raises:
        InputError: If the target or an option is wrong, or the target has mixed shelves.
    """
    return OfferEnv(PickEnv(target, **{"observation": "dict", **options}))


class OfferEnv(AECEnv):  # type: ignore[misc]
    """The offers of a `PickEnv`, as the turns of PettingZoo's agent environment cycle."""

    metadata = PickEnv.metadata | {"name": "pickenv_v0", "is_parallelizable": False}

    def __init__(self, single: PickEnv) -> None:
        super().__init__()
        if single.scenario.model is not Instance:
            raise InputError("mixed shelves have no pickers or vehicles to be agents; use gym.make.")
        self.single = single
        self.render_mode = single.render_mode
        samples = targets.samples_of(single.scenario)
        pickers, vehicles = (
            max(len(each.pickers) for each in samples),
            max(len(each.vehicles) for each in samples),
        )
        self.possible_agents = _names(pickers, vehicles)

    def observation_space(self, agent: str) -> Any:
        """Return the observation space, which all agents share."""
        return self.single.observation_space

    def action_space(self, agent: str) -> Any:
        """Return the action space, which all agents share."""
        return self.single.action_space

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        """Start an episode, as `PickEnv.reset` does."""
        settings = dict(options or {})
        settings.pop("options", None)  # PettingZoo's `api_test` passes this placeholder
        _, info = self.single.reset(seed=seed, options=settings)
        instance = self.single.instance
        self.agents = _names(len(instance.pickers), len(instance.vehicles))
        if strangers := set(self.agents) - set(self.possible_agents):
            raise InputError(f"{min(strangers)} is not among the possible agents; make a new environment.")
        self.rewards = dict.fromkeys(self.agents, 0.0)
        self._cumulative_rewards = dict.fromkeys(self.agents, 0.0)
        self.terminations = dict.fromkeys(self.agents, False)
        self.truncations = dict.fromkeys(self.agents, False)
        self._next_turn(info)

    def step(self, action: Any) -> None:
        """Take the action of the agent whose turn it is. Once the episode is over, that must be None."""
        if self.terminations[self.agent_selection]:
            self._was_dead_step(action)
            return
        _, reward, terminated, _, info = self.single.step(action)
        self._cumulative_rewards[self.agent_selection] = 0.0
        self.rewards = dict.fromkeys(self.agents, reward)
        self._accumulate_rewards()
        self.terminations = dict.fromkeys(self.agents, terminated)
        self._next_turn(info)

    def observe(self, agent: str) -> Any:
        """Return what an agent sees now."""
        observation = observation_of(self.single)
        if isinstance(observation, dict) and agent != self.agent_selection:
            observation["action_mask"][:] = 0
        return observation

    def render(self) -> Any:
        """Return what `PickEnv.render` does."""
        return self.single.render()

    def close(self) -> None:
        """Close the window of `render`, if there is one."""
        self.single.close()

    def _next_turn(self, info: dict[str, Any]) -> None:
        kind, number = self.single.offered
        self.agent_selection = self.agents[0] if self.single.simulator.done else f"{kind}_{number}"
        self.infos = {
            agent: info | {"action_mask": np.zeros_like(info["action_mask"])} for agent in self.agents
        }
        self.infos[self.agent_selection] = info


def _names(pickers: int, vehicles: int) -> list[str]:
    return [f"picker_{at}" for at in range(pickers)] + [f"vehicle_{at}" for at in range(vehicles)]
