"""A function as the source of instances, changes of scenario between episodes, and IDs as targets."""

import gymnasium as gym
import numpy as np
import pytest

import pickenv
from comparing import assert_same
from pickenv.envs import PickEnv, play
from pickenv.experiments import evaluate
from pickenv.experiments.cli import main


def corridor(seed, length: float = 50.0):
    """Single items in one aisle, for carts of one order. Seeds differ in their number of orders."""
    depths = np.random.default_rng(seed).uniform(0, length, 3 + seed % 5).tolist()
    orders = [pickenv.Order(at, (pickenv.Line(0, depth),)) for at, depth in enumerate(depths)]
    layout, pickers = pickenv.Aisles(1, length, 3.0), [pickenv.Picker(max_orders=1)]
    return pickenv.Instance(orders, layout, pickers, pickenv.Objective(walk=1.0))


def walk(instance):
    return 2 * instance.orders.lines["position"].sum()


def first_legal(obs, info):
    return int(info["action_mask"].argmax())


def test_a_function_draws_the_instances_of_single_and_vector_environments():
    env = gym.make("pickenv/Custom-v0", source=corridor, length="20")
    for seed in (0, 4, 1):
        instance = corridor(seed, 20.0)
        assert pickenv.check(instance, play(first_legal, env, seed)).cost == pytest.approx(walk(instance))
    envs = gym.make_vec("pickenv/Custom-v0", 3, source=corridor, observation="entities")
    assert envs.reset(seed=2)[0]["orders_mask"].sum(1).tolist() == [5, 6, 7]
    envs.reset(seed=2, options={"length": 9})
    assert [each.layout.length for each in envs.get_attr("instance")] == [9, 9, 9]


def test_evaluate_takes_a_function_and_an_agent_on_entities():
    def agent(obs, info):
        return int(obs["action_mask"].argmax())

    rows = evaluate(corridor, ["edd", agent], episodes=3, observation="entities")
    assert [row.cost for row in rows] == pytest.approx([walk(corridor(at // 2)) for at in range(6)])


def test_a_function_may_draw_larger_mixed_shelves_than_at_first():
    env = PickEnv(lambda seed: pickenv.load("mixed-shelves", orders=5 + 200 * seed).draw(0))
    for seed in (0, 1):
        plan = play(first_legal, env, seed)
        assert pickenv.check(env.instance, plan).feasible


@pytest.mark.parametrize(
    ("source", "message"),
    [(lambda seed: None, "returned None for seed 0"), (lambda: None, "takes only a seed")],
)
def test_a_wrong_function_is_refused(source, message):
    with pytest.raises(pickenv.InputError, match=message):
        PickEnv(source)


def test_more_pickers_than_the_table_has_rows_are_refused():
    env = PickEnv(lambda seed: pickenv.load(corridor(0), pickers=1 + seed).draw(0), observation="entities")
    with pytest.raises(pickenv.InputError, match="more pickers"):
        env.reset(seed=1)


@pytest.mark.parametrize(
    ("name", "options", "change"),
    [
        ("same-day", {}, {"demand": 1.3, "pickers": 2}),
        ("same-day", {"actions": "rules"}, {"orders": 30, "routing": "return"}),
        ("mixed-shelves", {}, {"orders": 40}),
    ],
)
def test_options_of_reset_hold_from_then_on(name, options, change):
    env, fresh = PickEnv(name, orders=12, **options), PickEnv(name, **{"orders": 12} | options | change)
    env.reset(seed=0)
    assert_same(env.reset(seed=1, options=change), fresh.reset(seed=1))
    assert play(first_legal, env, 2) == play(first_legal, fresh, 2)


@pytest.mark.parametrize(
    ("options", "change", "message"),
    [
        ({}, {"demnad": 1.3}, 'did you mean "demand"'),
        ({"window": "all"}, {"orders": 13}, "spaces"),
        ({"observation": "entities"}, {"pickers": 2}, "spaces"),
    ],
)
def test_a_refused_option_of_reset_changes_nothing(options, change, message):
    for env in (
        PickEnv("same-day", orders=12, **options),
        gym.make_vec("pickenv/SameDay-v0", 2, orders=12, **options),
    ):
        before = env.reset(seed=0)
        with pytest.raises(pickenv.InputError, match=message):
            env.reset(options=change)
        assert_same(env.reset(seed=0), before)


def test_an_assigned_scenario_and_idling_hold_from_the_next_reset():
    envs, same = (gym.make_vec("pickenv/SameDay-v0", 2, orders=12) for _ in range(2))
    changed = gym.make_vec("pickenv/SameDay-v0", 2, orders=20, idling=False)
    envs.reset(seed=0), same.reset(seed=0)
    envs.set_attr("scenario", pickenv.load("same-day", orders=20))
    envs.set_attr("idling", [False, False])
    assert_same(envs.step([1, 1]), same.step([1, 1]))
    assert_same(envs.reset(seed=0), changed.reset(seed=0))
    for _ in range(200):
        assert_same(envs.step([0, 1]), changed.step([0, 1]))
    with pytest.raises(pickenv.InputError, match="spaces"):
        envs.set_attr("scenario", "mixed-shelves")
    with pytest.raises(pickenv.InputError, match="3 values for 2"):
        envs.set_attr("idling", [True] * 3)


def test_an_unknown_keyword_is_both_our_error_and_pythons():
    with pytest.raises(TypeError, match="unexpected keyword argument 'frameskip'") as caught:
        gym.make("pickenv/SameDay-v0", frameskip=1)
    assert isinstance(caught.value, pickenv.InputError)


def test_an_environments_id_is_a_target(capsys):
    assert pickenv.load("pickenv:pickenv/SameDay-v0", orders=9) == pickenv.load("same-day", orders=9)
    assert main(["solve", "pickenv/Fulfillment-v0", "--set", "orders=9", "--policy", "edd"]) == 0
    assert main(["solve", "pickenv/Fulfilment-v0"]) == 2
    assert 'did you mean "pickenv/Fulfillment-v0"' in capsys.readouterr().err
