"""Training, the saved agent, and the one that ships."""

import json
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from statistics import fmean, stdev

import gymnasium as gym
import numpy as np
import pytest

import pickenv
from manual import ROOT
from pickenv import InputError, agents, baselines
from pickenv.agents import storage
from pickenv.agents.card import command_options
from pickenv.agents.dense import dense
from pickenv.agents.sb3 import ppo
from pickenv.agents.training import es, reinforce, trainers, validation
from pickenv.agents.training.rollouts import Rollout, collect
from pickenv.checker import check
from pickenv.compiled.random import Random
from pickenv.envs import PickEnv, play
from pickenv.envs.env import backend_of
from pickenv.experiments.bench.tasks import LAST_SEED
from pickenv.experiments.cli import main
from pickenv.scenarios import SCENARIOS
from support import STORED

FILE = STORED / "henn" / "1s-3-3-0.txt"
FLAGSHIP = pickenv.load("fulfillment")
UPDATE = 16 * 64  # steps


@pytest.fixture(autouse=True)
def small_updates(monkeypatch):
    monkeypatch.setattr(
        ppo, "HYPERPARAMETERS", replace(ppo.HYPERPARAMETERS, environments=16, rollout=64, minibatch=256)
    )
    monkeypatch.setattr(es, "HYPERPARAMETERS", replace(es.HYPERPARAMETERS, pairs=16))
    monkeypatch.setattr(reinforce, "HYPERPARAMETERS", replace(reinforce.HYPERPARAMETERS, episodes=4))
    monkeypatch.setattr(validation, "MAX_EPISODES", 8)
    monkeypatch.setattr(validation, "RULES", set())
    monkeypatch.setattr(validation, "draw_curve", lambda *_: None)


@pytest.fixture
def copied(tmp_path):
    return Path(shutil.copytree(storage.SHIPPED / "fulfillment", tmp_path / "copy"))


def recipe(target):
    makefile = (ROOT / "Makefile").read_text(encoding="utf-8")
    options, flagship = (
        re.search(f"{name} :?= (.*)", makefile)[1] for name in (f"{target}: RECIPE", "FLAGSHIP")
    )
    return options.replace("$(FLAGSHIP)", flagship)


def mean_cost(plan, scenario, episodes):
    verdicts = [check(instance, plan(instance)) for instance in map(scenario.draw, range(episodes))]
    assert all(verdict.feasible for verdict in verdicts)
    return fmean(verdict.cost for verdict in verdicts)


@pytest.mark.parametrize("name", SCENARIOS)
def test_each_scenario_ships_a_small_agent_that_its_make_target_describes(name):
    scenario = pickenv.load(name)
    agent = agents.load("agent", scenario)
    training, instance = agent.card.training, scenario.draw(0)
    assert agent.card.environment == scenario.env_id and training.finished
    assert sum(file.stat().st_size for file in (storage.SHIPPED / name).iterdir()) < 10**6
    assert pickenv.check(instance, agent.plan(instance)).feasible
    assert recipe(f"ship-{name}") == command_options(agent.card)
    other = "store-picking" if name == "fulfillment" else "fulfillment"
    with pytest.raises(InputError, match=f"trained in {scenario.env_id}, not"):
        agents.load(storage.SHIPPED / name, other)


@pytest.mark.parametrize(
    "name", sorted(card.parent.name for card in ROOT.glob("agents/compared/*/agent.json"))
)
def test_a_compared_agent_is_what_its_make_target_describes(name):
    card = agents.load(ROOT / "agents" / "compared" / name, FLAGSHIP).card
    assert card.training.finished and recipe(f"compare-{name}") == command_options(card)


def test_the_agent_of_stable_baselines_is_shipped_for_same_day_alone():
    agent = agents.load("sb3", "same-day")
    assert agent.card.training.finished and recipe("ship-sb3") == command_options(agent.card)
    assert agent.card.training.best.trainer == "ppo"  # and not the imitation that it began with
    instance = pickenv.load("same-day").draw(0)
    assert check(instance, agent.plan(instance)).feasible
    with pytest.raises(InputError, match="only for same-day"):
        agents.load("sb3", "fulfillment")


