"""The baselines, against sums done on paper and against the checker."""

import math
from dataclasses import replace

import numpy as np
import pytest

import pickenv
from pickenv import Aisles, Fleet, InputError, Instance, Line, Objective, Order, Picker, Simulator, Vehicle
from pickenv.baselines import CATALOG, heuristic, run, validate
from pickenv.checker import check
from pickenv.experiments.scripts import practice
from support import public_data

RULES = ["random", "single", "fcfs", "edd", "savings", "dga", "esd", "tuned"]
POLICIES = [*RULES, "edd+first-ready", "fcfs+earliest-due", "esd+nearest", "savings:horizon=3"]
SMALL = pickenv.load("fulfillment", size="small", demand=1.5)


def varied():
    flagship = SMALL.draw(0)
    orders, pickers, fleet = flagship.orders, flagship.pickers, flagship.fleet
    paid = Vehicle(max_items=25, fixed_cost=5.0, running_cost=1.0)
    return {
        "flagship": flagship,
        "offline": replace(flagship, online=False),
        "no fleet": replace(flagship, fleet=None, routing="largest-gap", name=""),
        "no pickers": replace(flagship, pickers=(), name=""),
        "no due times": replace(flagship, orders=orders.changed(due=np.full(30, math.inf)), name=""),
        "small cart first": replace(flagship, pickers=(Picker(max_items=2), *pickers), shared_search=True),
        "working limits": replace(flagship, pickers=(replace(pickers[0], work_limit=25.0), pickers[2])),
        "mixed fleet": replace(flagship, fleet=replace(fleet, vehicles=(paid, *fleet.vehicles), opens=20.0)),
        "few trips": replace(flagship, fleet=Fleet((Vehicle(max_orders=5, max_trips=10),) * 3), name=""),
        "walk": practice.draw("walk", 1),
    }


INSTANCES = varied()


def cost(policy, instance):
    verdict = check(instance, run(policy, instance).plan)
    assert verdict.feasible, verdict.violations
    return verdict.cost


def batches(policy, instance):
    return [(b.picker, set(b.orders), b.start) for b in run(policy, instance).plan.batches]


def baskets(*rows):
    return [Order(number, (Line(quantity=items),), due=due) for number, (items, due) in enumerate(rows)]


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("name", INSTANCES)
def test_a_plan_is_feasible_and_the_same_stop_by_stop(policy, name):
    instance, simulator = INSTANCES[name], Simulator(INSTANCES[name])
    plan = run(policy, instance, seed=3).plan
    verdict = check(instance, plan)
    assert verdict.feasible, verdict.violations
    assert simulator.run(heuristic(policy, seed=3)) == plan
    assert simulator.cost == pytest.approx(verdict.cost)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("known", [6, 14, 22])
def test_other_future_orders_change_no_earlier_load(policy, known):
    instance, other = SMALL.draw(1), SMALL.draw(2)
    cut = instance.orders[known].release
    future = [replace(o, release=o.release + cut, due=o.due + cut) for o in list(other.orders)[known:]]
    changed = replace(instance, orders=[*list(instance.orders)[:known], *future])
    before, after = (
        [load for load in (*plan.batches, *plan.trips) if load.start < cut]
        for plan in (run(policy, instance).plan, run(policy, changed).plan)
    )
    assert before and before == after


def test_esd_on_paper():
    # Order 2 ties and joins picker 0's first batch. Order 3 fits nowhere, and both are free at 6.
    # Order 4 still joins picker 1's first batch, which then ends at 10, a minute before picker 0's second.
    orders = baskets((3, 4), (2, 5), (1, 6), (3, 7), (2, 8), (2, 9))
    pickers = [Picker(pick=minutes, setup=2.0, max_items=4) for minutes in (1.0, 2.0)]
    instance = Instance(orders, None, pickers, Objective(tardiness=1.0))
    assert batches("esd", instance) == [(0, {0, 2}, 0), (1, {1, 4}, 0), (0, {3}, 6), (1, {5}, 10)]
    assert cost("esd", instance) == 2 + 5 + 0 + 4 + 2 + 7


def test_dga_on_paper():
    # Alone the walks are 28, 18, 24, 8 and 18, and order 0 has four items: 7 each is the least.
    # Order 2 then adds nothing. Of the rest order 3 is the shortest, and order 1 adds 10 where 4 adds 18.
    places = [(3, 8, 4), (0, 9, 1), (3, 6, 1), (0, 4, 1), (2, 5, 1)]
    orders = [Order(n, (Line(aisle, at, quantity=items),)) for n, (aisle, at, items) in enumerate(places)]
    instance = Instance(orders, Aisles(4, 10, 2), [Picker(max_orders=2)], Objective(walk=1), routing="return")
    assert [batch.orders for batch in run("dga", instance).plan.batches] == [(0, 2), (3, 1), (4,)]


