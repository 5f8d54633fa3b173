"""The environment of mixed shelves, against the checker and the solvers."""

import copy
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pickenv
from pickenv import agents, baselines
from pickenv.envs import PickEnv, play
from pickenv.envs.env import env_state_of
from pickenv.experiments.cli import main
from pickenv.scenarios.mixed_shelves import generate
from pickenv.shelves.model import ITEM
from pickenv.shelves.scores import allocate

ID = "pickenv/MixedShelves-v0"
SEEDS = st.integers(0, 2**32)


def crowded(seed):
    """Few articles, so that orders compete for copies, with small batches and containers and any goal."""
    random = np.random.default_rng(seed)
    drawn = generate(seed, items=90, orders=int(random.integers(1, 16)), zones=int(random.integers(1, 4)))
    return replace(
        drawn,
        goal=int(random.integers(0, len(drawn.positions) + 1)),
        batch_orders=int(random.integers(1, 7)),
        container=drawn.volumes.max() * random.uniform(1, 3),
        metric=("paper", "corrected")[seed % 2],
    )


def test_an_episode_on_paper():
    # The copies are 5, 9 and 12 from a depot. The second is 4 from the first; the third is in another zone.
    instance = pickenv.ShelfInstance(
        volumes=np.ones(3),
        items=np.array([(0, 0, 5, 0), (1, 0, 9, 0), (2, 1, 10, 2)], ITEM),
        positions=np.arange(3),
        starts=np.arange(4),
        article_ids="abc",
        item_ids="abc",
        order_ids="abc",
        zone_ids="ab",
        goal=3,
    )
    env = PickEnv(instance, window=2, strict=True)
    obs, info = env.reset(seed=0)
    assert env.slots == [0, 1] and info["action_mask"].tolist() == [0, 1, 1]
    assert env.features.by_name(obs)["price"] * 25 == pytest.approx([5, 9])
    obs, reward, *_ = env.step(1)
    seen = env.features.by_name(obs)
    assert (reward, env.load, env.slots) == (-10, [0], [1, 2])
    assert seen["price"] * 25 == pytest.approx([4, 12]) and seen["added"] * 100 == pytest.approx([8, 24])
    assert seen["new_zones"].tolist() == [0, 1] and seen["missing"] == pytest.approx(2 / 3)
    steps = [env.step(action)[1:3] for action in (2, 0, 1, 0)]
    assert steps == [(-24, False), (0, False), (-18, False), (0, True)]
    assert [batch.orders for batch in env.plan().batches] == [(0, 2), (1,)]


@settings(max_examples=300)
@given(SEEDS, st.sampled_from([1, 3, "all"]))
def test_any_actions_make_a_plan_that_the_checker_scores_alike(seed, window):
    instance, random = crowded(seed), np.random.default_rng(seed)
    env = PickEnv(instance, window=window)
    for _ in range(2):
        (obs, info), earned, over = env.reset(seed=0), 0.0, False
        while not over:
            state = copy.deepcopy(env_state_of(env).state)
            scores = state.pool.bounds
            for order in np.flatnonzero(np.isfinite(scores)).tolist():
                allocate(state, order)
                scores[order] = state.pool.orders[order].score
            assert env.slots == np.argsort(scores, kind="stable")[: len(env.slots)].tolist()
            assert len(env.slots) in (0, min(env.window, np.isfinite(scores).sum()))
            legal, seen = np.flatnonzero(info["action_mask"]), env.features.by_name(obs)
            assert seen["present"].tolist() == info["action_mask"][1:].tolist()
            action = random.choice(legal) if random.random() < 0.67 else random.integers(-2, env.window + 3)
            obs, reward, over, _, info = env.step(action)
            assert info["illegal_action"] == (action not in legal) and env.observation_space.contains(obs)
            if action and action in legal:
                shown = seen["added"][action - 1]
                added = shown if abs(shown) < 1 else np.sign(shown) * (4 / (3 - abs(shown)) - 1)
                assert -reward == pytest.approx(100 * added, abs=0.01)
            earned += reward
        verdict = pickenv.check(instance, env.plan())
        assert verdict.feasible and info["feasible"]
        assert info["metrics"] == verdict.metrics and info["cost"] == verdict.cost == -earned


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["dga", "dga:stop=goal", "rdga", "rdga:stop=goal", "random"])
def test_a_policy_makes_the_solvers_plan(name):
    for source in ["mixed-shelves", *map(crowded, range(40))]:
        env = PickEnv(source, window=16 if name.startswith("dga") else "all", strict=True)
        policy = baselines.make(name, env)
        for seed in range(2):
            assert play(policy, env, seed) == baselines.run(name, env.instance, seed=seed).plan


