"""Fits `tuned` by the cross-entropy method: `python -m pickenv.experiments.scripts.tune TARGET`.

Each round meets fresh instances from a stream that no test seed reaches, and every candidate of a round meets
the same ones. The budget is a count of rounds, so a fit repeats exactly.
"""

import argparse
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np

from pickenv import scenarios, targets
from pickenv.baselines import tuned
from pickenv.baselines.core import greedy, running
from pickenv.baselines.core.method import SolveContext
from pickenv.baselines.core.scores import FITTED, Weights
from pickenv.baselines.rules import Tuned, TunedDispatch
from pickenv.baselines.time_window import TimeWindow
from pickenv.baselines.tuned import Fit
from pickenv.compiled import Floats
from pickenv.compiled.random import derive
from pickenv.errors import InputError, require_choice, require_whole
from pickenv.experiments.scripts import practice
from pickenv.model import Instance
from pickenv.sim import Simulator, events
from pickenv.sim.simulator import state_of

Draw: TypeAlias = Callable[[int], Instance]

PAIRS = 32  # of mirrored candidates a round
ELITE = 16
SPREAD = 0.5  # of each weight at first
NOISE = (0.4, 0.15)  # the least spread in the first round and the last, lest the search settle too soon
REFINING = 0.25  # both the first spread and the first noise, when starting from another fit
SMOOTHING = 0.2  # the share of the elite's spread in the next round's
AVERAGED = 0.2  # the share of the last rounds whose means are averaged
SHARES = [part / 20 for part in range(20, 0, -1)]  # of a cart; of equals the fullest wins
SHARE_EPISODES = 40
# Urgent orders first, then those that add little; loads are filled and not held.
START = {"seed.slack": -1.0, "join.slack": -0.5, "join.detour": -2.0, "close.bias": -2.0, "hold.bias": -0.5}
# A trip with time to spare waits for more orders. From `START`, the search may never find that this pays.
HOLDING = START | {"hold.bias": 0.0, "hold.slack": 3.0, "hold.wait": -3.0, "hold.fill": -2.0}


def tune(target: str, draw: Draw, rounds: int, episodes: int, start: Fit | None = None) -> Fit:
    """Search the weights of picking and, where there is a fleet, those of dispatch with them."""
    site = draw(derive("tune", target))
    random = np.random.default_rng(derive("tune", target, "candidates"))
    starts = (start.picking, start.dispatch or HOLDING) if start else (START, HOLDING)
    mean = np.array([[each.get(name, 0.0) for name in FITTED] for each in starts[: 2 if site.fleet else 1]])
    spread, means = np.full(mean.shape, REFINING if start else SPREAD), []
    for number, noise in enumerate(np.linspace(REFINING if start else NOISE[0], NOISE[1], rounds)):
        steps = spread * random.standard_normal((PAIRS, *mean.shape))
        candidates = mean + np.concatenate((steps, -steps))
        instances = [draw(derive("tune", target, number, episode)) for episode in range(episodes)]
        costs = _costs(candidates, instances)
        # Relative to the instance's own level, so that the dearest instance does not decide alone.
        shares = costs / np.maximum(costs.mean(axis=0), 1e-9)
        elite = candidates[np.argsort(shares.sum(axis=1), kind="stable")[:ELITE]]
        mean = elite.mean(axis=0)
        spread = np.maximum(noise, spread + SMOOTHING * (elite.std(axis=0) - spread))
        means.append(mean)
        if number % 20 == 0:
            print(f"round {number + 1} of {rounds}: mean cost {costs.mean():.1f}", file=sys.stderr)
    rules = [_named(row.round(3)) for row in np.mean(means[int((1 - AVERAGED) * rounds) :], axis=0)]
    if not site.fleet:
        return Fit(target, len(site.pickers), picking=rules[0])
    fit = Fit(target, len(site.pickers), picking=rules[0], dispatch=rules[1])
    return _with_buffer(fit, [draw(derive("tune", target, "buffer", n)) for n in range(4 * episodes)])


def _costs(candidates: Floats, instances: Sequence[Instance]) -> Floats:
    """A row for each candidate, and a column for each instance."""
    weights = [[Weights(_named(row)) for row in candidate] for candidate in candidates]
    costs = np.empty((len(candidates), len(instances)))
    for column, instance in enumerate(instances):
        simulator = Simulator(instance)
        rules = [
            greedy.Rule(state_of(simulator), Weights({}), trips=t, neighbours=True) for t in (False, True)
        ]
        for row, parts in enumerate(weights):
            for rule, part in zip(rules, parts, strict=False):
                rule.weights = part
            events.begin(state_of(simulator))
            greedy.play(*rules)
            costs[row, column] = simulator.cost
    return costs


