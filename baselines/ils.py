"""ILS, the iterated local search of Coruzzolo et al. (2023, Algorithm 3), over sequences of the orders.

Where the paper is silent: it gives no budgets, so the defaults of `starts` and `patience` are ours.
"""

from dataclasses import dataclass
from typing import Literal

from pickenv.baselines.earliest_finish import IMPROVED, evaluate_sequence
from pickenv.baselines.insert import insert, insert_search
from pickenv.baselines.multi_start import MultiStart
from pickenv.baselines.search.decoder import Decoder
from pickenv.baselines.search.neighborhoods import another
from pickenv.baselines.swap import swap
from pickenv.compiled import stopwatch
from pickenv.compiled.random import Random, below
from pickenv.errors import require_choice, require_whole


@dataclass(frozen=True, kw_only=True)
class Ils(MultiStart):
    """The policy `ils`.

    Attributes:
        starts: The number of random sequences from which the initial solution is chosen.
        patience: The number of iterations in a row without an improvement, after which it stops.
        perturbation: "single" is a random swap. "multiple" is a swap or an insert, with equal chances.
    """

    starts: int = 100
    patience: int = 20
    perturbation: Literal["single", "multiple"] = "single"

    def search(self, decoder: Decoder, random: Random, deadline: float) -> None:
        """Start from the multi-start's sequence, then repeat perturbation, local search and acceptance."""
        super().search(decoder, random, deadline)
        best = decoder.sequence.copy()
        best_cost = evaluate_sequence(decoder, best)
        failures = 0
        while len(best) > 1 and failures < self.patience and stopwatch() < deadline:
            one = below(random, len(best))
            other = another(random, len(best), one)
            perturb = insert if self.perturbation == "multiple" and below(random, 2) else swap
            perturb(decoder.sequence, one, other)
            cost = insert_search(decoder, deadline)
            if cost < best_cost * IMPROVED:  # only an improvement is accepted
                best[:], best_cost = decoder.sequence, cost
                failures = 0
            else:
                decoder.sequence[:] = best
                failures += 1

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("patience", self.patience)
        require_choice("perturbation", self.perturbation, ("single", "multiple"))