def test_the_medium_size_steps_as_dga_solves():
    env = gym.make(ID, size="medium")
    assert play(baselines.make("dga", env), env, 0) == baselines.run("dga", env.instance).plan
    assert gym.make(ID, size="medium", window="all").action_space.n == 5001


def test_a_narrow_window_is_followed_legally_and_warned_of_once():
    env = gym.make(ID, strict=True)
    policy = baselines.make("rdga", env)
    with pytest.warns(UserWarning, match='window="all"') as caught:
        assert all(pickenv.check(env.scenario.draw(s), play(policy, env, s)).feasible for s in range(2))
    assert len(caught) == 1


@pytest.mark.parametrize("name", ["dga:stop=goal", "rdga", "random"])
def test_a_teacher_stays_legal_when_its_advice_is_ignored(name):
    for seed in range(40):
        env, random = PickEnv(crowded(seed), window="all"), np.random.default_rng(seed)
        teacher, (obs, info), over = baselines.make(name, env), env.reset(seed=0), False
        while not over:
            advice = teacher(obs, info)
            assert info["action_mask"][advice]
            obs, _, over, _, info = env.step(advice if random.random() < 0.7 else random.integers(0, 3))


def test_what_belongs_to_the_other_problem_is_refused():
    env = gym.make(ID)
    env.reset(seed=0)
    assert not hasattr(env, "simulator") and not hasattr(env, "offered")
    for policy, message in ("esd", "not for mixed shelves"), (lambda simulator: None, "no simulator"):
        with pytest.raises(pickenv.InputError, match=message):
            baselines.make(policy, env)
    with pytest.raises(pickenv.InputError, match="another kind of problem"):
        agents.load().plan(env.instance)


def test_a_folder_plays_as_its_instance_does(tmp_path):
    instance = crowded(2)
    pickenv.save_instance(tmp_path / "folder", instance)
    env = gym.make("pickenv/Custom-v0", source=tmp_path / "folder")
    env.reset(seed=0)
    assert copy.deepcopy(env).instance is env.instance
    assert play(baselines.make("dga", env), env, 0) == baselines.run("dga", instance).plan


def test_a_trained_agent_and_a_users_agent_are_benched(tmp_path):
    run, own = tmp_path / "run", tmp_path / "own.py"
    own.write_text("def first(obs, info):\n    return int(info['action_mask'][1])\n")
    agent = agents.train("mixed-shelves", run, steps=40_000, orders=60)
    env = gym.make(ID, orders=60, strict=True)
    assert play(agents.load(run), env, 0) == agent.plan(env.instance)
    with pytest.raises(pickenv.InputError, match="train one for this target"):
        agents.load(run, pickenv.load("fulfillment").draw(0))

    out = tmp_path / "results.csv"
    policies = f"dga,{own}:first,{run}"
    assert main(["bench", "mixed-shelves", "--episodes", "2", "--policies", policies, "--out", str(out)]) == 0
    rows = np.genfromtxt(out, delimiter=",", names=True, dtype=None, encoding="utf-8")
    assert (
        rows["cost"][rows["policy"] == "dga"].tolist()
        == rows["cost"][rows["policy"] == f"{own}:first"].tolist()
    )
