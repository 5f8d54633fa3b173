"""What users of Stable-Baselines3 rely on, in every registered environment."""

import copy
import multiprocessing
import warnings
from contextlib import closing
from functools import partial

import gymnasium as gym
import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.evaluation import evaluate_policy
from sb3_contrib.common.maskable.utils import get_action_masks, is_masking_supported
from stable_baselines3.common.env_checker import check_env
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv, VecMonitor, VecNormalize

from comparing import assert_same_play
from pickenv.agents.network import greedy_action
from pickenv.agents.sb3 import PickVecEnv, SlotPolicy
from pickenv.envs import PickEnv
from pickenv.errors import InputError
from support import ENVIRONMENTS as IDS
from support import STORED

pytestmark = pytest.mark.filterwarnings("ignore:with seed=")

FILE = STORED / "henn" / "1s-3-3-0.txt"


def source_of(env_id):
    return gym.spec(env_id).kwargs.get("source", FILE)


def maker(env_id):
    """The prefix makes a fresh process import pickenv, which registers the ID."""
    return partial(gym.make, f"pickenv:{env_id}", source=source_of(env_id))


@pytest.mark.parametrize("env_id", IDS)
def test_check_env_passes_without_a_warning(env_id):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(maker(env_id)(), warn=True, skip_render_check=False)


@pytest.mark.parametrize("env_id", IDS)
def test_the_native_vec_env_equals_a_dummy_one(env_id):
    assert_same_play(PickVecEnv(3, source_of(env_id)), DummyVecEnv([maker(env_id)] * 3), episodes=6)


@pytest.mark.filterwarnings("ignore:.*use of fork.*:DeprecationWarning")
@pytest.mark.parametrize("method", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods())))
@pytest.mark.parametrize("env_id", IDS)
def test_subprocesses_play_the_same_episodes_with_masks(env_id, method):
    native = PickVecEnv(1, source_of(env_id))
    with closing(SubprocVecEnv([maker(env_id)], method)) as remote:
        assert is_masking_supported(remote)
        assert_same_play(native, remote, episodes=2)


@pytest.mark.parametrize("env_id", IDS)
def test_vec_monitor_sees_returns_of_minus_the_cost(env_id):
    env, finished = VecMonitor(PickVecEnv(2, source_of(env_id)), info_keywords=("cost",)), []
    env.seed(0)
    env.reset()
    while len(finished) < 3:
        *_, infos = env.step(get_action_masks(env).argmax(1))
        finished += [info["episode"] for info in infos if "episode" in info]
    assert [-episode["r"] for episode in finished] == pytest.approx([e["cost"] for e in finished], rel=1e-4)


@pytest.mark.parametrize("env_id", IDS)
def test_attributes_and_methods_reach_each_environment(env_id):
    env = PickVecEnv(3, source_of(env_id), window=4)
    assert is_masking_supported(env) and not env.has_attr("nonsense")
    for call in (env.get_attr, env.env_method):
        with pytest.raises(AttributeError, match="nonsense"):
            call("nonsense")
    env.set_attr("label", "mine", indices=[1])
    assert env.get_attr("label", 1) == ["mine"] and env.get_attr("window") == [4, 4, 4]
    assert env.env_is_wrapped(gym.Wrapper) == [False] * 3
    env.reset()
    env.env_method("step", 1, indices=0)
    np.testing.assert_equal(env.env_method("action_masks"), [each.action_masks() for each in env.envs])


@pytest.mark.parametrize("env_id", IDS)
def test_what_a_step_returned_is_never_overwritten(env_id):
    env = PickVecEnv(2, source_of(env_id))
    kept = [env.reset(), env.env_method("action_masks"), env.step(np.ones(2, int))]
    before = copy.deepcopy(kept)
    for _ in range(20):
        env.step(np.ones(2, int))
    np.testing.assert_equal(kept, before)


