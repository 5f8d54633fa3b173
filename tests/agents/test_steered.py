"""The steered search: its prices, its training, its file and its environment."""

import copy
import json
import pickle
from dataclasses import replace
from statistics import fmean

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import pickenv
from comparing import assert_same
from manual import ROOT
from pickenv import InputError, agents, baselines
from pickenv.agents.steered import model, training
from pickenv.baselines.anneal.prices import fitted_constants, prices_for
from pickenv.baselines.anneal.replanning import Effort
from pickenv.experiments import evaluate
from pickenv.experiments.policies.resolve import resolve
from strategies import random_instance
from support import STORED

ID = "pickenv/Steered-v0"
TARGETS = {"same-day": {"orders": 30}, "online-batching": {"orders": 60}}
SHIPPED = ["same-day", "fulfillment", "online-batching"]


def make(target="same-day", **keywords):
    return gym.make(ID, target=target, iterations=100, **TARGETS[target] | keywords).unwrapped


def finish(env, seed):
    """The rest of an episode with random prices: its rewards, and its last `info`."""
    random, rewards, over = np.random.default_rng(seed), [], False
    while not over:
        obs, reward, over, _, info = env.step(random.uniform(-1, 1, env.action_space.shape))
        assert env.observation_space.contains(obs)
        rewards.append(reward)
    return rewards, info


@pytest.mark.parametrize("noise", [0, 0.2])
@pytest.mark.parametrize("target", TARGETS)
def test_an_action_of_zeros_plays_exactly_as_anneal(target, noise):
    env, over = make(target, noise=noise), False
    env.reset(seed=3)
    while not over:
        over = env.step(np.zeros(env.action_space.shape))[2]
    assert env.plan() == baselines.run("anneal:iterations=100", env.instance, seed=3).plan


@pytest.mark.parametrize("target", TARGETS)
def test_any_prices_give_a_plan_whose_checked_cost_is_minus_the_rewards(target):
    env = make(target)
    env.reset(seed=1)
    rewards, info = finish(env, 0)
    verdict = pickenv.check(env.instance, env.plan())
    assert verdict.feasible and verdict.cost == pytest.approx(-sum(rewards)) == info["cost"]
    assert env.plan() != baselines.run("anneal:iterations=100", env.instance, seed=1).plan


@pytest.mark.parametrize("limits", [False, True])
def test_extreme_prices_break_no_rule(limits):
    random = np.random.default_rng(0)
    for seed in range(60):
        instance = random_instance(seed, limits=limits, online=True)
        prices = {price.name: random.uniform(-10, 10) for price in prices_for(instance.fleet is not None)}
        plan = model.solve(prices, Effort(100), instance, seed)[0].plan
        broken = {violation.rule for violation in pickenv.check(instance, plan).violations}
        assert broken <= ({"unserved"} if limits else set())


@pytest.mark.filterwarnings("error")
def test_gymnasium_and_stable_baselines3_find_nothing_to_warn_of():
    check_env(make())
    pytest.importorskip("stable_baselines3.common.env_checker").check_env(make())


