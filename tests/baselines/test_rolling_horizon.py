"""The adapter between planners and heuristics, and the command that fits `tuned`."""

import json
from dataclasses import dataclass, replace

import pytest

import pickenv
from pickenv import Batch, IllegalMove, Instance, Line, Objective, Order, Picker, Plan, Simulator
from pickenv.baselines import replanning, run, tuned
from pickenv.baselines.core import method
from pickenv.baselines.core.method import Method, Planner, SolveContext, TimeBudget
from pickenv.baselines.core.running import play
from pickenv.checker import check
from pickenv.compiled.random import derive
from pickenv.experiments.scripts import tune

SMALL = pickenv.load("fulfillment", size="small")


def three_orders():
    orders = [Order(number, (Line(),), release=release) for number, release in enumerate((0, 0, 5))]
    return Instance(orders, None, [Picker(pick=1.0, max_items=2)], Objective(response=1.0), online=True)


def test_searches_get_their_share_of_the_time_that_is_left(monkeypatch):
    monkeypatch.setattr(method, "stopwatch", iter([100, 101, 150, 157]).__next__)
    budget = TimeBudget(9)
    with budget.spending(1 / 3) as first:
        pass
    with budget.spending(1 / 2) as second:
        pass
    assert (first, second, budget.left) == (103, 154, 1)


def test_a_planner_is_asked_again_only_for_new_orders():
    asked = []

    def one_by_one(simulator):
        asked.append(simulator.now)
        return Plan(tuple(Batch(0, (order,), 0.0) for order in simulator.view().waiting))

    plan = run(replanning(one_by_one), three_orders()).plan
    assert [batch.start for batch in plan.batches] == [0, 1, 5]
    assert asked == [0, 5]


@pytest.mark.parametrize(("wait", "starts"), [(3, [3, 8]), (6, [11, 13])])
def test_a_late_start_is_a_timer_that_a_new_order_resets(wait, starts):
    def patient(simulator):
        waiting = simulator.view().waiting
        loads = [tuple(waiting[at : at + 2]) for at in range(0, len(waiting), 2)]
        return Plan(tuple(Batch(0, load, simulator.now + wait) for load in loads))

    assert [batch.start for batch in run(replanning(patient), three_orders()).plan.batches] == starts


def test_orders_that_no_plan_holds_are_served_in_the_end():
    instance = SMALL.draw(0)
    assert check(instance, run(replanning(lambda simulator: Plan()), instance).plan).feasible


def test_a_load_that_breaks_a_rule_is_refused():
    with pytest.raises(IllegalMove, match="not the index of a known order"):
        run(replanning(lambda simulator: Plan((Batch(0, (2,), 0.0),))), three_orders())


@pytest.mark.parametrize("pickers", [True, False])
def test_a_method_that_plans_trips_too_is_followed_exactly(pickers):
    instance = replace(SMALL.draw(0), online=False, **({} if pickers else {"pickers": ()}))
    wanted = run("tuned", instance).plan

    @dataclass(frozen=True, kw_only=True)
    class Oracle(Planner):
        duty = "both"

        def plan(self, simulator, context):
            context.note, context.bound = "recalled", 1.5
            return wanted

    result = play([Oracle()], Simulator(instance), SolveContext(0, None, tuned.choose(instance)))
    assert (set(result.plan.batches), set(result.plan.trips)) == (set(wanted.batches), set(wanted.trips))
    assert (result.note, result.bound) == ("recalled", 1.5)


def test_a_reference_may_replay_a_plan_that_knows_the_future():
    instance = SMALL.draw(0)
    wanted = run("esd", replace(instance, online=False)).plan

    class Foresight(Method):
        duty = "both"

        def start(self, simulator, episode):
            return lambda simulator: simulator.replay(wanted)

    plan = play([Foresight()], Simulator(instance), SolveContext(0, None, tuned.choose(instance))).plan
    assert check(instance, plan).cost == pytest.approx(check(instance, wanted).cost)


def test_each_size_of_the_flagship_has_its_own_fit():
    for size in ("small", "medium", "large"):
        instance = pickenv.load("fulfillment", size=size).draw(0)
        assert tuned.choose(instance).pickers == len(instance.pickers)


def test_a_fit_meets_no_test_seed():
    seeds = []
    tune.tune("fulfillment", lambda seed: seeds.append(seed) or SMALL.draw(seed), rounds=2, episodes=1)
    assert min(seeds) >= 2**127 and derive("tune", "fulfillment", 1, 0) in seeds


def test_the_stored_command_repeats_a_fit(tmp_path):
    first, second = tmp_path / "first.json", tmp_path / "second.json"
    tune.main(["walk", "--rounds", "2", "--episodes", "1", "--out", str(first)])
    tune.main([*json.loads(first.read_text())["command"].split()[3:], "--out", str(second)])
    assert first.read_text() == second.read_text()


@pytest.mark.parametrize(
    "words", ["wlak", "walk --rounds 0", "walk --set a=1", "fulfillment --set size=huge"]
)
def test_a_bad_fit_command_gets_one_line(words, capsys):
    with pytest.raises(SystemExit, match="2"):
        tune.main(words.split())
    assert capsys.readouterr().err.count("\n") == 1
