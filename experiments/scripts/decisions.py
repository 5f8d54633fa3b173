"""What each decision is worth: `python -m pickenv.experiments.scripts.decisions [TARGET] [EPISODES]`.

It plays `anneal`, and then `anneal` with one decision at a time taken over by a naive rule.
"""

import math
import sys
from collections.abc import Callable
from dataclasses import replace

from pickenv import baselines, targets
from pickenv.baselines import tuned
from pickenv.baselines.anneal.replanning import Effort, Planner, replanner
from pickenv.baselines.core.method import SolveContext
from pickenv.baselines.core.running import dispatcher
from pickenv.experiments import statistics
from pickenv.experiments.reports import terminal
from pickenv.model import Batch, Instance, Plan
from pickenv.problems import check
from pickenv.sim import Heuristic, Resource, Simulator

EPISODES = 20


def first_free_picker(simulator: Simulator, plan: Plan) -> Plan:
    """Give each planned batch, in the sequence of their starts, to the first free picker who can carry it."""
    view = simulator.view()
    pickers = [Resource("picker", number) for number in range(len(view.pickers))]
    free_at = {picker: view.free_at(picker) for picker in pickers}
    batches = []
    for batch in sorted(plan.batches, key=lambda batch: batch.start):
        picker = min((each for each in pickers if view.fits(each, batch.orders)), key=free_at.__getitem__)
        batches.append(Batch(picker.number, batch.orders, free_at[picker]))
        free_at[picker] += view.minutes(picker, batch.orders)
    return replace(plan, batches=tuple(batches))


def trips_starting_at(time: float) -> Callable[[Simulator, Plan], Plan]:
    """Return a revision in which each trip leaves as soon after this time as it can."""
    return lambda _, plan: replace(plan, trips=tuple(replace(trip, start=time) for trip in plan.trips))


def revised(instance: Instance, seed: int, revise: Callable[[Simulator, Plan], Plan], rule: str = "") -> Plan:
    """Play `anneal` with each of its plans revised, and with a dispatch rule if one is named."""
    simulator = Simulator(instance)
    planner = Planner(Effort(), SolveContext(seed, None, tuned.choose(instance)), revise=revise)
    parts: list[Heuristic] = [*([dispatcher(rule)] if rule else []), replanner(simulator, planner)]

    def decide(simulator: Simulator) -> None:
        for part in parts:
            part(simulator)

    return simulator.run(decide)


VARIANTS: dict[str, Callable[[Instance, int], Plan]] = {
    "nothing": lambda instance, seed: baselines.run("anneal", instance, seed=seed).plan,
    "batching, by one order a cart": lambda instance, seed: (
        baselines.run("single+anneal", instance, seed=seed).plan
    ),
    "batching, by earliest due date": lambda instance, seed: (
        baselines.run("edd+anneal", instance, seed=seed).plan
    ),
    "the picker, by the first who is free": lambda instance, seed: revised(instance, seed, first_free_picker),
    "dispatch, by the rule nearest": lambda instance, seed: revised(
        instance, seed, trips_starting_at(math.inf), "nearest"
    ),
    "waiting, by leaving when a trip is picked": lambda instance, seed: revised(
        instance, seed, trips_starting_at(0.0)
    ),
}


def main(target: str = "same-day", episodes: int | str = EPISODES) -> None:
    """Print each variant's mean cost on the first seeds, and its paired difference to `anneal`."""
    instances = [targets.load(target).draw(seed) for seed in range(int(episodes))]
    rows: list[list[str]] = []
    usual: list[float] = []
    for name, play in VARIANTS.items():
        verdicts = [check(instance, play(instance, seed)) for seed, instance in enumerate(instances)]
        if not all(verdict.feasible for verdict in verdicts):
            raise RuntimeError(f"replacing {name} gave an infeasible plan.")
        costs = [verdict.cost for verdict in verdicts]
        usual = usual or costs
        more = statistics.estimate([cost - base for cost, base in zip(costs, usual, strict=True)])
        rows.append(
            [name, f"{statistics.estimate(costs).mean:,.0f}", f"{more.mean:+,.0f} ± {more.margin or 0:,.0f}"]
        )
    terminal.print_table(["replaced", "cost", "against anneal"], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
