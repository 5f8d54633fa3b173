"""The options for researchers: dict and entity observations, `skip_forced` and `constant_info`."""

import copy
import itertools
import pickle
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode
from hypothesis import given, settings
from hypothesis import strategies as st

import pickenv
from comparing import assert_same
from manual import PAGES
from pickenv.envs import PickEnv
from strategies import random_instance
from support import ENVIRONMENTS, small

SEEDS = st.integers(0, 2**32)
NEVER = 1e9


def episode(env, seed=0):
    """Play random legal actions, and yield each observation, reward and `info`."""
    random = np.random.default_rng(seed)
    obs, info = env.reset(seed=seed)
    yield obs, 0.0, info
    over = False
    while not over:
        legal = np.flatnonzero(info["action_mask"])
        obs, reward, over, _, info = env.step(random.choice(legal) if len(legal) > 1 else legal[0])
        yield obs, reward, info


def table(env, obs, key):
    """The present rows of a table, by column."""
    rows = obs[key][obs[f"{key}_mask"] == 1]
    assert not obs[key][len(rows) :].any()
    return {column.name: rows[:, at] for at, column in enumerate(env.columns[key])}


@pytest.mark.parametrize("env_id", ENVIRONMENTS)
def test_every_kind_of_observation_shows_the_same_episode(env_id):
    envs = [gym.make(env_id, observation=kind, **small(env_id)) for kind in ("flat", "dict", "entities")]
    for flat, masked, entities in zip(*map(episode, envs), strict=True):
        assert_same(masked[0], {"observation": flat[0], "action_mask": flat[2]["action_mask"]})
        assert_same(entities[0]["action_mask"], flat[2]["action_mask"])
        assert_same(entities[1:], flat[1:])
        assert envs[1].observation_space.contains(masked[0])
        assert envs[2].observation_space.contains(entities[0])


@pytest.mark.parametrize("name", ["same-day", "mixed-shelves"])
def test_every_column_has_its_line_in_the_manual(name):
    for columns in PickEnv(name, orders=12, observation="entities").columns.values():
        for column, unit, meaning in columns:
            line = f"| `{column}` | {unit} | {meaning} |"
            assert column.startswith("aisle_") or line in PAGES["docs/environments/entities.md"]


@settings(max_examples=40)
@given(SEEDS, st.sampled_from([2, 4, 64]))
def test_the_tables_hold_the_facts_of_the_instance_and_the_plan(seed, rows):
    instance = random_instance(seed)
    env = PickEnv(instance, observation="entities", window=2, order_rows=rows, idling=True)
    for obs, _, info in episode(env, seed):
        if "cost" in info:
            assert not obs["orders_mask"].any()
            break
        now, plan, orders = env.simulator.now, env.plan(), table(env, obs, "orders")
        finished = {
            order for load in (plan.trips if instance.vehicles else plan.batches) for order in load.orders
        }
        known = {
            at for at, order in enumerate(instance.orders) if order.release <= now or not instance.online
        }
        unfinished = known - finished
        assert len(orders["age"]) == min(rows, len(unfinished)) == len(unfinished) - obs["globals"][-1]

        def facts(index, now=now):
            order = instance.orders[index]
            items = sum(line.quantity for line in order.lines)
            return tuple(np.float32([now - order.release, min(NEVER, order.due - now), items]))

        listed = list(zip(orders["age"], orders["due_in"], orders["items"], strict=True))
        if len(listed) == len(unfinished):
            assert sorted(listed) == sorted(map(facts, unfinished))
            assert [listed[row] for row in np.flatnonzero(orders["in_load"])] == list(map(facts, env.load))
        assert ((obs["action_rows"][1:] >= 0) == obs["action_mask"][1:]).all()
        for row, index in zip(obs["action_rows"][1:], env.slots, strict=False):
            assert listed[row] == facts(index)
            aisles = {int(name[6:]) for name in orders if name.startswith("aisle_") and orders[name][row]}
            if isinstance(instance.layout, pickenv.Aisles):
                assert aisles == {line.aisle for line in instance.orders[index].lines}
        kind, number = env.offered
        assert np.flatnonzero(table(env, obs, f"{kind}s")["offered"]).tolist() == [number]


def test_the_tables_of_mixed_shelves_agree_with_the_rewards():
    env = PickEnv("mixed-shelves", orders=12, observation="entities")
    obs, _ = env.reset(seed=0)
    charged = 0.0
    for _ in range(2):
        added = table(env, obs, "orders")["added"][obs["action_rows"][1]]
        obs, reward, *_ = env.step(1)
        assert reward == -added
        charged -= reward
    orders = table(env, obs, "orders")
    assert (len(orders["items"]), orders["in_load"].sum()) == (12, 2)
    assert table(env, obs, "zones")["distance"].sum() == charged
    assert table(env, obs, "items")["volume"].sum() == pytest.approx(orders["volume"] @ orders["in_load"])


