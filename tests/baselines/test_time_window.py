"""Wan's scenario and methods, against the paper's figures, sums done on paper and brute force."""

import csv
import itertools
from dataclasses import replace

import numpy as np
import pytest

import pickenv
from pickenv import InputError, Instance, Line, Objective, Order, Picker, Simulator, check
from pickenv.baselines import run, validate
from pickenv.baselines.staged_ga import map_into
from pickenv.envs import PickEnv
from pickenv.experiments.papers import reproduce
from pickenv.experiments.scripts import scaling
from pickenv.sim import Resource
from strategies import random_instance
from support import STORED

HOME = pickenv.load("online-batching")


def verdict(policy, instance, seed=0):
    found = check(instance, run(policy, instance, seed=seed).plan)
    assert found.feasible, found.violations
    return found


def desk(rows, pickers=2, cart=2):
    """Orders of (release, minutes), with no walking."""
    orders = [Order(n, (Line(),), release=at, handling=work) for n, (at, work) in enumerate(rows)]
    return Instance(orders, None, [Picker(max_orders=cart)] * pickers, Objective(max_response=1), online=True)


def batches(policy, instance):
    return [(b.picker, set(b.orders), b.start) for b in run(policy, instance).plan.batches]


def test_random_batches_take_what_the_paper_reports():
    metrics = verdict("random-batching", pickenv.load("online-batching", orders=6000).draw(0)).metrics
    assert (metrics["batches"], metrics["late_orders"]) == (500, 0)
    assert metrics["work"] / 6000 == pytest.approx(6 * 62.27 * 60 / 87_277, rel=0.03)  # Table VI
    assert metrics["walk"] / 6000 == pytest.approx(18 * 48_260 / 87_277, rel=0.03)  # Table VII