@pytest.mark.parametrize("routing", ["s-shape", "largest-gap", "optimal", "nearest"])
def test_dga_takes_the_least_walk_an_item_as_the_checker_measures_it(routing):
    given = INSTANCES["no fleet"]
    instance = replace(given, routing=routing, orders=given.orders.changed(release=np.zeros(30)))
    items, left = instance.orders.item_counts(), set(range(30))

    def walk(orders):
        return (
            check(instance, pickenv.Plan((pickenv.Batch(0, orders, 1e3),))).metrics["walk"] if orders else 0
        )

    for batch in run("dga", instance).plan.batches:
        room = instance.pickers[batch.picker].max_items
        for count, taken in enumerate(batch.orders):
            load = batch.orders[:count]
            prices = {o: (walk((*load, o)) - walk(load)) / items[o] for o in left if items[o] <= room}
            assert prices[taken] == pytest.approx(min(prices.values()), abs=1e-5)
            left, room = left - {taken}, room - items[taken]
        assert all(items[order] > room for order in left)


def test_savings_on_paper():
    # Alone the walks are 28, 18, 24, 8 and 18. Orders 0 and 2 save 24; of the rest, 1 and 3 save most, 8.
    places = [(3, 8), (0, 9), (3, 6), (0, 4), (2, 5)]
    orders = [Order(number, (Line(*place),)) for number, place in enumerate(places)]
    instance = Instance(orders, Aisles(4, 10, 2), [Picker(max_orders=2)], Objective(walk=1), routing="return")
    assert sorted(sorted(orders) for _, orders, _ in batches("savings", instance)) == [[0, 2], [1, 3], [4]]
    assert cost("savings", instance) == 28 + 18 + 18
    assert cost("single", instance) == 28 + 18 + 24 + 8 + 18
    assert cost("fcfs", instance) == 46 + 32 + 18


def test_fcfs_stops_at_the_first_misfit_and_edd_looks_past_it():
    orders = baskets((2, 9), (3, 7), (2, 8), (1, 10))
    instance = Instance(orders, None, [Picker(pick=1.0, max_items=4)], Objective(tardiness=1.0))
    assert batches("fcfs", instance) == [(0, {0}, 0), (0, {1}, 2), (0, {2, 3}, 5)]
    assert batches("edd", instance) == [(0, {1, 3}, 0), (0, {0, 2}, 4)]


@pytest.mark.parametrize(
    ("rule", "first"), [("first-ready", {2, 3}), ("earliest-due", {0, 1}), ("nearest", {0, 2})]
)
def test_dispatch_rules_on_paper(rule, first):
    rows = [(4, 50, 5), (3, 60, -5), (2, 70, 6), (1, 80, -6)]
    orders = [Order(n, (Line(),), release=release, due=due, x=x) for n, (release, due, x) in enumerate(rows)]
    instance = Instance(
        orders, None, [], Objective(driving=1), fleet=Fleet((Vehicle(max_orders=2),), opens=5)
    )
    assert set(run(f"edd+{rule}", instance).plan.trips[0].orders) == first


def test_random_follows_its_seed():
    plans = [run("random", SMALL.draw(0), seed=seed).plan for seed in (0, 0, 1)]
    assert plans[0] == plans[1] != plans[2]


def test_tuned_without_idling_leaves_no_vehicle_before_a_ready_order():
    def waits(policy):
        simulator, decide, count = Simulator(SMALL.draw(0)), heuristic(policy), 0
        while not simulator.done:
            decide(simulator)
            count += bool(simulator.view().ready and simulator.view().idle_vehicles)
            simulator.wait()
        return count

    assert waits("tuned+tuned:idling=false") == 0 < waits("tuned")


@pytest.mark.parametrize("target", ["fulfillment", *practice.COSTS])
def test_tuned_beats_the_due_date_rules(target):
    draw = pickenv.load(target).draw if target == "fulfillment" else lambda seed: practice.draw(target, seed)
    instances = [draw(seed) for seed in range(8)]
    tuned, *others = (sum(cost(name, each) for each in instances) for name in ("tuned", "edd", "edd+nearest"))
    assert tuned < 0.97 * min(others)


def test_tuned_holds_no_trip_back_where_response_time_counts():
    instance = replace(INSTANCES["no due times"], objective=Objective(response=1.0))
    assert cost("tuned", instance) == cost("tuned+tuned:idling=false", instance)


def test_tuned_carries_over_to_henns_files():
    instances = pickenv.load(str(public_data("henn") / "abc1" / "*s-40-*-0.txt")).instances
    tuned, edd = (sum(cost(name, each) for each in instances) for name in ("tuned", "edd"))
    assert tuned < edd


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("savngs", 'did you mean "savings"'),
        ("edd+neerest", 'did you mean "nearest"'),
        ("nearest+tuned", "is a dispatch rule"),
        ("edd+nearest+tuned", "give one"),
        ("savings:horizn=3", 'did you mean "horizon"'),
        ("savings:horizon=0", "from 1 to"),
        ("savings:horizon=many", "a whole number"),
        ("savings:horizon", "KEY=VALUE"),
        ("edd:depth=2", "there are none"),
    ],
)
def test_a_bad_name_is_explained(name, message):
    with pytest.raises(InputError, match=message):
        validate(name)


@pytest.mark.parametrize("name", [name for name, entry in CATALOG.items() if entry.source])
def test_each_entry_names_a_method_of_its_kind(name):
    assert (CATALOG[name].load().duty == "vehicles") == CATALOG[name].dispatch
