"""Recording a baseline's episodes as a Minari data set, for offline RL and imitation."""

import warnings
from collections.abc import Mapping
from typing import Any

import gymnasium as gym
import numpy as np

from pickenv import baselines, targets
from pickenv.envs.env import Agent
from pickenv.envs.options import EnvOptions
from pickenv.errors import InputError, import_extra, require_whole
from pickenv.experiments.bench.tasks import LAST_SEED, MAX_EPISODES
from pickenv.scenarios import SCENARIOS
from pickenv.settings import bind, setting_types


def write(name: str, target: str, policy: str, episodes: int, seed: int, settings: Mapping[str, str]) -> Any:
    """Play episodes with a baseline, and store them where Minari keeps its data sets.

    Args:
        name: The data set's ID, such as "pickenv/same-day/tuned-v0".
        target: A scenario's name, a file or a folder.
        policy: A baseline's name.
        episodes: How many episodes to record.
        seed: The seed of the first episode. The others follow it.
        settings: The keywords of `gym.make`, as text.

    Returns:
        The `MinariDataset`. Its `recover_environment()` makes the environment again.

    Raises:
        InputError: If an argument is wrong, the name is taken, or the extra "datasets" is not installed.
    """
    require_whole("episodes", episodes, 1, MAX_EPISODES)
    require_whole("seed", seed, 0, LAST_SEED - episodes)
    minari = import_extra("minari", "datasets")
    import_extra("h5py", "datasets")
    _require_free(name)
    env = _environment(target, settings)
    agent = baselines.make(policy, env)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=r"`\w+` is set to None")  # the author and so on
        dataset = minari.create_dataset_from_buffers(
            name, [], env, algorithm_name=policy, description=f"The baseline {policy} in {target}."
        )
    try:
        for episode in range(episodes):
            dataset.update_dataset_from_buffer([_record(agent, env, seed + episode)])
    except BaseException:
        minari.delete_dataset(name)  # a part would pass for the whole
        raise
    return dataset


def _require_free(name: str) -> None:
    from minari.dataset.minari_dataset import parse_dataset_id
    from minari.storage import get_dataset_path

    try:
        parse_dataset_id(name)
    except (ValueError, TypeError):
        raise InputError(f'"{name}" is no Minari ID; expected one like pickenv/same-day/tuned-v0.') from None
    if (folder := get_dataset_path(name)).exists():
        raise InputError(f"the data set {name} exists in {folder}; choose another --name, or delete it.")


def _environment(target: str, settings: Mapping[str, str]) -> gym.Env[Any, Any]:
    """Make the environment from its ID, so that Minari can store how to make it again."""
    given = {key: value for key, value in settings.items() if key in setting_types(EnvOptions)}
    keywords = {**settings, **bind(EnvOptions, given, "environment")}
    targets.load_days("train", target, {key: settings[key] for key in settings.keys() - given})  # checks them
    if not keywords.setdefault("constant_info", True):
        raise InputError("Minari needs constant_info; leave that setting out.")
    keywords.setdefault("idling", True)  # as the baselines may wait
    env_id = SCENARIOS[target].env_id if target in SCENARIOS else targets.Recorded.env_id
    return gym.make(env_id, source=target, **keywords)


def _record(agent: Agent, env: gym.Env[Any, Any], seed: int) -> Any:
    """Play one episode, and return it as an `EpisodeBuffer`."""
    from minari.data_collector.episode_buffer import EpisodeBuffer

    observation, info = env.reset(seed=seed)
    observations, infos, actions, rewards = [observation], [info], [], []
    terminated = False
    while not terminated:
        actions.append(agent(observation, info))
        observation, reward, terminated, _, info = env.step(actions[-1])
        observations.append(observation)
        infos.append(info)
        rewards.append(reward)
    return EpisodeBuffer(
        seed=seed,
        observations=_stacked(observations),
        actions=actions,
        rewards=rewards,
        terminations=[False] * (len(actions) - 1) + [True],
        truncations=[False] * len(actions),
        infos=_stacked(infos),
    )


def _stacked(steps: list[Any]) -> Any:
    """Turn a list of values into an array, or a list of dicts into a dict of such arrays."""
    if isinstance(steps[0], dict):
        return {key: _stacked([step[key] for step in steps]) for key in steps[0]}
    return np.array(steps)
