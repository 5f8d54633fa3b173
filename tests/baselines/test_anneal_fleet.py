"""`anneal` on instances with a fleet, against the checker, proven optima and sums done on paper."""

import copy
from dataclasses import replace

import pytest

from pickenv import Fleet, Instance, Line, Objective, Order, Picker, Plan, Vehicle, baselines, check
from pickenv.baselines.anneal.driver import anneal
from pickenv.baselines.anneal.fleet import FleetSearch
from pickenv.compiled.random import Random
from pickenv.scenarios.fulfillment import Fulfillment
from pickenv.scenarios.pick_and_deliver import PickAndDeliver
from pickenv.sim import Simulator
from pickenv.sim.simulator import state_of
from strategies import random_instance


def with_fleets(count, **options):
    return [each for seed in range(count) if (each := random_instance(seed, **options)).fleet]


def verdict(policy, instance, **options):
    return check(instance, baselines.run(policy, instance, **options).plan)


def order(name, x, y=0.0, **more):
    return Order(name, (Line(),), x=x, y=y, **more)


@pytest.mark.parametrize("limits", [False, True])
def test_the_search_computes_the_cost_that_the_checker_finds(limits):
    for instance in with_fleets(150, limits=limits, online=False):
        search = FleetSearch(state_of(Simulator(instance)), Random(0), Plan())
        found = check(instance, anneal(search, 1500))
        assert {violation.rule for violation in found.violations} <= ({"unserved"} if limits else set())
        assert search.search_state.best.cost == pytest.approx(found.cost, rel=1e-12, abs=1e-6)


@pytest.mark.parametrize("policy", ["anneal:iterations=200", "edd+anneal:iterations=200"])
@pytest.mark.parametrize("limits", [False, True])
def test_replanning_keeps_the_rules(policy, limits):
    for instance in with_fleets(100, limits=limits):
        rules = {violation.rule for violation in verdict(policy, instance).violations}
        assert rules <= ({"unserved"} if limits else set())


def test_a_vehicle_reloads_for_an_order_that_is_released_late():
    # East must be reached by 12, before the late order is released: 2 x 10, then 2 x 6 for both in the west.
    orders = [order("east", 10, due=12), order("west", -5), order("late", -6, release=15)]
    fleet = Fleet((Vehicle(),), hard_windows=True)
    found = verdict("anneal", Instance(orders, None, [], Objective(driving=1), fleet=fleet))
    assert (found.cost, found.metrics["trips"]) == (32, 2)


def test_a_costlier_picker_is_hired_to_save_a_van():
    # One picker ends at 20, too late for a van to reach both by 16. Two cost 10 + 20, and one van 100.
    orders = [order(name, 5, due=due, handling=10) for name, due in (("a", 16), ("b", 30))]
    pickers = [Picker(wage=1, max_orders=1), Picker(wage=2, max_orders=1)]
    fleet = Fleet((Vehicle(fixed_cost=100, max_trips=1),) * 2, hard_windows=True)
    instance = Instance(orders, None, pickers, Objective(wages=1, vehicle_costs=1), fleet=fleet)
    assert verdict("anneal", instance).cost == 130


@pytest.mark.parametrize("order_date", [0, 210])
def test_it_finds_proven_optima(order_date):
    pytest.importorskip("highspy")
    for seed in range(3):
        instance = PickAndDeliver(orders=7, order_date=order_date).draw(seed)
        assert verdict("anneal", instance).cost == pytest.approx(verdict("milp", instance).cost)


def test_an_earlier_plan_is_taken_up_as_it_was():
    instance = replace(Fulfillment(size="small").draw(0), online=False)
    state = state_of(Simulator(instance))
    plan = anneal(FleetSearch(copy.deepcopy(state), Random(0), Plan()), 5000)
    again = FleetSearch(state, Random(1), plan).plan()
    assert check(instance, again).cost == pytest.approx(check(instance, plan).cost)


def test_replanning_repeats_and_lies_between_hindsight_and_tuned():
    instances = [Fulfillment(size="small").draw(seed) for seed in range(4)]
    hindsight, online, again, tuned = (
        sum(verdict(policy, instance).cost for instance in instances)
        for policy in ("hindsight", "anneal", "anneal", "tuned")
    )
    assert hindsight < online == again < tuned
