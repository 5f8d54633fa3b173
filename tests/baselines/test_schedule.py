"""The compiled schedule, against the checker."""

from dataclasses import replace

import numpy as np
import pytest

from pickenv import Batch, Instance, Line, Objective, Order, Picker, Simulator, check
from pickenv.baselines.gavnd import crossover
from pickenv.baselines.medd import by_proficiency, medd
from pickenv.baselines.rolling_horizon.backlog import open_orders
from pickenv.baselines.search.chromosomes import decode, encode
from pickenv.baselines.search.schedule import Schedule, append, cost
from pickenv.compiled.random import Random
from pickenv.sim import Resource
from pickenv.sim.simulator import state_of
from strategies import random_instance


def empty(simulator, buffer=0.0):
    return Schedule(state_of(simulator), open_orders(state_of(simulator)), buffer)


def three_orders():
    orders = [
        Order(name, (Line(quantity=items),), due=due)
        for name, items, due in ((0, 1, 1), (1, 2, 2), (2, 3, 4))
    ]
    return Instance(orders, None, [Picker(pick=1.0, max_items=3)], Objective(tardiness=1.0, completion=10.0))


def test_appending_by_hand():
    schedule = empty(Simulator(three_orders()))
    append(schedule, 0, 0, False)
    append(schedule, 0, 1, True)
    append(schedule, 0, 2, False)
    assert schedule.plan().batches == (Batch(0, (0, 1), 0.0), Batch(0, (2,), 3.0))
    assert cost(schedule) == (2 + 1 + 2) + 10 * (3 + 6)


def test_it_begins_where_the_picker_stands_and_keeps_the_buffer():
    simulator = Simulator(three_orders())
    simulator.commit(Resource("picker", 0), [0, 1])
    schedule = empty(simulator, buffer=0.5)
    append(schedule, 0, 0, False)
    assert schedule.plan().batches == (Batch(0, (2,), 3.0),)
    assert cost(schedule) == 2.5 + 10 * 6


@pytest.mark.parametrize("seed", range(60))
def test_the_cost_is_the_checkers_after_any_moves(seed):
    drawn = random_instance(seed, limits=seed % 2 == 1, online=False)
    instance = replace(drawn, fleet=None, pickers=drawn.pickers or [Picker(pick=1.0)])
    schedule, random = empty(Simulator(instance)), Random(seed)
    medd(schedule, by_proficiency(schedule), random)
    for _ in range(4):
        for _ in range(20):
            crossover(schedule, random)
        verdict = check(instance, schedule.plan())
        assert {violation.rule for violation in verdict.violations} <= {"unserved"}
        assert cost(schedule) == pytest.approx(verdict.cost, abs=1e-6, rel=1e-12)
    code, plan = encode(schedule), schedule.plan()
    decode(schedule, code)
    assert schedule.plan() == plan
    schedule.load(plan)
    assert np.array_equal(encode(schedule), code)
