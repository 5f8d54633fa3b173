"""Random pick and drive times: scored as they really were, and hidden until they have shown."""

import copy
import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

import pickenv
from pickenv import Fleet, Instance, Line, Objective, Order, Picker, Vehicle, baselines
from pickenv.baselines.catalog import CATALOG
from pickenv.envs import PickEnv
from pickenv.errors import InputError
from pickenv.model import Batch, Noise, Plan, Trip
from pickenv.model.noise import FACTORS
from pickenv.scenarios import SCENARIOS
from pickenv.scenarios.generated import Noisy
from pickenv.sim import Resource, Simulator
from pickenv.sim.simulator import instance_of, state_of
from strategies import random_instance

PICKER, VEHICLE = Resource("picker", 0), Resource("vehicle", 0)


def flagship(seed, orders=12, noise=0.4):
    return SCENARIOS["fulfillment"](size="small", orders=orders, noise=noise).draw(seed)


def noisy(seed):
    instance = random_instance(seed)
    factors = np.random.default_rng(seed).lognormal(0, 0.6, (3, len(instance.orders)))
    return replace(instance, noise=Noise(0.6, *factors))


def by_hand(picking=(1.5, 0.5), third=()):
    """Each batch is expected to take 10 minutes, and each way 5."""
    orders = [Order(n, (Line(),), release, x=3, y=4) for n, release in enumerate((0, 0, *third))]
    ones = [1.0] * len(third)
    noise = Noise(0.3, [*picking, *ones], [2.0, 1.0, *ones], [1.0, 0.2, *ones])
    pickers, fleet = [Picker(setup=10)] * (1 + len(third)), Fleet((Vehicle(),))
    return Instance(orders, None, pickers, Objective(makespan=1, driving=1), fleet=fleet, noise=noise)


def assert_agrees(simulator):
    verdict = pickenv.check(instance_of(simulator), simulator.plan())
    assert verdict.feasible, verdict.violations
    assert simulator.metrics == pytest.approx(dict(verdict.metrics))
    assert simulator.cost == pytest.approx(verdict.cost)


def test_loads_committed_ahead_start_when_all_is_really_there():
    simulator = Simulator(by_hand())
    simulator.commit(PICKER, [0])
    simulator.commit(PICKER, [1])
    simulator.commit(VEHICLE, [0])
    simulator.commit(VEHICLE, [1])
    assert (simulator.view().free_at(PICKER), simulator.view().free_at(VEHICLE)) == (20, 30)
    simulator.wait()
    assert simulator.plan() == Plan(
        (Batch(0, (0,), 0), Batch(0, (1,), 15)), (Trip(0, (0,), 15), Trip(0, (1,), 30))
    )
    assert simulator.cost == 35 + (10 + 5) + (5 + 1)
    assert_agrees(simulator)


@pytest.mark.parametrize(("start", "expected"), [(None, 5), (10, 10)])
def test_an_early_picker_goes_on_unless_told_when(start, expected):
    simulator = Simulator(by_hand(picking=(0.5, 1.0)))
    simulator.commit(PICKER, [0])
    simulator.commit(PICKER, [1], start)
    simulator.wait()
    assert simulator.plan().batches[1].start == expected


def test_overdue_work_is_expected_at_once_and_still_under_way_in_every_fork():
    simulator = Simulator(by_hand(third=[12]))
    simulator.commit(PICKER, [0, 1])
    simulator.wait()
    view = simulator.view()
    assert (view.now, view.picking, view.idle_pickers) == (12, [0, 1], [Resource("picker", 1)])
    assert view.free_at(PICKER) == view.ready_at(0) == pytest.approx(12, abs=1e-4)
    ends = set()
    for seed in range(20):
        fork = simulator.fork(seed)
        fork.wait()
        ends.add(fork.now)
    assert len(ends) == 20
    assert min(ends) > 12
    simulator.wait()
    assert simulator.now == 15


def ahead(simulator):
    """Commits all that is known at once, to busy resources too."""
    view = simulator.view()
    for role, count in (("picker", len(view.pickers)), ("vehicle", len(view.vehicles))):
        for order in view.waiting + view.upcoming if role == "picker" else view.picking + view.ready:
            if count:
                simulator.commit(Resource(role, order % count), [order])


@pytest.mark.parametrize("policy", ["ahead", "random+random", "tuned", "esd+savings"])
def test_the_simulator_equals_the_checker(policy):
    for seed in range(60):
        simulator = Simulator(noisy(seed))
        plan = simulator.run(ahead if policy == "ahead" else baselines.heuristic(policy))
        assert_agrees(simulator)
        again = Simulator(noisy(seed))
        again.replay(plan)
        assert again.cost == pytest.approx(simulator.cost)


def test_factors_of_one_change_nothing():
    for seed in range(40):
        plain = random_instance(seed)
        ones = replace(plain, noise=Noise(0.0, *np.ones((3, len(plain.orders)))))
        assert baselines.run("edd", ones).plan == baselines.run("edd", plain).plan


