"""`actions="rules"`: the rules do what their names say, and the contracts hold."""

import copy
import pickle
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from gymnasium.vector import AutoresetMode
from hypothesis import given, settings
from hypothesis import strategies as st

import pickenv
from comparing import assert_same
from pickenv import baselines
from pickenv.envs import PickEnv, play
from strategies import random_instance
from support import ENVIRONMENTS, small

everywhere = pytest.mark.parametrize("env_id", ENVIRONMENTS)


def make(env_id, **keywords):
    return gym.make(env_id, actions="rules", **small(env_id) | keywords)


def finish(env, actions):
    """The rest of an episode, with these actions in turn."""
    steps, over = [], False
    while not over:
        obs, reward, over, _, info = env.step(actions[len(steps) % len(actions)])
        assert obs in env.observation_space and info["action_mask"].all() and not info["illegal_action"]
        steps.append((obs.tolist(), reward))
        assert len(steps) < 2_000
    return steps, info


def assert_scored_as_checked(env, actions):
    env.reset(seed=1)
    steps, info = finish(env, actions)
    verdict = pickenv.check(env.instance, env.plan())
    assert sum(reward for _, reward in steps) == pytest.approx(-info["cost"])
    assert verdict.feasible == info["feasible"]
    if verdict.feasible:
        assert info["cost"] == pytest.approx(verdict.cost)
    return info


@everywhere
@pytest.mark.parametrize("idling", [False, True])
def test_every_rule_ends_an_episode_at_the_checkers_cost(env_id, idling):
    env = make(env_id, idling=idling, strict=True).unwrapped
    rules = list(range(len(env.rules)))
    assert env.action_space.n == len(rules) == env.action_masks().sum()
    for actions in [*([rule] for rule in rules), rules]:
        info = assert_scored_as_checked(env, actions)
        assert info["feasible"] or env.instance.fleet.hard_windows


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.lists(st.integers(0, 4), min_size=1, max_size=6), st.booleans())
def test_no_sequence_of_rules_stalls_on_any_instance(seed, actions, idling):
    instance = random_instance(seed, limits=seed % 2 == 1)
    assert_scored_as_checked(PickEnv(instance, actions="rules", idling=idling), actions)


@pytest.mark.parametrize(
    ("target", "rule", "baseline"),
    [("fulfillment", "urgent", "edd+earliest-due"), ("mixed-shelves", "nearest", "dga:stop=goal")],
)
def test_a_rule_held_fixed_is_its_baseline(target, rule, baseline):
    env = PickEnv(target, actions="rules", orders=40)
    for seed in range(3):
        plan = play(lambda obs, info: env.rules.index(rule), env, seed)
        expected = baselines.run(baseline, env.instance).plan
        assert pickenv.check(env.instance, plan).cost == pickenv.check(env.instance, expected).cost


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("urgent", "abc"), ("nearest", "ade"), ("savings", "acd"), ("neighbours", "ad"), ("wait", "ad")],
)
def test_a_trip_worked_out_on_paper(rule, expected):
    """Against minutes alone, joining a adds: b 12 of 12, c 14.1 of 20, d 0 of 18 and e 2 of 2."""
    addresses = {"a": (10, 0), "b": (-6, 0), "c": (0, 10), "d": (9, 0), "e": (-1, 0)}
    orders = [
        pickenv.Order(name, (pickenv.Line(0, 0),), due=100 + 20 * rank, x=x, y=y)
        for rank, (name, (x, y)) in enumerate(addresses.items())
    ]
    fleet = pickenv.Fleet((pickenv.Vehicle(max_orders=3),))
    instance = pickenv.Instance(orders, None, (), pickenv.Objective(driving=1), fleet=fleet)
    env = PickEnv(instance, actions="rules")
    env.reset(seed=0)
    env.step(env.rules.index(rule))
    assert "".join(sorted(orders[index].id for index in env.plan().trips[0].orders)) == expected


