"""The greedy rules for picking and for dispatch. Each is a choice of weights for `greedy.Rule`."""

import math
from dataclasses import dataclass
from typing import ClassVar

from pickenv.baselines.core.greedy import Rule
from pickenv.baselines.core.method import Method, SolveContext
from pickenv.baselines.core.scores import Weights
from pickenv.baselines.tuned import without_holding
from pickenv.sim import Simulator
from pickenv.sim.simulator import state_of


class Greedy(Method):
    weights: ClassVar[dict[str, float]] = {}
    in_turn: ClassVar[bool] = False

    def start(self, simulator: Simulator, episode: SolveContext) -> Rule:
        state, trips = state_of(simulator), self.duty == "vehicles"
        return Rule(state, Weights(self.weights), trips=trips, seed=episode.seed, in_turn=self.in_turn)


class Random(Greedy):
    dispatch = "random"
    weights: ClassVar = {"seed.noise": 1.0, "join.noise": 1.0, "close.noise": 1.0}


class Single(Greedy):
    weights: ClassVar = {"close.bias": math.inf}


class Fcfs(Greedy):
    in_turn = True


class Edd(Greedy):
    """Equal scores go to the most urgent order, so this needs no weights."""


class Dga(Method):
    """The rule of Zalando's distance greedy algorithm (2024), where each line has only one place."""

    def start(self, simulator: Simulator, episode: SolveContext) -> Rule:
        return Rule(state_of(simulator), Weights({}), trips=False, by_walk=True)


@dataclass(frozen=True, kw_only=True)
class Tuned(Method):
    idling: bool = True  # whether it may hold a load back, which an agent can only do with `idling=True`

    def start(self, simulator: Simulator, episode: SolveContext) -> Rule:
        trips = self.duty == "vehicles"
        fitted = episode.fit.dispatch if trips else episode.fit.picking
        weights = Weights(fitted if self.idling else without_holding(fitted))
        return Rule(state_of(simulator), weights, trips=trips, neighbours=True)


class TunedDispatch(Tuned):
    duty = "vehicles"


class RandomDispatch(Random):
    duty = "vehicles"


class EarliestDue(Edd):
    duty = "vehicles"


class FirstReady(Greedy):
    duty = "vehicles"
    weights: ClassVar = {"seed.age": 1.0, "join.age": 1.0}


class Nearest(Greedy):
    duty = "vehicles"
    weights: ClassVar = {"join.gap": -1.0, "close.bias": -math.inf}