def other_noise(instance, plan, time):
    """The same instance, but every load that has not ended by this time takes longer."""
    verdict, factors = pickenv.check(instance, plan), {n: getattr(instance.noise, n).copy() for n in FACTORS}
    for names, loads, outcomes in (
        (FACTORS[:1], plan.batches, verdict.batches),
        (FACTORS[1:], plan.trips, verdict.trips),
    ):
        for load, outcome in zip(loads, outcomes, strict=True):
            for name in names if outcome.end > time else ():
                factors[name][list(load.orders)] *= 1.7
    return replace(instance, noise=Noise(instance.noise.spread, **factors))


@pytest.mark.parametrize("policy", ["tuned", "esd+savings", "time-window", "anneal:iterations=50"])
def test_unobserved_noise_changes_no_decision(policy):
    def story(instance):
        simulator, decide, stops = Simulator(instance), baselines.heuristic(policy), []
        while not simulator.done:
            decide(simulator)
            state = state_of(simulator)
            tables = [rows.tobytes() for rows in (state.orders, state.pickers, state.vehicles)]
            stops.append((simulator.now, simulator.plan(), simulator.metrics, tables))
            simulator.wait()
        return stops, simulator.plan()

    for seed in range(3):
        stops, plan = story(instance := flagship(seed))
        half = len(stops) // 2
        others, _ = story(other_noise(instance, plan, stops[half][0] + 1e-9))
        assert others[: half + 1] == stops[: half + 1]
        assert others != stops


def played(env, seed):
    (observation, info), steps, over = env.reset(seed=seed), [], False
    while not over:
        now, seen = env.simulator.now, observation.tolist()
        observation, reward, over, _, info = env.step(np.flatnonzero(info["action_mask"])[-1])
        steps.append((now, seen, reward))
    return steps


def test_unobserved_noise_changes_no_observation():
    env = PickEnv(instance := flagship(1, orders=30))
    steps = played(env, 0)
    half = len(steps) // 2
    others = played(PickEnv(other_noise(instance, env.simulator.plan(), steps[half][0] + 1e-9)), 0)
    assert [step[:2] for step in others[: half + 1]] == [step[:2] for step in steps[: half + 1]]
    assert others != steps


@pytest.mark.parametrize("name", [name for name, kind in SCENARIOS.items() if issubclass(kind, Noisy)])
def test_rewards_sum_to_the_true_cost_in_a_used_environment(name):
    env = PickEnv(name, orders=15, noise=0.3)
    for seed, twin in enumerate([copy.copy, copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))]):
        steps = played(env := twin(env), seed)
        verdict = pickenv.check(env.scenario.draw(seed), env.simulator.plan())
        assert verdict.feasible
        assert sum(reward for _, _, reward in steps) == pytest.approx(-verdict.cost)


def test_a_fork_keeps_the_past_and_knows_nothing_of_the_true_noise():
    def at_stop(instance):
        simulator, decide = Simulator(instance), baselines.heuristic("edd")
        for _ in range(12):
            decide(simulator)
            simulator.wait()
        return simulator

    simulator = at_stop(instance := flagship(2))
    other = at_stop(other_noise(instance, baselines.run("edd", instance).plan, simulator.now + 1e-9))
    forks = [simulator.fork(5), other.fork(5), simulator.fork(6)]
    for fork in forks:
        assert (fork.plan(), fork.metrics) == (simulator.plan(), simulator.metrics)
        fork.run(baselines.heuristic("edd"))
        assert_agrees(fork)
    assert forks[0].cost == forks[1].cost != forks[2].cost


@pytest.mark.parametrize("name", [name for name, entry in CATALOG.items() if entry.source])
def test_every_policy_is_feasible_or_refuses(name):
    if name == "+pyvrp":
        pytest.importorskip("pyvrp")
    policy, instance = f"edd{name}" if name.startswith("+") else name, flagship(3, orders=8)
    if name in ("milp", "uncoordinated") or CATALOG[name].for_waves:
        with pytest.raises(InputError):
            baselines.run(policy, instance)
    else:
        result = baselines.run(policy, instance, time_limit=0.2)
        assert pickenv.check(instance, result.plan).feasible
        assert result.bound is None


def test_factors_have_mean_one_and_leave_the_orders_alone():
    instance, plain = flagship(0, 20_000, 0.3), flagship(0, 20_000, 0)
    assert (instance.orders, plain.noise) == (plain.orders, None)
    for name in FACTORS:
        factors = getattr(instance.noise, name)
        assert (factors.mean(), factors.std()) == pytest.approx((1, 0.3), abs=0.01)


def test_json_keeps_the_noise(tmp_path):
    pickenv.save_instance(path := tmp_path / "day.json", instance := flagship(0))
    assert pickenv.load_instance(path) == instance
    stored = json.loads(path.read_text())
    for change in ({"picking": [1.0]}, {"driving": [0.0] * 12}, {"spread": -1}, {"spraed": 1}):
        path.write_text(json.dumps(stored | {"noise": stored["noise"] | change}))
        with pytest.raises(InputError, match="noise"):
            pickenv.load_instance(path)


def test_bad_noise_and_hard_limits_are_refused():
    for noise in (-0.1, 20, float("nan")):
        with pytest.raises(InputError, match="noise"):
            flagship(0, noise=noise)
    with pytest.raises(InputError, match="work_limit"):
        replace(by_hand(), pickers=[Picker(work_limit=60)])
