"""The annealing driver, and its searches for instances without a fleet."""

import csv
import json
import math
import signal
from dataclasses import replace
from itertools import permutations, product

import pytest

import pickenv
from pickenv import InputError, Instance, Line, Objective, Order, Picker, Simulator
from pickenv.baselines import run
from pickenv.baselines.anneal import driver
from pickenv.baselines.anneal.picking.sequencing import SequencingSearch
from pickenv.checker import check
from pickenv.errors import IllegalMove
from pickenv.experiments.cli import main
from pickenv.sim import Resource
from strategies import random_instance
from support import public_data


class Counting(driver.Search):
    """Each step takes a millisecond on its own clock."""

    size, steps, hot, cold = 1, 5000, 8.0, 2.0

    def __init__(self):
        self.taken, self.temperatures = 0, []

    def run(self, steps, temperature):
        self.taken += steps
        self.temperatures.append(temperature)

    def plan(self):
        return self.taken


@pytest.mark.parametrize(
    ("iterations", "deadline", "taken"),
    [(None, math.inf, 5000), (4321, math.inf, 4321), (None, 30.0, 30_000), (4321, 30.0, 4321)],
)
def test_the_driver_cools_until_its_budget_is_spent(monkeypatch, iterations, deadline, taken):
    search = Counting()
    monkeypatch.setattr(driver, "stopwatch", lambda: search.taken / 1000)
    assert taken <= driver.anneal(search, iterations, deadline) <= taken + 50 * (deadline < math.inf)
    assert search.temperatures == sorted(search.temperatures, reverse=True)
    assert search.temperatures[0] == 8 and search.temperatures[-1] == pytest.approx(2, rel=0.1)


def test_ctrl_c_leaves_the_best_plan(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(SequencingSearch, "temperature", lambda *_: signal.raise_signal(signal.SIGINT) or 1.0)
    out = tmp_path / "plan.json"
    assert (
        main(["solve", "store-picking", "--policy", "anneal", "--time-limit", "999", "--out", str(out)]) == 0
    )
    assert "interrupted" in capsys.readouterr().out
    assert sum(len(batch["orders"]) for batch in json.loads(out.read_text())["batches"]) == 60


def test_ctrl_c_still_aborts_other_work():
    with pytest.raises(KeyboardInterrupt), driver.interruptible():
        signal.raise_signal(signal.SIGINT)


def without_fleet(seed, **options):
    instance = random_instance(seed, **options)
    return replace(instance, fleet=None, pickers=instance.pickers or (Picker(pick=1.0, max_items=6),))


def least_cost(instance):
    """Over every sequence of the orders, every way to cut it into batches, and every choice of pickers."""
    least, count = math.inf, len(instance.orders)
    choices = range(-1, len(instance.pickers))  # -1 joins the batch before
    for sequence, marks in product(permutations(range(count)), product(choices, repeat=count)):
        if marks[0] < 0 or any(marks[at] < 0 and sequence[at] < sequence[at - 1] for at in range(1, count)):
            continue
        loads, simulator = [], Simulator(instance)
        for order, mark in zip(sequence, marks, strict=True):
            loads += [(mark, [])] if mark >= 0 else []
            loads[-1][1].append(order)
        try:
            for picker, orders in loads:
                simulator.commit(Resource("picker", picker), orders)
        except IllegalMove:
            continue
        least = min(least, check(instance, simulator.run(lambda _: None)).cost)
    return least


@pytest.mark.parametrize("seed", range(16))
def test_tiny_instances_reach_the_optimum(seed):
    instance = without_fleet(seed, online=False, most_orders=4)
    objective = Objective(walk=1.0, work=2.0) if seed % 3 == 0 else instance.objective
    instance = replace(
        instance, objective=objective, pickers=instance.pickers[-2:] + (Picker(setup=9.0),) * (seed == 1)
    )
    assert check(instance, run("anneal", instance).plan).cost == pytest.approx(least_cost(instance))


@pytest.mark.parametrize("seed", range(40))
def test_plans_keep_the_rules_and_hindsight_is_no_worse(seed):
    limits = seed % 2 == 1
    instance = without_fleet(seed, limits=limits)
    blind, seer = (
        check(instance, run(f"{name}:iterations=2000", instance).plan) for name in ("anneal", "hindsight")
    )
    assert {fault.rule for fault in (*blind.violations, *seer.violations)} <= (
        {"unserved"} if limits else set()
    )
    assert seer.cost <= blind.cost + 1e-6


def test_full_carts_are_packed_exactly():
    orders = [Order(name, (Line(quantity=items),)) for name, items in enumerate((2, 2, 3, 3, 4, 4, 6, 6))]
    instance = Instance(orders, None, [Picker(setup=1.0, max_items=10)], Objective(work=1.0))
    assert len(run("anneal", instance).plan.batches) == 3


def test_a_seed_repeats_its_plan():
    instance = pickenv.load("store-picking").draw(0)
    first, again, other = (run("anneal:iterations=5000", instance, seed=seed).plan for seed in (1, 1, 2))
    assert first == again != other


def test_later_orders_change_no_earlier_batch():
    instance = pickenv.load("online-batching", orders=80, pickers=2).draw(0)
    releases = instance.orders.rows["release"].copy()
    moment = releases[50]
    releases[50:] += 1
    plans = (
        run("anneal:iterations=500", each).plan
        for each in (instance, replace(instance, orders=instance.orders.changed(release=releases)))
    )
    first, second = ([batch for batch in plan.batches if batch.start < moment] for plan in plans)
    assert first and first == second


def test_a_bad_count_is_refused():
    with pytest.raises(InputError, match="iterations"):
        run("anneal:iterations=-1", without_fleet(0))


def test_carts_that_visit_every_aisle_do_not_freeze_the_search():
    folder, name = public_data("henn"), "ran1/64s-80-75-0.txt"
    rows = csv.DictReader((folder / "best-known.csv").read_text().splitlines())
    [best] = [float(row["distance"]) for row in rows if (row["file"], row["routing"]) == (name, "s-shape")]
    instance = pickenv.load(folder / name).draw(0)
    assert check(instance, run("anneal", instance).plan).cost < 1.03 * best


def test_hindsight_improves_on_the_online_plan_or_says_that_it_did_not():
    instance = pickenv.load("online-batching", orders=150).draw(0)
    blind, seer = run("anneal", instance), run("hindsight", instance)
    assert check(instance, seer.plan).cost < 0.97 * check(instance, blind.plan).cost and not seer.note
    assert "found nothing" in run("hindsight", pickenv.load("online-batching", orders=1).draw(0)).note
