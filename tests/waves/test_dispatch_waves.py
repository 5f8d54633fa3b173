"""The dynamic dispatch problem: its rules against the competition's, its policies and its action modes."""

import copy
import csv
import json
import shutil
import warnings
from dataclasses import replace
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import pickenv
from pickenv import InputError, baselines, check
from pickenv.agents.steered.waves import model
from pickenv.agents.storage import SHIPPED
from pickenv.envs import play
from pickenv.experiments.policies.resolve import resolve
from support import STORED, public_data

ID = "pickenv/DispatchWaves-v0"
SMALL = pickenv.load("dispatch-waves", orders=90)
POLICIES = ["greedy", "lazy", "random", "icd:samples=3", "steered:iterations=2000"]
# Two customers, whose windows open in the epochs 0 and 1.
TOWN = """NAME : town
TYPE : VRPTW
DIMENSION : 3
EDGE_WEIGHT_TYPE : EXPLICIT
VEHICLES : 1
EDGE_WEIGHT_FORMAT : FULL_MATRIX
CAPACITY : 50
EDGE_WEIGHT_SECTION
0 600 900
700 0 100
800 200 0
DEMAND_SECTION
1 0
2 3
3 4
SERVICE_TIME_SECTION
1 0
2 60
3 60
TIME_WINDOW_SECTION
1 0 40000
2 4000 7000
3 8000 20000
EOF
"""


def planned(policy, instance, scenario=SMALL):
    return resolve(policy, scenario).plan(instance, 0, None).plan


def finals():
    folder = public_data("waves")
    for row in csv.DictReader((folder / "reference.csv").read_text().splitlines()):
        yield (
            row,
            pickenv.load(folder / "final" / f"{row['instance']}.txt", waves=True).draw(int(row["seed"])),
        )


def test_the_finals_have_the_published_requests_and_the_published_plans_their_costs():
    plans = 0
    for row, day in finals():
        assert (len(day.orders), len(day.fleet.departures)) == (int(row["requests"]), int(row["epochs"]))
        for file in public_data("waves").glob(f"plans/{row['instance'].split('-')[3]}-*.json"):
            verdict = check(day, pickenv.load_plan(file, day))
            assert verdict.feasible and verdict.cost == float(row[file.stem.partition("-")[2]])
            plans += 1
    assert plans == 6


