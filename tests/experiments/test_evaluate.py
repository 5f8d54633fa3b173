"""A user's models and callables, in `evaluate` and in `pickenv bench`."""

import csv
import warnings
import zipfile

import gymnasium as gym
import pytest
from sb3_contrib import MaskablePPO
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.env_checker import check_env
from stable_baselines3.common.vec_env import DummyVecEnv

from comparing import assert_same_play
from pickenv import InputError
from pickenv.agents.sb3 import PickVecEnv
from pickenv.envs import PickEnv
from pickenv.experiments import evaluate
from pickenv.experiments.cli import main

RULES = {"actions": "rules"}


def by_hand(model, env, seed):
    (obs, info), over = env.reset(seed=seed), False
    while not over:
        masks = {"action_masks": env.action_masks()} if isinstance(model, MaskablePPO) else {}
        obs, _, over, _, info = env.step(model.predict(obs, deterministic=True, **masks)[0])
    return info["cost"]


def bench(tmp_path, arguments):
    assert not main(["bench", *arguments.split(), "--out", str(tmp_path / "out.csv")])
    with (tmp_path / "out.csv").open() as file:
        return [float(row["cost"]) for row in csv.DictReader(file)]


@pytest.mark.parametrize(
    ("algorithm", "target", "options"),
    [
        (PPO, "fulfillment", RULES),
        (DQN, "mixed-shelves", RULES),
        (A2C, "store-picking", {"window": 4}),
        (MaskablePPO, "fulfillment", {"window": 4}),
        (MaskablePPO, "mixed-shelves", {"window": 2}),
    ],
)
def test_a_model_and_its_zip_cost_what_they_do_by_hand(algorithm, target, options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    env = PickEnv(target, orders=12, **options)
    model = algorithm("MlpPolicy", env, seed=0, **{"buffer_size": 10} if algorithm is DQN else {})
    model.save("model.zip")
    expected = pytest.approx([by_hand(model, env, seed) for seed in (5, 6)])
    for policy in (model, tmp_path / "model.zip"):
        rows = evaluate(target, [policy], episodes=2, seed=5, orders=12)
        assert [row.cost for row in rows] == expected
        assert algorithm is A2C or not any(row.note for row in rows)
    assert bench(tmp_path, f"{target} --set orders=12 --policies model.zip --episodes 2 --seed 5") == expected


def test_idling_is_given_if_the_model_has_no_note_of_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    env = PickEnv("fulfillment", orders=12, idling=True, **RULES)
    model = PPO("MlpPolicy", env, seed=0)
    model.policy.action_net.bias.data[env.rules.index("wait")] = 10
    model.save("noted.zip")
    del model.observation_space.pickenv_options  # as in a model of pickenv 0.1.0
    model.save("model.zip")
    [hasty, patient] = evaluate("fulfillment", ["model.zip", "model.zip:idling=true"], episodes=1, orders=12)
    assert hasty.cost < patient.cost == pytest.approx(by_hand(model, env, 0))
    rows = evaluate("fulfillment", [model, "model.zip"], episodes=1, orders=12, idling=True)
    rows += evaluate("fulfillment", ["noted.zip"], episodes=1, orders=12)
    assert [row.cost for row in rows] == [patient.cost] * 3


def test_the_table_is_that_of_bench(tmp_path, capsys):
    def without_times():
        return [line[:40] for line in capsys.readouterr().out.splitlines()[:5]]

    rows = evaluate("fulfillment", ["edd", "single"], episodes=3, orders=12)
    printed = without_times()
    costs = bench(tmp_path, "fulfillment --set orders=12 --policies edd,single --episodes 3")
    assert costs == [row.cost for row in rows]
    assert printed == without_times()


def test_callables_are_labelled_and_one_that_raises_harms_no_other(tmp_path):
    policies = ["edd+earliest-due", lambda obs, info: 1, lambda obs, info: 1 / 0]
    baseline, urgent, broken = evaluate("fulfillment", policies, episodes=1, orders=12, **RULES)
    assert (urgent.policy, broken.policy) == ("<lambda>", "<lambda> 2")
    assert urgent.cost == baseline.cost and "ZeroDivisionError" in broken.note
    (tmp_path / "mine.py").write_text("def urgent(obs, info):\n    return 1\n")
    arguments = f"--set orders=12 --episodes 1 --policies {tmp_path / 'mine.py'}:urgent:actions=rules"
    assert bench(tmp_path, arguments) == [baseline.cost]


def test_a_heuristic_runs_on_the_simulator():
    def one_by_one(simulator):
        view = simulator.view()
        for picker, order in zip(view.idle_pickers, view.waiting, strict=False):
            simulator.commit(picker, [order])

    mine, single = evaluate("store-picking", {"mine": one_by_one, "one": "single"}, episodes=1, orders=12)
    assert (mine.policy, single.policy) == ("mine", "one") and mine.cost == pytest.approx(single.cost)


def test_what_cannot_be_played_is_refused_before_any_work(tmp_path):
    (tmp_path / "text.zip").write_text("no archive")
    zipfile.ZipFile(tmp_path / "empty.zip", "w").close()
    refused = [
        ([PPO("MlpPolicy", gym.make("CartPole-v1"))], "fit no environment"),
        ([PPO("MlpPolicy", gym.make("Pendulum-v1"))], "fit no environment of this target"),
        ([tmp_path / "text.zip"], "no Stable-Baselines3 model"),
        ([tmp_path / "empty.zip"], "no Stable-Baselines3 model"),
        ([f"{tmp_path / 'text.zip'}+nearest"], "leave out the rule"),
        ([f"{tmp_path / 'text.zip'}:idling=true:idling=false"], "write each once"),
        (["missing.zip"], "no such file"),
        ([42], "must be a function"),
        (["edd", "edd"], "named twice"),
        ([], "is empty"),
    ]
    for policies, message in refused:
        with pytest.raises(InputError, match=message):
            evaluate("fulfillment", policies)


@pytest.mark.parametrize("target", ["fulfillment", "mixed-shelves"])
def test_rules_keep_the_contracts_of_stable_baselines(target):
    def make():
        return PickEnv(target, orders=12, **RULES)

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(make())
    assert_same_play(PickVecEnv(3, target, orders=12, **RULES), DummyVecEnv([make] * 3), episodes=6)


@pytest.mark.parametrize(
    ("idling", "rule"), [(True, "tuned"), (False, "tuned:idling=false+tuned:idling=false")]
)
def test_a_table_with_a_users_agent_shows_tuned_under_its_options(idling, rule, capsys):
    def first(obs, info):
        return int(info["action_mask"][1])

    rows = evaluate("fulfillment", [first, rule], episodes=2, window="all", idling=idling)
    said = " ".join(capsys.readouterr().out.split())
    cost = sum(row.cost for row in rows if row.policy == rule) / 2
    assert f"first: played with window=all, idling={str(idling).lower()};" in said
    assert float(said.partition("tuned costs ")[2].split()[0]) == pytest.approx(cost, rel=0.1)


def test_a_long_day_does_not_wait_for_tuned_under_the_same_options(capsys):
    evaluate("online-batching", [lambda obs, info: int(info["action_mask"][1])], episodes=1, orders=5001)
    said = " ".join(capsys.readouterr().out.split())
    assert "played with window=16, idling=false. " in said
    assert "tuned costs" not in said
