"""One tiny day, worked out on paper, and each way to spoil it."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pickenv import (
    Aisles,
    Batch,
    Fleet,
    Instance,
    Line,
    Matrix,
    Objective,
    Order,
    Picker,
    Plan,
    Trip,
    Vehicle,
    check,
)
from pickenv.model import METRICS

ORDERS = (
    Order("ann", (Line(0, 4, 2, sku=1), Line(2, 6, sku=2)), release=1, due=20, x=3, y=4, service=1),
    Order("bob", (Line(2, 6, sku=2),), release=2, due=30, opens=25, x=3, y=0, service=2, handling=0.5),
    Order("cat", (Line(1, 3, sku=3),), release=5, due=35, x=-6, y=8),
)
PICKER = Picker(speed=4, search=0.5, pick=0.25, setup=1, max_items=4, max_orders=2, wage=2)
VEHICLE = Vehicle(max_items=4, max_orders=2, loading=1, fixed_cost=100, running_cost=0.5)

# The first batch walks 8 across and 20 along, and takes 1 + 28/4 + 3 * 0.5 + 4 * 0.25 + 0.5 = 11 minutes.
# The second walks 4 across and 6 along, and takes 1 + 10/4 + 0.5 + 0.25 = 4.25.
BATCHES = (Batch(0, (0, 1), 2), Batch(0, (2,), 13))
# The first trip reaches ann at 19 and bob at 24, waits until 25, and is back at 30. Cat is 10 away.
TRIPS = (Trip(0, (0, 1), 13), Trip(0, (2,), 30))
PLAN = Plan(BATCHES, TRIPS)


def day(picker=PICKER, vehicle=VEHICLE, *, shared_search=False, **fleet):
    return Instance(
        ORDERS,
        Aisles(3, 10, 2),
        [picker] * 2,
        Objective(tardiness=10, driving=0.5),
        fleet=Fleet((vehicle,) * 2, **fleet),
        shared_search=shared_search,
    )


def test_the_day_on_paper():
    verdict = check(day(), PLAN)
    assert verdict.feasible
    assert [(batch.end, batch.distance) for batch in verdict.batches] == [(13, 28), (17.25, 10)]
    assert [(t.end, t.driving, t.deliveries) for t in verdict.trips] == [(30, 12, (19, 25)), (51, 20, (41,))]
    assert verdict.done == (19, 25, 41)
    assert tuple(verdict.metrics) == METRICS
    assert verdict.metrics == {
        "walk": 38,
        "work": 15.25,
        "tardiness": 6,
        "earliness": 1 + 5,
        "completion": 13 + 17.25,
        "response": (18 + 23 + 36) / 3,
        "max_response": 36,
        "makespan": 41,
        "overrun": 41 - 5,
        "wages": 30.5,
        "driving": 32,
        "vehicle_costs": 100 + 0.5 * (17 + 21),
        "unserved": 0,
        "late_orders": 1,
        "batches": 2,
        "trips": 2,
    }
    assert verdict.cost == 10 * 6 + 0.5 * 32


def test_loads_may_be_listed_in_any_sequence():
    verdict = check(day(), Plan(BATCHES[::-1], TRIPS[::-1]))
    assert (verdict.feasible, verdict.cost, verdict.batches[0].end) == (True, 76, 17.25)


def test_a_shared_search_is_made_once():
    assert check(day(shared_search=True), PLAN).batches[0].end == 12.5


@pytest.mark.parametrize(
    ("rounding", "driving"), [("none", 12 / 1.2), ("nearest", 4 + 3 + 3), ("tenths-down", 4.1 + 3.3 + 2.5)]
)
def test_each_leg_is_rounded(rounding, driving):
    assert check(day(speed=1.2, rounding=rounding), PLAN).trips[0].driving == pytest.approx(driving)


def test_without_a_fleet_an_order_is_done_when_picked():
    instance = Instance(ORDERS, Aisles(3, 10, 2), [PICKER], Objective())
    assert check(instance, Plan(BATCHES)).done == (13, 13, 17.25)
    assert {violation.rule for violation in check(instance, PLAN).violations} == {"unknown-vehicle"}


def test_without_pickers_an_order_is_ready_at_its_release():
    instance = Instance(ORDERS, None, [], Objective(), fleet=Fleet((VEHICLE,)))
    assert check(instance, Plan(trips=(Trip(0, (0, 1), 2), TRIPS[1]))).feasible
    (violation,) = check(instance, Plan(trips=(Trip(0, (0, 1), 1), TRIPS[1]))).violations
    assert str(violation) == "trips[0] of vehicle 0 starts at 1, before order bob is released at 2."


def test_an_unserved_order_adds_nothing_but_its_penalty():
    verdict = check(day(), Plan(BATCHES[:1], TRIPS[:1]))
    assert [str(violation) for violation in verdict.violations] == ["order cat is never picked."]
    assert verdict.done == (19, 25, math.inf)
    assert verdict.metrics["response"] == (18 + 23) / 3
    assert verdict.cost == 1e6 + 0.5 * 12


def with_batch(*second):
    return Plan((BATCHES[0], Batch(*second)), TRIPS)


def with_trip(*second):
    return Plan(BATCHES, (TRIPS[0], Trip(*second)))


def plus_batch(*third):
    return Plan((*BATCHES, Batch(*third)), TRIPS)


@pytest.mark.parametrize(
    ("rule", "words", "instance", "plan"),
    [
        ("unknown-picker", "batches[2] goes to picker 2", day(), plus_batch(2, (0,), 50)),
        ("unknown-picker", "picker -1", day(), plus_batch(-1, (0,), 50)),
        ("unknown-vehicle", "trips[2] goes to vehicle 7", day(), Plan(BATCHES, (*TRIPS, Trip(7, (0,), 60)))),
        ("unknown-picker", "picker False", day(), plus_batch(False, (0,), 50)),
        ("unknown-order", "index True", day(), with_batch(0, (2, True), 13)),
        ("unknown-order", "index 3", day(), with_batch(0, (2, 3), 13)),
        ("unknown-order", "index -1", day(), with_trip(0, (-1, 2), 30)),
        ("start", "batches[2] starts at nan", day(), plus_batch(0, (0,), math.nan)),
        ("empty", "batches[2]", day(), plus_batch(0, (), 50)),
        ("repeated", "order bob is in batches[0] of picker 0, and again", day(), plus_batch(1, (1,), 50)),
        ("repeated", "order cat", day(), with_trip(0, (2, 2), 30)),
        ("capacity", "picker 0 (orders ann, bob) has 4 items", day(replace(PICKER, max_items=3)), PLAN),
        ("capacity", "picker 0 (orders ann, bob) has 2 orders", day(replace(PICKER, max_orders=1)), PLAN),
        ("capacity", "vehicle 0 (orders ann, bob) has 4", day(vehicle=replace(VEHICLE, max_items=3)), PLAN),
        ("capacity", "vehicle 0 (orders ann, bob) has 2", day(vehicle=replace(VEHICLE, max_orders=1)), PLAN),
        ("release", "order cat is released at 5", day(), with_batch(1, (2,), 4)),
        ("overlap", "before batches[0] of picker 0 ends at 13", day(), with_batch(0, (2,), 12.99999)),
        ("overlap", "before trips[0] of vehicle 0 ends at 30", day(), with_trip(0, (2,), 29)),
        ("work-limit", "picker 0 works for 15.25", day(replace(PICKER, work_limit=15)), PLAN),
        ("not-ready", "order cat is picked at 17.25", day(), with_trip(1, (2,), 17)),
        ("not-ready", "order cat is never picked", day(), Plan(BATCHES[:1], TRIPS)),
        ("window", "order cat at 41", day(hard_windows=True), PLAN),
        ("depot-hours", "before the depot opens at 14", day(opens=14), PLAN),
        ("depot-hours", "(order cat) is back at 51", day(closes=50), PLAN),
        ("trip-limit", "lasts 21 minutes", day(vehicle=replace(VEHICLE, trip_limit=20)), PLAN),
        ("max-trips", "vehicle 0 makes 2 trips", day(vehicle=replace(VEHICLE, max_trips=1)), PLAN),
        ("unserved", "order cat is never delivered", day(), Plan(BATCHES, TRIPS[:1])),
    ],
)
def test_a_broken_rule_is_named(rule, words, instance, plan):
    verdict = check(instance, plan)
    assert not verdict.feasible
    assert [violation.rule for violation in verdict.violations] == [rule]
    assert words in str(verdict.violations[0])


def test_limits_may_be_met_exactly_or_missed_by_rounding():
    vehicle = replace(VEHICLE, trip_limit=21, max_trips=2)
    instance = day(replace(PICKER, work_limit=15.25), vehicle, opens=13, closes=51)
    assert check(instance, PLAN).feasible
    assert check(instance, with_batch(0, (2,), 13 - 1e-7)).feasible


def test_a_long_batch_overlaps_every_batch_inside_it():
    plan = Plan((Batch(0, (0,), 5), Batch(0, (2,), 6), Batch(0, (1,), 11)))
    verdict = check(Instance(ORDERS, Aisles(3, 10, 2), [PICKER], Objective()), plan)
    assert [violation.rule for violation in verdict.violations] == ["overlap"] * 2


def test_an_overfull_batch_on_a_matrix_is_not_routed_exactly():
    orders = [Order(at, (Line(location=at),)) for at in range(40)]
    layout = Matrix(1 - np.eye(40))
    instance = Instance(orders, layout, [Picker(max_items=5)], Objective(walk=1), routing="optimal")
    verdict = check(instance, Plan((Batch(0, tuple(range(40)), 0),)))
    assert ([violation.rule for violation in verdict.violations], verdict.cost) == (["capacity"], 40)


NONSENSE = st.none() | st.text(max_size=1) | st.floats() | st.integers() | st.just(10**400) | st.just([])
INDEX = st.integers(0, 2) | st.integers(0, 1).map(np.int64) | NONSENSE
LOAD = (INDEX, st.lists(INDEX, max_size=4).map(tuple) | NONSENSE, st.floats(0, 50) | NONSENSE)


@given(st.lists(st.builds(Batch, *LOAD), max_size=4), st.lists(st.builds(Trip, *LOAD), max_size=4))
def test_nonsense_gets_a_verdict(batches, trips):
    verdict = check(day(), Plan((*BATCHES, *batches), (*TRIPS, *trips)))
    assert verdict.feasible == (not batches and not trips)
    assert (len(verdict.batches), len(verdict.trips)) == (2 + len(batches), 2 + len(trips))
    assert math.isfinite(verdict.cost)
