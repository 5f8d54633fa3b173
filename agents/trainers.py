"""The trainers of the network, and how a sequence of them shares one budget."""

from collections.abc import Callable, Generator
from dataclasses import asdict, dataclass
from importlib import import_module
from itertools import accumulate
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from pickenv.agents.card import Card
from pickenv.agents.network import Network
from pickenv.errors import InputError, require_choice
from pickenv.scenarios import Scenario

if TYPE_CHECKING:
    from stable_baselines3.common.logger import Logger

Updates: TypeAlias = Generator[tuple[int, Network], None, None]  # the steps of each, and the network after it

DEFAULT = "ppo,es"


@dataclass(frozen=True)
class Job:
    """What a trainer is given."""

    scenario: Scenario
    card: Card
    start: Network | None  # the best so far, if another trainer came before
    seed: int
    spent: Callable[[], float]  # the share of this trainer's budget that is used
    logger: "Logger"


class Trainer(NamedTuple):
    module: str  # with a `RECIPE` and `learn(job)`; it is imported late, since it may need torch
    minutes: int  # its parts of a budget in minutes
    steps: int  # and of one in steps, which some trainers take much faster

    def learn(self, job: Job) -> Updates:
        updates: Updates = import_module(self.module).learn(job)
        return updates


TRAINERS = {
    "ppo": Trainer("pickenv.agents.sb3.ppo", minutes=1, steps=1),
    "es": Trainer("pickenv.agents.es", minutes=4, steps=29),
}


def named(algo: str) -> list[str]:
    """The trainers in a text such as "ppo,es"."""
    if not isinstance(algo, str):
        raise InputError(f'algo is {algo!r}; expected a text such as "{DEFAULT}".')
    names = [name.strip() for name in algo.split(",")]
    for name in names:
        require_choice("algo", name, TRAINERS)
    return names


def recipes(names: list[str]) -> dict[str, int | float]:
    return {
        f"{name}.{key}": value
        for name in names
        for key, value in asdict(import_module(TRAINERS[name].module).RECIPE).items()
    }


def turns(names: list[str], timed: bool) -> list[tuple[Trainer, float]]:
    """Each trainer, with the share of the budget at which it stops."""
    trainers = [TRAINERS[name] for name in names]
    ends = list(accumulate(each.minutes if timed else each.steps for each in trainers))
    return [(trainer, end / ends[-1]) for trainer, end in zip(trainers, ends, strict=True)]
