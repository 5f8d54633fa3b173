"""Where a training run starts, how it goes on after an interrupt, and its curve."""

import json
import shutil
from dataclasses import replace
from itertools import count
from statistics import fmean

import numpy as np
import pytest
from matplotlib.image import imread

import pickenv
from pickenv import InputError, agents, baselines
from pickenv.agents import storage
from pickenv.agents.sb3 import imitation, ppo
from pickenv.agents.training import checkpoint, es, reinforce, validation
from pickenv.envs import PickEnv
from pickenv.envs.env import backend_of
from pickenv.experiments.bench.tasks import LAST_SEED
from pickenv.experiments.cli import main

SMALL = {"target": "fulfillment", "orders": 10}


@pytest.fixture(autouse=True)
def small_updates(monkeypatch):
    monkeypatch.setattr(
        ppo, "HYPERPARAMETERS", replace(ppo.HYPERPARAMETERS, environments=8, rollout=32, minibatch=128)
    )
    monkeypatch.setattr(es, "HYPERPARAMETERS", replace(es.HYPERPARAMETERS, pairs=4, whiten_every=3))
    monkeypatch.setattr(
        reinforce, "HYPERPARAMETERS", replace(reinforce.HYPERPARAMETERS, episodes=2, whiten_every=3)
    )
    monkeypatch.setattr(
        imitation, "HYPERPARAMETERS", replace(imitation.HYPERPARAMETERS, minibatches=8, minibatch=64)
    )
    monkeypatch.setattr(validation, "MAX_EPISODES", 8)


@pytest.fixture
def draw(monkeypatch):
    """Drawing takes longer than these runs do, so only a test that asks for it draws."""
    original = validation.draw_curve
    monkeypatch.setattr(validation, "draw_curve", lambda *_: None)
    return original


pytestmark = pytest.mark.usefixtures("draw")


def interrupt(out, after, **keywords):
    updates = count(1)

    def watch(_):
        if next(updates) == after:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        agents.train(out=out, watch=watch, **keywords)


def outcome(agent):
    points = [(each.steps, each.cost, each.trainer) for each in agent.card.training.checkpoints]
    return points, agent._network.embed.tolist()


@pytest.mark.parametrize(
    ("target", "teacher", "orders"),
    [("wave-picking", "tuned", 12), ("wave-picking", "single", 12), ("mixed-shelves", "dga:stop=goal", 60)],
)
def test_an_imitator_costs_what_its_teacher_does_be_that_much_or_little(target, teacher, orders, tmp_path):
    interrupt(tmp_path, 35, target=target, steps=2**19, imitate=teacher, algo="es", orders=orders)
    copy, instances = agents.load(tmp_path), [pickenv.load(target, orders=orders).draw(n) for n in range(30)]
    taught = fmean(pickenv.check(each, baselines.run(teacher, each).plan).cost for each in instances)
    learnt = fmean(pickenv.check(each, copy.plan(each)).cost for each in instances)
    assert learnt == pytest.approx(taught, rel=0.1) and copy.card.training.imitate == teacher


def test_a_teacher_plays_no_instance_of_bench_or_of_validation(tmp_path, monkeypatch):
    seeds, make = [], baselines.make

    def watched(name, env):
        policy = make(name, env)
        return lambda *seen: seeds.append(backend_of(env).seed) or policy(*seen)

    monkeypatch.setattr(baselines, "make", watched)
    agents.train(out=tmp_path, steps=1, imitate="edd", **SMALL)
    lessons = set(seeds[1:])  # the first decision only tries whether the teacher applies
    held = validation.split(pickenv.load("fulfillment", orders=10)).seeds
    assert len(lessons) > 3 and min(lessons) > LAST_SEED and lessons.isdisjoint(held)


@pytest.mark.parametrize("trainer", [es, ppo, reinforce])
def test_a_run_starts_from_a_saved_agent_and_never_ends_worse(trainer, tmp_path, monkeypatch):
    monkeypatch.setattr(trainer, "HYPERPARAMETERS", replace(trainer.HYPERPARAMETERS, learning_rate=0.0))
    algo = trainer.__name__.rpartition(".")[2]
    training = agents.train(out=tmp_path, steps=600, algo=algo, start="agent", **SMALL).card.training
    env = PickEnv("fulfillment", orders=10, **agents.load().options)
    shipped = validation.split(env.scenario).cost(agents.load()._network, env)
    assert (training.start, training.checkpoints[0].steps) == ("agent", 0)
    assert {each.cost for each in training.checkpoints} == {shipped}


def test_a_run_inherits_the_window_and_the_files_of_its_start(tmp_path):
    first, second = (pickenv.load("fulfillment", orders=5).draw(seed) for seed in range(2))
    parent = agents.train(first, tmp_path / "a", steps=1, algo="es", window=3, idling=False)
    child = agents.train(second, tmp_path / "b", steps=1, algo="es", start=tmp_path / "a")
    assert (child.card.window, child.card.idling) == (3, False) and child.seen > parent.seen


@pytest.mark.parametrize(
    ("algo", "stops"), [("ppo,es", [1]), ("ppo,es", [2, 3]), ("es", [5, 1, 1]), ("reinforce", [2, 3])]
)
def test_compiled_trainers_resume_as_if_never_interrupted(algo, stops, tmp_path):
    run = SMALL | {"steps": 6000, "algo": algo}
    for after in stops:
        interrupt(tmp_path / "cut", after, **run)
    resumed = agents.train(out=tmp_path / "cut", **run)
    assert outcome(resumed) == outcome(agents.train(out=tmp_path / "whole", **run))
    assert resumed.card.training.finished and not (tmp_path / "cut" / checkpoint.FILE).exists()