def _with_buffer(fit: Fit, instances: Sequence[Instance]) -> Fit:
    """The buffer is what shared trips add to an order's way: its mean wait for a vehicle, and its detour."""
    delays = []
    for instance in instances:
        simulator = Simulator(instance)
        running.play([Tuned(), TunedDispatch()], simulator, SolveContext(0, None, fit))
        state = state_of(simulator)
        served = state.orders[np.isfinite(state.orders.done)]
        delays.append((served.done - served.ready - served.drive - state.fleet.loading) / state.time_scale)
    return replace(fit, buffer=round(float(np.concatenate(delays).mean()), 2))


def with_full_batch(fit: Fit, draw: Draw) -> Fit:
    """The share of a cart at which `time-window` costs least, with this fit's dispatch."""
    instances = [draw(derive("tune", fit.target, "full batch", n)) for n in range(SHARE_EPISODES)]
    costs = np.zeros(len(SHARES))
    for instance in instances:
        if instance.online and any(picker.max_items for picker in instance.pickers):
            own = np.empty_like(costs)
            for row, share in enumerate(SHARES):
                simulator = Simulator(instance)
                running.play([TimeWindow(full=share), TunedDispatch()], simulator, SolveContext(0, None, fit))
                own[row] = simulator.cost
            costs += own / max(own.mean(), 1e-9)
    return replace(fit, full_batch=SHARES[int(costs.argmin())])


def _named(row: Floats) -> dict[str, float]:
    return dict(zip(FITTED, row.tolist(), strict=True))


def _source(target: str, settings: Sequence[str]) -> Draw:
    """Files are no target: they are what a policy is judged on."""
    require_choice("target", target, [*scenarios.SCENARIOS, *practice.COSTS])
    if target in scenarios.SCENARIOS:
        return targets.load(target, **dict(setting.partition("=")[::2] for setting in settings)).draw
    if settings:
        raise InputError(f'"{target}" has no parameters; leave out --set.')
    return partial(practice.draw, target)


def main(arguments: Sequence[str]) -> None:
    """Run the script with these arguments."""
    parser = argparse.ArgumentParser("python -m pickenv.experiments.scripts.tune", description="Fit `tuned`.")
    parser.add_argument("target", help=f"a scenario, or a kind of cost: {', '.join(practice.COSTS)}")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="of the scenario")
    parser.add_argument("--rounds", type=int, default=250)
    parser.add_argument("--episodes", type=int, default=12, help="instances a round")
    parser.add_argument("--start", metavar="FIT", help="refine this stored fit, such as fulfillment")
    parser.add_argument("--keep-weights", action="store_true", help="fit only the full batch of time-window")
    parser.add_argument("--out", type=Path, help="by default the file that `tuned` reads")
    options = parser.parse_args(arguments)
    name = "-".join([options.target, *(setting.partition("=")[2] for setting in options.set)])
    file = options.out or tuned.FOLDER / f"{name}.json"
    try:
        require_whole("--rounds", options.rounds, 1)
        require_whole("--episodes", options.episodes, 1)
        if file.is_dir() or not file.parent.is_dir():
            raise InputError(f"cannot write {file}; give --out a file in a folder that exists.")
        if options.start:
            require_choice("fit", options.start, tuned.stored())
        draw, start = _source(options.target, options.set), tuned.stored().get(options.start)
        if options.keep_weights:
            require_choice("fit", name, tuned.stored())
            fit = tuned.stored()[name]
        else:
            fit = tune(options.target, draw, options.rounds, options.episodes, start)
        fit = with_full_batch(fit, draw)
    except InputError as error:
        parser.exit(2, f"{error}\n")
    words = [parser.prog, options.target, *(f"--set {setting}" for setting in options.set)]
    words += ["--start", options.start] if options.start else []
    command = f"{' '.join(words)} --rounds {options.rounds} --episodes {options.episodes}"
    tuned.write(file, replace(fit, command=fit.command or command))
    print(f"wrote {file}")


if __name__ == "__main__":
    main(sys.argv[1:])
