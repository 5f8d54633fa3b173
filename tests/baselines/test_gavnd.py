"""Mou's heuristics, and the reproduction of the paper."""

import csv
import itertools
import math
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest

import pickenv
from pickenv import (
    Batch,
    InputError,
    Instance,
    Line,
    Objective,
    Order,
    Picker,
    Plan,
    Simulator,
    baselines,
    check,
)
from pickenv.baselines.medd import by_proficiency, medd
from pickenv.baselines.rolling_horizon.backlog import open_orders
from pickenv.baselines.search.best_moves import BestMoves
from pickenv.baselines.search.chromosomes import encode
from pickenv.baselines.search.schedule import Schedule
from pickenv.baselines.vnd import vnd
from pickenv.compiled.random import Random
from pickenv.envs import play
from pickenv.experiments import papers
from pickenv.experiments.papers.mou import rank_sum
from strategies import random_instance
from support import STORED

METHODS = ["medd", "vnd", "ga", "gavnd"]


def cost_of(name, instance, **options):
    verdict = check(instance, baselines.run(name, instance, **options).plan)
    assert verdict.feasible
    return verdict.cost


def store(seed, **parameters):
    return pickenv.load("store-picking", **parameters).draw(seed)


def cost_in_sequence(instance, lists):
    """By the checker, of each picker's batches done without a pause."""
    loads = [(picker, tuple(orders)) for picker, batches in enumerate(lists) for orders in batches if orders]
    apart = check(instance, Plan(tuple(Batch(*load, 1000.0 * at) for at, load in enumerate(loads))))
    clocks, batches = [0.0] * len(lists), []
    for at, (picker, orders) in enumerate(loads):
        batches.append(Batch(picker, orders, clocks[picker]))
        clocks[picker] += apart.batches[at].end - 1000.0 * at
    return check(instance, Plan(tuple(batches))).cost if apart.feasible else math.inf


def test_the_store_is_the_papers():
    instance = store(0, orders=2000)
    assert [round(picker.search, 3) for picker in instance.pickers] == [0.6, 0.6, 0.6, 0.711]
    due = instance.orders.rows["due"]
    assert (due.min(), due.mean(), due.max()) == pytest.approx((10, 17.5, 25), abs=0.3)


def test_medd_deals_the_batches_by_due_date_from_the_best_picker_on():
    orders = [Order(due, (Line(),), due=due) for due in (30, 10, 20)]
    pickers = [Picker(search=search, max_items=1) for search in (2.0, 1.0)]
    plan = baselines.run("medd", Instance(orders, None, pickers, Objective(tardiness=1.0))).plan
    assert set(plan.batches) == {Batch(1, (1,), 0.0), Batch(0, (2,), 0.0), Batch(1, (0,), 1.0)}


@pytest.mark.parametrize("seed", range(3))
def test_gavnd_finds_the_optimum_of_four_orders(seed):
    instance = replace(
        store(seed, orders=4, specialists=1), objective=Objective(tardiness=1, response=1, work=1)
    )
    places = itertools.product(itertools.product(range(2), range(4)), repeat=4)
    schedules = {
        tuple(
            tuple(filter(None, (tuple(o for o in range(4) if place[o] == (p, k)) for k in range(4))))
            for p in (0, 1)
        )
        for place in places
    }
    assert cost_of("gavnd", instance) == pytest.approx(min(cost_in_sequence(instance, s) for s in schedules))


def test_no_shift_or_swap_of_orders_improves_on_vnd():
    instance = store(1, orders=12, specialists=1)
    plan = baselines.run("vnd", instance).plan
    reached = check(instance, plan).cost
    assert 0 < reached < cost_of("esd", instance)
    for one, other in itertools.permutations(plan.batches, 2):
        for order, partner in itertools.product(one.orders, (None, *other.orders)):
            changed = {one: {*one.orders, partner} - {order, None}, other: {*other.orders, order} - {partner}}
            lists = [
                [changed.get(b, b.orders) for b in plan.batches if b.picker == picker] for picker in (0, 1)
            ]
            assert cost_in_sequence(instance, lists) > reached - 1e-5


def test_the_shortcuts_change_no_step_of_the_descent():
    instances = [store(seed, orders=40) for seed in range(3)]
    for seed in range(200):
        drawn = random_instance(seed, limits=seed % 2 == 1, online=False, most_orders=20)
        orders = [replace(order, release=0.0) for order in drawn.orders]
        instances += [replace(drawn, orders=orders)] if drawn.pickers else []
    for instance in instances:
        state, codes = Simulator(instance)._state, []
        for shortcuts in (True, False):
            schedule = Schedule(state, open_orders(state))
            medd(schedule, by_proficiency(schedule), Random(0))
            moves = BestMoves(schedule)
            moves.bounds.convex &= shortcuts
            moves.separable &= shortcuts
            vnd(moves, math.inf)
            codes.append(encode(schedule))
        assert np.array_equal(*codes)


@pytest.mark.parametrize("name", ["medd", "vnd", "ga:iterations=3", "gavnd:iterations=3"])
def test_any_instance_gets_a_plan_that_keeps_the_rules(name):
    for seed in range(40):
        cost_of(name, random_instance(seed))
        limited = random_instance(seed, limits=True)
        verdict = check(limited, baselines.run(name, limited).plan)
        assert {violation.rule for violation in verdict.violations} <= {"unserved"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("env_id", ["pickenv/StorePicking-v0", "pickenv/Fulfillment-v0"])
def test_the_cost_is_the_same_through_steps(name, env_id):
    env = gym.make(env_id, orders=25, window="all", idling=True)
    for seed in range(2):
        plan, instance = play(baselines.make(name, env), env, seed), env.unwrapped.instance
        assert check(instance, plan).cost == pytest.approx(cost_of(name, instance, seed=seed))


def test_gavnd_plans_henns_files():
    instance = pickenv.load(STORED / "henn" / "1s-3-3-0.txt").draw(0)
    assert cost_of("gavnd", instance) <= cost_of("savings", instance)


def test_a_long_backlog_is_planned_in_parts_and_says_so():
    instance = store(0, orders=50)
    result = baselines.run("vnd:horizon=20", instance)
    assert check(instance, result.plan).feasible and "20 most urgent" in result.note


def test_a_search_without_time_still_gives_a_plan():
    instance = store(0)
    result = baselines.run("gavnd:iterations=1000000000", instance, time_limit=1e-9)
    assert check(instance, result.plan).feasible and "time limit" in result.note


@pytest.mark.parametrize(
    "name", ["ga:population=0", "gavnd:mutation=1.5", "ga:iterations=-1", "vnd:horizon=0"]
)
def test_a_wrong_setting_is_refused(name):
    with pytest.raises(InputError, match="expected"):
        baselines.validate(name)


def test_the_rank_sum_test_is_the_papers():
    """Table 5's ranks for GAVND against ESD are those of 2 gaps below zero and 208 above."""
    u, z, _ = rank_sum([-2, -1, *range(1, 209)])
    assert (u, round(z, 3)) == (420, -18.590)


def test_the_quick_reproduction(tmp_path):
    papers.reproduce("mou", tmp_path, quick=True)
    with (tmp_path / "instances.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 14 and all(float(row["gavnd"]) <= float(row["esd"]) for row in rows)
    assert "+2.66%" in (tmp_path / "claims.csv").read_text()
    assert {plot.stem for plot in tmp_path.glob("*.png")} == {"gaps", "by-orders", "by-workforce"}