def test_maskable_ppo_learns_and_evaluates_with_legal_actions_only(tmp_path):
    env = VecMonitor(PickVecEnv(4, size="small", strict=True))
    keywords = {"features": PickEnv.features, "hidden": 8}
    model = MaskablePPO(SlotPolicy, env, n_steps=32, n_epochs=1, policy_kwargs=keywords, seed=0).learn(256)
    assert evaluate_policy(model, env, n_eval_episodes=4)[0] < 0
    model.save(tmp_path / "model")
    np.testing.assert_equal(
        MaskablePPO.load(tmp_path / "model").policy.network().mix, model.policy.network().mix
    )


def test_the_kernel_scores_as_torch_does():
    env = PickEnv("fulfillment")
    torch.manual_seed(0)
    policy = SlotPolicy(env.observation_space, env.action_space, lambda _: 0.0, features=env.features)
    for weights in policy.parameters():
        torch.nn.init.normal_(weights, std=0.3)
    network, scores, over = policy.network(), np.zeros(17, np.float32), False
    observation, info = env.reset(seed=0)
    while not over:
        legal = info["action_mask"].astype(bool)
        action = greedy_action(network, observation, info["action_mask"], scores)
        probs = policy.get_distribution(torch.tensor(observation[None]), legal).distribution.probs[0]
        np.testing.assert_allclose(torch.tensor(scores[legal]).softmax(0), probs.detach()[legal], atol=1e-4)
        assert action == (0 if probs[0] > 0.5 else 1 + probs[1:].argmax())
        observation, _, over, _, info = env.step(action)


def test_actions_are_drawn_with_the_probabilities_that_are_reported():
    env = PickEnv("fulfillment", online=False, window=3)
    torch.manual_seed(0)
    policy = SlotPolicy(env.observation_space, env.action_space, lambda _: 0.0, features=env.features)
    torch.nn.init.normal_(policy.actors[0]["take"].weight, std=2.0)
    observations = torch.tensor(env.reset(seed=0)[0]).repeat(20_000, 1)
    with torch.no_grad():
        actions, _, log_probs = policy(
            observations, action_masks=np.tile([True, True, False, True], (20_000, 1))
        )
    shares = actions.bincount(minlength=4) / 20_000
    assert shares[2] == 0
    np.testing.assert_allclose(shares[actions], log_probs.exp(), atol=0.015)


def test_the_native_vec_env_equals_a_dummy_one_with_every_option():
    options = {"orders": 12, "observation": "entities", "constant_info": True, "max_episode_steps": 25}
    native = PickVecEnv(2, "same-day", **options)
    dummy = DummyVecEnv([partial(gym.make, "pickenv/SameDay-v0", **options)] * 2)
    for env in native, dummy:
        env.seed(10**6)
        env.set_options([{"demand": 2.0}, {"orders": 3}])
    np.testing.assert_equal(native.reset(), dict(dummy.reset()))
    endings = set()
    for _ in range(60):
        actions = get_action_masks(dummy)[:, 1].astype(int)
        (obs, rewards, *rest), expected = native.step(actions), dummy.step(actions)
        np.testing.assert_equal([obs, rewards, *rest], [dict(expected[0]), *expected[1:]])
        endings |= {info["TimeLimit.truncated"] for info in rest[1] if "terminal_observation" in info}
    assert endings == {False, True}


def test_a_test_seed_gets_a_warning_and_a_high_one_does_not():
    with pytest.warns(UserWarning, match="at least 1_000_000"):
        MaskablePPO("MlpPolicy", PickVecEnv(2, orders=5), n_steps=32, seed=0)
    with warnings.catch_warnings(action="error"):
        PickVecEnv(2, orders=5).seed(1_000_000)
        PickVecEnv(2, FILE).seed(0)


def test_slot_policy_refuses_normalized_observations():
    env = VecNormalize(PickVecEnv(4, orders=12))
    model = MaskablePPO(SlotPolicy, env, n_steps=16, policy_kwargs={"features": env.features})
    with pytest.raises(InputError, match="norm_obs=False"):
        model.learn(1)
