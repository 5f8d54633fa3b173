"""Pick and deliver, against brute force and the paper's own programs."""

import csv
import math
import subprocess
import sys
import warnings
from dataclasses import replace
from itertools import permutations, product

import gymnasium as gym
import numpy as np
import pytest

import pickenv
from pickenv import InputError, baselines, check
from pickenv.baselines.exact.moons import integrated, tours
from pickenv.baselines.exact.moons.problem_data import Solution
from pickenv.experiments.papers import reproduce
from strategies import random_instance


def draw(seed=0, **settings):
    return pickenv.load("pick-and-deliver", **settings).draw(seed)


def solved(policy, instance, **options):
    result = baselines.run(policy, instance, **options)
    verdict = check(instance, result.plan)
    return verdict.cost if verdict.feasible else math.inf, result.note


def tight(seed):
    """Four orders that vie for one picker of each kind and two small vans."""
    instance, random = draw(seed, orders=4), np.random.default_rng(seed)
    opens = random.integers(55, 130, 4)
    orders = instance.orders.changed(
        release=random.integers(0, 30, 4) * (seed % 2), opens=opens, due=opens + 30
    )
    vans = (
        replace(instance.vehicles[1], max_items=10, fixed_cost=20.0),
        replace(instance.vehicles[2], fixed_cost=35.0),
    )
    pickers = (replace(instance.pickers[0], work_limit=60.0), instance.pickers[-1])
    return replace(instance, orders=orders, pickers=pickers, fleet=replace(instance.fleet, vehicles=vans))


def shares(count):
    """Every way to give two workers a sequence of orders each."""
    return [(row[:cut], row[cut:]) for row in permutations(range(count)) for cut in range(count + 1)]


def brute_force(instance):
    orders, depot = list(instance.orders), instance.fleet

    def leg(one, other):
        return round(math.hypot(one.x - other.x, one.y - other.y))

    def latest_trip(van, stops):
        if not stops:
            return math.inf, 0.0
        for start in range(160, -1, -1) if sum(orders[at].items for at in stops) <= van.max_items else ():
            time, here, late = start + van.loading, depot, False
            for order in (orders[at] for at in stops):
                time = max(time + leg(here, order), order.opens)
                time, here, late = time + order.service, order, late or time > order.due
            if not late:
                return start, van.fixed_cost + time + leg(here, depot) - start
        return -1, math.inf

    pickings = []
    for share in shares(len(orders)):
        ready, wages = {}, 0.0
        for picker, sequence in zip(instance.pickers, share, strict=True):
            time = worked = 0
            for at in sequence:
                ready[at] = time = max(time, orders[at].release) + 2 + orders[at].handling
                worked += 2 + orders[at].handling
            wages += picker.wage * worked if worked <= picker.work_limit else math.inf
        pickings.append((ready, wages))
    routings = [(share, list(map(latest_trip, instance.vehicles, share))) for share in shares(len(orders))]
    return min(
        (
            wages + sum(cost for _, cost in trips)
            for (ready, wages), (share, trips) in product(pickings, routings)
            if all(ready[at] <= start for stops, (start, _) in zip(share, trips, strict=True) for at in stops)
        ),
        default=math.inf,
    )


@pytest.mark.parametrize("seed", range(24))
def test_the_integrated_optimum_is_that_of_brute_force(seed, monkeypatch):
    instance = tight(seed)
    best = brute_force(instance)
    assert solved("pick-and-route", instance)[0] >= best
    if seed % 3:  # so that the solver gets no help
        monkeypatch.setattr(integrated, "construct", lambda *args, **options: Solution())
    for policy in ("milp", "milp:model=moons"):
        cost, note = solved(policy, instance)
        assert cost == pytest.approx(best)
        assert note == "proven optimal" if best < math.inf else note.startswith("proven that no plan")


@pytest.mark.parametrize("seed", range(3))
def test_the_stages_in_turn_cost_no_less_and_agree_with_the_printed_ones(seed):
    instance = draw(seed, orders=5, order_date=205, spread_dates=True)
    cost, note = solved("uncoordinated", instance)
    assert note == "each stage proven optimal"
    assert (
        solved("milp", instance)[0] <= cost == pytest.approx(solved("uncoordinated:model=moons", instance)[0])
    )
    assert {trip.start for trip in baselines.run("uncoordinated", instance).plan.trips} == {240}


