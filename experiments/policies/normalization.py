"""Models trained under Stable-Baselines3's `VecNormalize`, whose statistics a .zip does not hold."""

import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

import numpy as np

from pickenv.agents.steered.env import SteeredEnv
from pickenv.envs import PickEnv
from pickenv.envs.request_actions import RequestEnv
from pickenv.errors import InputError

# The attributes in which a model keeps the last observations that it was given, and their raw form.
TRACES = ("_last_obs", "_last_original_obs")


def normalizer(
    model: Any, name: str, env: PickEnv | SteeredEnv | RequestEnv, given: Path | Literal[False] | None
) -> Callable[[Any], Any] | None:
    """Return the function that scales observations as they were in training, or None if they were raw.

    Args:
        model: A model, or its policy with the model's `TRACES`.
        name: What messages call it.
        env: An environment with the model's spaces.
        given: A file of `VecNormalize.save`, which is a pickle, or False for raw observations.

    Raises:
        InputError: If the statistics are needed and missing, or the file does not hold them.
    """
    if given is False:
        return None
    wrapper = getattr(model, "_vec_normalize_env", None) if given is None else _read(given, model)
    if wrapper is not None:
        return wrapper.normalize_obs  # type: ignore[no-any-return]
    last, original = (getattr(model, trace, None) for trace in TRACES)
    if last is not None and original is not None and not _could_be_raw(last, env):
        raise InputError(
            f'policy "{name}" was trained on observations that VecNormalize or another wrapper had scaled, '
            'and lacks the statistics. Save them with env.save("stats.pkl"), and name the policy '
            "model.zip:normalize=stats.pkl, which runs that pickle. normalize=false plays it on raw ones."
        )
    return None


def _read(file: Path, model: Any) -> Any:
    from stable_baselines3.common.vec_env import VecNormalize

    try:
        wrapper = pickle.loads(file.read_bytes())
    except Exception as error:  # unpickling can raise anything
        raise InputError(f"{file} does not load ({error}); give what VecNormalize.save() wrote.") from error
    if not isinstance(wrapper, VecNormalize) or wrapper.observation_space != model.observation_space:
        raise InputError(f"{file} holds no VecNormalize of this model's observations.")
    return wrapper


def _could_be_raw(observations: Any, env: PickEnv | SteeredEnv | RequestEnv) -> bool:
    """Return whether all flags are 0 or 1, and no share or count is negative. Scaling keeps neither."""
    if isinstance(env, PickEnv) and env.columns:
        columns = [
            (column.unit, observations[key][..., at])
            for key, table in env.columns.items()
            for at, column in enumerate(table)
        ]
    else:
        values = env.features.by_name(
            observations["observation"] if isinstance(observations, dict) else observations
        )
        columns = [(each.unit, values[each.name]) for each in (*env.features.overall, *env.features.slot)]
    flags = (values for unit, values in columns if unit == "flag")
    amounts = (values for unit, values in columns if unit in ("share", "count") or "orders" in unit)
    return all(np.isin(each, (0, 1)).all() for each in flags) and all(each.min() > -1e-6 for each in amounts)
