"""The exact models, against brute force and against every heuristic."""

import _thread
import csv
import math
import sys
import threading
import warnings
from dataclasses import replace
from functools import cache
from itertools import combinations

import gymnasium as gym
import numpy as np
import pytest

import pickenv
from pickenv import Aisles, InputError, Instance, Line, Matrix, Objective, Order, Picker, Simulator, baselines
from pickenv.baselines import CATALOG, heuristic, run
from pickenv.baselines.exact import policy, program
from pickenv.checker import check
from pickenv.model import Batch, Plan
from strategies import random_instance
from support import public_data

pytest.importorskip("highspy")


@pytest.fixture
def poor_start(monkeypatch):
    """So that the optimum is the model's own find."""
    monkeypatch.setattr(policy, "WARM_STARTS", ("single",))


def brute_force(instance):
    """The least cost of any plan without idling, by the checker alone."""
    release = instance.orders.rows["release"]

    @cache
    def minutes(picker, orders):
        verdict = check(instance, Plan((Batch(picker, orders, 0.0),)))
        return None if any(v.rule == "capacity" for v in verdict.violations) else verdict.batches[0].end

    def plans(left, picker, free_at):
        if not left:
            yield ()
        elif picker < len(instance.pickers):
            yield from plans(left, picker + 1, 0.0)
            for orders in (each for size in range(len(left)) for each in combinations(left, size + 1)):
                if (taken := minutes(picker, orders)) is not None:
                    start, rest = max(free_at, *release[list(orders)]), [o for o in left if o not in orders]
                    for later in plans(rest, picker, start + taken):
                        yield (Batch(picker, orders, start), *later)

    verdicts = (check(instance, Plan(each)) for each in plans(list(range(len(release))), 0, 0.0))
    return min((verdict.cost for verdict in verdicts if verdict.feasible), default=math.inf)


def tiny(seed, model):
    """Four orders at most, with every feature that the model takes on or off."""
    drawn = random_instance(seed, limits=seed % 3 == 0, online=False, most_orders=30)
    pickers = drawn.pickers[:3] or (Picker(20, 0.3, max_items=7), Picker(30, 0.1, setup=1, max_orders=2))
    orders = drawn.orders[: 3 if model == "full" or len(pickers) > 2 else 4]
    orders = orders.changed(due=orders.rows["release"] + (orders.rows["due"] - orders.rows["release"]) / 4)
    drawn = replace(drawn, orders=orders.changed(opens=0), pickers=pickers, fleet=None)
    if model == "batches":
        return drawn
    weights = replace(
        drawn.objective, earliness=min(drawn.objective.earliness, drawn.objective.completion / 4)
    )
    if model == "shifts":
        weights = replace(weights, makespan=0, overrun=0, max_response=0)
        return replace(drawn, objective=weights, pickers=[replace(p, work_limit=math.inf) for p in pickers])
    if model == "full":
        short = [replace(order, lines=order.lines[: 1 + at % 2]) for at, order in enumerate(drawn.orders)]
        return replace(drawn, orders=short, objective=weights, routing="optimal")
    return replace(drawn, objective=weights, routing="s-shape", layout=Aisles(7, 20.0, 3.0, depot=seed % 4))


def solved(name, instance, **options):
    result = run(name, instance, **options)
    verdict = check(instance, result.plan)
    assert verdict.feasible, verdict.violations
    return verdict.cost, result


