"""Fitting the prices of a steered search by evolution strategies (Salimans et al. 2017).

Each perturbation is added to the prices and subtracted from them, and both searches play the same fresh
instance. The prices then move towards the cheaper side. The first stage fits only the overall constants, and
the second all prices. A stage's result is the mean of its later updates, which averages out their noise.
"""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

import msgspec
import numpy as np
from msgspec.structs import replace

from pickenv.agents.card import Checkpoint, Training
from pickenv.agents.steered import model as steered
from pickenv.agents.steered.model import Steered
from pickenv.agents.training import validation
from pickenv.agents.training.trainers import Budget, thread_pool
from pickenv.baselines.anneal.prices import LIMIT, ONE_SIDED, prices_for
from pickenv.baselines.anneal.replanning import Effort
from pickenv.compiled import Floats, stopwatch
from pickenv.compiled.random import derive
from pickenv.errors import InputError
from pickenv.formats.documents import read_document
from pickenv.formats.text import write_atomically
from pickenv.scenarios import Scenario
from pickenv.targets import Recorded

UNFINISHED = "unfinished.json"
UNFINISHED_FORMAT = "pickenv-steered-run"
# A short search keeps more of the last plan if it starts cooler, and free seats on a patient trip will fill.
FIRST_PRICES = {"heat": -2.0, "free_seats": -3.0, "patience": 1.5}
VALIDATION_ORDERS = 3_000  # about so many in all the episodes of one validation


@dataclass(frozen=True)
class Hyperparameters:
    """The settings of the training. The saved file records them under these names."""

    pairs: int = 8  # antithetic pairs of episodes in an update
    noise: float = 1.0  # the standard deviation of a perturbation
    learning_rate: float = 0.55  # it falls linearly to a third of this
    constants: float = 0.25  # the share of the budget for the first stage
    averaged: float = 0.4  # the last share of a stage, whose prices are averaged
    training_effort: float = 0.3  # moves for each plan, as a share of those of `anneal`
    effort: float = 0.6  # the same for the trained search, whose moves are slower than those of `anneal`


HYPERPARAMETERS = Hyperparameters()


class RunState(msgspec.Struct):
    """All that an interrupted run needs to go on."""

    model: Steered
    format: str = UNFINISHED_FORMAT
    version: int = 1
    updates: int = 0
    steps: int = 0
    seconds: float = 0.0
    second_stage: bool = False
    recent: list[list[float]] = []  # the prices after each of the updates that are averaged


