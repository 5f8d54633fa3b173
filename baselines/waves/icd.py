"""Iterative conditional dispatch with two thresholds (Lan, van Doorn, Wouda, Rijal and Bhulai 2024).

Each round solves several samples of the next wave together with the waiting requests. A request that leaves
now in enough of the solutions is fixed to go, and one that waits in enough of them is fixed to wait. Later
rounds respect what is fixed. The requests that are still undecided at the end wait.

The paper solves its samples with PyVRP. Here our own search does, starting from the last sample's routes.
"""

import math
from dataclasses import dataclass

import numpy as np

from pickenv.baselines.anneal.driver import interrupted
from pickenv.baselines.waves.dispatching import WavePolicy
from pickenv.compiled import Floats, Ints, Table, stopwatch
from pickenv.errors import InputError, require_number, require_whole
from pickenv.waves import search
from pickenv.waves.epoch import Epoch
from pickenv.waves.routes import Routes, leave_now

SAMPLING_SHARE = 0.75  # of an epoch's time. The rest is for routing the requests that leave
SAMPLE_MOVES = 2_000  # for each sample, or more if a time limit allows


@dataclass(frozen=True, kw_only=True)
class Icd(WavePolicy):
    """The policy `icd`.

    Attributes:
        rounds: How often requests are fixed in an epoch.
        samples: The samples that are solved in a round.
        dispatch_share: A request is fixed to go if it leaves now in at least this share of the samples.
        postpone_share: It is fixed to wait if it waits in at least this share.
    """

    name = "icd"

    rounds: int = 3
    samples: int = 30
    dispatch_share: float = 0.5
    postpone_share: float = 0.8

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("rounds", self.rounds, 1, 1_000)
        require_whole("samples", self.samples, 1, 10_000)
        require_number("dispatch_share", self.dispatch_share, positive=True)
        require_number("postpone_share", self.postpone_share, positive=True)
        if (
            max(self.dispatch_share, self.postpone_share) > 1
            or self.dispatch_share + self.postpone_share <= 1
        ):
            raise InputError(
                "dispatch_share and postpone_share must each be at most 1, and together above 1."
            )

    def prices(self, epoch: Epoch, random: np.random.Generator, seconds: float) -> Floats:
        """Fix requests round by round, and let those go that are fixed to."""
        requests = epoch.requests.copy()
        round_seconds = SAMPLING_SHARE * seconds / self.rounds
        for _ in range(self.rounds):
            undecided = (requests["first"] == epoch.now) & (requests["last"] > epoch.now)
            if not undecided.any():
                break
            votes = self._solve_samples(epoch, requests, random, round_seconds)
            if not votes:  # without time for a sample, the safe choice is to let the undecided go
                requests["last"][undecided] = epoch.now
                break
            leaves = np.mean(votes, axis=0)
            requests["last"][undecided & (leaves >= self.dispatch_share)] = epoch.now
            requests["first"][undecided & (1 - leaves >= self.postpone_share - 1e-9)] = epoch.later[0]
        return np.where(requests["last"] <= epoch.now, math.inf, 0.0)

    def _solve_samples(
        self, epoch: Epoch, requests: Table, random: np.random.Generator, seconds: float
    ) -> list[Ints]:
        """Return, for each sample that is solved in time, a 1 for each request whose route must leave now."""
        votes: list[Ints] = []
        known: list[list[int]] = []  # the last sample's routes, without the drawn requests
        end = stopwatch() + seconds
        moves = SAMPLE_MOVES
        while len(votes) < self.samples and not interrupted():
            started = stopwatch()
            both = np.concatenate((requests, epoch.sample(1, random)), dtype=requests.dtype)
            plan = Routes(epoch.site, both, int(random.integers(2**62)))
            routes = search.solve(plan, moves, known, deadline=end)
            if stopwatch() >= end:
                break
            known = [[stop for stop in route if stop < len(requests)] for route in routes]
            votes.append(leave_now(plan, epoch.later[0])[: len(requests)])
            if end < math.inf:  # the remaining samples share the remaining time
                each = (end - stopwatch()) / max(1, self.samples - len(votes))
                moves = max(SAMPLE_MOVES, int(moves * each / (stopwatch() - started)))
        return votes
