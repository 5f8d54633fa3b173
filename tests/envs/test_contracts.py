"""What RL users rely on, for every registered environment."""

import copy
import pickle
import random
import subprocess
import sys
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from gymnasium.vector import AutoresetMode

import pickenv
from comparing import assert_same
from support import ENVIRONMENTS, small

pytestmark = pytest.mark.parametrize("env_id", ENVIRONMENTS)


def make(env_id, **keywords):
    return gym.make(env_id, **small(env_id) | keywords)


def last_legal(info):
    return int(np.flatnonzero(info["action_mask"])[-1])


def finish(env, info):
    """The rest of an episode, as plain lists."""
    steps, over = [], False
    while not over:
        obs, reward, over, _, info = env.step(last_legal(info))
        steps.append((obs.tolist(), reward))
    return steps


def test_gymnasium_finds_nothing_to_warn_of(env_id):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(make(env_id).unwrapped)


@pytest.mark.parametrize("action", [-1, 10**30, 2.5, None, "one", np.array([1, 2])])
def test_an_illegal_action_is_the_lowest_legal_one(env_id, action):
    env, twin = make(env_id), make(env_id)
    env.reset(seed=1)
    _, info = twin.reset(seed=1)
    over = False
    while not over:
        obs, _, over, _, flagged = env.step(action)
        expected, _, _, _, info = twin.step(info["action_mask"].argmax())
        assert flagged["illegal_action"] and not info["illegal_action"]
        assert np.array_equal(obs, expected)


def test_strict_raises_and_changes_nothing(env_id):
    env, twin = make(env_id, strict=True), make(env_id)
    _, info = env.reset(seed=1)
    twin.reset(seed=1)
    with pytest.raises(pickenv.IllegalMove, match="illegal"):
        env.step(env.action_space.n)
    assert finish(env, info) == finish(twin, info)


def test_the_mask_is_in_both_places_and_never_empty(env_id):
    env = make(env_id)
    env.action_space.seed(0)
    _, info = env.reset(seed=2)
    over = False
    while not over:
        _, _, over, _, info = env.step(env.action_space.sample(info["action_mask"]))
        assert info["action_mask"].dtype == np.int8 and info["action_mask"].any()
        assert np.array_equal(env.get_wrapper_attr("action_masks")(), info["action_mask"])


def test_every_call_returns_fresh_objects(env_id):
    env, twin = make(env_id), make(env_id)
    obs, info = env.reset(seed=3)
    twin.reset(seed=3)
    for _ in range(5):
        action = last_legal(info)
        obs[:], info["action_mask"][:], info["mine"] = 9, 0, True
        obs, *_, info = env.step(action)
        expected, *_, expected_info = twin.step(action)
        assert_same((obs, info), (expected, expected_info))


def test_a_seed_repeats_its_episode_and_touches_no_global_generator(env_id):
    before = random.getstate(), np.random.get_state()[1].tolist()  # noqa: NPY002
    env = make(env_id)
    first = finish(env, env.reset(seed=4)[1])
    for _ in range(100):
        env.step(last_legal(env.reset()[1]))
    assert finish(env, env.reset(seed=4)[1]) == first
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before  # noqa: NPY002


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_in_mid_episode_is_an_independent_twin(env_id, clone):
    env = make(env_id)
    _, info = env.reset(seed=5)
    for _ in range(3):
        *_, info = env.step(last_legal(info))
    twin = clone(env)
    assert finish(twin, info) == finish(env, info)
    assert finish(twin, twin.reset()[1]) == finish(env, env.reset()[1])


def test_a_pickled_episode_goes_on_alike_in_another_process(env_id):
    env = make(env_id)
    env.reset(seed=6)
    code = "import pickle, sys; env = pickle.load(sys.stdin.buffer); print(env.step(1)[0].tolist())"
    code += "; print(env.reset(seed=7)[0].tolist())"
    output = subprocess.check_output([sys.executable, "-c", code], input=pickle.dumps(env)).decode()
    assert output.splitlines() == [str(env.step(1)[0].tolist()), str(env.reset(seed=7)[0].tolist())]


@pytest.mark.parametrize("mode", list(AutoresetMode))
def test_the_native_vector_equals_a_sync_vector(env_id, mode):
    native = gym.make_vec(env_id, 3, autoreset_mode=mode, **small(env_id))
    sync = gym.make_vec(env_id, 3, "sync", {"autoreset_mode": mode}, **small(env_id))
    assert isinstance(native.unwrapped, pickenv.envs.PickVectorEnv)
    assert_same(native.reset(seed=8), sync.reset(seed=8))
    generator, episodes = np.random.default_rng(0), 0
    while episodes < 7:
        actions = generator.integers(0, 3, 3)
        assert_same(native.step(actions), expected := sync.step(actions))
        episodes += expected[2].sum()
        if mode is AutoresetMode.DISABLED and expected[2].any():
            assert_same(*(env.reset(options={"reset_mask": expected[2].copy()}) for env in (native, sync)))


def test_a_copied_vector_is_independent(env_id):
    env = gym.make_vec(env_id, 2, **small(env_id))
    env.reset(seed=9)
    twin = copy.deepcopy(env)
    assert_same(*([each.step([1, 1]) for _ in range(5)] for each in (twin, env)))


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("context", ["fork", "spawn"])
def test_an_async_vector_works_with_masks(env_id, context):
    if context == "fork" and sys.platform == "win32":
        pytest.skip("Windows cannot fork")
    native = gym.make_vec(env_id, 2, **small(env_id))
    expected = native.reset(seed=10), native.step([1, 1])
    workers = gym.make_vec(env_id, 2, "async", {"context": context}, **small(env_id))
    try:
        assert_same((workers.reset(seed=10), workers.step([1, 1])), expected)
        assert np.array_equal(workers.call("action_masks"), native.action_masks())
    finally:
        workers.close()
