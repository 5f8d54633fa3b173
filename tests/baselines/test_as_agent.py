"""Baselines, played through an environment's actions."""

import warnings

import gymnasium as gym
import numpy as np
import pytest

import pickenv
from pickenv import baselines
from pickenv.envs import play
from pickenv.sim import Resource
from strategies import random_instance

RULES = ["random", "single", "fcfs", "edd+nearest", "edd+first-ready", "savings", "dga", "esd", "tuned"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", RULES)
def test_the_flagship_costs_the_same_through_steps(name):
    env = gym.make("pickenv/Fulfillment-v0", window="all", idling=True)
    policy = baselines.make(name, env)
    for seed in range(3):
        plan, instance = play(policy, env, seed), env.unwrapped.instance
        direct = baselines.run(name, instance, seed=seed).plan
        assert pickenv.check(instance, plan).cost == pytest.approx(pickenv.check(instance, direct).cost)


@pytest.mark.parametrize("name", RULES)
def test_any_instance_costs_the_same_or_there_is_a_warning(name):
    exact = 0
    for seed in range(40):
        instance = random_instance(seed)
        env = gym.make("pickenv/Custom-v0", source=instance, window="all", idling=True, strict=True)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            verdict = pickenv.check(instance, play(baselines.make(name, env), env, seed))
        assert verdict.feasible
        if not caught:
            exact += 1
            direct = pickenv.check(instance, baselines.run(name, instance, seed=seed).plan)
            assert verdict.cost == pytest.approx(direct.cost)
    assert exact >= 35


def test_a_narrow_window_is_followed_legally_and_warned_of_once():
    env = gym.make("pickenv/Fulfillment-v0", window=2, strict=True)
    policy = baselines.make("tuned", env)
    with pytest.warns(UserWarning, match='window="all"') as caught:
        plans = [(play(policy, env, seed), env.unwrapped.instance) for seed in range(2)]
    assert len(caught) == 1
    assert all(pickenv.check(instance, plan).feasible for plan, instance in plans)


@pytest.mark.filterwarnings("ignore:esd")
def test_a_teacher_stays_legal_when_its_advice_is_ignored():
    env = gym.make("pickenv/Fulfillment-v0", size="small", strict=True)
    teacher, random = baselines.make("esd", env), np.random.default_rng(0)

    def pupil(obs, info):
        advice = teacher(obs, info)
        assert info["action_mask"][advice]
        return advice if random.random() < 0.6 else random.choice(np.flatnonzero(info["action_mask"]))

    plan = play(pupil, env, 0)
    assert pickenv.check(env.unwrapped.instance, plan).feasible


@pytest.mark.filterwarnings("error")
def test_a_heuristic_that_plans_ahead_is_followed():
    def everything_to_the_last_picker(simulator):
        for order in simulator.view().waiting:
            simulator.commit(Resource("picker", 1), [order])

    orders = [pickenv.Order(name, (pickenv.Line(),), handling=2.0) for name in "abc"]
    instance = pickenv.Instance(orders, None, [pickenv.Picker()] * 2, pickenv.Objective(completion=1))
    env = gym.make("pickenv/Custom-v0", source=instance, window="all", idling=True)
    plan = play(baselines.make(everything_to_the_last_picker, env), env, 0)
    assert pickenv.check(instance, plan).cost == 2 + 4 + 6


def test_a_wrong_name_or_environment_is_refused_at_once():
    with pytest.raises(pickenv.InputError, match='did you mean "esd"'):
        baselines.make("esdd", gym.make("pickenv/Fulfillment-v0"))
    with pytest.raises(pickenv.InputError, match="one environment of pickenv's"):
        baselines.make("esd", gym.make("CartPole-v1"))