@pytest.mark.parametrize("teacher", [None, "edd"])
def test_torch_trainers_resume_with_their_optimizer(teacher, tmp_path):
    run, states = SMALL | {"steps": 10**6, "algo": "ppo", "imitate": teacher}, []
    for after in 3, 1:
        interrupt(tmp_path, after, **run)
        states.append(checkpoint.load(tmp_path).trainer_state)
    before, after = states
    assert after["actors.0.mix.bias.step"] == before["actors.0.mix.bias.step"] * 4 / 3
    np.testing.assert_allclose(
        after["actors.0.mix.weight.value"], before["actors.0.mix.weight.value"], atol=0.15
    )
    if teacher:
        assert len(after["actions"]) == 4 * 256
        assert np.array_equal(after["observations"][: 3 * 256], before["observations"])


def test_a_killed_run_goes_on_from_its_last_checkpoint(tmp_path):
    run = SMALL | {"steps": 20_000, "algo": "es"}

    def copy(progress):
        if progress.spent < 0.5:
            shutil.copytree(tmp_path / "whole", tmp_path / "killed", dirs_exist_ok=True)

    whole = agents.train(out=tmp_path / "whole", watch=copy, **run)
    assert outcome(agents.train(out=tmp_path / "killed", **run)) == outcome(whole)


def test_minutes_that_were_used_stay_used(tmp_path):
    interrupt(tmp_path, 1, minutes=60, algo="es", **SMALL)
    run_state = checkpoint.load(tmp_path)
    checkpoint.save(run_state._replace(used=checkpoint.Usage(1, 3600.0, 0.99)), tmp_path)
    training = agents.train(out=tmp_path, minutes=60, algo="es", **SMALL).card.training
    assert training.finished and len(training.checkpoints) == 2


@pytest.mark.parametrize(
    "arguments", ["--resume RUN", "--resume --out RUN", "fulfillment --out RUN --resume --seed 4"]
)
def test_the_command_resumes_with_the_settings_of_the_run(arguments, tmp_path):
    interrupt(tmp_path, 1, steps=1000, seed=4, algo="es", window=5, **SMALL)
    assert main(["train", *arguments.replace("RUN", str(tmp_path)).split()]) == 0
    card = agents.load(tmp_path).card
    assert card.training.finished and (card.window, card.training.settings) == (5, {"orders": "10"})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--seed 1", "seed 0, not 1"),
        ("--steps 5", "steps 1000, not 5"),
        ("--minutes 1", "budget"),
        ("--algo ppo", 'algorithm "es", not "ppo"'),
        ("--set orders=11", 'orders "10", not "11"'),
        ("--set window=3", "window 16, not 3"),
        ("--imitate edd", "imitate unset"),
        ("store-picking", "environment"),
    ],
)
def test_other_settings_do_not_resume_a_run(arguments, message, tmp_path, capsys):
    interrupt(tmp_path, 1, steps=1000, algo="es", **SMALL)
    before = (tmp_path / checkpoint.FILE).read_bytes()
    assert main(["train", *arguments.split(), "--resume", "--out", str(tmp_path)]) == 2
    assert message in capsys.readouterr().err and (tmp_path / checkpoint.FILE).read_bytes() == before


def test_a_damaged_run_state_is_refused(tmp_path):
    interrupt(tmp_path, 1, steps=1000, algo="es", **SMALL)
    (tmp_path / checkpoint.FILE).write_bytes((tmp_path / checkpoint.FILE).read_bytes()[:-100])
    with pytest.raises(InputError, match="damaged; train in a new folder"):
        agents.train(out=tmp_path, steps=1000, algo="es", **SMALL)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--imitate tunde", 'did you mean "tuned"'),
        ("mixed-shelves --imitate esd", "not for mixed shelves"),
        ("--imitate tuned --start agent", "give one thing"),
        ("--algo imitation", "algo"),
        ("--start nowhere", "holds no agent.json"),
        (f"store-picking --start {storage.SHIPPED / 'fulfillment'}", "trained in pickenv/Fulfillment-v0"),
        ("--resume", "holds no unfinished run"),
    ],
)
def test_a_bad_start_gets_one_line_and_leaves_nothing_behind(arguments, message, tmp_path, capsys):
    assert main(["train", *arguments.split(), "--out", str(tmp_path / "run")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and not (tmp_path / "run").exists()


def test_the_curve_shows_the_rules_on_the_validation_instances(tmp_path, draw, monkeypatch):
    monkeypatch.setattr(validation, "draw_curve", draw)
    monkeypatch.setattr(validation, "RULE_SECONDS", np.inf)
    interrupt(tmp_path, 2, steps=1000, algo="es", **SMALL)
    env = PickEnv("fulfillment", orders=10, window="all", idling=True)
    policy, costs = baselines.make("dga", env), []
    for seed in validation.split(env.scenario).seeds:
        costs.append(pickenv.check(env.scenario.draw(seed), pickenv.envs.play(policy, env, seed)).cost)
    levels = json.loads((tmp_path / "agent.json").read_text())["training"]["levels"]
    assert levels.keys() == {"tuned", "savings", "esd", "dga", "time-window"}
    assert levels["dga"] == pytest.approx(fmean(costs))
    assert imread(tmp_path / "curve.png").std() > 0
