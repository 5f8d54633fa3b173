"""The dispatch rules that plan, against sums done on paper, brute force and published optima."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

import pickenv
from pickenv import Fleet, InputError, Instance, Line, Objective, Order, Picker, Vehicle, check
from pickenv.baselines import defaults, run
from pickenv.formats.vrplib_solutions import plan_of
from strategies import random_instance
from support import STORED, public_data


@pytest.fixture(params=["savings", "pyvrp:iterations=20"])
def rule(request):
    if request.param != "savings":
        pytest.importorskip("pyvrp")
    return request.param


def stops(*rows):
    return [Order(number, (Line(),), **row) for number, row in enumerate(rows)]


def judged(policy, instance, **options):
    return check(instance, run(policy, instance, **options).plan)


def test_savings_on_paper():
    # Orders 0 and 1 save 18, and 2 and 3 save 6. Order 4 would save 4 with either of the first two.
    orders = stops({"x": 10}, {"x": 9}, {"y": 3}, {"y": 4}, {"x": 2})
    instance = Instance(orders, None, (), Objective(driving=1), fleet=Fleet((Vehicle(max_orders=2),)))
    plan = run("savings", instance).plan
    assert sorted(sorted(trip.orders) for trip in plan.trips) == [[0, 1], [2, 3], [4]]
    assert check(instance, plan).cost == 20 + 8 + 4


@pytest.mark.parametrize(("tardiness", "cost"), [(1.0, 20 + 3), (10.0, 20 + 18)])
def test_a_soft_due_time_is_weighed_against_driving(rule, tardiness, cost):
    # Waiting for order 1 makes order 0 three minutes late, and saves a trip of 18.
    orders = stops({"x": 9, "due": 9}, {"x": 10, "release": 3})
    objective = Objective(driving=1, tardiness=tardiness)
    assert judged(rule, Instance(orders, None, (), objective, fleet=Fleet((Vehicle(),) * 2))).cost == cost


def test_a_last_trip_waits_for_the_orders_to_come(rule):
    fleet = Fleet((Vehicle(max_trips=1),), hard_windows=True)
    orders = stops({"x": 1, "due": 30}, {"x": 2, "due": 40, "release": 10})
    instance = Instance(orders, None, [Picker(pick=1.0)], Objective(driving=1), fleet=fleet, online=True)
    assert judged(f"edd+{rule}", instance).cost == 4


@pytest.mark.parametrize("seed", range(4))
def test_pyvrp_finds_the_optimum_of_brute_force(seed):
    pytest.importorskip("pyvrp")
    random = np.random.default_rng(seed)
    rows = [(*random.uniform(-9, 9, 2), random.uniform(0, 15)) for _ in range(4)]
    orders = stops(*({"x": x, "y": y, "release": at, "due": at + 35} for x, y, at in rows))
    vehicles = (Vehicle(max_orders=2, loading=1.0), Vehicle(max_orders=3, fixed_cost=4.0, max_trips=1))
    objective = Objective(driving=1, vehicle_costs=1)
    instance = Instance(orders, None, (), objective, fleet=Fleet(vehicles, hard_windows=True))
    verdicts = []
    for sequence, cut, reloads in product(permutations(range(1, 5)), range(5), product((0, 1), repeat=3)):
        steps = [[stop] + [0] * reload for stop, reload in zip(sequence, (*reloads, 0), strict=True)]
        routes = [[stop for step in part for stop in step] for part in (steps[:cut], steps[cut:])]
        verdicts.append(check(instance, plan_of(routes, instance)))
    best = min(verdict.cost for verdict in verdicts if verdict.feasible)
    assert judged("pyvrp:iterations=200", instance).cost == pytest.approx(best)


@pytest.mark.parametrize("limits", [False, True])
def test_no_rule_is_broken_on_any_kind_of_instance(rule, limits):
    for seed in range(60):
        verdict = judged(f"edd+{rule}", random_instance(seed, limits=limits))
        assert {violation.rule for violation in verdict.violations} <= ({"unserved"} if limits else set()), (
            seed
        )


def test_the_future_changes_no_earlier_trip(rule):
    instance = pickenv.load("fulfillment", size="small").draw(1)
    rows = instance.orders.rows
    cut = rows["release"][22]
    moved = instance.orders.changed(x=np.where(rows["release"] >= cut, -rows["x"], rows["x"]))
    before, after = (
        [trip for trip in run(f"esd+{rule}", each).plan.trips if trip.start < cut]
        for each in (instance, replace(instance, orders=moved))
    )
    assert before and before == after


def test_a_time_limit_ends_an_endless_search():
    pytest.importorskip("pyvrp")
    result = run("pyvrp:iterations=1000000000", pickenv.load(STORED / "tiny.vrp").draw(0), time_limit=0.05)
    assert result.note == "stopped at the time limit"
    assert len(result.plan.trips) == 2


def test_a_rule_stands_alone_only_without_pickers():
    scenario, flagship = pickenv.load(STORED / "tiny.vrp"), pickenv.load("fulfillment", size="small").draw(0)
    assert defaults(scenario) in (["savings", "pyvrp"], ["savings"])
    for name in ("savings", "+savings", "edd+savings"):
        assert judged(name, scenario.draw(0)).cost == pytest.approx(25.6)
    assert run("savings", flagship) == run("savings+tuned", flagship)
    with pytest.raises(InputError, match=r'as in "edd\+nearest"'):
        run("nearest", flagship)


def test_near_the_published_optima(rule):
    for file in sorted(public_data("dispatch").glob("*.vrp")):
        instance = pickenv.load(file).draw(0)
        optimum = check(instance, pickenv.load_plan(file.with_suffix(".sol"), instance)).cost
        assert optimum <= judged(rule, instance).cost < 1.4 * optimum, file.name