@pytest.mark.parametrize("steady", [False, True])
def test_a_day_has_its_orders_and_its_tide(steady):
    release = pickenv.load("online-batching", size="day", steady=steady).draw(0).orders.rows["release"]
    hours = np.bincount((release // 60).astype(int))
    assert (hours.sum(), len(hours)) == (87_277, 24) and (np.diff(release) >= 0).all()
    assert hours.max() < 1.15 * hours.min() if steady else hours[0] > 20 * hours[4]


def test_a_used_environment_draws_as_a_new_one():
    used = PickEnv("online-batching", orders=30)
    for seed in range(4):
        for env in (used, PickEnv("online-batching", orders=30)):
            _, info = env.reset(seed=seed)
            while "cost" not in info:
                *_, info = env.step(np.flatnonzero(info["action_mask"])[-1])
            assert check(env.instance, env.simulator.plan()).cost == pytest.approx(info["cost"])


def test_time_windows_on_paper():
    # Order 0 waits for order 1. At minute 6 five orders wait: the newest is put off, and of the ways to pair
    # the rest, 5 + 2 and 4 + 4 has the shortest longest. Order 7 is the last, and goes with the one put off.
    rows = [(0, 2), (1, 3), (2, 5), (3, 4), (4, 4), (5, 2), (5.5, 1), (30, 1)]
    assert batches("time-window", desk(rows, pickers=1)) == [
        (0, {0, 1}, 1),
        (0, {3, 4}, 6),
        (0, {2, 5}, 14),
        (0, {6, 7}, 30),
    ]


def test_the_longest_batch_goes_to_the_picker_who_is_free_first():
    plan = batches("time-window", desk([(0, 1), (0, 5), (0, 3), (0, 4)], cart=1))
    assert plan == [(0, {1}, 0), (1, {3}, 0), (1, {2}, 4), (0, {0}, 5)]


@pytest.mark.parametrize("policy", ["time-window", "random-batching"])
def test_the_last_order_closes_a_batch_that_is_not_full(policy):
    assert batches(policy, desk([(0, 1), (9, 1)], cart=3)) == [(0, {0, 1}, 9)]
    assert batches(f"{policy}:full=0.3", desk([(0, 1), (9, 1)], cart=3)) == [(0, {0}, 0), (0, {1}, 9)]


@pytest.mark.parametrize("seed", range(5))
def test_two_batches_are_split_as_brute_force_does(seed):
    drawn = pickenv.load("online-batching", orders=8).draw(seed)
    pickers = [replace(drawn.pickers[0], max_orders=4)] * 2
    instance = replace(drawn, orders=drawn.orders.changed(release=np.zeros(8)), pickers=pickers)
    minutes, picker = Simulator(instance).view().minutes, Resource("picker", 0)
    best = min(
        max(minutes(picker, half), minutes(picker, list({*range(8)} - {*half})))
        for half in itertools.combinations(range(8), 4)
    )
    assert verdict("time-window:moves=100", instance).metrics["makespan"] == pytest.approx(best)


def test_no_order_is_put_off_twice():
    instance, decide = HOME.draw(0), pickenv.baselines.heuristic("time-window")
    simulator, left, windows = Simulator(instance), set(), 0
    while not simulator.done:
        before = simulator.view().waiting
        decide(simulator)
        if (after := simulator.view().waiting) != before:
            assert len(after) < 12 and not left & set(after)
            left, windows = set(after), windows + 1
        simulator.wait()
    assert windows > 5 and {len(batch.orders) for batch in simulator.plan().batches} == {12}


@pytest.mark.parametrize("policy", ["time-window", "random-batching"])
def test_other_future_orders_change_no_earlier_batch(policy):
    instance = HOME.draw(1)
    cut = instance.orders[300].release
    future = [replace(order, release=order.release + cut) for order in HOME.draw(2).orders[300:]]
    changed = replace(instance, orders=[*instance.orders[:300], *future])
    before, after = ([b for b in batches(policy, each) if b[2] < cut] for each in (instance, changed))
    assert before and before == after


def test_the_search_saves_work_and_time():
    searched, plain = (verdict(f"time-window:moves={moves}", HOME.draw(0)) for moves in (30, 0))
    assert searched.metrics["work"] < 0.95 * plain.metrics["work"] and searched.cost < plain.cost


def test_time_windows_run_in_the_flagship_and_on_henns_format():
    henn = pickenv.load(str(STORED / "henn" / "1s-3-3-0.txt"), arrivals=str(STORED / "henn" / "arrivals.txt"))
    assert verdict("time-window", henn.draw(0)).metrics["unserved"] == 0
    flagship = [pickenv.load("fulfillment").draw(seed) for seed in range(4)]
    fitted, whole = (sum(verdict(p, i).cost for i in flagship) for p in ("time-window", "time-window:full=1"))
    assert fitted < whole


@pytest.mark.parametrize("policy", ["time-window", "random-batching", "staged-ga:population=6:iterations=4"])
@pytest.mark.parametrize("limits", [False, True])
def test_any_instance_gets_a_legal_plan_or_a_reason(policy, limits):
    for seed in range(80):
        instance = random_instance(seed, limits=limits)
        try:
            found = check(instance, run(policy, instance).plan)
        except InputError as error:
            assert "staged-ga needs equal carts" in str(error)
        else:
            assert {violation.rule for violation in found.violations} <= ({"unserved"} if limits else set())


def test_partially_mapped_crossover_on_paper():
    # The mate's 5, 0 displace 2, 3, which take their places.
    child = np.arange(6)
    map_into(child, np.array([2, 4, 5, 0, 1, 3]), 2, 4, np.zeros(6, np.int64))
    assert child.tolist() == [3, 1, 5, 0, 4, 2]


def test_the_genetic_stages_on_paper():
    # Only these pairs have both the shortest longest service, 5, and no spread of arrivals.
    plan = batches("staged-ga", desk([(0, 1), (20, 2), (0, 4), (20, 3), (40, 2), (40, 2)], pickers=1))
    assert plan == [(0, {0, 2}, 0), (0, {1, 3}, 20), (0, {4, 5}, 40)]
    assert verdict("staged-ga", desk([(0, n) for n in (3, 3, 2, 2, 2)], cart=1)).cost == 6


@pytest.mark.parametrize("policy", ["time-window", "staged-ga"])
def test_a_time_limit_still_gives_a_plan(policy):
    result = run(policy, HOME.draw(0), time_limit=1e-9)
    assert "time limit" in result.note and check(HOME.draw(0), result.plan).feasible


@pytest.mark.parametrize("name", ["time-window:full=1.5", "time-window:moves=-1", "staged-ga:population=1"])
def test_a_bad_setting_is_refused(name):
    with pytest.raises(InputError, match="expected"):
        validate(name)


def test_the_scaling_benchmark_times_both_policies(capsys):
    scaling.days(orders=300)
    assert {"fcfs", "time-window"} <= set(capsys.readouterr().out.split())


def test_the_quick_reproduction_sets_the_paper_beside_its_own_figures(tmp_path):
    reproduce("wan", tmp_path, quick=True)
    with (tmp_path / "savings.csv").open() as file:
        rows = {row["measure"]: row for row in csv.DictReader(file)}
    assert len(rows) == 6 and rows["longest response, h"]["published"] == "30.2%"
    assert float(rows["total walk, km"]["measured"].rstrip("%")) > 0
    assert all((tmp_path / name).exists() for name in ("accuracy.csv", "promises.csv", "pickers.png"))
