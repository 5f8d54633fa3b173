"""A training run: its budget, its checkpoints and its folder."""

import os
from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

from msgspec.structs import replace

from pickenv import targets
from pickenv.agents import storage, validation
from pickenv.agents.agent import Agent
from pickenv.agents.card import Card, Checkpoint, Names, Training, roles_in
from pickenv.agents.network import Network
from pickenv.compiled import stopwatch
from pickenv.envs import PickEnv
from pickenv.errors import InputError, import_extra, require_number, require_whole
from pickenv.formats.text import AnyPath, require_writable
from pickenv.targets import Recorded, Target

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
    window: int | Literal["all"] = 16,
    idling: bool | None = None,
    watch: Callable[[Progress], object] | None = None,
    **settings: Any,
) -> Agent:
    """Train for some `minutes` (3 by default) or, to repeat exactly, for some `steps`.

    By default the agent may wait, as the heuristics may, unless earliness costs: none waits to avoid that.
    From the first update on, the new folder `out` holds the best agent so far. `watch` is called after each.
    """
    budget = _Budget(MINUTES if minutes is None and steps is None else minutes, steps)
    require_whole("seed", seed, 0, 2**63 - 1)
    scenario = targets.load(target, **settings)
    split = validation.split(scenario)
    if idling is None:
        idling = not split.validation.draw(split.seeds[0]).objective.earliness
    env = PickEnv(split.validation, window=window, idling=idling)
    folder = _new_folder(out)
    for module in ("torch", "sb3_contrib", "tensorboard"):
        import_extra(module, "train")
    from stable_baselines3.common.logger import configure

    from pickenv.agents.sb3 import ppo

    training = Training(
        targets=_names(target),
        settings={key: str(value) for key, value in settings.items()},
        seed=int(seed),
        minutes=None if budget.minutes is None else float(budget.minutes),
        steps=None if steps is None else int(steps),
        algorithm="ppo",
        recipe=asdict(ppo.RECIPE),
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
    best: Network | None = None
    budget.start()
    with (
        closing(configure(str(folder / "tensorboard"), ["tensorboard"])) as logger,
        closing(ppo.learn(split.training, card, budget.spent, logger)) as updates,
    ):
        while not training.finished:
            budget.taken, network = next(updates)
            spent = budget.spent()
            if best is None or spent >= min(1.0, len(training.checkpoints) / CHECKPOINTS):
                latest = Checkpoint(budget.taken, round(budget.seconds(), 1), split.cost(network, env))
                training = replace(training, checkpoints=(*training.checkpoints, latest), finished=spent >= 1)
                best = network if best is None or training.best is latest else best
                agent = Agent(replace(card, training=training), best)
                storage.save(agent, folder)
                logger.record("validation/cost", latest.cost)
                logger.dump(budget.taken)
            if watch is not None:
                watch(Progress(min(spent, 1.0), budget.taken, training))
    return agent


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

    def spent(self) -> float:
        return self.seconds() / (60 * self.minutes) if self.minutes else self.taken / (self.steps or 1)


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
