"""A user's Stable-Baselines3 model: the object, or a saved .zip, whose loading runs pickle."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from gymnasium.spaces import Box, MultiBinary

from pickenv.baselines import Result
from pickenv.baselines.names import settings_of
from pickenv.envs import PickEnv
from pickenv.errors import InputError, import_extra
from pickenv.experiments.policies import normalization, steered_models
from pickenv.experiments.policies.model_options import options_for
from pickenv.experiments.policies.steered_models import SteeringModel
from pickenv.model import Instance
from pickenv.scenarios import Scenario
from pickenv.settings import bind
from pickenv.targets import drawn_from

NAME = re.compile(r"(?P<file>.+?\.zip)(?P<rest>[:+].*)?", re.DOTALL | re.IGNORECASE)
REPLACED = "chose illegal actions, each replaced by the lowest legal one"


@dataclass(frozen=True)
class ModelPolicy:
    """A model, with the keywords of the environment that has its spaces, and what scales observations."""

    model: Any
    env_options: dict[str, Any]
    scenario: Scenario
    normalize: Callable[[Any], Any] | None = None

    def plan(self, instance: Instance, seed: int, time_limit: float | None) -> Result:
        """Take the model's likeliest actions. One without masks has illegal ones replaced, as in training."""
        env = PickEnv(drawn_from(self.scenario, instance), **self.env_options)
        maskable = "action_masks" in inspect.signature(self.model.predict).parameters
        observation, _ = env.reset(seed=seed)
        hidden_state = None
        terminated = replaced = False
        while not terminated:
            if self.normalize is not None:
                observation = self.normalize(observation)
            masks = {"action_masks": env.action_masks()} if maskable else {}
            action, hidden_state = self.model.predict(observation, hidden_state, deterministic=True, **masks)
            observation, _, terminated, _, info = env.step(action)
            replaced |= info["illegal_action"]
        return Result(env.plan(), note=REPLACED if replaced else "")


@dataclass(frozen=True)
class _Settings:
    idling: bool | None = None  # None takes the one that the model was trained with
    normalize: Path | Literal[False] | None = None  # what `VecNormalize.save` wrote
    iterations: int | None = None  # of the search, for a model of `pickenv/Steered-v0` or of requests


def is_model(candidate: object) -> bool:
    """Return whether an object has the interface of a Stable-Baselines3 model."""
    return all(hasattr(candidate, name) for name in ("predict", "observation_space", "action_space"))


def is_named_by(name: str) -> bool:
    """Return whether a policy's name begins with a .zip file."""
    parts = NAME.fullmatch(name)
    return parts is not None and not Path(parts["file"]).is_dir()


def load(name: str, scenario: Scenario, idling: bool | None = None) -> ModelPolicy | SteeringModel:
    """Load the policy named `model.zip`, `model.zip:idling=true` or `model.zip:normalize=stats.pkl`."""
    parts = NAME.fullmatch(name)
    if parts is None or not Path(parts["file"]).is_file():
        raise InputError(f'policy "{name}": there is no such file; give the .zip that model.save() wrote.')
    rest = parts["rest"] or ""
    if "+" in rest:
        raise InputError(f'policy "{name}" is an agent, which loads the vehicles too; leave out the rule.')
    settings = bind(_Settings, settings_of(name, rest.split(":")[1:]), "model")
    model = _read(Path(parts["file"]))
    return from_object(
        model,
        name,
        scenario,
        settings.get("idling", idling),
        settings.get("normalize"),
        settings.get("iterations"),
    )


def from_object(
    model: Any,
    name: str,
    scenario: Scenario,
    idling: bool | None,
    normalize: Path | Literal[False] | None = None,
    iterations: int | None = None,
) -> ModelPolicy | SteeringModel:
    """Make a policy from a model, in an environment with the options that it was trained with."""
    if isinstance(model.action_space, Box | MultiBinary):
        return steered_models.from_object(model, name, scenario, iterations, normalize)
    if iterations is not None:
        raise InputError(f'policy "{name}" builds loads, and has no search; leave out iterations.')
    options = options_for(model, name, scenario, idling)
    env = PickEnv(scenario, **options)
    return ModelPolicy(model, options, scenario, normalization.normalizer(model, name, env, normalize))


def _read(file: Path) -> Any:
    """Rebuild only the network, which works alike for every algorithm and allocates no replay buffer."""
    reader = import_extra("stable_baselines3.common.save_util", "train")
    try:
        data, weights, _ = reader.load_from_zip_file(file, device="cpu")
        spaces = data["observation_space"], data["action_space"]
        network = data["policy_class"](*spaces, lambda _: 0.0, **data["policy_kwargs"])
        network.load_state_dict(weights["policy"])
        vars(network).update({key: data.get(key) for key in normalization.TRACES})
    except Exception as error:  # unpickling can raise anything
        reason = " ".join(f"{type(error).__name__}: {error}".split())
        raise InputError(
            f"{file} is no Stable-Baselines3 model that loads here ({reason}); "
            "give the .zip that model.save() wrote."
        ) from error
    return network
