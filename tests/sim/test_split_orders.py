"""The parts of a split order count as one order, which is done when its last part is."""

from dataclasses import replace

import numpy as np
import pytest

import pickenv
from pickenv import (
    Batch,
    InputError,
    Instance,
    Line,
    Noise,
    Objective,
    Order,
    Picker,
    Plan,
    Simulator,
    baselines,
)
from strategies import random_instance, with_extras

PARTS = [Order(f"17/{number}", (Line(),), due=1, handling=2 * number, part_of=1) for number in (1, 2)]
DAY = Instance([*PARTS, Order("18", (Line(),), due=1, handling=3)], None, [Picker()], Objective(tardiness=1))


def test_two_late_parts_are_one_late_order():
    # The parts end at 2 and 9, and order 18 at 5: 8 + 4 minutes late, and a mean response of (9 + 5) / 2.
    plan = Plan((Batch(0, (0,), 0), Batch(0, (2,), 2), Batch(0, (1,), 5)))
    simulator = Simulator(DAY)
    simulator.replay(plan)
    for metrics in (simulator.metrics, pickenv.check(DAY, plan).metrics):
        assert (metrics["tardiness"], metrics["late_orders"], metrics["response"]) == (12, 2, 7)


def test_an_order_with_a_missing_part_is_unserved_once():
    for batches in ([Batch(0, (2,), 0)], [Batch(0, (2,), 0), Batch(0, (0,), 3)]):
        simulator = Simulator(DAY)
        simulator.replay(Plan(tuple(batches)))
        for metrics in (simulator.metrics, pickenv.check(DAY, Plan(tuple(batches))).metrics):
            assert (metrics["unserved"], metrics["tardiness"]) == (1, 2)


def test_under_noise_the_simulator_agrees_with_the_checker():
    for seed in range(60):
        instance = with_extras(random_instance(seed), seed, departures=False)
        factors = np.random.default_rng(seed).uniform(0.3, 2, (3, len(instance.orders)))
        instance = replace(instance, noise=Noise(0.5, *factors))
        simulator = Simulator(instance)
        plan = simulator.run(baselines.heuristic("single"))
        assert simulator.metrics == pytest.approx(pickenv.check(instance, plan).metrics, abs=1e-6)


def test_parts_must_share_their_times_and_no_optimum_is_claimed():
    with pytest.raises(InputError, match="17/1 and 17/2 are parts of one"):
        replace(DAY, orders=[PARTS[0], replace(PARTS[1], due=2)])
    with pytest.raises(InputError, match="each part of a split order on its own"):
        baselines.run("milp", DAY)