def test_a_file_is_static_unless_waves_are_asked_for(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("town.txt").write_text(TOWN)
    assert "1,500" in run("solve town.txt --policy anneal").out  # 600 + 100 + 800
    run("solve town.txt --set waves=true --set orders=8 --seed 3 --policy lazy --out plan.json")
    trips = json.loads(Path("plan.json").read_text())["trips"]
    day = gym.make(ID, source="town.txt", orders=8).unwrapped.scenario.draw(3)
    assert list(day.orders.ids) == sorted(order for trip in trips for order in trip["orders"])
    for trip in trips:  # the early window must go at once, and the late one waits for the last departure
        assert {day.orders[order - 1].due for order in trip["orders"]} == {
            {3600: 7000, 7200: 20000}[trip["start"]]
        }
    run("check town.txt plan.json")
    by_epoch = {
        str(epoch): [t["orders"] for t in trips if t["start"] == 3600 * (epoch + 1)] for epoch in (0, 1)
    }
    Path("routes.json").write_text(json.dumps(by_epoch))
    run("check town.txt routes.json --set waves=true --set orders=8 --seed 3")
    assert "add --set waves=true" in run("check town.txt routes.json", 2).err

    Path("reference.csv").write_text("instance,seed,hindsight,greedy\ntown,3,9000,9900\n")
    printed = run("reproduce euro-neurips --data . --policies lazy --time-limit 0.05 --out out").out
    assert "our lazy" in printed and "+10.0%" in printed
    assert "needs --data" in run("reproduce euro-neurips --out other", 2).err


def test_the_policies_rank_as_in_the_competition():
    days = [SMALL.draw(seed) for seed in range(2)]
    costs = {}
    for policy in [*POLICIES, "hindsight"]:
        verdicts = [check(day, planned(policy, day)) for day in days]
        assert all(verdict.feasible for verdict in verdicts)
        costs[policy.partition(":")[0]] = sum(verdict.cost for verdict in verdicts)
    assert costs["hindsight"] < costs["steered"] < costs["greedy"] < costs["lazy"]
    assert costs["hindsight"] < costs["icd"] < costs["random"]


@pytest.mark.parametrize(
    "policy", ["tuned", "savings", "anneal:iterations=300", "lookahead:iterations=100", "agent:think=2"]
)
def test_the_general_policies_serve_every_request(policy):
    assert check(SMALL.draw(1), planned(policy, SMALL.draw(1))).feasible


@pytest.mark.parametrize("policy", POLICIES)
def test_no_choice_depends_on_a_request_that_has_not_arrived(policy):
    day, other = SMALL.draw(0), SMALL.draw(1)
    early = [order for order in day.orders if order.release <= 180]
    late = [replace(order, id=1000 + order.id) for order in other.orders if order.release > 180]
    changed = replace(day, orders=early + late[5:])
    first, second = (
        [trip for trip in planned(policy, each).trips if trip.start <= 180] for each in (day, changed)
    )
    assert first == second and first


def test_no_legal_actions_leave_a_request_behind():
    env = gym.make(ID, orders=90, window=4)
    plan = play(lambda _, info: int(info["action_mask"].argmax()), env, 0)  # waits whenever it may
    day = env.unwrapped.instance
    assert check(day, plan).feasible and len(plan.trips) == len(day.orders)


def test_requests_as_actions_keep_the_contracts():
    env = gym.make(ID, actions="requests", orders=90, iterations=300)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(env.unwrapped, skip_render_check=True)
    costs = []
    for choice in (1, 0):
        observation, _ = env.reset(seed=0)
        rewards, done = 0.0, False
        while not done:
            slots, before = env.unwrapped.slots, len(env.unwrapped.plan().trips)
            must_go = env.unwrapped.features.by_name(observation)["must_go"]
            twin = copy.deepcopy(env)
            observation, reward, done, _, info = env.step(np.full(256, choice))
            assert twin.step(np.full(256, choice))[1] == reward
            sent = {order for trip in env.unwrapped.plan().trips[before:] for order in trip.orders}
            assert sent == {order for order, must in zip(slots, must_go, strict=False) if choice or must}
            rewards += reward
        verdict = check(env.unwrapped.instance, env.unwrapped.plan())
        assert verdict.feasible and -rewards == pytest.approx(verdict.cost) == info["cost"]
        costs.append(verdict.cost)
    assert costs[0] < costs[1]
    with pytest.raises(InputError, match="256 values of 0 or 1"):
        env.step([2] * 256)
    envs = gym.make_vec(ID, 2, actions="requests", orders=30, window=8)
    envs.reset(seed=0)
    assert (envs.step(np.ones((2, 8), int))[1] < 0).all()


def test_stock_ppo_trains_on_requests_and_goes_into_bench(run, tmp_path):
    from stable_baselines3 import PPO

    env = gym.make(ID, actions="requests", orders=30, window=16, iterations=20)
    PPO("MlpPolicy", env, n_steps=16, batch_size=16, seed=10**6).learn(16).save(tmp_path / "model.zip")
    run(f"bench dispatch-waves --set orders=30 --episodes 2 --policies {tmp_path}/model.zip:iterations=20")


def test_training_repeats_and_its_folder_is_a_policy(run, tmp_path):
    for name in ("one", "two"):
        run(f"train dispatch-waves --set orders=60 --steered --steps 2 --out {tmp_path / name}")
    one, two = (model.read(tmp_path / name) for name in ("one", "two"))
    assert one.layers == two.layers and one.training.finished
    run(f"bench dispatch-waves --set orders=30 --episodes 1 --policies {tmp_path / 'one'}")


def test_a_stored_network_loads_and_a_damaged_one_is_refused(tmp_path):
    assert check(SMALL.draw(0), planned(str(STORED / "steered-waves-v1"), SMALL.draw(0))).feasible
    shutil.copy(SHIPPED / "dispatch-waves" / "steered.json", tmp_path)
    content = json.loads((tmp_path / "steered.json").read_text())
    for change, message in (
        ({"layers": content["layers"][1:]}, "sizes"),
        ({"features": ["x"]}, "other features"),
    ):
        (tmp_path / "steered.json").write_text(json.dumps(content | change))
        with pytest.raises(InputError, match=message):
            model.read(tmp_path)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: baselines.run("lazy", pickenv.load("same-day").draw(0)),
            "lazy needs requests that need no picking",
        ),
        (lambda: gym.make("pickenv/SameDay-v0", actions="requests"), "as in dispatch-waves"),
        (lambda: pickenv.load(STORED / "tiny.vrp", waves=True), "a matrix of seconds"),
        (lambda: pickenv.load("same-day", waves=True), "waves need"),
    ],
)
def test_what_has_no_waves_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
