"""A reset that draws into the last episode's memory equals one that starts from nothing."""

import copy
import pickle

import numpy as np
import pytest

import pickenv
from pickenv.envs import PickEnv
from pickenv.scenarios import SCENARIOS
from pickenv.scenarios.generated import Generated
from pickenv.sim.simulator import state_of


def episode(env, seed):
    obs, info = env.reset(seed=seed)
    seen, over = [obs], False
    while not over:
        obs, _, over, _, info = env.step(np.flatnonzero(info["action_mask"])[-1])
        seen.append(obs)
    return np.array(seen), info["cost"]


@pytest.mark.parametrize(
    "twin", [lambda env: env, copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))]
)
@pytest.mark.parametrize("name", [name for name, kind in SCENARIOS.items() if issubclass(kind, Generated)])
def test_a_used_environment_plays_as_a_new_one(twin, name):
    env = PickEnv(name, orders=20)
    for seed in range(4):
        seen, cost = episode(env := twin(env), seed)
        np.testing.assert_array_equal(seen, episode(PickEnv(name, orders=20), seed)[0])
        assert pickenv.check(env.instance, env.simulator.plan()).cost == pytest.approx(cost)


def test_a_reset_leaves_earlier_instances_and_forks_alone():
    env, kept = PickEnv("fulfillment", size="small"), []
    for seed in range(3):
        env.reset(seed=seed)
        kept.append((env.instance, copy.deepcopy(env.simulator)))
    for seed, (instance, simulator) in enumerate(kept):
        assert instance.orders == env.scenario.draw(seed).orders
        np.testing.assert_array_equal(state_of(simulator).instance_orders.due, instance.orders.rows["due"])


@pytest.mark.parametrize("name", ["wave-picking", "online-batching"])
def test_asking_the_view_between_steps_changes_nothing(name):
    """It times a batch in the scratch that a partial load uses too."""
    env, (seen, _) = PickEnv(name), episode(PickEnv(name), 0)
    _, info = env.reset(seed=0)
    for expected in seen[1:60]:
        view = env.simulator.view()
        view.minutes(env.offered, view.waiting[-3:])
        obs, *_, info = env.step(np.flatnonzero(info["action_mask"])[-1])
        np.testing.assert_array_equal(obs, expected)