@pytest.mark.parametrize("seed", range(4))
def test_prices_on_orders_change_no_optimum(seed, monkeypatch):
    instance = draw(seed, orders=11, square=60, running_cost=2)
    plain = [solved(policy, instance) for policy in ("milp", "uncoordinated")]
    monkeypatch.setattr(tours, "FEW_SETS", 0)
    assert [solved(policy, instance) for policy in ("milp", "uncoordinated")] == plain


def test_an_unproven_result_is_marked():
    for policy, orders, seconds in (
        ("milp", 12, 1e-9),
        ("uncoordinated", 12, 1e-9),
        ("uncoordinated", 30, None),
    ):
        cost, note = solved(policy, draw(orders=orders), time_limit=seconds)
        assert cost < math.inf and note.startswith("not proven optimal")
    with pytest.raises(InputError, match="use pick-and-route"):
        baselines.run("milp", draw(orders=100))


@pytest.mark.parametrize(
    ("policy", "date", "reason"), [("uncoordinated", 210, "120 minutes"), ("milp", 700, "even alone")]
)
def test_an_infeasible_instance_is_explained(policy, date, reason):
    words = f"-m pickenv solve pick-and-deliver --policy {policy} --set order_date={date}".split()
    done = subprocess.run([sys.executable, *words], capture_output=True, text=True, check=False)
    assert done.returncode == 1 and reason in " ".join(done.stdout.split())


@pytest.mark.parametrize("date", [0, 210])
def test_the_construction_serves_a_hundred_orders(date):
    for seed in range(3):
        assert solved("pick-and-route:starts=20", draw(seed, orders=100, order_date=date))[0] < math.inf


@pytest.mark.parametrize("limits", [False, True])
def test_the_construction_keeps_the_rules_of_any_fleet(limits):
    for instance in (random_instance(seed, limits=limits) for seed in range(60)):
        if instance.fleet:
            broken = check(instance, baselines.run("pick-and-route:starts=3", instance).plan).violations
            assert all(limits and "never" in str(violation) for violation in broken)


def play(env, agent, seed):
    obs, info = env.reset(seed=seed)
    over = False
    while not over:
        obs, _, over, _, info = env.step(agent(obs, info))
    return info


def test_an_infeasible_episode_ends_and_never_scores_better():
    env, random = gym.make("pickenv/PickAndDeliver-v0", orders=4), np.random.default_rng(0)
    ends = [
        play(env, lambda _, info: random.choice(np.flatnonzero(info["action_mask"])), s) for s in range(200)
    ]
    feasible, failed = (
        [end["cost"] for end in ends if end["feasible"] == wanted] for wanted in (True, False)
    )
    assert max(feasible) < env.unwrapped.instance.objective.unserved <= min(failed)


@pytest.mark.parametrize("policy", ["milp", "pick-and-route", "uncoordinated"])
def test_actions_can_follow_the_methods(policy):
    env = gym.make("pickenv/PickAndDeliver-v0", spread_dates=True)
    agent = baselines.make(policy, env)
    for seed in range(6):
        with warnings.catch_warnings(action="ignore"):  # no action pays a van to wait from the pickup
            end, planned = play(env, agent, seed), solved(policy, env.unwrapped.instance, seed=seed)[0]
        assert end["feasible"]
        assert end["cost"] <= planned if policy == "uncoordinated" else end["cost"] == pytest.approx(planned)


def test_the_orders_are_the_papers():
    instance = draw(orders=5000)
    rows = instance.orders.rows
    assert instance.orders.item_counts().mean() == pytest.approx(3, abs=0.05)
    assert rows["handling"].mean() + instance.pickers[0].setup == pytest.approx(18.5, abs=0.2)
    assert sorted(set(rows["opens"])) == [282, 342, 402, 462, 522, 582, 642]
    assert [draw(orders=200, square=side).orders.rows["opens"].min() for side in (20, 40)] == [275, 289]
    assert [(len(at.pickers), len(at.vehicles)) for at in (draw(orders=20), draw(orders=100))] == [
        (4, 3),
        (20, 15),
    ]


def test_the_quick_reproduction(tmp_path):
    reproduce("moons", tmp_path, quick=True)
    with (tmp_path / "dates.csv").open() as file:
        costs = [row["cost"] for row in csv.DictReader(file)]
    assert costs[0] == "12.65" and float(costs[1].split()[0]) > 0
    assert costs[4:6] == ["infeasible", "infeasible"]
