"""A user's Stable-Baselines3 model that was trained in `pickenv/Steered-v0`."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pickenv.agents.steered.env import SteeredEnv
from pickenv.baselines import Result
from pickenv.errors import InputError
from pickenv.experiments.policies.normalization import normalizer
from pickenv.model import Instance
from pickenv.scenarios import Scenario
from pickenv.targets import drawn_from


@dataclass(frozen=True)
class SteeringModel:
    """A model that sets the search's prices, with the keywords of its environment."""

    model: Any
    scenario: Scenario
    window: int
    iterations: int | None
    normalize: Callable[[Any], Any] | None
    env_options = None  # like a heuristic, the search sees all known orders and may wait

    def plan(self, instance: Instance, seed: int, time_limit: float | None) -> Result:
        """Let the model steer each plan of one episode, by its mean action."""
        env = SteeredEnv(drawn_from(self.scenario, instance), iterations=self.iterations, window=self.window)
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
    """Make a policy from a model whose actions are a `Box`. Its spaces show the window."""
    window = model.action_space.shape[0] - len(SteeredEnv(scenario).prices)
    env = SteeredEnv(scenario, iterations=iterations, window=max(window, 0))
    if (env.observation_space.shape, env.action_space) != (model.observation_space.shape, model.action_space):
        raise InputError(
            f'policy "{name}" has the actions {model.action_space}, which fit no pickenv/Steered-v0 of this '
            "target; train it on one, without wrappers that change the spaces."
        )
    return SteeringModel(model, scenario, window, iterations, normalizer(model, name, env, normalize))