@pytest.mark.parametrize("copier", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
@pytest.mark.parametrize("target", TARGETS)
def test_a_copy_in_mid_episode_is_an_independent_twin(target, copier):
    env = make(target)
    env.reset(seed=0)
    for _ in range(4):
        env.step(np.full(env.action_space.shape, 0.5))
    assert finish(copier(env), 1) == finish(env, 1)


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_the_vector_form_on_threads_equals_gymnasiums(mode):
    keywords = {"orders": 6, "iterations": 50}
    ours = gym.make_vec(ID, 3, threads=2, autoreset_mode=mode, **keywords)
    theirs = gym.make_vec(ID, 3, "sync", {"autoreset_mode": mode}, **keywords)
    assert_same(ours.reset(seed=0), theirs.reset(seed=0))
    ours.action_space.seed(0)
    for _ in range(20):
        actions = ours.action_space.sample()
        assert_same(ours.step(actions), theirs.step(actions))


@pytest.mark.parametrize("action", [None, [0.0], np.full(24, np.nan), "low"])
def test_a_wrong_action_is_refused(action):
    env = make()
    env.reset(seed=0)
    with pytest.raises(InputError, match="expected 24 finite numbers"):
        env.step(action)


def test_an_offline_target_is_refused():
    with pytest.raises(InputError, match="not online"):
        gym.make(ID, target="store-picking")


@pytest.mark.parametrize("policy", ["steered:effort=0.1", "anneal:prices=fitted", "lookahead:iterations=50"])
@pytest.mark.parametrize("target", TARGETS)
def test_no_load_depends_on_an_order_that_has_not_arrived(target, policy):
    scenario = pickenv.load(target, **TARGETS[target])
    instance = scenario.draw(0)
    rows = instance.orders.rows
    now = np.sort(rows["release"])[len(rows) * 2 // 3]
    later = rows["release"] > now
    changed = instance.orders.changed(
        release=rows["release"] + 3 * later, x=np.where(later, -rows["x"], rows["x"])
    )
    plans = [
        resolve(policy, scenario).plan(each, 0, None).plan
        for each in (instance, replace(instance, orders=changed))
    ]
    before = [{load for load in plan.batches + plan.trips if load.start <= now} for plan in plans]
    assert before[0] == before[1] != set() and plans[0] != plans[1]


@pytest.mark.parametrize("name", SHIPPED)
def test_the_shipped_prices_are_what_their_make_target_describes(name):
    shipped = model.load("steered", pickenv.load(name))
    recipe = f"steer-{name}: EPISODES = {shipped.training.steps}\n"
    assert shipped.training.finished and recipe in (ROOT / "Makefile").read_text(encoding="utf-8")
    assert fitted_constants()[name] == shipped.constants


@pytest.mark.parametrize("seed", [1, 2])
def test_the_compared_prices_are_what_their_make_target_describes(seed):
    run = model.read(ROOT / "agents" / "compared" / f"steered-{seed}").training
    recipe = f"train {run.targets[0]} --steered --steps {run.steps} --seed $*"
    assert run.finished and run.seed == seed and recipe in (ROOT / "Makefile").read_text(encoding="utf-8")


def test_steered_costs_less_than_anneal():
    rows = evaluate("fulfillment", ["anneal", "steered"], episodes=20)
    anneal, steered = (
        fmean(row.cost for row in rows if row.policy == name) for name in ("anneal", "steered")
    )
    assert steered < 0.98 * anneal


def test_an_interrupted_training_run_ends_as_an_uninterrupted_one(tmp_path, monkeypatch, run):
    monkeypatch.setattr(training, "VALIDATION_ORDERS", 40)
    keywords = {"algo": "steered", "steps": 96, "orders": 8}

    def interrupt(progress):
        if progress.steps == 48:
            raise KeyboardInterrupt

    whole = agents.train("same-day", tmp_path / "whole", **keywords)
    with pytest.raises(KeyboardInterrupt):
        agents.train("same-day", tmp_path / "parts", watch=interrupt, **keywords)
    with pytest.raises(InputError, match="other settings"):
        agents.train("same-day", tmp_path / "parts", seed=1, **keywords)
    parts = agents.train("same-day", tmp_path / "parts", **keywords)
    assert (parts.prices, parts.constants) == (whole.prices, whole.constants)
    assert parts.training.checkpoints[-1].cost == whole.training.checkpoints[-1].cost
    run(f"bench same-day --set orders=8 --episodes 1 --policies {tmp_path}/parts:effort=0.1")


def test_the_command_trains_on_a_users_table(among_stored, run):
    run("train v1/orders.csv --steered --steps 16 --out mine")
    assert "mine" in run("bench v1/orders.csv --policies anneal,./mine").out


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"prices": {"heet": 1}}, 'did you mean "heat"'),
        ({"prices": {"heat": 1e9}}, "from -10"),
        ({"effort": 0}, "effort"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, change, message):
    content = json.loads((model.SHIPPED / "same-day" / model.FILE).read_bytes()) | change
    (tmp_path / model.FILE).write_text(json.dumps(content))
    with pytest.raises(InputError, match=message):
        resolve(str(tmp_path), pickenv.load("same-day"))


def test_a_stored_file_of_version_1_opens():
    stored = model.read(STORED / "steered-v1")
    assert stored.has_fleet and stored.prices.keys() == {price.name for price in prices_for(True)}


@pytest.mark.parametrize("algorithm", ["PPO", "SAC"])
def test_a_stock_model_trains_and_is_benched(algorithm, tmp_path, run):
    learner = getattr(pytest.importorskip("stable_baselines3"), algorithm)
    options = {"n_steps": 64} if algorithm == "PPO" else {"learning_starts": 60, "buffer_size": 100}
    learner("MlpPolicy", make(window=4), **options).learn(64).save(tmp_path / "model.zip")
    run(f"bench same-day --set orders=20 --episodes 1 --policies {tmp_path}/model.zip:iterations=100")
