"""`+savings` and `+pyvrp`: which orders they plan, and how they share out a time limit."""

import importlib
import math
from dataclasses import dataclass

import numpy as np

from pickenv.baselines.adapter import Replanning
from pickenv.baselines.dispatch.clarke_wright import best_roster
from pickenv.baselines.dispatch.roster import Roster
from pickenv.baselines.method import Episode, Method
from pickenv.compiled import Ints, stopwatch
from pickenv.compiled.random import derive
from pickenv.errors import import_extra, require_whole
from pickenv.model import Plan
from pickenv.sim import Heuristic, Simulator
from pickenv.sim.state import UPCOMING, State

# Orders and iterations for a plan of all that is left, and for one that the next order will replace.
HORIZON, PASSING_HORIZON = 2000, 100
ITERATIONS, PASSING_ITERATIONS = 2500, 50


@dataclass(frozen=True, kw_only=True)
class Savings(Method):
    duty = "vehicles"

    horizon: int | None = None  # so many of the most urgent orders are planned at a time

    def __post_init__(self) -> None:
        if self.horizon is not None:
            require_whole("horizon", self.horizon, 1, 4096)

    def improve(self, roster: Roster, episode: Episode, deadline: float) -> Roster:
        return roster

    def start(self, simulator: Simulator, episode: Episode) -> Heuristic:
        """Each plan gets the share of the remaining time that it has of the remaining orders."""
        left = episode.time_limit or math.inf

        def plan(simulator: Simulator) -> Plan:
            nonlocal left
            state, started = simulator._state, stopwatch()
            known, unserved = _plannable(state), len(state.orders) - state.served
            if not len(known):
                return Plan()
            passing = len(known) < unserved
            orders = known[: self.horizon or (PASSING_HORIZON if passing else HORIZON)]
            roster = best_roster(state, orders)
            roster = self.improve(roster, episode, started + left * len(orders) / unserved)
            left -= stopwatch() - started
            return roster.plan(more_to_come=passing)

        return Replanning(plan, pickers=False, vehicles=len(simulator._state.vehicles) > 0)


@dataclass(frozen=True, kw_only=True)
class PyVrp(Savings):
    iterations: int | None = None  # for each plan

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.iterations is not None:
            require_whole("iterations", self.iterations, 1, 10**12)
        import_extra("pyvrp", "solvers")
        importlib.import_module(f"{__package__}.solver")  # now, so that no time limit pays for it

    def improve(self, roster: Roster, episode: Episode, deadline: float) -> Roster:
        from pickenv.baselines.dispatch.solver import improve

        state, count = roster.state, len(roster.orders)
        last = count == len(state.orders) - state.served
        iterations = self.iterations or max(PASSING_ITERATIONS, min(ITERATIONS, count * count) * last)
        if count > 1 and stopwatch() < deadline:
            seed = derive("pyvrp", episode.seed, state.load_count) % 2**32
            roster = improve(roster, iterations, deadline, seed)
        if stopwatch() >= deadline:
            episode.note = episode.note or "stopped at the time limit"
        return roster


def _plannable(state: State) -> Ints:
    """The orders without a trip of which it is known when they are ready, the most urgent first."""
    rows = np.asarray(state.orders)
    parts = [queue.slots[queue.head : queue.tail] for queue in (state.ready, state.picking)]
    if not state.online and not len(state.pickers):
        parts.append(np.flatnonzero(rows["stage"] == UPCOMING))
    known = np.concatenate(parts)
    return known[np.lexsort((known, rows["ready"][known], rows["deadline"][known]))]