@settings(max_examples=60)
@given(SEEDS, st.sampled_from(["flat", "dict", "entities"]), st.booleans(), st.booleans())
def test_changing_the_future_changes_no_earlier_observation_of_any_kind(seed, kind, skip_forced, idling):
    instance, cut = random_instance(seed, online=True), 12.0
    orders = list(instance.orders)
    changed = [
        replace(other, id=order.id, release=order.release + 3) if order.release > cut else order
        for order, other in zip(orders, orders[::-1], strict=True)
    ]

    def until_the_cut(version):
        env = PickEnv(version, observation=kind, skip_forced=skip_forced, idling=idling, constant_info=True)
        steps = episode(env, seed)
        return list(itertools.takewhile(lambda _: env.simulator.now <= cut and not env.simulator.done, steps))

    assert_same(until_the_cut(instance), until_the_cut(replace(instance, orders=changed)))


def assert_skips_only_forced_steps(source, seed, **options):
    plain, skipping = (PickEnv(source, skip_forced=skip, **options) for skip in (False, True))
    *steps, last = episode(plain, seed)
    choices = [obs for obs, _, info in steps if info["action_mask"].sum() > 1]
    *kept, end = episode(skipping, seed)
    if choices:
        assert_same([obs for obs, _, _ in kept], choices)
    assert skipping.plan() == plain.plan()
    assert (
        end[2]["cost"] == last[2]["cost"] == pytest.approx(-sum(step[1] for step in (*kept, end)), abs=1e-6)
    )


@settings(max_examples=60)
@given(SEEDS, st.booleans(), st.sampled_from([1, 3]))
def test_skip_forced_leaves_out_exactly_the_forced_steps(seed, idling, window):
    assert_skips_only_forced_steps(random_instance(seed), seed, idling=idling, window=window)


@pytest.mark.integration
@pytest.mark.parametrize("orders", [1, 12])
def test_skip_forced_in_mixed_shelves(orders):
    assert_skips_only_forced_steps("mixed-shelves", 0, orders=orders, window=1)


@pytest.mark.parametrize("env_id", ENVIRONMENTS)
def test_constant_info_has_the_same_form_and_the_cost_so_far(env_id):
    def form(info):
        return {k: form(v) if isinstance(v, dict) else (type(v), np.shape(v)) for k, v in info.items()}

    _, rewards, infos = zip(*episode(gym.make(env_id, constant_info=True, **small(env_id))), strict=True)
    assert all(form(info) == form(infos[-1]) for info in infos)
    assert [info["cost"] for info in infos] == pytest.approx(-np.cumsum(rewards))


@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize(
    ("env_id", "options"),
    [
        ("pickenv/SameDay-v0", {"observation": "entities", "max_episode_steps": 30}),
        pytest.param(
            "pickenv/SameDay-v0", {"skip_forced": True, "previews": True}, marks=pytest.mark.integration
        ),
        pytest.param("pickenv/MixedShelves-v0", {"skip_forced": True}, marks=pytest.mark.integration),
        ("pickenv/SameDay-v0", {"observation": "dict", "actions": "rules"}),
        ("pickenv/MixedShelves-v0", {"observation": "entities", "max_episode_steps": 3}),
    ],
)
def test_the_vector_environment_equals_a_sync_one(env_id, options, mode):
    options = options | {"orders": 12, "constant_info": True}
    native = gym.make_vec(env_id, 3, autoreset_mode=mode, **options)
    sync = gym.make_vec(env_id, 3, "sync", vector_kwargs={"autoreset_mode": mode}, **options)
    random = np.random.default_rng(0)
    assert_same(native.reset(seed=np.array([5, 1, 9])), sync.reset(seed=[5, 1, 9]))
    assert native.np_random_seed == sync.np_random_seed == (5, 1, 9)
    for step in range(120):
        native = pickle.loads(pickle.dumps(native)) if step == 10 else native
        actions = (random.random((3, native.single_action_space.n)) + native.action_masks()).argmax(1)
        expected = sync.step(actions)
        assert_same(native.step(actions), expected)
        if mode is AutoresetMode.DISABLED and (ended := expected[2] | expected[3]).any():
            assert_same(*(env.reset(options={"reset_mask": ended.copy()}) for env in (native, sync)))


def test_an_episode_that_the_vector_environment_cuts_has_its_cost_so_far():
    envs = gym.make_vec("pickenv/SameDay-v0", 2, max_episode_steps=40)
    envs.reset(seed=0)
    _, rewards, terminated, truncated, infos = zip(*(envs.step([1, 1]) for _ in range(40)), strict=True)
    assert truncated[-1].all() and not np.any(truncated[:-1]) and not np.any(terminated)
    assert infos[-1]["cost"] == pytest.approx(-sum(rewards)) and infos[-1]["cost"].min() > 0


def test_a_copy_with_entities_is_an_independent_twin():
    env = PickEnv("same-day", observation="entities")
    first, _ = env.reset(seed=0)
    kept = copy.deepcopy(first)
    twins = copy.deepcopy(env), pickle.loads(pickle.dumps(env))
    expected = [env.step(1) for _ in range(20)]
    for twin in twins:
        assert_same([twin.step(1) for _ in range(20)], expected)
    assert_same(first, kept)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"observation": "entity"}, 'did you mean "entities"'),
        ({"observation": "entities", "actions": "rules"}, "neither"),
        ({"observation": "entities", "previews": True}, "neither"),
        ({"observation": "entities", "order_rows": 8}, "order_rows"),
        ({"order_rows": 80}, "order_rows is for"),
        ({"skip_forced": "yes"}, "skip_forced"),
    ],
)
def test_wrong_options_are_refused(options, message):
    with pytest.raises(pickenv.InputError, match=message):
        PickEnv("same-day", **options)
