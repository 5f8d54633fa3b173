"""VND, variable neighborhood descent (Mou 2022, Algorithm 2), which starts from the schedule of ESD.

`search/neighborhoods.py` explains the neighborhoods' names. Where the paper is silent: of equally good moves,
the first one found wins.
"""

from pickenv.baselines.esd import esd
from pickenv.baselines.rolling_horizon.planner import Scheduler
from pickenv.baselines.search.best_moves import BestMoves, best_move, next_step
from pickenv.baselines.search.grouping import Grouping
from pickenv.baselines.search.neighborhoods import BSW2, OSH1, OSH2, OSW1, OSW2, PSW, propose
from pickenv.baselines.search.schedule import NONE, Schedule
from pickenv.compiled import kernel, stopwatch
from pickenv.compiled.random import Random

NEIGHBORHOODS = (BSW2, OSH1, OSH2, OSW1, OSW2, PSW)
STEPS = 8  # between two looks at the clock, which compiled code cannot read


@kernel
def descend(moves: BestMoves, steps: int) -> bool:
    """Make at most this many improving moves, and say whether the schedule is known to be a local optimum."""
    level = 0
    while level < len(NEIGHBORHOODS) and moves.cost != 0 and steps > 0:
        move = best_move(moves, NEIGHBORHOODS[level])
        if move.kind != NONE:
            propose(moves.schedule, move)
            next_step(moves, False)
            steps -= 1
            level = 0
        else:
            level += 1
    return steps > 0


def vnd(moves: BestMoves, deadline: float) -> None:
    """Improve `moves.schedule` until it is a local optimum, or until the stopwatch reaches the deadline."""
    next_step(moves, True)
    while stopwatch() < deadline and not descend(moves, STEPS):
        pass


class Vnd(Scheduler):
    """The policy `vnd`."""

    stream = "mou"

    def fill(self, schedule: Schedule, random: Random, deadline: float) -> None:
        """Fill the schedule by ESD, and improve it by VND."""
        grouping = Grouping(schedule.state, schedule.orders["order"])
        esd(grouping)
        schedule.load(grouping.plan())
        vnd(BestMoves(schedule), deadline)
