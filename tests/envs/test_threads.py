"""Threads share a vector environment's steps, change no result, and never outlive their use."""

import copy
import gc
import multiprocessing
import pickle
import sys
import threading

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode

import pickenv
from pickenv.envs.env import env_state_of
from pickenv.envs.vector import threads as threads_module
from pickenv.envs.vector.step import begin_round, work
from support import ENVIRONMENTS, small

COUNT = 37  # the last chunk is not full


def make(threads, env_id="pickenv/Fulfillment-v0", **keywords):
    env = gym.make_vec(env_id, COUNT, threads=threads, **small(env_id) | keywords)
    env.reset(seed=0)
    return env


def steps(env, count=5):
    actions = np.random.default_rng(0).integers(0, 3, (count, COUNT))
    return [env.step(each) for each in actions]


def helpers():
    return [thread for thread in threading.enumerate() if thread.name == "pickenv-helper"]


@pytest.fixture(autouse=True)
def no_helper_is_left():
    yield
    gc.collect()
    assert not helpers()


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
@pytest.mark.parametrize("env_id", ENVIRONMENTS)
def test_threads_change_no_result(env_id, mode):
    one, three = (steps(make(threads, env_id, autoreset_mode=mode), 150) for threads in (1, 3))
    assert any(step[2].any() for step in one)
    assert pickle.dumps(one) == pickle.dumps(three)


@pytest.mark.parametrize("thread", range(3))
def test_any_one_thread_can_play_a_whole_round(thread):
    env, expected = make(1), steps(make(1), 1)[0][0]
    shared = env._shared
    shared.actions[:] = np.random.default_rng(0).integers(0, 3, COUNT)
    shared.observations = np.full_like(expected, np.nan)
    begin_round(shared, shared.address)
    assert work(shared, env_state_of(env.envs[0]), thread, 3)
    np.testing.assert_array_equal(shared.observations, expected)


def test_helpers_start_with_the_first_step_and_end_with_close():
    env = make(3)
    assert not helpers()
    steps(env)
    assert len(helpers()) == 2
    env.close()
    assert not helpers()


def test_an_idle_helper_leaves_its_kernel_to_sleep(monkeypatch):
    left = threading.Event()

    def watched(shared, like, thread, threads):
        over = work(shared, like, thread, threads)
        if thread:
            left.set()
        return over

    monkeypatch.setattr(threads_module, "work", watched)
    steps(env := make(2))
    assert left.wait(60)
    env.close()


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_has_helpers_of_its_own(clone):
    steps(env := make(2))
    twin = clone(env)
    np.testing.assert_equal(steps(twin), steps(env))
    assert len(helpers()) == 2


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot fork")
def test_a_forked_process_goes_on_with_new_helpers():
    steps(env := make(2))
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    child = context.Process(target=lambda: theirs.send((steps(env)[-1][0], len(helpers()))), daemon=True)
    child.start()
    assert ours.poll(60)
    observations, count = ours.recv()
    child.join()
    np.testing.assert_array_equal(observations, steps(env)[-1][0])
    assert count == 1


@pytest.mark.parametrize("threads", [0, 1.5, True, "2", 10**6])
def test_a_bad_number_of_threads_is_refused(threads):
    with pytest.raises(pickenv.InputError, match="threads"):
        make(threads)