def train(
    scenario: Scenario, folder: Path, budget: Budget, training: Training, watch: Callable[..., object]
) -> Steered:
    """Fit the prices, or go on with the interrupted run in the folder. A step is one episode.

    `watch` is called after each update with the share of the budget that is used, the steps and the training.
    """
    hyper, split = HYPERPARAMETERS, validation.split(scenario)
    has_fleet = steered.has_fleet(scenario)
    described = prices_for(has_fleet)
    seeds = split.seeds[: max(validation.MIN_EPISODES, VALIDATION_ORDERS // scenario.most_orders)]
    recipe = {f"steered.{key}": value for key, value in asdict(hyper).items()}
    training = replace(training, recipe=recipe, validation=f"{len(seeds)} validation instances")

    def named(values: Floats) -> dict[str, float]:
        return {price.name: round(value, 3) for price, value in zip(described, values.tolist(), strict=True)}

    def play(source: Scenario, prices: dict[str, float] | None, effort: float, seed: int) -> float:
        return steered.solve(prices, Effort(share=effort), source.draw(seed), seed)[1]

    with thread_pool(lambda: play, 2 * hyper.pairs) as play_all:

        def validate(prices: dict[str, float] | None, effort: float) -> float:
            return fmean(play_all((split.validation, prices, effort, seed) for seed in seeds))

        run = _resumed(folder, training)
        if run is None:
            level = validate(None, 1.0)
            training = replace(
                training, levels={"anneal": level}, checkpoints=(Checkpoint(0, 0.0, level, "start"),)
            )
            seen = scenario.digests if isinstance(scenario, Recorded) else ()
            first = FIRST_PRICES if has_fleet else {}
            fields: dict[str, Any] = {"environment": scenario.env_id, "has_fleet": has_fleet, "seen": seen}
            run = RunState(
                Steered(**fields, effort=hyper.effort, prices=first, constants={}, training=training)
            )
        budget.steps_taken, budget.started = run.steps, stopwatch() - run.seconds
        values = np.array([run.model.prices.get(price.name, 0.0) for price in described])

        lowest = np.array([-hyper.noise if price.name in ONE_SIDED else -LIMIT for price in described])

        while budget.spent() < 1:
            free = np.array([run.second_stage or price.constant for price in described])
            random = np.random.default_rng(derive("steered", training.seed, run.updates))
            changes = hyper.noise * free * random.choice((-1.0, 1.0), (hyper.pairs, len(values)))
            episodes = [
                (
                    split.training,
                    named(np.clip(values + sign * change, -LIMIT, LIMIT)),
                    hyper.training_effort,
                    seed,
                )
                for pair, change in enumerate(changes)
                for seed in [derive("steered", training.seed, run.updates, pair)]
                for sign in (1, -1)
            ]
            plus, minus = np.reshape(play_all(episodes), (-1, 2)).T
            rate = hyper.learning_rate * (1 - 2 / 3 * budget.spent())
            values = np.clip(
                values + rate * _standardized_gains(plus, minus) @ changes / hyper.pairs, lowest, LIMIT
            )

            run.updates += 1
            budget.steps_taken = run.steps = run.steps + len(episodes)
            run.seconds = budget.seconds()
            stage = budget.spent(hyper.constants, 1) if run.second_stage else budget.spent(0, hyper.constants)
            if stage >= 1 - hyper.averaged:
                run.recent.append(values.tolist())
            if stage >= 1:
                values, run.recent = np.mean(run.recent, axis=0), []
                if not run.second_stage:
                    run.model, run.second_stage = replace(run.model, constants=named(values)), True
            values = np.array(list(named(values).values()))  # as it is saved, so that a resumed run repeats
            run.model = replace(run.model, prices=named(values))
            write_atomically(folder / UNFINISHED, msgspec.json.encode(run))
            watch(min(1.0, budget.spent()), run.steps, run.model.training)

        last = Checkpoint(
            run.steps, round(run.seconds, 1), validate(run.model.prices, hyper.effort), "steered"
        )
    training = replace(run.model.training, checkpoints=(*run.model.training.checkpoints, last), finished=True)
    model = replace(run.model, training=training)
    if training.best is not last:  # the prices are no better than none
        model = replace(model, prices={}, effort=1.0)
    steered.save(model, folder)
    (folder / UNFINISHED).unlink()
    validation.draw_curve(training, folder)
    watch(1.0, run.steps, training)
    return model


def _standardized_gains(plus: Floats, minus: Floats) -> Floats:
    """Return each pair's relative saving, scaled so that neither the unit nor one outlier decides."""
    gains = (minus - plus) / np.maximum(np.abs(minus) + np.abs(plus), 1e-12)
    return np.asarray(np.clip(gains / (np.abs(gains).mean() or 1.0), -2.5, 2.5))


def _resumed(folder: Path, training: Training) -> RunState | None:
    """Return the state of the unfinished run in the folder, which must have these settings, or None."""
    if not (folder / UNFINISHED).is_file():
        return None
    try:
        run = msgspec.convert(read_document(folder / UNFINISHED, UNFINISHED_FORMAT, 1), RunState)
    except msgspec.ValidationError as error:
        raise InputError(f"{folder / UNFINISHED} is damaged ({error}); train in a new folder.") from None
    if replace(run.model.training, levels={}, checkpoints=()) != training:
        raise InputError(f"{folder} holds an unfinished run with other settings; choose another folder.")
    return run