def test_the_agent_of_online_batching_is_no_worse_than_tuned_on_the_full_day():
    scenario = pickenv.load("online-batching", size="day")
    instance = scenario.draw(0)
    by_agent, by_rule = agents.load("agent", scenario).plan(instance), baselines.run("tuned", instance).plan
    assert check(instance, by_agent).cost <= check(instance, by_rule).cost


@pytest.mark.parametrize(
    ("name", "rule", "episodes"),
    [
        ("same-day", "tuned", 50),
        ("fulfillment", "tuned", 200),
        ("store-picking", "tuned", 200),
        ("wave-picking", "tuned", 50),
        ("online-batching", "tuned", 100),
        ("pick-and-deliver", "tuned", 50),
        ("mixed-shelves", "dga:stop=goal", 50),
    ],
)
def test_a_shipped_agent_beats_the_best_greedy_rule(name, rule, episodes):
    scenario = pickenv.load(name)
    agent = agents.load("agent", scenario)
    savings = [
        pickenv.check(instance, baselines.run(rule, instance).plan).cost
        - pickenv.check(instance, agent.plan(instance)).cost
        for instance in map(scenario.draw, range(episodes))
    ]
    assert fmean(savings) > 1.96 * stdev(savings) / len(savings) ** 0.5


@pytest.mark.parametrize("units", [5, 32, 70])
def test_a_dense_layer_of_any_width_equals_numpy(units):
    random = np.random.default_rng(0)
    weights, inputs, start, outputs = (
        random.random(shape, np.float32) for shape in ((9, units), 7, units, units)
    )
    dense(weights, inputs, start, outputs)
    np.testing.assert_allclose(outputs, start + inputs @ weights[:7], rtol=1e-5)


def test_the_shipped_agent_has_the_validation_cost_on_its_card(monkeypatch):
    monkeypatch.undo()
    agent = agents.load()
    scenario = pickenv.load("fulfillment", **agent.card.training.settings)
    cost = validation.split(scenario).cost(agent._network, PickEnv(scenario, **agent.options))
    assert cost == pytest.approx(agent.card.training.best.cost, rel=0.01)


@pytest.mark.parametrize("size", ["small", "medium"])
def test_an_agent_plays_alike_compiled_and_step_by_step(size):
    agent = agents.load()
    env = gym.make("pickenv/Fulfillment-v0", size=size, strict=True, **agent.options)
    assert play(agent, env, seed=3) == agent.plan(env.unwrapped.instance)


@pytest.mark.parametrize("window", [1, "all"])
def test_an_agent_takes_any_window(window):
    env = PickEnv("fulfillment", size="small", window=window, previews=True, strict=True)
    plan = play(agents.load(), env, seed=0)
    assert check(env.instance, plan).feasible


def test_an_agent_refuses_a_batch_of_observations():
    with pytest.raises(InputError, match="one environment"):
        agents.load()(*gym.make_vec("pickenv/Fulfillment-v0", 2).reset(seed=0))


