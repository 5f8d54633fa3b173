"""Road times, departure times and unlimited fleets, in the simulator, the checker and the methods."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import pickenv
from pickenv import (
    Fleet,
    IllegalMove,
    InputError,
    Instance,
    Line,
    Objective,
    Order,
    Plan,
    Roads,
    Trip,
    Vehicle,
    baselines,
    check,
)
from pickenv.baselines.anneal.driver import anneal
from pickenv.baselines.anneal.fleet import FleetSearch
from pickenv.compiled.random import Random
from pickenv.sim import Resource, Simulator
from pickenv.sim.simulator import state_of
from strategies import random_instance, with_extras

# One way round takes 1 a leg, and every other drive 10.
RING = Roads(np.where(np.roll(np.eye(4), 1, axis=1), 1.0, 10.0) * (1 - np.eye(4)))
VAN = Resource("vehicle", 0)


def ring(due=np.inf, **fleet):
    orders = [Order(address, (Line(),), due=due, address=address) for address in (3, 1, 2)]
    return Instance(
        orders, None, (), Objective(driving=1), fleet=Fleet((Vehicle(loading=2),), roads=RING, **fleet)
    )


def fleets(count, *, departures, **options):
    drawn = (random_instance(seed, limits=departures, **options) for seed in range(count))
    return [
        with_extras(each, seed, departures=departures, parts=False)
        for seed, each in enumerate(drawn)
        if each.fleet
    ]


@pytest.mark.parametrize("policy", ["savings", "pyvrp", "anneal", "edd+anneal"])
def test_a_planner_drives_the_one_way_ring_the_right_way(policy):
    plan = baselines.run(policy, ring()).plan
    assert [trip.orders for trip in plan.trips] == [(1, 2, 0)]
    assert check(ring(), plan).cost == 4
    assert check(ring(), Plan(trips=(Trip(0, (0, 2, 1), 0),))).cost == 40


@pytest.mark.parametrize("policy", ["milp", "pick-and-route", "anneal"])
def test_one_trip_on_random_roads_is_the_best_of_all_sequences(policy):
    for seed in range(4):
        roads = Roads(np.random.default_rng(seed).integers(0, 30, (6, 6)) * (1 - np.eye(6)))
        orders = [Order(address, (Line(),), address=address) for address in range(1, 6)]
        fleet = Fleet((Vehicle(max_trips=1, running_cost=1),), hard_windows=True, roads=roads)
        day = Instance(orders, None, (), Objective(vehicle_costs=1), fleet=fleet)
        best = min(
            check(day, Plan(trips=(Trip(0, stops, 0),))).cost for stops in itertools.permutations(range(5))
        )
        found = check(day, baselines.run(policy, day).plan)
        assert found.feasible and (found.cost == best or (policy == "pick-and-route" and found.cost > best))


@pytest.mark.parametrize("departures", [False, True])
def test_the_annealer_computes_the_cost_that_the_checker_finds(departures):
    for instance in fleets(120, departures=departures, online=False):
        search = FleetSearch(state_of(Simulator(instance)), Random(0), Plan())
        found = check(instance, anneal(search, 1000))
        assert {violation.rule for violation in found.violations} <= ({"unserved"} if departures else set())
        assert search.search_state.best.cost == pytest.approx(found.cost, rel=1e-12, abs=1e-6)


@pytest.mark.parametrize(
    "policy",
    [
        "tuned",
        "edd+nearest",
        "edd+savings",
        "edd+pyvrp:iterations=5",
        "anneal:iterations=100",
        "edd+anneal:iterations=100",
    ],
)
@pytest.mark.parametrize("departures", [False, True])
def test_every_dispatch_method_keeps_the_rules(policy, departures):
    for instance in fleets(70, departures=departures):
        rules = {
            violation.rule for violation in check(instance, baselines.run(policy, instance).plan).violations
        }
        assert rules <= ({"unserved"} if departures else set())


def test_loading_ends_at_a_departure():
    day = ring(departures=(30, 10))
    simulator = Simulator(day)
    assert simulator.now == 8
    with pytest.raises(IllegalMove, match="departure times"):
        simulator.commit(VAN, [1], 9)
    simulator.commit(VAN, [1])
    simulator.wait()
    assert simulator.now == 28  # it is back at 21, and waits
    simulator.commit(VAN, [2, 0])
    assert check(day, simulator.plan()).feasible
    [violation] = check(day, Plan(trips=(Trip(0, (1, 2, 0), 10),))).violations
    assert (
        violation.rule == "departure"
        and "leaves at 12, and the nearest departure time is 10" in violation.message
    )


def test_an_order_must_go_even_if_a_detour_would_reach_it_later():
    # From minute 20, the ring reaches all by 23. Alone, orders 2 and 3 would be reached at 30.
    day = ring(due=25, departures=(10, 20), hard_windows=True)
    assert check(day, Plan(trips=(Trip(0, (1, 2, 0), 8),))).feasible
    assert [each.rule for each in check(day, Plan(trips=(Trip(0, (1, 2, 0), 18),))).violations] == [
        "must-go"
    ] * 2
    with pytest.raises(IllegalMove):
        Simulator(day).commit(VAN, [1, 2, 0], 18)


@pytest.mark.parametrize("policy", ["tuned", "edd+savings", "anneal:iterations=200", "agent"])
def test_same_day_takes_roads_departures_and_an_unlimited_fleet(policy, tmp_path, run):
    minutes = np.random.default_rng(0).integers(2, 12, (9, 9)) * (1 - np.eye(9, dtype=int))
    np.savetxt(tmp_path / "roads.csv", minutes, "%d", ",")
    departures = ",".join(map(str, range(20, 400, 20)))
    settings = f"--set orders=30 --set vehicles=unlimited --set fleet.roads={tmp_path}/roads.csv"
    settings += f" --set fleet.departures={departures}"
    run(f"solve same-day {settings} --policy {policy} --out {tmp_path}/plan.json")
    fleet = {"roads": tmp_path / "roads.csv", "departures": departures}
    day = pickenv.load("same-day", orders=30, vehicles="unlimited", fleet=fleet).draw(0)
    plan = pickenv.load_plan(tmp_path / "plan.json", day)
    assert len(day.vehicles) == 30 and {(trip.start + 1) % 20 for trip in plan.trips} == {0}
    tours = [[0, *day.orders.rows["address"][list(trip.orders)], 0] for trip in plan.trips]
    assert check(day, plan).metrics["driving"] == sum(
        minutes[leg] for tour in tours for leg in itertools.pairwise(tour)
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Roads([[0, 1]]), "expected a square"),
        (lambda: Roads([[0, -1], [1, 0]]), "at least 0"),
        (lambda: ring(speed=2), "leave out speed"),
        (lambda: ring(departures=(-1,)), "a departure is -1"),
        (lambda: replace(ring(), orders=[Order("a", (Line(),))]), "order a: address is 0; expected 1 to 3"),
        (lambda: pickenv.load("same-day", noise=0.1, fleet={"departures": [30]}).draw(0), "keep departures"),
    ],
)
def test_bad_roads_and_departures_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
