"""The heuristics as planners. The paper gives no budgets, so `starts` and `patience` are ours."""

from dataclasses import dataclass
from typing import Literal

from pickenv.baselines.rolling_horizon.planner import Scheduler
from pickenv.baselines.search import sequences
from pickenv.baselines.search.decoder import Decoder, fill
from pickenv.baselines.search.schedule import Schedule
from pickenv.compiled.random import Random
from pickenv.errors import require_choice, require_whole


class EarliestFinish(Scheduler):
    """Algorithm 1 on the orders by due date. The other methods first search for a better sequence."""

    stream = "coruzzolo"

    def fill(self, schedule: Schedule, random: Random, deadline: float) -> None:
        decoder = Decoder(schedule)
        self.search(decoder, random, deadline)
        fill(decoder)

    def search(self, decoder: Decoder, random: Random, deadline: float) -> None:
        pass


class Swap(EarliestFinish):
    def search(self, decoder: Decoder, random: Random, deadline: float) -> None:
        sequences.descend_by_swaps(decoder, deadline)


class Insert(EarliestFinish):
    def search(self, decoder: Decoder, random: Random, deadline: float) -> None:
        sequences.descend_by_inserts(decoder, deadline)


@dataclass(frozen=True, kw_only=True)
class MultiStart(EarliestFinish):
    starts: int = 1000

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("starts", self.starts)

    def search(self, decoder: Decoder, random: Random, deadline: float) -> None:
        sequences.multi_start(decoder, random, self.starts, deadline)


@dataclass(frozen=True, kw_only=True)
class Ils(MultiStart):
    starts: int = 100
    patience: int = 20  # rounds without a gain
    perturbation: Literal["single", "multiple"] = "single"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("patience", self.patience)
        require_choice("perturbation", self.perturbation, ("single", "multiple"))

    def search(self, decoder: Decoder, random: Random, deadline: float) -> None:
        super().search(decoder, random, deadline)
        sequences.iterate(decoder, random, self.patience, self.perturbation == "multiple", deadline)
