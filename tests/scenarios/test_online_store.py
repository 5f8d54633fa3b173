"""`same-day` draws what its description says, and each keyword of its generator changes its own part."""

import gymnasium as gym
import numpy as np
import pytest

import pickenv
from pickenv import Aisles, InputError, Objective, Picker, Vehicle, baselines
from pickenv.envs import play
from pickenv.scenarios.mixture import Mixture

STORES = ["same-day", "fulfillment"]


def test_the_site_of_same_day():
    instance = pickenv.load("same-day").draw(0)
    trolley = Picker(speed=40, search=0.6, pick=0.16, setup=1.5, max_items=24)
    basket = Picker(speed=60, search=0.711, pick=0.16, setup=0.5, max_items=10)
    assert instance.pickers == (trolley,) * 4 + (basket,) * 2
    assert instance.vehicles == (Vehicle(max_orders=6, loading=1),) * 8
    assert instance.objective == Objective(tardiness=1, driving=0.3, walk=0.0075)
    assert (len(instance.orders), instance.routing, instance.time_scale) == (200, "s-shape", 10)


def test_the_orders_of_same_day():
    rows = np.concatenate([pickenv.load("same-day").draw(seed).orders.rows for seed in range(100)])
    arrivals = np.histogram(rows["release"], 5, (0, 150))[0]
    assert arrivals.sum() == len(rows)
    assert 5 * arrivals / len(rows) == pytest.approx([0.8, 1.0, 1.4, 1.1, 0.7], abs=0.05)
    promises = np.histogram(rows["due"] - rows["release"], [30, 37.5, 45, 60, 80, 100])[0]
    assert promises / len(rows) == pytest.approx([0.15, 0.15, 0, 0.35, 0.35], abs=0.012)
    assert np.abs([rows["x"], rows["y"]]).max() == pytest.approx(7, abs=0.01) and set(rows["service"]) == {
        1.5
    }


@pytest.mark.parametrize("size", ["small", "medium", "large"])
def test_each_size_has_the_same_load_and_its_own_clock(size):
    env = gym.make("pickenv/SameDay-v0", size=size).unwrapped
    obs, _ = env.reset(seed=0)
    instance, day = env.instance, env.scenario.day_minutes
    assert len(instance.orders) / day / len(instance.pickers) == pytest.approx(200 / 150 / 6)
    assert len(instance.vehicles) / len(instance.pickers) == pytest.approx(8 / 6)
    while env.simulator.now < day / 2:
        obs = env.step(1)[0]
    assert env.features.by_name(obs)["time_of_day"] == pytest.approx(env.simulator.now / day)


@pytest.mark.parametrize("name", STORES)
def test_every_part_is_a_keyword_and_a_reset_draws_the_same(name):
    keywords = {
        "layout": {"aisles": 25, "length": 33.3, "middle": 12},
        "pickers": [{"count": 2, "speed": 70, "max_items": 4}, Picker(max_items=3)],
        "vehicles": {"count": 3, "max_orders": 2},
        "fleet": {"speed": 2, "service": 4},
        "objective": {"response": 2, "driving": 0},
        "profile": (1, 3),
        "promises": [(0.5, 10, 10), (0.5, 200, 200)],
        "area": 20,
    }
    env = gym.make(pickenv.load(name).env_id, orders=40, **keywords).unwrapped
    for seed in (0, 1):
        plan = play(lambda _, info: int(info["action_mask"][1]), env, seed)
        assert pickenv.check(env.instance, plan).cost == pytest.approx(env.simulator.cost)
    instance, rows = env.instance, env.instance.orders.rows
    assert instance.layout == Aisles(25, 33.3, 6.0, 12.0) and instance.orders.lines["aisle"].max() > 20
    assert [(each.speed, each.max_items) for each in instance.pickers] == [(70, 4), (70, 4), (60, 3)]
    assert instance.vehicles == (Vehicle(max_orders=2, loading=1),) * 3 and instance.fleet.speed == 2
    assert (instance.objective.response, instance.objective.driving, instance.objective.tardiness) == (
        2,
        0,
        1,
    )
    assert set((rows["due"] - rows["release"]).round(6)) == {10, 200} and set(rows["service"]) == {4}
    assert 7 < np.abs(rows["x"]).max() <= 20 and instance.orders.item_counts().max() == 4


def test_settings_as_text_mean_the_same():
    text = {
        "layout.aisles": "4",
        "pickers": "[{count=2, speed=9}]",
        "vehicles": "3",
        "promises": "[[1, 5, 6]]",
    }
    values = {
        "layout": {"aisles": 4},
        "pickers": [{"count": 2, "speed": 9}],
        "vehicles": 3,
        "promises": [(1, 5, 6)],
    }
    assert pickenv.load("same-day", **text).draw(0) == pickenv.load("same-day", **values).draw(0)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"layout.spaceing": 2}, 'did you mean "spacing"'),
        ({"layout": 3}, "expected some of its keys"),
        ({"pickers": 0}, "pickers is 0"),
        ({"pickers": [3]}, "a dict for each kind"),
        ({"vehicles": "many"}, "expected a number"),
        ({"objective.walk": -1}, "weight of walk"),
        ({"profile": (1, 0)}, "relative rates"),
        ({"promises": [(0.5, 10, 20)]}, "sum to 1"),
        ({"promises": [(1, 20, 10)]}, "earliest and latest"),
        ({"fleet.hard_windows": True, "noise": 0.1}, "under noise"),
    ],
)
def test_a_wrong_part_is_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        pickenv.load("same-day", **keywords).draw(0)


@pytest.mark.parametrize("name", STORES)
def test_the_default_table_has_the_four_named_heuristics(name):
    assert {"esd", "gavnd", "time-window", "dga"} <= set(baselines.defaults(pickenv.load(name)))


def test_a_mixture_draws_every_variation_and_needs_some():
    mixture = Mixture(scenario=pickenv.load("same-day"))
    drawn = [mixture.draw(seed) for seed in range(40)]
    assert {(len(each.orders), each.noise is None) for each in drawn} == {
        (200, True),
        (200, False),
        (60, True),
    }
    with pytest.raises(InputError, match="no mixture"):
        Mixture(scenario=pickenv.load("store-picking"))
