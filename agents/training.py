"""A training run: its budget, its checkpoints and its folder."""

import os
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from msgspec.structs import replace

from pickenv import targets
from pickenv.agents import storage, trainers, validation
from pickenv.agents.agent import Agent
from pickenv.agents.card import Card, Checkpoint, Names, Training, roles_in
from pickenv.agents.network import Network
from pickenv.compiled import stopwatch
from pickenv.compiled.random import derive
from pickenv.envs import PickEnv
from pickenv.errors import InputError, import_extra, require_number, require_whole
from pickenv.formats.text import AnyPath, require_writable
from pickenv.model import Instance
from pickenv.targets import Recorded, Target

if TYPE_CHECKING:
    from stable_baselines3.common.logger import Logger

MINUTES = 3.0
CHECKPOINTS = 20  # spread evenly over the budget
HIDDEN = 32


class Progress(NamedTuple):
    spent: float  # the share of the budget
    steps: int
    training: Training  # with the checkpoints so far


def train(
    target: Target,
    out: AnyPath,
    *,
    minutes: float | None = None,
    steps: int | None = None,
    seed: int = 0,
    algo: str = trainers.DEFAULT,
    window: int | Literal["all"] = 16,
    idling: bool | None = None,
    watch: Callable[[Progress], object] | None = None,
    **settings: Any,
) -> Agent:
    """Train for some `minutes` (3 by default) or, to repeat exactly, for some `steps`.

    `algo` is "ppo", "es", or several with commas, of which each starts from the best agent so far.
    By default the agent may wait, as the heuristics may, unless earliness costs: none waits to avoid that.
    From the first update on, the new folder `out` holds the best agent so far. `watch` is called after each.
    """
    budget = _Budget(MINUTES if minutes is None and steps is None else minutes, steps)
    require_whole("seed", seed, 0, 2**63 - 1)
    names = trainers.named(algo)
    scenario = targets.load(target, **settings)
    split = validation.split(scenario)
    if idling is None:
        first = split.validation.draw(split.seeds[0])
        idling = isinstance(first, Instance) and not first.objective.earliness
    env = PickEnv(split.validation, window=window, idling=idling)
    folder = _new_folder(out)
    for module in ("torch", "sb3_contrib", "tensorboard"):
        import_extra(module, "train")
    from stable_baselines3.common.logger import configure

    training = Training(
        targets=_names(target),
        settings={key: str(value) for key, value in settings.items()},
        seed=int(seed),
        minutes=None if budget.minutes is None else float(budget.minutes),
        steps=None if steps is None else int(steps),
        algorithm=",".join(names),
        recipe=trainers.recipes(names),
        validation=split.description,
    )
    card = Card(
        environment=scenario.env_id,
        window=window if window == "all" else int(window),
        idling=idling,
        roles=roles_in(split.training),
        features=Names.of(env.features),
        hidden=HIDDEN,
        seen=scenario.digests if isinstance(scenario, Recorded) else (),
        training=training,
    )
    with closing(configure(str(folder / "tensorboard"), ["tensorboard"])) as logger:
        run = _Run(card, split, env, folder, budget, logger, watch)
        budget.start()
        for trainer, end in trainers.turns(names, timed=steps is None):
            run.train(trainer, end)
    assert run.best is not None
    return Agent(run.card, run.best)


@dataclass
class _Run:
    card: Card  # with the checkpoints so far
    split: validation.Split
    env: PickEnv  # for validation
    folder: Path
    budget: "_Budget"
    logger: "Logger"
    watch: Callable[[Progress], object] | None
    best: Network | None = None
    spent: float = 0.0  # the share of the budget, at the last update

    def train(self, trainer: trainers.Trainer, end: float) -> None:
        """Give a trainer the budget up to this share."""
        seed, budget = self.card.training.seed, self.budget
        seed = derive(seed, budget.taken) if budget.taken else seed
        spent = partial(budget.spent, self.spent, end)
        job = trainers.Job(self.split.training, self.card, self.best, seed, spent, self.logger)
        with closing(trainer.learn(job)) as updates:
            while self.spent < end:
                steps, network = next(updates)
                budget.taken += steps
                self.spent = budget.spent()
                if self.spent >= min(end, len(self.card.training.checkpoints) / CHECKPOINTS):
                    self._checkpoint(network)
                if self.watch is not None:
                    self.watch(Progress(min(self.spent, 1.0), budget.taken, self.card.training))

    def _checkpoint(self, network: Network) -> None:
        budget, before = self.budget, self.card.training
        latest = Checkpoint(budget.taken, round(budget.seconds(), 1), self.split.cost(network, self.env))
        training = replace(before, checkpoints=(*before.checkpoints, latest), finished=self.spent >= 1)
        self.card = replace(self.card, training=training)
        if self.best is None or training.best is latest:
            self.best = network
        storage.save(Agent(self.card, self.best), self.folder)
        self.logger.record("validation/cost", latest.cost)
        self.logger.dump(budget.taken)


@dataclass
class _Budget:
    minutes: float | None
    steps: int | None
    taken: int = 0
    started: float = 0.0

    def __post_init__(self) -> None:
        if self.steps is None:
            require_number("minutes", self.minutes, positive=True)
        elif self.minutes is None:
            require_whole("steps", self.steps, 1, 2**63 - 1)
        else:
            raise InputError("both minutes and steps are given; give one budget.")

    def start(self) -> None:
        self.started = stopwatch()

    def seconds(self) -> float:
        return stopwatch() - self.started

    def spent(self, begin: float = 0.0, end: float = 1.0) -> float:
        """The share that is used, of the whole budget or of the part between two shares."""
        whole = self.seconds() / (60 * self.minutes) if self.minutes else self.taken / (self.steps or 1)
        return (whole - begin) / (end - begin)


def _new_folder(out: AnyPath) -> Path:
    folder = Path(os.path.expanduser(out))  # noqa: PTH111, as Path's own raises for an unknown user
    require_writable(folder / storage.CARD)
    if (folder / storage.CARD).exists() or (folder / storage.WEIGHTS).exists():
        raise InputError(f"{out} already holds an agent; choose another folder, or delete that one.")
    return folder


def _names(target: object) -> tuple[str, ...]:
    if isinstance(target, list | tuple):
        return tuple(name for member in target for name in _names(member))
    return (str(getattr(target, "name", "") if not isinstance(target, str | os.PathLike) else target),)
