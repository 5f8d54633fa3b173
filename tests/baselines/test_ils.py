"""Wave picking and its heuristics, against sums done on paper, the paper's tables and plain Python."""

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
    Matrix,
    Objective,
    Order,
    Picker,
    Plan,
    Simulator,
    baselines,
)
from pickenv.baselines import run
from pickenv.baselines.earliest_finish import evaluate_sequence, write_schedule
from pickenv.baselines.insert import Insert, best_place
from pickenv.baselines.rolling_horizon.backlog import open_orders
from pickenv.baselines.search import schedule
from pickenv.baselines.search.decoder import Decoder
from pickenv.baselines.swap import Swap
from pickenv.checker import check
from pickenv.experiments.papers import reproduce
from strategies import random_instance
from support import STORED

POLICIES = ["earliest-finish", "multi-start:starts=50", "swap", "insert", "ils", "ils:perturbation=multiple"]
SMALL = pickenv.load("wave-picking", orders=20)


def verdict(policy, instance, **options):
    found = check(instance, run(policy, instance, **options).plan)
    assert found.feasible, found.violations
    return found


def decoder_for(instance):
    state = Simulator(instance)._state
    return Decoder(schedule.Schedule(state, open_orders(state)))


def plain_cost(instance, sequence):
    """Algorithm 1 for equal pickers, with every time taken from the checker."""

    def minutes(orders):
        return check(instance, Plan((Batch(0, orders, 0.0),))).batches[0].end

    picker, items = instance.pickers[0], instance.orders.item_counts()
    shifts = [[] for _ in instance.pickers]
    for order in sequence:
        offers = [
            [*shift[:-1], (*shift[-1], order)]
            if shift and items[[*shift[-1], order]].sum() <= picker.max_items
            else [*shift, (order,)]
            for shift in shifts
        ]
        chosen = int(np.argmin([round(sum(map(minutes, offer)), 6) for offer in offers]))
        shifts[chosen] = offers[chosen]
    batches = [
        Batch(number, orders, sum(map(minutes, shift[:position])))
        for number, shift in enumerate(shifts)
        for position, orders in enumerate(shift)
    ]
    return check(instance, Plan(tuple(batches))).cost


def test_a_day_matches_the_papers_tables():
    days = [pickenv.load("wave-picking", pickers=1).draw(seed) for seed in range(40)]
    single, batched = ([verdict(name, day).metrics for day in days] for name in ("single", "earliest-finish"))
    assert np.mean([day["walk"] for day in single]) / 20 == pytest.approx(160.47, rel=0.04)
    assert np.mean([day["walk"] for day in batched]) / 20 == pytest.approx(121.69, rel=0.04)
    assert np.mean([day["batches"] for day in batched]) == pytest.approx(10.6, rel=0.08)
    assert days[0].layout is SMALL.draw(0).layout and days[0].layout.start != days[0].layout.end


def test_a_reset_draws_what_the_scenario_does():
    env = gym.make("pickenv/WavePicking-v0", orders=20, window="all")
    for seed in range(3):
        assert play(env, "earliest-finish", seed) == pytest.approx(
            verdict("earliest-finish", SMALL.draw(seed)).cost
        )


def test_by_default_no_action_leaves_a_picker_idle():
    env = gym.make("pickenv/WavePicking-v0", orders=20, earliness_weight=50.0)
    _, info = env.reset(seed=0)
    while "cost" not in info:
        *_, info = env.step(int(info["action_mask"].argmax()))  # it passes whenever it may
    batches = env.unwrapped.simulator.plan().batches
    outcomes = check(env.unwrapped.scenario.draw(0), Plan(batches)).batches
    ends = {0.0, *(round(outcome.end, 6) for outcome in outcomes)}
    assert {round(batch.start, 6) for batch in batches} <= ends
    assert [batch.start for batch in batches[:2]] == [0, 0]


def test_earliest_finish_on_paper():
    """On a line, a tour from 0 to 2 by way of x > 2 walks 2x - 2: 4, 8 and 18 for the three shelves."""
    places = np.array([0, 2, 3, 5, 10])
    wants = [(4, 1, 10.0), (2, 2, 11.0), (3, 1, 12.0), (2, 2, 13.0)]
    instance = Instance(
        [Order(n, (Line(location=at, quantity=items),), due=due) for n, (at, items, due) in enumerate(wants)],
        Matrix(np.abs(places[:, None] - places), 0, 1),
        [Picker(speed=1.0, pick=1.0, setup=3.0, max_items=3)] * 2,
        Objective(completion=1.0, earliness=0.1, tardiness=1.0),
    )
    plan = run("earliest-finish", instance).plan
    assert [(b.picker, b.orders, b.start) for b in plan.batches] == [
        (0, (0,), 0),
        (1, (1, 2), 0),
        (1, (3,), 14),
    ]
    assert check(instance, plan).cost == pytest.approx((22 + 14 + 23) + (12 + 3 + 2 + 10))


@pytest.mark.parametrize("pickers", [1, 3])
def test_the_decoder_agrees_with_plain_python(pickers):
    instance = pickenv.load("wave-picking", orders=18, pickers=pickers).draw(1)
    decoder, random = decoder_for(instance), np.random.default_rng(0)
    for _ in range(3):
        rows = random.permutation(18)
        orders = decoder.schedule.orders["order"][rows].tolist()
        assert evaluate_sequence(decoder, rows) == pytest.approx(plain_cost(instance, orders))


