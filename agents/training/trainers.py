"""The trainers of the network, and how a sequence of them shares one budget."""

from collections.abc import Callable, Generator
from dataclasses import asdict, dataclass
from importlib import import_module
from itertools import accumulate
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
import numpy.typing as npt

from pickenv.agents.card import Card
from pickenv.agents.dense import Singles
from pickenv.agents.network import Network
from pickenv.errors import InputError, require_choice
from pickenv.scenarios import Scenario

if TYPE_CHECKING:
    from stable_baselines3.common.logger import Logger

Memory: TypeAlias = dict[str, npt.NDArray[Any]]

DEFAULT = "reinforce"
IMITATION = "imitation"


class Update(NamedTuple):
    steps: int
    network: Network
    memory: Memory  # all that the trainer needs to go on from here; it never changes these arrays again


Updates: TypeAlias = Generator[Update, None, None]


@dataclass(frozen=True)
class Job:
    """What a trainer is given."""

    scenario: Scenario
    card: Card
    start: Network | None  # the best so far, if another trainer or a saved agent came before
    memory: Memory  # of its last update, if its turn was interrupted; otherwise empty
    seed: int
    spent: Callable[[], float]  # the share of this trainer's budget that is used
    logger: "Logger"

    def first_weights(self, seed: int) -> Singles:
        """Flat: those that an interrupted turn had reached, or the start's, or else random ones."""
        if self.memory:
            return self.memory["weights"].copy()
        if self.start is not None:
            return self.start.flat()
        random, sizes = (
            np.random.default_rng(seed),
            self.card.features.shape(self.card.hidden).layers().values(),
        )
        return np.concatenate(
            [random.normal(0, size[1] ** -0.5, size).ravel() for size in sizes], dtype=np.float32
        )


class Trainer(NamedTuple):
    module: str  # with a `RECIPE` and `learn(job)`; it is imported late, since it may need torch
    minutes: int  # its parts of a budget in minutes
    steps: int  # and of one in steps, which some trainers take much faster

    def learn(self, job: Job) -> Updates:
        updates: Updates = import_module(self.module).learn(job)
        return updates


class Turn(NamedTuple):
    name: str
    trainer: Trainer
    end: float  # the share of the budget at which it stops


TRAINERS = {
    IMITATION: Trainer("pickenv.agents.sb3.imitation", minutes=1, steps=1),
    "ppo": Trainer("pickenv.agents.sb3.ppo", minutes=1, steps=1),
    "reinforce": Trainer("pickenv.agents.training.reinforce", minutes=9, steps=19),
    "es": Trainer("pickenv.agents.training.es", minutes=4, steps=29),
}


def named(algo: str, imitating: bool) -> list[str]:
    """The trainers in a text such as "ppo,es", after imitation if there is any."""
    if not isinstance(algo, str):
        raise InputError(f'algo is {algo!r}; expected a text such as "es" or "ppo,es".')
    names = [name.strip() for name in algo.split(",")]
    for name in names:
        require_choice("algo", name, [each for each in TRAINERS if each != IMITATION])
    return [IMITATION, *names] if imitating else names


def recipes(names: list[str]) -> dict[str, int | float]:
    return {
        f"{name}.{key}": value
        for name in names
        for key, value in asdict(import_module(TRAINERS[name].module).RECIPE).items()
    }


def turns(names: list[str], timed: bool) -> list[Turn]:
    ends = list(accumulate(TRAINERS[name].minutes if timed else TRAINERS[name].steps for name in names))
    return [Turn(name, TRAINERS[name], end / ends[-1]) for name, end in zip(names, ends, strict=True)]
