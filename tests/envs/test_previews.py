"""`previews=True`. That they show no future is among the properties."""

import gymnasium as gym
import numpy as np
import pytest

from pickenv import Fleet, InputError, Instance, Line, Objective, Order, Vehicle
from pickenv.envs import PickEnv
from pickenv.envs.features import squashed


def test_a_trial_trip_worked_out_on_paper():
    """Alone, a could wait 26 minutes, b 10 and c 7. With a, b saves 4 minutes of driving, and c none."""
    places = {"a": (3.0, 0.0, 30.0), "b": (3.0, 4.0, 16.0), "c": (-4.0, 0.0, 12.0)}
    orders = [Order(name, (Line(0, 0.0),), x=x, y=y, due=due) for name, (x, y, due) in places.items()]
    fleet = Fleet((Vehicle(max_orders=2, loading=1.0),))
    instance = Instance(orders, None, (), Objective(tardiness=1.0, driving=0.5), fleet=fleet, time_scale=10.0)
    env = PickEnv(instance, previews=True)
    seen, c, a = env.features.by_name(env.reset(seed=0)[0]), 0, 2  # the most urgent comes first
    expected = {
        "trip_orders": 2 / 4,
        "trip_saving": 4 / 20,
        "trip_slack": 10 / 5,
        "trip_lateness": 0,
        "trip_patience": (26 + 10) / 2 / 10,
        "left_slack": 7 / 10,
        "left_lateness": (20 - 7) * 3 / 10,  # with no other vehicle, c is taken to wait two time scales
        "pair_ready": 4 / 10,
    }
    assert {name: seen[name][a] for name in expected} == pytest.approx(
        {name: squashed(float(value)) for name, value in expected.items()}
    )
    assert (seen["trip_orders"][c], seen["trip_saving"][c]) == (1 / 4, 0)


@pytest.mark.parametrize(("items", "flags"), [(5, (1, 1)), (6, (1, 0)), (11, (0, 0))])
def test_the_flags_of_room_turn_at_each_vehicles_capacity(items, flags):
    orders = [Order(str(number), (Line(0, 0.0),), x=1.0) for number in range(items)]
    fleet = Fleet((Vehicle(max_items=10, fixed_cost=9.0), Vehicle(max_items=5, fixed_cost=4.0)))
    env = PickEnv(Instance(orders, None, (), Objective(vehicle_costs=1.0), fleet=fleet), previews=True)
    seen = env.features.by_name(env.reset(seed=0)[0])
    assert (seen["fits_all"], seen["fits_cheaper"]) == flags


@pytest.mark.parametrize("name", ["fulfillment", "pick-and-deliver", "store-picking"])
def test_previews_only_add_to_the_observation(name):
    plain, shown = (PickEnv(name, orders=12, idling=True, previews=previews) for previews in (False, True))
    (one, info), (other, _) = plain.reset(seed=1), shown.reset(seed=1)
    random, over = np.random.default_rng(0), False
    while not over:
        fewer, more = plain.features.by_name(one), shown.features.by_name(other)
        assert fewer.keys() < more.keys() and all(np.array_equal(fewer[key], more[key]) for key in fewer)
        action = random.choice(np.flatnonzero(info["action_mask"]))
        (one, reward, over, _, info), (other, *outcome) = plain.step(action), shown.step(action)
        assert [reward, over] == outcome[:2]


def test_a_vector_shows_the_previews_of_single_environments():
    native, sync = (
        gym.make_vec("pickenv/Fulfillment-v0", 2, mode, orders=8, previews=True)
        for mode in ("vector_entry_point", "sync")
    )
    assert np.array_equal(native.reset(seed=0)[0], sync.reset(seed=0)[0])
    for actions in np.random.default_rng(0).integers(0, 3, (100, 2)):
        assert np.array_equal(native.step(actions)[0], sync.step(actions)[0])


@pytest.mark.parametrize(("name", "actions"), [("mixed-shelves", "orders"), ("fulfillment", "rules")])
def test_previews_are_refused_where_there_are_none(name, actions):
    with pytest.raises(InputError, match="previews"):
        PickEnv(name, actions=actions, previews=True)
