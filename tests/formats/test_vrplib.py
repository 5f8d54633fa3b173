"""VRPLIB instances and solutions, against sums done on paper and the published optima."""

import re
from dataclasses import replace

import gymnasium as gym
import pytest
import vrplib

import pickenv
from pickenv import InputError, Plan, Simulator, Trip, Vehicle, baselines, check
from pickenv.experiments.plans import check_plan_file
from support import STORED, public_data

TINY = STORED / "tiny.vrp"
TEXT = TINY.read_text()
PLAIN = re.sub(r"TIME_WINDOW_SECTION.*(?=^DEPOT)|VEHICLES: 1\n", "", TEXT, flags=re.DOTALL | re.MULTILINE)
BEST = Plan(trips=(Trip(0, (0, 1), 1.0), Trip(0, (2,), 30.0)))  # drives 5 + 5 + 10, then 2 x 2.8


def written(folder, text, name="case.vrp", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def instance_of(path, **settings):
    return pickenv.load(path, **settings).draw(0)


@pytest.mark.parametrize("cost", ["Cost: 256", "Cost 25.6"])
def test_a_solution_is_timed_and_scored(tmp_path, cost):
    found = check_plan_file(str(TINY), written(tmp_path, f"Route #1: 1\t2 0 3\n{cost}\n", "a.sol"), None, {})
    assert found.checked.plan == BEST
    assert found.checked.verdict.done == pytest.approx((6, 13, 32.8))
    assert found.checked.verdict.feasible
    assert found.checked.verdict.cost == pytest.approx(25.6) == found.claimed_cost


def test_a_missed_window_names_the_stop(tmp_path):
    instance = instance_of(TINY)
    plan = pickenv.load_plan(written(tmp_path, "Route #1: 2 1 0 3", "a.sol"), instance)
    [violation] = check(instance, plan).violations
    assert "order 1 at 18, after its window closes at 6" in violation.message


@pytest.mark.parametrize(("rounding", "cost"), [("auto", 25.6), ("nearest", 26), ("none", 20 + 32**0.5)])
def test_rounding(rounding, cost):
    assert check(instance_of(TINY, rounding=rounding), BEST).cost == pytest.approx(cost)


def test_a_plain_file_has_whole_distances_and_enough_vehicles_for_one_trip_each(tmp_path):
    fleet = instance_of(written(tmp_path, PLAIN)).fleet
    assert (fleet.rounding, fleet.vehicles) == ("nearest", (Vehicle(max_items=5, max_trips=1),) * 3)
    assert len(instance_of(tmp_path / "case.vrp", vehicles=2).vehicles) == 2


def test_a_mixed_fleet_keeps_its_empty_routes(tmp_path):
    mixed = "CAPACITY_SECTION\n1 1\n2 9\nVEHICLES_FIXED_COST_SECTION\n1 3\n2 7"
    instance = instance_of(written(tmp_path, PLAIN.replace("CAPACITY: 5", mixed)))
    plan = Plan(trips=(Trip(1, (0, 1, 2), 0.0),))
    pickenv.save_plan(tmp_path / "a.sol", instance, plan)
    assert vrplib.read_solution(tmp_path / "a.sol") == {"routes": [[], [1, 2, 3]], "cost": 5 + 5 + 11 + 3 + 7}
    assert pickenv.load_plan(tmp_path / "a.sol", instance) == plan


def test_a_plan_that_the_format_cannot_hold_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot hold batches"):
        pickenv.save_plan(tmp_path / "a.sol", instance_of("fulfillment", size="small"), Plan())
    early = replace(instance_of(TINY), objective=pickenv.Objective(earliness=1.0))
    with pytest.raises(InputError, match="no start times"):
        pickenv.save_plan(tmp_path / "a.sol", early, Plan(trips=(BEST.trips[0], Trip(0, (2,), 40.0))))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_other_spellings(tmp_path, encoding):
    text = "COMMENT : Geoff's café, EOF_SECTION\n" + TEXT.lower().replace(" ", "\t")
    file = written(tmp_path, text.replace("\n", " \r\n"), "tiny.vrp", encoding)
    assert instance_of(file) == instance_of(TINY)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("MTVRPTWR", "OVRP", "line 2: pickenv cannot express"),
        ("EUC_2D", "EXPLICIT", "expected a FULL_MATRIX of 4 by 4"),
        ("EUC_2D", "GEO", "it reads EUC_2D, EXACT_2D, and EXPLICIT"),
        ("RELEASE_TIME", "PRIZE", "every order must be served"),
        ("CAPACITY: 5", "CAPACITY: 5\nDISTANCE: 9", "DISTANCE beside windows"),
        ("CAPACITY: 5", "CAPACITY: 3", "largest vehicle holds 3"),
        ("CAPACITY: 5", "", "no CAPACITY"),
        ("1\n-1", "1\n2\n-1", "one depot"),
        ("3 6 8", "5 6 8", "line 11: row 3"),
        ("3 6 8", "3 6,5 8", 'line 11: found "6,5"'),
        ("3 6 8", "3 6", "expected 2"),
        ("4 4\n", "", "DEMAND_SECTION has 3 rows"),
        ("4 4\n", "4 0\n", "node 4 has a demand of 0"),
        ("2 0 6", "2 7 6", "window of node 2"),
        (TEXT, "", "no NODE_COORD_SECTION"),
    ],
)
def test_a_bad_instance_is_explained(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        instance_of(written(tmp_path, TEXT.replace(old, new)))


@pytest.mark.parametrize(
    ("text", "message"),
    [("Route #1: 1 4", "customer 4"), ("Route #1: 1\n2 3", "line 2"), ("Cost: 3", "no routes")],
)
def test_a_bad_solution_is_explained(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        pickenv.load_plan(written(tmp_path, text, "a.sol"), instance_of(TINY))


def test_the_environment_plays_a_file():
    env = gym.make("pickenv/Custom-v0", source=TINY, window="all", idling=True)
    policy, (observation, info), done = baselines.make("savings", env), env.reset(seed=0), False
    while not done:
        observation, _, done, _, info = env.step(policy(observation, info))
    assert info["cost"] == pytest.approx(25.6)


def test_the_published_solutions_check_and_replay(tmp_path):
    files = sorted(public_data("dispatch").glob("*.vrp"))
    assert len(files) == 9
    for file in files:
        instance, published = instance_of(file), vrplib.read_solution(file.with_suffix(".sol"))
        plan, simulator = pickenv.load_plan(file.with_suffix(".sol"), instance), Simulator(instance)
        simulator.replay(plan)
        verdict = check(instance, plan)
        assert verdict.feasible
        assert verdict.cost == pytest.approx(published["cost"] / 10) == simulator.cost
        pickenv.save_plan(tmp_path / "a.sol", instance, plan)
        assert vrplib.read_solution(tmp_path / "a.sol")["routes"] == published["routes"]