def test_an_agent_runs_without_torch_and_training_says_what_to_install(tmp_path):
    script = f"""
import sys
sys.modules["torch"] = None
import pickenv
from pickenv import agents
from pickenv.experiments.cli import main
print(len(agents.load().plan(pickenv.load("fulfillment").draw(0)).trips))
sys.exit(main(["train", "--out", {str(tmp_path / "run")!r}]))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert int(done.stdout) >= 120 / 5
    assert done.returncode == 2 and '"train" extra' in done.stderr and not (tmp_path / "run").exists()


def test_compiled_rollouts_record_what_the_environment_shows():
    env, twin = (PickEnv("fulfillment", size="small", strict=True, **agents.load().options) for _ in range(2))
    env.reset(seed=5)
    observation, info = twin.reset(seed=5)
    rollout = Rollout([env], 300)
    costs = collect(rollout, agents.load()._network, [env], Random(0))
    steps = rollout.dones[0].argmax() + 1
    for step in range(steps):
        assert np.array_equal(rollout.observations[0, step, : len(observation)], observation)
        assert np.array_equal(rollout.masks[0, step], info["action_mask"])
        observation, _, over, _, info = twin.step(rollout.actions[0, step])
        while not over and info["action_mask"].sum() == 1:
            observation, _, over, _, info = twin.step(info["action_mask"].argmax())
    assert over and costs[0] == info["cost"] == pytest.approx(-rollout.rewards[0, :steps].sum(), rel=1e-5)
    assert rollout.served[0, :steps].sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("algo", "steps"), [("ppo", 30 * UPDATE), ("es", 300 * UPDATE), ("reinforce", 100 * UPDATE)]
)
def test_training_improves_and_keeps_the_best_checkpoint(algo, steps, tmp_path):
    agents.train("fulfillment", tmp_path, steps=steps, algo=algo, size="small")
    agent, small = agents.load(tmp_path), pickenv.load("fulfillment", size="small")
    training = agent.card.training
    assert training.finished and training.settings == {"size": "small"}
    assert training.checkpoints[-1].steps >= steps and training.best.cost < training.checkpoints[0].cost
    assert validation.split(small).cost(agent._network, PickEnv(small, **agent.options)) == training.best.cost
    random = mean_cost(lambda instance: baselines.run("random+random", instance).plan, small, 30)
    assert mean_cost(agent.plan, small, 30) < random


@pytest.mark.parametrize("algo", ["ppo", "es", "reinforce", "ppo,es"])
def test_a_seed_and_a_number_of_steps_repeat_exactly_on_any_number_of_cores(algo, tmp_path, monkeypatch):
    def weights(seed, cores):
        monkeypatch.setattr(trainers, "_cores", lambda: cores)
        out = tmp_path / f"{seed}-{cores}"
        agent = agents.train("fulfillment", out, steps=10 * UPDATE, seed=seed, algo=algo, size="small")
        return [each.cost for each in agent.card.training.checkpoints], agent._network.embed.tolist()

    assert weights(seed=1, cores=1) == weights(seed=1, cores=3) != weights(seed=2, cores=1)


@pytest.mark.parametrize(("algo", "second"), [("ppo,es", es), ("es,ppo", ppo), ("es,reinforce", reinforce)])
def test_a_trainer_starts_from_the_best_of_the_one_before(algo, second, tmp_path, monkeypatch):
    monkeypatch.setattr(second, "HYPERPARAMETERS", replace(second.HYPERPARAMETERS, learning_rate=0.0))
    learn, kept = second.learn, []

    def watched(job):
        saved = agents.load(tmp_path)._network
        for update in learn(job):
            network = update.network
            kept.append(np.array_equal(network.mix, saved.mix) and np.array_equal(network.take, saved.take))
            yield update

    monkeypatch.setattr(second, "learn", watched)
    training = agents.train("fulfillment", tmp_path, steps=100 * UPDATE, algo=algo, orders=8).card.training
    assert kept and all(kept) and training.finished and training.algorithm == algo


@pytest.mark.parametrize("algo", ["ppo", "es"])
def test_training_plays_no_instance_of_bench_or_of_validation(algo, tmp_path, monkeypatch):
    seeds, start = [], PickEnv._start
    monkeypatch.setattr(
        PickEnv, "_start", lambda env, seed: start(env, seed) or seeds.append(backend_of(env).seed)
    )
    agents.train("fulfillment", tmp_path, steps=1, algo=algo, orders=4)
    assert len(set(seeds)) > 16 + 8 and min(seeds) > LAST_SEED
    assert [seeds.count(seed) for seed in validation.split(FLAGSHIP).seeds] == [1] * 8


def test_of_enough_files_some_are_held_out_for_validation():
    split = validation.split(pickenv.load([FLAGSHIP.draw(seed) for seed in range(10)]))
    training, held = set(split.training.digests), set(split.validation.digests)
    assert (len(training), len(held), training & held) == (8, 2, set())


def test_the_command_trains_on_files_and_bench_warns_when_it_meets_them_again(tmp_path, capsys):
    from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

    line = ["train", str(FILE), "--minutes", "0.001", "--algo", "ppo", "--set", "window=2"]
    assert main([*line, "--out", str(tmp_path)]) == 0
    assert f"Saved in {tmp_path}" in capsys.readouterr().out
    assert agents.load(tmp_path).card.window == 2
    logged = EventAccumulator(str(tmp_path / "tensorboard")).Reload().Tags()["scalars"]
    assert {"validation/cost", "rollout/cost", "train/value_loss"} <= set(logged)
    assert main(["bench", str(FILE), "--policies", f"fcfs,{tmp_path}"]) == 0
    assert "was trained on 1 of these 1 files" in "".join(capsys.readouterr())
    with pytest.raises(InputError, match="trained without vehicles"):
        agents.load(tmp_path, "fulfillment")


def test_an_interrupt_keeps_the_best_so_far(tmp_path, monkeypatch, capsys):
    learn = ppo.learn

    def interrupted(*arguments):
        yield next(learn(*arguments))
        raise KeyboardInterrupt

    monkeypatch.setattr(ppo, "learn", interrupted)
    assert main(["train", "--algo", "ppo", "--set", "size=small", "--out", str(tmp_path)]) == 130
    assert "Saved in" in capsys.readouterr().out
    training = agents.load(tmp_path).card.training
    assert not training.finished and training.best.steps == UPDATE


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--minutes 0", "minutes is 0"),
        ("--minutes nan", "minutes is nan"),
        ("--steps 0", "steps is 0"),
        ("--steps 1 --minutes 1", "give one budget"),
        ("--algo ppo,ess", 'did you mean "es"'),
        ("--algo ppo,", "algo"),
        ("--seed -1", "seed is -1"),
        ("fulfilment", 'did you mean "fulfillment"'),
        ("fulfillment other.txt", "train on one scenario"),
        ("--set window=0", "window"),
        ("--set seed=1", "not a setting"),
        ("--set sise=small", 'did you mean "size"'),
    ],
)
def test_bad_options_get_one_line_and_leave_nothing_behind(arguments, message, tmp_path, capsys):
    assert main(["train", *arguments.split(), "--out", str(tmp_path / "run")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and not (tmp_path / "run").exists()


def test_training_never_overwrites_an_agent(copied):
    with pytest.raises(InputError, match="already holds an agent"):
        agents.train("fulfillment", copied, steps=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "upgrade pickenv"),
        ({"format": "pickenv-plan"}, 'expected "pickenv-agent"'),
        ({"hidden": 5}, "no float32 array"),
        ({"window": None}, '"window" is missing'),
        ({"environment": "pickenv/Fulfillment-v9"}, "trained in pickenv/Fulfillment-v9"),
        ({"features": {"overall": ["weather"], "slot": []}}, '"weather" as overall feature 0'),
    ],
)
def test_a_card_that_does_not_fit_is_refused(copied, change, message):
    card = copied / "agent.json"
    card.write_text(json.dumps(json.loads(card.read_text()) | change))
    with pytest.raises(InputError, match=message):
        agents.load(copied, "fulfillment")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [(lambda layer: layer.astype(object), "plain arrays"), (lambda layer: layer * np.nan, "not finite")],
)
def test_pickled_or_broken_weights_are_refused(copied, spoil, message):
    with np.load(copied / "weights.npz") as archive:
        layers = dict(archive)
    np.savez(copied / "weights.npz", **layers | {"mix": spoil(layers["mix"])})
    with pytest.raises(InputError, match=message):
        agents.load(copied)
