"""The recipes of the manual, against the real libraries. `make integrations` installs them and runs this."""

import os
import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest

import pickenv
from comparing import assert_same
from manual import PAGES, blocks
from pickenv import baselines
from pickenv.envs import PickEnv, play
from pickenv.experiments.cli import main
from support import STORED

pytestmark = pytest.mark.integration

SECTIONS = {part.partition("\n")[0]: part for part in PAGES["docs/guides/rl-libraries.md"].split("\n## ")[1:]}
# With these, Ray raises an error rather than start, and looks for no address of this machine.
NO_CLUSTER = {
    "RAY_ENABLE_AUTO_CONNECT": "0",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_USAGE_STATS_ENABLED": "0",
}
WATCHED = """
import torch
from torch.optim import optimizer as hooks
from pickenv.envs import PickVectorEnv, PickEnv

seen = {{"weights": [], "strict": []}}

def note_weights(optimizer, *_):
    weights = [each.detach().flatten() for group in optimizer.param_groups for each in group["params"]]
    seen["weights"].append(torch.cat(weights))

def note_steps(kind, single):
    step = kind.step
    kind.step = lambda env, action: seen["strict"].append(single(env).strict) or step(env, action)

hooks.register_optimizer_step_pre_hook(note_weights)
hooks.register_optimizer_step_post_hook(note_weights)
note_steps(PickEnv, lambda env: env)
note_steps(PickVectorEnv, lambda env: env.envs[0])
exec({recipe!r}, {{"__name__": "recipe"}})
assert len(seen["strict"]) > 100 and all(seen["strict"]), "an illegal action would not have raised"
assert seen["weights"][-1].isfinite().all() and not seen["weights"][-1].equal(seen["weights"][0])
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))


@pytest.mark.parametrize("library", SECTIONS)
def test_a_recipe_takes_legal_actions_and_updates_its_weights(library):
    for command in blocks(SECTIONS[library], "sh"):
        assert main(command.split()[1:]) == 0
    [recipe] = blocks(SECTIONS[library], "py")
    script = WATCHED.format(recipe=recipe)
    done = subprocess.run([sys.executable, "-c", script], env=os.environ | NO_CLUSTER, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()[-3000:]


@pytest.mark.parametrize(
    ("target", "policy", "settings"),
    [
        ("same-day", "esd", ["orders=20", "window=all"]),
        ("same-day", "tuned", ["orders=20", "observation=entities"]),
        ("mixed-shelves", "dga", ["orders=20", "observation=dict"]),
        (str(STORED / "instance-v1.json"), "edd", []),
    ],
)
def test_a_data_set_reloads_and_replays_to_the_same_costs(target, policy, settings):
    import minari

    command = ["dataset", target, "--policy", policy, "--episodes", "3", "--name", "mine-v0"]
    command += [word for setting in settings for word in ("--set", setting)]
    assert main(command) == 0
    assert main(command) == 2, "the name is taken"
    dataset = minari.load_dataset("mine-v0")
    env = dataset.recover_environment(strict=True)
    seeds = [each["seed"] for each in dataset.storage.get_episode_metadata(range(3))]
    assert seeds == [1_000_000, 1_000_001, 1_000_002]
    for seed, episode in zip(seeds, dataset.iterate_episodes(), strict=True):
        env.reset(seed=int(seed))
        observations, rewards, terminations, _, infos = zip(*map(env.step, episode.actions), strict=True)
        assert_same((np.array(rewards), np.array(terminations)), (episode.rewards, episode.terminations))
        stored = episode.observations
        is_dict = isinstance(stored, dict)
        assert_same(observations[0], {key: stored[key][1] for key in stored} if is_dict else stored[1])
        instance = env.unwrapped.instance
        cost = pickenv.check(instance, baselines.run(policy, instance).plan).cost
        assert infos[-1]["cost"] == episode.infos["cost"][-1] == pytest.approx(cost)


@pytest.mark.parametrize(
    "wrong", [["--policy", "tunde"], ["--name", "a b"], ["--set", "windw=3"], ["--episodes", "0"]]
)
def test_a_refused_data_set_leaves_nothing(wrong, tmp_path):
    assert main(["dataset", "same-day", "--policy", "esd", *wrong]) == 2
    assert list(tmp_path.iterdir()) == []


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("observation", ["flat", "dict", "entities"])
@pytest.mark.parametrize("target", ["same-day", "store-picking", "pick-and-deliver"])
def test_pettingzoos_own_tests_pass(target, observation):
    from pettingzoo.test import api_test, seed_test

    from pickenv import multiagent

    api_test(multiagent.env(target, orders=12, observation=observation), num_cycles=200)
    seed_test(lambda: multiagent.env(target, orders=12, observation=observation))


def test_the_offered_resource_acts_and_every_agent_gets_minus_the_cost():
    from pickenv import multiagent

    env = multiagent.env("same-day", orders=30)
    env.reset(seed=3)
    returns = dict.fromkeys(env.agents, 0.0)
    for agent in env.agent_iter():
        obs, reward, terminated, _, _ = env.last()
        returns[agent] += reward
        if not terminated:
            assert agent == "{}_{}".format(*env.single.offered)
            assert [each for each in env.agents if env.observe(each)["action_mask"].any()] == [agent]
        env.step(None if terminated else obs["action_mask"][1])
    single = PickEnv("same-day", orders=30)
    plan = play(lambda _, info: info["action_mask"][1], single, 3)
    assert list(returns.values()) == pytest.approx([-pickenv.check(single.instance, plan).cost] * 14)
    with pytest.raises(pickenv.InputError, match="mixed shelves"):
        multiagent.env("mixed-shelves", orders=12)


def test_minaris_own_collector_records_infos():
    import minari

    env = minari.DataCollector(
        gym.make("pickenv/SameDay-v0", orders=5, constant_info=True), record_infos=True
    )
    play(lambda _, info: np.int64(info["action_mask"][1]), env, 0)
    [episode] = env.create_dataset("own-v0").iterate_episodes()
    assert episode.infos["cost"][-1] == pytest.approx(-episode.rewards.sum())