def inserted(sequence, source, target):
    return np.insert(np.delete(sequence, source), target, sequence[source])


def swapped(sequence, one, other):
    changed = sequence.copy()
    changed[[one, other]] = sequence[[other, one]]
    return changed


def picking_instances():
    drawn = (random_instance(seed, limits=seed % 2 == 1, online=False) for seed in range(80))
    return [SMALL.draw(0), *(replace(instance, fleet=None) for instance in drawn if instance.pickers)]


def test_the_shortcuts_change_no_price():
    for instance in picking_instances():
        decoder, fresh = decoder_for(instance), decoder_for(instance)
        places, least = range(len(decoder.sequence)), evaluate_sequence(decoder, decoder.sequence)
        for source in places:
            wanted = min(
                evaluate_sequence(fresh, inserted(decoder.sequence, source, target)) for target in places
            )
            assert best_place(decoder, source, least)[1] == pytest.approx(wanted)
        write_schedule(decoder)
        assert schedule.cost(decoder.schedule) == pytest.approx(least)
        assert check(instance, decoder.schedule.plan()).cost == pytest.approx(least)


@pytest.mark.parametrize(
    ("descend", "neighbour"),
    [(Swap().search, swapped), (Insert().search, inserted)],
)
def test_a_descent_ends_where_no_move_gains(descend, neighbour):
    for instance in picking_instances():
        decoder = decoder_for(instance)
        start = evaluate_sequence(decoder, decoder.sequence)
        descend(decoder, None, math.inf)
        found = decoder.sequence.copy()
        pairs = itertools.product(range(len(found)), repeat=2)
        best = min(evaluate_sequence(decoder, neighbour(found, *pair)) for pair in pairs)
        assert start >= evaluate_sequence(decoder, found) == pytest.approx(best)


@pytest.mark.parametrize("policy", POLICIES[-2:])
def test_ils_finds_the_best_sequence_of_a_tiny_day(policy):
    for seed in range(3):
        instance = pickenv.load("wave-picking", orders=6).draw(seed)
        decoder = decoder_for(instance)
        best = min(evaluate_sequence(decoder, np.array(rows)) for rows in itertools.permutations(range(6)))
        assert verdict(policy, instance).cost == pytest.approx(best)


def play(env, policy, seed):
    agent = baselines.make(policy, env, seed=0)
    obs, info = env.reset(seed=seed)
    while "cost" not in info:
        obs, *_, info = env.step(agent(obs, info))
    return info["cost"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("policy", POLICIES)
def test_a_planner_costs_the_same_as_a_policy(policy):
    env = gym.make("pickenv/WavePicking-v0", orders=20, pickers=3, window="all", idling=True)
    for seed in range(3):
        instance = env.unwrapped.scenario.draw(seed)
        cost = verdict(policy, instance).cost
        assert play(env, policy, seed) == pytest.approx(cost)
        assert cost <= verdict("earliest-finish", instance).cost + 1e-9


@pytest.mark.parametrize("policy", ["earliest-finish", "swap", "ils:patience=2:horizon=5"])
def test_any_instance_gets_a_feasible_plan(policy):
    for seed in range(60):
        verdict(policy, random_instance(seed))


def test_ils_runs_online_and_on_henns_files():
    verdict("ils", pickenv.load("fulfillment", size="small").draw(0))
    verdict("ils", pickenv.load(STORED / "henn" / "1s-3-3-0.txt").draw(0))


def test_a_long_backlog_is_planned_in_parts():
    instance = pickenv.load("wave-picking", orders=300).draw(0)
    result = run("ils:horizon=15:patience=1", instance)
    assert check(instance, result.plan).feasible and "15 most urgent" in result.note


@pytest.mark.parametrize("policy", POLICIES[1:])
def test_with_no_time_a_search_keeps_its_start(policy):
    result = run(policy, SMALL.draw(0), time_limit=1e-9)
    assert result.plan == run("earliest-finish", SMALL.draw(0)).plan and "time limit" in result.note


@pytest.mark.parametrize("name", ["ils:patience=-1", "ils:perturbation=both", "multi-start:starts=x"])
def test_a_bad_setting_is_refused(name):
    with pytest.raises(InputError, match=name.split(":")[1].split("=")[0]):
        baselines.validate(name)


@pytest.mark.parametrize("parameter", [{"pickers": 0}, {"orders": 0}, {"earliness_weight": -1.0}])
def test_a_bad_parameter_is_refused(parameter):
    with pytest.raises(InputError, match=next(iter(parameter))):
        pickenv.load("wave-picking", **parameter)


def test_the_quick_reproduction_works_out_the_published_averages(tmp_path):
    reproduce("coruzzolo", tmp_path, quick=True)
    with (tmp_path / "batching.csv").open() as file:
        rows = {row[""]: row for row in csv.DictReader(file)}
    printed = {
        "Total, single orders": "361.5",
        "Total, batched": "153.5",
        "Break-even sorting, a batch": "20.98",
    }
    assert {name: rows[name]["published"] for name in printed} == printed
    assert float(rows["Total, batched"]["ils"]) < float(rows["Total, single orders"]["ils"])
    assert (tmp_path / "batching.png").stat().st_size > 0
