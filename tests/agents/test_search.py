"""Search at decision time: better plans, repeatable, and blind to the future."""

import copy
import shutil
from dataclasses import replace
from statistics import fmean

import msgspec
import numpy as np
import pytest

import pickenv
from pickenv import InputError, agents, check
from pickenv.agents import storage
from pickenv.agents.agent import Agent
from pickenv.agents.card import FeatureNames
from pickenv.agents.network import Network, play
from pickenv.agents.search.futures import Futures, reset_simulation
from pickenv.envs import PickEnv
from pickenv.envs.env import env_state_of
from pickenv.experiments.policies import resolve
from pickenv.model import Orders
from strategies import random_instance

SMALL = pickenv.load("fulfillment", size="small")
OFFLINE = pickenv.load("fulfillment", size="small", online=False)


@pytest.fixture(scope="module")
def agent():
    return agents.load()


def cost(instance, plan):
    verdict = check(instance, plan)
    assert verdict.feasible
    return verdict.cost


def loads_until(minute, plan):
    return [load for load in (*plan.batches, *plan.trips) if load.start <= minute]


def gains(agent, scenario, episodes, think):
    return [
        cost(instance, agent.plan(instance))
        - cost(instance, agent.plan(instance, think=think, scenario=scenario))
        for instance in map(scenario.draw, range(episodes))
    ]


def test_with_known_orders_search_gains_and_never_loses(agent):
    found = gains(agent, OFFLINE, 12, 40)
    assert min(found) > -1e-9
    assert fmean(found) > 1


def test_with_unknown_orders_search_gains_on_average(agent):
    assert fmean(gains(agent, SMALL, 60, 8)) > 0


def test_it_finds_the_best_of_all_episodes_of_a_tiny_instance(agent):
    def least(actions):
        env.reset(seed=0)
        if any(env.step(action)[2] for action in actions):
            return env.simulator.cost
        return min(least([*actions, action]) for action in np.flatnonzero(env.action_masks()))

    instance = pickenv.load(
        "fulfillment", orders=3, specialists=1, flexible=0, vehicles=1, online=False
    ).draw(1)
    env = PickEnv(instance, **agent.options)
    assert cost(instance, agent.plan(instance, think=500)) == pytest.approx(least([]))


@pytest.mark.parametrize("scenario", [SMALL, OFFLINE])
def test_a_seed_repeats_and_the_scale_of_the_scores_does_not_matter(agent, scenario):
    network = copy.deepcopy(agent._network)
    network.take, network.close = network.take * np.float32(2**10), network.close * np.float32(2**10)
    louder = Agent(agent.card, network)
    network = copy.deepcopy(network)
    network.take, network.close = network.take * np.float32(2**10), network.close * np.float32(2**10)
    loudest = Agent(agent.card, network)  # at both scales the softmax is a plain maximum
    instance = scenario.draw(0)
    plans = [agent.plan(instance, think=24, seed=seed) for seed in (0, 0, 1, 2, 3)]
    assert plans[0] == plans[1]
    assert any(plan != plans[0] for plan in plans)
    assert louder.plan(instance, think=24) == loudest.plan(instance, think=24) != louder.plan(instance)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("scenario", [SMALL, None])
def test_other_unreleased_orders_change_no_earlier_commit(agent, scenario, seed):
    instance, other = SMALL.draw(seed), SMALL.draw(seed + 100).orders
    cut = instance.orders[17].release
    shift = cut + 0.01 - other[18].release
    later = [replace(order, release=order.release + shift, due=order.due + shift) for order in other[18:]]
    changed = replace(instance, orders=Orders.of([*instance.orders[:18], *later]))
    plans = [agent.plan(each, think=8, scenario=scenario) for each in (instance, changed)]
    early = [loads_until(cut, plan) for plan in plans]
    assert len(early[0]) > 5
    assert early[0] == early[1]
    assert plans[0] != plans[1]


@pytest.mark.parametrize("online", [False, True])
def test_noise_that_has_not_shown_changes_no_commit(agent, online):
    instance = pickenv.load("fulfillment", size="small", noise=0.3, online=online).draw(0)
    plan = agent.plan(instance, think=8)
    cut = sorted(trip.start for trip in plan.trips)[4]
    later = [order for trip in plan.trips if trip.start >= cut for order in trip.orders]
    driving = instance.noise.driving.copy()
    driving[later] *= 3
    other = agent.plan(replace(instance, noise=replace(instance.noise, driving=driving)), think=8)
    assert loads_until(cut, plan) == loads_until(cut, other)
    assert plan != other


@pytest.mark.parametrize("seed", range(30))
def test_a_simulated_episode_with_the_true_future_costs_what_the_real_one_does(agent, seed):
    instance = random_instance(seed, limits=seed % 2 == 1, online=False)
    env = PickEnv(instance, **agent.options)
    env.reset(seed=0)
    if env_state_of(env).over:
        return
    futures = Futures(env_state_of(env), instance, None, 0)
    reset_simulation(futures, 0)
    play(agent._network, futures.simulated)
    assert futures.simulated.charged == pytest.approx(check(instance, agent.plan(instance)).cost)


@pytest.mark.parametrize("online", [False, True])
def test_plans_are_feasible_with_every_feature(agent, online):
    for seed in range(80):
        instance = random_instance(seed, limits=seed % 2 == 1, online=online)
        plain, searched = (check(instance, agent.plan(instance, think=think)) for think in (0, 4))
        assert searched.feasible or not plain.feasible


def test_mixed_shelves_gain_even_from_an_untrained_network(agent):
    scenario = pickenv.load("mixed-shelves")
    names = FeatureNames.of(PickEnv(scenario).features)
    shape, random = names.shape(8), np.random.default_rng(0)
    layers = {name: random.normal(size=size).astype(np.float32) for name, size in shape.layers().items()}
    card = msgspec.structs.replace(agent.card, features=names, previews=False)
    found = gains(Agent(card, Network(**shape._asdict(), **layers)), scenario, 2, 10)
    assert min(found) >= 0 < max(found)


@pytest.mark.parametrize("scenario", [SMALL, OFFLINE])
def test_without_time_it_plays_as_the_plain_agent(agent, scenario):
    instance = scenario.draw(0)
    assert agent.plan(instance, think=10**9, time_limit=1e-12) == agent.plan(instance)


def test_a_policy_name_sets_it_for_the_shipped_agent_and_for_a_folder(agent, tmp_path):
    folder, instance = shutil.copytree(storage.SHIPPED / "fulfillment", tmp_path / "run"), SMALL.draw(0)
    for name in ("agent:think=4", f"{folder}:think=4"):
        plan = resolve.resolve(name, SMALL).plan(instance, 7, None).plan
        assert plan == agent.plan(instance, think=4, seed=7, scenario=SMALL) != agent.plan(instance)


@pytest.mark.parametrize(
    "settings",
    ["think=-1", "think=1.5", "think=", "think", "", "thnk=2", "think=1:think=2", "think=2+nearest"],
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(InputError, match="think"):
        resolve.resolve(f"agent:{settings}", SMALL)


@pytest.mark.parametrize(
    "wrong", [{"think": True}, {"seed": -1}, {"time_limit": 0}, {"scenario": "fulfillment"}]
)
def test_bad_arguments_are_refused(agent, wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        agent.plan(SMALL.draw(0), **wrong)
