"""A user's Stable-Baselines3 model that directs a search: in `Steered-v0`, or with `actions="requests"`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal

from gymnasium.spaces import Box

from pickenv.agents.steered.env import SteeredEnv
from pickenv.baselines import Result
from pickenv.envs.request_actions import ITERATIONS, RequestEnv
from pickenv.errors import InputError
from pickenv.experiments.policies.normalization import normalizer
from pickenv.model import Instance
from pickenv.scenarios import Scenario
from pickenv.targets import drawn_from


@dataclass(frozen=True)
class SteeringModel:
    """A model that directs a search, and what makes its environment for a target."""

    model: Any
    scenario: Scenario
    make_env: Callable[[Scenario], SteeredEnv | RequestEnv]
    normalize: Callable[[Any], Any] | None
    env_options = None  # like a heuristic, the search sees all known orders and may wait

    def plan(self, instance: Instance, seed: int, time_limit: float | None) -> Result:
        """Let the model steer each plan of one episode, by its mean action."""
        env = self.make_env(drawn_from(self.scenario, instance))
        observation, _ = env.reset(seed=seed)
        hidden_state = None
        terminated = False
        while not terminated:
            if self.normalize is not None:
                observation = self.normalize(observation)
            action, hidden_state = self.model.predict(observation, hidden_state, deterministic=True)
            observation, _, terminated, _, _ = env.step(action)
        return Result(
            env.plan(), "" if time_limit is None else "its effort is set by iterations, not by time"
        )


def from_object(
    model: Any, name: str, scenario: Scenario, iterations: int | None, normalize: Path | Literal[False] | None
) -> SteeringModel:
    """Make a policy from a model whose actions are a `Box` or a `MultiBinary`. They show the window."""
    size = model.action_space.shape[0]
    make_env: Callable[[Scenario], SteeredEnv | RequestEnv]
    if isinstance(model.action_space, Box):
        make_env = partial(
            SteeredEnv, iterations=iterations, window=max(size - len(SteeredEnv(scenario).prices), 0)
        )
    else:
        make_env = partial(
            RequestEnv, iterations=ITERATIONS if iterations is None else iterations, window=size
        )
    env = make_env(scenario)
    if (env.observation_space.shape, env.action_space) != (model.observation_space.shape, model.action_space):
        raise InputError(
            f'policy "{name}" has the actions {model.action_space}, which fit no environment of this '
            "target; train it on one, without wrappers that change the spaces."
        )
    return SteeringModel(model, scenario, make_env, normalizer(model, name, env, normalize))
