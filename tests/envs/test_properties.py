"""What holds on any instance, whatever an agent does."""

import itertools
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pickenv
from strategies import random_instance, with_extras

SEEDS = st.integers(0, 2**32)
OPTIONS = st.fixed_dictionaries(
    {"window": st.sampled_from([1, 3, "all"]), "idling": st.booleans(), "previews": st.booleans()}
)


def stumble(instance, options, seed):
    """Play random actions, a third of them with no regard to the mask. Yields after each."""
    env = gym.make("pickenv/Custom-v0", source=instance, **options).unwrapped
    random = np.random.default_rng(seed)
    obs, info = env.reset(seed=0)
    yield env, obs, 0.0, info
    for step in itertools.count():
        assert step < 100 * len(instance.orders) + 100, "the episode stalls"
        legal = np.flatnonzero(info["action_mask"])
        action = random.choice(legal) if random.random() < 0.67 else random.integers(-2, env.window + 3)
        obs, reward, over, _, info = env.step(action)
        assert info["illegal_action"] == (action not in legal)
        assert env.observation_space.contains(obs)
        yield env, obs, reward, info
        if over:
            return


@settings(max_examples=600)
@given(SEEDS, OPTIONS, st.booleans(), st.booleans())
def test_an_episode_is_a_plan_that_the_checker_scores_alike(seed, options, limits, extras):
    instance = random_instance(seed, limits=limits)
    instance = with_extras(instance, seed, departures=limits) if extras else instance
    steps = list(stumble(instance, options, seed))
    env, _, _, info = steps[-1]
    plan = env.simulator.plan()
    verdict = pickenv.check(instance, plan)
    assert info["metrics"] == pytest.approx(verdict.metrics, abs=1e-6)
    assert info["cost"] == pytest.approx(verdict.cost)
    assert sum(reward for _, _, reward, _ in steps) == pytest.approx(-verdict.cost, abs=1e-6)
    assert info["feasible"] == verdict.feasible
    assert {violation.rule for violation in verdict.violations} <= ({"unserved"} if limits else set())
    if not limits:
        for loads, staff in ((plan.batches, instance.pickers), (plan.trips, instance.vehicles)):
            served = sorted(order for load in loads for order in load.orders)
            assert served == list(range(len(instance.orders) if staff else 0))


@settings(max_examples=100)
@given(SEEDS, OPTIONS)
def test_a_replayed_plan_costs_the_same(seed, options):
    instance = random_instance(seed)
    *_, (env, _, _, info) = stumble(instance, options, seed)
    simulator = pickenv.Simulator(instance)
    simulator.replay(env.simulator.plan())
    assert simulator.done
    assert simulator.metrics == pytest.approx(info["metrics"])


@settings(max_examples=150)
@given(SEEDS, OPTIONS)
def test_changing_the_future_changes_no_earlier_observation(seed, options):
    instance, cut = random_instance(seed, online=True), 12.0
    orders = list(instance.orders)
    changed = [
        replace(other, id=order.id, release=order.release + 3) if order.release > cut else order
        for order, other in zip(orders, orders[::-1], strict=True)
    ]

    def until_the_cut(version):
        steps = itertools.takewhile(
            lambda step: step[0].simulator.now <= cut, stumble(version, options, seed)
        )
        return [(obs.tolist(), reward, info["action_mask"].tolist()) for _, obs, reward, info in steps]

    assert until_the_cut(instance) == until_the_cut(replace(instance, orders=changed))
