"""The simulator's own commands, on an instance that was worked out on paper."""

import math

import pytest

import pickenv
from pickenv import Aisles, Fleet, Instance, Line, Objective, Order, Picker, Simulator, Vehicle, baselines
from pickenv.sim import Resource
from pickenv.sim.simulator import instance_of

PICKER, VAN = Resource("picker", 0), Resource("vehicle", 0)


@pytest.fixture
def simulator():
    orders = [
        Order("a", (Line(0, 5.0),), due=9.0, x=3.0, service=1.0),
        Order("b", (Line(1, 5.0, quantity=2),), due=8.0, x=3.0, y=4.0),
        Order("c", (Line(0, 10.0),), release=2.0, due=50.0, y=1.0),
    ]
    return Simulator(
        Instance(
            orders,
            Aisles(2, 10.0, 5.0),
            [Picker(speed=10.0, pick=1.0, max_items=3)],
            Objective(tardiness=1.0, driving=0.5),
            fleet=Fleet((Vehicle(max_orders=2, loading=1.0),)),
            online=True,
        )
    )


def test_an_episode_worked_out_on_paper(simulator):
    view = simulator.view()
    assert (view.waiting, view.idle_pickers, view.more_to_come) == ([1, 0], [PICKER], True)
    assert (view.walk([0, 1]), view.minutes(PICKER, [0, 1])) == (30, 6)
    simulator.commit(PICKER, [0, 1])
    simulator.wait()  # c arrives at 2, when nobody could take it
    assert (view.now, view.waiting, view.ready) == (6, [2], [1, 0])
    simulator.commit(VAN, [0, 1])  # leaves at 7, at a by 10, at b by 15, back at 20
    simulator.commit(PICKER, [2])
    simulator.wait()
    assert (view.now, view.ready_at(2)) == (20, 9)
    simulator.commit(VAN, [2])
    simulator.wait()
    assert simulator.done
    assert simulator.cost == (1 + 7) + 0.5 * (12 + 2)


def test_lateness_is_charged_as_soon_as_it_is_certain(simulator):
    # Alone, b takes 2 minutes of walking, 2 of picking, 1 of loading and 5 of driving: 2 too many.
    assert simulator.cost == 2


@pytest.mark.parametrize(
    ("resource", "orders", "start", "reason"),
    [
        (PICKER, [2], None, "known order"),
        (PICKER, [0, 0], None, "twice"),
        (PICKER, [], None, "at least one"),
        (PICKER, [0], -1.0, "cannot start at -1"),
        (PICKER, [0], math.nan, "cannot start at nan"),
        (VAN, [0], None, "no picker has been given"),
        (Resource("picker", 1), [0], None, "no picker 1"),
    ],
)
def test_a_load_that_breaks_a_rule_changes_nothing(simulator, resource, orders, start, reason):
    with pytest.raises(pickenv.IllegalMove, match=reason):
        simulator.commit(resource, orders, start)
    assert simulator.plan() == pickenv.Plan()
    assert simulator.view().waiting == [1, 0]


def test_the_view_hides_an_order_until_its_release(simulator):
    with pytest.raises(pickenv.IllegalMove):
        simulator.view().order(2)
    simulator.wait()
    assert simulator.view().order(2).id == "c"


@pytest.mark.parametrize("drawn", [True, False])
def test_a_fork_keeps_the_past_and_draws_another_future(drawn):
    scenario = pickenv.load("fulfillment", size="small")
    instance = scenario.draw(0)
    simulator = Simulator(instance, scenario.draw if drawn else None)
    for _ in range(9):
        simulator.wait()
    forks = [simulator.fork(seed) for seed in (1, 1, 2)]
    futures = [list(instance_of(fork).orders) for fork in forks]
    assert futures[0] == futures[1] != futures[2]
    assert futures[0][:10] == list(instance.orders)[:10]
    assert all(order.release > simulator.now and order not in instance.orders for order in futures[0][10:])

    plan = forks[0].run(baselines.heuristic("edd"))
    assert pickenv.check(instance_of(forks[0]), plan).cost == pytest.approx(forks[0].cost)
    assert simulator.plan() == pickenv.Plan()
