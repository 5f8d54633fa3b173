"""Validation: the instances that choose between checkpoints, and the learning curve on them.

No seed of `pickenv bench` reaches these instances.
"""

import io
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from pickenv import baselines
from pickenv.agents.card import Training
from pickenv.agents.network import Network, play
from pickenv.compiled import stopwatch
from pickenv.compiled.random import derive
from pickenv.envs.env import PickEnv, backend_of, env_state_of
from pickenv.errors import InputError
from pickenv.formats.text import write_atomically
from pickenv.problems import check
from pickenv.scenarios import Scenario
from pickenv.targets import Recorded

MIN_EPISODES, MAX_EPISODES = 4, 200
ORDERS = 24_000  # about so many in all the episodes of one validation
HELD_OUT = 5  # every fifth file
MIN_FILES_TO_SPLIT = 10
RULES = {
    "tuned",
    "savings",
    "esd",
    "dga",
    "dga:stop=goal",
    "earliest-finish",
    "time-window",
    "pick-and-route",
}
RULE_SECONDS = 5.0  # the most that each rule may take; it does not count towards the budget
HEADROOM = 1.15  # a first checkpoint may cost many times the rest, and would flatten the curve


class Split(NamedTuple):
    """The training instances and the validation instances."""

    training: Scenario
    validation: Scenario
    seeds: tuple[int, ...]  # of the validation instances
    description: str

    def cost(self, network: Network, env: PickEnv) -> float:
        """Return the network's mean validation cost. `env` is an environment of the validation scenario."""
        costs = []
        for seed in self.seeds:
            env.reset(seed=seed)
            play(network, env_state_of(env))
            costs.append(backend_of(env).cost())
        return fmean(costs)


def split(scenario: Scenario) -> Split:
    """Choose the validation instances: a generator's own seeds, or some of the files if there are enough."""
    episodes = max(MIN_EPISODES, min(MAX_EPISODES, ORDERS // scenario.most_orders))
    if not isinstance(scenario, Recorded):
        seeds = tuple(derive("validate", episode) for episode in range(episodes))
        return Split(scenario, scenario, seeds, f"{episodes} validation seeds")
    files = scenario.instances
    if len(files) < MIN_FILES_TO_SPLIT:
        description = f"the training files themselves, as there are fewer than {MIN_FILES_TO_SPLIT}"
        return Split(scenario, scenario, tuple(range(len(files))), description)
    stride = max(HELD_OUT, len(files) // episodes)
    held = files[stride - 1 :: stride]
    rest = tuple(file for number, file in enumerate(files, 1) if number % stride)
    description = f"{len(held)} of the {len(files)} files, which training leaves out"
    return Split(Recorded(instances=rest), Recorded(instances=held), tuple(range(len(held))), description)


def baseline_costs(split: Split) -> dict[str, float]:
    """Return the mean validation cost of each constructive rule that is quick and serves every order."""
    means = {}
    for rule in filter(RULES.__contains__, baselines.defaults(split.validation)):
        costs = []
        started = stopwatch()
        with suppress(InputError):
            for seed in split.seeds:
                instance = split.validation.draw(seed)
                verdict = check(instance, baselines.run(rule, instance, seed=seed).plan)
                costs.append(verdict.cost)
                if not verdict.feasible or stopwatch() - started > RULE_SECONDS:
                    break
            else:
                means[rule] = fmean(costs)
    return means


def draw_curve(training: Training, folder: Path) -> None:
    """Write `curve.png`: each checkpoint's validation cost, against the rules' on the same instances."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import EngFormatter

    figure = Figure(figsize=(8, 4.5), layout="constrained")
    axes = figure.subplots()
    points, best = training.checkpoints, training.best
    axes.plot([each.steps for each in points], [each.cost for each in points], color="0.7", linewidth=1)
    for trainer, stage in groupby(points, lambda each: each.trainer):
        axes.plot(*zip(*((each.steps, each.cost) for each in stage), strict=True), "o", label=trainer)
    axes.plot(best.steps, best.cost, "k*", markersize=13, label=f"kept: {best.cost:,.5g}")
    lowest, highest = _cost_range([each.cost for each in points], list(training.levels.values()))
    for rule, level in sorted(training.levels.items(), key=lambda item: -item[1]):
        label = f"{rule}: {level:,.5g}{', above' if level > highest else ''}"
        axes.plot([0, points[-1].steps], [level, level], "--", linewidth=1.2, label=label)

    if margin := 0.06 * (highest - lowest):
        axes.set_ylim(lowest - margin, highest + margin)
    axes.xaxis.set_major_formatter(EngFormatter())
    axes.set(xlabel="steps", ylabel="mean cost (lower is better)")
    names = training.targets
    axes.set_title(f"{names[0] if len(names) == 1 else 'files'}, seed {training.seed}", parse_math=False)
    figure.supxlabel(f"Scored on {training.validation}.", fontsize="small", color="0.4")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right center", frameon=False)
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=110)
    write_atomically(folder / "curve.png", picture.getvalue())


def _cost_range(checkpoints: list[float], rules: list[float]) -> tuple[float, float]:
    """Return the range of costs to show. It includes the best rule and at least half of the checkpoints."""
    lowest = min(checkpoints + rules)
    ceiling = HEADROOM * (2 * max(median(checkpoints), min(rules, default=lowest)) - lowest)
    return lowest, max(cost for cost in checkpoints + rules if cost <= ceiling)