@pytest.mark.parametrize("idling", [False, True])
def test_rules_play_under_noise(idling):
    env = PickEnv("fulfillment", actions="rules", orders=30, noise=0.3, idling=idling)
    for actions in ([0], [0, 4, 2]):
        assert assert_scored_as_checked(env, actions)["feasible"]


def test_a_row_describes_the_load_that_its_rule_commits():
    env = PickEnv("fulfillment", actions="rules", orders=40)
    (obs, _), over, sizes = env.reset(seed=0), False, set()
    while not over:
        seen, trips = env.features.by_name(obs), len(env.plan().trips)
        for row in range(4 * int(seen["vehicle"])):
            twin = copy.deepcopy(env)
            twin.step(row + 1)
            sizes.add(count := len(twin.plan().trips[trips].orders))
            assert seen["rule_fill"][row] == pytest.approx(count / 5)
        obs, _, over, _, _ = env.step(1)
    assert len(sizes) > 2


def test_a_vehicle_that_waits_is_offered_again_with_more_orders():
    env = PickEnv("fulfillment", actions="rules", size="small")
    (obs, _), over, waits = env.reset(seed=0), False, 0
    ready = None
    while not over:
        seen = env.features.by_name(obs)
        assert seen["vehicle"] or not seen["may_wait"]
        if seen["vehicle"]:
            assert ready is None or seen["ready"] > ready
            ready, waits = seen["ready"] if seen["may_wait"] else None, waits + seen["may_wait"]
        obs, _, over, _, _ = env.step(env.rules.index("wait"))
    assert waits > 5


@everywhere
def test_gymnasium_finds_nothing_to_warn_of(env_id):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(make(env_id).unwrapped)


@everywhere
def test_an_action_outside_the_space_is_the_first_rule(env_id):
    env, twin, strict = make(env_id), make(env_id), make(env_id, strict=True)
    env.reset(seed=2), twin.reset(seed=2), strict.reset(seed=2)
    obs, *_, info = env.step(env.action_space.n)
    assert info["illegal_action"] and np.array_equal(obs, twin.step(0)[0])
    with pytest.raises(pickenv.IllegalMove):
        strict.step(env.action_space.n)


@everywhere
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_is_an_independent_twin_and_a_seed_repeats(env_id, clone):
    env = make(env_id)
    env.reset(seed=3)
    env.step(0)
    twin = clone(env)
    first = finish(env, [0, 2, 1])[0]
    assert finish(twin, [0, 2, 1])[0] == first
    twin.reset(), twin.step(0), twin.reset(seed=3), twin.step(0)
    assert finish(twin, [0, 2, 1])[0] == first


@everywhere
@pytest.mark.parametrize("mode", list(AutoresetMode))
def test_the_native_vector_equals_a_sync_vector(env_id, mode):
    keywords = small(env_id) | {"actions": "rules"}
    native = gym.make_vec(env_id, 3, autoreset_mode=mode, **keywords)
    sync = gym.make_vec(env_id, 3, "sync", {"autoreset_mode": mode}, **keywords)
    assert_same(native.reset(seed=4), sync.reset(seed=4))
    generator, episodes = np.random.default_rng(0), 0
    while episodes < 7:
        actions = generator.integers(0, 6, 3)
        assert_same(native.step(actions), expected := sync.step(actions))
        episodes += expected[2].sum()
        if mode is AutoresetMode.DISABLED and expected[2].any():
            assert_same(*(env.reset(options={"reset_mask": expected[2].copy()}) for env in (native, sync)))


def test_what_does_not_go_with_rules_is_refused():
    with pytest.raises(pickenv.InputError, match='did you mean "rules"'):
        PickEnv("fulfillment", actions="rule")
    with pytest.raises(pickenv.InputError, match="no slots"):
        PickEnv("fulfillment", actions="rules", window="all")
    with pytest.raises(pickenv.InputError, match="not rules"):
        baselines.make("edd", PickEnv("fulfillment", actions="rules"))
