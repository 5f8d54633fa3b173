"""The learning curve: each checkpoint's validation cost, against the rules' on the same instances."""

import io
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from statistics import fmean, median

from pickenv import baselines
from pickenv.agents.card import Training
from pickenv.agents.training.validation import Split
from pickenv.compiled import stopwatch
from pickenv.errors import InputError
from pickenv.formats.text import write_atomically
from pickenv.problems import check

FILE = "curve.png"
RULES = (
    "tuned",
    "savings",
    "esd",
    "dga",
    "dga:stop=goal",
    "earliest-finish",
    "time-window",
    "pick-and-route",
)
PATIENCE = 5.0  # seconds for each rule; the budget does not pay for them
HEADROOM = 1.15  # a first checkpoint may cost many times the rest, and would flatten the picture


def levels(split: Split) -> dict[str, float]:
    """The mean validation cost of each constructive rule that is quick and serves every order."""
    found = {}
    for rule in baselines.defaults(split.validation):
        with suppress(InputError):
            if rule in RULES and (level := _level(rule, split)) is not None:
                found[rule] = level
    return found


def draw(training: Training, folder: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import EngFormatter

    figure = Figure(figsize=(8, 4.5), layout="constrained")
    axes, points, best = figure.subplots(), training.checkpoints, training.best
    axes.plot([each.steps for each in points], [each.cost for each in points], color="0.7", linewidth=1)
    for trainer, turn in groupby(points, lambda each: each.trainer):
        axes.plot(*zip(*((each.steps, each.cost) for each in turn), strict=True), "o", label=trainer)
    axes.plot(best.steps, best.cost, "k*", markersize=13, label=f"kept: {best.cost:,.5g}")
    lowest, highest = _span(training)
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
    write_atomically(folder / FILE, picture.getvalue())


def _span(training: Training) -> tuple[float, float]:
    """The costs to show. They always include the best rule's and half of the checkpoints."""
    costs, rules = [each.cost for each in training.checkpoints], training.levels.values()
    lowest = min(*costs, *rules, training.best.cost)
    ceiling = HEADROOM * (2 * max(median(costs), min(rules, default=lowest)) - lowest)
    return lowest, max(cost for cost in (*costs, *rules) if cost <= ceiling)


def _level(rule: str, split: Split) -> float | None:
    costs, started = [], stopwatch()
    for seed in split.seeds:
        instance = split.validation.draw(seed)
        verdict = check(instance, baselines.run(rule, instance, seed=seed).plan)
        costs.append(verdict.cost)
        if not verdict.feasible or stopwatch() - started > PATIENCE:
            return None
    return fmean(costs)
