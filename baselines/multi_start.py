"""The multi-start search of Coruzzolo et al. (2023, section 4.3): the best of many random order sequences.

Where the paper is silent: the number of starts is ours, and the sequence of the due dates competes too.
"""

from dataclasses import dataclass

from pickenv.baselines.earliest_finish import IMPROVED, EarliestFinish, evaluate_sequence
from pickenv.baselines.search.decoder import Decoder
from pickenv.compiled import stopwatch
from pickenv.compiled.random import Random, shuffle
from pickenv.errors import require_whole


@dataclass(frozen=True, kw_only=True)
class MultiStart(EarliestFinish):
    """The policy `multi-start`.

    Attributes:
        starts: The number of random sequences.
    """

    starts: int = 1000

    def search(self, decoder: Decoder, random: Random, deadline: float) -> None:
        """Keep the best of the decoder's sequence and `starts` random ones."""
        best, candidate = decoder.sequence.copy(), decoder.sequence.copy()
        best_cost = evaluate_sequence(decoder, best)
        for _ in range(self.starts):
            if stopwatch() >= deadline:
                break
            shuffle(random, candidate)
            cost = evaluate_sequence(decoder, candidate)
            if cost < best_cost * IMPROVED:
                best[:], best_cost = candidate, cost
        decoder.sequence[:] = best

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("starts", self.starts)