def store(orders, seed=0):
    drawn = pickenv.load("store-picking", orders=orders, specialists=1, flexible=1).draw(seed)
    return replace(drawn, orders=drawn.orders.changed(due=drawn.orders.rows["due"] / 4))


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("model", policy.MODELS)
def test_a_model_equals_brute_force(model, seed, poor_start):
    instance = tiny(seed, model)
    best = brute_force(instance)
    if best == math.inf:
        assert run(f"milp:model={model}", instance).note == "proven that no plan serves every order"
        return
    cost, result = solved(f"milp:model={model}", instance)
    assert cost == pytest.approx(best)
    assert result.note.startswith("proven optimal")
    assert result.bound <= cost
    assert "idling" in result.note or result.bound == pytest.approx(best, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_the_set_partitioning_equals_brute_force(seed, poor_start, monkeypatch):
    monkeypatch.setattr(program, "FIRST_SIFT", 1)
    pickers = [Picker(20, 0.1, setup=2, max_items=9, wage=1), Picker(40, 0.4, max_orders=2, wage=2)]
    instance = replace(tiny(seed, "batches"), pickers=pickers, objective=Objective(walk=0.1, wages=seed % 2))
    cost, result = solved("milp:model=batches", instance)
    assert (cost, result.bound) == pytest.approx((brute_force(instance),) * 2)


@pytest.mark.parametrize("routing", ["s-shape", "return"])
def test_it_finds_a_published_optimum_of_henn(routing):
    folder, file = public_data("henn"), "abc1/21s-20-30-0.txt"
    rows = csv.DictReader((folder / "best-known.csv").read_text().splitlines())
    [best] = [float(row["distance"]) for row in rows if (row["file"], row["routing"]) == (file, routing)]
    cost, result = solved("milp", pickenv.load(folder / file, routing=routing).draw(0))
    assert (cost, result.bound) == pytest.approx((best, best))


def test_the_full_model_takes_no_short_cut_through_a_location_that_it_does_not_need(poor_start):
    distances = np.full((4, 4), 9.0) - 9 * np.eye(4)
    distances[0, 2] = distances[2, 1] = distances[1, 3] = distances[2, 3] = 1.0
    orders = [Order(stop, (Line(location=stop),)) for stop in (1, 2)]
    pickers, layout = [Picker(max_orders=1)], Matrix(distances, 0, 3)
    cost, result = solved(
        "milp:model=full", Instance(orders, layout, pickers, Objective(walk=1), routing="optimal")
    )
    assert (cost, result.bound) == pytest.approx((10 + 2, 12))


def test_the_full_model_is_only_a_bound_under_another_routing():
    # The S-shape walks both aisles through, 2 * 20 + 2 * 3; the best tour dips into each, 2 + 2 + 2 * 3.
    order = Order(0, (Line(0, 1.0), Line(1, 1.0)))
    cost, result = solved(
        "milp:model=full", Instance([order], Aisles(2, 20, 3), [Picker()], Objective(walk=1))
    )
    assert (cost, result.bound) == pytest.approx((46, 10))
    assert result.note.startswith("not proven optimal") and '"s-shape"' in result.note


def test_where_idling_pays_the_claim_says_so_and_the_bound_holds_for_a_plan_that_idles():
    orders = [Order(0, (Line(),), due=10), Order(1, (Line(),), release=3, due=20)]
    instance = Instance(orders, None, [Picker(pick=1)], Objective(earliness=1))
    cost, result = solved("milp", instance)
    assert cost == (10 - 5) + (20 - 5)
    assert result.note == "proven optimal among plans without idling"
    assert result.bound <= check(instance, Plan((Batch(0, (0,), 9), Batch(0, (1,), 19)))).cost == 0


@pytest.mark.parametrize("scenario", ["store-picking", "wave-picking"])
def test_no_heuristic_beats_a_proven_optimum(scenario):
    instance = store(9) if scenario == "store-picking" else pickenv.load(scenario, orders=9).draw(0)
    cost, result = solved("milp", instance)
    assert cost > 0 and result.note == "proven optimal"
    for name in (name for name, entry in CATALOG.items() if not entry.dispatch and name != "milp"):
        try:
            assert solved(name, instance)[0] >= cost - 1e-6, name
        except InputError:
            assert name not in ("edd", "esd")


def test_it_costs_the_same_through_the_environment():
    env = gym.make("pickenv/WavePicking-v0", orders=5, window="all", idling=True)
    agent, (observation, info), done = baselines.make("milp", env), env.reset(seed=1), False
    with warnings.catch_warnings(action="error"):
        while not done:
            observation, _, done, _, info = env.step(agent(observation, info))
    assert info["cost"] == pytest.approx(solved("milp", pickenv.load("wave-picking", orders=5).draw(1))[0])


def test_it_takes_over_in_mid_episode():
    orders = [Order(number, (Line(quantity=items),)) for number, items in enumerate((5, 3, 1))]
    instance = Instance(orders, None, [Picker(pick=1)] * 2, Objective(completion=1, response=3))
    simulator = Simulator(instance)
    simulator.commit(simulator.view().idle_pickers[0], [0])
    assert check(instance, simulator.run(heuristic("milp"))).cost == pytest.approx(2 * (5 + 1 + 4))


@pytest.mark.parametrize("seconds", [1e-6, 0.5])
def test_out_of_time_it_gives_a_plan_and_a_bound_and_says_so(seconds):
    instance = store(25)
    cost, result = solved("milp", instance, time_limit=seconds)
    assert result.note == "not proven optimal: out of time"
    assert 0 <= result.bound < cost <= solved("esd", instance)[0] + 1e-9


def test_ctrl_c_stops_the_solver(monkeypatch):
    monkeypatch.setattr(program.Program, "solve", lambda self, _, solve=program.Program.solve: solve(self))
    waiting, solvers = program._run_interruptibly, []

    def interrupted(highs):
        solvers.append(highs)
        threading.Timer(0.2, _thread.interrupt_main).start()
        waiting(highs)

    monkeypatch.setattr(program, "_run_interruptibly", interrupted)
    with pytest.raises(KeyboardInterrupt):
        run("milp:model=mou", store(15), time_limit=math.inf)
    assert solvers[0].getModelStatus().name == "kTimeLimit"


@pytest.mark.parametrize(
    ("name", "instance", "reason"),
    [
        ("milp", lambda: store(400), "too large"),
        ("milp:model=batches", lambda: store(40), "too large"),
        ("milp:model=full", lambda: store(60), "too large"),
        ("milp:model=mou", lambda: replace(store(4), routing="return"), "s-shape"),
        ("milp:model=full", lambda: replace(store(4), objective=Objective(earliness=1)), "detours"),
        ("milp", lambda: pickenv.load("fulfillment", orders=4).draw(0), "online"),
        ("milp", lambda: replace(pickenv.load("fulfillment", orders=4).draw(0), online=False), "vehicles"),
        ("milp:model=ful", lambda: store(4), 'did you mean "full"'),
    ],
)
def test_a_refusal_comes_before_anything_is_built(name, instance, reason, monkeypatch):
    monkeypatch.delattr(program.Program, "_variable")
    with pytest.raises(InputError, match=reason):
        run(name, instance())


def test_without_highs_it_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "highspy", None)
    with pytest.raises(InputError, match="solvers"):
        run("milp", store(4))
