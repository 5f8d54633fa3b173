"""What all trainers share: their interface, the budget that they divide, and a pool of threads.

A trainer is a module with `HYPERPARAMETERS` and a generator `learn(job)`, which yields after each update and
never ends. The training run validates, saves and stops it.
"""

import os
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from pickenv.agents.card import Card
from pickenv.agents.dense import Floats32
from pickenv.agents.network import Network, Shape
from pickenv.compiled import stopwatch
from pickenv.envs import PickEnv
from pickenv.errors import InputError, require_choice, require_number, require_whole
from pickenv.scenarios import Scenario

TrainerState: TypeAlias = dict[str, np.ndarray]  # all that a trainer needs to resume
Result = TypeVar("Result")


class Trainer(NamedTuple):
    """Where a trainer is, and its weight when several trainers divide a budget in minutes or in steps."""

    module: str  # it is imported late, since it may need torch
    minutes: int
    steps: int  # some trainers take steps much faster than others


TRAINERS = {
    "imitation": Trainer("pickenv.agents.sb3.imitation", minutes=1, steps=1),
    "ppo": Trainer("pickenv.agents.sb3.ppo", minutes=1, steps=1),
    "reinforce": Trainer("pickenv.agents.training.reinforce", minutes=9, steps=19),
    "es": Trainer("pickenv.agents.training.es", minutes=4, steps=29),
}


def parse_algo(algo: str) -> list[str]:
    """Return the names of the trainers in a text such as "ppo,es"."""
    if not isinstance(algo, str):
        raise InputError(f'algo is {algo!r}; expected a text such as "es" or "ppo,es".')
    names = [name.strip() for name in algo.split(",")]
    for name in names:
        require_choice("algo", name, [each for each in TRAINERS if each != "imitation"])
    return names


def module_of(name: str) -> Any:
    """Import the trainer of this name."""
    return import_module(TRAINERS[name].module)


class Update(NamedTuple):
    """What a trainer yields after each update of the weights."""

    steps: int  # the environment steps of this update
    network: Network
    state: TrainerState  # the trainer never changes these arrays again


Updates: TypeAlias = Generator[Update, None, None]


@dataclass(frozen=True)
class Job:
    """What a trainer is given."""

    scenario: Scenario
    card: Card
    start: Network | None  # the best network so far, if another trainer or a saved agent came before
    resumed: TrainerState  # the state after its last update, if it was interrupted; otherwise empty
    seed: int
    spent: Callable[[], float]  # the fraction of this trainer's budget that is used
    logger: Any  # Stable-Baselines3's, which writes to TensorBoard

    @property
    def first_update(self) -> int:
        """The number of the next update, which is 0 unless the trainer resumes."""
        return int(self.resumed.get("updates", 0))

    def make_env(self) -> PickEnv:
        """Make an environment of the training scenario."""
        return PickEnv(self.scenario, **self.card.options)

    def initial_weights(self, shape: Shape, seed: int) -> Floats32:
        """Return flat weights: those of the interrupted trainer, or those of `start`, or else random ones."""
        if self.resumed:
            return self.resumed["weights"].copy()
        if self.start is not None:
            return self.start.flat()
        random = np.random.default_rng(seed)
        layers = [random.normal(0, size[1] ** -0.5, size).ravel() for size in shape.layers().values()]
        return np.concatenate(layers, dtype=np.float32)


@dataclass
class Budget:
    """The limit of a training run, in either minutes or environment steps, and how much of it is used."""

    minutes: float | None
    steps: int | None
    steps_taken: int = 0
    started: float = 0.0  # on the stopwatch

    def __post_init__(self) -> None:
        if self.steps is None:
            require_number("minutes", self.minutes, positive=True)
        elif self.minutes is None:
            require_whole("steps", self.steps, 1, 2**63 - 1)
        else:
            raise InputError("both minutes and steps are given; give one budget.")

    def seconds(self) -> float:
        """Return the training time so far."""
        return stopwatch() - self.started

    def spent(self, begin: float = 0.0, end: float = 1.0) -> float:
        """Return the fraction that is used, of the whole budget or of the part from `begin` to `end`."""
        whole = self.seconds() / (60 * self.minutes) if self.minutes else self.steps_taken / (self.steps or 1)
        return (whole - begin) / (end - begin)

    def divide(self, names: list[str]) -> list[float]:
        """Return, for each trainer of a sequence, the fraction of the budget at which it stops."""
        ends = np.cumsum([TRAINERS[name].steps if self.steps else TRAINERS[name].minutes for name in names])
        return [float(end / ends[-1]) for end in ends]


@contextmanager
def thread_pool(
    make_worker: Callable[[], Callable[..., Result]], max_threads: int
) -> Iterator[Callable[[Iterable[tuple[Any, ...]]], list[Result]]]:
    """Provide a parallel `starmap` with a thread on each core, for kernels, which release the GIL.

    Each thread calls `make_worker` once for its own function, which can therefore keep an environment.
    """
    local = threading.local()

    def work(arguments: tuple[Any, ...]) -> Any:
        if not hasattr(local, "worker"):
            local.worker = make_worker()
        return local.worker(*arguments)

    with ThreadPoolExecutor(min(_cores(), max_threads)) as pool:
        yield lambda tasks: list(pool.map(work, tasks))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
